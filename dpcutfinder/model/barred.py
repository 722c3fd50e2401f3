"""Points between some of which a route may not go, with no list of those edges."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from dpcutfinder.graphs.arrays import Indices, Integers
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.metric import Metric


@dataclass(frozen=True, eq=False)
class BarredInstance(Instance):
    """An edge has the length `penalty` if one of its cities is of a kind that the other shuns.

    That is above every distance, so whatever bounds distances from below still holds.
    """

    # A row for each city, of bits: its own kinds, and those that it shuns. Shunning is mutual.
    marks: Integers = field(default_factory=lambda: np.zeros((0, 2), np.int64))

    def _lengths_among(self, cities: Indices) -> dict[str, Any]:
        return {"marks": self.marks[cities]}

    @cached_property
    def _metric(self) -> Metric:
        return super()._metric._replace(matrix=self.marks, penalty=self.penalty)
