"""`solve_many`: one instance after another, here or on several processes."""

import os
import pickle
import time
import warnings
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.errors import BackendError, Error, InputError
from dpcutfinder.formats.stacks import Entry, open_stack
from dpcutfinder.formats.text.source import fault, label
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.options import check_count
from dpcutfinder.model.request import Request
from dpcutfinder.model.result import Result
from dpcutfinder.parallel.hire import usable_jobs
from dpcutfinder.parallel.local import LocalTeam
from dpcutfinder.parallel.team import Member
from dpcutfinder.solver.solve import solve_on

_FOR_ONE = "out", "resume", "overwrite", "keep_files", "route", "tour", "scheduler", "progress"
_PARCEL_SECONDS, _LARGEST_PARCEL = 0.2, 16  # a worker gets about so much work in one message
_AHEAD = 4  # parcels for each job, which may be under way or waiting for their turn
_PROTOCOL = 4  # the next one leaves arrays read-only

Numbered = tuple[int, Any]


class _Outcome(NamedTuple):
    answer: Result | Error
    warned: list[str]


_Outcomes = Generator[_Outcome, None, None]


def solve_many(
    instances: Any, *, jobs: int | None = None, return_errors: bool = False, **options: Any
) -> Iterator[Any]:
    """Solve each of a stack of shape (count, cities, 2), or of any iterable, and yield in order.

    The keywords are those of `solve` that name no file to write, and hold for each instance. `jobs`
    processes share the work, with one thread each unless `threads` is given. An instance that fails
    raises its error when its turn comes, or with `return_errors` yields it.

    >>> squares = np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * [[[100]], [[200]]]
    >>> [result.tour_length for result in solve_many(squares, backend="highs")]
    [400, 800]
    """
    check_count("jobs", jobs, 1)
    if refused := [name for name in _FOR_ONE if _is_given(options.pop(name, None))]:
        raise InputError(f"solve_many takes no {refused[0]}, which is for a single run")
    request = Request(**options)
    request, sources = replace(request, threads=request.threads or 1), enumerate(_each(instances))
    if usable_jobs(jobs or 1, lambda _: None) > 1:
        return _delivered(_on_processes(sources, request, jobs or 1), return_errors)
    return _delivered((_Outcome(_solve(*each, request), []) for each in sources), return_errors)


def _is_given(value: object) -> bool:
    return value is not None and value is not False


def _each(instances: Any) -> Iterable[Any]:
    if isinstance(instances, str | os.PathLike):
        if (stack := open_stack(instances)) is None:
            raise fault(label(instances), "this is no stack of instances; give files in a list")
        return (stack[index] for index in range(len(stack)))
    if isinstance(instances, np.ndarray) and instances.ndim != 3 and instances.dtype != object:
        raise InputError(f"a stack has the shape (count, cities, 2), not {instances.shape}")
    if not isinstance(instances, Iterable):
        raise InputError(f"solve_many takes an iterable, not {type(instances).__name__}")
    return instances


def _delivered(outcomes: _Outcomes, return_errors: bool) -> Iterator[Result | Error]:
    with closing(outcomes):  # ends the workers, even while a traceback holds this frame
        for answer, warned in outcomes:
            for message in warned:
                warnings.warn(message, stacklevel=2)
            if isinstance(answer, Error) and not return_errors:
                raise answer
            if isinstance(answer, Result) and answer.status == "interrupted":
                raise KeyboardInterrupt
            yield answer


def _solve(index: int, source: Any, request: Request) -> Result | Error:
    try:
        source = source.array() if isinstance(source, Entry) else source
        return solve_on(Clock(request.time_limit), source, request)
    except Error as error:
        return type(error)(f"instance {index}: {error}")


def _on_processes(sources: Iterator[Numbered], request: Request, jobs: int) -> _Outcomes:
    """Small instances travel in parcels. One whose worker dies is sent again in pieces."""
    again: deque[list[Numbered]] = deque()
    busy: dict[Member, tuple[list[Numbered], float]] = {}
    done: dict[int, _Outcome] = {}
    known: set[Member] = set()
    turn, taken, size = 0, 0, 1
    with LocalTeam(jobs, Helper) as team:
        while True:
            for member in [each for each in team.members() if each not in busy]:
                room = min(size, _AHEAD * jobs * size - (taken - turn))
                parcel = again.popleft() if again else list(islice(sources, max(room, 0)))
                if parcel:
                    setup = None if member in known else pickle.dumps(request, _PROTOCOL)
                    team.send(member, setup, pickle.dumps(list(map(_packed, parcel)), _PROTOCOL))
                    busy[member], taken = (parcel, time.monotonic()), max(taken, parcel[-1][0] + 1)
                    known.add(member)
            if turn in done:
                reply = team.receive(0)
            elif not busy:
                return
            else:
                reply = team.receive(_PARCEL_SECONDS)
            if reply:
                parcel, sent_at = busy.pop(reply.member)
                if reply.content is not None:
                    done.update(pickle.loads(reply.content))
                    each = (time.monotonic() - sent_at) / len(parcel)
                    size = max(1, min(_LARGEST_PARCEL, int(_PARCEL_SECONDS / max(each, 1e-6))))
                elif len(parcel) > 1:
                    again.extend([numbered] for numbered in parcel)
                else:
                    cause = f"instance {parcel[0][0]}: its worker {reply.fault or 'died'}"
                    done[parcel[0][0]] = _Outcome(BackendError(cause), [])
            elif turn in done:
                yield done.pop(turn)
                turn += 1


def _packed(numbered: Numbered) -> Numbered:
    index, source = numbered
    return index, replace(source, rows=None) if isinstance(source, Instance) else source


class Helper:
    """A worker's side of `solve_many`."""

    def __init__(self, setup: bytes) -> None:
        self._request = pickle.loads(setup)

    def answer(self, message: bytes) -> bytes:
        outcomes = {}
        for index, source in pickle.loads(message):
            with warnings.catch_warnings(
                record=True, action="always", category=UserWarning
            ) as told:
                answer = _solve(index, source, self._request)
            if isinstance(answer, Result) and (problem := answer.problem):
                bare = replace(problem.instance, rows=None)  # without what it has cached, too
                answer = replace(answer, problem=replace(problem, instance=bare))
            outcomes[index] = _Outcome(answer, [str(each.message) for each in told or ()])
        return pickle.dumps(outcomes, _PROTOCOL)
