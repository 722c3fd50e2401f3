"""Messages between the coordinator and one worker. Each cut travels once, and then by number."""

import io
import pickle
from typing import Any

from dpcutfinder.cuts.inequality import Inequality, in_derivation_order
from dpcutfinder.errors import ProofError
from dpcutfinder.parallel.shapes import extend, shapes_of

# All that a message may name. A cut is not among it, so none can slip past the checks.
_PLAIN = {
    *("Answer", "Task", "Breeding", "Leaf", "WarmStart", "Basis", "Duals", "Shapes", "Records"),
    *("Nest", "Root", "Point", "Fraction", "Counter", "dtype", "ndarray", "_reconstruct"),
}
_PROTOCOL = 4  # the next one leaves arrays read-only


class Wire:
    """One end. The two ends take turns, so both number the cuts alike."""

    def __init__(self, cities: int) -> None:
        self._cities = cities
        self._cuts: list[Inequality] = []
        self._place: dict[int, int] = {}  # by id

    def dumps(self, message: Any) -> bytes:
        body, named = io.BytesIO(), list[Inequality]()

        class Pickler(pickle.Pickler):
            def persistent_id(self, item: object) -> int | None:
                if not isinstance(item, Inequality):
                    return None
                named.append(item)
                return len(named) - 1

        Pickler(body, _PROTOCOL).dump(message)
        new = in_derivation_order(named, self._place)
        self._cuts += new
        self._number_new()
        places = [self._place[id(cut)] for cut in named]
        return pickle.dumps((shapes_of(new, self._place), places, body.getvalue()), _PROTOCOL)

    def loads(self, data: bytes) -> Any:
        shapes, places, body = _Unpickler(data, []).load()
        extend(self._cuts, shapes, self._cities)
        self._number_new()
        return _Unpickler(body, [self._cuts[k] for k in places]).load()

    def _number_new(self) -> None:
        for place in range(len(self._place), len(self._cuts)):
            self._place[id(self._cuts[place])] = place


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytes, cuts: list[Inequality]) -> None:
        super().__init__(io.BytesIO(data))
        self._cuts = cuts

    def persistent_load(self, number: int) -> Inequality:
        return self._cuts[number]

    def find_class(self, module: str, name: str) -> Any:
        known = module.partition(".")[0] in ("dpcutfinder", "numpy", "fractions", "collections")
        if not known or name not in _PLAIN:
            raise ProofError(f"a message holds a {module}.{name}")
        return super().find_class(module, name)
