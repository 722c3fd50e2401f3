"""A node's rounds of cuts, which go on while they close the gap for less work than branching."""

from functools import partial

from dpcutfinder.model.result import Status
from dpcutfinder.parameters import tuned
from dpcutfinder.search.context import Context
from dpcutfinder.search.cutting.loop import Rules, Watch, cutting_loop
from dpcutfinder.search.cutting.lp import ExactLp
from dpcutfinder.search.cutting.separation import separate
from dpcutfinder.search.scheduler import Mark
from dpcutfinder.search.tree.strong_branching import Choice, choose_branch


def cut_until_branching(context: Context, lp: ExactLp, watch: Watch) -> Choice | None:
    """What to branch on, or None once the LP's bound rules out a shorter tour."""
    scheduler, rounds = context.scheduler, context.settings.max_rounds

    def stop(marks: list[Mark]) -> Status | None:
        return context.bounds.status or ("stalled" if scheduler.cutting_tails_off(marks) else None)

    rules = Rules(partial(separate, context, exhaustive=False), watch, stop, rounds)
    relaxation = lp.optimise(lazy=rounds != 0)
    while relaxation:
        status, relaxation = cutting_loop(lp, relaxation, rules, scheduler)
        if relaxation and not relaxation.settled:
            lp.add([])
            relaxation = lp.optimise()
        if relaxation:
            kicks = tuned.node_kicks * context.instance.cities
            context.primal.search_near(relaxation.point, lp.costed, kicks)
        if not relaxation or lp.bound > context.bounds.cutoff():
            break
        before = scheduler.work
        with context.clock.phase("branching"):
            choice = choose_branch(context, lp.program, relaxation)
        scheduler.judge_branch(relaxation.value, choice.rise, scheduler.work - before)
        worn_out = status != "stalled" or rounds is not None or context.done
        if worn_out or scheduler.branching_pays:
            lp.add([])
            return choice
    return None
