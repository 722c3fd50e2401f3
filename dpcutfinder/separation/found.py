"""What a separator is given, and what it gives."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

from dpcutfinder.cuts.inequality import Inequality, tables_of
from dpcutfinder.cuts.records import NO_RECORDS, Records, take
from dpcutfinder.cuts.tables import violations
from dpcutfinder.graphs.arrays import Flags, Reals
from dpcutfinder.graphs.graph import Graph

LEAST_VIOLATION = 1e-3


class Held(NamedTuple):
    """Cuts that are known, at a point."""

    cuts: Sequence[Inequality]
    tables: Records
    slack: Reals

    @classmethod
    def at(cls, support: Graph, cuts: Sequence[Inequality]) -> "Held":
        tables = tables_of(cuts)
        return cls(cuts, tables, -violations(tables, support))

    def near(self, slack: float, *families: type) -> Flags:
        """Those of some families with less slack than this, but no subtour constraints."""
        flags = self.slack < slack
        near = compress(self.cuts, flags.tolist())
        flags[flags.nonzero()] = [type(cut) in families and cut.rhs > 2 for cut in near]
        return flags

    def cuts_where(self, flags: Flags) -> list:
        return list(compress(self.cuts, flags.tolist()))

    def where(self, flags: Flags) -> "Held":
        places = flags.nonzero()[0]
        tables = take(self.tables, places) if len(places) else NO_RECORDS
        return Held(self.cuts_where(flags), tables, self.slack[places])


class Found(NamedTuple):
    cuts: list[Inequality]  # valid, and most of them violated
    work: float  # counted in steps, and scaled to about a microsecond each
