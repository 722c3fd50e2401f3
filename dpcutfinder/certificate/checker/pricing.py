"""The edges whose reduced costs are low. docs/certificates.md, 2 and 4."""

from collections.abc import Iterator

import numpy as np

from dpcutfinder.certificate.checker.blocks import Blocks, radius_of
from dpcutfinder.certificate.checker.cuts import Array, Cut, Progress, counted
from dpcutfinder.certificate.checker.duals import ROOM, Duals
from dpcutfinder.certificate.checker.sieve import Sieve
from dpcutfinder.certificate.checker.steps import Reduced

_BATCH = 16  # blocks that are priced against one at a time


class Pricing:
    """Reduced costs on the complete graph, for one block of cities at a time.

    A city's reach is its own dual, plus each cut's dual times the coefficient from the city to atom
    0. The duals charge an edge its ends' reaches, less a refund from each cut that lists both ends.
    By the triangle inequality, no refund is negative.
    """

    def __init__(self, instance: Reduced, duals: Duals, progress: Progress | None) -> None:
        self._instance, self._duals, self._progress = instance, duals, progress
        self._blocks, self._reach = Blocks(instance), duals.exact(duals.degrees).copy()
        self._cuts: list[list[tuple[Cut, int]]] = [[] for _ in self._blocks.cities]  # that meet it
        for _, (cut, y) in counted(duals.cuts, "duals", progress):
            self._reach[cut.cities] += y * duals.exact(cut.between(cut.atom, 0 * cut.atom))
            met = set(self._blocks.home[cut.cities].tolist())
            duals.budget.spend("duals", 15_000 + 60 * len(cut.cities), 70 * len(met))
            for block in met:
                self._cuts[block].append((cut, y))
        self._sieve = Sieve(self._blocks, duals, self._reach) if instance.points else None
        planar = instance.points and not radius_of(instance.points)
        self._steps = (30 if planar else 100) + (25 if duals.nest else 0)  # of pricing one edge

    def edges_below(self, limit: int) -> Iterator[tuple[Array, Array, Array]]:
        """The ends of every edge whose reduced cost is below a limit, once, and that cost."""
        blocks, duals, sieve = self._blocks, self._duals, self._sieve
        # An edge of this length is not below the limit. Longer ones need not be told from it.
        long = min(ROOM, (duals.size + limit) // duals.denominator + 1)
        for block, cities in counted(blocks.cities, "edges", self._progress):
            near = sieve.near_blocks(block, limit) if sieve else np.arange(block + 1)
            for first in range(0, len(near), _BATCH):
                others = np.concatenate([blocks.cities[k] for k in near[first : first + _BATCH]])
                duals.budget.spend("edges", 300_000 + 400 * len(others))
                charge, mixed = self._charges(block, others)
                if sieve:
                    kept = sieve.near_cities(block, others, charge, limit)
                    others, charge = others[kept], charge[kept]
                if (sides := self._instance.sides) is not None and not np.ptp(sides[cities]):
                    barred = duals.denominator * min(self._instance.penalty, long)
                    cheap = charge > barred - int(self._reach[cities].max()) - limit
                    kept = np.flatnonzero(cheap | (sides[others] != sides[cities[0]]))
                    others, charge = others[kept], charge[kept]
                duals.budget.spend("edges", self._steps * len(cities) * len(others))
                lengths = self._instance.lengths(cities[:, None], others).clip(max=long)
                cost = self._costs(cities, others, lengths, charge, mixed)
                once = (blocks.home[others] < block) | (others < cities[:, None])
                u, v = np.nonzero((cost < limit) & once)
                yield cities[u], others[v], cost[u, v]

    def costs_of(self, u: Array, v: Array) -> Iterator[Array]:
        """The reduced costs of some edges, in batches of any order."""
        home = self._blocks.home[u]
        for block in set(home.tolist()):
            cities, others = u[home == block], v[home == block]
            lengths = self._instance.lengths(cities[:, None], others)
            yield self._costs(cities, others, lengths, *self._charges(block, others)).diagonal()

    def _charges(self, block: int, others: Array) -> tuple[Array, list[tuple[Cut, int]]]:
        """Reaches less the refunds that are the same for all the block, and the other cuts."""
        cities, charge, mixed = self._blocks.cities[block], self._reach[others], []
        self._duals.budget.spend("edges", len(self._cuts[block]) * (50_000 + 25 * len(others)))
        for cut, y in self._cuts[block]:
            if len(cut.cities) >= len(cities) and not np.ptp(atoms := cut.atoms_of(cities)):
                charge -= y * self._duals.exact(_refunds(cut, atoms[:1], cut.atoms_of(others))[0])
            else:
                mixed.append((cut, y))
        return charge, mixed

    def _costs(
        self, u: Array, v: Array, lengths: Array, charge: Array, mixed: list[tuple[Cut, int]]
    ) -> Array:
        """The matrix of reduced costs from the cities `u` of one block to the cities `v`."""
        cost = self._duals.scaled(lengths) - self._reach[u, None] - charge
        if self._duals.nest:
            cost += self._duals.nest.between(u[:, None], v)
        for cut, y in mixed:
            a, b = cut.atoms_of(u), cut.atoms_of(v)
            rows, columns = a.nonzero()[0], b.nonzero()[0]
            self._duals.budget.spend("edges", 12 * len(rows) * len(columns))
            if cost.dtype == object:
                self._duals.budget.spend("large numbers", 100 * len(rows) * len(columns))
            atoms = np.bincount(a[rows]).nonzero()[0]
            refunds = y * self._duals.exact(_refunds(cut, atoms, b[columns]))
            cost[rows[:, None], columns] += refunds[atoms.searchsorted(a[rows])]
        return cost


def _refunds(cut: Cut, a: Array, b: Array) -> Array:
    """By how much the coefficient between two atoms falls short of the two to atom 0."""
    table = cut.between(np.append(0, a)[:, None], np.append(0, b))
    return table[1:, :1] + table[:1, 1:] - table[1:, 1:]
