"""Instances in TSPLIB's format."""

import json
import math
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats import checks
from dpcutfinder.formats.arcs import first_conflict, listed_at, stored
from dpcutfinder.formats.scales import Scale
from dpcutfinder.formats.text.numbers import (
    MAX_CITIES,
    MAX_LISTED,
    MAX_MATRIX,
    Numbers,
    Origin,
    first,
    why_not_size,
)
from dpcutfinder.formats.text.source import quoted
from dpcutfinder.formats.tsplib.keywords import STEINER_SECTIONS, Document, parse_document
from dpcutfinder.formats.tsplib.steiner import parse_steiner, steiner_lines
from dpcutfinder.graphs.arrays import Flags, Indices, Integers, Reals
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.metric import NORMS, RADII

# By EDGE_WEIGHT_FORMAT: whether it lists entries below, on and above the diagonal, row by row.
# In a symmetric matrix, the columns of one triangle are the rows of the other.
_LAYOUTS = {
    "FULL_MATRIX": (True, True, True),
    "UPPER_ROW": (False, False, True),
    "LOWER_ROW": (True, False, False),
    "UPPER_DIAG_ROW": (False, True, True),
    "LOWER_DIAG_ROW": (True, True, False),
    "UPPER_COL": (True, False, False),
    "LOWER_COL": (False, False, True),
    "UPPER_DIAG_COL": (True, True, False),
    "LOWER_DIAG_COL": (False, True, True),
}
_BY_EDGE = "EDGE_LIST"  # ours: a weight for each edge of EDGE_DATA_SECTION
_OTHER_PROBLEMS = {
    "DEMAND_SECTION": "vehicle routing (CVRP)",
    "GTSP_SET_SECTION": "the generalised TSP",
}
# What TSPLIB has no keyword for goes into comments, which other readers pass over.
_NAMES = re.compile(r"^COMMENT : the cities' names are (\[.*\])$", re.M)
_STROKES = "COMMENT : the fixed edges are strokes"
_UNIT = re.compile(r"^COMMENT : lengths are in ([a-z]{1,12})$", re.M)
_SCALE = re.compile(r"^COMMENT : to be read with --scale (\d+(?:\.\d+)?(?:e[+-]\d+)?)$", re.M)

_PROOF_SCALE = re.compile(r"^COMMENT : solved at the scale (\d{1,16})$", re.M)
_DEGREES = "COMMENT : the display data are latitudes and longitudes"
_UNROUNDED = "COMMENT : the true lengths are not rounded"


def parse_tsplib(text: str, source: str, name: str, wishes: checks.Wishes) -> Instance:
    """The instance in a text. Messages call it `source`, and `name` serves if it has none."""
    document = parse_document(text, source)
    kind, name = _problem_kind(document), checks.clean_name(document.name) or name
    if kind == "STTSP":
        return _with_comments(parse_steiner(document, text, name, wishes), text, "TSPLIB, STTSP")
    listed = "EDGE_DATA_SECTION" in document.values or kind == "HCP"
    norm = "EXPLICIT" if kind == "HCP" else _choice(document, "EDGE_WEIGHT_TYPE", NORMS)
    limit = MAX_LISTED if listed else MAX_CITIES
    limit = MAX_MATRIX if norm == "EXPLICIT" and not _lists_weights(document) else limit
    if cause := why_not_size(document.dimension or 1, limit):
        raise document.fault(f"DIMENSION is too large: {cause}", "DIMENSION")
    one_way = kind == "ATSP" or wishes.directed
    if norm == "EXPLICIT":
        # We write absent edges as inf, and a small scale makes room for long ones.
        sentinels = noted_scale(text) >= 1
        instance = _matrix_instance(document, name, wishes.scale, one_way, sentinels)
    else:
        defined = norm != "GREAT_CIRCLE" and _UNROUNDED not in text
        instance = _coordinate_instance(document, name, norm, wishes.scale, defined)
        if listed:
            edges = _listed_edges(document, instance.ids)
            instance = replace(instance, edges=edges, directed=one_way)
    if "FIXED_EDGES_SECTION" in document.values:
        instance = _with_fixed_edges(document, instance, instance.directed or kind == "ATSP")
    reading = "TSPLIB, a graph whose edges count 1 each" if kind == "HCP" else f"TSPLIB, {norm}"
    if f"\n{_STROKES}\n" in text:
        instance = _as_strokes(document, instance, one_way)
    return _with_comments(instance, text, reading)


def _with_comments(instance: Instance, text: str, reading: str) -> Instance:
    unit = found[1] if (found := _UNIT.search(text)) else instance.unit
    instance = replace(instance, degrees=True) if _DEGREES in text else instance
    return replace(instance, reading=reading, unit=unit, names=_names(text, instance.cities))


def noted_scale(text: str) -> float:
    """The scale of the instance that a text was written from."""
    return float(found[1]) if (found := _SCALE.search(text)) else 1.0


def noted_proof_scale(text: str) -> float | None:
    return float(found[1]) if (found := _PROOF_SCALE.search(text)) else None


def format_tsplib(instance: Instance, *, of_run: bool = False) -> str:
    """An instance as text, unscaled and with every digit. A run also notes how it rounds."""
    return "".join(f"{line}\n" for line in _lines(instance, of_run))


def _problem_kind(document: Document) -> str:
    only = "only TSP, ATSP, HCP and STTSP are supported"
    if (kind := document.values.get("TYPE") or "TSP") not in (
        "TSP",
        "STSP",
        "ATSP",
        "HCP",
        "STTSP",
    ):
        raise document.fault(f"TYPE is {quoted(kind)}; {only}", "TYPE")
    for section, problem in _OTHER_PROBLEMS.items():
        if section in document.lines:
            raise document.fault(f"{section} belongs to {problem}; {only}", section)
    for section in document.lines.keys() & STEINER_SECTIONS if kind != "STTSP" else ():
        raise document.fault(f"{section} belongs to TYPE: STTSP", section)
    document.check_foreign()
    unused = [k for k in document.lines if k.endswith("_SECTION") and k not in document.values]
    if unused:
        cause = f"{', '.join(map(quoted, unused[:5]))} has no meaning here, and is ignored"
        warnings.warn(str(document.fault(cause, unused[0])), stacklevel=2)
    return kind


def _names(text: str, cities: int) -> tuple[str, ...] | None:
    with suppress(ValueError, RecursionError):
        names = json.loads(found[1]) if (found := _NAMES.search(text)) else []
        if len(names) == cities and all(isinstance(name, str) for name in names):
            return checks.clean_names(names)
    return None


def _choice(document: Document, keyword: str, choices: Iterable[str]) -> str:
    value = document.values.get(keyword)
    if value is None or value not in choices:
        found = f"{keyword} {quoted(value)} is not supported" if value else f"there is no {keyword}"
        raise document.fault(f"{found}; give one of {', '.join(choices)}", keyword)
    return value


def _cities(numbers: Numbers, axes: int) -> tuple[Integers, Reals, Origin]:
    rows, origin = numbers.rows("id", *"xyz"[:axes])
    return checks.checked_ids(rows[:, 0], origin), rows[:, 1:], origin


def _check_count(document: Document, section: str, rows: int, cities: int | None) -> None:
    if cities not in (None, rows):
        stated = "DIMENSION is" if document.dimension else "the matrix's size is"
        cause = f"{stated} {cities}, but {section} has {rows} rows"
        raise document.fault(cause, "DIMENSION" if document.dimension else section)


def _coordinate_instance(
    document: Document, name: str, norm: str, scale: Scale, defined: bool
) -> Instance:
    if document.values.get("EDGE_WEIGHT_SECTION"):
        cause = f"weights are listed, but EDGE_WEIGHT_TYPE is {norm} rather than EXPLICIT"
        raise document.fault(cause, "EDGE_WEIGHT_SECTION")
    numbers = document.numbers("NODE_COORD_SECTION")
    ids, points, origin = _cities(numbers, 3 if norm.endswith("3D") else 2)
    _check_count(document, "NODE_COORD_SECTION", len(ids), document.dimension)
    instance = checks.coordinate_instance(name, norm, ids, points, scale, origin, defined=True)
    return (
        instance
        if defined or instance.rounding == "chosen"
        else replace(instance, rounding="fixed")
    )


def _matrix_instance(
    document: Document, name: str, scale: Scale, one_way: bool, sentinels: bool
) -> Instance:
    if _lists_weights(document):
        return _graph_instance(document, name, scale, one_way, sentinels)
    weights, fault = _weights(document)
    ids, points = _matrix_cities(document, len(weights))
    if "EDGE_DATA_SECTION" in document.values:
        edges = _listed_edges(document, np.arange(1, len(weights) + 1) if ids is None else ids)
        listed = np.zeros(weights.shape, np.bool_)
        listed[edges[:, 0], edges[:, 1]] = True
        weights[~(listed if one_way else listed | listed.T)] = np.inf
    instance = checks.matrix_instance(
        name, ids, weights, scale, document.source, fault, sentinels=sentinels
    )
    if instance.directed and not one_way:  # a slip of the pen is as likely as a wrong TYPE
        u, v = divmod(int(np.argmax(weights != weights.T)), len(weights))
        cause = f"the matrix is asymmetric: {weights[u, v]:.15g} one way and {weights[v, u]:.15g}"
        raise fault(
            f"{cause} the other; if that is meant, write TYPE: ATSP or give --directed", u, v
        )
    return replace(instance, coordinates=points)


def _lists_weights(document: Document) -> bool:
    values = document.values
    return values.get("TYPE") == "HCP" or values.get("EDGE_WEIGHT_FORMAT") == _BY_EDGE


def _graph_instance(
    document: Document, name: str, scale: Scale, one_way: bool, sentinels: bool
) -> Instance:
    unweighted = document.values.get("TYPE") == "HCP"
    if unweighted and "EDGE_WEIGHT_SECTION" in document.values:
        raise document.fault("an HCP file has no weights; write TYPE: TSP", "EDGE_WEIGHT_SECTION")
    if (n := document.dimension) is None:
        what = "an HCP file" if unweighted else "a list of edges"
        raise document.fault(f"{what} needs a DIMENSION", "TYPE")
    ids, points = _matrix_cities(document, n)
    edges = _listed_edges(document, np.arange(1, n + 1) if ids is None else ids)
    numbers = None if unweighted else document.numbers("EDGE_WEIGHT_SECTION")
    values = np.ones(len(edges)) if numbers is None else numbers.values

    def fault(cause: str, e: int) -> InputError:
        return document.fault(cause, "TYPE") if numbers is None else numbers.fault(cause, e)

    if len(values) != len(edges):
        raise fault(f"there are {len(edges)} edges, but {len(values)} weights", len(edges))
    if (e := first_conflict(edges if one_way else np.sort(edges), values)) is not None:
        raise fault("this weight's edge is listed before with another", e)
    weights, layout = stored(n, edges, values, both_ways=not one_way)
    instance = checks.matrix_instance(
        name,
        ids,
        weights,
        scale,
        document.source,
        lambda cause, u, v: fault(cause, listed_at(edges, u, v)),
        sentinels=sentinels,
        layout=layout,
    )
    return replace(instance, coordinates=points)


def _weights(document: Document) -> tuple[Reals, checks.EntryFault]:
    layout = _choice(document, "EDGE_WEIGHT_FORMAT", _LAYOUTS)
    numbers = document.numbers("EDGE_WEIGHT_SECTION")
    listed = _listed_entries(document, layout, numbers)
    weights = np.zeros(listed.shape)
    weights.T[listed] = numbers.values
    weights[listed] = numbers.values

    def fault(cause: str, u: int, v: int) -> InputError:
        u, v = (u, v) if listed[u, v] else (v, u)
        index = np.count_nonzero(listed.ravel()[: u * len(listed) + v])
        return numbers.fault(f"{cause} (row {u + 1}, column {v + 1})", int(index))

    return weights, fault


def _listed_entries(document: Document, layout: str, numbers: Numbers) -> Flags:
    below, diagonal, above = _LAYOUTS[layout]
    count = len(numbers)
    guess = math.isqrt(count) if below and above else math.isqrt(2 * count) + (not diagonal)
    n = document.dimension or (guess if count else 0)
    needed = (below + above) * n * (n - 1) // 2 + diagonal * n
    if count != needed:
        size = f"DIMENSION {n}" if document.dimension else f"{n} cities, the nearest size,"
        cause = f"{layout} with {size} needs {needed} weights, but there are {count}"
        raise numbers.fault(cause, needed)
    if cause := why_not_size(n, MAX_MATRIX):
        raise numbers.fault(cause, 0)
    if below and above:
        return np.ones((n, n), np.bool_)
    return (
        np.tri(n, k=diagonal - 1, dtype=np.bool_) if below else ~np.tri(n, n, -diagonal, np.bool_)
    )


def _matrix_cities(document: Document, n: int) -> tuple[Integers | None, Reals | None]:
    """The ids of a matrix's rows and their coordinates for pictures, where the file has them."""
    ids = None
    if "NODE_ID_SECTION" in document.values:
        numbers = document.numbers("NODE_ID_SECTION")
        ids = checks.checked_ids(numbers.values, Origin(document.source, numbers.lines))
        _check_count(document, "NODE_ID_SECTION", len(ids), n)
    for section in "DISPLAY_DATA_SECTION", "NODE_COORD_SECTION":
        if document.values.get(section):
            numbers = document.numbers(section)
            shown, points, origin = _cities(numbers, 3 if len(numbers) == 4 * n else 2)
            _check_count(document, section, len(shown), n)
            ids = np.sort(shown) if ids is None else ids
            return ids, points[np.argsort(checks.rows_of(shown, ids, origin))]
    return ids, None


def _listed_edges(document: Document, ids: Integers) -> Indices:
    """EDGE_DATA_SECTION, as pairs of rows."""
    numbers = document.numbers("EDGE_DATA_SECTION")
    if cause := why_not_size(len(ids), MAX_LISTED):
        raise numbers.fault(cause, 0)
    words = numbers.whole("a city's id")
    ended = len(words) and (words[-1] == -1 or document.is_whole("EDGE_DATA_SECTION"))
    if not ended:  # a lost edge would change the answer unseen
        cause = "the edges must end with -1 or EOF; the file may be cut short"
        raise numbers.fault(cause, len(words))
    lists = "EDGE_DATA_FORMAT" in document.values
    if not lists or _choice(document, "EDGE_DATA_FORMAT", ["EDGE_LIST", "ADJ_LIST"]) != "ADJ_LIST":
        pairs, origin = _pairs(numbers, "an edge")
        return checks.rows_of(pairs, ids, origin)
    # Each list is a city, its neighbours, and -1.
    places = np.arange(len(words))
    begins = np.append(True, words[:-1] == -1)
    owner, heads = np.maximum.accumulate(places * begins), places[~begins & (words != -1)]
    pairs = np.column_stack([words[owner[heads]], words[heads]])
    return checks.rows_of(pairs, ids, Origin(document.source, numbers.lines[heads]))


def _pairs(numbers: Numbers, what: str) -> tuple[Integers, Origin]:
    ends = np.trim_zeros(numbers.whole("a city's id") + 1, "b") - 1  # without the closing -1
    if len(ends) % 2:
        raise numbers.fault(f"{what} needs two cities", len(ends) - 1)
    origin = Origin(numbers.name, numbers.lines[: len(ends) : 2])
    if (e := first(np.diff(numbers.lines[: len(ends)])[::2] != 0)) is not None:
        raise origin.fault(f"{what} needs two cities on one line", e)
    return ends.reshape(-1, 2), origin


def _with_fixed_edges(document: Document, instance: Instance, one_way: bool) -> Instance:
    pairs, origin = _pairs(document.numbers("FIXED_EDGES_SECTION"), "a fixed edge")
    fixed = checks.checked_fixed_edges(pairs, instance.ids, origin, directed=one_way)
    return replace(
        instance, fixed_edges=fixed, directed=one_way if len(fixed) else instance.directed
    )


def _as_strokes(document: Document, instance: Instance, one_way: bool) -> Instance:
    ids, drawn = instance.ids, instance.fixed_edges.ravel()
    plain = instance.norm in ("EUC_2D", "MAN_2D", "MAX_2D") and instance.edges is None
    paired = np.array_equal(drawn, np.arange(len(ids))) and (ids[::2] | 1 == ids[1::2]).all()
    if not (plain and paired):
        cause = (
            "strokes are points in a plane with the ids 2k and 2k + 1 in a row, and a fixed edge"
        )
        raise document.fault(f"{cause} for each, in order", "EDGE_WEIGHT_TYPE")
    return replace(instance, strokes=True, directed=one_way)


def _lines(instance: Instance, of_run: bool) -> Iterator[str]:
    ids, directed, edges = instance.ids, instance.directed, instance.edges
    yield f"NAME : {checks.clean_name(instance.name)}"
    if instance.scale != 1:
        yield f"COMMENT : to be read with --scale {instance.scale!r}"
    if instance.strokes:
        yield _STROKES
    if of_run and instance.proof_scale:
        yield f"COMMENT : solved at the scale {instance.proof_scale:.0f}"
    if of_run and instance.rounding != "defined" and not instance.explicit:
        yield _UNROUNDED
    if instance.degrees:
        yield _DEGREES
    if instance.unit and NORMS[instance.norm] not in RADII:
        yield f"COMMENT : lengths are in {instance.unit}"
    if instance.names:
        names = json.dumps(instance.names, ensure_ascii=False)
        # tsplib95 would take a name in capitals for a keyword.
        names = re.sub("(?<=[A-Z])[A-Z]", lambda letter: f"\\u{ord(letter[0]):04x}", names)
        yield f"COMMENT : the cities' names are {names}"
    if instance.streets:
        yield from steiner_lines(instance)
        return
    if instance.explicit and not np.array_equal(ids, np.arange(1, len(ids) + 1)):
        yield "COMMENT : the ids of the matrix's rows"  # tsplib95 takes them for more comment
        yield "NODE_ID_SECTION"
        yield from map(str, ids.tolist())
    yield f"TYPE : {'ATSP' if directed else 'TSP'}"
    yield f"DIMENSION : {instance.cities}"
    yield f"EDGE_WEIGHT_TYPE : {instance.norm}"
    if instance.explicit:
        matrix = "FULL_MATRIX" if directed else "LOWER_DIAG_ROW"
        yield f"EDGE_WEIGHT_FORMAT : {_BY_EDGE if instance.sparse else matrix}"
        if instance.coordinates is not None:
            yield "DISPLAY_DATA_TYPE : TWOD_DISPLAY"
        yield "EDGE_WEIGHT_SECTION"
    if instance.sparse:
        once = directed | (instance.arcs[:, 0] < instance.arcs[:, 1])
        edges = instance.arcs[once]
        yield _words(instance.entries[once].tolist()).replace(" ", "\n")
    elif instance.explicit:
        for u, row in enumerate(instance.entries):
            yield _words((row if directed else row[: u + 1]).tolist())
    if instance.coordinates is not None:
        yield "NODE_COORD_SECTION" if not instance.explicit else "DISPLAY_DATA_SECTION"
        for city, point in zip(ids.tolist(), instance.coordinates.tolist(), strict=True):
            yield f"{city} {_words(point)}"
    if edges is not None:
        yield "EDGE_DATA_FORMAT : EDGE_LIST"
        yield from _pair_lines("EDGE_DATA_SECTION", ids[edges])
    if len(instance.fixed_edges):
        yield from _pair_lines("FIXED_EDGES_SECTION", ids[instance.fixed_edges])
    yield "EOF"


def _pair_lines(section: str, pairs: Integers) -> list[str]:
    return [section, *(f"{u} {v}" for u, v in pairs.tolist()), "-1"]


def _words(values: list[float]) -> str:
    """The shortest digits that read back to the same doubles."""
    return (" ".join(map(repr, values)) + " ").replace(".0 ", " ")[:-1]
