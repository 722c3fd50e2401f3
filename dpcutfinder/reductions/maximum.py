"""The greatest total is the least sum of what each leg lacks of the longest."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from dpcutfinder.model.instance import MAX_LENGTH, Instance
from dpcutfinder.model.metric import whole_lengths
from dpcutfinder.model.sparse import SparseInstance
from dpcutfinder.reductions.step import Step, whole_matrix


class Complement(Step):
    """Each length d becomes K - d. A `Problem` counts it as -d, so each leg gains K.

    K is the longest length, which leaves none negative, as Concorde needs. It is less only where
    a length would pass the limit.
    """

    def __init__(self, instance: Instance, path: bool) -> None:
        n, scale = instance.cities, instance.scale
        if isinstance(instance, SparseInstance):
            lengths = whole_lengths(scale, instance.arc_weights).astype(np.float64)
        else:
            lengths = whole_matrix(instance)
        present = np.isfinite(lengths)
        least = lengths.min(where=present, initial=0)
        top = int(min(lengths.max(where=present, initial=0), MAX_LENGTH + least))
        self._offset = top * (n - path)
        np.subtract(top, lengths, out=lengths, where=present)
        lengths /= scale  # they round back
        if isinstance(instance, SparseInstance):
            self.reduced = replace(instance, arc_weights=lengths)
            return
        np.fill_diagonal(lengths, 0)
        self.reduced = Instance(
            instance.name,
            "EXPLICIT",
            instance.ids,
            weights=lengths,
            fixed_edges=instance.fixed_edges,
            scale=scale,
            directed=instance.directed,
        )

    def length_forward(self, length: Fraction) -> Fraction:
        return length + self._offset

    def length_back(self, length: Fraction) -> Fraction:
        return length - self._offset
