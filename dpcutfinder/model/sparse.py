"""Instances whose matrix would be mostly empty or redundant, and is built only on demand."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.layout import Layout, sorted_arcs
from dpcutfinder.model.metric import ABSENT, Metric, list_metric, split_metric


def _on_demand(instance: Instance) -> Reals:
    if instance.penalty:
        return instance.lengths(*np.indices((instance.cities,) * 2, sparse=True)) / instance.scale
    weights = np.full((instance.cities,) * 2, np.inf)
    weights[*instance.arcs.T] = instance.entries
    np.fill_diagonal(weights, 0)
    return weights


# As a field that is no argument, `dataclasses.replace` does not build it.
_ON_DEMAND: Any = cached_property(_on_demand)


@dataclass(frozen=True, eq=False, kw_only=True)
class SparseInstance(Instance):
    """`edges` lists the arcs, as `sorted_arcs` gives them. A two-way edge is two of them."""

    weights: Reals = field(init=False, repr=False, default=_ON_DEMAND)
    arc_weights: Reals = field(repr=False)  # unscaled and finite

    sparse = True

    @property
    def arcs(self) -> Indices:
        return np.asarray(self.edges)

    @property
    def entries(self) -> Reals:
        return self.arc_weights

    @property
    def layout(self) -> Layout:
        return Layout(self.cities, self.arcs)

    def _lengths_among(self, cities: Indices) -> dict[str, Any]:
        number = np.full(self.cities, -1, np.int32)
        number[cities] = np.arange(len(cities))
        leaving = np.flatnonzero(number[self.arcs[:, 0]] >= 0)
        inside = leaving[number[self.arcs[leaving, 1]] >= 0]
        arcs, places = sorted_arcs(number[self.arcs[inside]])
        return {"edges": arcs, "arc_weights": self.arc_weights[inside[places]]}

    def with_arcs(self, arcs: Indices, weights: Reals, **changes: Any) -> Self:
        """They may come in any order."""
        arcs, places = sorted_arcs(arcs)
        return replace(self, edges=arcs, arc_weights=weights[places], **changes)

    @cached_property
    def _metric(self) -> Metric:
        unlisted = self.penalty or ABSENT
        return list_metric(self.scale, self.cities, self.arcs, self.arc_weights, unlisted)


@dataclass(frozen=True, eq=False, kw_only=True)
class SplitInstance(Instance):
    """The ways into and out of the cities of a one-way matrix, which it does not copy."""

    weights: Reals = field(init=False, repr=False, default=_ON_DEMAND)
    one_way: Instance = field(repr=False)
    ways: Indices = field(repr=False)  # v is the way into its city v, and m + v the way out

    @property
    def arc_count(self) -> int:
        return self.cities * (self.cities - 1)

    def _lengths_among(self, cities: Indices) -> dict[str, Any]:
        return {"ways": self.ways[cities]}

    @cached_property
    def _metric(self) -> Metric:
        return split_metric(self.one_way._metric, self.ways, self.penalty)
