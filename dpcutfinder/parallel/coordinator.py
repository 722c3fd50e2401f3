"""The coordinator hands out nodes, and proves each leaf that comes back before it counts it."""

import pickle
import time
import warnings
from dataclasses import dataclass, replace
from itertools import count

from dpcutfinder.errors import BackendError, ProofError
from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model.point import Point
from dpcutfinder.parallel.audit import checked_counts, checked_subtree, checked_tour
from dpcutfinder.parallel.messages import Breeding, Leaf, Task
from dpcutfinder.parallel.team import Member, Reply, Team
from dpcutfinder.parallel.wire import Wire
from dpcutfinder.parameters import tuned
from dpcutfinder.search.context import Context
from dpcutfinder.search.primal.heuristics import Costed
from dpcutfinder.search.tree.best_first import TreeSearch
from dpcutfinder.search.tree.tree import Node

_POLL_SECONDS = 0.1
_LATE_SECONDS, _LATE_RATIO = (
    5.0,
    4,
)  # a task is late past these, and this multiple of the longest yet


@dataclass
class _Link:
    wire: Wire
    has_root: bool = False
    busy: bool = False
    node: Node | None = None  # until this worker or another has answered for it
    sent_at: float = 0.0


class Coordinator:
    def __init__(self, team: Team, context: Context, threads: int) -> None:
        """Each worker has so many threads."""
        self._threads = threads
        self._team, self._context, self._instance = team, context, context.instance
        self._links: dict[Member, _Link] = {}
        self._faults: dict[Member, str] = {}  # of those that get no more work
        self._seeds = count(context.settings.seed + 1)
        self._hint: tuple[Point, Indices, Reals] | None = None
        self._search: TreeSearch | None = None
        self._longest = 0.0  # seconds that a worker's node has taken

    @property
    def size(self) -> int:
        return len(self._members())

    def breed(self, point: Point, costed: Costed) -> None:
        """While this process cuts the root, all workers but one seek tours near its point."""
        self._hint = point, *costed
        while reply := self._team.receive(0):
            self._take(reply)
        members = self._members()
        for member in self._idle(members[len(members) > 1 :]):
            self._send_breeding(member, tuned.breeding_at_root)

    def finish(self, search: TreeSearch) -> None:
        self._search, context = search, self._context
        while not context.done:
            context.clock.check()
            self._hand_out(search)
            if reply := self._team.receive(_POLL_SECONDS):
                self._take(reply)
            search.publish()

    def _members(self) -> list[Member]:
        present = self._team.members()
        members = [member for member in present if member not in self._faults]
        if present and not members:
            raise BackendError(f"no worker is left: worker {present[0]} {self._faults[present[0]]}")
        return members

    def _idle(self, members: list[Member]) -> list[Member]:
        return [each for each in members if each not in self._links or not self._links[each].busy]

    def _hand_out(self, search: TreeSearch) -> None:
        tree, bounds = search.tree, self._context.bounds
        cutoff = bounds.cutoff()
        members = self._members()
        for member in self._idle(members):
            if (node := self._late_node(cutoff) or tree.take(cutoff)) is None:
                self._send_breeding(member, tuned.breeding_in_tree)
                continue
            assert node.duals
            known = member in self._links and self._links[member].has_root
            task = Task(
                bounds.tour,
                cutoff,
                None if known else search.solver.root,
                node.decisions(),
                Leaf(node.duals, node.bound, node.start),
                work=tuned.task_work if len(tree) >= tuned.spare_nodes * len(members) else 0,
                idle=max(0, len(members) - tree.open_count()),
            )
            link = self._send(member, task)
            link.node, link.has_root = node, True

    def _late_node(self, cutoff: int) -> Node | None:
        """One whose workers may all be frozen. Another gets it too, and the first answer counts."""
        due = time.monotonic() - max(_LATE_SECONDS, _LATE_RATIO * self._longest)
        links = self._links.values()
        late = [link.node for link in links if link.node and link.sent_at < due]
        in_time = {link.node for link in links if link.sent_at >= due} if late else set()
        return next((node for node in late if node not in in_time and node.bound <= cutoff), None)

    def _send_breeding(self, member: Member, work: float) -> None:
        if self._hint:
            bounds = self._context.bounds
            self._send(member, Breeding(bounds.tour, bounds.cutoff(), *self._hint, work))

    def _send(self, member: Member, task: Task | Breeding) -> _Link:
        setup = None
        if member not in self._links:
            self._links[member] = _Link(Wire(self._instance.cities))
            settings = replace(self._context.settings, seed=next(self._seeds))
            instance = replace(self._instance, rows=None)
            setup = pickle.dumps((instance, settings, self._threads, task.tour), 4)
        link = self._links[member]
        link.busy, link.sent_at = True, time.monotonic()
        self._team.send(member, setup, link.wire.dumps(task))
        return link

    def _take(self, reply: Reply) -> None:
        """The node of a worker that is lost or at fault is postponed again, unchanged."""
        (member, content, fault), link = reply, self._links[reply.member]
        node, link.node, link.busy = link.node, None, False
        rivals = [other for other in self._links.values() if node and other.node is node]
        if content is not None:
            try:
                self._accept(link.wire, content, node)
            except ProofError as error:
                fault = f"gave a false answer: {error}"
            else:
                for other in rivals:
                    other.node = None
                if node:
                    self._longest = max(self._longest, time.monotonic() - link.sent_at)
                return
        del self._links[member]
        if node and self._search and not rivals:
            self._search.tree.postpone(node)
        if fault:
            self._faults[member] = fault
            self._members()  # an error says it, if that was the last
            warnings.warn(f"worker {member} {fault}; the others go on", stacklevel=2)

    def _accept(self, wire: Wire, content: bytes, node: Node | None) -> None:
        context, search = self._context, self._search
        try:
            tour, subtree, counts = wire.loads(content)
            tour, counts = checked_tour(tour, self._instance), checked_counts(counts)
            context.primal.offer(tour)
            leaves = node and search and checked_subtree(subtree, node, context, search.solver)
        except (ProofError, MemoryError):
            raise
        except Exception as error:  # there is no end to the ways in which a message can be broken
            raise ProofError(f"it makes no sense ({type(error).__name__}: {error})") from None
        context.progress.counts.update(counts)
        if node and search and leaves:
            search.graft(node, leaves)
