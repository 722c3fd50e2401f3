"""Strokes as an instance of their ends: stroke s has the rows 2s and 2s + 1, and ids likewise."""

from dataclasses import replace

import numpy as np

from dpcutfinder.graphs.arrays import Flags, Indices
from dpcutfinder.model.instance import Instance


def stops_of(instance: Instance) -> Instance:
    """What the user counts and names: the cities, or else a city for each stroke."""
    if not instance.strokes:
        return instance
    return replace(
        instance,
        ids=instance.ids[::2] // 2,
        coordinates=np.asarray(instance.coordinates)[::2],
        fixed_edges=instance.fixed_edges[:0],
        names=instance.names and instance.names[::2],
        strokes=False,
    )


def visits_of(instance: Instance, route: Indices) -> Indices:
    """A route as rows of `stops_of(instance)`."""
    return route[::2] // 2 if instance.strokes else route


def reversals_of(route: Indices) -> Flags:
    """For each stroke of a route, whether it is drawn from its second end."""
    return route[::2] % 2 == 1


def ends_of(strokes: Indices, reversals: Flags) -> Indices:
    """The route that draws these strokes, in these directions."""
    entries = 2 * strokes + reversals
    return np.column_stack([entries, entries ^ 1]).ravel().astype(np.int32)
