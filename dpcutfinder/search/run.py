"""The parts of a run that the root, the tree and the dive all use."""

from typing import NamedTuple

from dpcutfinder.model.options import Options
from dpcutfinder.pricing.pricer import Pricer
from dpcutfinder.search.finder import Finder
from dpcutfinder.search.ledger import Ledger
from dpcutfinder.search.pacer import Pacer


class Run(NamedTuple):
    options: Options
    ledger: Ledger
    finder: Finder
    pricer: Pricer  # of the complete graph
    tours: Pacer

    @property
    def done(self) -> bool:
        return bool(self.ledger.goal(self.options.gap))

    def cutoff(self) -> int:
        """A bound above this rules out a shorter tour."""
        return self.ledger.tour_length - 1
