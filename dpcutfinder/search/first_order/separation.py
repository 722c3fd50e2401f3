"""A separation round on a rough point, region by region, in a time linear in the cities."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from dpcutfinder.backends.protocol import Relaxation
from dpcutfinder.cuts.cut import Cut, cuts_of
from dpcutfinder.geometry.regions import random_regions
from dpcutfinder.graphs.graph import Graph, build_graph
from dpcutfinder.parameters import tuned
from dpcutfinder.search.context import Context
from dpcutfinder.search.cutting.loop import Separated
from dpcutfinder.search.cutting.separation import violated_intervals
from dpcutfinder.search.first_order.lp import RoughLp
from dpcutfinder.separation.blossoms import DOUBTS, blossoms, distinct_records, islands
from dpcutfinder.separation.dominoes.rounds import DominoSearch
from dpcutfinder.separation.found import Found
from dpcutfinder.separation.regions import Separator, find_by_regions
from dpcutfinder.separation.subtours import find_subtours
from dpcutfinder.workers import Workers

_WORK_PER_EDGE = 0.5


def separate_roughly(
    context: Context, lp: RoughLp, relaxation: Relaxation, _: object, *, combs: bool
) -> Separated:
    point, statistics = relaxation.point, context.clock.statistics
    support = build_graph(point.cities, point.edges, point.x)
    separators: dict[str, Callable[[], Found]] = {"subtours": partial(_subtours, context, support)}
    if combs:
        separators["tightening"] = partial(_combs, context, support, lp)
    if combs and lp.solves >= tuned.rough_dominoes_from:
        separators["dominoes"] = partial(_dominoes, context, support)
    cuts, source = [], dict[int, str]()
    for name, separator in separators.items():
        with context.clock.phase(name) as tally:
            found = separator()
        lp.charge(name, found.work)
        tally.found += len(found.cuts)
        if context.debug:
            context.debug.check_cuts(found.cuts, name)
        cuts += found.cuts
        source |= dict.fromkeys(map(id, found.cuts), name)
    with context.clock.phase("selection"):
        new = context.pool.new_to(lp.cuts(), lp.violated(cuts))
    for cut in new:
        statistics[source[id(cut)]].kept += 1
    return Separated(new)


def _subtours(context: Context, support: Graph) -> Found:
    def separate(graph: Graph, rng: np.random.Generator) -> Found:
        return find_subtours(graph, tuned.rough_subtour_violation, rng)

    coarse = support._replace(x=np.rint(support.x * tuned.rough_grid) / tuned.rough_grid)
    found = _by_regions(context, separate, coarse, tuned.subtour_region)
    intervals = violated_intervals(context, support, tuned.rough_subtour_violation)
    return Found([*found.cuts, *cuts_of(islands(support), support.n), *intervals], found.work)


def _combs(context: Context, support: Graph, lp: RoughLp) -> Found:
    """Blossoms and the binding cuts, each improved by local search."""
    n, workers = support.n, context.workers
    seeds = cuts_of(distinct_records(workers.map(partial(blossoms, support), DOUBTS)), n)
    seeds += [cut for cut in lp.binding() if isinstance(cut, Cut) and cut.rhs > 2]
    search = DominoSearch(support, None, "all", False, context.rng, workers)
    found = search.tightened(seeds, int(tuned.cuts_per_city * n))
    return Found(found.cuts, found.work + _WORK_PER_EDGE * len(support.x))


def _dominoes(context: Context, support: Graph) -> Found:
    def separate(graph: Graph, rng: np.random.Generator) -> Found:
        search = DominoSearch(graph, None, "all", False, rng, Workers(context.clock))
        return search.search([], int(tuned.cuts_per_city * graph.n), False)

    return _by_regions(context, separate, support, tuned.domino_region)


def _by_regions(context: Context, separate: Separator, support: Graph, size: int) -> Found:
    count = math.ceil(support.n / size)
    regions = random_regions(context.instance, count, context.rng, context.clock)
    return find_by_regions(separate, support, regions, context.rng, context.workers)
