"""A separation round: the separators whose turn it is run, and the pool chooses their best."""

from collections.abc import Sequence
from functools import partial

from dpcutfinder.backends.protocol import Relaxation
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.cuts.intervals import Order, set_sizes, subtours_on
from dpcutfinder.graphs.arrays import Reals
from dpcutfinder.graphs.graph import Graph, build_graph
from dpcutfinder.model.point import Point
from dpcutfinder.parameters import tuned
from dpcutfinder.search.context import Context
from dpcutfinder.search.cutting.loop import Separated
from dpcutfinder.search.cutting.pool import Offer
from dpcutfinder.search.cutting.separators import Separator, Separators
from dpcutfinder.separation.found import Found
from dpcutfinder.separation.intervals import lightest_intervals
from dpcutfinder.separation.subtours import find_subtours

_LEAST_VIOLATION = 1e-5  # of a subtour constraint, at an optimal point


def separate(
    context: Context, relaxation: Relaxation, rows: Sequence[Inequality], *, exhaustive: bool
) -> Separated:
    """If `exhaustive`, it makes every effort before it leaves an optimal point uncut."""
    point, scheduler = relaxation.point, context.scheduler
    if len(point.x) == point.cities:  # a tour, or else subtours whose cuts are due
        return Separated([], planar=True, none_left=relaxation.settled)
    support = build_graph(point.cities, point.edges, point.x)
    overlapping = scheduler.rounds_overlap
    with context.clock.phase("selection"):
        every = Separators(context, support, rows, apart=overlapping)
    scheduler.open_round()
    due: dict[str, Separator] = {}
    others: dict[str, Separator] = {}
    for name, separator in every.by_name().items():
        (due if scheduler.separator_is_due(name) else others)[name] = separator

    def best(chosen: list[Offer], separators: dict[str, Separator]) -> list[Offer]:
        offers = chosen + [
            offer for each in separators.items() for offer in run_separator(context, *each)
        ]
        with context.clock.phase("selection"):
            return context.pool.select(offers, rows, support, every.wanted)

    if not overlapping:
        chosen = best([], due)
    elif len(chosen := best(_hand_over(context, every, due), {})) < tuned.few_cuts:
        chosen = best(chosen + _offers(context, context.overlap.finish()), {})
    dominoes = every.domino_search
    if len(chosen) < tuned.few_cuts and others:
        chosen = best(chosen, others)
    unproved = "dp" in context.settings.families and not dominoes.none_left
    if exhaustive and relaxation.settled and not chosen and unproved:
        chosen = best([], {"dominoes": partial(every.dominoes, exhaustive=True)})
    return Separated(admit(context, chosen), dominoes.planar, dominoes.none_left)


def admit(context: Context, chosen: list[Offer]) -> list[Inequality]:
    """Count the cuts that enter the LP."""
    context.pool.await_duals(chosen)
    for offer in chosen:
        context.clock.statistics[offer.separator].kept += 1
    cuts = [offer.cut for offer in chosen]
    context.progress.counts.update(context.pool.count_new(cuts))
    return cuts


def credit_separators(context: Context, rows: Sequence[Inequality], duals: Reals) -> None:
    """Each is given what its new cuts have gained."""
    for separator, gain in context.pool.gains(rows, duals):
        context.scheduler.reward_separator(separator, gain)


def separate_subtours(
    context: Context, point: Point, rows: Sequence[Inequality], *, lazy: bool, dear: bool
) -> list[Inequality]:
    """Those that are violated and not among the rows.

    Intervals are sought too if a large set hints at more of them, or another solve would be `dear`.
    """
    with context.clock.phase("subtours") as tally:
        support = build_graph(point.cities, point.edges, point.x)
        least = tuned.lazy_violation if lazy else _LEAST_VIOLATION
        found = find_subtours(support, least, context.rng)
        if found.cuts and (dear or set_sizes(found.cuts).max() > tuned.listed_to):
            found.cuts.extend(violated_intervals(context, support, least))
        new = context.pool.new_to(rows, found.cuts)
    context.scheduler.charge("subtours", found.work)
    tally.found, tally.kept = tally.found + len(found.cuts), tally.kept + len(new)
    if context.debug:
        context.debug.check_cuts(new, "subtours")
    return new


def violated_intervals(context: Context, support: Graph, least: float) -> list[Inequality]:
    """Of the spanning tree and of the incumbent. Few cities have no long chain of nested sets."""
    if context.tree_cuts is None:
        return []
    of_tour = lightest_intervals(support, Order(context.bounds.tour), least).large()
    return context.tree_cuts.violated(support, least) + subtours_on(*of_tour)


def run_separator(context: Context, name: str, separator: Separator) -> list[Offer]:
    with context.clock.phase(name):
        found = separator()
    return _offers(context, {name: found})


def _hand_over(context: Context, every: Separators, due: dict[str, Separator]) -> list[Offer]:
    """Set those due to work beside the LP, and give the cuts of the pool and of the last point."""
    earlier = context.overlap.finish()
    offers = run_separator(context, "pool", every.violated_in_pool)  # before the LP changes that
    context.overlap.start({name: due[name] for name in due if name != "pool"})
    with context.clock.phase("moves"):
        return offers + _offers(context, {k: every.brought_over(v) for k, v in earlier.items()})


def _offers(context: Context, by_separator: dict[str, Found]) -> list[Offer]:
    for name, found in by_separator.items():
        context.clock.statistics[name].found += len(found.cuts)
        context.scheduler.charge_separator(name, found.work)
        if context.debug:
            context.debug.check_cuts(found.cuts, name)
    return [Offer(cut, name) for name, found in by_separator.items() for cut in found.cuts]
