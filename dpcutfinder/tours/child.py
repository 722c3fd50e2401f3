"""One child of edge-assembly crossover: tour A with B's edges on an AB-cycle, made a tour again.

The child is made in A's own links, and every change is logged, so that it can be taken back. The
removed edges cut A's order into segments; a union-find on those tells the subtours, so the work
grows with the change and with the smaller subtours, not with the number of cities.
"""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import borrowed, subroutine
from dpcutfinder.graphs.arrays import Indices, Integers
from dpcutfinder.model.metric import Metric, length
from dpcutfinder.tours.cycles import Cycles
from dpcutfinder.tours.ring import LOCKED

# An entry of the log: a CITY's link went from OLD to NEW, and its length changed with it.
CITY, OLD, NEW, OLD_SPAN, NEW_SPAN = range(5)
# The counters: entries in the log, steps of work, and the last mark given out.
LOGGED, STEPS, MARK = range(3)
_STEPS_PER_SEGMENT = 40  # a step is a look at one candidate


class Linked(NamedTuple):
    """A tour."""

    links: Indices  # by city: its two neighbours
    spans: Integers  # the lengths of those edges, or LOCKED if they are fixed


class Child(NamedTuple):
    near: Indices  # by city, where subtours may be joined; the city itself pads a row
    near_length: Integers
    log: Integers
    cuts: Indices  # segment s ends at place cuts[s] of A's order
    root: Indices  # by segment: one segment for its whole subtour, after `_find`
    size: Indices  # by root: the cities of its subtour
    members: Indices  # of the subtour that is being joined
    mark: Integers  # by city: the latest if it is a member
    counters: Integers


def new_child(near: Indices, near_length: Integers) -> Child:
    n = len(near)
    cuts, root, size, members = np.zeros((4, n + 1), np.int32)
    # Each city may get two new links from the cycle, and each subtour of three takes four more.
    log, mark = np.zeros((4 * n, 5), np.int64), np.zeros(n, np.int64)
    return Child(near, near_length, log, cuts, root, size, members, mark, np.zeros(3, np.int64))


@subroutine
def assemble(
    metric: Metric, tour: Linked, cycles: Cycles, cycle: int, child: Child, slack: int
) -> int:
    """Turn the tour A into the child of a cycle, and return how much shorter that is.

    A join seldom shortens a child. So once it is longer than A by `slack`, the work stops half
    done, and the result is LOCKED.
    """
    metric, tour, cycles, child = borrowed((metric, tour, cycles, child))
    cities, first, last = cycles.cities, cycles.start[cycle], cycles.start[cycle + 1]
    child.counters[LOGGED] = gain = 0
    for k in range(first, last):
        span = length(metric, cities[k], cities[k + 1 if k + 1 < last else first])
        gain += -span if k & 1 else span
    if gain <= -slack:
        return LOCKED
    for k in range(first, last):
        before, after = (
            cities[k - 1 if k > first else last - 1],
            cities[k + 1 if k + 1 < last else first],
        )
        old, new = (before, after) if k & 1 else (after, before)
        _relink(tour, child, cities[k], old, new, length(metric, cities[k], new))

    segments = _cut_segments(cycles, cycle, child)
    subtours = segments - _unite(child, 0, segments - 1)  # the order is a ring
    for entry in range(1, child.counters[LOGGED], 2):  # each edge of B once
        s = _segment(child, segments, cycles.place[child.log[entry, CITY]])
        subtours -= _unite(child, s, _segment(child, segments, cycles.place[child.log[entry, NEW]]))
    child.counters[STEPS] += _STEPS_PER_SEGMENT * segments

    for _ in range(subtours - 1):
        smallest, members = _list_smallest(cycles, child, segments)
        cost, outsider = _join(metric, tour, child, members, gain + slack)
        if outsider < 0:
            return LOCKED
        gain -= cost
        _unite(child, smallest, _segment(child, segments, cycles.place[outsider]))
    return gain


@subroutine
def set_link(tour: Linked, city: int, old: int, new: int, span: int) -> int:
    """Replace one of a city's links, and return the length that it had."""
    side = 0 if tour.links[city, 0] == old else 1
    before = tour.spans[city, side]
    tour.links[city, side], tour.spans[city, side] = new, span
    return before


@subroutine
def take_back(tour: Linked, child: Child) -> None:
    log = child.log
    for entry in range(child.counters[LOGGED] - 1, -1, -1):
        set_link(tour, log[entry, CITY], log[entry, NEW], log[entry, OLD], log[entry, OLD_SPAN])


@subroutine
def _relink(tour: Linked, child: Child, city: int, old: int, new: int, span: int) -> None:
    log, entry = child.log, child.counters[LOGGED]
    log[entry, CITY], log[entry, OLD], log[entry, NEW] = city, old, new
    log[entry, OLD_SPAN], log[entry, NEW_SPAN] = set_link(tour, city, old, new, span), span
    child.counters[LOGGED] += 1


@subroutine
def _cut_segments(cycles: Cycles, cycle: int, child: Child) -> int:
    """Cut A's order at its edges on the cycle. Make each segment a set, and count them."""
    cuts, segments = child.cuts, 0
    for k in range(cycles.start[cycle], cycles.start[cycle + 1], 2):
        i, j = cycles.place[cycles.cities[k]], cycles.place[cycles.cities[k + 1]]
        place, s = min(i, j) if abs(i - j) == 1 else max(i, j), segments
        while s > 0 and cuts[s - 1] > place:
            cuts[s], s = cuts[s - 1], s - 1
        cuts[s], segments = place, segments + 1
    cuts[segments] = len(cycles.order) - 1
    for s in range(segments + 1):
        child.root[s], child.size[s] = s, cuts[s] - (cuts[s - 1] if s else -1)
    return segments + 1


@subroutine
def _segment(child: Child, segments: int, place: int) -> int:
    low, high = 0, segments - 1
    while low < high:
        middle = (low + high) >> 1
        if child.cuts[middle] < place:
            low = middle + 1
        else:
            high = middle
    return low


@subroutine
def _find(root: Indices, s: int) -> int:
    while root[s] != s:
        root[s] = root[root[s]]
        s = root[s]
    return s


@subroutine
def _unite(child: Child, s: int, t: int) -> bool:
    child = borrowed(child)
    s, t = _find(child.root, s), _find(child.root, t)
    if s != t:
        child.root[s] = t
        child.size[t] += child.size[s]
    return s != t


@subroutine
def _list_smallest(cycles: Cycles, child: Child, segments: int) -> tuple[int, int]:
    """List and mark the members of the smallest subtour. Return its root and its size."""
    smallest = -1
    for s in range(segments):
        if child.root[s] == s and (smallest < 0 or child.size[s] < child.size[smallest]):
            smallest = s
    mark, members = child.counters[MARK] + 1, 0
    for s in range(segments):
        if _find(child.root, s) == smallest:
            for place in range(child.cuts[s - 1] + 1 if s else 0, child.cuts[s] + 1):
                city = cycles.order[place]
                child.members[members], child.mark[city] = city, mark
                members += 1
    child.counters[MARK] = mark
    child.counters[STEPS] += segments + members * child.near.shape[1]
    return smallest, members


@subroutine
def _join(metric: Metric, tour: Linked, child: Child, members: int, budget: int) -> tuple[int, int]:
    """Join the marked subtour to another by the cheapest exchange of two edges.

    Return its cost and a city of the other, which is -1 if no exchange is below the budget.
    """
    metric, tour, child = borrowed((metric, tour, child))
    links, spans = tour
    near, mark, latest = child.near, child.mark, child.counters[MARK]
    best_u = best_v = best_x = best_y = -1  # u-x and v-y give way to u-v and x-y
    for member in range(members):
        u = child.members[member]
        for k in range(near.shape[1]):
            v = near[u, k]
            if mark[v] == latest:
                continue
            added = child.near_length[u, k]
            for i in range(2):
                for j in range(2):
                    rest = added - spans[u, i] - spans[v, j]
                    # If x-y is the shorter of the new edges, this is tried from x instead.
                    if rest + added < budget:
                        x, y = links[u, i], links[v, j]
                        cost = rest + length(metric, x, y)
                        if cost < budget:
                            budget, best_u, best_v, best_x, best_y = cost, u, v, x, y
    if best_u >= 0:
        for _ in range(2):
            span = length(metric, best_u, best_v)
            _relink(tour, child, best_u, best_x, best_v, span)
            _relink(tour, child, best_v, best_y, best_u, span)
            best_u, best_v, best_x, best_y = best_x, best_y, best_u, best_v
    return budget, best_v
