"""A team on a Dask cluster: each thread of each Dask worker is a member."""

import queue
import secrets
import threading
import time
from contextlib import suppress
from typing import Any, NamedTuple, Self

from distributed import Client, Future, KilledWorker, get_worker

from dpcutfinder.errors import BackendError
from dpcutfinder.parallel.dask import LARGE, check_release, heeding, shipped
from dpcutfinder.parallel.team import Member, Reply
from dpcutfinder.parallel.worker import Worker
from dpcutfinder.version import __version__

_ROLL_CALL, _PATIENCE = 0.5, 5.0  # seconds: between looks at the cluster, and for an answer
_FAREWELL = 1.0  # seconds for the workers to forget a run, which a frozen one never does
_ABANDONED = 600.0  # seconds without a task, after which a Dask worker forgets a run


class _Seat(NamedTuple):
    address: str
    thread: int
    losses: int

    def __str__(self) -> str:
        return self.address


class ClusterTeam:
    def __init__(self, client: Client) -> None:
        self._client, self._name = client, f"dpcutfinder-{secrets.token_hex(8)}"
        self._seats: dict[tuple[str, int], _Seat] = {}
        self._losses, self._sent, self._looked = 0, 0, -_ROLL_CALL
        self._running: dict[Member, list[Future]] = {}  # empty while the task is on its way
        self._ended: queue.SimpleQueue[Member] = queue.SimpleQueue()

    def members(self) -> list[Member]:
        if time.monotonic() >= self._looked + _ROLL_CALL:
            threads = self._threads()
            places = [(address, k) for address, count in threads.items() for k in range(count)]
            self._seats = {p: self._seats.get(p, _Seat(*p, self._losses)) for p in places}
            self._looked = time.monotonic()
            # Dask would wait for ever for the one worker that may run their tasks.
            for member in self._running.keys() - self._seats.values():
                self._ended.put(member)
        return list(self._seats.values())

    def send(self, member: Member, setup: bytes | None, message: bytes) -> None:
        assert isinstance(member, _Seat)
        self._sent += 1
        key, seat = f"{self._name}-{self._sent}", f"{self._name} {member.thread}"
        self._running[member] = futures = list[Future]()

        def submit() -> None:
            try:
                parts = [shipped(self._client, part, member.address) for part in (setup, message)]
                future = self._client.submit(
                    _serve, key, __version__, seat, *parts, key=key, workers=[member.address]
                )
            except Exception:  # the next roll call tells whether the scheduler is gone too
                self._ended.put(member)
            else:
                futures.append(future)
                future.add_done_callback(lambda _: self._ended.put(member))

        if len(setup or b"") + len(message) < LARGE:
            submit()
        else:  # a frozen worker would hold this up
            threading.Thread(target=submit, daemon=True).start()

    def receive(self, seconds: float) -> Reply | None:
        try:
            member = self._ended.get(timeout=seconds)
        except queue.Empty:
            return None
        if (futures := self._running.pop(member, None)) is None:
            return None
        reply = Reply(member)
        try:
            if futures and futures[0].done() and not futures[0].cancelled():
                reply = Reply(member, futures[0].result(timeout=_PATIENCE))
        except (KilledWorker, TimeoutError):
            pass
        except ImportError:
            reply = Reply(member, fault=f"lacks dpcutfinder {__version__}; install it there")
        except Exception as error:
            reply = Reply(member, fault=f"failed: {error or type(error).__name__}")
        for future in futures:
            future.release()  # or Dask would run it again when its worker dies
        if reply == Reply(member):
            self._losses, self._looked = self._losses + 1, -_ROLL_CALL
            self._seats = {place: seat for place, seat in self._seats.items() if seat != member}
        return reply

    def _threads(self) -> dict[str, int]:
        try:
            if self._client.status == "running":
                ask = self._client.scheduler.ncores
                return dict(self._client.sync(ask, callback_timeout=_PATIENCE))
        except TimeoutError:  # a busy scheduler
            return {address: thread + 1 for address, thread in self._seats}
        except Exception:
            raise _gone() from None
        raise _gone()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._client.status == "running":
            with suppress(Exception):  # the workers forget an abandoned run by themselves
                self._client.cancel([each for held in self._running.values() for each in held])
                self._client.run(_forget, self._name, on_error="ignore", callback_timeout=_FAREWELL)


def _gone() -> BackendError:
    return BackendError("the scheduler is gone; with --out, --resume goes on from here")


_lock = threading.Lock()


def _workers(dask_worker: Any) -> dict[str, tuple[Worker, float]]:
    """Those that a Dask worker keeps, by seat, each with the time of its last task."""
    return vars(dask_worker).setdefault("_dpcutfinder", {})


def _serve(key: str, version: str, seat: str, setup: bytes | None, message: bytes) -> bytes | None:
    """A Dask worker's side of a task. None if it has forgotten the run."""
    check_release(version)
    workers, now = _workers(get_worker()), time.monotonic()
    with _lock:
        worker = workers.pop(seat, (None,))[0]
        for other in [name for name, (_, last) in workers.items() if last < now - _ABANDONED]:
            del workers[other]
    if (worker := Worker(setup) if setup else worker) is None:
        return None
    with heeding(key, worker.clock):
        answer = worker.answer(message)
    if not worker.clock.interrupted:  # or else the run is over
        with _lock:
            workers[seat] = worker, time.monotonic()
    return answer


def _forget(name: str, dask_worker: Any) -> None:
    workers = _workers(dask_worker)
    with _lock:
        for seat in [seat for seat in workers if seat.startswith(name)]:
            del workers[seat]
