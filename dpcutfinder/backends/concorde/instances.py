"""Which instances Concorde can take, and a TSPLIB file that gives it exactly our lengths."""

from collections.abc import Iterator

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.graphs.arrays import Integers
from dpcutfinder.model.instance import Instance

MIN_CITIES = 10  # below this it builds no LP
MAX_MATRIX_CITIES = 5000
# Of an edge or a tour. Its sums of lengths and of duals have 32 bits, and need the room: it has
# overflowed on tours of 2**28 and hung on edges of 2**29.
MAX_LENGTH = 2**27

# Concorde evaluates these as we do. Under GEO it does not clamp the cosine of close cities.
_SHARED_NORMS = {"EUC_2D", "EUC_3D", "CEIL_2D", "ATT", "MAN_2D", "MAX_2D"}


def obstacle(instance: Instance, tour_length: int) -> str | None:
    """Why Concorde cannot take this instance, or None if it can."""
    if instance.cities < MIN_CITIES:
        return f"Concorde builds no LP for fewer than {MIN_CITIES} cities"
    if len(instance.fixed_edges):
        return "Concorde does not take fixed edges"
    if _needs_matrix(instance) and instance.cities > MAX_MATRIX_CITIES:
        return (
            "Concorde would need these lengths as a matrix, "
            f"which we write for at most {MAX_MATRIX_CITIES:,} cities"
        )
    least, most = _length_range(instance)
    if least < 0:
        return "Concorde does not take negative lengths"
    if max(most, tour_length) > MAX_LENGTH:
        return f"edges or tours longer than {MAX_LENGTH:,} can overflow Concorde's 32-bit sums"
    return None


def instance_file(instance: Instance, clock: Clock) -> bytes:
    lines = ["NAME: job", "TYPE: TSP", f"DIMENSION: {instance.cities}"]
    if _needs_matrix(instance):
        lines += ["EDGE_WEIGHT_TYPE: EXPLICIT", "EDGE_WEIGHT_FORMAT: LOWER_DIAG_ROW"]
        lines.append("EDGE_WEIGHT_SECTION")
        for row in _lower_triangle(instance):
            clock.check()
            lines.append(" ".join(map(str, row.tolist())))
    else:
        lines += [f"EDGE_WEIGHT_TYPE: {instance.norm}", "NODE_COORD_SECTION"]
        for number, place in enumerate(np.asarray(instance.coordinates).tolist(), 1):
            lines.append(" ".join(map(repr, [number, *place])))
    return "\n".join([*lines, "EOF\n"]).encode()


def _needs_matrix(instance: Instance) -> bool:
    # Scaling the coordinates instead would round some lengths the other way.
    return instance.norm not in _SHARED_NORMS or instance.scale != 1


def _lower_triangle(instance: Instance) -> Iterator[Integers]:
    return (instance.lengths(city, np.arange(city + 1)) for city in range(instance.cities))


def _length_range(instance: Instance) -> tuple[int, int]:
    """Two numbers that every length lies between."""
    if _needs_matrix(instance):
        ranges = np.array([(row.min(), row.max()) for row in _lower_triangle(instance)])
        return int(ranges.min()), int(ranges.max())
    places = np.asarray(instance.coordinates)
    corners = np.array([places.min(axis=0), places.max(axis=0)])
    return 0, int(Instance("box", instance.norm, np.arange(2), corners).lengths(0, 1))
