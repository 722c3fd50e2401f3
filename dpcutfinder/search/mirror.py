"""Concorde gives no duals, so the embedded LP follows it, to prove the bound."""

from collections.abc import Sequence

from dpcutfinder.backends.protocol import Backend, Relaxation
from dpcutfinder.cuts.inequality import Inequality


class Mirrored:
    """The leader's points drive the run. The mirror is given every cut of ours that it holds."""

    def __init__(self, leader: Backend, mirror: Backend) -> None:
        self._leader, self._mirror = leader, mirror

    def add(self, cuts: Sequence[Inequality]) -> None:
        self._leader.add(cuts)

    def optimise(self, hasty: bool = False) -> Relaxation | None:
        relaxation = self._leader.optimise()
        self._mirror.add(self._leader.cuts())
        self._mirror.optimise()
        return relaxation

    def cuts(self) -> Sequence[Inequality]:
        return self._leader.cuts()
