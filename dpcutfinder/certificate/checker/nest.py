"""Nested subtour constraints, all at once. docs/certificates.md, 2."""

import numpy as np

from dpcutfinder.certificate.checker.cuts import Array, Json
from dpcutfinder.errors import ProofError


class Nest:
    """An order of the cities, with a level between each and the next."""

    def __init__(self, n: int, nest: Json) -> None:
        order, levels = np.array(nest["order"], np.int64), np.array(nest["levels"], np.int64)
        if not np.array_equal(np.sort(order), np.arange(n)):
            raise ProofError("the order of a nest must have each city once")
        if len(levels) != n - 1 or min(nest["levels"], default=1) != 0:
            raise ProofError(f"a nest needs {n - 1} levels, of which the least is 0")
        self.total: int = sum(nest["levels"])
        self.highest: int = max(nest["levels"])
        self._place = order.argsort()
        padded = np.concatenate([[0], levels, [0]])
        self.depth = np.maximum(padded[:-1], padded[1:])[self._place]  # the most m at each city
        self._least = np.zeros((n.bit_length(), n), np.int64)  # at k, i: of 2^k levels from i on
        for k, row in enumerate(self._least):
            row[: len(levels)] = levels
            levels = np.minimum(levels[: -(1 << k)], levels[1 << k :])

    def between(self, u: Array, v: Array) -> Array:
        """m: the least level between two cities, and the highest of all from a city to itself."""
        i, j = self._place[u], self._place[v]
        i, j = np.minimum(i, j), np.maximum(i, j)
        k = np.frexp(np.maximum(j - i, 1))[1].astype(np.int64) - 1  # two runs of 2^k cover i to j
        row = k * len(self._place)
        least = np.minimum(self._least.take(row + i), self._least.take(row + j - (1 << k)))
        return np.where(i == j, self.highest, least)
