"""Concorde leads the root. It gives no duals, so the embedded LP follows it to prove the bound."""

from collections.abc import Sequence
from pathlib import Path

from dpcutfinder.backends.concorde import ConcordeBackend
from dpcutfinder.backends.protocol import Relaxation
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.model.options import Options
from dpcutfinder.model.result import Status
from dpcutfinder.search.context import Context
from dpcutfinder.search.cutting.lp import ExactLp
from dpcutfinder.search.driver import search
from dpcutfinder.solver.run_folder import RunWriter


def search_with_concorde(
    context: Context, executable: Path, options: Options, keeper: RunWriter | None
) -> Status:
    """`keeper` is the folder that keeps each call's files, if one does."""
    bounds, progress, own_cuts = context.bounds, context.progress, options.plan.concorde_cuts
    leader: ConcordeBackend | None = None

    def lead(lp: ExactLp) -> "_Followed":
        nonlocal leader
        leader = ConcordeBackend(
            executable,
            context.instance,
            bounds.tour,
            seed=options.seed,
            clock=context.clock,
            own_cuts=own_cuts,
            keep=keeper.make_kept() if keeper else None,
        )
        if own_cuts != "none" and progress.subtour_bound is None and not progress.rounds:
            lp.optimise()  # Concorde's first point is beyond the subtour bound already
            progress.subtour_bound = bounds.lower_bound
        return _Followed(context, leader, lp, on_its_word=own_cuts != "none")

    status = search(context, lead=lead)
    if not options.exact or context.done or leader is None:
        return status
    bounds.offer(leader.branch_and_cut(bounds.tour))
    bounds.assume(bounds.tour_length)
    progress.log()
    return "optimal"


class _Followed:
    """The follower is given every cut of ours that the leader holds."""

    def __init__(
        self, context: Context, leader: ConcordeBackend, follower: ExactLp, on_its_word: bool
    ) -> None:
        self._context, self._leader, self._follower = context, leader, follower
        self._on_its_word = on_its_word

    def add(self, cuts: Sequence[Inequality]) -> None:
        self._leader.add(cuts)

    def optimise(self, lazy: bool = False) -> Relaxation | None:
        with self._context.clock.phase("Concorde"):
            relaxation = self._leader.optimise()
        self._follower.add(self._leader.cuts())
        self._follower.optimise()
        if self._on_its_word:
            # Floating point can leave a whole number a hair too high, and it would then round up.
            self._context.bounds.assume(relaxation.value - 1e-6 - 1e-9 * abs(relaxation.value))
        return relaxation

    def cuts(self) -> Sequence[Inequality]:
        return self._leader.cuts()
