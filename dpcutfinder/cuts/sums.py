"""Cuts derived from earlier cuts. docs/mathematics.md defines them."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from dpcutfinder.cuts.inequality import Inequality, pack, tables_of
from dpcutfinder.cuts.records import Records, record_of, sets_of, starts_of
from dpcutfinder.cuts.tables import with_atoms
from dpcutfinder.cuts.tabulation import Recipes, tabulate
from dpcutfinder.graphs.arrays import Indices


class Sum(Inequality):
    """A rounded sum of cuts and subtour constraints. The record has the parity set, then theirs."""

    __slots__ = ("depth", "divisor", "terms")

    def __init__(
        self, cities: int, record: Indices, terms: Sequence[Inequality], divisor: int = 2
    ) -> None:
        total, depth = 2 * (record.item(0) - 1), 0
        for term in terms:
            total, depth = total + term.rhs, max(depth, term.depth)
        super().__init__(cities, record, -2 * (-total // (2 * divisor)))
        self.terms, self.divisor, self.depth = terms, divisor, depth + 1

    @classmethod
    def _tabulate(cls, cuts: Sequence[Self]) -> Records:
        terms = {id(term): term for cut in cuts for term in cut.terms}
        number = {name: k for k, name in enumerate(terms)}
        recipes = Recipes(
            pack(cuts),
            np.array([cut.divisor for cut in cuts]),
            np.array([cut.rhs for cut in cuts]),
            tables_of(list(terms.values())),
            np.array([number[id(term)] for cut in cuts for term in cut.terms], np.int64),
            starts_of([cut.terms for cut in cuts]),
        )
        return tabulate(recipes, cuts[0].cities)

    def _terms(self) -> Sequence[Inequality]:
        return self.terms

    def _references(self, places: list[int]) -> dict[str, Any]:
        return {"terms": places}

    def _entry(self) -> dict[str, Any]:
        parity, *sets = sets_of(self._record)
        return {"sets": sets, "divisor": self.divisor, "parity": parity}


class Moved(Inequality):
    """An earlier cut with some cities in other atoms. The record has its atoms, none empty."""

    __slots__ = ("depth", "original")

    def __init__(self, original: Inequality, record: Indices) -> None:
        super().__init__(original.cities, record, original.rhs)
        self.depth = original.depth
        self.original: Inequality = original.original if isinstance(original, Moved) else original

    @classmethod
    def by_moves(cls, original: Inequality, moves: Sequence[Sequence[int]]) -> Self:
        """Each pair is a city, and the city whose atom it joins."""
        atom, (cities, hosts) = original._atoms(), np.array(moves, np.int64).reshape(-1, 2).T
        size = atom.max() + 1
        atom[cities] = atom[hosts]
        return cls(original, record_of(np.flatnonzero(atom == a) for a in range(1, size)))

    @classmethod
    def _tabulate(cls, cuts: Sequence[Self]) -> Records:
        return with_atoms(tables_of([cut.original for cut in cuts]), pack(cuts))

    def _terms(self) -> Sequence[Inequality]:
        return (self.original,)

    def _references(self, places: list[int]) -> dict[str, Any]:
        return {"like": places[0]}

    def _entry(self) -> dict[str, Any]:
        before, after = self.original._atoms(), self._atoms()
        host = np.zeros(before.max() + 1, np.int64)
        host[before] = np.arange(self.cities)
        cities = np.flatnonzero(before != after)
        return {"moves": np.column_stack([cities, host[after[cities]]]).tolist()}
