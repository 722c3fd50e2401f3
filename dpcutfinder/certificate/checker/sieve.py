"""Lower bounds on the reduced costs between whole blocks. docs/certificates.md, 4.

For each landmark, `D len(uv)` less the reaches of `u` and `v` is at least a term of `u` plus a term
of `v`. A block keeps its least terms, so duals that rise along a road lose nothing. A nest adds
`m(uv)`, which is at least the least `m` along `u`, its block's centre, the other centre and `v`.
"""

import numpy as np

from dpcutfinder.certificate.checker.blocks import Blocks
from dpcutfinder.certificate.checker.cuts import Array
from dpcutfinder.certificate.checker.duals import Duals


class Sieve:
    """It counts in a unit so coarse that all fits 64 bits, and always rounds a bound down."""

    def __init__(self, blocks: Blocks, duals: Duals, reach: Array) -> None:
        self._blocks, self._nest = blocks, duals.nest
        farthest = int(blocks.high.max()) + 1
        self._unit = 1 + ((duals.size + duals.denominator * farthest) >> 60)
        self._denominator = duals.denominator // self._unit
        depth = duals.nest.depth if duals.nest else reach
        centres, least, tied = [], [], []
        for cities in blocks.cities:
            centres.append(cities[depth[cities].argmax()])  # any would do
            terms = self._terms(cities, reach[cities])
            least.append(terms.min(axis=0))
            tied.append((terms + self._m(cities, centres[-1])).min(axis=0))
        self._centres, self._least, self._tied = np.array(centres), np.array(least), np.array(tied)

    def near_blocks(self, block: int, limit: int) -> Array:
        """The blocks up to this one that may have an edge to it below the limit."""
        upto = slice(block + 1)
        return self._near(block, limit, self._centres[upto], self._least[upto], self._tied[upto])

    def near_cities(self, block: int, cities: Array, reach: Array, limit: int) -> Array:
        """The places of those cities that may have an edge to the block below the limit."""
        terms = self._terms(cities, reach)
        return self._near(block, limit, cities, terms, terms + self._m(cities, cities))

    def _near(self, block: int, limit: int, centres: Array, least: Array, tied: Array) -> Array:
        own, own_tied = self._least[block, ::-1], self._tied[block, ::-1]
        across = own + least + self._m(centres, self._centres[block])
        bound = np.minimum(across, np.minimum(own_tied + least, own + tied)).max(axis=1)
        return np.flatnonzero(bound < -(-limit // self._unit))

    def _terms(self, cities: Array, reach: Array) -> Array:
        """A row for each city. Two rows, one of them reversed, add up to bounds on their edge."""
        low, high = self._blocks.low[cities], self._blocks.high[cities]
        parts = np.column_stack([low, 0 * cities, -high[:, ::-1]])  # no length is below 0
        return self._denominator * parts + (-reach // self._unit).astype(np.int64)[:, None]

    def _m(self, cities: Array, others: Array) -> Array | int:
        return self._nest.between(cities, others)[:, None] // self._unit if self._nest else 0
