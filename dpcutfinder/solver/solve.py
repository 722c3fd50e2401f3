"""`solve`: putting a run together."""

import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from dpcutfinder.backends import concorde
from dpcutfinder.backends.protocol import Backend
from dpcutfinder.clock import Clock, Stopped
from dpcutfinder.errors import BackendError, Error, InputError
from dpcutfinder.formats.instances import as_instance
from dpcutfinder.formats.tour import as_tour
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.kdtree import KdTree, build_kdtree
from dpcutfinder.model.neighbours import nearest_neighbours
from dpcutfinder.model.options import Options
from dpcutfinder.model.proof import Duals, Proof
from dpcutfinder.model.result import Result, Round, Status
from dpcutfinder.pricing.pricer import Pricer
from dpcutfinder.search.branching import branch_and_cut
from dpcutfinder.search.finder import Finder
from dpcutfinder.search.ledger import Earlier, Ledger
from dpcutfinder.search.mirror import Mirrored
from dpcutfinder.search.pacer import Pacer
from dpcutfinder.search.root import cut_root
from dpcutfinder.search.run import Run
from dpcutfinder.search.start import first_lp
from dpcutfinder.solver.interrupts import interruptible
from dpcutfinder.solver.resume import read_earlier
from dpcutfinder.solver.run_folder import RunFolder, RunWriter
from dpcutfinder.tours import TourSearch
from dpcutfinder.workers import Workers


def solve(
    instance: Any, *, progress: Callable[[Round], None] | None = None, **options: Any
) -> Result:
    """Bound the tours of anything that `as_instance` takes, and find a short one.

    The keywords are those of the command line: `scale`, `tour`, `out`, `overwrite`, `resume`,
    `keep_files`, `backend`, `concorde`, `preset`, `cuts`, `families`, `exact`, `max_rounds`,
    `time_limit`, `gap`, `seed` and `threads`. `progress` is called with each round. Ctrl-C ends
    the run early, with the status `interrupted`.

    >>> result = solve([(0, 0), (0, 30), (40, 0), (40, 30), (20, 0)], backend="highs")
    >>> result.status, result.lower_bound, result.tour_length
    ('optimal', 140.0, 140)
    """
    settings = Options(**options)
    return solve_on(Clock(settings.time_limit), instance, settings, progress)


def solve_on(
    clock: Clock,
    source: Any,
    options: Options,
    progress: Callable[[Round], None] | None = None,
    announce: Callable[[str], None] = lambda _: None,
) -> Result:
    """`solve` on a clock of the caller's. `announce` is told which back end runs, and why."""
    out, resume = options.out, options.resume
    if out is None and (resume or options.keep_files):
        raise InputError("--resume and --keep-files need a run folder: give --out")
    if resume and options.overwrite:
        raise InputError("give --resume or --overwrite, not both")
    instance = as_instance(source, scale=options.scale)
    given = None if options.tour is None else as_tour(options.tour, instance)
    with interruptible(clock), Workers(clock, options.threads) as workers:
        with clock.phase("start"):
            tree = build_kdtree(instance)
            earlier = Earlier()
            if out is not None and resume:
                earlier = read_earlier(
                    RunFolder(out), instance, Pricer(instance, tree, Workers(Clock()))
                )
            known = [each for each in (given, earlier.tour) if each is not None]
            start = min(known, key=instance.tour_length, default=None)
            tours = TourSearch(instance, tree, seed=options.seed, clock=clock, start=start)
        executable = _choose_concorde(instance, tours.length, options, announce)
        folder = None
        if out is not None:
            inputs = [
                each for each in (source, options.tour) if isinstance(each, str | os.PathLike)
            ]
            folder = RunWriter(out, instance, inputs, resume=resume, overwrite=options.overwrite)
        ledger = Ledger(
            instance,
            tours.tour,
            _first_proof(instance, tree),
            earlier,
            clock,
            progress,
            folder.save if folder else None,
            backend="concorde" if executable else "highs",
            given_tour_length=None if given is None else instance.tour_length(given),
        )
        options = replace(options, families="dp") if executable else options
        finder = Finder(instance, options, np.random.default_rng(options.seed), workers)
        run = Run(
            options, ledger, finder, Pricer(instance, tree, workers), Pacer(tours, ledger, finder)
        )
        try:
            status = _search(
                run, instance, tree, executable, folder if options.keep_files else None
            )
        except Stopped:
            status = "interrupted" if clock.interrupted else "time_limit"
        except BackendError:
            with suppress(Error):
                ledger.save("running")
            raise
        run.tours.collect()
        result = ledger.save("interrupted" if clock.interrupted else ledger.goal(None) or status)
    if folder and folder.left_out:
        warnings.warn(
            f"{folder.cuts} leaves out {folder.left_out} cuts whose closed-set form is too large; "
            "the certificate has all that the bound rests on",
            stacklevel=3,
        )
    return result


def _search(
    run: Run, instance: Instance, tree: KdTree, executable: Path | None, keeper: RunWriter | None
) -> Status:
    """`keeper` is the folder that keeps each round's files, if one does."""
    options, ledger, clock = run.options, run.ledger, run.finder.workers.clock
    if instance.cities < 3 or (ledger.history and ledger.goal(None)):
        if not ledger.history:
            ledger.reach_subtour_bound()
        ledger.log()
        return "optimal"
    ledger.save_if_due()
    with clock.phase("start"):
        lp = first_lp(run, instance, tree)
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
    if options.exact and not executable and ledger.proof().tree:
        return branch_and_cut(run, lp.program)
    status = cut_root(run, lp, backend, keeper.keep if keeper else None)
    if not options.exact or run.done:
        return status
    if not executable:
        return branch_and_cut(run, lp.program)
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


def _choose_concorde(
    instance: Instance, tour_length: int, options: Options, announce: Callable[[str], None]
) -> Path | None:
    """The Concorde to run, or None for HiGHS."""
    needed = options.plan.concorde_cuts != "none"
    if options.backend == "highs":
        if needed:
            raise InputError(f"preset {options.preset} needs Concorde's own cuts, not HiGHS")
        announce("Back end: HiGHS.")
        return None
    if options.families not in (None, ("dp",)):
        announce("Back end: HiGHS, as Concorde's LP takes only DP cuts from us.")
        return None
    executable = concorde.find_concorde(options.concorde)
    obstacle = concorde.obstacle(instance, tour_length) if executable else concorde.MISSING
    if obstacle and needed:
        raise InputError(f"preset {options.preset} needs Concorde's own cuts: {obstacle}")
    if obstacle and options.backend == "concorde":
        raise InputError(obstacle)
    if obstacle:
        announce(f"Back end: HiGHS, as {obstacle if executable else 'no Concorde was found'}.")
        return None
    announce(f"Back end: Concorde, {executable}.")
    if options.preset == "T2":
        warnings.warn(concorde.APPROXIMATE_T2, stacklevel=4)
    return executable
