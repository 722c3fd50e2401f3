"""Who is in the team, who is at work on what, and who is at fault."""

import pickle
import time
import warnings
from dataclasses import dataclass, replace
from itertools import count
from typing import Generic, TypeVar

from dpcutfinder.errors import BackendError
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.parallel.catalogue import PROTOCOL, Catalogue, Parcel
from dpcutfinder.parallel.messages import Breeding, Job, Request
from dpcutfinder.parallel.team import Member, Team
from dpcutfinder.parallel.wire import Wire
from dpcutfinder.search.context import Context

# A job is late past so many seconds, and past this multiple of the longest task yet.
_LATE_SECONDS, _LATE_RATIO = 5.0, 4

T = TypeVar("T")


@dataclass(slots=True)
class Link(Generic[T]):
    """To a worker that has had its setup."""

    wire: Wire
    tour: Indices  # the last that it was sent
    has_root: bool = False
    errand: T | None = None  # what its job is for; nothing, if it breeds
    sent_at: float = 0.0
    late: bool = False


class Roster(Generic[T]):
    """Only `call` takes a time that grows with the team."""

    def __init__(self, team: Team, context: Context, catalogue: Catalogue, threads: int) -> None:
        """Each worker has so many threads."""
        self._team, self._context, self._catalogue = team, context, catalogue
        self._common = pickle.dumps((replace(context.instance, rows=None), threads), PROTOCOL)
        self._numbers = count(1)  # of the workers as authors of cuts, and for their seeds
        self._links: dict[Member, Link[T]] = {}
        self._busy: dict[Member, Link[T]] = {}
        self._faults: dict[Member, str] = {}  # of those that get no more work
        self._patience = _LATE_SECONDS
        self.root: Parcel | None = None
        self.idle: list[Member] = []  # the latest to answer last
        self.size = self.breeders = 0

    def call(self) -> None:
        """See who has come or gone."""
        present = self._team.members()
        members = [member for member in present if member not in self._faults]
        if present and not members:
            raise BackendError(f"no worker is left: worker {present[0]} {self._faults[present[0]]}")
        free, before = {each for each in members if each not in self._busy}, set(self.idle)
        joined = [each for each in reversed(members) if each in free and each not in before]
        self.size, self.idle = len(members), joined + [each for each in self.idle if each in free]

    def is_new(self, member: Member) -> bool:
        return member not in self._links

    def send(self, member: Member, job: Job, cuts: set[int], errand: T | None = None) -> None:
        """To one that has been taken from `idle`. `cuts` are those that the job names."""
        bounds, setup, root = self._context.bounds, None, None
        if (link := self._links.get(member)) is None:
            number, settings = next(self._numbers), self._context.settings
            settings = replace(settings, seed=settings.seed + number)
            setup = pickle.dumps((self._common, settings, number, bounds.tour), PROTOCOL)
            link = self._links[member] = Link(Wire(self._catalogue), bounds.tour)
        if self.root and not link.has_root and not isinstance(job, Breeding):
            root, link.has_root, cuts = self.root, True, cuts.union(self.root.cuts)
        tour, link.tour = None if link.tour is bounds.tour else bounds.tour, bounds.tour
        link.errand, link.sent_at, link.late = errand, time.monotonic(), False
        self._busy[member] = link
        self.breeders += errand is None
        request = Request(job, bounds.lower_bound, bounds.cutoff(), tour, root)
        self._team.send(member, setup, link.wire.dumps(request, cuts))

    def back(self, member: Member) -> tuple[Wire, T | None, float]:
        """It has replied, after so many seconds. `rest` or `lose` comes next."""
        link = self._busy.pop(member)
        self.breeders -= link.errand is None
        errand, link.errand = link.errand, None
        return link.wire, errand, time.monotonic() - link.sent_at

    def rest(self, member: Member) -> None:
        if member not in self._faults:
            self.idle.append(member)

    def lose(self, member: Member) -> None:
        """If it is still there, it starts afresh."""
        del self._links[member]
        self.call()

    def dismiss(self, member: Member, fault: str) -> None:
        if member not in self._faults:
            self._faults[member] = fault
            self.call()  # an error says it, if that was the last
            warnings.warn(f"worker {member} {fault}; the others go on", stacklevel=2)

    def trusts(self, member: Member) -> bool:
        return member not in self._faults

    def expect(self, seconds: float) -> None:
        """A task may well take so long."""
        self._patience = max(self._patience, _LATE_RATIO * seconds)

    def late_errands(self) -> list[T]:
        """Those whose workers may be frozen, each once."""
        due, errands = time.monotonic() - self._patience, []
        for link in self._busy.values():
            if link.errand is not None and not link.late and link.sent_at < due:
                link.late = True
                errands.append(link.errand)
        return errands
