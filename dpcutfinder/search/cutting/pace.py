"""When an LP's duals are priced, beside the times at which a bound is claimed.

On the way to a proof only the last bound counts. The others serve the log, a checkpoint or an early
stop, and find missing edges, so they need only be fresh. Any other run prices every round.
"""

from dpcutfinder.parameters import tuned
from dpcutfinder.search.context import Context


class PricingPace:
    def __init__(self, context: Context) -> None:
        self._bounds, self._scheduler = context.bounds, context.scheduler
        self._proving = context.settings.branch == "always"
        self._pause = tuned.pricing_pause  # solves that may still go unpriced
        self._priced_at = self._scheduler.work

    def count_solve(self) -> None:
        self._pause -= 1

    def is_due(self, value: float) -> bool:
        """For the duals of an LP with this value."""
        stale = self._pause < 0 or self._scheduler.work - self._priced_at > tuned.stale_work
        return stale or not self._proving or self._bounds.would_meet_goal(value)

    def priced(self, value: float, bound: float) -> None:
        """Pause, unless missing edges keep the bound far below the LP's value."""
        lags = value - bound > tuned.lag_share * (self._bounds.tour_length - value)
        self._pause, self._priced_at = 0 if lags else tuned.pricing_pause, self._scheduler.work
