"""A Hamiltonian cycle of low reduced cost: cover the cities with cycles, and patch those."""

from collections.abc import Callable, Generator
from typing import NamedTuple, TypeVar

import numpy as np

from dpcutfinder.compiled import kernel
from dpcutfinder.graphs.arrays import Flags, Indices, Reals
from dpcutfinder.graphs.graph import Graph, build_graph, components
from dpcutfinder.tours.sparse.cover import (
    CYCLES,
    MOST_CYCLES,
    NONE,
    WORK,
    Cover,
    Reach,
    augment,
    empty_cover,
    patch,
    take_greedily,
)

T = TypeVar("T")
Steps = Generator[float, None, T]  # the work of each short step, and in the end a result

_STEPS_PER_CALL = 500_000  # an interrupt waits for the running kernel
_STEP_WORK, _SETUP_WORK = 0.1, 0.5  # the latter for each edge
_ROUND_STEPS, _ROUND_STEPS_PER_EDGE = 500, 0.2  # to list the edges between cycles
_SWEEPS = 30  # of the duals' ascent
# Costs are in units of the median. Patches get dearer and searches longer, round by round.
_FIRST, _COST_GROWTH, _WORK_GROWTH, _DEAREST = Reach(0.5, 100, 0.002), 2.0, 1.4, 64
# After that, random walks begin at so many edges. A few of them search much further.
_WALKS, _WALK, _WALK_REACH, _FURTHER = 1000, 200, Reach(np.inf, 300, 4.0), 0.4
_SETBACK = 6  # cycles that random moves may add to the fewest so far
# Avoiding: so many covers come before each try at patching, which has an effort in steps per edge.
_COVERS, _FIRST_EFFORT, _EFFORT_GROWTH, _COVER_EFFORT = 3, 20.0, 1.3, 10
_ANY_COST = Reach(np.inf, 0, 0.0)
# A cycle of four makes its cities' edges dearer by 1, or by more if patching has failed on it.
_BY_SIZE, _STUBBORN, _LENGTH_WEIGHT, _SHAKE = 0.7, 3, 0.15, 0.05


class Edges(NamedTuple):
    """Those that a cycle may use."""

    cities: int
    ends: Indices
    locked: Flags  # it must
    costs: Reals  # reduced
    x: Reals  # the highest are taken first


def with_rough_duals(cities: int, ends: Indices, locked: Flags, lengths: Reals) -> Edges:
    """Duals of the degree equations leave each city about two edges of negative cost."""
    graph, degree = build_graph(cities, ends, np.where(locked, -np.inf, lengths)), np.zeros(cities)
    for _ in range(_SWEEPS):
        _ascend(graph, degree)
    return Edges(cities, ends, locked, lengths - degree[ends].sum(axis=1), np.zeros(len(ends)))


@kernel
def _ascend(graph: Graph, degree: Reals) -> None:
    """Put each city's dual midway between its second and its third cheapest edge."""
    for city in range(graph.n):
        first = second = third = np.inf
        for arc in range(graph.start[city], graph.start[city + 1]):
            cost = graph.x[graph.edge[arc]] - degree[graph.head[arc]]
            third = min(third, max(second, cost))
            second = min(second, max(first, cost))
            first = min(first, cost)
        if -np.inf < second and third < np.inf:
            degree[city] = (second + third) / 2


def by_patching(edges: Edges, steps: float, random: np.random.Generator) -> Steps[Indices | None]:
    """The numbers of a cycle's edges, unless so many steps pass first."""
    cover = _greedy_cover(edges, random)
    yield _SETUP_WORK * len(edges.ends)
    if (yield from _complete(cover, steps, random)) and (
        yield from _join(cover, _FIRST, steps, random)
    ):
        return np.unique(cover.held)
    return None


def by_avoiding(edges: Edges, random: np.random.Generator) -> Steps[Indices]:
    """Where the short edges form cycles that no patch joins, make those dearer, again and again.

    This is a rough ascent on the duals of subtour constraints, in which lengths count for little.
    """
    n, m, effort = edges.cities, len(edges.ends), _FIRST_EFFORT
    lengths, shunned = _LENGTH_WEIGHT * _in_medians(edges).clip(-3, 3), np.zeros(m)
    while True:
        for joining in (False,) * _COVERS + (True,):
            costs = shunned + lengths + _SHAKE * random.random(m)
            cover = _greedy_cover(with_rough_duals(n, edges.ends, edges.locked, costs), random)
            yield 2 * _SETUP_WORK * m
            if (yield from _complete(cover, _COVER_EFFORT * effort * m, random)):
                steps = cover.counters[WORK] + joining * effort * m
                if (yield from _join(cover, _ANY_COST, steps, random)):
                    return np.unique(cover.held)
            label = components(n, edges.ends[cover.held[cover.held != NONE]])
            u, v = label[edges.ends].T
            weight = _STUBBORN if joining else 1
            shunned += weight * (u == v) * (4 / np.bincount(label)[u]) ** _BY_SIZE
        effort *= _EFFORT_GROWTH


def _in_medians(edges: Edges) -> Reals:
    sizes = np.abs(edges.costs[~edges.locked & (edges.costs != 0)])
    return edges.costs / (np.median(sizes) if len(sizes) else 1)


def _greedy_cover(edges: Edges, random: np.random.Generator) -> Cover:
    costs = _in_medians(edges)
    cheapest = np.lexsort((random.random(len(costs)), costs)).astype(np.int32)
    graph = build_graph(edges.cities, edges.ends[cheapest], costs)
    graph = graph._replace(ends=edges.ends, edge=cheapest[graph.edge])
    cover = empty_cover(graph, edges.locked, int(random.integers(2**63)))
    merit = np.where(edges.locked, 2, edges.x)[cheapest]
    take_greedily(cover, cheapest[np.argsort(-merit, kind="stable")])
    return cover


def _complete(cover: Cover, steps: float, random: np.random.Generator) -> Steps[bool]:
    reach = Reach(np.inf, _STEPS_PER_CALL + len(cover.graph.head), _FIRST.noise)
    while len(short := np.flatnonzero((cover.held == NONE).any(axis=1))):
        if not (yield from _in_turn(augment, cover, random.permutation(short), reach, steps)):
            return False
        reach = reach._replace(noise=min(_WALK_REACH.noise, 4 * reach.noise))
    return True


def _join(cover: Cover, reach: Reach, steps: float, random: np.random.Generator) -> Steps[bool]:
    graph, counters = cover.graph, cover.counters
    counters[MOST_CYCLES] = graph.n
    while counters[CYCLES] > 1:
        counters[MOST_CYCLES] = min(counters[MOST_CYCLES], counters[CYCLES] + _SETBACK)
        label = components(graph.n, graph.ends[cover.held.ravel()])[graph.ends]
        crossing = np.flatnonzero(label[:, 0] != label[:, 1])
        if reach.cost <= _DEAREST:
            turn = _in_turn(patch, cover, crossing[graph.x[crossing] < reach.cost], reach, steps, 0)
            reach = Reach(_COST_GROWTH * reach.cost, int(_WORK_GROWTH * reach.work), reach.noise)
        else:
            work = min(_STEPS_PER_CALL, _WALK_REACH.work << int(random.geometric(1 - _FURTHER) - 1))
            starts = random.permutation(crossing)[:_WALKS]
            turn = _in_turn(patch, cover, starts, _WALK_REACH._replace(work=work), steps, _WALK)
        if not (len(crossing) and (yield from turn)):
            break
    return bool(counters[CYCLES] == 1)


def _in_turn(
    job: Callable[..., int], cover: Cover, items: np.ndarray, reach: Reach, steps: float, *more: int
) -> Steps[bool]:
    """Run a kernel over cities or edges. Gives whether the steps have sufficed."""
    left, counters = items.astype(np.int32), cover.counters
    before = int(counters[WORK])
    counters[WORK] += _ROUND_STEPS + int(_ROUND_STEPS_PER_EDGE * len(cover.locked))
    while counters[WORK] < steps:
        until = int(min(counters[WORK] + _STEPS_PER_CALL, steps + 1))
        left = left[job(cover, left, reach, until, *more) :]
        yield _STEP_WORK * (counters[WORK] - before)
        if not len(left):
            return True
        before = int(counters[WORK])
    return False
