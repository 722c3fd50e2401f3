"""A travelling-salesman instance: cities, and the lengths between them."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dpcutfinder.graphs.arrays import Flags, Indices, Integers, Reals
from dpcutfinder.model.metric import NORMS, Metric, coordinate_metric, lengths, matrix_metric

MAX_LENGTH = 10**12  # of one edge, either sign
WITH_HUB = "+HUB"  # ends the norm of a reduced path, so that nothing takes it for the plain norm

# What the whole lengths are: the problem's own, as in TSPLIB; or the true ones rounded, at a scale
# that must stay, or at one that was chosen for the user and may be refined.
Rounding = Literal["defined", "fixed", "chosen"]


class Rows(NamedTuple):
    """The user's own table, with a row for each city."""

    header: list[str]
    cells: list[list[str]]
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
    unit: str = ""  # of unscaled lengths, where the file tells it
    reading: str = ""  # how the file was understood, in words
    scale_given: bool = False
    rounding: Rounding = "defined"
    proof_scale: float | None = None  # if it is solved at a finer scale, and reported at 1
    rows: Callable[[], Rows] | None = field(default=None, repr=False)  # split again when needed
    spoke: int = 0  # the length of every edge at the hub, which is the city with the id -1
    penalty: int = 0  # once reduced: the length that stands for an absent edge
    half: int = 0  # once one-way lengths are reduced: v < half is entered, and left at half + v

    @property
    def cities(self) -> int:
        return len(self.ids)

    @property
    def explicit(self) -> bool:
        """Whether lengths are listed, and so do not come from coordinates."""
        return self.weights is not None

    @property
    def complete(self) -> bool:
        return self.absent is None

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
        return np.ones(tails.shape, np.bool_) if self.absent is None else ~self.absent[tails, heads]

    def lengths(self, u: ArrayLike, v: ArrayLike) -> Integers:
        """The lengths of the edges from `u[i]` to `v[i]`."""
        ends = np.array(np.broadcast_arrays(u, v), np.int32)
        if ends.size and not 0 <= ends.min() <= ends.max() < self.cities:
            raise IndexError(f"cities are numbered 0 to {self.cities - 1}")
        return lengths(self._metric, ends[0].ravel(), ends[1].ravel()).reshape(ends.shape[1:])

    def tour_length(self, tour: ArrayLike) -> int:
        return sum(self.lengths(tour, np.roll(tour, -1)).tolist())

    @cached_property
    def absent(self) -> Flags | None:
        """A matrix that marks the edges that do not exist, or None if all do."""
        if self.weights is not None:
            absent = np.isinf(self.weights)
        elif self.edges is not None:
            absent = np.ones((self.cities, self.cities), np.bool_)
            absent[self.edges[:, 0], self.edges[:, 1]] = False
            absent = absent if self.directed else absent & absent.T
        else:
            return None
        np.fill_diagonal(absent, False)
        return absent if absent.any() else None

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 of whatever decides the tours and their lengths; names and ids do not."""
        digest = hashlib.sha256(f"{self.norm} {self.cities}\n".encode())
        if self.weights is not None:
            digest.update(self._metric.matrix.astype("<i8").tobytes())
        else:
            numbers = np.append(np.asarray(self.coordinates), self.scale) + 0.0  # no minus zero
            digest.update(numbers.astype("<f8").tobytes())
            if self.absent is not None:
                digest.update(self.absent.tobytes())
        fixed = self.fixed_edges if self.directed else np.sort(self.fixed_edges)
        digest.update(np.array(sorted(fixed.tolist()), "<i8").tobytes())
        return digest.hexdigest()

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
