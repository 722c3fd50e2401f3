"""Putting each stop at a junction: the one that it names, or the nearest that will do."""

from dataclasses import replace

import numpy as np

from dpcutfinder.formats.checks import warn
from dpcutfinder.formats.streets.junctions import Finder, apart, fit_degrees, nearest
from dpcutfinder.formats.streets.stops import Key, Stops
from dpcutfinder.formats.text.numbers import first
from dpcutfinder.formats.text.source import quoted
from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model.streets import Network, Streets
from dpcutfinder.model.wording import moved_by

_FAR = 500.0  # metres
_FAR_IN_STREETS = 5  # the same in a plane, in streets of the median length
_MUCH_NEARER = 2  # by this factor, a smaller part of the network takes the stops


def place_stops(stops: Stops, network: Network, find: Finder) -> tuple[Stops, Streets]:
    """The stops come back with their places in the network's kind of coordinates."""
    if stops.places is not None and network.places is not None:
        stops, network = _in_one_frame(stops, network)
    at, key = _named_junctions(stops, network, find)
    reading, moved = [f"junctions from {key.title}"] if key else [], None
    if (free := at < 0).any():
        assert stops.places is not None and network.places is not None
        at[free] = _nearest_usable(network, stops.places[free], at[~free])
        moved = np.where(free, apart(stops.places, network.places[at], network.degrees), 0)
        _doubt_far(stops, network, moved)
        reading += [stops.reading or "coordinates"]
    if network.places is not None:
        own = network.places[at] if stops.places is None else stops.places
        places = np.where(np.isnan(own), network.places[at], own)
        stops = replace(stops, places=places, degrees=network.degrees)
    return replace(stops, reading=", ".join(reading)), Streets(network, at, moved)


def _named_junctions(stops: Stops, network: Network, find: Finder) -> tuple[Indices, Key | None]:
    """-1 for a stop that goes by its coordinates."""
    at, movable = np.full(stops.count, -1, np.int32), np.zeros(stops.count, np.bool_)
    if stops.places is not None and network.places is not None:
        movable = ~np.isnan(stops.places[:, 0])
    if stops.keys and stops.keys[0].certain:
        key = stops.keys[0]
    elif movable.all():
        return _standing_on(stops, network, find) or (at, None)
    else:
        key = _likeliest(stops, network, find)
    at = find(key.cells)
    if movable.all() and (at < 0).all():  # such as the ids that the map has for shops
        if any(key.cells):
            warn(stops.origin.fault(f"{key.title} names no junction, so the coordinates are used"))
        return at, None
    blank = np.array([not cell.strip() for cell in key.cells])
    if (row := first((at < 0) & ~(blank & movable))) is not None:
        own = stops.names and stops.names[row] != key.cells[row]
        where = f", where {stops.label(row)} should be" if own else ""
        cause = f"no street ends at the junction {quoted(key.cells[row])}{where}"
        cause = f"{stops.label(row)} names no junction" if blank[row] else cause
        raise stops.origin.fault(cause, row)
    if movable.any():
        assert stops.places is not None and network.places is not None
        off = np.nan_to_num(apart(stops.places, network.places[at], network.degrees)) * (at >= 0)
        if off[row := int(off.argmax())] > _far(network):
            distance = moved_by(off[row], network.degrees)
            cause = f"the coordinates of {stops.label(row)} are {distance}"
            warn(stops.origin.fault(f"{cause} from its junction, which is what counts", row))
    return at, key


def _standing_on(stops: Stops, network: Network, find: Finder) -> tuple[Indices, Key] | None:
    """Rows of the junctions' own table name them. Other ids may match by mere chance."""
    assert stops.places is not None and network.places is not None
    for key in stops.keys:
        at = find(key.cells)
        if (at >= 0).all() and np.array_equal(stops.places, network.places[at]):
            return at, key
    return None


def _likeliest(stops: Stops, network: Network, find: Finder) -> Key:
    found = [find(key.cells) for key in stops.keys]
    whole = [k for k, at in enumerate(found) if (at >= 0).all()]
    if stops.places is not None and not whole:
        cause = "the stops have coordinates, but the network's junctions have none"
        raise stops.origin.fault(f"{cause}; give --junctions, or a column junction")
    counts = [np.count_nonzero(at >= 0) for at in found]
    if not any(counts) and len(found) != 1:
        example = quoted(str(network.labels[0]))
        cause = f"no column holds coordinates, or the network's junctions, such as {example}"
        raise stops.origin.fault(f"{cause}; name one junction, or give --columns")
    best = int(np.argmax(counts))
    if stops.places is not None or any((found[k] != found[best]).any() for k in whole):
        cause = f"the stops' junctions are taken from {stops.keys[best].title}"
        remedy = "--columns junction=NAME" if stops.places is None else "--junctions"
        warn(stops.origin.fault(f"{cause}; if that is wrong, give {remedy}"))
    return stops.keys[best]


def _in_one_frame(stops: Stops, network: Network) -> tuple[Stops, Network]:
    """Beside latitudes and longitudes, x is the longitude and y the latitude."""
    assert stops.places is not None and network.places is not None
    if stops.degrees == network.degrees:
        return stops, network
    if stops.degrees and fit_degrees(turned := network.places[:, ::-1].copy()).all():
        bends = network.bends and network.bends._replace(places=network.bends.places[:, ::-1])
        return stops, replace(network, places=turned, degrees=True, bends=bends)
    orders = [each for each in (stops.places[:, ::-1], stops.places) if fit_degrees(each).all()]
    if network.degrees and orders:
        middle = np.nanmedian(network.places, axis=0, keepdims=True)
        places = min(orders, key=lambda places: np.nansum(apart(places, middle, True)))
        return replace(stops, places=places.copy(), degrees=True), network
    if stops.keys and stops.keys[0].certain:
        return replace(stops, places=None), network
    one, other = ("the stops", "the junctions")[:: 1 if stops.degrees else -1]
    cause = f"{one} have latitudes and longitudes, but {other} lie in a plane"
    raise stops.origin.fault(f"{cause}; give both the same kind of coordinates")


def _nearest_usable(network: Network, places: Reals, named: Indices) -> Indices:
    """All go to one part in which each junction can be reached from each."""
    assert network.places is not None
    known, part = network.places, network.graph.strong_components()
    sizes = np.bincount(part[~np.isnan(known[:, 0])], minlength=len(part))
    if len(named := named[sizes[part[named]] > 1]):
        return nearest(network, places, part == np.bincount(part[named]).argmax())
    choices = [nearest(network, places, part == sizes.argmax())]
    if np.count_nonzero(sizes > 1) > 1:  # the stops may all lie on an island
        local = np.bincount(part[nearest(network, places, sizes[part] > 1)]).argmax()
        choices += [nearest(network, places, part == local)] if local != sizes.argmax() else []
    main, *other = (apart(places, known[at], network.degrees).max() for at in choices)
    return choices[bool(other and _MUCH_NEARER * other[0] < main)]


def _far(network: Network) -> float:
    if network.degrees:
        return _FAR
    tails, heads = np.asarray(network.places)[network.ends.T]
    spans = apart(tails, heads, False)
    return _FAR_IN_STREETS * float(np.median(spans[spans > 0])) if (spans > 0).any() else 0.0


def _doubt_far(stops: Stops, network: Network, moved: Reals) -> None:
    if count := int((moved > _far(network)).sum()):
        row = int(moved.argmax())
        cause = f"{stops.label(row)} is moved {moved_by(moved[row], network.degrees)}"
        cause += " to the nearest junction that can be reached and left again"
        others = f", and {count - 1} more stops are moved far" * (count > 1)
        warn(
            stops.origin.fault(f"{cause}{others}; check the coordinates, and the network's extent")
        )
