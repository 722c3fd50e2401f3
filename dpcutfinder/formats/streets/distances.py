"""The instance that streets make: its lengths are the distances along them."""

from dataclasses import replace

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.errors import InputError
from dpcutfinder.formats import checks
from dpcutfinder.formats.text.numbers import MAX_MATRIX, why_not_size
from dpcutfinder.formats.text.source import fault
from dpcutfinder.formats.wishes import Wishes
from dpcutfinder.graphs.arrays import Integers
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.streets import Streets
from dpcutfinder.reductions.streets import distance_table
from dpcutfinder.workers import Workers

MAX_STREET = 1e100  # no sum of such lengths overflows
_WORTH_THREADS = 10_000  # streets


def street_instance(
    name: str, ids: Integers | None, streets: Streets, wishes: Wishes, source: str
) -> Instance:
    """Only whole legs are rounded, so a walk of many streets loses no more than any route does."""
    network = streets.network
    if cause := why_not_size(len(streets.at), MAX_MATRIX):
        raise fault(source, cause)
    if network.lengths.max(initial=0) > MAX_STREET:
        cause = f"a street of {network.lengths.max():.15g} is past the limit of {MAX_STREET:.0e}"
        raise fault(source, f"{cause}; leave out a street that is closed")

    def leg(cause: str, u: int, v: int) -> InputError:
        start, end = network.labels[streets.at[[u, v]]]
        return fault(f"{source}, on the way from {start} to {end}", cause)

    threads = wishes.threads if len(network.ends) > _WORTH_THREADS else 1
    with Workers(Clock(), threads) as workers:
        table = distance_table(streets, workers)
    instance = checks.matrix_instance(name, ids, table, wishes.scale, source, leg, sentinels=False)
    directed = not np.array_equal(table, table.T)  # whatever the scale rounds away
    return replace(instance, weights=table, directed=directed, streets=streets, unit=network.unit)
