"""A separation round on a rough point, region by region, in a time linear in the cities."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from dpcutfinder.backends.protocol import Relaxation
from dpcutfinder.cuts.cut import Cut, cuts_of
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.geometry.regions import random_regions
from dpcutfinder.graphs.graph import Graph, build_graph
from dpcutfinder.parameters import tuned
from dpcutfinder.search.context import Context
from dpcutfinder.search.cutting.loop import Separated
from dpcutfinder.search.cutting.separation import admit, run_separator, violated_intervals
from dpcutfinder.search.first_order.lp import RoughLp
from dpcutfinder.separation.blossoms import DOUBTS, blossoms, distinct_records, islands
from dpcutfinder.separation.dominoes.rounds import DominoSearch
from dpcutfinder.separation.found import Found
from dpcutfinder.separation.regions import Separator, find_by_regions
from dpcutfinder.separation.subtours import find_subtours
from dpcutfinder.workers import Workers

_WORK_PER_EDGE, _SUBTOUR_WORK_PER_EDGE = 0.5, 2.0


def separate_roughly(
    context: Context,
    lp: RoughLp,
    relaxation: Relaxation,
    rows: Sequence[Inequality],
    *,
    combs: bool,
) -> Separated:
    point, scheduler = relaxation.point, context.scheduler
    support, families = build_graph(point.cities, point.edges, point.x), context.settings.families
    others: dict[str, Callable[[], Found]] = {}
    if combs:
        others["tightening"] = partial(_combs, context, support, lp)
    ripe = combs and lp.solves >= tuned.rough_dominoes_from  # until then, cheaper cuts abound
    if ripe and "stars" in families:
        others["tall stars"] = partial(context.tall_stars.find, support, context.rng)
    if ripe and len(point.x) <= tuned.rough_blurred * point.cities:
        others["dominoes"] = partial(_dominoes, context, support)
    scheduler.open_round()
    offers = run_separator(context, "subtours", partial(_subtours, context, support))
    for name in filter(scheduler.separator_is_due, others):
        offers += run_separator(context, name, others[name])
    with context.clock.phase("selection"):
        violation = lp.violations([offer.cut for offer in offers]).tolist()
        pairs = zip(offers, violation, strict=True)
        violated = {
            id(o.cut): o._replace(violation=v) for o, v in pairs if v > tuned.rough_violation
        }
        new = context.pool.new_to(rows, [offer.cut for offer in violated.values()])
    return Separated(admit(context, [violated[id(cut)] for cut in new]))


def _subtours(context: Context, support: Graph) -> Found:
    def separate(graph: Graph, rng: np.random.Generator) -> Found:
        return find_subtours(graph, tuned.rough_subtour_violation, rng)

    coarse = support._replace(x=np.rint(support.x * tuned.rough_grid) / tuned.rough_grid)
    found = _by_regions(context, separate, coarse, tuned.subtour_region)
    intervals = violated_intervals(context, support, tuned.rough_subtour_violation)
    work = found.work + _SUBTOUR_WORK_PER_EDGE * len(support.x)
    return Found([*found.cuts, *cuts_of(islands(support), support.n), *intervals], work)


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
