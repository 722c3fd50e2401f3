"""The coordinator hands out nodes. An answer counts once a second process has proved its leaves.

It proves as many as it has time for. The others go to other workers, and it never opens them.
"""

from collections import deque
from itertools import accumulate, count

from dpcutfinder.errors import ProofError
from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model.point import Point
from dpcutfinder.parallel.audit import check_subtree, checked_counts, checked_tour, distrusting
from dpcutfinder.parallel.catalogue import Catalogue
from dpcutfinder.parallel.claims import Claim, Grafter
from dpcutfinder.parallel.messages import Breeding, Check, Task, cuts_in
from dpcutfinder.parallel.roster import Roster
from dpcutfinder.parallel.starts import pack_root
from dpcutfinder.parallel.team import Member, Reply, Team
from dpcutfinder.parameters import tuned
from dpcutfinder.search.context import Context
from dpcutfinder.search.primal.heuristics import Costed
from dpcutfinder.search.scheduler import OVERLAP_CORES
from dpcutfinder.search.tree.best_first import TreeSearch
from dpcutfinder.search.tree.tree import Node

_POLL_SECONDS = 0.1
_NODE_SHARE = 0.25  # of the root's time: what a node may take, before any has been timed

Errand = Node | list[Claim]  # to be solved, or to be checked


class Coordinator:
    """The tree holds a node from when it is first sent until a claim on it is proved."""

    _search: TreeSearch
    _grafter: Grafter

    def __init__(self, team: Team, context: Context, threads: int) -> None:
        """Each worker has so many threads."""
        self._team, self._context = team, context
        self._catalogue = Catalogue(context.instance.cities, author=0)
        self._roster = Roster[Errand](team, context, self._catalogue, threads)
        self._hint: tuple[Point, Indices, Reals] | None = None
        self._breeding_due = 0.0
        self._unanswered: set[Node] = set()
        self._again: deque[Node] = deque()  # whose workers are lost, late or at fault
        self._claims: deque[Claim] = deque()  # that no process is checking

    @property
    def size(self) -> int:
        self._roster.call()
        return self._roster.size

    def breed(self, point: Point, costed: Costed, work: float) -> None:
        """Workers whose cores are free breed all along. If none are, one does what is due."""
        if not (work or self._hint):  # the run is too short for it yet
            return
        self._hint, roster = (point, *costed), self._roster
        self._breeding_due += float(work)
        while reply := self._team.receive(0):
            self._take(reply)
        roster.call()
        if roster.size > OVERLAP_CORES:
            self._send_breeding(tuned.breeding_at_root, roster.size - OVERLAP_CORES)
        elif self._breeding_due and not roster.breeders:
            self._send_breeding(self._breeding_due, 1)
            self._breeding_due = 0.0

    def finish(self, search: TreeSearch) -> None:
        context, roster, tree = self._context, self._roster, search.tree
        self._search, self._grafter = search, Grafter(search, context, self._catalogue)
        roster.root = pack_root(search.solver.root, context, self._catalogue)
        roster.expect(_NODE_SHARE * context.clock.elapsed)
        roster.call()
        for turn in count(1):
            context.clock.check()
            self._hand_out()
            waited = not self._step()
            # What follows takes a look at each worker, so each has a turn in between.
            if waited or turn % max(1, roster.size) == 0 or len(tree) == tree.open_count():
                search.publish()
                if context.done:
                    return
                roster.call()
                for errand in roster.late_errands():  # the first answer will count
                    self._repeat(errand)

    def _step(self) -> bool:
        """Take a reply, or else see to the claims. False if there was neither."""
        if reply := self._team.receive(0 if self._claims else _POLL_SECONDS):
            self._take(reply)
        elif self._claims:
            self._see_to_claims()
        else:
            return False
        return True

    def _see_to_claims(self) -> None:
        """With time to spare, even a small one is worth a message, and one is checked here."""
        while self._roster.idle and len(self._claims) > tuned.claims_kept:
            if not self._send_check(1):
                break
        if self._claims:
            self._judge(self._claims.popleft())

    # Jobs go out.

    def _hand_out(self) -> None:
        idle, claims = self._roster.idle, self._claims
        while idle and len(claims) > tuned.claims_kept and self._claims_fill_a_check():
            if not self._send_check(tuned.nodes_in_check):
                break
        while idle and (node := self._next_node()):
            self._send_task(node)
        if not claims:
            self._send_breeding(tuned.breeding_in_tree, self._roster.size)

    def _next_node(self) -> Node | None:
        cutoff = self._context.bounds.cutoff()
        while self._again:
            if (node := self._again.popleft()) in self._unanswered and node.bound <= cutoff:
                return node
        if taken := self._search.tree.take(cutoff):
            self._unanswered.add(taken)
        return taken

    def _send_task(self, node: Node) -> None:
        roster, tree, leaf = self._roster, self._search.tree, self._grafter.leaf(node)
        idle = max(0, roster.size - tree.open_count())
        task = Task(node.decisions(), leaf, self._work_for(node), idle)
        roster.send(roster.idle.pop(), task, cuts_in([leaf]), node)

    def _work_for(self, node: Node) -> float:
        """Short tasks spread the tree soonest, but the more are out, the longer each must last.

        A node near the cutoff has a small subtree, which is best searched whole. One near the
        run's bound may head the longest chain, for which all will wait.
        """
        tree, bounds = self._search.tree, self._context.bounds
        if len(tree) >= tuned.spare_nodes * self._roster.size:
            return tuned.task_work
        gap = max(1.0, bounds.tour_length - bounds.lower_bound)
        closed = (float(node.bound) - bounds.lower_bound) / gap
        return min(tuned.task_work, tuned.open_node_work * tree.open_count() * closed**2)

    def _claims_fill_a_check(self) -> bool:
        sizes = accumulate(len(claim.listing) for claim in self._claims)
        return any(size >= tuned.nodes_in_check for size in sizes)

    def _send_check(self, nodes: int) -> bool:
        """Of the oldest claims, until they have so many. Threads of a process share its name."""
        idle, claims = self._roster.idle, self._claims
        author = str(claims[0].author)
        place = next((k for k in reversed(range(len(idle))) if str(idle[k]) != author), None)
        if place is None:
            return False
        member, batch = idle.pop(place), list[Claim]()
        while claims and nodes > 0 and str(claims[0].author) != str(member):
            batch.append(claims.popleft())
            nodes -= len(batch[-1].listing)
        subtrees = [claim.to_check() for claim in batch]
        cuts = cuts_in([item for subtree in subtrees for item in subtree.listing])
        self._roster.send(member, Check(subtrees), cuts, batch)
        return True

    def _send_breeding(self, work: float, most: int) -> None:
        """The latest to answer go on with their populations. A newcomer only gets ready."""
        roster, idle = self._roster, self._roster.idle
        while self._hint and idle and roster.breeders < min(most, tuned.most_breeders):
            roster.send(idle.pop(), Breeding(*self._hint, work), set())
        while self._hint and idle and roster.is_new(idle[0]):
            roster.send(idle.pop(0), Breeding(*self._hint, 0), set())

    def _repeat(self, errand: Errand | None) -> None:
        if isinstance(errand, Node):
            self._again.append(errand)
        elif errand:
            self._claims.extend(claim for claim in errand if not claim.settled)

    # Answers come in.

    def _take(self, reply: Reply) -> None:
        (member, content, fault), roster = reply, self._roster
        wire, errand, seconds = roster.back(member)
        if content is not None and roster.trusts(member):
            if isinstance(errand, Node) and errand in self._unanswered:
                roster.expect(seconds)
            try:
                with distrusting():
                    verdicts = self._read(member, errand, *wire.loads(content))
            except ProofError as error:
                fault = f"gave a false answer: {error}"
            else:
                roster.rest(member)
                for claim, holds in verdicts:
                    if holds is True:
                        self._accept(claim)
                    elif self._judge(claim):
                        roster.dismiss(member, "gave a false answer: it refused a true leaf")
                return
        self._repeat(errand)
        if fault:
            roster.dismiss(member, fault)
        roster.lose(member)

    def _read(
        self, member: Member, errand: Errand | None, outcome: list, tour: object, counts: object
    ) -> list[tuple[Claim, bool]]:
        """Take an answer's tour and its claim, and give its verdicts on the claims of others."""
        if tour is not None:
            self._context.primal.offer(checked_tour(tour, self._context.instance))
        if isinstance(errand, list):
            return list(zip(errand, outcome, strict=True))
        if errand in self._unanswered:
            self._catalogue.require(cuts_in(listing := list(outcome)))
            self._claims.append(Claim(errand, member, listing, checked_counts(counts)))
            self._unanswered.remove(errand)
        return []

    def _judge(self, claim: Claim) -> bool:
        """Check it here. Gives whether that has proved it."""
        if claim.settled:
            return False
        try:
            check_subtree(claim.to_check(), self._context, self._search.solver, self._catalogue)
        except ProofError as error:
            claim.settled = True
            self._unanswered.add(claim.node)
            self._again.append(claim.node)
            self._roster.dismiss(claim.author, f"gave a false answer: {error}")
            return False
        self._accept(claim)
        return True

    def _accept(self, claim: Claim) -> None:
        if not claim.settled:
            claim.settled = True
            self._grafter.graft(claim)
