"""An absent edge is one so long that any tour with it is longer than every route."""

from dataclasses import replace

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.model.instance import MAX_LENGTH, MAX_LISTED_PENALTY, Instance
from dpcutfinder.model.metric import whole_lengths
from dpcutfinder.model.sparse import SparseInstance
from dpcutfinder.reductions.step import Step, whole_matrix


class ListEdges(Step):
    """A sparse graph is held as a list, however it was given. No length changes."""

    def __init__(self, instance: Instance) -> None:
        self.reduced = SparseInstance(
            instance.name,
            "EXPLICIT",
            instance.ids,
            instance.coordinates,
            instance.fixed_edges,
            scale=instance.scale,
            directed=instance.directed,
            edges=instance.arcs,
            arc_weights=instance.lengths(*instance.arcs.T) / instance.scale,  # they round back
        )


class Penalize(Step):
    """No route is longer than the ceiling, and a tour with one edge at the penalty is."""

    def __init__(self, instance: Instance) -> None:
        if instance.sparse:
            lengths = whole_lengths(instance.scale, instance.entries).astype(np.float64)
        else:
            lengths = whole_matrix(instance)
        present = np.isfinite(lengths)
        self.ceiling, least = (
            int(instance.layout.by_tail(extreme, lengths, 0, present).astype(np.int64).sum())
            for extreme in (np.maximum, np.minimum)
        )
        penalty = self.ceiling - least + 1
        if penalty > (limit := MAX_LISTED_PENALTY if instance.sparse else MAX_LENGTH):
            raise InputError(
                f"with one-way or absent edges, the cities' longest edges may add up to "
                f"{limit:.0e} after scaling, and here they give {penalty:.3g}; write inf for "
                "a length that only marks an absent edge, or else use a smaller --scale"
            )
        if instance.sparse or (instance.explicit and instance.complete):
            self.reduced = replace(instance, penalty=penalty)
        else:
            weights = np.where(present, lengths, penalty) / instance.scale  # they round back
            self.reduced = replace(
                instance, norm="EXPLICIT", weights=weights, edges=None, penalty=penalty
            )
