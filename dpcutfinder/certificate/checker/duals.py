"""Duals, and the edges whose reduced costs are low. docs/certificates.md, 2 and 4."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dpcutfinder.certificate.checker.blocks import Blocks
from dpcutfinder.certificate.checker.cuts import Array, Cut, Json, Progress, counted
from dpcutfinder.certificate.checker.steps import Reduced
from dpcutfinder.errors import ProofError

_ROOM = 2**62


class Duals:
    def __init__(self, n: int, duals: Json, cuts: list[Cut], sides: tuple[Cut, ...] = ()) -> None:
        if duals["denominator"] < 1 or len(duals["degrees"]) != n:
            raise ProofError("duals need a positive denominator, and one value for each city")
        for k, y in duals["cuts"]:
            if not 0 <= k < len(cuts):
                raise ProofError(f"there is a dual for cut {k}, but no such cut")
            if y < 0:
                raise ProofError(f"cut {k} has a negative dual")
        self.n, self.denominator, self.degrees = n, duals["denominator"], duals["degrees"]
        self.cuts: list[tuple[Cut, int]] = [(cuts[k], y) for k, y in duals["cuts"]]
        self.cuts += [
            (side, y)
            for side, y in zip(sides, duals.get("sets", ()) if sides else (), strict=False)
        ]
        if any(y < 0 for _, y in self.cuts):
            raise ProofError("a branch on a set has a negative dual")
        self.constant: int = 2 * sum(self.degrees) + sum(y * cut.rhs for cut, y in self.cuts)
        # No sum of the duals on an edge is above `size`. An edge's cuts list one of its ends.
        load = sum(y * cut.largest for cut, y in self.cuts)
        if 8 * load > _ROOM:
            by_city = np.zeros(n, object)
            for cut, y in self.cuts:
                by_city[cut.cities] += y * cut.largest
            load = by_city.max()
        self.size: int = 2 * max(map(abs, self.degrees)) + 4 * load

    def exact(self, values: Any, longest: int = 1) -> Array:
        """An array in which no reduced cost overflows: of 64 bits, or else of Python's integers."""
        small = self.size + self.denominator * max(1, longest) < _ROOM
        return np.array(values, np.int64 if small else object)

    def scaled(self, lengths: Array) -> Array:
        return self.exact(lengths, int(np.abs(lengths).max(initial=0))) * self.denominator


class Pricing:
    """Reduced costs on the complete graph, for one block of cities at a time.

    A city's reach is its own dual, plus each cut's dual times the coefficient from the city to atom
    0. The duals charge an edge its ends' reaches, less a refund from each cut that lists both ends.
    By the triangle inequality, no refund is negative.
    """

    def __init__(self, instance: Reduced, duals: Duals, progress: Progress | None) -> None:
        self._instance, self._duals, self._progress = instance, duals, progress
        self._blocks, self._reach = Blocks(instance), duals.exact(duals.degrees)
        self._cuts: list[list[tuple[Cut, int]]] = [[] for _ in self._blocks.cities]  # that meet it
        for _, (cut, y) in counted(duals.cuts, "duals", progress):
            self._reach[cut.cities] += y * duals.exact(cut.between(cut.atom, 0 * cut.atom))
            for block in set(self._blocks.home[cut.cities].tolist()):
                self._cuts[block].append((cut, y))

    def edges_below(self, limit: int) -> Iterator[tuple[Array, Array, Array]]:
        """The ends of every edge whose reduced cost is below a limit, once, and that cost."""
        blocks, duals, reach = self._blocks, self._duals, self._reach
        # An edge of this length is not below the limit. Longer ones need not be told from it.
        long = min(_ROOM, (duals.size + limit) // duals.denominator + 1)
        most = duals.exact([int(reach[cities].max()) for cities in blocks.cities])
        for block, cities in counted(blocks.cities, "edges", self._progress):
            apart = duals.scaled(blocks.least_to_earlier(block).clip(max=long))
            near = np.flatnonzero(apart - most[block] - most[: block + 1] < limit)
            others = np.concatenate([cities[:0], *(blocks.cities[k] for k in near)])
            charge, mixed = self._charges(block, others)
            apart = duals.scaled(blocks.least_to_cities(block, others).clip(max=long))
            near = np.flatnonzero(apart - most[block] - charge < limit)
            others, charge = others[near], charge[near]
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
        for cut, y in mixed:
            a, b = cut.atoms_of(u), cut.atoms_of(v)
            rows, columns = a.nonzero()[0], b.nonzero()[0]
            atoms = np.bincount(a[rows]).nonzero()[0]
            refunds = y * self._duals.exact(_refunds(cut, atoms, b[columns]))
            cost[rows[:, None], columns] += refunds[atoms.searchsorted(a[rows])]
        return cost


def _refunds(cut: Cut, a: Array, b: Array) -> Array:
    """By how much the coefficient between two atoms falls short of the two to atom 0."""
    table = cut.between(np.append(0, a)[:, None], np.append(0, b))
    return table[1:, :1] + table[:1, 1:] - table[1:, 1:]
