"""Messages between the coordinator and one worker. Each cut travels once, and then by name."""

import pickle
from typing import Any

from dpcutfinder.parallel.catalogue import PROTOCOL, Catalogue, loads


class Wire:
    """One end. The two ends take turns, so both know which cuts have crossed."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._crossed: set[int] = set()

    def dumps(self, message: object, cuts: set[int]) -> bytes:
        """`cuts` are those that the message's parcels name."""
        entries = self._catalogue.entries(cuts, self._crossed)
        self._crossed.update(entries.names)
        return pickle.dumps((entries, message), PROTOCOL)

    def loads(self, data: bytes) -> Any:
        entries, message = loads(data)
        self._catalogue.add(entries)
        self._crossed.update(entries.names)
        return message
