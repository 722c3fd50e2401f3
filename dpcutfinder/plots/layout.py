"""Where cities go in a picture. A place is the complex number x + iy."""

import numpy as np
from numpy.typing import NDArray

from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model.instance import Instance, metric_of
from dpcutfinder.model.metric import RADII

Places = NDArray[np.complex128]

_PIVOTS = 60  # cities to which every other is tied
_NEAR = 30  # further springs per city
_WORK = 10**8  # springs times steps


def map_places(instance: Instance | None) -> Places | None:
    """The instance's own coordinates, flattened, or None if they tell no cities apart."""
    if instance is None or instance.coordinates is None:
        return None
    points = instance.coordinates
    if instance.degrees:
        points = _equirectangular(*np.radians(points[:, :2]).T)
    elif instance.norm != "EXPLICIT" and (metric := metric_of(instance)).norm in RADII:
        points = _equirectangular(metric.xyz[:, 0], metric.xyz[:, 1])
    elif points.shape[1] == 3:  # seen from where they spread most
        centred = points - points.mean(axis=0)
        points = centred @ np.linalg.eigh(centred.T @ centred)[1][:, ::-1]
    places = points[:, 0] + 1j * points[:, 1]
    return places if (places != places[0]).any() else None


def _equirectangular(latitude: Reals, longitude: Reals) -> Reals:
    """The map is cut along the widest band of longitudes that holds no city."""
    around = np.sort(longitude % (2 * np.pi))
    west = around[np.diff(around, prepend=around[-1] - 2 * np.pi).argmax()]
    east = (longitude % (2 * np.pi) - west) % (2 * np.pi)
    return np.degrees(np.column_stack([east * np.cos(latitude.mean()), latitude]))


def spring_places(cities: int, edges: Indices) -> Places:
    """Places whose distances resemble those in the graph, the same on every call.

    Each city has springs to its nearest cities and to a few pivots, so the work grows linearly.
    NetworkX's layouts are quadratic, and need SciPy for larger graphs.
    """
    neighbours: list[list[int]] = [[] for _ in range(cities)]
    for u, v in edges.tolist():
        neighbours[u].append(v)
        neighbours[v].append(u)
    pivots, far = _pivots(neighbours)
    other = np.repeat(np.arange(cities)[:, None], _NEAR, axis=1)
    near = np.zeros(other.shape)
    for city in range(cities):
        hops = _hops(neighbours, city, _NEAR)
        other[city, : len(hops)], near[city, : len(hops)] = list(hops), list(hops.values())
    other = np.hstack([other, np.broadcast_to(pivots, far.shape)])
    length = np.hstack([near, far])
    stiffness = (length > 0) / np.maximum(length, 1) ** 2
    # A pivot stands for the cities around it, unless it is so near that they have own springs.
    stiffness[:, _NEAR:] *= np.clip(far / 2, 1, cities / len(pivots))
    stiffness /= stiffness.sum(axis=1, keepdims=True).clip(1e-12)

    places = _classical_scaling(far)
    for _ in range(min(400, 10 + _WORK // other.size)):
        anchors = places[other]
        apart = places[:, None] - anchors
        at_rest = anchors + apart * (length / np.abs(apart).clip(1e-9))
        places = 0.1 * places + 0.9 * (stiffness * at_rest).sum(axis=1)
    return places


def _hops(neighbours: list[list[int]], start: int, most: int) -> dict[int, int]:
    """The number of edges from a city to each of the `most` nearest."""
    hops, queue = {start: 0}, [start]
    for u in queue:
        for v in neighbours[u]:
            if v not in hops and len(hops) < most:
                hops[v] = hops[u] + 1
                queue.append(v)
    return hops


def _pivots(neighbours: list[list[int]]) -> tuple[list[int], Reals]:
    """Cities far from each other, and every city's distance from each."""
    n = len(neighbours)
    far = np.full((n, min(n, _PIVOTS)), np.inf)
    pivots, nearest = [], np.full(n, np.inf)
    for column in far.T:
        pivots.append(int(nearest.argmax()))
        hops = _hops(neighbours, pivots[-1], n)
        column[list(hops)] = list(hops.values())
        nearest = np.minimum(nearest, column)
    return pivots, np.minimum(far, far[np.isfinite(far)].max() + 2)  # components lie apart


def _classical_scaling(far: Reals) -> Places:
    """A first guess from the pivots' distances (Brandes and Pich), shaken so that none coincide."""
    centred = far**2 - (far**2).mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    axes = np.linalg.eigh(centred.T @ centred)[1]
    places = centred @ (axes[:, -1] + 1j * axes[:, -min(2, len(axes))])
    places *= far.max() / 2 / max(np.abs(places).max(), 1e-9)
    return places + np.random.default_rng(0).normal(0, 0.1, (len(far), 2)) @ [1, 1j]
