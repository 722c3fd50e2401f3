"""One run of a batch. Wherever it runs and however it ends, it gives a row."""

import functools
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dpcutfinder.backends.concorde import MISSING, find_concorde
from dpcutfinder.clock import Clock
from dpcutfinder.errors import Error, InputError
from dpcutfinder.formats.text.source import label
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.options import Options
from dpcutfinder.model.request import Request
from dpcutfinder.model.result import FORMAT_VERSION, RESULT_KEYS
from dpcutfinder.solver.solve import solve_on

Row = dict[str, Any]


class Task(NamedTuple):
    file: str
    options: Request
    name: str = ""  # unique in the table, and fit for a folder
    runs: Path | None = None

    @property
    def folder(self) -> Path | None:
        return self.runs / self.name if self.runs else None

    def with_threads(self, default: int) -> "Task":
        return self._replace(options=replace(self.options, threads=self.options.threads or default))

    def row(self, **cells: Any) -> Row:
        known = {"file": label(self.file), "preset": self.options.preset, "run": self.name}
        return known | {"error": None, "format_version": FORMAT_VERSION} | cells

    def failed(self, error: Exception) -> Row:
        if isinstance(error, MemoryError):
            return self.row(error="out of memory")
        cause = str(error) if isinstance(error, Error) else f"{type(error).__name__}: {error}"
        return self.row(error=cause)


Record = Callable[[Task, Row], None]


def check_backend(options: Options, *, here: bool) -> None:
    """Refuse once what would fail every run. A cluster's workers find their own Concorde."""
    needed = options.plan.concorde_cuts != "none"
    if options.backend == "highs":
        if needed:
            raise InputError(f"preset {options.preset} needs Concorde's own cuts, not HiGHS")
    elif here and not find_concorde(options.concorde):
        if needed:
            raise InputError(f"preset {options.preset} needs Concorde's own cuts: {MISSING}")
        if options.backend == "concorde":
            raise InputError(MISSING)


def run_task(task: Task, clock: Clock, instance: Instance | None = None) -> Row:
    """Solve the task's file, or `instance` if the file has been read already."""
    try:  # the batch has checked that it may overwrite
        options = replace(task.options, out=task.folder, overwrite=True)
        if instance is not None:
            options = options.after_reading(instance.scale)
        result = solve_on(clock, instance or task.file, options)
    except Exception as error:
        return task.failed(error)
    return task.row(**{k: value for k, value in result.as_dict().items() if k in RESULT_KEYS})


@functools.cache
def warm_up() -> None:
    """Load the kernels, or a process's first run would pay for that out of its time limit."""
    clock, cities = Clock(), np.random.default_rng(1).integers(0, 1000, (40, 2))
    solve_on(clock, cities, Options(backend="highs", max_rounds=1, threads=1))
    if clock.interrupted:
        raise KeyboardInterrupt
