"""Tours: TSPLIB's files name cities by id; Concorde's files and Python sequences, by row."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dpcutfinder.errors import InputError
from dpcutfinder.formats.checks import clean_name, rows_of
from dpcutfinder.formats.routes.orders import listed_cities
from dpcutfinder.formats.routes.stops import in_document
from dpcutfinder.formats.routes.words import Listed, from_names
from dpcutfinder.formats.text.kinds import Content, Kind, expect, load
from dpcutfinder.formats.text.numbers import Origin, first, first_repeat, real_array
from dpcutfinder.formats.text.output import write_atomic
from dpcutfinder.formats.text.source import PathLike, label
from dpcutfinder.formats.tsplib.keywords import parse_document
from dpcutfinder.graphs.arrays import Indices, Integers
from dpcutfinder.model.instance import Instance


def read_tour(path: PathLike, instance: Instance, *, encoding: str | None = None) -> Indices:
    """Read a tour of the instance, in any form of docs/formats.md, as a sequence of rows."""
    return _tour(*_listed_in(load(path, encoding, ours=True), instance), instance)


def as_tour(source: Any, instance: Instance) -> Indices:
    """Make a tour of a path, or of a sequence of rows or names, which may end where it began."""
    return _tour(*_listed(source, instance), instance)


def read_order(source: Any, instance: Instance, encoding: str | None = None) -> Indices:
    """As `as_tour`, with no regard to fixed edges."""
    return _order(*_listed(source, instance, encoding), instance)


def order_in(content: Content, instance: Instance) -> Indices:
    """The same, from a file that has been loaded."""
    return _order(*_listed_in(content, instance), instance)


def origin_of(source: Any) -> Origin:
    return Origin(label(source) if isinstance(source, str | os.PathLike) else "the tour")


def write_tour(tour: ArrayLike, instance: Instance, path: PathLike) -> None:
    """Write a sequence of rows in TSPLIB's format, with the instance's ids."""
    rows = as_tour(tour, instance)
    closed = instance.has_edges(rows, np.roll(rows, -1)).all()
    remark = f"length {instance.tour_length(rows)}" if closed else "not every edge exists"
    write_order(rows, instance, path, remark)


def write_order(rows: Indices, instance: Instance, path: PathLike, remark: str) -> None:
    lines = [
        f"NAME : {clean_name(instance.name)}.tour",
        f"COMMENT : {remark}",
        "TYPE : TOUR",
        f"DIMENSION : {instance.cities}",
        "TOUR_SECTION",
        *map(str, instance.ids[rows].tolist()),
        "-1",
        "EOF\n",
    ]
    write_atomic(path, "\n".join(lines))


def _listed(source: Any, instance: Instance, encoding: str | None = None) -> Listed:
    if isinstance(source, str | os.PathLike):
        return _listed_in(load(source, encoding, ours=True), instance)
    origin = origin_of(source)
    if isinstance(source, list | tuple) and source and all(isinstance(s, str) for s in source):
        return from_names([(0, name) for name in source], origin.name, instance)
    rows = real_array(source, origin.name)
    if rows.ndim != 1:
        raise origin.fault(f"expected a sequence of cities, not an array of shape {rows.shape}")
    return origin.whole(rows, "a city"), origin, False


def _listed_in(content: Content, instance: Instance) -> Listed:
    name, kind, text, _ = content
    if found := in_document(content, instance):
        return found
    if kind is Kind.TOUR:
        return _parse_tsplib(text, name, instance)
    if kind in (Kind.INSTANCE, Kind.GRAPHML):
        expect(text, name, "a tour")
    try:
        listed = listed_cities(text, name, instance)
        if kind in (Kind.POINT, Kind.CUTS):
            _order(*listed, instance)
    except InputError:
        # Some lists look like those files, so only one that is no tour is taken for them.
        if (kind is Kind.POINT and "." in text) or (kind is Kind.CUTS and " " in text.strip()):
            expect(text, name, "a tour")
        raise
    return listed


def _parse_tsplib(text: str, name: str, instance: Instance) -> Listed:
    document = parse_document(text, name)
    if document.dimension not in (None, instance.cities):
        cause = f"DIMENSION is {document.dimension}, but the instance has {instance.cities} cities"
        raise document.fault(cause, "DIMENSION")
    numbers = document.numbers("TOUR_SECTION")
    ids = np.trim_zeros(numbers.whole("a city's id") + 1, "b") - 1  # without the closing -1
    if (end := first(ids == -1)) is not None:
        raise numbers.fault("a second tour starts here; the file must hold only one", end + 1)
    return ids, Origin(name, numbers.lines), True


def _order(cities: Integers, origin: Origin, by_id: bool, instance: Instance) -> Indices:
    n = instance.cities
    if len(cities) == n + 1 and cities[0] == cities[-1]:
        cities = cities[:-1]
    if len(cities) != n:
        raise origin.fault(f"the tour has {len(cities)} cities, but the instance has {n}")
    if (at := first_repeat(cities)) is not None:
        raise origin.fault(f"city {cities[at]} is visited twice", at)
    if not by_id and (at := first((cities < 0) | (cities >= n))) is not None:
        cause = f"city {cities[at]} is out of range: here cities are the rows 0 to {n - 1}"
        raise origin.fault(cause, at)
    return rows_of(cities, instance.ids, origin) if by_id else cities.astype(np.int32)


def _tour(cities: Integers, origin: Origin, by_id: bool, instance: Instance) -> Indices:
    tour, n = _order(cities, origin, by_id, instance), instance.cities
    places = np.argsort(tour)[instance.fixed_edges]
    apart = np.abs(places[:, 0] - places[:, 1])
    if (e := first((apart != 1) & (apart != n - 1))) is not None:
        u, v = instance.ids[instance.fixed_edges[e]] if by_id else instance.fixed_edges[e]
        raise origin.fault(f"the tour leaves out the instance's fixed edge {u} {v}")
    return tour
