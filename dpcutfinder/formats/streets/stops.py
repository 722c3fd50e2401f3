"""A list of stops. Their lengths lie elsewhere, so they need no coordinates."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from dpcutfinder.formats.routes.itinerary import degrees_of
from dpcutfinder.formats.tables.columns import (
    is_id,
    named,
    words,
)
from dpcutfinder.formats.tables.values import as_text
from dpcutfinder.formats.text.numbers import MAX_MATRIX, Origin, why_not_size
from dpcutfinder.formats.text.source import quoted
from dpcutfinder.formats.wishes import Wishes
from dpcutfinder.graphs.arrays import Integers, Reals
from dpcutfinder.model.instance import Instance, Rows

Reader = Callable[[Any, Wishes], Instance]  # of anything that is an instance by itself

_JUNCTION = re.compile(r"(nearest ?)?(junction|node|vertex|intersection|knoten|osm)s? ?(id|no|nr)?")


class Key(NamedTuple):
    """A column that may say which junction each stop is, or which row of a matrix."""

    title: str
    cells: list[str]
    certain: bool = False  # the header or `--columns` says so


@dataclass(frozen=True)
class Stops:
    name: str
    origin: Origin
    count: int
    keys: list[Key]  # the likeliest first
    ids: Integers | None = None
    names: tuple[str, ...] | None = None
    places: Reals | None = None  # NaN for a stop that has none
    degrees: bool = False
    rows: Callable[[], Rows] | None = None
    reading: str = ""

    def label(self, row: int) -> str:
        name = self.names and self.names[row]
        return quoted(name) if name else f"stop {row + 1 if self.ids is None else self.ids[row]}"


def places_of(instance: Instance) -> tuple[Reals | None, bool]:
    """Two coordinates for each city, if it has any, and whether they are degrees."""
    if (degrees := degrees_of(instance)) is not None:
        return degrees, True
    return None if instance.coordinates is None else instance.coordinates[:, :2], False


def of_places(instance: Instance, origin: Origin) -> Stops:
    listed = not (instance.complete or instance.explicit)
    if len(instance.fixed_edges) or listed or instance.strokes:
        raise origin.fault("a list of stops cannot have strokes, or fixed or listed edges")
    if cause := why_not_size(instance.cities, MAX_MATRIX):
        raise origin.fault(cause)
    own = instance.rows() if instance.rows else Rows([], [])
    keys = [Key("the names", list(instance.names))] if instance.names else []
    keys += [Key("the ids", list(map(str, instance.ids.tolist())))] * instance.ids_given
    if streets := instance.streets:
        junctions = list(map(str, streets.network.labels[streets.at].tolist()))
        keys.append(Key("its own streets", junctions, True))
    for c, title in enumerate(own.header):
        if is_junction(title) or is_id(title) or named([title], "name"):
            cells = [as_text(row[c]) for row in own.cells]
            keys.append(Key(quoted(title), cells, is_junction(title)))
    return Stops(
        instance.name,
        origin,
        instance.cities,
        sorted(keys, key=lambda key: not key.certain),
        instance.ids if instance.ids_given else None,
        instance.names,
        *places_of(instance),
        instance.rows,
        instance.reading.rpartition("; ")[0],  # what follows is about straight lines
    )


def is_junction(title: str) -> bool:
    return bool(_JUNCTION.fullmatch(" ".join(words(title))))
