"""Plain routes through strokes that may be drawn either way.

Hatching is best drawn line by line, to and fro. Local moves do not find that from a greedy tour,
since turning one line round spoils all that follow it.
"""

from collections.abc import Iterator

import numpy as np

from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.strokes import ends_of


def plain_routes(instance: Instance) -> Iterator[Indices]:
    """In the file's order, and in that of the midpoints along their widest spread."""
    middles = np.reshape(np.asarray(instance.coordinates), (-1, 2, 2)).mean(axis=1)
    middles -= middles.mean(axis=0)
    along = middles @ np.linalg.eigh(middles.T @ middles)[1][:, -1]
    for order in np.arange(len(middles)), np.argsort(along, kind="stable"):
        yield best_directions(instance, order.astype(np.int32))


def best_directions(instance: Instance, order: Indices) -> Indices:
    """The shortest path through the strokes in this order, by dynamic programming."""
    exits, entries = 2 * order[:-1, None] + [1, 1, 0, 0], 2 * order[1:, None] + [0, 1, 0, 1]
    forwards = backwards = 0  # the least travel so far, by the last stroke's direction
    before = []  # by a stroke's direction: whether the one before it is then reversed
    for ff, fb, bf, bb in instance.lengths(exits, entries).tolist():
        before.append((backwards + bf < forwards + ff, backwards + bb < forwards + fb))
        forwards, backwards = min(forwards + ff, backwards + bf), min(forwards + fb, backwards + bb)
    reversals = [backwards < forwards]
    for choices in reversed(before):
        reversals.append(choices[reversals[-1]])
    return ends_of(order, np.array(reversals[::-1]))
