"""Many workers, simulated: the real coordinator with a recorded tree, on a clock of its own.

Each node is recorded as a task of its own. In the replay, a worker takes the processor time that
was recorded for the nodes of its job, and a message a millisecond each way. The coordinator takes
its true processor time, but its transport none. The tree is held fixed.
"""

import gc
import heapq
import math
import pickle
import statistics
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from itertools import chain, count
from typing import Any, NamedTuple
from unittest.mock import patch

from dpcutfinder import Result, solve
from dpcutfinder.parallel import worker
from dpcutfinder.parallel.catalogue import PROTOCOL, Catalogue, Entries, loads
from dpcutfinder.parallel.messages import Answer, Breeding, Check, Listing, Task, cuts_in
from dpcutfinder.parallel.team import Reply, Team
from dpcutfinder.parameters import tuned
from dpcutfinder.search.progress import COUNTS
from dpcutfinder.search.tree.best_first import TreeSearch

_LATENCY = 1e-3
_RECORDERS = 32  # so many that most of a node's cuts are new to its worker, as on a large cluster
_NO_COUNTS = [0] * len(COUNTS)


def solve_with(team: Team | None, instance: Any, **options: Any) -> Result:
    with patch("dpcutfinder.solver.solve.hire", lambda *_: nullcontext(team)):
        return solve(instance, exact=True, jobs=2, **options)


class InProcess:
    """A team whose workers answer in turn, in this process. So its runs repeat."""

    def __init__(self, size: int) -> None:
        self._size, self._workers, self._posted = size, {}, deque()

    def members(self) -> list[int]:
        return list(range(self._size))

    def send(self, member: int, setup: bytes | None, message: bytes) -> None:
        self._posted.append((member, setup, message))

    def receive(self, seconds: float) -> Reply | None:
        return self._answer(*self._posted.popleft()) if self._posted else None

    def _answer(self, member: int, setup: bytes | None, message: bytes) -> Reply:
        if setup:
            self._workers[member] = worker.Worker(setup)
        return Reply(member, self._workers[member].answer(message))


class Recorded(NamedTuple):
    answer: Answer
    seconds: float
    work: float


@dataclass
class Recording:
    """The seconds are a worker's, with its reading and writing of messages."""

    instance: Any
    options: dict[str, Any]
    cuts: Catalogue
    tasks: dict[tuple, Recorded] = field(default_factory=dict)  # by their decisions
    checks: dict[tuple, float] = field(default_factory=dict)
    joining: list[float] = field(default_factory=list)  # to take in the instance and the root
    searching: float = 0.0  # the part of all tasks that one process alone would have too
    work: float = 0.0


class _Recorder(InProcess):
    def __init__(self, recording: Recording) -> None:
        super().__init__(_RECORDERS)
        self._recording, self._heard = recording, set[int]()

    def _answer(self, member: int, setup: bytes | None, message: bytes) -> Reply:
        gc.freeze()  # or one task would pay for a pass over all workers' objects, and the recording
        recording, (given, request) = self._recording, loads(message)
        searched, worked, start = recording.searching, recording.work, time.process_time()
        reply = super()._answer(member, setup, message)
        seconds = time.process_time() - start
        found, answer = loads(reply.content)
        for entries in given, found:
            new = set(entries.names) - self._heard
            recording.cuts.add(Entries.of(new, entries.by_name(), entries.terms))
            self._heard.update(new)
        if request.root:  # all but the search counts as joining
            recording.joining.append(seconds - (recording.searching - searched))
            seconds -= recording.joining[-1]
        if isinstance(request.job, Task):
            recording.tasks[tuple(request.job.decisions)] = Recorded(
                answer, seconds, recording.work - worked
            )
        elif isinstance(request.job, Check) and not request.root:
            recording.checks[tuple(request.job.subtrees[0].decisions)] = seconds
        return reply


def record(instance: Any, families: str | None) -> Recording:
    """It begins with an optimal tour, so that no node depends on when that is found."""
    best = solve(instance, exact=True, backend="highs", threads=1)
    options = {"families": families, "tour": best.tour.tolist()}
    recording = Recording(instance, options, Catalogue(len(best.tour), author=0))
    explore = TreeSearch.explore

    def timed(search: TreeSearch, *arguments: Any) -> None:
        scheduler = search._context.scheduler
        start, before = time.process_time(), scheduler.work
        explore(search, *arguments)
        recording.work += scheduler.work - before
        recording.searching += time.process_time() - start

    with (
        patch.object(TreeSearch, "explore", timed),
        patch.multiple(tuned, task_work=0, claims_kept=0, nodes_in_check=1),
    ):
        solve_with(_Recorder(recording), instance, **options)
    return recording


class Replayed(NamedTuple):
    root: float  # seconds
    total: float
    busy: float  # of those after the root, the coordinator's


class _Replayer:
    """Its clock runs while the coordinator computes or waits, and not while this class works."""

    def __init__(self, recording: Recording, size: int) -> None:
        self._recording, self._members, self._sent = recording, list(range(size)), set[int]()
        self._joining = statistics.median(recording.joining)
        self._usual_check = statistics.fmean(recording.checks.values())
        self._checking: dict[tuple, float] = {}  # seconds, for each answer given
        self._replies: list[tuple[float, int, int, Answer]] = []  # by their arrival
        self._order, self._since = count(), time.process_time()
        self.now = self.root = self.waited = 0.0

    @contextmanager
    def _paused(self) -> Iterator[None]:
        self.now += time.process_time() - self._since
        yield
        self._since = time.process_time()

    def members(self) -> list[int]:
        return self._members

    def send(self, member: int, setup: bytes | None, message: bytes) -> None:
        with self._paused():
            entries, (job, *_, root) = loads(message)
            self._sent.update(entries.names)
            if isinstance(job, Breeding):
                answer, seconds = Answer([], None, _NO_COUNTS), 1e-6 * job.work
            elif isinstance(job, Task):
                answer, seconds = self._search(job)
                self.root = self.root or self.now
            else:
                answer = Answer([True] * len(job.subtrees), None, _NO_COUNTS)
                seconds = sum(self._checking[tuple(each.decisions)] for each in job.subtrees)
            seconds += 2 * _LATENCY + (self._joining if root else 0)
            heapq.heappush(self._replies, (self.now + seconds, next(self._order), member, answer))

    def _search(self, task: Task) -> tuple[Answer, float]:
        """Recorded nodes, least bound first, while the task's work lasts."""
        recording, top, work = self._recording, tuple(task.decisions), 0.0
        waiting, solved = [(0, 0, top)], dict[tuple, Recorded]()
        while waiting and work <= task.work:
            decisions = heapq.heappop(waiting)[-1]
            solved[decisions] = node = recording.tasks[decisions]
            work, (branch, *leaves) = work + node.work, node.answer.outcome
            for side, leaf in enumerate(leaves):
                if (child := (*decisions, (branch, side))) in recording.tasks:
                    heapq.heappush(waiting, (leaf.bound, -next(self._order), child))

        def listed(decisions: tuple) -> Listing:
            first, *leaves = solved[decisions].answer.outcome
            children = [(*decisions, (first, side)) for side in range(len(leaves))]
            parts = [listed(v) if v in solved else [leaves[v[-1][1]]] for v in children]
            return [first, *chain.from_iterable(parts)]

        self._checking[top] = sum(recording.checks.get(v, self._usual_check) for v in solved)
        counts = [*map(sum, zip(*(node.answer.counts for node in solved.values()), strict=True))]
        return Answer(listed(top), None, counts), sum(node.seconds for node in solved.values())

    def receive(self, seconds: float) -> Reply | None:
        with self._paused():
            arrival = self._replies[0][0] if self._replies else math.inf
            wait = min(seconds, max(0, arrival - self.now))
            has_come = arrival - self.now <= seconds
            self.now, self.waited = self.now + wait, self.waited + wait
            if not has_come:
                return None
            *_, member, answer = heapq.heappop(self._replies)
            entries = self._recording.cuts.entries(cuts_in(answer.outcome), self._sent)
            self._sent.update(entries.names)
            return Reply(member, pickle.dumps((entries, answer), PROTOCOL))


def replay(recording: Recording, workers: int) -> Replayed:
    gc.collect()
    gc.freeze()  # a true coordinator's collector would not have the recording to go through
    team = _Replayer(recording, workers)
    result = solve_with(team, recording.instance, **recording.options)
    assert result.status == "optimal" and result.nodes >= 0.9 * len(recording.tasks)
    return Replayed(team.root, team.now, team.now - team.root - team.waited)
