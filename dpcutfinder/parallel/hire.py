"""The team that a run's options ask for."""

import importlib.util
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from dpcutfinder.compiled.crew import is_plain_python
from dpcutfinder.errors import InputError
from dpcutfinder.parallel.local import LocalTeam
from dpcutfinder.parallel.team import Team
from dpcutfinder.parallel.worker import Worker


def require_dask() -> None:
    if not importlib.util.find_spec("distributed"):
        raise InputError("--scheduler needs Dask: pip install 'dpcutfinder[cluster]'")


def usable_jobs(jobs: int, announce: Callable[[str], None]) -> int:
    if jobs > 1 and not is_plain_python():
        announce("This Python is frozen or embedded, and cannot start workers; one job runs.")
        return 1
    return jobs


@contextmanager
def hire(
    jobs: int | None, scheduler: Any, announce: Callable[[str], None]
) -> Iterator[Team | None]:
    """None for a single job, which is this process."""
    if scheduler is not None:
        require_dask()
        from dpcutfinder.parallel.cluster import ClusterTeam
        from dpcutfinder.parallel.dask import connect

        with connect(scheduler, announce) as client, ClusterTeam(client) as cluster:
            yield cluster
    elif jobs and usable_jobs(jobs, announce) > 1:
        with LocalTeam(jobs, Worker) as processes:
            yield processes
    else:
        yield None
