"""Letchford's algorithm from end to end, on a point that may need repair first."""

from functools import cached_property, partial
from itertools import cycle
from typing import NamedTuple

import numpy as np

from dpcutfinder.cuts.records import NO_RECORDS, Records, first_of_each, join, take
from dpcutfinder.graphs.arrays import Flags, Integers, Reals
from dpcutfinder.graphs.graph import Graph
from dpcutfinder.model.options import CutFamily
from dpcutfinder.separation.closed_form import are_combs
from dpcutfinder.separation.dominoes.crossings import violations
from dpcutfinder.separation.dominoes.dual import Dual, planar_dual
from dpcutfinder.separation.dominoes.green_edges import Dominoes, find_dominoes
from dpcutfinder.separation.dominoes.odd_cycles import Cycles, odd_cycles
from dpcutfinder.separation.dominoes.planarity import is_planar
from dpcutfinder.separation.dominoes.planarize import Repair, planarize, without_light_edges
from dpcutfinder.separation.dominoes.tighten import tighten
from dpcutfinder.separation.dominoes.translate import cuts_of_cycles
from dpcutfinder.separation.found import LEAST_VIOLATION
from dpcutfinder.separation.shrink import Minor, both_ways, shrink_safely
from dpcutfinder.workers import Workers

TIE = 1e-5  # between violations

_REPAIRS: tuple[Repair, ...] = ("deletion", "crossing", "deletion", "path")
_LEAST_NOISE = 0.5  # the factor by which a quick repair may lighten an edge, to vary its choice
# Work is in microseconds of a typical machine.
_WORK_PER_CITY, _WORK_PER_TESTED_EDGE, _WORK_PER_VISIT, _WORK_PER_ARC = 0.5, 0.06, 0.07, 0.01
_WORK_PER_DOMINO, _WORK_PER_MEMBER = 0.15, 0.2


class Care(NamedTuple):
    """How hard one search tries."""

    passes: int = 6  # of the search for odd cycles, on one set of dominoes
    heaviest: float = 1.0  # domino; below 1, a most violated cut may be missed
    quick_repair: bool = False
    apart: float = 0.0  # the faces that dominoes end at; above 0, a cut may be missed too


FULL = Care()


class Violated(NamedTuple):
    """Cuts, each with its violation at one point."""

    records: Records
    violation: Reals

    def chosen(self, which: Integers | Flags) -> "Violated":
        indices = np.arange(self.records.size)[which]
        return Violated(take(self.records, indices), self.violation[indices])


NO_CUTS = Violated(NO_RECORDS, np.zeros(0))


def violated_among(records: Records, support: Graph) -> Violated:
    """Each once."""
    violation, places = violations(records, support), first_of_each(records)
    places = places[violation[places] >= LEAST_VIOLATION]
    return Violated(take(records, places), violation[places])


def distinct(batches: list[Violated]) -> Violated:
    """The union of batches, none of which repeats a cut itself."""
    batches = [batch for batch in batches if len(batch.violation)]
    if len(batches) < 2:
        return batches[0] if batches else NO_CUTS
    violation = np.concatenate([batch.violation for batch in batches])
    every = Violated(join([batch.records for batch in batches]), violation)
    return every.chosen(first_of_each(every.records))


def of_family(found: Violated, family: CutFamily, cities: int) -> Violated:
    if family == "combs":
        return found.chosen(are_combs(found.records, cities))
    if family == "most-violated":
        return found.chosen(found.violation >= found.violation.max(initial=0) - TIE)
    return found


class Search:
    """The search for DP cuts on one point. Each call of `more` looks somewhere new.

    Given a one-way instance's `half`, it ignores direction until it tightens what it has found.
    """

    def __init__(
        self,
        support: Graph,
        coordinates: Reals | None,
        rng: np.random.Generator,
        workers: Workers,
        half: int = 0,
    ) -> None:
        self._support, self._coordinates, self._half = support, coordinates, half
        self._rng, self._workers = rng, workers
        self._repairs = cycle(_REPAIRS)
        self.work = _WORK_PER_CITY * support.n

    @cached_property
    def planar(self) -> bool:
        return is_planar(self._support)

    @cached_property
    def exact(self) -> bool:
        """Safe shrinking loses no violation, and can make a point planar."""
        return not self._half and (self.planar or is_planar(self._minor.graph))

    @cached_property
    def _minor(self) -> Minor:
        if not self._half:
            return shrink_safely(self._support)
        cities = both_ways(self._support, self._half)
        graph, vertex = shrink_safely(cities.graph)
        return Minor(graph, vertex[cities.vertex])

    def more(self, care: Care = FULL) -> Violated:
        """Violated cuts. If the search is `exact`, a most violated one is among them."""
        minor, clock, rng = self._minor, self._workers.clock, self._rng
        if not self.exact:
            if care.quick_repair:
                weight = minor.graph.x * rng.uniform(_LEAST_NOISE, 1, len(minor.graph.x))
                graph, tested = without_light_edges(minor.graph, weight, clock)
                minor = Minor(graph, minor.vertex)
                self.work += _WORK_PER_TESTED_EDGE * tested
            else:
                minor = planarize(minor, next(self._repairs), self._coordinates, rng, clock)
        return distinct(self._cuts(minor, care))

    def tightened(self, records: Records, *, grow: bool) -> list[Violated]:
        """The violated cuts that local search makes of these."""

        def job(first: int, last: int) -> Violated:
            better = tighten(records.part(first, last), self._support, grow)
            return violated_among(better, self._support)

        self.work += _WORK_PER_MEMBER * int(records.start[-1] - records.start[0])
        return self._workers.over(job, records.size, 128)

    def _cuts(self, minor: Minor, care: Care) -> list[Violated]:
        workers, limit = self._workers, 1 - LEAST_VIOLATION / 2
        dual = planar_dual(minor)
        dominoes = find_dominoes(dual.graph, min(limit, care.heaviest), workers, care.apart)
        faces, reds = dual.graph.n, len(dual.graph.x)
        self.work += reds + _WORK_PER_VISIT * dominoes.visits
        ends = np.concatenate([dual.graph.ends, dominoes.ends])
        size = np.concatenate([np.ones(reds), dominoes.start[1:] - dominoes.start[:-1]])
        weight = np.concatenate([dual.graph.x, dominoes.weight])
        # Ties are everywhere. The first pass breaks them towards small dominoes and stays exact;
        # later ones prefer small dominoes more strongly, and shun those used already.
        penalty = 1e-7 * size
        found: list[Records] = []
        for passes in range(1, care.passes + 1):
            cycles = odd_cycles(faces, ends, weight + penalty, reds, limit, workers)
            self.work += _WORK_PER_DOMINO * (len(weight) + 2 * len(cycles.edges))
            self.work += _WORK_PER_ARC * cycles.arcs
            if not len(cycles.edges):
                break
            translate = partial(_translate, dual, dominoes, cycles)
            found += workers.over(translate, len(cycles.start) - 1, 128)
            if passes == care.passes:
                break
            uses = np.bincount(cycles.edges, minlength=len(size))
            room = limit - weight[cycles.edges].sum() / (len(cycles.start) - 1)
            penalty += room * (0.05 * np.sqrt(uses) + 0.01 * size) * self._rng.random(len(size))
            ends = self._rng.permutation(faces).astype(np.int32)[ends]
        if not (every := join(found)).size:
            return []
        return self.tightened(take(every, first_of_each(every)), grow=False)


def _translate(dual: Dual, dominoes: Dominoes, cycles: Cycles, first: int, last: int) -> Records:
    return cuts_of_cycles(dual, dominoes, Cycles(cycles.start[first : last + 1], cycles.edges))
