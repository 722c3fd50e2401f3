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
from dpcutfinder.pricing.pricer import Pricer
from dpcutfinder.search.balance import Balance
from dpcutfinder.search.branching import TreeSearch
from dpcutfinder.search.finder import Finder
from dpcutfinder.search.ledger import Earlier, Ledger
from dpcutfinder.search.nodes import NodeSolver
from dpcutfinder.search.pacer import Pacer
from dpcutfinder.search.run import Run
from dpcutfinder.search.tree import Tree
from dpcutfinder.tours import TourSearch
from dpcutfinder.workers import Workers

_NO_BOUND = Fraction(-(2**62))


class Worker:
    """It keeps the instance, the root, its pool and its tours from one task to the next."""

    def __init__(self, setup: bytes) -> None:
        instance, options, tour = pickle.loads(setup)
        self.clock = clock = Clock()
        tree, workers = build_kdtree(instance), Workers(clock, options.threads)
        self._tours = TourSearch(instance, tree, seed=options.seed, clock=clock, start=tour)
        nothing = Proof(_NO_BOUND, Duals(1, np.zeros(0, np.int64), [], np.zeros(0, np.int64)))
        ledger = Ledger(instance, tour, nothing, Earlier(), clock, None, None)
        finder = Finder(instance, options, np.random.default_rng(options.seed), workers)
        pacer = Pacer(self._tours, ledger, finder)
        self._run = Run(options, ledger, finder, Pricer(instance, tree, workers), pacer)
        self._wire, self._balance = Wire(instance.cities), Balance(self._run)
        self._solver: NodeSolver | None = None

    def answer(self, message: bytes) -> bytes:
        task, ledger = self._wire.loads(message), self._run.ledger
        self._run.tours.take(task.tour)
        ledger.look_below(task.cutoff + 1)
        before = Counter(ledger.counts)
        subtree = self._breed(task) if isinstance(task, Breeding) else self._explore(task)
        self._run.tours.collect()
        return self._wire.dumps(Answer(ledger.tour, subtree, Counter(ledger.counts) - before))

    def _breed(self, task: Breeding) -> list:
        self._tours.evolve(task.point, task.edges, task.reduced_costs, task.work, int(_NO_BOUND))
        return []

    def _explore(self, task: Task) -> list:
        run, (duals, bound, start) = self._run, task.leaf
        if task.root:
            self._solver = NodeSolver(run, task.root, self._balance)
        assert self._solver
        self._balance.count_idle(task.idle)
        tree = Tree(Proof(bound, duals), bound)
        tree.root.above, tree.root.start = task.decisions, start
        tree.postpone(tree.root)
        limit = run.finder.work + task.work
        TreeSearch(run, self._solver, tree).explore(lambda: run.finder.work > limit, lambda: None)
        nodes = tree.root.subtree()
        return [Leaf(v.duals, v.bound, v.start) if v.duals else v.branch for v in nodes]
