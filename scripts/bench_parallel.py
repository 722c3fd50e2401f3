"""One tree on two workers beside one thread, and on many more by simulation. Prints Markdown.

Usage: python -m scripts.bench_parallel [FILE...] [--seeds N] [--replay FILE [--families LIST]]
"""

import argparse
import heapq
import json
import subprocess
import sys
import tempfile
import time
import warnings
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from itertools import count
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from dpcutfinder import solve
from dpcutfinder.parallel import coordinator
from dpcutfinder.parallel.team import Reply
from dpcutfinder.parallel.worker import Worker
from dpcutfinder.parameters import tuned
from scripts.measure import DATA, Stopwatch, machine
from scripts.tables import table

_CROWDS = (8, 64, 512)  # of simulated workers


class Recorded(NamedTuple):
    """A task: its node's decisions, the worker's seconds, and the coordinator's."""

    decisions: tuple[object, ...]
    solving: float
    handling: float


class Recorder(Worker):
    """A team of one, in this process. All the time that it does not spend is the coordinator's."""

    def __init__(self) -> None:
        self.tasks: list[Recorded] = []
        self._replies: deque[Reply] = deque()
        self._decisions: tuple[object, ...] | None = None
        self._since = time.process_time()

    def members(self) -> list[int]:
        return [1]

    def send(self, member: int, setup: bytes | None, message: bytes) -> None:
        start, self._decisions = time.process_time(), None
        if setup:
            super().__init__(setup)
        self._replies.append(Reply(member, self.answer(message)))
        if self._decisions is not None:
            end = time.process_time()
            self.tasks.append(Recorded(self._decisions, end - start, start - self._since))
            self._since = end

    def receive(self, seconds: float) -> Reply | None:
        return self._replies.popleft() if self._replies else None

    def _explore(self, task: coordinator.Task) -> list:
        self._decisions = tuple(task.decisions)
        return super()._explore(task)


def record(path: Path, families: str | None) -> list[Recorded]:
    """With one node in each task, as on a large cluster. The first has the root as its handling."""
    team = Recorder()
    hired = patch("dpcutfinder.solver.solve.hire", lambda *_: nullcontext(team))
    with hired, patch.object(tuned, "task_work", 0):
        solve(path, exact=True, jobs=2, families=families)
    return team.tasks


def replay(tasks: list[Recorded], workers: int, free_handling: bool = False) -> float:
    """The seconds after the root. A task waits for its parent, a worker and the coordinator."""
    children = defaultdict(list)
    for task in tasks:
        children[task.decisions[:-1]].append(task)
    ready, running, order, now = deque(children[()]), [], count(), 0.0
    while ready or running:
        while ready and len(running) < workers:
            task = ready.popleft()
            heapq.heappush(running, (now + task.solving, next(order), task))
        end, _, task = heapq.heappop(running)
        now = max(now, end) + (0 if free_handling or task is tasks[0] else task.handling)
        ready += children[task.decisions]
    return now


def simulate(path: Path, families: str | None) -> None:
    tasks = record(path, families)
    root, alone = tasks[0].handling, sum(task.solving for task in tasks)
    handling = sum(task.handling for task in tasks[1:])
    print(
        f"\n{path.stem}: {len(tasks)} tasks. The root takes {root:.1f} s, and a task "
        f"{1e3 * alone / len(tasks):.1f} ms on a worker and {1e3 * handling / len(tasks):.1f} ms "
        "on the coordinator."
    )
    rows = [
        (n, *((root + alone) / (root + replay(tasks, n, free)) for free in (False, True)))
        for n in _CROWDS
    ]
    table("Simulated", "Workers | Speed-up | If the coordinator took no time", rows)


@contextmanager
def loopback_cluster(size: int) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        file = Path(folder, "scheduler.json")
        local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        worker = ["dask_worker", "--nthreads=1", "--no-nanny", f"--local-directory={folder}"]
        for program, *words in (["dask_scheduler", "--port=0"], *[worker] * size):
            command = [sys.executable, "-m", f"distributed.cli.{program}", *words, *local]
            process = subprocess.Popen(
                [*command, f"--scheduler-file={file}"], stderr=subprocess.DEVNULL
            )
            stack.enter_context(process)
            stack.callback(process.kill)
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            time.sleep(0.1)
        yield json.loads(file.read_text())["address"]


def measure(files: list[Path], seeds: int) -> Iterator[tuple[object, ...]]:
    with loopback_cluster(2) as address, Stopwatch() as watch:
        ways = {}, {"jobs": 2}, {"scheduler": address}
        # The cluster's workers load their kernels.
        watch.solve(DATA / "uniform300.tsp", exact=True, max_rounds=2, scheduler=address)
        for path in files:
            for seed in range(seeds):
                runs = [watch.solve(path, exact=True, seed=seed, **way) for way in ways]
                assert len({(run.result.status, run.result.tour_length) for run in runs}) == 1
                one, *others = (run.seconds for run in runs)
                nodes = ", ".join(str(run.result.nodes) for run in runs)
                yield path.stem, seed, one, *others, *(one / each for each in others), nodes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    parser.add_argument("--seeds", type=int, default=3, metavar="N")
    parser.add_argument("--replay", type=Path, metavar="FILE", help="an instance with a large tree")
    parser.add_argument("--families", metavar="LIST", help="of cuts, in the replayed run")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    print(machine())
    if arguments.files:
        columns = (
            "Instance | Seed | One thread, s | Two jobs | Cluster | Speed-up | Cluster's | Nodes"
        )
        table("Two workers", columns, measure(arguments.files, arguments.seeds))
    if arguments.replay:
        simulate(arguments.replay, arguments.families)


if __name__ == "__main__":
    main()
