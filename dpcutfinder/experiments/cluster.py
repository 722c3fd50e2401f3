"""Running tasks on a Dask cluster. Instances go out and run folders come back over the network."""

import asyncio
import logging
import pickle
import secrets
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import distributed
from distributed import Client, Future, KilledWorker, Security, as_completed, get_worker, rpc

from dpcutfinder import __version__
from dpcutfinder.clock import Clock
from dpcutfinder.errors import BackendError, InputError
from dpcutfinder.experiments.task import Record, Row, Task, run_task, warm_up
from dpcutfinder.formats.instances import read_instance
from dpcutfinder.formats.output import write_atomic
from dpcutfinder.formats.problems import state_problem
from dpcutfinder.formats.text import quoted
from dpcutfinder.model.instance import Instance
from dpcutfinder.solver.run_folder import RunWriter, reserved

Files = dict[str, bytes]  # by their paths inside a run folder

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.25


@contextmanager
def connect(address: str, announce: Callable[[str], None]) -> Iterator[Client]:
    logging.disable()  # Dask would log a traceback of each failure that we report in a line
    try:
        with _client(address) as client:  # closing it cancels whatever has not ended
            if not client.nthreads():
                announce("The cluster has no workers yet; waiting for some.")
            yield client
    finally:
        logging.disable(logging.NOTSET)


class _Client(Client):
    def __del__(self) -> None:
        """`connect` closes it. Dask would wait here, and then raise, for one that never started."""


def _client(address: str) -> Client:
    try:
        version = asyncio.run(asyncio.wait_for(_scheduler_version(address), _CONNECT_SECONDS))
    except (ValueError, TypeError):
        raise InputError(f"{quoted(address)} is not an address like tcp://HOST:8786") from None
    except OSError:
        raise BackendError(f"no Dask scheduler answers at {quoted(address)}") from None
    try:
        return _Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        cause = f"cannot be used: {error}"
        if version != distributed.__version__:  # some pairs of versions do work
            cause = f"has Dask {version}, not {distributed.__version__}; install the same on each"
        raise BackendError(f"the scheduler at {quoted(address)} {cause}") from None


async def _scheduler_version(address: str) -> str:
    """The one question that every version understands."""
    async with rpc(address, connection_args=Security().get_connection_args("client")) as scheduler:
        return str((await scheduler.versions())["packages"]["distributed"])


def run_on_cluster(tasks: Sequence[Task], record: Record, client: Client) -> None:
    """Dask gives a dead worker's task to another. Only this process writes, once for each task."""
    pending: dict[Future, tuple[Task, bytes]] = {}
    ends = as_completed(loop=client.loop)

    def collect(future: Future) -> None:
        task, instance = pending.pop(future)
        if future.cancelled():
            raise BackendError("the scheduler is gone; --resume goes on from the finished rows")
        record(task, _receive(future, task, instance))
        future.release()  # or Dask would run it again when its worker dies

    for task in tasks:
        try:
            # Pickled here, since Dask may make arrays read-only, which Numba would compile for.
            instance = pickle.dumps(_read(task))
        except Exception as error:
            record(task, task.failed(error))
            continue
        key = f"dpcutfinder-{secrets.token_hex(16)}"
        # A tuple would be searched for the keys of other tasks, and rebuilt.
        future = client.submit(_work, key, __version__, pickle.dumps(task), instance, key=key)
        pending[future] = task, instance
        ends.add(future)
        while ends.has_ready():
            collect(next(ends))
    for future in ends:
        collect(future)


def _read(task: Task) -> Instance:
    how = task.options
    instance = read_instance(task.file, scale=how.scale, columns=how.columns, directed=how.directed)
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
                folder = RunWriter(task.folder, problem, [task.file], resume=False, overwrite=True)
                if how.keep_files:
                    folder.make_kept()
                for name, content in files.items():
                    write_atomic(folder.path / name, content)
    except KilledWorker:
        return task.row(error="every worker that was given this run died")
    except Exception as error:
        return task.failed(error)
    return row


def _work(key: str, version: str, pickled_task: bytes, instance: bytes) -> tuple[Row, Files]:
    """A worker's side of a task."""
    if version != __version__:
        raise BackendError(f"the worker has dpcutfinder {__version__}, not {version}")
    warm_up()
    task: Task = pickle.loads(pickled_task)
    clock = Clock(task.options.time_limit)
    with tempfile.TemporaryDirectory(prefix="dpcutfinder-") as scratch, _heeding(key, clock):
        # Dask runs a task on each of a worker's cores.
        task = task.with_threads(1)._replace(runs=task.runs and Path(scratch))
        row = run_task(task, clock, pickle.loads(instance))
        home = Path(scratch, task.name)
        paths = filter(Path.is_file, home.rglob("*"))
        return row, {path.relative_to(home).as_posix(): path.read_bytes() for path in paths}


@contextmanager
def _heeding(key: str, clock: Clock) -> Iterator[None]:
    """Stop the clock when the task is cancelled: Dask itself lets a running task run on."""
    state, over = get_worker().state.tasks[key], threading.Event()

    def watch() -> None:
        while not over.wait(_POLL_SECONDS):
            clock.interrupted |= state.state == "cancelled"

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        over.set()
