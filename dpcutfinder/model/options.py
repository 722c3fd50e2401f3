"""What a user can ask of a run."""

import numbers
import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args

from dpcutfinder.errors import InputError

CutFamily = Literal["all", "combs", "most-violated"]
Family = Literal["dp", "stars", "sums"]
BackendName = Literal["auto", "highs", "concorde"]
PresetName = Literal["T1", "T2", "T3", "T4", "T5", "T6", "T7", "T8"]


class Preset(NamedTuple):
    """One of the tests in chapter 5 of the thesis."""

    concorde_cuts: Literal["none", "combs", "default", "default-raw"] = "none"
    cuts: CutFamily = "all"
    rounds: int | None = None


PRESETS = {
    "T1": Preset(),
    "T2": Preset("combs", rounds=0),
    "T3": Preset("default", rounds=0),
    "T4": Preset("default", rounds=1),
    "T5": Preset(cuts="combs"),
    "T6": Preset(cuts="most-violated"),
    "T7": Preset("default-raw", rounds=0),
    "T8": Preset("default"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `solve`, and their checks. docs/solve.md describes each."""

    backend: BackendName = "auto"
    concorde: str | os.PathLike[str] | None = None
    preset: PresetName | None = None
    cuts: CutFamily | None = None
    families: str | Sequence[str] | None = None
    exact: bool = False
    max_rounds: int | None = None
    time_limit: float | None = None
    gap: float | None = None
    seed: int = 0
    threads: int | None = None
    scale: float = 1.0
    tour: Any = None
    out: str | os.PathLike[str] | None = None
    overwrite: bool = False
    resume: bool = False
    keep_files: bool = False

    def __post_init__(self) -> None:
        check_choice("backend", self.backend, BackendName)
        check_choice("preset", self.preset or "T1", PresetName)
        check_choice("cuts", self.cuts or "all", CutFamily)
        check_count("max_rounds", self.max_rounds, 0)
        check_count("seed", self.seed, 0)
        check_count("threads", self.threads, 1)
        for name, value in (("time_limit", self.time_limit), ("gap", self.gap)):
            if value is not None and not (isinstance(value, int | float) and value >= 0):
                raise InputError(f"{name} must be a number, 0 or more, not {value!r}")
        if self.preset and self.cuts not in (None, PRESETS[self.preset].cuts):
            raise InputError(f"preset {self.preset} settles the cuts; leave out one of the two")
        if self.families is not None:
            object.__setattr__(self, "families", checked_families(self.families))
            if self.families != ("dp",) and (self.preset or self.backend == "concorde"):
                taker = f"preset {self.preset}" if self.preset else "Concorde's LP"
                raise InputError(f"{taker} takes only DP cuts, not those families")

    @property
    def families_in_use(self) -> Sequence[str]:
        """On the embedded LP. A preset or a choice among DP cuts asks for the thesis's system."""
        return self.families or (("dp",) if self.preset or self.cuts else get_args(Family))

    @property
    def studies_rounds(self) -> bool:
        """Whether the rounds of cuts are of interest themselves, and not only the answer."""
        return bool(self.preset or self.cuts or self.keep_files or self.max_rounds is not None)

    @property
    def plan(self) -> Preset:
        """The preset's settings, with the other options folded in."""
        plan = PRESETS[self.preset or "T1"]
        limits = [rounds for rounds in (plan.rounds, self.max_rounds) if rounds is not None]
        return plan._replace(cuts=self.cuts or plan.cuts, rounds=min(limits, default=None))


def checked_families(names: str | Sequence[str]) -> tuple[str, ...]:
    """From a list, or from one string with commas."""
    if isinstance(names, str):
        names = [name.strip() for name in names.split(",")]
    if not isinstance(names, Collection) or not len(names):
        raise InputError(f"families must list some of {', '.join(get_args(Family))}, not {names!r}")
    for name in names:
        check_choice("each of the families", name, Family)
    return tuple(family for family in get_args(Family) if family in names)


def check_choice(name: str, value: object, choices: Any) -> None:
    if value not in get_args(choices):
        raise InputError(f"{name} must be one of {', '.join(get_args(choices))}, not {value!r}")


def check_count(name: str, value: int | None, least: int) -> None:
    if value is not None and not (isinstance(value, numbers.Integral) and value >= least):
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")
