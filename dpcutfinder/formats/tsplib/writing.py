"""Writing an instance in TSPLIB's format."""

from collections.abc import Iterator

import numpy as np

from dpcutfinder.formats import checks
from dpcutfinder.formats.tsplib.comments import comment_lines
from dpcutfinder.formats.tsplib.explicit import BY_EDGE
from dpcutfinder.formats.tsplib.steiner import steiner_lines
from dpcutfinder.graphs.arrays import Integers
from dpcutfinder.model.instance import Instance


def format_tsplib(instance: Instance, *, of_run: bool = False) -> str:
    """An instance as text, unscaled and with every digit. A run also notes how it rounds."""
    return "".join(f"{line}\n" for line in _lines(instance, of_run))


def _lines(instance: Instance, of_run: bool) -> Iterator[str]:
    ids, directed, edges = instance.ids, instance.directed, instance.edges
    yield f"NAME : {checks.clean_name(instance.name)}"
    yield from comment_lines(instance, of_run)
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
        yield f"EDGE_WEIGHT_FORMAT : {BY_EDGE if instance.sparse else matrix}"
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
