"""Whether an instance's lengths are the distances along its streets. docs/streets.md, "The proof".

The solver's search for shortest paths only gives hints here: potentials, and the streets of a leg.
"""

import math

import numpy as np

from dpcutfinder.certificate.checker.cuts import Array, Progress, counted
from dpcutfinder.errors import ProofError
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.streets import Network

_SAME = 1e-8  # the share by which a leg's streets may add up to more than its length


def check_distances(instance: Instance, progress: Progress | None = None) -> None:
    """No way is shorter than a potential that starts at 0, and rises by at most each street."""
    assert instance.streets is not None and instance.weights is not None
    network, at = instance.streets.network, instance.streets.at
    factor, lengths = _in_decimals(network)
    tails, heads = network.ends.T.astype(np.intp, order="C")
    backward = np.where(network.one_way, np.inf, lengths)
    for _, source in counted(np.unique(at).tolist(), "streets", progress):
        potential = network.graph.potentials(source, at)
        before, after = potential[tails], potential[heads]
        sound = (after <= before + lengths).all() and (before <= after + backward).all()
        below = (instance.weights[at == source] <= potential[at] / factor).all()
        if not (potential[source] == 0 and sound and below):
            junction = network.labels[source]
            raise ProofError(f"the streets do not bear out the distances from junction {junction}")


def check_legs(instance: Instance, starts: Array, ends: Array) -> None:
    """Each leg has a way along the streets, in their directions, that is as long as it says."""
    assert instance.streets is not None and instance.weights is not None
    network, at = instance.streets.network, instance.streets.at
    for u, v in zip(starts.tolist(), ends.tolist(), strict=True):
        way, here = instance.streets.way(u, v), at[u]
        for (tail, head), one_way in zip(network.ends[way], network.one_way[way], strict=True):
            here = head if here == tail else tail if here == head and not one_way else -1
        length = math.fsum(network.lengths[way])
        if here != at[v] or not math.isclose(length, instance.weights[u, v], rel_tol=_SAME):
            leg = f"from city {instance.ids[u]} to {instance.ids[v]}"
            raise ProofError(f"the streets do not bear out the leg {leg}")


def _in_decimals(network: Network) -> tuple[float, Array]:
    """The network's own factor, once it is seen to change no length."""
    factor, lengths = network.grain
    if not (factor > 0 and lengths.min(initial=0) >= 0):
        raise ProofError("a street's length is negative")
    if not np.array_equal(lengths / factor, network.lengths):
        raise ProofError("the streets' lengths are not those that were added up")
    return factor, lengths
