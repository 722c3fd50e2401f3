"""Which separators get a turn: each runs about as often as it raises the bound for its work."""

from collections import defaultdict
from dataclasses import dataclass

_MEMORY = 0.7  # what is left of a rise or of work after each later turn
_KEENNESS = 0.5  # the turns per round of a separator that yields as the whole loop does
_LEAST_SHARE = 0.1  # of the rounds, so that an idle separator can come back
_MOST_SAVED = 0.5  # credit that is left after a turn
_WORK_PER_TURN = 300.0  # even for nothing found


@dataclass
class _Account:
    rise: float = 0.0
    work: float = 0.0
    credit: float = 1.0  # a turn costs 1

    def spend(self, work: float) -> None:
        self.rise, self.work = _MEMORY * self.rise, _MEMORY * self.work + work


class Accounts:
    def __init__(self, delays: dict[str, int]) -> None:
        """`delays` has the rounds that some separators wait for their first turn."""
        late = {name: _Account(credit=-rounds) for name, rounds in delays.items()}
        self._accounts = defaultdict(_Account, late)
        self._loop = _Account()
        self._work_so_far = 0.0

    def open_round(self, work: float) -> None:
        """`work` is all that the loop has done, on its LP too."""
        self._loop.spend(work - self._work_so_far)
        self._work_so_far = work

    def take_turn(self, name: str) -> bool:
        own, loop, share = self._accounts[name], self._loop, 1.0
        if own.work and loop.rise:
            share = _KEENNESS * (own.rise / own.work) / (loop.rise / loop.work)
        own.credit += min(1.0, max(_LEAST_SHARE, share))
        if own.credit < 1:
            return False
        own.credit = min(own.credit - 1, _MOST_SAVED)
        return True

    def charge(self, name: str, work: float) -> None:
        self._accounts[name].spend(work + _WORK_PER_TURN)

    def reward(self, name: str, rise: float) -> None:
        self._accounts[name].rise += rise
        self._loop.rise += rise
