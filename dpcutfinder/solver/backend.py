"""Which back end takes a run."""

import warnings
from collections.abc import Callable
from pathlib import Path

from dpcutfinder.backends import concorde
from dpcutfinder.errors import InputError
from dpcutfinder.model.options import Options
from dpcutfinder.reductions.stack import Reduction


def choose_concorde(
    reduction: Reduction, tour_length: int, options: Options, announce: Callable[[str], None]
) -> Path | None:
    """The Concorde to run, or None for HiGHS."""
    needed = options.plan.concorde_cuts != "none"
    if options.backend == "highs":
        if needed:
            raise InputError(f"preset {options.preset} needs Concorde's own cuts, not HiGHS")
        announce("Back end: HiGHS.")
        return None
    executable = concorde.find_concorde(options.concorde)
    insisted = needed or options.backend == "concorde"
    obstacle = (
        _obstacle(reduction, tour_length, options, insisted) if executable else concorde.MISSING
    )
    if obstacle and insisted:
        preset = f"preset {options.preset} needs Concorde's own cuts: " * needed
        raise InputError(preset + obstacle)
    if obstacle:
        announce(f"Back end: HiGHS, as {obstacle}." if executable else "Back end: HiGHS.")
        return None
    announce(f"Back end: Concorde, {executable}.")
    if not insisted and options.families_in_use != ("dp",):
        announce("It takes no stars or sums, so the bound may be weaker than with --backend highs.")
    if options.preset == "T2":
        warnings.warn(concorde.APPROXIMATE_T2, stacklevel=4)
    if options.exact and options.backend == "auto":
        cause = f"preset {options.preset} runs on Concorde, so --exact gives no certificate"
        warnings.warn(f"{cause}; leave out the preset for one", stacklevel=4)
    return executable


def _obstacle(
    reduction: Reduction, tour_length: int, options: Options, insisted: bool
) -> str | None:
    if options.exact and not insisted:
        return "Concorde's branching gives no certificate"
    if options.families not in (None, ("dp",)):
        return "Concorde's LP takes only DP cuts from us"
    if reduction.reduced.penalty:
        return "Concorde does not take one-way lengths or absent edges"
    if reduction.problem.path and len(reduction.reduced.fixed_edges):
        return "Concorde does not take a path with fixed ends or edges"
    return concorde.obstacle(reduction.reduced, tour_length)
