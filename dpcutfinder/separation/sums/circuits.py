"""Light sets of rows that add up to zero modulo 2, with an odd right-hand side."""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import kernel, trailing_zeros
from dpcutfinder.graphs.arrays import Indices, Integers, Reals, wide
from dpcutfinder.graphs.graph import with_room


class Parities(NamedTuple):
    """Row `r` is odd in `columns[start[r] : start[r + 1]]`, and on the right if `odd[r]` is 1."""

    start: Indices
    columns: Indices
    odd: Indices


class Circuits(NamedTuple):
    start: Indices
    rows: Indices
    work: int  # words read


@kernel
def odd_circuits(
    rows: Parities, width: int, order: Integers, weight: Reals, limit: float
) -> Circuits:
    """Take the rows in order. One that depends on those before it closes a circuit.

    With light rows first this is the greedy basis of a matroid, whose circuits are light.
    """
    words = width // 64 + 1
    # A vector has a bit for each column, and then one for each row of the basis that it sums.
    basis, vector = np.empty((width + 1, 2 * words), np.int64), np.empty(2 * words, np.int64)
    slot, row_in, odd_at = np.zeros((3, width + 1), np.int32)  # slot: by leading column, from 1
    start, members = np.zeros(len(order) + 1, np.int32), np.empty(width + 1, np.int32)
    rank = count = work = 0
    for r in order:
        for w in range(2 * words):
            vector[w] = 0
        for k in range(rows.start[r], rows.start[r + 1]):
            vector[rows.columns[k] >> 6] ^= wide(1) << (rows.columns[k] & 63)
        odd, word, used = rows.odd[r], 0, words + rank // 64 + 1
        while word < words:
            if not vector[word]:
                word += 1
                continue
            column = 64 * word + trailing_zeros(vector[word])
            if not slot[column]:
                vector[words + (rank >> 6)] ^= wide(1) << (rank & 63)
                for w in range(2 * words):
                    basis[rank, w] = vector[w]
                slot[column], row_in[rank], odd_at[rank] = rank + 1, r, odd
                rank += 1
                break
            other, odd = basis[slot[column] - 1], odd ^ odd_at[slot[column] - 1]
            for w in range(used):
                vector[w] ^= other[w]
            work += used
        if word == words and odd:
            members = with_room(members, start[count] + rank + 1)
            members[start[count]], at, total = r, start[count] + 1, weight[r]
            for w in range(words):
                bits = vector[words + w]
                while bits and total < limit:
                    members[at] = row_in[64 * w + trailing_zeros(bits)]
                    total, at, bits = total + weight[members[at]], at + 1, bits & (bits - 1)
            if total < limit:
                count += 1
                start[count] = at
    return Circuits(start[: count + 1], members[: start[count]], work)
