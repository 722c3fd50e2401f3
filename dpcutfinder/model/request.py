"""What a user asks for: the problem, beside the options of the search."""

import os
from dataclasses import dataclass, replace
from typing import Any

from dpcutfinder.errors import InputError
from dpcutfinder.model.metric_names import MetricName
from dpcutfinder.model.options import Options, check_count

City = int | str  # an id or a name


class Unstated(float):
    """A scale that nobody asked for: 1, unless the lengths need another."""


UNSTATED = Unstated(1.0)

_READING = "columns", "directed", "weight", "encoding", "metric"
_STREETS = "network", "junctions", "matrix", "revisit"


@dataclass(frozen=True, kw_only=True)
class Request(Options):
    """All keywords of `solve`. docs/problems.md describes those that state the problem."""

    scale: Any = UNSTATED  # a number, or "auto"
    columns: str | None = None
    directed: bool = False
    weight: str | None = None
    encoding: str | None = None
    metric: MetricName | None = None
    network: Any = None
    junctions: Any = None
    matrix: Any = None
    revisit: bool = False
    path: bool = False
    start: City | None = None
    end: City | None = None
    maximize: bool = False
    route: str | os.PathLike[str] | None = None
    jobs: int | None = None
    scheduler: Any = None  # an address, or a Dask client
    stats: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in "path", "directed", "maximize":
            if (value := getattr(self, name)) not in (True, False):
                raise InputError(f"{name} must be True or False, not {value!r}")
        check_count("jobs", self.jobs, 1)
        if self.jobs or self.scheduler is not None:
            self._check_team()

    @property
    def reading(self) -> dict[str, Any]:
        """The keywords that say how to read the instance, besides the scale."""
        return {name: getattr(self, name) for name in (*_READING, *_STREETS)}

    @property
    def files(self) -> list[str]:
        """Those that are read besides the instance, so that nothing may be written over them."""
        given = self.tour, self.network, self.junctions, self.matrix
        return [os.fspath(each) for each in given if isinstance(each, str | os.PathLike)]

    def after_reading(self, scale: float) -> "Request":
        """The same request, for an instance that has been read already."""
        return replace(self, scale=scale, **Request().reading)

    def _check_team(self) -> None:
        option = "--jobs" if self.jobs else "--scheduler"
        if self.jobs and self.scheduler is not None:
            raise InputError("give --jobs or --scheduler, not both: a cluster has its own size")
        if not self.exact:
            raise InputError(
                f"{option} shares out the tree of --exact; without one, give --threads"
            )
        if self.backend == "concorde" or self.plan.concorde_cuts != "none":
            raise InputError(f"{option} needs the HiGHS back end, and this run is Concorde's")
