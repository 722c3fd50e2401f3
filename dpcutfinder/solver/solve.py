"""`solve`: putting a run together."""

import os
import warnings
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from dpcutfinder.backends import concorde
from dpcutfinder.backends.protocol import Backend
from dpcutfinder.clock import Clock, Stopped
from dpcutfinder.compiled.dispatch import expect
from dpcutfinder.errors import BackendError, Error, InputError
from dpcutfinder.formats.instances import as_instance, at_scale, wished_scale
from dpcutfinder.formats.problems import as_route, state_problem
from dpcutfinder.formats.routes.route import check_route_format, write_route
from dpcutfinder.formats.scales import is_stated
from dpcutfinder.formats.text.output import check_output
from dpcutfinder.formats.text.source import PathLike, fault, label
from dpcutfinder.geometry.kdtree import KdTree, build_kdtree
from dpcutfinder.geometry.neighbours import nearest_neighbours
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.options import Options
from dpcutfinder.model.problem import Problem
from dpcutfinder.model.proof import Duals, Proof
from dpcutfinder.model.request import Request
from dpcutfinder.model.result import Result, Round, Status
from dpcutfinder.parallel.coordinator import Coordinator
from dpcutfinder.parallel.hire import hire
from dpcutfinder.parallel.team import Team
from dpcutfinder.pricing.pricer import Pricer
from dpcutfinder.reductions.stack import Reduction
from dpcutfinder.search.branching import branch_and_cut
from dpcutfinder.search.finder import Finder
from dpcutfinder.search.ledger import Earlier
from dpcutfinder.search.mirror import Mirrored
from dpcutfinder.search.pacer import Pacer
from dpcutfinder.search.root import cut_root
from dpcutfinder.search.run import Run
from dpcutfinder.search.start import first_lp
from dpcutfinder.solver.answer import RouteLedger
from dpcutfinder.solver.backend import choose_concorde
from dpcutfinder.solver.interrupts import interruptible
from dpcutfinder.solver.resume import read_earlier
from dpcutfinder.solver.run_folder import RunFolder, RunWriter, reserved
from dpcutfinder.tours import TourSearch
from dpcutfinder.workers import Workers


def solve(
    instance: Any, *, progress: Callable[[Round], None] | None = None, **options: Any
) -> Result:
    """Bound the tours of anything that `as_instance` takes, and find a short one.

    The keywords are those of the command line. `path`, `start`, `end`, `directed`, `scale` and
    `columns` state the problem; `tour`, `route`, `out`, `overwrite`, `resume` and `keep_files` name
    files; and `backend`, `concorde`, `preset`, `cuts`, `families`, `exact`, `max_rounds`,
    `time_limit`, `gap`, `seed`, `threads`, `jobs` and `scheduler` shape the search. `progress` is
    called with each round. Ctrl-C ends the run early, with the status `interrupted`.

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
    expect("subtours")
    given = None if request.tour is None else as_route(request.tour, problem)
    inputs = [each for each in (source, request.tour) if isinstance(each, str | os.PathLike)]
    with nullcontext() if request.out is None else reserved(request.out):
        if request.route is not None:
            _check_route(request.route, problem, inputs, request.out)
        shared = request.jobs or request.scheduler is not None
        with (
            hire(request.jobs, request.scheduler, announce) as team,
            interruptible(clock),
            Workers(clock, request.threads or (1 if shared else None)) as workers,
        ):
            result = _run(problem, request, given, inputs, workers, team, progress, announce)
        if request.route is not None:
            write_route(problem, result.tour, request.route)
    return result


def _read_problem(source: Any, request: Request) -> Problem:
    how: dict[str, Any] = {"columns": request.columns, "directed": request.directed}
    resumed = request.out is not None and request.resume and RunFolder(request.out)
    if resumed and resumed.instance.exists() and not is_stated(wished_scale(source, request.scale)):
        instance = at_scale(source, resumed.read_scale(), **how)
    else:
        instance = as_instance(source, scale=request.scale, **how)
    return state_problem(instance, path=request.path, start=request.start, end=request.end)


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
    inputs: list[PathLike],
    workers: Workers,
    team: Team | None,
    progress: Callable[[Round], None] | None,
    announce: Callable[[str], None],
) -> Result:
    reduction = Reduction(problem)
    instance, out, clock = reduction.reduced, request.out, workers.clock
    with clock.phase("start"):
        tree = build_kdtree(instance)
        earlier = Earlier()
        if out is not None and request.resume:
            earlier = read_earlier(
                RunFolder(out), reduction, Pricer(instance, tree, Workers(Clock()))
            )
        known = [None if given is None else reduction.tour_of(given), earlier.tour]
        start = min((t for t in known if t is not None), key=instance.tour_length, default=None)
        tours = TourSearch(instance, tree, seed=request.seed, clock=clock, start=start)
    executable = choose_concorde(reduction, tours.length, request, announce)
    if earlier.result and request.exact and not executable:  # prove what rested on Concorde's word
        earlier = earlier._replace(result=earlier.result | {"certified": True})
    folder = None
    if out is not None:
        folder = RunWriter(
            out, reduction, inputs, resume=request.resume, overwrite=request.overwrite
        )
    ledger = RouteLedger(
        reduction,
        tours.tour,
        _first_proof(instance, tree),
        earlier,
        clock,
        progress,
        folder.save if folder else None,
        backend="concorde" if executable else "highs",
        given_tour_length=None if given is None else problem.length(given),
        given_real_length=None if given is None else problem.real_length(given),
    )
    options = replace(request, families="dp") if executable else request
    finder = Finder(instance, options, np.random.default_rng(options.seed), workers)
    pricer = Pricer(instance, tree, workers)
    run = Run(options, ledger, finder, pricer, Pacer(tours, ledger, finder))
    try:
        keeper = folder if options.keep_files else None
        status = _search(run, ledger, instance, tree, executable, keeper, team)
    except Stopped:
        status = "interrupted" if clock.interrupted else "time_limit"
    except BackendError:
        with suppress(Error):
            ledger.save("running")
        raise
    run.tours.collect()
    result = ledger.close("interrupted" if clock.interrupted else ledger.goal(None) or status)
    if folder and folder.left_out:
        warnings.warn(
            f"{folder.cuts} leaves out {folder.left_out} cuts whose closed-set form is too large; "
            "the certificate has all that the bound rests on",
            stacklevel=4,
        )
    return result


def _search(
    run: Run,
    ledger: RouteLedger,
    instance: Instance,
    tree: KdTree,
    executable: Path | None,
    keeper: RunWriter | None,
    team: Team | None,
) -> Status:
    """`keeper` is the folder that keeps each round's files, if one does."""
    options, clock = run.options, run.finder.workers.clock
    if instance.cities < 3 or (ledger.history and ledger.goal(None)):
        if not ledger.history:
            ledger.reach_subtour_bound()
        ledger.log()
        return "optimal"
    ledger.save_if_due()
    with clock.phase("start"):
        lp = first_lp(run, instance, tree)
    if lp is None:
        ledger.log()
        return ledger.goal(options.gap) or "optimal"
    helpers = Coordinator(team, run, instance) if team else None
    if helpers:
        run.tours.leave_breeding_to(helpers.breed)
    backend: Backend = lp
    if executable:
        leader = concorde.ConcordeBackend(
            executable,
            instance,
            ledger.tour,
            seed=options.seed,
            clock=clock,
            own_cuts=options.plan.concorde_cuts,
            keep=keeper.make_kept() if keeper else None,
        )
        backend = Mirrored(leader, lp)
    backend.add(ledger.cuts)
    keep = keeper.keep if keeper else None
    if options.exact and not executable and ledger.proof().tree:
        return branch_and_cut(run, lp, keep, helpers)
    status = cut_root(run, lp, backend, keep)
    if not (options.exact or ledger.has_route or options.preset) and options.max_rounds is None:
        ledger.stop_at_first_route(status)  # a bound alone is no answer
        return status if run.done else branch_and_cut(run, lp, keep)
    if not options.exact or run.done:
        return status
    if not executable:
        return branch_and_cut(run, lp, keep, helpers)
    ledger.take_tour(leader.branch_and_cut(ledger.tour))
    ledger.trust(ledger.tour_length)
    ledger.log()
    return "optimal"


def _first_proof(instance: Instance, tree: KdTree) -> Proof:
    """Half of each city's shortest edge is a dual at which no reduced cost is negative."""
    n = instance.cities
    degree = np.zeros(n, np.int64)
    if n > 1:
        degree = instance.lengths(np.arange(n), nearest_neighbours(instance, tree, 1)[:, 0])
    return Proof(Fraction(int(degree.sum())), Duals(2, degree, [], degree[:0]))
