"""An absent edge is one so long that any tour with it is longer than every route."""

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.model.instance import MAX_LENGTH, Instance
from dpcutfinder.reductions.step import Step, whole_matrix


class Penalize(Step):
    """No route is longer than the ceiling, and a tour with one edge at the penalty is."""

    def __init__(self, instance: Instance) -> None:
        lengths = whole_matrix(instance)
        present = np.isfinite(lengths)
        self.ceiling = int(lengths.max(axis=1, where=present, initial=0).sum())
        penalty = self.ceiling + 1 - int(lengths.min(axis=1, where=present, initial=0).sum())
        if penalty > MAX_LENGTH:
            raise InputError(
                f"with one-way or absent edges, the cities' longest edges may add up to "
                f"{MAX_LENGTH:.0e} after scaling, and here they give {penalty:.3g}; write inf for "
                "a length that only marks an absent edge, or else use a smaller --scale"
            )
        lengths[~present] = penalty
        self.reduced = Instance(
            instance.name,
            "EXPLICIT",
            np.arange(1, instance.cities + 1),
            instance.coordinates,
            lengths / instance.scale,  # they round back
            instance.fixed_edges,
            instance.scale,
            instance.directed,
            penalty=penalty,
        )
