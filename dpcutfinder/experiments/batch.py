"""A batch: which runs are still to do, and the table that they fill."""

import json
import math
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from dpcutfinder.errors import InputError
from dpcutfinder.experiments.files import run_name
from dpcutfinder.experiments.optima import closed_gap, read_optima
from dpcutfinder.experiments.statement import (
    check_same_problem,
    digest,
    digest_of_file,
    statement_of,
)
from dpcutfinder.experiments.table import Table, reserved
from dpcutfinder.experiments.task import Row, Task
from dpcutfinder.formats.stacks import Entry, open_stack
from dpcutfinder.formats.text.output import check_output
from dpcutfinder.formats.text.source import PathLike, fault, label, reason
from dpcutfinder.model.request import Request
from dpcutfinder.solver.run_folder import RunFolder

Key = tuple[str, str, str]  # a file, a preset and the number of an instance in a stack


def tasks_of(file: str, settings: Sequence[Request]) -> list[Task]:
    """One for each of the settings, and for each instance if the file is a stack."""
    try:
        stack = open_stack(file)
    except InputError as error:
        return [Task(file, options, entry=error) for options in settings]
    numbers = [None] if stack is None else range(len(stack))
    return [Task(file, how, stack=stack, number=k) for k in numbers for how in settings]


def is_finished(row: Mapping[str, Any]) -> bool:
    return not row["error"] and row["status"] != "interrupted"


@contextmanager
def own_table(out: str, inputs: Iterable[PathLike]) -> Iterator[None]:
    """Check that a batch may write there, and keep others out for the block."""
    check_output(out, inputs)
    if out in ("-", "/dev/stdout") or (os.path.exists(out) and not os.path.isfile(out)):
        raise fault(out, "the table must be an ordinary file")
    with reserved(out):
        yield


class Batch:
    """Makes every check before it touches the table. `todo` then holds the tasks to run."""

    def __init__(
        self,
        tasks: Sequence[Task],
        out: str,
        *,
        runs: str | None = None,
        optima: str | None = None,
        resume: bool = False,
        overwrite: bool = False,
    ) -> None:
        self._optima = None if optima is None else read_optima(optima)
        self._table = Table(out, optima is not None)
        exists = os.path.exists(out)
        if exists and not (resume or overwrite):
            raise fault(label(out), "this file exists; --resume goes on, --overwrite replaces it")

        earlier = {_key(row): row for row in (self._table.read() if exists and resume else ())}
        if tasks:
            check_same_problem(filter(is_finished, earlier.values()), tasks[0].options, out)
        self._problem = json.dumps(statement_of(tasks[0].options)) if tasks else ""
        self._digests: dict[Key, str] = {}
        # No run may take the folder of another row, even one whose file is not in this batch.
        taken = {row["run"].lower() for row in earlier.values()}
        self._rows: dict[Key, Row | None] = dict(earlier)
        self.todo: list[Task] = []
        for task in tasks:
            key = _key(task.row())
            self._digests[key] = _digest(task)
            if row := earlier.get(key):
                if is_finished(row):
                    _check_unchanged(row.get("digest", ""), self._digests.pop(key), task, out)
                    continue
                taken.discard(row["run"].lower())
            self._rows[key] = None
            name = run_name(task.file, task.options.preset, taken, task.number)
            self.todo.append(task._replace(name=name, runs=Path(runs) if runs else None))
        if runs:
            _claim(runs, [] if overwrite or (resume and exists) else self.todo)
        self.tidy()

    def record(self, task: Task, row: Row) -> None:
        key = _key(row)
        about = {"problem": self._problem, "digest": self._digests[key]}
        self._rows[key] = row = row | about | self._against_optimum(task, row)
        self._table.append(row)

    def tidy(self) -> None:
        """Write the table afresh, in the order of the tasks and not that of their ends."""
        self._table.write(filter(None, self._rows.values()))

    def route(self, task: Task) -> list[int]:
        """The rows of a stack's instance in order, or none if its run has not finished."""
        row = self._rows[_key(task.row())]
        try:
            return list(map(int, row["order"].split())) if row and is_finished(row) else []
        except ValueError:
            raise fault(
                task.file, f"the table's order of instance {task.number} is damaged"
            ) from None

    def _against_optimum(self, task: Task, row: Row) -> Row:
        optimum = (self._optima or {}).get(task.stem)
        if optimum is None or row["error"]:
            return {"optimum": optimum}
        bound, length = row["lower_bound"], row["tour_length"]
        if not math.ceil(bound) <= optimum <= (math.inf if length is None else length):
            cause = f"the listed optimum {optimum} is not between bound {bound} and tour {length}"
            warnings.warn(f"{row['file']}: {cause}", stacklevel=2)
        return {"optimum": optimum, "M": closed_gap(bound, row["subtour_bound"], optimum)}


def _key(row: Mapping[str, Any]) -> Key:
    number = row.get("instance")
    return os.path.abspath(row["file"]), row["preset"] or "", "" if number is None else str(number)


def _digest(task: Task) -> str:
    entry = task.loaded().entry
    return digest(entry.stored) if isinstance(entry, Entry) else digest_of_file(task.file)


def _check_unchanged(then: str, now: str, task: Task, out: str) -> None:
    if then and now and then != now:
        entry = task.loaded().entry
        place = entry.place if isinstance(entry, Entry) else label(task.file)
        cause = f"{place} has changed since its row was made"
        raise fault(label(out), f"{cause}; delete that row, or start another table")


def _claim(runs: str, tasks: Sequence[Task]) -> None:
    """Make the folder of the runs, unless one of `tasks` would replace a run in it."""
    for task in tasks:
        if task.folder and RunFolder(task.folder).holds_run():
            raise fault(label(task.folder), "this folder holds a run; --overwrite replaces it")
    try:
        os.makedirs(runs, exist_ok=True)
    except OSError as error:
        raise fault(label(runs), f"cannot be a folder of runs: {reason(error)}") from None
