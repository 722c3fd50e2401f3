"""The search works on a problem's reduced instance. Here its findings become the user's."""

from itertools import compress
from typing import Any

from dpcutfinder.cuts.cut import Cut
from dpcutfinder.cuts.inequality import tables_of
from dpcutfinder.cuts.tables import violations
from dpcutfinder.graphs.graph import build_graph
from dpcutfinder.model.figures import figures, reported_bound
from dpcutfinder.model.point import Point
from dpcutfinder.model.result import Result, Round, Status, gap_percent
from dpcutfinder.model.strokes import reversals_of, stops_of, visits_of
from dpcutfinder.model.totals import in_totals
from dpcutfinder.reductions.stack import Reduction
from dpcutfinder.search.bounds import Bounds, Goal
from dpcutfinder.search.cutting.pool import count_kinds
from dpcutfinder.search.progress import COUNTS, Progress
from dpcutfinder.solver.summary import summary

_TIGHT = 1e-4  # the most slack of a cut that is counted as tight


def goal_of(reduction: Reduction, gap: float | None) -> Goal:
    """The user's gap is one between routes."""

    def gap_of(bound: float, tour_length: int) -> float:
        length = reduction.route_length(tour_length)
        assert length is not None
        return gap_percent(reduction.route_bound(bound), length)

    return Goal(gap, reduction.ceiling, gap_of)


def line_of(reduction: Reduction, bounds: Bounds, progress: Progress, **more: Any) -> Round:
    problem, bound = reduction.problem, reduction.route_bound(bounds.lower_bound)
    length = reduction.route_length(bounds.tour_length)
    if problem.instance.proof_scale or problem.twins:  # then only the route tells its length
        found = figures(problem, bound, reduction.route_of(bounds.tour))
        bound, length, more["proved_gap"] = found.lower_bound, found.tour_length, found.gap
    nodes = progress.counts["nodes"]
    return Round(round=progress.rounds, lower_bound=bound, tour_length=length, nodes=nodes, **more)


def result_of(
    reduction: Reduction,
    bounds: Bounds,
    progress: Progress,
    status: Status,
    history: tuple[Round, ...],
    **more: Any,
) -> Result:
    problem, instance = reduction.problem, reduction.problem.instance
    route, bound = reduction.route_of(bounds.tour), reduction.route_bound(bounds.lower_bound)
    point, subtour_bound = progress.point, progress.subtour_bound
    cuts = [cut for cut in progress.cuts if isinstance(cut, Cut) and cut.rhs > 2]
    tight = count_kinds(_tight(cuts, point) if cuts and point else [])
    more |= {key: progress.counts[key] for key in COUNTS}
    found = figures(problem, bound, route)
    if subtour_bound is not None:
        subtour_bound = reported_bound(
            problem, reduction.route_bound(subtour_bound), found.tour_length
        )
    if route is not None:
        stops, visits = stops_of(instance), visits_of(instance, route).tolist()
        more |= {
            "route": stops.ids[visits].tolist(),
            "route_names": [stops.names[row] for row in visits] if stops.names else None,
            "reversed": reversals_of(route).tolist() if instance.strokes else None,
        }
    if streets := instance.streets:
        walk = None if route is None else streets.walk(problem.visits(route))[0]
        more["walk"] = walk and streets.network.labels[walk].tolist()
        more["farthest_move"] = None if streets.moved is None else float(streets.moved.max())
    result = Result(
        name=instance.name,
        cities=problem.stops,
        status=status,
        subtour_bound=subtour_bound,
        certified=bounds.certified,
        rounds=progress.rounds,
        nonplanar_rounds=[line.round for line in history if line.planar is False],
        tight_combs=tight["combs"],
        tight_non_combs=tight["non_combs"],
        scale=instance.as_reported.scale,
        unit=instance.unit or None,
        path=problem.path,
        tour=route,
        point=point and reduction.point_of(point),
        cuts=tuple(reduction.cuts_of(cuts)),
        history=history,
        problem=problem,
        _describe=summary,
        **found._asdict(),
        **more,
    )
    return in_totals(result) if problem.maximize else result


def _tight(cuts: list[Cut], point: Point) -> list[Cut]:
    support = build_graph(point.cities, point.edges, point.x)
    return list(compress(cuts, abs(violations(tables_of(cuts), support)) < _TIGHT))
