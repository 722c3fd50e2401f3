"""What the parts of a search share."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from dpcutfinder.geometry.kdtree import KdTree
from dpcutfinder.graphs.arrays import Reals
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.proof import Branch, Duals, Proof
from dpcutfinder.pricing.pricer import Pricer
from dpcutfinder.search.bounds import Bounds
from dpcutfinder.search.cutting.overlap import Overlap
from dpcutfinder.search.cutting.pool import CutPool
from dpcutfinder.search.debug import DebugTour
from dpcutfinder.search.primal.heuristics import PrimalHeuristics
from dpcutfinder.search.progress import Progress
from dpcutfinder.search.scheduler import Scheduler
from dpcutfinder.search.settings import Settings
from dpcutfinder.separation.intervals import Family
from dpcutfinder.separation.tall_stars import TallStars
from dpcutfinder.tours import TourSearch
from dpcutfinder.workers import Workers


class Context:
    def __init__(
        self,
        instance: Instance,
        kdtree: KdTree,
        settings: Settings,
        bounds: Bounds,
        tours: TourSearch,
        workers: Workers,
        progress: Progress,
        debug: DebugTour | None = None,
    ) -> None:
        self.instance, self.kdtree, self.settings = instance, kdtree, settings
        self.bounds, self.progress, self.debug = bounds, progress, debug
        self.workers, self.clock = workers, workers.clock
        self.rng = np.random.default_rng(settings.seed)
        self.scheduler = Scheduler(settings, bounds, self.clock.statistics, workers.threads)
        self.pricer = Pricer(instance, kdtree, workers)  # of the complete graph
        self.pool = CutPool(instance.cities, by_violation=settings.dp_alone)
        self.overlap = Overlap(workers)
        self.primal = PrimalHeuristics(instance, tours, bounds, self.scheduler, workers)
        self.pseudo_costs: dict[Branch, Reals] = {}  # the bound's rise per unit, on either side
        self.tall_stars = TallStars(instance)
        self.tree_cuts: Family | None = None  # of a least spanning tree

    @property
    def done(self) -> bool:
        return self.bounds.status is not None

    def prove(self, bound: Fraction, proof: Callable[[], Proof]) -> None:
        if self.debug:
            self.debug.check_bound(bound)
        self.bounds.prove(bound, proof)
        self.progress.save_if_due()

    def prove_by(self, duals: Duals, bound: Fraction) -> None:
        """A bound that holds with no tree."""
        self.prove(bound, lambda: Proof(bound, duals))

    def end_round(self, cuts: int, planar: bool | None) -> None:
        self.progress.rounds += 1
        self.progress.log(cuts, planar)
