"""A point x of the LP, by its support."""

from dataclasses import dataclass

from dpcutfinder.graphs.arrays import Indices, Reals


@dataclass(frozen=True, eq=False)
class Point:
    """The value `x[e]` on each edge `edges[e]`, and 0 elsewhere. No loops, no repeated edges."""

    cities: int
    edges: Indices  # m by 2, C order
    x: Reals
