"""One run of a batch. Wherever it runs and however it ends, it gives a row."""

import functools
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dpcutfinder.backends.concorde import MISSING, find_concorde
from dpcutfinder.clock import Clock
from dpcutfinder.errors import Error, InputError
from dpcutfinder.experiments.files import stem
from dpcutfinder.formats.stacks import Entry, Stack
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
    stack: Stack | None = None  # that the file holds
    number: int | None = None  # of the instance in it
    entry: Entry | InputError | None = None  # that instance once it is `loaded`, or why none is

    def loaded(self) -> "Task":
        """Fit to travel: with its own instance in place of the stack."""
        if self.stack is None or self.number is None:
            return self
        return self._replace(stack=None, entry=self.stack[self.number])

    @property
    def source(self) -> Any:
        if isinstance(self.entry, InputError):
            raise self.entry
        return self.file if self.entry is None else self.entry.array()

    @property
    def stem(self) -> str:
        return stem(self.file) + ("" if self.number is None else f"-{self.number}")

    @property
    def folder(self) -> Path | None:
        return self.runs / self.name if self.runs else None

    def with_threads(self, default: int) -> "Task":
        return self._replace(options=replace(self.options, threads=self.options.threads or default))

    def row(self, **cells: Any) -> Row:
        known: Row = {"file": label(self.file), "preset": self.options.preset, "run": self.name}
        known |= {"instance": self.number}
        return known | {"error": None, "format_version": FORMAT_VERSION} | cells

    def failed(self, error: Exception) -> Row:
        if isinstance(error, MemoryError):
            return self.row(error="out of memory")
        cause = str(error) if isinstance(error, Error) else f"{type(error).__name__}: {error}"
        if isinstance(self.entry, Entry) and not cause.startswith(self.entry.place):
            cause = f"{self.entry.place}: {cause}"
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
    """Solve a `loaded` task, or `instance` if that has been read already."""
    try:  # the batch has checked that it may overwrite
        options = replace(task.options, out=task.folder, overwrite=True, tour=_given(task))
        if instance is not None:
            options = options.after_reading(instance.scale)
        result = solve_on(clock, instance or task.source, options)
    except Exception as error:
        return task.failed(error)
    row = task.row(**{k: value for k, value in result.as_dict().items() if k in RESULT_KEYS})
    if task.number is not None:
        order = [] if result.tour is None else result.tour.tolist()
        row |= {"name": task.stem, "order": " ".join(map(str, order))}
    return row


def _given(task: Task) -> list[int] | None:
    """The tour on an instance's line, which is of no use for a path."""
    if isinstance(task.entry, Entry) and not task.options.path and task.options.end is None:
        try:
            return task.entry.tour()
        except InputError as error:
            task.entry.array()  # its own fault comes first
            warnings.warn(f"{error}, and is ignored", stacklevel=2)
    return None


@functools.cache
def warm_up() -> None:
    """Load the kernels, or a process's first run would pay for that out of its time limit."""
    clock, cities = Clock(), np.random.default_rng(1).integers(0, 1000, (40, 2))
    solve_on(clock, cities, Options(backend="highs", max_rounds=1, threads=1))
    if clock.interrupted:
        raise KeyboardInterrupt
