"""A shortest walk through some junctions is a shortest route on the distances between them.

Cut a walk at its first visit to each city, and each piece is at least such a distance long.
"""

from dataclasses import replace

import numpy as np

from dpcutfinder.graphs.arrays import Reals
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.streets import Streets
from dpcutfinder.reductions.step import Step
from dpcutfinder.workers import Workers

_SAME = 1e-13  # the share by which the order of a sum may set the two ways apart


class LeaveStreets(Step):
    """The instance's lengths are `distance_table` already, so the search needs nothing else."""

    def __init__(self, instance: Instance) -> None:
        self.reduced = replace(instance, streets=None)


def distance_table(streets: Streets, workers: Workers) -> Reals:
    """From each city to each, unrounded, with `inf` where no way leads."""
    graph, (factor, _) = streets.network.graph, streets.network.grain
    junctions, row = np.unique(streets.at, return_inverse=True)
    rows = workers.map(lambda source: graph.distances(source, junctions), junctions)
    table = np.array(rows)[np.ix_(row, row)] / factor
    return np.minimum(table, table.T) if (table * (1 - _SAME) <= table.T).all() else table
