"""`solve`: putting a run together."""

import os
import warnings
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import Any

from dpcutfinder.clock import Clock, Stopped
from dpcutfinder.compiled import expect
from dpcutfinder.errors import BackendError, Error, InputError
from dpcutfinder.formats.instances import as_instance
from dpcutfinder.formats.problems import as_route, state_problem
from dpcutfinder.formats.routes.route import check_route_format, write_route
from dpcutfinder.formats.text.output import check_output
from dpcutfinder.formats.text.source import PathLike, fault, label
from dpcutfinder.geometry.kdtree import build_kdtree
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.figures import reported_length
from dpcutfinder.model.options import Options
from dpcutfinder.model.problem import Problem
from dpcutfinder.model.request import Request
from dpcutfinder.model.result import Result, Round, Status
from dpcutfinder.parallel.coordinator import Coordinator
from dpcutfinder.parallel.hire import hire
from dpcutfinder.parallel.team import Team
from dpcutfinder.pricing.pricer import Pricer
from dpcutfinder.reductions.stack import Reduction
from dpcutfinder.search.bounds import Bounds
from dpcutfinder.search.context import Context
from dpcutfinder.search.debug import DebugTour
from dpcutfinder.search.driver import search
from dpcutfinder.solver.answer import goal_of
from dpcutfinder.solver.backend import choose_concorde
from dpcutfinder.solver.concorde_lead import search_with_concorde
from dpcutfinder.solver.interrupts import interruptible
from dpcutfinder.solver.opening import opening
from dpcutfinder.solver.precision import finer_problem, within_concorde
from dpcutfinder.solver.recorder import Recorder
from dpcutfinder.solver.resume import Earlier, read_earlier
from dpcutfinder.solver.run_folder import RunFolder, RunWriter, reserved
from dpcutfinder.solver.settings import settings_for
from dpcutfinder.solver.twins import stands, with_twins_decided
from dpcutfinder.tours import TourSearch
from dpcutfinder.tours.strokes import plain_routes
from dpcutfinder.workers import Workers


def solve(
    instance: Any, *, progress: Callable[[Round], None] | None = None, **options: Any
) -> Result:
    """Bound the tours of anything that `as_instance` takes, and find a short one.

    The keywords are those of the command line. `columns`, `weight` and `encoding` say how to read
    the instance; `path`, `start`, `end`, `directed`, `maximize`, `metric`, `network`, `junctions`,
    `matrix`, `revisit` and `scale` state the problem; `tour`, `route`, `out`, `overwrite`, `resume`
    and `keep_files` name files; and `backend`, `concorde`, `preset`, `cuts`, `families`, `exact`,
    `max_rounds`, `time_limit`, `gap`, `seed`, `threads`, `jobs` and `scheduler` shape the search.
    `progress` is called with each round, and `stats` asks for a table of the effort. Ctrl-C ends
    the run early, with the status `interrupted`.

    >>> result = solve([(0, 0), (0, 30), (40, 0), (40, 30), (20, 0)], backend="highs")
    >>> result.status, result.lower_bound, result.tour_length
    ('optimal', 140.0, 140)
    """
    request = Request(**options)
    return solve_on(Clock(request.time_limit), instance, request, progress)


def solve_on(
    clock: Clock,
    source: Any,
    options: Options,
    progress: Callable[[Round], None] | None = None,
    announce: Callable[[str], None] = lambda _: None,
) -> Result:
    """`solve` on a clock of the caller's. `announce` is told which back end runs, and why."""
    request = Request(**vars(options))
    if request.out is None and (request.resume or request.keep_files):
        raise InputError("--resume and --keep-files need a run folder: give --out")
    if request.resume and request.overwrite:
        raise InputError("give --resume or --overwrite, not both")
    problem = _read_problem(source, request)
    expect("any run", problem.instance.cities)
    given = None if request.tour is None else as_route(request.tour, problem, request.encoding)
    inputs = [source] * isinstance(source, str | os.PathLike) + request.files

    def attempt(problem: Problem, request: Request, found: Indices | None) -> Result:
        with (
            hire(request.jobs, request.scheduler, announce) as team,
            Workers(clock, request.threads or request.jobs) as workers,  # the root has the cores
        ):
            return _run(problem, request, given, found, inputs, workers, team, progress, announce)

    with interruptible(clock), nullcontext() if request.out is None else reserved(request.out):
        if request.route is not None:
            _check_route(request.route, problem, inputs, request.out)
        result = attempt(problem := with_twins_decided(problem, request), request, None)
        anew = replace(request, resume=False, overwrite=True)
        while (finer := finer_problem(result, request)) or result.status == "running":
            if finer:
                announce("Rounding could hide a shorter route, so the lengths get more digits.")
                problem = with_twins_decided(finer, anew)
            else:
                announce("A place has too few twins for its second visits, so none are merged.")
                problem = replace(problem, twins=False)
            result = attempt(problem, anew, result.tour)
        if request.route is not None:
            write_route(problem, result.tour, request.route)
    return result


def _read_problem(source: Any, request: Request) -> Problem:
    ends: dict[str, Any] = {"path": request.path, "start": request.start, "end": request.end}
    ends["maximize"] = request.maximize
    how: dict[str, Any] = request.reading | {"threads": request.threads}
    folder = request.out is not None and request.resume and RunFolder(request.out)
    if folder and folder.instance.exists():
        return state_problem(folder.as_solved(source, request.scale, **how), **ends)
    instance = as_instance(source, scale=request.scale, **how)
    return within_concorde(state_problem(instance, **ends), request)


def _check_route(
    path: PathLike, problem: Problem, inputs: list[PathLike], out: PathLike | None
) -> None:
    check_output(path, inputs)
    check_route_format(path, problem.instance)
    if out is not None and RunFolder(out).owns(path):
        raise fault(label(path), "the run's folder needs this file; give the route another name")


def _run(
    problem: Problem,
    request: Request,
    given: Indices | None,
    found: Indices | None,
    inputs: list[PathLike],
    workers: Workers,
    team: Team | None,
    progress: Callable[[Round], None] | None,
    announce: Callable[[str], None],
) -> Result:
    """`given` is the user's route, and `found` that of an earlier attempt."""
    reduction = Reduction(problem)
    instance, out, clock = reduction.reduced, request.out, workers.clock
    with clock.phase("start"):
        tree = build_kdtree(instance)
        earlier = Earlier()
        if out is not None and request.resume:
            earlier = read_earlier(
                RunFolder(out), reduction, Pricer(instance, tree, Workers(Clock()))
            )
        known = [*(reduction.tour_of(r) for r in (given, found) if r is not None), earlier.tour]
        first = opening(instance, tree, clock)
        start = min(
            (t for t in (*known, first.tour) if t is not None),
            key=instance.tour_length,
            default=None,
        )
        tours = TourSearch(instance, tree, seed=request.seed, clock=clock, start=start)
        if problem.instance.strokes and not problem.instance.directed:
            for route in plain_routes(problem.instance):
                tours.offer(reduction.tour_of(route))
    executable = choose_concorde(reduction, tours.length, request, announce)
    if earlier.result and request.exact and not executable:  # prove what rested on Concorde's word
        earlier = earlier._replace(result=earlier.result | {"certified": True})
    folder = None
    if out is not None:
        folder = RunWriter(
            out, reduction, inputs, resume=request.resume, overwrite=request.overwrite
        )
    bounds = Bounds(instance, tours.tour, first.proof, goal_of(reduction, request.gap))
    recorder = Recorder(
        reduction,
        bounds,
        clock,
        progress,
        folder,
        keep_files=request.keep_files,
        stats=request.stats,
        backend="concorde" if executable else "highs",
        given_tour_length=None if given is None else reported_length(problem, given),
        given_real_length=None if given is None else problem.real_length(given),
    )
    recorder.go_on_from(earlier)
    settings = settings_for(request, on_concorde=executable is not None)
    context = Context(instance, tree, settings, bounds, tours, workers, recorder, _debug(reduction))
    try:
        if instance.cities < 3 or (recorder.history and bounds.closed):  # nothing is left to do
            recorder.subtour_bound = (
                recorder.subtour_bound if recorder.history else bounds.lower_bound
            )
            recorder.log()
            status: Status = "optimal"
        elif executable:
            keeper = folder if request.keep_files else None
            status = search_with_concorde(context, executable, request, keeper)
        else:
            helpers = Coordinator(team, context, request.threads or 1) if team else None
            status = search(context, helpers)
    except Stopped:
        status = "time_limit"
    except BackendError:
        with suppress(Error):
            recorder.save("running")
        raise
    context.primal.collect()
    status = "interrupted" if clock.interrupted else bounds.status or status
    if not stands(status, reduction, bounds, request.gap):
        status = "time_limit" if clock.stopped else "running"
    result = recorder.save(status)
    if folder and folder.left_out:
        warnings.warn(
            f"{folder.cuts} leaves out {folder.left_out} cuts whose closed-set form is too large; "
            "the certificate has all that the bound rests on",
            stacklevel=5,
        )
    return result


def _debug(reduction: Reduction) -> DebugTour | None:
    if not (path := os.environ.get("DPCUTFINDER_DEBUG_TOUR")):
        return None
    return DebugTour(reduction.reduced, reduction.tour_of(as_route(path, reduction.problem)))
