"""A worker's side of a run, on this machine or on another."""

import pickle
from collections import Counter
from fractions import Fraction

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.compiled import expect
from dpcutfinder.errors import ProofError
from dpcutfinder.geometry.kdtree import build_kdtree
from dpcutfinder.model.proof import Duals, Proof
from dpcutfinder.parallel.audit import check_subtree, unpacked_duals
from dpcutfinder.parallel.catalogue import Catalogue
from dpcutfinder.parallel.messages import (
    Answer,
    Breeding,
    Check,
    Leaf,
    Listing,
    Subtree,
    Task,
    cuts_in,
)
from dpcutfinder.parallel.starts import pack_start, take_root, take_start
from dpcutfinder.parallel.wire import Wire
from dpcutfinder.search.bounds import Bounds, Goal
from dpcutfinder.search.context import Context
from dpcutfinder.search.progress import COUNTS, Progress
from dpcutfinder.search.tree.best_first import TreeSearch
from dpcutfinder.search.tree.node_solver import NodeSolver
from dpcutfinder.search.tree.tree import Node, Tree
from dpcutfinder.tours import TourSearch
from dpcutfinder.workers import Workers

_NO_BOUND = Fraction(-(2**62))


class Worker:
    """It keeps the instance, the root, its pool and its tours from one job to the next."""

    _solver: NodeSolver

    def __init__(self, setup: bytes) -> None:
        common, settings, number, tour = pickle.loads(setup)
        instance, threads = pickle.loads(common)
        expect("any run", instance.cities)
        self.clock = clock = Clock()
        kdtree, workers = build_kdtree(instance), Workers(clock, threads)
        self._tours = TourSearch(instance, kdtree, seed=settings.seed, clock=clock, start=tour)
        nothing = Proof(_NO_BOUND, Duals(1, np.zeros(0, np.int64), [], np.zeros(0, np.int64)))
        bounds = Bounds(instance, tour, nothing, Goal())
        self._context = Context(
            instance, kdtree, settings, bounds, self._tours, workers, Progress()
        )
        self._catalogue = Catalogue(instance.cities, author=number)
        self._wire = Wire(self._catalogue)

    def answer(self, message: bytes) -> bytes:
        (job, bound, cutoff, tour, root), context = self._wire.loads(message), self._context
        if tour is not None:
            context.primal.offer(tour)
        context.bounds.look_below(cutoff + 1)
        context.bounds.assume(bound)  # it paces the breeding, and no leaf rests on it
        if root:
            self._solver = NodeSolver(context, take_root(root, context, self._catalogue))
        context.progress.counts = counts = Counter[str]()
        listing, verdicts = Listing(), list[bool]()
        if isinstance(job, Task):
            listing = self._explore(job)
        elif isinstance(job, Check):
            verdicts = [self._holds(subtree) for subtree in job.subtrees]
        else:
            self._breed(job)
        context.primal.collect()
        shorter = context.bounds.tour if context.bounds.cutoff() < cutoff else None
        answer = Answer(listing or verdicts, shorter, [counts[key] for key in COUNTS])
        return self._wire.dumps(answer, cuts_in(listing))

    def _breed(self, job: Breeding) -> None:
        self._tours.evolve(*job, int(_NO_BOUND))

    def _holds(self, subtree: Subtree) -> bool:
        try:
            check_subtree(subtree, self._context, self._solver, self._catalogue)
        except ProofError:
            return False
        return True

    def _explore(self, task: Task) -> Listing:
        context, scheduler, tree = self._context, self._context.scheduler, self._planted(task)
        scheduler.idle_workers, limit = task.idle, scheduler.work + task.work
        TreeSearch(context, self._solver, tree).explore(
            lambda: scheduler.work > limit, lambda: None
        )
        return self._listed(tree.root)

    def _planted(self, task: Task) -> Tree:
        duals, bound, start = task.leaf
        tree = Tree(Proof(bound, unpacked_duals(duals, self._catalogue)), bound)
        tree.root.above = task.decisions
        if start:
            tree.root.start = take_start(start, task.decisions, self._context, self._catalogue)
        tree.postpone(tree.root)
        return tree

    def _listed(self, top: Node) -> Listing:
        # Siblings share their parcels.
        nodes, context, catalogue = list(top.subtree()), self._context, self._catalogue
        duals = {own: catalogue.pack(own) for own in dict.fromkeys(v.duals for v in nodes) if own}
        starts = {id(v.start): v.start for v in nodes if v.start}
        packed = {key: pack_start(start, context, catalogue) for key, start in starts.items()}
        return [
            Leaf(duals[v.duals], v.bound, packed.get(id(v.start))) if v.duals else v.branch
            for v in nodes
        ]
