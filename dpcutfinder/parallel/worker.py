"""A worker's side of a run, on this machine or on another."""

import pickle
from collections import Counter
from fractions import Fraction

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.geometry.kdtree import build_kdtree
from dpcutfinder.model.proof import Duals, Proof
from dpcutfinder.parallel.messages import Answer, Breeding, Leaf, Task
from dpcutfinder.parallel.wire import Wire
from dpcutfinder.search.bounds import Bounds, Goal
from dpcutfinder.search.context import Context
from dpcutfinder.search.progress import Progress
from dpcutfinder.search.tree.best_first import TreeSearch
from dpcutfinder.search.tree.node_solver import NodeSolver
from dpcutfinder.search.tree.tree import Tree
from dpcutfinder.tours import TourSearch
from dpcutfinder.workers import Workers

_NO_BOUND = Fraction(-(2**62))


class Worker:
    """It keeps the instance, the root, its pool and its tours from one task to the next."""

    def __init__(self, setup: bytes) -> None:
        instance, settings, threads, tour = pickle.loads(setup)
        self.clock = clock = Clock()
        kdtree, workers = build_kdtree(instance), Workers(clock, threads)
        self._tours = TourSearch(instance, kdtree, seed=settings.seed, clock=clock, start=tour)
        nothing = Proof(_NO_BOUND, Duals(1, np.zeros(0, np.int64), [], np.zeros(0, np.int64)))
        bounds = Bounds(instance, tour, nothing, Goal())
        self._context = Context(
            instance, kdtree, settings, bounds, self._tours, workers, Progress()
        )
        self._wire = Wire(instance.cities)
        self._solver: NodeSolver | None = None

    def answer(self, message: bytes) -> bytes:
        task, context = self._wire.loads(message), self._context
        context.primal.offer(task.tour)
        context.bounds.look_below(task.cutoff + 1)
        context.progress.counts = counts = Counter[str]()
        subtree = self._breed(task) if isinstance(task, Breeding) else self._explore(task)
        context.primal.collect()
        return self._wire.dumps(Answer(context.bounds.tour, subtree, counts))

    def _breed(self, task: Breeding) -> list:
        self._tours.evolve(task.point, task.edges, task.reduced_costs, task.work, int(_NO_BOUND))
        return []

    def _explore(self, task: Task) -> list:
        context, (duals, bound, start) = self._context, task.leaf
        if task.root:
            self._solver = NodeSolver(context, task.root)
        assert self._solver
        scheduler = context.scheduler
        scheduler.idle_workers = task.idle
        tree = Tree(Proof(bound, duals), bound)
        tree.root.above, tree.root.start = task.decisions, start
        tree.postpone(tree.root)
        limit = scheduler.work + task.work
        TreeSearch(context, self._solver, tree).explore(
            lambda: scheduler.work > limit, lambda: None
        )
        nodes = tree.root.subtree()
        return [Leaf(v.duals, v.bound, v.start) if v.duals else v.branch for v in nodes]
