"""The search works on a problem's reduced instance. Here its findings become the user's."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from dpcutfinder.clock import Clock
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.proof import Proof
from dpcutfinder.model.result import Result, Round, Status, gap_percent
from dpcutfinder.reductions.stack import Reduction
from dpcutfinder.search.ledger import Earlier, Ledger
from dpcutfinder.solver.summary import summary


class RouteLedger(Ledger):
    """A ledger whose goals are the user's, and whose reports are in the user's cities and lengths.

    While its tour uses an absent edge, it counts as one above the ceiling. So the search looks only
    for true routes, and a bound that meets this "tour" proves that there is none.
    """

    def __init__(
        self,
        reduction: Reduction,
        tour: Indices,
        proof: Proof,
        earlier: Earlier,
        clock: Clock,
        progress: Callable[[Round], None] | None,
        keep: Callable[[Result, Proof], None] | None,
        **about: Any,
    ) -> None:
        self._reduction, self._stored_lines = reduction, len(earlier.history)
        self._once_found: Status | None = None
        super().__init__(
            reduction.reduced,
            tour,
            proof,
            earlier._replace(result=self._raised(earlier.result)),
            clock,
            progress and (lambda line: progress(self._line(line))),
            keep and (lambda result, proof: keep(self._answer(result), proof)),
            **about,
        )
        self.look_below(int(min(self.tour_length, reduction.ceiling + 1)))

    @property
    def has_route(self) -> bool:
        return self.tour_length <= self._reduction.ceiling

    def stop_at_first_route(self, status: Status) -> None:
        self._once_found = status

    def goal(self, gap: float | None) -> Status | None:
        if super().goal(None):
            return "optimal" if self.has_route else "infeasible"
        length = self._reduction.route_length(self.tour_length)
        if length is None:
            return None
        left = gap_percent(self._reduction.route_bound(self.lower_bound), length)
        return "gap_limit" if gap is not None and left <= gap else self._once_found

    def close(self, status: Status) -> Result:
        return self._answer(self.save(status))

    def _answer(self, result: Result) -> Result:
        reduction, problem = self._reduction, self._reduction.problem
        instance = problem.instance
        assert result.tour is not None
        route, bound = reduction.route_of(result.tour), reduction.route_bound(result.lower_bound)
        stored = self._stored_lines  # these are the user's already
        result = replace(
            result,
            cities=instance.cities,
            subtour_bound=None
            if result.subtour_bound is None
            else reduction.route_bound(result.subtour_bound),
            lower_bound=bound,
            tour_length=None,
            gap=None,
            scale=instance.scale,
            unit=instance.unit or None,
            path=problem.path,
            real_lower_bound=problem.real_bound(bound),
            tour=route,
            point=result.point and reduction.point_of(result.point),
            cuts=() if reduction.renumbered else result.cuts,
            history=(*result.history[:stored], *map(self._line, result.history[stored:])),
            problem=problem,
            _describe=summary,
        )
        if route is None:
            return result
        length, names = problem.length(route), instance.names
        return replace(
            result,
            tour_length=length,
            gap=gap_percent(bound, length),
            real_tour_length=problem.real_length(route),
            route=instance.ids[route].tolist(),
            route_names=[names[row] for row in route.tolist()] if names else None,
        )

    def _line(self, line: Round) -> Round:
        assert line.tour_length is not None
        bound = self._reduction.route_bound(line.lower_bound)
        length = self._reduction.route_length(line.tour_length)
        return replace(line, lower_bound=bound, tour_length=length)

    def _raised(self, stored: dict[str, Any] | None) -> dict[str, Any] | None:
        """A stored result, with its bounds as the reduced instance has them."""
        if stored is None:
            return None
        keys = (key for key in ("subtour_bound", "lower_bound") if stored[key] is not None)
        return stored | {key: self._reduction.tour_bound(stored[key]) for key in keys}
