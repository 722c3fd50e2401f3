"""The search for stars: annealing from the combs and stars of an LP, with more levels.

Each vertex has a level and at most one tooth. With `h` the top level and `t` teeth, the energy

    sum of x(uv) |level(u) - level(v)|  +  sum of weight(T) (x(delta(T)) - 2)  -  h (t + 1)

is the star's slack, so a negative energy is a violated star.
"""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import borrowed, kernel, subroutine
from dpcutfinder.cuts.cut import Cut
from dpcutfinder.cuts.inequality import Inequality, pack
from dpcutfinder.cuts.records import Records
from dpcutfinder.cuts.star import Star, heights, star_of
from dpcutfinder.graphs.arrays import Indices, Integers, Reals, wide
from dpcutfinder.graphs.graph import Graph, bucket_sort, with_room
from dpcutfinder.separation.found import Found
from dpcutfinder.separation.paths import find_paths, leaders
from dpcutfinder.separation.shrink import contract
from dpcutfinder.workers import Workers

_TOP = 7  # the highest level
_LEAST = 0.005  # violation, per level
_ENDS = 2  # cities at each end of a path at 1 that move by themselves
_MOVES = 45  # per vertex near a border
_HEAT = 0.6  # the largest rise that the first move may make; it falls to 0 by the last
_WORK_PER_MOVE = 0.03


class _Space(NamedTuple):
    """The support with short paths. Vertex `v` stands for `cities[first[v] : first[v + 1]]`."""

    graph: Graph
    vertex: Indices  # by city: the vertex that it leads, or -1
    first: Indices
    cities: Indices
    weight: Indices  # by set of levels, as bits: its largest step


class _Star(NamedTuple):
    """Between stars, all is zero."""

    level: Indices  # by vertex
    tooth: Indices  # by vertex, from 1
    state: Indices  # by vertex: 1 if listed, 2 if near a border as well
    listed: Indices
    near: Indices
    counts: Indices  # by tooth and level
    levels: Indices  # by tooth, as bits
    excess: Reals  # by tooth: x(delta) less 2
    sizes: Integers  # of `listed` and `near`, the teeth, and the top level


LISTED, NEAR, TEETH, HEIGHT = range(4)


def _largest_step(levels: int) -> int:
    return max(map(len, f"{levels:b}".rstrip("0").split("1"))) + 1


_WEIGHTS = np.array([_largest_step(levels) for levels in range(2 << _TOP)], np.int32)


def find_stars(
    support: Graph, seeds: Sequence[Cut | Star], rng: np.random.Generator, workers: Workers
) -> Found:
    """A DP cut serves as a seed if its handle and dominoes are near enough to a comb."""
    tops = heights(seeds)
    if not (seeds := list(compress(seeds, (tops <= _TOP).tolist()))):
        return Found([], 0.0)
    leader = leaders(find_paths(support), _ENDS, _ENDS)
    graph, vertex = contract(support, leader)
    first, cities = bucket_sort(vertex, graph.n)
    vertex[leader != np.arange(support.n)] = -1
    space = _Space(graph, vertex, first, cities, _WEIGHTS)
    records, tops, draws = pack(seeds), tops[tops <= _TOP], rng.integers(2**62, size=len(seeds))

    def job(first: int, last: int) -> tuple[Records, Integers, int]:
        return _anneal_all(
            space, records.part(first, last), tops[first:last], draws[first:last], _MOVES
        )

    cuts: list[Inequality] = []
    work = 0.3 * support.n
    for found, shapes, moves in workers.over(job, len(seeds), 64):
        work += _WORK_PER_MOVE * moves + 5.0 * found.size
        for record, shape in zip(found.arrays(), shapes.tolist(), strict=False):
            cuts.append(star_of(support.n, record, *shape))
    return Found(cuts, work)


@kernel
def _anneal_all(
    space: _Space, seeds: Records, tops: Integers, draws: Integers, effort: int
) -> tuple[Records, Integers, int]:
    """The violated stars, the top level and number of teeth of each, and the moves tried."""
    n, lists = space.graph.n, np.zeros((6, space.graph.n + 2), np.int32)
    counts, sizes = np.zeros((n + 2, _TOP + 1), np.int32), np.zeros(4, np.int64)
    star = _Star(
        lists[0], lists[1], lists[2], lists[3], lists[4], counts, lists[5], np.zeros(n + 2), sizes
    )
    journal = np.empty((20 * n, 3), np.int32)
    data, start = np.empty(n, np.int32), np.zeros(len(tops) + 1, np.int64)
    shapes, found, work = np.empty((len(tops), 2), np.int64), 0, 0
    for c in range(len(tops)):
        record = seeds.data[seeds.start[c] : seeds.start[c + 1]]
        _load(space, star, record, tops[c], draws[c])
        energy = _measure(space, star)
        if energy < np.inf:
            moves = effort * sizes[NEAR]
            energy = _anneal(space, star, journal, energy, moves, draws[c])
            work += moves
        if energy < -_LEAST * sizes[HEIGHT]:
            data = with_room(data, start[found] + 4 * _TOP * len(space.cities))
            start[found + 1] = start[found] + _store(space, star, data[start[found] :])
            shapes[found, 0], shapes[found, 1] = sizes[HEIGHT], sizes[TEETH]
            found += 1
        for i in range(sizes[LISTED]):
            v = star.listed[i]
            counts[star.tooth[v], star.level[v]] = star.levels[star.tooth[v]] = 0
            star.level[v] = star.tooth[v] = star.state[v] = 0
        work += 2 * len(record)
    return Records(data, start[: found + 1]), shapes, work


@subroutine
def _load(space: _Space, star: _Star, record: Indices, top: int, random: int) -> None:
    """Take a star's record, or a DP cut's if `top` is 0, and put in one or two empty levels."""
    level, tooth, sizes = star.level, star.tooth, star.sizes
    sizes[LISTED] = sizes[NEAR] = teeth = 0
    for s in range(record[0]):
        is_handle = s <= top
        if not is_handle:  # a star repeats a tooth, and a domino has two halves
            teeth += record[record[s + 1]] != record[record[s]] or s == top + 1 if top else s & 1
        for i in range(record[s + 1], record[s + 2]):
            v = wide(space.vertex[record[i]])
            if v >= 0:
                level[v] += is_handle
                tooth[v] = tooth[v] if is_handle else min(teeth, len(star.levels) - 1)
                _enlist(star, v, 0)
    top = max(top, 1)
    for turn in range(2):
        draw = random >> (16 * turn) & 0xFFFF
        if top < _TOP and (top == 1 or draw & 1):
            for i in range(sizes[LISTED]):
                level[star.listed[i]] += level[star.listed[i]] > (draw >> 1) % top
            top += 1
    sizes[TEETH], sizes[HEIGHT] = teeth, top


@subroutine
def _enlist(star: _Star, v: int, near: int) -> None:
    if not star.state[v]:
        star.state[v], star.listed[star.sizes[LISTED]] = 1, v
        star.sizes[LISTED] += 1
    if near and star.state[v] == 1:
        star.state[v], star.near[star.sizes[NEAR]] = 2, v
        star.sizes[NEAR] += 1


@subroutine
def _measure(space: _Space, star: _Star) -> float:
    """The energy, or infinity if this is no star. It counts the teeth and finds the borders."""
    graph, level, tooth = space.graph, star.level, star.tooth
    teeth, top = star.sizes[TEETH], star.sizes[HEIGHT]
    if 2 * teeth > graph.n or teeth < 3:
        return np.inf
    energy = -1.0 * top * (teeth + 1)
    for j in range(teeth + 1):
        star.excess[j] = -2.0
    for i in range(star.sizes[LISTED]):
        v = wide(star.listed[i])
        star.counts[tooth[v], level[v]] += tooth[v] > 0
        star.levels[tooth[v]] |= 1 << level[v]
        for arc in range(graph.start[v], graph.start[v + 1]):
            w, x = wide(graph.head[arc]), graph.x[graph.edge[arc]]
            energy += x * max(0, level[v] - level[w])
            star.excess[tooth[v]] += x * (tooth[v] != tooth[w])
            if level[v] != level[w] or tooth[v] != tooth[w]:
                _enlist(star, v, top)
                _enlist(star, w, top)
    for j in range(1, teeth + 1):
        if not star.levels[j] & star.levels[j] >> top & 1:
            return np.inf
        energy += space.weight[star.levels[j]] * star.excess[j]
    return energy


@subroutine
def _anneal(
    space: _Space, star: _Star, journal: Indices, energy: float, moves: int, random: int
) -> float:
    """Leaves the best star met, and gives its energy. The journal has the moves since that one."""
    graph, level, tooth, top = space.graph, star.level, star.tooth, star.sizes[HEIGHT]
    best, logged = energy, 0
    for move in range(moves):
        random = random * 6364136223846793005 + 1442695040888963407  # Knuth's, modulo 2**64
        # Its upper bits choose a vertex, a neighbour, a kind of move, and how bad a move may be.
        v = wide(star.near[(random >> 44 & 0xFFFFF) * star.sizes[NEAR] >> 20])
        arcs, kind = graph.start[v + 1] - graph.start[v], random >> 33 & 7
        w = graph.head[graph.start[v] + ((random >> 36 & 0xFF) * arcs >> 8)]
        new_level, new_tooth = wide(level[v]), wide(tooth[v])
        if 2 <= kind < 4:  # one level up or down
            new_level += 2 * (kind & 1) - 1
        if kind >= 4:  # the neighbour's level
            new_level = level[w]
        if kind < 2 or kind >= 6:  # the neighbour's tooth
            new_tooth = tooth[w]
        if not 0 <= new_level <= top or (new_level == level[v] and new_tooth == tooth[v]):
            continue
        if star.counts[tooth[v], level[v]] == 1 and tooth[v] and level[v] % top == 0:
            continue
        chance = (random >> 17 & 0xFFFF) / 0x10000  # its cube falls off much as an exponential does
        allowed = _HEAT * (1 - move / moves) * (chance * chance * chance) + 1e-9
        old_level, old_tooth = level[v], tooth[v]
        rise = _move(space, star, v, new_level, new_tooth, allowed)
        if rise > allowed:
            continue
        journal[logged, 0], journal[logged, 1], journal[logged, 2] = v, old_level, old_tooth
        energy, logged = energy + rise, logged + 1
        if energy < best - 1e-7:
            best, logged = energy, 0
        for arc in range(graph.start[v], graph.start[v + 1]):
            _enlist(star, wide(graph.head[arc]), top)
        if logged == len(journal):
            break
    for k in range(logged - 1, -1, -1):
        _move(space, star, wide(journal[k, 0]), wide(journal[k, 1]), wide(journal[k, 2]), np.inf)
    return best


@subroutine
def _move(space: _Space, star: _Star, v: int, level: int, tooth: int, allowed: float) -> float:
    """The energy's rise if `v` gets this level and tooth. It does so if that is allowed."""
    space, star = borrowed((space, star))
    graph, weight, excess, levels = space.graph, space.weight, star.excess, star.levels
    old_level, old_tooth = star.level[v], star.tooth[v]
    rise = leaving = joining = 0.0  # the last two are changes in the two teeth's borders
    for arc in range(graph.start[v], graph.start[v + 1]):
        w, x = graph.head[arc], graph.x[graph.edge[arc]]
        rise += x * (abs(level - star.level[w]) - abs(old_level - star.level[w]))
        leaving += x if star.tooth[w] == old_tooth else -x
        joining += -x if star.tooth[w] == tooth else x
    left = levels[old_tooth] ^ (star.counts[old_tooth, old_level] == 1) << old_level
    joined = levels[tooth] | 1 << level
    if tooth == old_tooth:
        left = joined = left | 1 << level
        leaving = joining = 0.0
    elif old_tooth:
        rise += weight[left] * (excess[old_tooth] + leaving)
        rise -= weight[levels[old_tooth]] * excess[old_tooth]
    if tooth:
        rise += weight[joined] * (excess[tooth] + joining) - weight[levels[tooth]] * excess[tooth]
    if rise <= allowed:
        star.counts[old_tooth, old_level] -= old_tooth > 0
        star.counts[tooth, level] += tooth > 0
        levels[old_tooth], levels[tooth] = left, joined
        excess[old_tooth] += leaving
        excess[tooth] += joining
        star.level[v], star.tooth[v] = level, tooth
    return rise


@subroutine
def _store(space: _Space, star: _Star, record: Indices) -> int:
    """Write a `Star`'s record, and give its length."""
    teeth, top = star.sizes[TEETH], star.sizes[HEIGHT]
    record[0] = 1 + top
    for j in range(1, teeth + 1):
        record[0] += space.weight[star.levels[j]]
    at = record[1] = record[2] = record[0] + 2
    s = 3
    for k in range(1, top + teeth + 1):
        for _ in range(1 if k <= top else space.weight[star.levels[k - top]]):
            for i in range(star.sizes[LISTED]):
                v = star.listed[i]
                if star.level[v] >= k if k <= top else star.tooth[v] == k - top:
                    for place in range(space.first[v], space.first[v + 1]):
                        record[at] = space.cities[place]
                        at += 1
            record[s], s = at, s + 1
    return at
