"""Running tasks on a Dask cluster. Instances go out and run folders come back over the network."""

import pickle
import secrets
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from distributed import Client, Future, KilledWorker, as_completed

from dpcutfinder.clock import Clock
from dpcutfinder.errors import BackendError
from dpcutfinder.experiments.task import Record, Row, Task, run_task, warm_up
from dpcutfinder.formats.instances import as_instance
from dpcutfinder.formats.problems import state_problem
from dpcutfinder.formats.text.output import write_atomic
from dpcutfinder.model.instance import Instance
from dpcutfinder.parallel.dask import LARGE, check_release, heeding, shipped
from dpcutfinder.reductions.stack import Reduction
from dpcutfinder.solver.run_folder import RunWriter, reserved
from dpcutfinder.version import __version__

Files = dict[str, bytes]  # by their paths inside a run folder

_TRIES = 4
_ALL_DIED = "every worker that was given this run died"


def run_on_cluster(tasks: Sequence[Task], record: Record, client: Client) -> None:
    """Dask gives a dead worker's task to another. Only this process writes, once for each task."""
    pending: dict[Future, tuple[Task, bytes, int]] = {}
    ends = as_completed(loop=client.loop)

    def submit(task: Task, instance: bytes, tries: int) -> None:
        key = f"dpcutfinder-{secrets.token_hex(16)}"
        # A tuple would be searched for the keys of other tasks, and rebuilt.
        parts = pickle.dumps(task), shipped(client, instance)
        future = client.submit(_work, key, __version__, *parts, key=key)
        pending[future] = task, instance, tries
        ends.add(future)

    def collect(future: Future) -> None:
        task, instance, tries = pending.pop(future)
        if not future.cancelled():
            record(task, _receive(future, task, instance))
        elif client.status != "running" or len(instance) < LARGE:
            raise BackendError("the scheduler is gone; --resume goes on from the finished rows")
        elif tries < _TRIES:  # an instance that was sent ahead is lost with its worker
            submit(task, instance, tries + 1)
        else:
            record(task, task.row(error=_ALL_DIED))
        future.release()  # or Dask would run it again when its worker dies

    for task in map(Task.loaded, tasks):
        try:
            # Pickled here, since Dask may make arrays read-only, which Numba would compile for.
            instance = pickle.dumps(_read(task))
        except Exception as error:
            record(task, task.failed(error))
            continue
        submit(task, instance, 1)
        while ends.has_ready():
            collect(next(ends))
    for future in ends:
        collect(future)


def _read(task: Task) -> Instance:
    how = task.options
    instance = as_instance(task.source, scale=how.scale, **how.reading)
    return replace(instance, rows=None)  # a batch writes no route


def _receive(future: Future, task: Task, instance: bytes) -> Row:
    try:
        row, files = future.result()
        if task.folder and files:
            how = task.options
            problem = state_problem(
                pickle.loads(instance), path=how.path, start=how.start, end=how.end
            )
            with reserved(task.folder):
                folder = RunWriter(
                    task.folder, Reduction(problem), [task.file], resume=False, overwrite=True
                )
                if how.keep_files:
                    folder.make_kept()
                for name, content in files.items():
                    write_atomic(folder.path / name, content)
    except KilledWorker:
        return task.row(error=_ALL_DIED)
    except Exception as error:
        return task.failed(error)
    return row


def _work(key: str, version: str, pickled_task: bytes, instance: bytes) -> tuple[Row, Files]:
    """A worker's side of a task."""
    check_release(version)
    warm_up()
    task: Task = pickle.loads(pickled_task)
    clock = Clock(task.options.time_limit)
    with tempfile.TemporaryDirectory(prefix="dpcutfinder-") as scratch, heeding(key, clock):
        # Dask runs a task on each of a worker's cores.
        task = task.with_threads(1)._replace(runs=task.runs and Path(scratch))
        row = run_task(task, clock, pickle.loads(instance))
        home = Path(scratch, task.name)
        paths = filter(Path.is_file, home.rglob("*"))
        return row, {path.relative_to(home).as_posix(): path.read_bytes() for path in paths}
