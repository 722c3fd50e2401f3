"""The live edges, and the case and the bound of each leaf. docs/certificates.md, 3."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dpcutfinder.certificate.checker.budget import Budget
from dpcutfinder.certificate.checker.cuts import Array, Cut, Json, check_sets
from dpcutfinder.certificate.checker.duals import Duals, exact_sum
from dpcutfinder.certificate.checker.steps import Reduced
from dpcutfinder.errors import ProofError

_FREE, _FORCED, _BANNED = range(3)


class Case(NamedTuple):
    states: Array | None  # of the live edges, or None if no tour on those is left
    sides: list[Cut]  # the rows of the branches on sets, from the top down


class Live:
    """The edges that a tour below the claim could use."""

    def __init__(
        self, instance: Reduced, ends: Iterable[tuple[Array, Array]], budget: Budget
    ) -> None:
        self._n, self._budget = instance.cities, budget
        keys = [fixed := self._keys_of(*instance.fixed_edges.T)]
        for u, v in ends:
            budget.spend("tree's edges", 400 * len(u), 90 * len(u))
            keys.append(self._keys_of(u, v))
        ordered = np.sort(np.concatenate(keys))
        self._keys = ordered[np.diff(ordered, prepend=-1) > 0]  # far quicker than np.unique
        self._fixed = self._keys.searchsorted(fixed)
        self._u, self._v = np.divmod(self._keys, self._n)
        self._lengths = instance.lengths(self._u, self._v)
        self._longest = int(np.abs(self._lengths).max(initial=0))
        self._rows: dict[Cut, tuple[Array, Array]] = {}

    def leaves(self, nodes: Iterable[tuple[int, Json]]) -> Iterator[tuple[int, Json, Case]]:
        """Walk the tree in preorder. A case holds only until the next leaf is asked for."""
        states = np.full(len(self._keys), _FREE, np.int8)
        states[self._fixed] = _FORCED
        decided: list[int] = []
        sides: list[Cut] = []
        # The cases not yet covered: how much of those two lists each keeps, whether it may still
        # hold a tour, and what it adds.
        waiting: list[tuple[int, int, bool, Cut | tuple[int | None, int]]]
        waiting = [(0, 0, True, (None, _BANNED))]
        for k, node in nodes:
            self._budget.spend("tree", 12_000)
            if not waiting:
                raise ProofError(f"node {k} of the tree belongs to no branch")
            edges, rows, possible, choice = waiting.pop()
            states[decided[edges:]] = _FREE
            del decided[edges:], sides[rows:]
            if isinstance(choice, Cut):
                sides.append(choice)
            else:
                e, wanted = choice
                if e is not None and states[e] == _FREE:
                    states[e] = wanted
                    decided.append(e)
                possible = possible and wanted == (_BANNED if e is None else states[e])
            if "branch" in node:
                choices = self._choices(node["branch"], f"node {k} of the tree")
                waiting += [(len(decided), len(sides), possible, each) for each in choices]
            else:
                yield k, node, Case(states if possible else None, sides)
        if waiting:
            raise ProofError("the tree does not cover every tour: a leaf is missing")

    def bound(self, duals: Duals, states: Array) -> Fraction:
        self._budget.spend("tree", 40_000 + (70 if duals.nest else 25) * len(states))
        degrees = duals.exact(duals.degrees, self._longest)
        cost = duals.scaled(self._lengths) - degrees[self._u] - degrees[self._v]
        if duals.nest:
            cost += duals.nest.between(self._u, self._v)
        if duals.cuts:
            edges, rows = zip(*(self._row(cut) for cut, _ in duals.cuts), strict=True)
            sizes = list(map(len, edges))
            self._budget.spend("tree", 500 * len(sizes) + 12 * sum(sizes), briefly=40 * sum(sizes))
            weights = duals.exact([y for _, y in duals.cuts]).repeat(sizes)
            charges = weights * duals.exact(np.concatenate(rows), self._longest)
            np.subtract.at(cost, np.concatenate(edges), charges)
        used = cost[(states == _FORCED) | ((states == _FREE) & (cost < 0))]
        return Fraction(duals.constant + exact_sum(used, self._budget), duals.denominator)

    def _choices(self, branch: Json | list[int], name: str) -> list[Cut | tuple[int | None, int]]:
        """The one that comes first in the list is last. An edge that is not live has no place."""
        if isinstance(branch, dict):
            check_sets(self._n, [branch["set"]], name)
            # A tour crosses a set's border an even number of times: at least 4, or at most 2.
            return [Cut(self._n, [branch["set"]], 0, [], b, self._budget) for b in (4, -2)]
        if not 0 <= min(branch) < max(branch) < self._n:
            raise ProofError(f"{name} branches on no edge")
        key = min(branch) * self._n + max(branch)
        e = int(self._keys.searchsorted(key))
        place = e if e < len(self._keys) and self._keys[e] == key else None
        return [(place, _FORCED), (place, _BANNED)]

    def _keys_of(self, u: Array, v: Array) -> Array:
        return np.minimum(u, v).astype(np.int64) * self._n + np.maximum(u, v)

    def _row(self, cut: Cut) -> tuple[Array, Array]:
        """The live edges between different atoms, and their coefficients."""
        if cut not in self._rows:
            self._budget.spend("tree", 15_000 + self._n + 10 * len(self._keys))
            label = cut.labels()
            e = np.flatnonzero(label.take(self._u) != label.take(self._v))
            self._budget.spend("tree", 15 * len(e), 400 + 8 * len(e))
            sign = -1 if cut.rhs < 0 else 1  # "at most 2" is the one row with a minus sign
            row = sign * cut.between(label[self._u[e]], label[self._v[e]])
            self._rows[cut] = e.astype(np.min_scalar_type(len(self._keys))), row.astype(np.int32)
        return self._rows[cut]
