"""Upper bounds: chained Lin-Kernighan and edge-assembly crossover, alone or guided by the LP."""

from dpcutfinder.tours.search import TourSearch

__all__ = ["TourSearch"]
