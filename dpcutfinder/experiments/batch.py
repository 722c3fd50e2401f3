"""A batch: which runs are still to do, and the table that they fill."""

import math
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from dpcutfinder.experiments.files import run_name, stem
from dpcutfinder.experiments.optima import closed_gap, read_optima
from dpcutfinder.experiments.table import Table, reserved
from dpcutfinder.experiments.task import Row, Task
from dpcutfinder.formats.text.output import check_output
from dpcutfinder.formats.text.source import fault, label, reason
from dpcutfinder.solver.run_folder import RunFolder

Key = tuple[str, str]  # a file and a preset


def is_finished(row: Mapping[str, Any]) -> bool:
    return not row["error"] and row["status"] != "interrupted"


@contextmanager
def own_table(out: str, inputs: Iterable[str]) -> Iterator[None]:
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
        # No run may take the folder of another row, even one whose file is not in this batch.
        taken = {row["run"].lower() for row in earlier.values()}
        self._rows: dict[Key, Row | None] = dict(earlier)
        self.todo: list[Task] = []
        for task in tasks:
            key = _key(task.row())
            if row := earlier.get(key):
                if is_finished(row):
                    _check_problem(row, task, out)
                    continue
                taken.discard(row["run"].lower())
            self._rows[key] = None
            name = run_name(task.file, task.options.preset, taken)
            self.todo.append(task._replace(name=name, runs=Path(runs) if runs else None))
        if runs:
            _claim(runs, [] if overwrite or (resume and exists) else self.todo)
        self.tidy()

    def record(self, task: Task, row: Row) -> None:
        row = row | self._against_optimum(task, row)
        self._rows[_key(row)] = row
        self._table.append(row)

    def tidy(self) -> None:
        """Write the table afresh, in the order of the tasks and not that of their ends."""
        self._table.write(filter(None, self._rows.values()))

    def _against_optimum(self, task: Task, row: Row) -> Row:
        optimum = (self._optima or {}).get(stem(task.file))
        if optimum is None or row["error"]:
            return {"optimum": optimum}
        bound, length = row["lower_bound"], row["tour_length"]
        if not math.ceil(bound) <= optimum <= (math.inf if length is None else length):
            cause = f"the listed optimum {optimum} is not between bound {bound} and tour {length}"
            warnings.warn(f"{row['file']}: {cause}", stacklevel=2)
        return {"optimum": optimum, "M": closed_gap(bound, row["subtour_bound"], optimum)}


def _key(row: Mapping[str, Any]) -> Key:
    return os.path.abspath(row["file"]), row["preset"] or ""


def _check_problem(row: Mapping[str, Any], task: Task, out: str) -> None:
    """A tour's row must not pass for a path's, nor the other way round."""
    path = task.options.path or task.options.end is not None
    if path != (row.get("path") == "true"):
        held, how = ("tour", "without") if path else ("path", "with")
        cause = f"the row of {label(task.file)} is a {held}'s; resume {how} --path or --end"
        raise fault(label(out), f"{cause}, or start another table")


def _claim(runs: str, tasks: Sequence[Task]) -> None:
    """Make the folder of the runs, unless one of `tasks` would replace a run in it."""
    for task in tasks:
        if task.folder and RunFolder(task.folder).holds_run():
            raise fault(label(task.folder), "this folder holds a run; --overwrite replaces it")
    try:
        os.makedirs(runs, exist_ok=True)
    except OSError as error:
        raise fault(label(runs), f"cannot be a folder of runs: {reason(error)}") from None
