"""Tall stars, whose teeth are corridors: path inequalities (Cornuéjols, Fonlupt and Naddef, 1985).

Where an odd number of streets or rows leave a set, a tour must pass one of them twice. A comb says
so for one gap of each, and the LP then moves its fault to the next. A star says so for many gaps at
once, with a handle through each. It is violated if its links make an odd cut that weighs under 1.
"""

import math
from collections.abc import Iterator
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np

from dpcutfinder.cuts.inequality import Inequality, tables_of
from dpcutfinder.cuts.intervals import Order
from dpcutfinder.cuts.star import Star, star_of
from dpcutfinder.cuts.sums import Moved
from dpcutfinder.graphs.arrays import Indices, Integers, is_in
from dpcutfinder.graphs.graph import Graph, build_graph
from dpcutfinder.graphs.trees import kruskal
from dpcutfinder.model.instance import Instance
from dpcutfinder.parameters import tuned
from dpcutfinder.separation.corridors import Corridors
from dpcutfinder.separation.found import Found
from dpcutfinder.separation.intervals import Family
from dpcutfinder.separation.paths import Paths, find_paths

_TIE = 1e-6
_WORK_PER_CITY, _WORK_PER_JUNCTION, _WORK_PER_STAR, _WORK_PER_WORD = 0.6, 1.0, 500.0, 0.04


class _Tooth(NamedTuple):
    """A row of cities from the outside in. A handle begins at each of the `entries`, best first."""

    cities: Indices
    entries: Integers


class _Shape(NamedTuple):
    """A star as one on a single city of each atom, and the atoms by those cities."""

    star: Star
    atoms: dict[int, Indices]


class TallStars:
    """Seeks them along a point's paths, and the first point's, which no star had broken up."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.first: Graph | None = None

    def remember(self, support: Graph) -> None:
        self.first = self.first or support

    def find(self, support: Graph, rng: np.random.Generator) -> Found:
        self.remember(support)
        wanted = tuned.least_tall + int(tuned.tall_per_city * support.n)
        cuts, work = list[Inequality](), 0.0
        for graph in [self.first] if self.first is support else [self.first, support]:
            assert graph
            paths = find_paths(graph._replace(x=(graph.x > tuned.path_value).astype(np.float64)))
            found = find_tall_stars(support, paths, self._instance, wanted, rng)
            cuts, work = cuts + found.cuts, work + found.work
        return Found(cuts, work)


def find_tall_stars(
    support: Graph, paths: Paths, instance: Instance, wanted: int, rng: np.random.Generator
) -> Found:
    n, cities = support.n, paths.cities
    if np.diff(paths.start).max() <= tuned.tall_from:
        return Found([], 0.0)
    corridors = Corridors(support, paths, instance.lengths(cities[:-1], cities[1:]))
    shapes: list[_Shape] = []
    for junctions, links in _light_odd_cuts(corridors, rng):
        if len(shapes) >= wanted:
            break
        if parts := _core_and_teeth(corridors, cities, junctions, links):
            core, teeth = parts
            shapes += [_shape(n, core, some) for some in _bands(teeth)]
    tables_of([shape.star for shape in shapes])  # all at once
    cuts: list[Inequality] = [_whole_star(shape) for shape in shapes]
    work = _WORK_PER_CITY * n + _WORK_PER_JUNCTION * tuned.tall_passes * len(corridors.junctions)
    return Found(
        cuts, work + _WORK_PER_STAR * len(cuts) + _WORK_PER_WORD * tables_of(cuts).start[-1]
    )


def _light_odd_cuts(
    corridors: Corridors, rng: np.random.Generator
) -> Iterator[tuple[Indices, Indices]]:
    """Sets of junctions with the links that leave them, the most promising first.

    The sets are Kruskal's components when the heaviest links go first, in a few shaken orders.
    """
    count, ends = (
        len(corridors.junctions),
        corridors.junction_before[corridors.ends].astype(np.int32),
    )
    odd = corridors.as_tooth < corridors.plain
    weight = np.minimum(corridors.as_tooth, corridors.plain).clip(0)
    graph, alone = build_graph(count, ends, weight), np.arange(count)
    tall = odd & (corridors.heights >= tuned.tall_from)
    marks = rng.random(len(weight))  # their sum tells cuts apart
    found: dict[float, tuple[float, Indices]] = {}
    for turn in range(tuned.tall_passes if tall.any() else 0):
        shaken = weight * (1 + min(turn, 1) * rng.random(len(weight))) + _TIE * rng.random(
            len(weight)
        )
        order, _, first, last = kruskal(count, ends[np.argsort(-shaken)])
        sets = Family(Order(order), np.append(first, alone), np.append(last, alone + 1))
        sets = sets.where(sets.borders(graph) < 1 - tuned.tall_violation)
        border, teeth, talls, mark = (
            sets.borders(graph._replace(x=x.astype(np.float64))) for x in (weight, odd, tall, marks)
        )
        teeth = teeth.round()
        for k in np.flatnonzero(
            (teeth % 2 == 1) & (teeth > 1) & (teeth <= tuned.tall_teeth) & (talls > 0.5)
        ):
            promise = (1 - border[k]) * talls[k] / teeth[k] ** 2
            found.setdefault(round(mark[k], 7), (promise, order[sets.first[k] : sets.last[k]]))
    for _, junctions in sorted(found.values(), key=lambda each: -each[0]):
        if 2 * len(junctions) > count:
            junctions = np.delete(alone, junctions).astype(np.int32)
        arcs = _ranges(graph.start[junctions], graph.start[junctions + 1])
        yield junctions, graph.edge[arcs[~is_in(graph.head[arcs], junctions)]]


def _ranges(first: Indices | Integers, last: Indices | Integers) -> Integers:
    sizes = last - first
    return np.arange(sizes.sum()) + np.repeat(last - sizes.cumsum(), sizes)


def _core_and_teeth(
    corridors: Corridors, cities: Indices, junctions: Indices, links: Indices
) -> tuple[Indices, list[_Tooth]] | None:
    """The cities in all handles and no tooth, and the teeth. None if two teeth cannot be parted."""
    # A corridor begins on the side of its left junction. Only few of these flags are ever touched.
    near = [_ranges(corridors.junctions[junctions], corridors.reach[junctions])]
    held, bitten = np.zeros((2, len(cities)), np.bool_)
    held[near[0]], taken, teeth = True, set[int](), []
    for link in links.tolist():
        left, right = corridors.ends[link].tolist()
        if link < corridors.count and not held[left]:
            near.append(np.arange(left, right))
        is_tooth = corridors.as_tooth[link] < corridors.plain[link]
        if link >= corridors.count:
            places, entries = np.array([left, right]), np.ones(1, np.int64)
        elif is_tooth:
            gaps = corridors.best_gaps(link)
            gaps = gaps[gaps != left - 1] if left in taken else gaps
            gaps = gaps[gaps != right] if right in taken else gaps
            if len(gaps) < 3:
                return None
            first, last = gaps.min() + 1, gaps.max()
            places, entries = (
                np.arange(first, last + 1),
                gaps[(gaps >= first) & (gaps < last)] + 1 - first,
            )
            held[last:right] = held[right]
        else:
            held[left + 1 + corridors.crossing[left:right].argmin() : right] = held[right]
        if is_tooth:
            if bitten[places].any():
                return None
            bitten[places] = True
            taken |= {left, right} & {int(places[0]), int(places[-1])}
            if held[left]:
                places, entries = places[::-1], len(places) - entries
            teeth.append(_Tooth(cities[places], entries))
    places = np.concatenate(near)
    core = cities[places[held[places] & ~bitten[places]]]
    # A moved star must leave a city outside all its sets.
    return (core, teeth) if len(core) + sum(len(t.cities) for t in teeth) < len(cities) else None


def _bands(teeth: list[_Tooth]) -> Iterator[list[_Tooth]]:
    """A star's dual is held down by its shortest gap, so gaps of like length go together.

    The gaps are cut into bands, as far as the shortest tooth has any.
    """
    counts = [len(tooth.entries) for tooth in teeth]
    height = min(tuned.tall_handles, max(2, tuned.tall_atoms // len(teeth)))
    for low in range(0, min(counts), height)[: tuned.tall_bands]:
        yield [
            tooth._replace(entries=np.sort(tooth.entries[low : low + height])) for tooth in teeth
        ]


def _shape(n: int, core: Indices, teeth: list[_Tooth]) -> _Shape:
    """A tooth with fewer gaps than there are handles lets several through each, and weighs more."""
    height = max(len(tooth.entries) for tooth in teeth)
    atoms, levels = ([core], [height]) if len(core) else ([], [])
    weighted: list[list[int]] = []
    for cities, entries in teeth:
        parts = [cities[a:b] for a, b in pairwise([0, *entries.tolist(), len(cities)])]
        atoms += parts
        levels += [k * height // len(entries) for k in range(len(parts))]
        weighted += [[part.item(0) for part in parts]] * math.ceil(height / len(entries))
    leaders = [atom.item(0) for atom in atoms]
    inward = [leaders[k] for k in np.argsort(levels)[::-1].tolist()]
    sizes = np.bincount(levels)[:0:-1].cumsum()[::-1].tolist()
    sets = [[], *(inward[:size] for size in sizes), *weighted]
    starts = accumulate(map(len, sets), initial=len(sets) + 2)
    record = np.array([len(sets), *starts, *chain.from_iterable(sets)], np.int32)
    return _Shape(star_of(n, record, height, len(teeth)), dict(zip(leaders, atoms, strict=True)))


def _whole_star(shape: _Shape) -> Moved:
    """As a moved cut it lists each city once, and not once for each handle."""
    table = tables_of([shape.star]).data
    atoms = [shape.atoms[leader] for leader in table[table[1] : table[table[0] + 1]].tolist()]
    starts = list(accumulate(map(len, atoms), initial=len(atoms) + 2))
    return Moved(shape.star, np.concatenate([[len(atoms), *starts], *atoms], dtype=np.int32))
