"""Whether a run merges twins, and what it does when their spare ones run out."""

from dataclasses import replace

from dpcutfinder.backends.concorde import find_concorde
from dpcutfinder.certificate.document import read_certificate
from dpcutfinder.certificate.statement import statement_in
from dpcutfinder.formats.text.source import label
from dpcutfinder.model.problem import Problem
from dpcutfinder.model.request import Request
from dpcutfinder.model.result import Status, gap_percent
from dpcutfinder.reductions.stack import Reduction
from dpcutfinder.reductions.twins import MOST_PLACES, places_of
from dpcutfinder.search.bounds import Bounds
from dpcutfinder.solver.run_folder import RunFolder

_FEWEST_CITIES = 30
_MOST_SHARE = 0.8  # places per city; with fewer repeats, they cost the search little


def with_twins_decided(problem: Problem, request: Request) -> Problem:
    """A resumed run does as its certificate says. Whoever studies the rounds gets their cities."""
    cities = problem.instance.cities
    if request.resume and request.out is not None and RunFolder(request.out).certificate.exists():
        return replace(problem, twins=_were_merged(problem, RunFolder(request.out)))
    if cities < _FEWEST_CITIES or request.studies_rounds:
        return replace(problem, twins=False)
    place = places_of(problem, min(MOST_PLACES, int(_MOST_SHARE * cities)))
    return replace(problem, twins=place is not None and not _may_use_concorde(request))


def stands(status: Status, reduction: Reduction, bounds: Bounds, gap: float | None) -> bool:
    """Whether what was reached among the places holds for the user's route too."""
    problem = reduction.problem
    if not problem.twins or status not in ("optimal", "gap_limit"):
        return True
    route = reduction.route_of(bounds.tour)
    assert route is not None
    length = problem.length(route)
    if status == "gap_limit" and gap is not None:
        return gap_percent(reduction.route_bound(bounds.lower_bound), length) <= gap
    return length == reduction.route_length(bounds.tour_length)


def _were_merged(problem: Problem, folder: RunFolder) -> bool:
    """Most instances have too many places, and their large certificates need not be read twice."""
    if places_of(problem, min(MOST_PLACES, problem.instance.cities - 1)) is None:
        return False
    document = read_certificate(folder.certificate, problem.instance.cities)
    return "twins" in statement_in(document, label(folder.certificate))


def _may_use_concorde(request: Request) -> bool:
    if request.backend != "auto":
        return request.backend == "concorde"
    return not request.exact and find_concorde(request.concorde) is not None
