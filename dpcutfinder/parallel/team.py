"""What the coordinator needs of its workers, wherever they run."""

from collections.abc import Hashable
from typing import NamedTuple, Protocol

Member = Hashable  # its `str` names it to the user, and a worker that starts afresh is another


class Reply(NamedTuple):
    """Without content or a fault, the worker was lost."""

    member: Member
    content: bytes | None = None
    fault: str | None = None


class Team(Protocol):
    def members(self) -> list[Member]:
        """Those that are there now. Raises `BackendError` if none can ever come."""

    def send(self, member: Member, setup: bytes | None, message: bytes) -> None:
        """A member's first message comes with its setup, and each later one after a reply."""

    def receive(self, seconds: float) -> Reply | None:
        """Wait so long at most."""
