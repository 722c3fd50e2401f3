"""Disjoint paths and cycles, whose edges come and go in logarithmic time.

Each is a splay tree of its cities in order. A cycle is a path whose two ends know each other.
"""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import borrowed, subroutine
from dpcutfinder.graphs.arrays import Flags, Indices, wide

_NONE = -1


class Strands(NamedTuple):
    parent: Indices
    child: Indices  # by city: the subtree before it, and the one after it
    mirrored: Flags  # whether the city's subtree is still to be reversed
    closer: Indices  # at either end of a cycle: the other end


def single_cities(n: int) -> Strands:
    parent, closer = np.full((2, n), _NONE, np.int32)
    return Strands(parent, np.full((n, 2), _NONE, np.int32), np.zeros(n, np.bool_), closer)


@subroutine
def together(strands: Strands, u: int, v: int) -> bool:
    """Whether two different cities lie on one strand. If not, both are roots afterwards."""
    _splay(strands, u)
    _splay(strands, v)
    return strands.parent[u] != _NONE


@subroutine
def link(strands: Strands, u: int, v: int) -> int:
    """Add an edge between two ends of paths. Gives the number of cycles that it closes."""
    strands = borrowed(strands)
    if together(strands, u, v):
        strands.closer[u], strands.closer[v] = v, u
        return 1
    strands.mirrored[u] = strands.child[u, 1] != _NONE
    strands.mirrored[v] = strands.child[v, 0] != _NONE
    _settle(strands, u)
    strands.child[u, 1], strands.parent[v] = v, u
    return 0


@subroutine
def unlink(strands: Strands, u: int, v: int) -> int:
    """Remove an edge. Gives the number of cycles that it opens."""
    strands = borrowed(strands)
    if strands.closer[u] == v:
        strands.closer[u] = strands.closer[v] = _NONE
        return 1
    together(strands, u, v)
    top = u
    while strands.parent[top] != v:
        top = wide(strands.parent[top])
    side = 1 if strands.child[v, 1] == top else 0
    strands.child[v, side] = strands.parent[top] = _NONE
    end = v  # goes to the other end of the part that v is in
    while strands.child[end, 1 - side] != _NONE:
        end = wide(strands.child[end, 1 - side])
        _settle(strands, end)
    _splay(strands, end)
    other = wide(strands.closer[end])
    if other == _NONE:
        return 0
    strands.closer[end] = strands.closer[other] = _NONE
    link(strands, end, other)
    return 1


@subroutine
def _settle(strands: Strands, city: int) -> None:
    """Pass a reversal on to the children."""
    if strands.mirrored[city]:
        before, after = strands.child[city, 0], strands.child[city, 1]
        strands.child[city, 0], strands.child[city, 1] = after, before
        strands.mirrored[city] = False
        for child in (before, after):
            if child != _NONE:
                strands.mirrored[child] = not strands.mirrored[child]


@subroutine
def _splay(strands: Strands, city: int) -> None:
    """Make a city the root of its tree."""
    strands = borrowed(strands)
    parent, child = strands.parent, strands.child
    while parent[city] != _NONE:
        above = wide(parent[city])
        top = wide(parent[above])
        if top != _NONE:
            _settle(strands, top)
        _settle(strands, above)
        _settle(strands, city)
        if top != _NONE:
            in_line = (child[top, 0] == above) == (child[above, 0] == city)
            _rotate(strands, above if in_line else city)
        _rotate(strands, city)
    _settle(strands, city)


@subroutine
def _rotate(strands: Strands, city: int) -> None:
    """Lift a city above its parent."""
    parent, child = strands.parent, strands.child
    above = parent[city]
    top, side = parent[above], 1 if child[above, 1] == city else 0
    inner = child[city, 1 - side]
    child[above, side], child[city, 1 - side] = inner, above
    parent[above], parent[city] = city, top
    if inner != _NONE:
        parent[inner] = above
    if top != _NONE:
        child[top, 1 if child[top, 1] == above else 0] = city
