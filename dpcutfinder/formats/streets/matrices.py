"""Stops whose lengths stand in a matrix of their own: matched by name, or else by order."""

import numpy as np

from dpcutfinder.formats.checks import warn
from dpcutfinder.formats.streets.junctions import Finder, apart
from dpcutfinder.formats.streets.stops import Stops
from dpcutfinder.formats.text.numbers import first
from dpcutfinder.formats.text.source import quoted
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.wording import moved_by

_FAR = 1000.0  # metres; a service moves a stop to its street


def finder_of(matrix: Instance) -> Finder:
    if matrix.names or not matrix.ids_given:
        return Finder(np.array(matrix.names or [], object))
    return Finder(matrix.ids)


def match_stops(stops: Stops, matrix: Instance, source: str) -> tuple[Indices, str]:
    """Each stop's row of the matrix, and how it was found."""
    find, same_size = finder_of(matrix), stops.count == matrix.cities
    if matrix.names and same_size and matrix.names == stops.names:  # even where some repeat
        return np.arange(stops.count, dtype=np.int32), "by name"
    keys = [key for key in stops.keys if key.certain][:1] or stops.keys
    found = [find(key.cells) for key in keys]
    # Names count before ids. A column of other numbers may match by chance, but then repeats them.
    counts = [len(np.unique(rows[rows >= 0])) for rows in found]
    best = int(np.argmax(counts)) if keys else -1
    if keys and (found[best] >= 0).all():
        return found[best], f"by {keys[best].title}"
    lowest, highest = int(matrix.ids.min()), int(matrix.ids.max())
    counted = not matrix.names and lowest <= 1 and highest - lowest < matrix.cities
    if any(counts) and not (counted and same_size):
        row = first(found[best] < 0)
        assert row is not None
        cause = f"{source} has no single row for {quoted(keys[best].cells[row])}"
        raise stops.origin.fault(cause, row)
    if not same_size:
        sizes = f"there are {stops.count} stops, but {source} has {matrix.cities} rows"
        raise stops.origin.fault(f"{sizes}, and no names to match them by")
    rows = np.argsort(matrix.ids) if counted else np.arange(stops.count)
    _doubt_order(stops, matrix, source, counted)
    return rows.astype(np.int32), "by order"


def _doubt_order(stops: Stops, matrix: Instance, source: str, counted: bool) -> None:
    matched = f"the stops are matched to the rows of {source} by their order"
    ids = np.zeros(1) if stops.ids is None else stops.ids
    if stops.places is not None and stops.degrees and matrix.degrees:
        places = np.asarray(matrix.coordinates)
        distances = np.nan_to_num(apart(stops.places, places, True))
        row = int(distances.argmax())
        # A stop that stands right on another's row shows a wrong order, however small the town.
        others = apart(stops.places[[row]], places, True)
        if distances[row] > min(_FAR, 10 * others.min() + _FAR / 10):
            cause = f"{stops.label(row)} lies {moved_by(distances[row], True)} from its row's place"
            warn(stops.origin.fault(f"{matched}, but {cause}; check that the order is the same"))
    elif not counted and (stops.names or stops.ids is not None):
        example = quoted(matrix.names[0] if matrix.names else str(matrix.ids[0]))
        warn(stops.origin.fault(f"{matched}, as no column has its labels, such as {example}"))
    elif np.ptp(ids) < len(ids) and (np.diff(ids) < 0).any():
        warn(stops.origin.fault(f"{matched}, not by their ids; sort the table if those count"))
