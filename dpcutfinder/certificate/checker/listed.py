"""Reduced costs where only the edges that exist count. docs/certificates.md, 2."""

from collections.abc import Iterator

import numpy as np

from dpcutfinder.certificate.checker.cuts import Array, Progress, counted
from dpcutfinder.certificate.checker.duals import Duals
from dpcutfinder.certificate.checker.steps import Reduced


class ListedPricing:
    """As `Pricing`. Each cut looks at the edges among its own cities, to give them their refund."""

    def __init__(self, instance: Reduced, duals: Duals, progress: Progress | None) -> None:
        n = self._n = instance.cities
        assert instance.arcs is not None
        edges = np.concatenate([instance.arcs, instance.fixed_edges]).astype(np.int64)
        keys = np.sort(edges.min(axis=1) * n + edges.max(axis=1))
        self._keys = keys[np.diff(keys, prepend=-1) > 0]
        # An edge is found from its lower end, so a path's hub, which comes last, has few.
        u, v = self._u, self._v = np.divmod(self._keys, n)
        start, reach = u.searchsorted(np.arange(n + 1)), duals.exact(duals.degrees)
        cost = duals.scaled(instance.lengths(u, v))
        if duals.nest:
            cost += duals.nest.between(u, v)
        for _, (cut, y) in counted(duals.cuts, "duals", progress):
            reach[cut.cities] += y * duals.exact(cut.between(cut.atom, 0 * cut.atom))
            first, count = start[cut.cities], start[cut.cities + 1] - start[cut.cities]
            duals.budget.spend("duals", 30_000 + (200 + cut.largest) * int(count.sum()))
            e = np.arange(count.sum()) + np.repeat(first - count.cumsum() + count, count)
            a, b = np.repeat(cut.atom, count), cut.atoms_of(v[e])
            refund = cut.between(a, 0 * a) + cut.between(b, 0 * b) - cut.between(a, b)
            cost[e] += y * duals.exact(refund)
        self._cost = cost - reach[u] - reach[v]

    def edges_below(self, limit: int) -> Iterator[tuple[Array, Array, Array]]:
        below = self._cost < limit
        yield self._u[below], self._v[below], self._cost[below]

    def costs_of(self, u: Array, v: Array) -> Iterator[Array]:
        """Of fixed edges."""
        yield self._cost[self._keys.searchsorted(np.minimum(u, v) * self._n + np.maximum(u, v))]
