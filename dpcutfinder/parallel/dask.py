"""What a batch and a tree both need of Dask."""

import asyncio
import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import distributed
from distributed import Client, Security, get_worker, rpc

from dpcutfinder.clock import Clock
from dpcutfinder.errors import BackendError, InputError
from dpcutfinder.formats.text.source import quoted
from dpcutfinder.version import __version__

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
