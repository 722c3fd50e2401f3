"""Reading an instance in TSPLIB's format."""

import warnings
from dataclasses import replace

import numpy as np

from dpcutfinder.formats import checks
from dpcutfinder.formats.scales import Scale
from dpcutfinder.formats.text.numbers import (
    MAX_CITIES,
    MAX_LISTED,
    MAX_MATRIX,
    why_not_size,
)
from dpcutfinder.formats.text.source import quoted
from dpcutfinder.formats.tsplib.comments import STROKES, UNROUNDED, noted_scale, with_comments
from dpcutfinder.formats.tsplib.explicit import explicit_instance, lists_weights
from dpcutfinder.formats.tsplib.keywords import STEINER_SECTIONS, Document, parse_document
from dpcutfinder.formats.tsplib.sections import (
    check_row_count,
    chosen,
    city_rows,
    id_pairs,
    listed_edges,
)
from dpcutfinder.formats.tsplib.steiner import parse_steiner
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.metric import NORMS

_OTHER_PROBLEMS = {
    "DEMAND_SECTION": "vehicle routing (CVRP)",
    "GTSP_SET_SECTION": "the generalised TSP",
}


def parse_tsplib(text: str, source: str, name: str, wishes: checks.Wishes) -> Instance:
    """The instance in a text. Messages call it `source`, and `name` serves if it has none."""
    document = parse_document(text, source)
    kind, name = _problem_kind(document), checks.clean_name(document.name) or name
    if kind == "STTSP":
        return with_comments(parse_steiner(document, text, name, wishes), text, "TSPLIB, STTSP")
    listed = "EDGE_DATA_SECTION" in document.values or kind == "HCP"
    norm = "EXPLICIT" if kind == "HCP" else chosen(document, "EDGE_WEIGHT_TYPE", NORMS)
    limit = MAX_LISTED if listed else MAX_CITIES
    limit = MAX_MATRIX if norm == "EXPLICIT" and not lists_weights(document) else limit
    if cause := why_not_size(document.dimension or 1, limit):
        raise document.fault(f"DIMENSION is too large: {cause}", "DIMENSION")
    one_way = kind == "ATSP" or wishes.directed
    if norm == "EXPLICIT":
        # We write absent edges as inf, and a small scale makes room for long ones.
        sentinels = noted_scale(text) >= 1
        instance = explicit_instance(document, name, wishes.scale, one_way, sentinels)
    else:
        defined = norm != "GREAT_CIRCLE" and UNROUNDED not in text
        instance = _coordinate_instance(document, name, norm, wishes.scale, defined)
        if listed:
            edges = listed_edges(document, instance.ids)
            instance = replace(instance, edges=edges, directed=one_way)
    if "FIXED_EDGES_SECTION" in document.values:
        instance = _with_fixed_edges(document, instance, instance.directed or kind == "ATSP")
    reading = "TSPLIB, a graph whose edges count 1 each" if kind == "HCP" else f"TSPLIB, {norm}"
    if f"\n{STROKES}\n" in text:
        instance = _as_strokes(document, instance, one_way)
    return with_comments(instance, text, reading)


def _problem_kind(document: Document) -> str:
    only = "only TSP, ATSP, HCP and STTSP are supported"
    kind = document.values.get("TYPE") or "TSP"
    if kind not in ("TSP", "STSP", "ATSP", "HCP", "STTSP"):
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


def _coordinate_instance(
    document: Document, name: str, norm: str, scale: Scale, defined: bool
) -> Instance:
    if document.values.get("EDGE_WEIGHT_SECTION"):
        cause = f"weights are listed, but EDGE_WEIGHT_TYPE is {norm} rather than EXPLICIT"
        raise document.fault(cause, "EDGE_WEIGHT_SECTION")
    numbers = document.numbers("NODE_COORD_SECTION")
    ids, points, origin = city_rows(numbers, 3 if norm.endswith("3D") else 2)
    check_row_count(document, "NODE_COORD_SECTION", len(ids), document.dimension)
    instance = checks.coordinate_instance(name, norm, ids, points, scale, origin, defined=True)
    return (
        instance
        if defined or instance.rounding == "chosen"
        else replace(instance, rounding="fixed")
    )


def _with_fixed_edges(document: Document, instance: Instance, one_way: bool) -> Instance:
    pairs, origin = id_pairs(document.numbers("FIXED_EDGES_SECTION"), "a fixed edge")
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
