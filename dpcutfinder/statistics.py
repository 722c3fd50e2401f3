"""Where a run's effort went: a tally for each phase and each separator."""

from collections import defaultdict
from dataclasses import asdict, dataclass

Table = dict[str, dict[str, float]]  # by phase, the fields of its tally


@dataclass(slots=True)
class Tally:
    calls: int = 0
    work: float = 0.0  # counted in steps, and scaled to about a microsecond each
    seconds: float = 0.0  # without those of phases within it
    found: int = 0  # cuts
    kept: int = 0  # those that entered the LP


class Statistics(defaultdict[str, Tally]):
    def __init__(self) -> None:
        super().__init__(Tally)

    def table(self) -> Table:
        """The slowest first."""
        return {
            name: asdict(tally) | {"work": round(tally.work), "seconds": round(tally.seconds, 6)}
            for name, tally in sorted(self.items(), key=lambda item: -item[1].seconds)
        }
