"""The coordinator hands out nodes, and proves each leaf that comes back before it counts it."""

import pickle
import warnings
from dataclasses import dataclass, replace
from itertools import count

from dpcutfinder.errors import BackendError, ProofError
from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.options import Options
from dpcutfinder.model.point import Point
from dpcutfinder.parallel.audit import checked_counts, checked_subtree, checked_tour
from dpcutfinder.parallel.messages import Breeding, Leaf, Task
from dpcutfinder.parallel.team import Member, Reply, Team
from dpcutfinder.parallel.wire import Wire
from dpcutfinder.search.branching import TreeSearch
from dpcutfinder.search.run import Run
from dpcutfinder.search.tree import Node

# Work, in about microseconds.
_TASK_WORK = 600_000  # once there are nodes to spare; until then, a task is one node
_BREEDING_AT_ROOT, _BREEDING_IN_TREE = 200_000, 30_000  # a node that turns up waits for the latter
_SPARE = 2  # postponed nodes per worker
_POLL_SECONDS = 0.1


@dataclass
class _Link:
    wire: Wire
    has_root: bool = False
    busy: bool = False
    node: Node | None = None


class Coordinator:
    def __init__(self, team: Team, run: Run, instance: Instance) -> None:
        self._team, self._run, self._instance = team, run, instance
        self._links: dict[Member, _Link] = {}
        self._faults: dict[Member, str] = {}  # of those that get no more work
        self._seeds = count(run.options.seed + 1)
        self._hint: tuple[Point, Indices, Reals] | None = None
        self._search: TreeSearch | None = None

    @property
    def size(self) -> int:
        return len(self._members())

    def breed(self, point: Point, edges: Indices, reduced_costs: Reals) -> None:
        """While this process cuts the root, all workers but one seek tours near its point."""
        self._hint = point, edges, reduced_costs
        while reply := self._team.receive(0):
            self._take(reply)
        members = self._members()
        for member in self._idle(members[len(members) > 1 :]):
            self._send_breeding(member, _BREEDING_AT_ROOT)

    def finish(self, search: TreeSearch) -> None:
        self._search, run = search, self._run
        while not run.done:
            run.finder.workers.clock.check()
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
        tree, ledger, cutoff = search.tree, self._run.ledger, self._run.cutoff()
        members = self._members()
        for member in self._idle(members):
            if (node := tree.take(cutoff)) is None:
                self._send_breeding(member, _BREEDING_IN_TREE)
                continue
            assert node.duals
            known = member in self._links and self._links[member].has_root
            task = Task(
                ledger.tour,
                cutoff,
                None if known else search.solver.root,
                node.decisions(),
                Leaf(node.duals, node.bound, node.start),
                work=_TASK_WORK if len(tree) >= _SPARE * len(members) else 0,
                idle=max(0, len(members) - tree.open_count()),
            )
            link = self._send(member, task)
            link.node, link.has_root = node, True

    def _send_breeding(self, member: Member, work: float) -> None:
        if self._hint:
            run = self._run
            self._send(member, Breeding(run.ledger.tour, run.cutoff(), *self._hint, work))

    def _send(self, member: Member, task: Task | Breeding) -> _Link:
        setup = None
        if member not in self._links:
            self._links[member], ours = _Link(Wire(self._instance.cities)), self._run.options
            options = Options(
                cuts=ours.plan.cuts,
                families=ours.families_in_use,
                max_rounds=ours.plan.rounds,
                exact=True,
                seed=next(self._seeds),
                threads=ours.threads or 1,
            )
            setup = pickle.dumps((replace(self._instance, rows=None), options, task.tour), 4)
        link = self._links[member]
        link.busy = True
        self._team.send(member, setup, link.wire.dumps(task))
        return link

    def _take(self, reply: Reply) -> None:
        """The node of a worker that is lost or at fault is postponed again, unchanged."""
        (member, content, fault), link = reply, self._links[reply.member]
        node, link.node, link.busy = link.node, None, False
        if content is not None:
            try:
                return self._accept(link.wire, content, node)
            except ProofError as error:
                fault = f"gave a false answer: {error}"
        del self._links[member]
        if node and self._search:
            self._search.tree.postpone(node)
        if fault:
            self._faults[member] = fault
            self._members()  # an error says it, if that was the last
            warnings.warn(f"worker {member} {fault}; the others go on", stacklevel=2)

    def _accept(self, wire: Wire, content: bytes, node: Node | None) -> None:
        run, search = self._run, self._search
        try:
            tour, subtree, counts = wire.loads(content)
            tour, counts = checked_tour(tour, self._instance), checked_counts(counts)
            run.tours.take(tour)
            leaves = checked_subtree(subtree, node, run, search.solver) if node and search else None
        except (ProofError, MemoryError):
            raise
        except Exception as error:  # there is no end to the ways in which a message can be broken
            raise ProofError(f"it makes no sense ({type(error).__name__}: {error})") from None
        run.ledger.count(counts)
        if node and search and leaves:
            search.graft(node, leaves)
