"""What a batch and a tree both need of Dask."""

import asyncio
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

import distributed
from distributed import Client, Security, get_worker, rpc

from dpcutfinder.clock import Clock
from dpcutfinder.errors import BackendError, InputError
from dpcutfinder.formats.text.source import quoted
from dpcutfinder.version import __version__

LARGE = 1 << 19  # bytes

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.25


@contextmanager
def connect(scheduler: str | Client, announce: Callable[[str], None]) -> Iterator[Client]:
    """To an address, for the block. A caller's own client stays open."""
    with ExitStack() as stack:
        if isinstance(scheduler, str):
            client = stack.enter_context(_client(scheduler))
        elif not isinstance(scheduler, Client):
            raise InputError(f"scheduler must be an address or a Dask Client, not {scheduler!r}")
        elif scheduler.status != "running":
            raise InputError(f"the Dask Client cannot be used: its status is {scheduler.status}")
        elif scheduler.asynchronous:  # it needs the very event loop that this call holds up
            raise InputError("the Dask Client is asynchronous; give its scheduler's address")
        else:
            client = scheduler
        if not client.nthreads():
            announce("The cluster has no workers yet; waiting for some.")
        yield client


def shipped(client: Client, data: bytes | None, worker: str | None = None) -> Any:
    """A task's argument. Dask wants large ones sent ahead, and not inside its graph."""
    if data is None or len(data) < LARGE:
        return data
    if worker is None:
        client.wait_for_workers(1)
    return client.scatter([data], workers=worker and [worker], direct=False, hash=False)[0]


class _Client(Client):
    def __del__(self) -> None:
        """`connect` closes it. Dask would wait here, and then raise, for one that never started."""


def _client(address: str) -> Client:
    try:
        with ThreadPoolExecutor(1) as aside:  # this thread may have an event loop running
            version = aside.submit(asyncio.run, _scheduler_version(address)).result()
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
    how = Security().get_connection_args("client")
    async with asyncio.timeout(_CONNECT_SECONDS), rpc(address, connection_args=how) as scheduler:
        return str((await scheduler.versions())["packages"]["distributed"])


def check_release(version: str) -> None:
    """On a worker, given the coordinator's."""
    if version != __version__:
        raise BackendError(f"the worker has dpcutfinder {__version__}, not {version}")


@contextmanager
def heeding(key: str, clock: Clock) -> Iterator[None]:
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
