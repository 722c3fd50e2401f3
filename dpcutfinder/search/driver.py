"""The order of a run."""

from collections.abc import Callable

from dpcutfinder.backends.protocol import Backend
from dpcutfinder.model.result import Status
from dpcutfinder.search.context import Context
from dpcutfinder.search.cutting.lp import ExactLp
from dpcutfinder.search.cutting.root import cut_root
from dpcutfinder.search.cutting.start import exact_lp, first_bound
from dpcutfinder.search.first_order.rounds import (
    falls_far_short,
    first_order_phase,
    suits_first_order,
)
from dpcutfinder.search.primal.dive import end_root
from dpcutfinder.search.tree.best_first import Helpers, branch_and_cut

Lead = Callable[[ExactLp], Backend]  # gives another back end, whose points the root then cuts


def search(context: Context, helpers: Helpers | None = None, lead: Lead | None = None) -> Status:
    """Go on from the context's bounds until they meet its goal, or its settings end the run."""
    settings, bounds, progress = context.settings, context.bounds, context.progress
    progress.save_if_due()

    # 1. A first bound and a first LP. A first-order method goes ahead of the simplex method on many
    # cities, and where the subtour bound falls far short.
    with context.clock.phase("start"):
        rough = progress.point is None and suits_first_order(context.instance)
        start = None if rough and context.done else first_bound(context, rough)
        # On many cities, the subtour bound is not worth its time once the goal is met.
        if start is None or (context.done and (rough or progress.subtour_bound is not None)):
            lp = None
        elif rough:
            lp = first_order_phase(context, start)
        else:
            lp = exact_lp(context, start.edges, start.cuts)
            if falls_far_short(context, lp):
                lp = first_order_phase(context, start, lp)
    if lp is None:
        progress.log()
        return bounds.status or "optimal"

    # 2. The root: rounds of cuts until they stall, with the search for tours beside them.
    if helpers:
        context.scheduler.idle_workers = max(0, helpers.size - 1)
        context.primal.leave_breeding_to(helpers.breed)
    backend = lead(lp) if lead else lp
    backend.add(progress.cuts)
    if not (settings.branch == "always" and bounds.proof().tree):  # else a tree is resumed
        status, point = cut_root(context, lp, backend)
        end_root(context, lp, point)
        if settings.branch == "for a tour" and not bounds.has_tour:
            bounds.stop_at_first_tour(status)  # a bound alone is no answer
        elif settings.branch != "always":
            return bounds.status or status
        if context.done:
            return bounds.status or status

    # 3. The tree: each node is cut while that pays, and is then closed or split.
    return branch_and_cut(context, lp, helpers)
