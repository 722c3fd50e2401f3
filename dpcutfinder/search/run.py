"""The parts of a run that the root, the tree and the dive all use."""

import math
from typing import NamedTuple

from dpcutfinder.model.options import Options
from dpcutfinder.model.point import Point
from dpcutfinder.pricing.pricer import Pricer
from dpcutfinder.search.finder import Finder
from dpcutfinder.search.ledger import Ledger
from dpcutfinder.search.relaxation import Embedded
from dpcutfinder.tours import TourSearch


class Run(NamedTuple):
    options: Options
    ledger: Ledger
    finder: Finder
    pricer: Pricer  # of the complete graph
    tours: TourSearch

    @property
    def done(self) -> bool:
        return bool(self.ledger.goal(self.options.gap))

    def cutoff(self) -> int:
        """A bound above this rules out a shorter tour."""
        return self.ledger.tour_length - 1

    def seek_tour(self, lp: Embedded, point: Point, kicks: float) -> None:
        """Search near a point, on the LP's edges of least reduced cost."""
        with self.finder.workers.clock.phase("tours"):
            self.tours.guide(point, *lp.costed, int(kicks), math.ceil(self.ledger.lower_bound))
        self.ledger.take_tour(self.tours.tour)
