"""A travelling-salesman instance: cities, and the lengths between them."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from dpcutfinder.graphs.arrays import Flags, Indices, Integers, Reals
from dpcutfinder.model.layout import Layout, places_of, sorted_arcs
from dpcutfinder.model.metric import NORMS, Metric, coordinate_metric, lengths, matrix_metric
from dpcutfinder.model.streets import Streets

MAX_LENGTH = 10**12  # of one edge, either sign
MAX_LISTED_PENALTY = 10**15  # it may be longer, since a proof about a list never prices it
MAX_MATRIX = 10_000  # cities
WITH_HUB = "+HUB"  # ends the norm of a reduced path, so that nothing takes it for the plain norm
_PAIRS_AT_ONCE = 1 << 18

# What the whole lengths are: the problem's own, as in TSPLIB; or the true ones rounded, at a scale
# that must stay, or at one that was chosen for the user and may be refined.
Rounding = Literal["defined", "fixed", "chosen"]


class Rows(NamedTuple):
    """The user's own table, with a row for each city."""

    header: list[str]
    cells: list[list[Any]]  # text, unless the source has types
    delimiter: str = ","


@dataclass(frozen=True, eq=False)
class Instance:
    """Cities `0 .. cities - 1`, numbered by row, with integer lengths between them.

    Get one from `read_instance` or `as_instance`, which check what this class takes for granted.
    The search and the checker see only symmetric, complete ones; `reductions/` makes those.
    """

    name: str
    norm: str  # TSPLIB's EDGE_WEIGHT_TYPE
    ids: Integers  # what the file calls each city
    coordinates: Reals | None = None  # under EXPLICIT they serve only for pictures
    weights: Reals | None = None  # EXPLICIT's full matrix, unscaled; `inf` marks an absent edge
    fixed_edges: Indices = field(default_factory=lambda: np.zeros((0, 2), np.int32))
    scale: float = 1.0
    directed: bool = False  # then `weights[u, v]` and every listed edge lead from u to v
    edges: Indices | None = None  # with no matrix: the edges that exist, unless all do
    names: tuple[str, ...] | None = field(default=None, repr=False)
    degrees: bool = False  # EXPLICIT's coordinates are latitudes and longitudes
    unit: str = ""  # of unscaled lengths, where the file tells it
    reading: str = ""  # how the file was understood, in words
    scale_given: bool = False
    rounding: Rounding = "defined"
    proof_scale: float | None = None  # if it is solved at a finer scale, and reported at 1
    rows: Callable[[], Rows] | None = field(default=None, repr=False)  # split again when needed
    ids_given: bool = False  # or else the rows are merely counted
    streets: Streets | None = field(default=None, repr=False)  # `weights` are distances on them
    strokes: bool = False  # the cities are their ends, as `model/strokes.py` has them
    peaks_on_diagonal: bool = False  # as its matrix was given, like one of similarities
    spoke: int = 0  # the length of every edge at the hub, which is the city with the id -1
    penalty: int = 0  # once reduced: the length that stands for an absent edge
    half: int = 0  # once one-way lengths are reduced: v < half is entered, and left at half + v

    sparse: ClassVar[bool] = False  # whether it is a `SparseInstance`

    @property
    def cities(self) -> int:
        return len(self.ids)

    @property
    def explicit(self) -> bool:
        """Whether lengths are listed, and so do not come from coordinates."""
        return self.norm == "EXPLICIT"

    @property
    def complete(self) -> bool:
        return self.arc_count == self.cities * (self.cities - 1)

    @property
    def as_proved(self) -> "Instance":
        """With the lengths that the search and the certificate have."""
        if self.proof_scale in (None, self.scale):
            return self
        return replace(self, scale=self.proof_scale or self.scale)

    @cached_property
    def _unscaled(self) -> "Instance":
        return replace(self, scale=1.0)

    @property
    def as_reported(self) -> "Instance":
        """The way back from `as_proved`."""
        return self._unscaled if self.proof_scale == self.scale else self

    def has_edges(self, u: ArrayLike, v: ArrayLike) -> Flags:
        """Whether the edges from `u[i]` to `v[i]` exist. A city's edge to itself does."""
        tails, heads = np.broadcast_arrays(u, v)
        if self.complete:
            return np.ones(tails.shape, np.bool_)
        if self.edges is None:
            return np.isfinite(self.entries[tails, heads])
        return (places_of(self.arcs, tails, heads) >= 0) | (tails == heads)

    def lengths(self, u: ArrayLike, v: ArrayLike) -> Integers:
        """The lengths of the edges from `u[i]` to `v[i]`."""
        pair = np.asarray(u), np.asarray(v)
        alike = pair[0].shape == pair[1].shape
        ends = np.array(pair if alike else np.broadcast_arrays(*pair), np.int32)
        if not ends.size:
            return np.zeros(ends.shape[1:], np.int64)
        if ends.view(np.uint32).max() >= self.cities:  # so is a negative number
            raise IndexError(f"cities are numbered 0 to {self.cities - 1}")
        return lengths(self._metric, ends[0].ravel(), ends[1].ravel()).reshape(ends.shape[1:])

    def tour_length(self, tour: ArrayLike) -> int:
        cities = np.ravel(tour)
        return sum(self.lengths(cities, np.concatenate([cities[1:], cities[:1]])).tolist())

    def part(self, cities: Indices, fixed_edges: Indices) -> Self:
        """The instance on some of its cities, which are numbered anew, as in `fixed_edges`."""
        places = None if self.coordinates is None else self.coordinates[cities]
        changes = self._lengths_among(cities)
        return replace(
            self, ids=self.ids[cities], coordinates=places, fixed_edges=fixed_edges, **changes
        )

    def _lengths_among(self, cities: Indices) -> dict[str, Any]:
        return {"weights": self.entries[np.ix_(cities, cities)]} if self.explicit else {}

    @property
    def entries(self) -> Reals:
        """An explicit instance's weights as they are stored, which is by its `layout`."""
        return np.asarray(self.weights)

    @property
    def layout(self) -> Layout:
        return Layout(self.cities)

    @cached_property
    def arcs(self) -> Indices:
        """Each edge that exists, in each direction in which it does, sorted."""
        if self.edges is not None:
            backwards = self.edges[: 0 if self.directed else None, ::-1]
            return sorted_arcs(np.concatenate([self.edges, backwards]))[0]
        exists = self.has_edges(*np.indices((self.cities, self.cities), sparse=True))
        return np.argwhere(exists & ~np.eye(self.cities, dtype=np.bool_)).astype(np.int32)

    @cached_property
    def places(self) -> int:
        """How many cities there are, if those with the same coordinates count as one."""
        if self.explicit or np.diff(np.sort(np.asarray(self.coordinates)[:, 0])).all():
            return self.cities
        ordered = np.asarray(self.coordinates)[np.lexsort(np.asarray(self.coordinates).T)]
        return 1 + int(np.diff(ordered, axis=0).any(axis=1).sum())

    @cached_property
    def arc_count(self) -> int:
        if self.edges is not None:
            return len(self.arcs)
        absent = np.count_nonzero(np.isinf(self.entries)) if self.explicit else 0
        return self.cities * (self.cities - 1) - int(absent)

    @cached_property
    def absent(self) -> Flags | None:
        """A matrix that marks the edges that do not exist, or None if all do."""
        if self.complete:
            return None
        absent = ~np.eye(self.cities, dtype=np.bool_)
        if self.edges is None:
            return absent & np.isinf(self.entries)
        absent[*self.arcs.T] = False
        return absent

    @property
    def fingerprint(self) -> str:
        """A SHA-256 of whatever decides the tours and their lengths; names and ids do not."""
        large = self.edges is not None and self.cities > MAX_MATRIX
        return self.sparse_fingerprint if large else self.full_fingerprint

    @cached_property
    def full_fingerprint(self) -> str:
        """That of all pairs of cities. docs/certificates.md defines both."""
        digest = hashlib.sha256(f"{self.norm} {self.cities}\n".encode())
        if self.explicit:
            cities = np.arange(self.cities)
            for rows in np.array_split(cities, 1 + self.cities**2 // _PAIRS_AT_ONCE):
                digest.update(self.lengths(rows[:, None], cities).astype("<i8").tobytes())
        else:
            numbers = np.append(np.asarray(self.coordinates), self.scale) + 0.0  # no minus zero
            digest.update(numbers.astype("<f8").tobytes())
            if self.absent is not None:
                digest.update(self.absent.tobytes())
        digest.update(self._fixed_bytes())
        return digest.hexdigest()

    @cached_property
    def sparse_fingerprint(self) -> str:
        """That of the edges that exist."""
        arcs = self.arcs if self.directed else self.arcs[self.arcs[:, 0] < self.arcs[:, 1]]
        digest = hashlib.sha256(f"SPARSE {self.cities} {len(arcs)}\n".encode())
        digest.update(np.column_stack([arcs, self.lengths(*arcs.T)]).astype("<i8").tobytes())
        digest.update(self._fixed_bytes())
        return digest.hexdigest()

    def _fixed_bytes(self) -> bytes:
        fixed = self.fixed_edges if self.directed else np.sort(self.fixed_edges)
        return fixed[np.lexsort(fixed.T[::-1])].astype("<i8").tobytes()

    @cached_property
    def _metric(self) -> Metric:
        if self.weights is not None:
            return matrix_metric(self.scale, self.weights)
        norm = NORMS[self.norm.removesuffix(WITH_HUB)]
        metric = coordinate_metric(norm, self.scale, np.asarray(self.coordinates))
        if self.norm.endswith(WITH_HUB) and self.ids.min() == -1:  # a subset may lack the hub
            return metric._replace(hub=int(self.ids.argmin()), spoke=self.spoke)
        return metric


def metric_of(instance: Instance) -> Metric:
    """The instance as kernels take it."""
    return instance._metric
