"""A stroke is a fixed edge between its two ends, whose length is no part of the travel."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.barred import BarredInstance
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.point import Point
from dpcutfinder.model.problem import Problem
from dpcutfinder.reductions.path import AddHub
from dpcutfinder.reductions.step import Step, starting_at

_FIRST_END, _SECOND_END, _NO_GATE, _HUB = 1, 2, 4, 8  # kinds of cities
_PENALTY = 8  # times the reach of city 0: more than a spoke and the two legs that mend its misuse


class JoinStrokes(Step):
    """Stroke s has the ends 2s and 2s + 1. Edges that no route uses get a penalty.

    Those are edges between like ends if strokes are one-way, and the hub's to all but the gates:
    the ends at which a path may start or finish. `back` mends a tour that has such edges, at a
    lower cost than theirs, so a shortest tour has no more of them than every route has.
    """

    def __init__(self, problem: Problem) -> None:
        instance, self._problem = problem.instance, problem
        self._gates = _gates(problem) if problem.path and instance.cities > 2 else ([], [])
        self._offset = sum(instance.lengths(*instance.fixed_edges.T).tolist())
        self.reduced = replace(instance, strokes=False, directed=False, names=None, rows=None)
        self._hub = AddHub(self.reduced, None, None) if problem.path else None
        if self._hub:
            self.reduced, self.renumbers = self._hub.reduced, True
        penalty = _PENALTY * (1 + int(instance.lengths(0, np.arange(instance.cities)).max()))
        if (given := sum(map(bool, self._gates))) == 1:  # the path's other end is anywhere
            self._offset += penalty - self.reduced.spoke
        self._offset += 2 * self.reduced.spoke
        if instance.directed or given:
            self.reduced = self._barred(self.reduced, penalty)

    def forward(self, route: Indices) -> Indices:
        return self._hub.forward(route) if self._hub else route

    def back(self, route: Indices) -> Indices:
        problem, (first, last) = self._problem, self._gates
        if self._hub:
            ends = self._hub.back(route)
            ends = ends[::-1] if ends[-1] in first or ends[0] in last else ends
        else:
            ends = starting_at(start := problem.start or 0, route)
            ends = ends if ends[1] == start + 1 else starting_at(start, ends[::-1])
        strokes = ends.reshape(-1, 2)
        if problem.instance.directed:
            strokes = _all_forward(strokes)
        rank = np.isin(strokes, last).any(axis=1).astype(int) - np.isin(strokes, first).any(axis=1)
        return strokes[np.argsort(rank, kind="stable")].ravel()

    def length_forward(self, length: Fraction) -> Fraction:
        return length + self._offset

    def length_back(self, length: Fraction) -> Fraction:
        return length - self._offset

    def point_back(self, point: Point) -> Point:
        return self._hub.point_back(point) if self._hub else point

    def _barred(self, open_: Instance, penalty: int) -> Instance:
        ends, marks = self._problem.instance.cities, np.zeros((open_.cities, 2), np.int64)
        if self._problem.instance.directed:
            marks[0:ends:2], marks[1:ends:2] = _FIRST_END, _SECOND_END
        if gates := [*self._gates[0], *self._gates[1]]:
            marks[np.setdiff1d(np.arange(ends), gates)] |= _NO_GATE, _HUB
            marks[ends] = _HUB, _NO_GATE
        return BarredInstance(
            open_.name,
            open_.norm,
            open_.ids,
            open_.coordinates,
            fixed_edges=open_.fixed_edges,
            scale=open_.scale,
            spoke=open_.spoke,
            penalty=penalty,
            marks=marks,
        )


def _gates(problem: Problem) -> tuple[list[int], list[int]]:
    """Where a path may start and where it may finish; none, if anywhere."""

    def ends(row: int | None) -> list[int]:
        return [] if row is None else [row] if problem.instance.directed else [row, row ^ 1]

    return ends(problem.start), ends(problem.end)


def _all_forward(strokes: Indices) -> Indices:
    """Each run of strokes that are drawn backwards is turned round, which keeps the legs in it."""
    backwards, place = strokes[:, 0] % 2, np.arange(len(strokes))
    run = np.cumsum(np.diff(backwards, prepend=0) != 0)
    return np.sort(strokes[np.lexsort((np.where(backwards, -place, place), run))])
