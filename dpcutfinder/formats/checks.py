"""Making an `Instance`, with a check of all that it takes for granted, whatever its source."""

import math
import unicodedata
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from dpcutfinder.errors import InputError, ScaleError
from dpcutfinder.formats.scales import (
    Recorded,
    Scale,
    guessed_length,
    is_stated,
    refined,
    room,
    scale_for_span,
    scale_for_weights,
    span_of,
    typical_nearest,
)
from dpcutfinder.formats.scales import checked_scale as checked_scale
from dpcutfinder.formats.text.numbers import Origin, check_finite, first, first_repeat, why_not_size
from dpcutfinder.formats.wishes import Wishes as Wishes
from dpcutfinder.graphs.arrays import Flags, Indices, Integers, Reals
from dpcutfinder.graphs.graph import components
from dpcutfinder.model.instance import MAX_LENGTH, Instance, Rounding
from dpcutfinder.model.layout import Layout
from dpcutfinder.model.rounding import TOLERANCE
from dpcutfinder.model.sparse import SparseInstance

# By norm: the unit, and the largest latitude and longitude. GEO is written DDD.MM.
_SPHERES = {"GEO": ("km", 999, 999), "GREAT_CIRCLE": ("m", 90, 360), "GEOM": ("m", 90, 360)}
_COARSE = 5  # rounding to whole numbers distorts lengths below this by more than a tenth
_APART = 1000  # a sentinel is at least so many times as long as any true edge
_LEAST_MARK = 999
_NO_LENGTH = 1e15  # from here on, nobody means a length

# The error for a cause at a row and a column.
EntryFault = Callable[[str, int, int], InputError]


def warn(message: object) -> None:
    warnings.warn(str(message), stacklevel=3)


def clean_names(names: Sequence[str]) -> tuple[str, ...] | None:
    cleaned = tuple(map(clean_name, names))
    return cleaned if any(cleaned) else None


def clean_name(name: str) -> str:
    """One short line, with nothing that a terminal or a reader would act on."""
    name = unicodedata.normalize("NFC", name.strip()[:400])[:200]
    if not name.isprintable():
        name = "".join(c if c.isprintable() else " " for c in name)
    return " ".join(name.split())


def checked_ids(values: Reals, origin: Origin) -> Integers:
    ids = origin.whole(values, "a city's id")
    if (row := first(ids < 0)) is not None:
        raise origin.fault(f"the id {ids[row]} is negative", row)
    if (row := first_repeat(ids)) is not None:
        raise origin.fault(f"the id {ids[row]} is repeated", row)
    return ids


def rows_of(wanted: Integers, ids: Integers, origin: Origin) -> Indices:
    """The row of each wanted id."""
    order = np.argsort(ids)
    rows = order[np.searchsorted(ids[order], wanted).clip(max=len(ids) - 1)]
    unknown = ids[rows] != wanted
    if (item := first(unknown)) is not None:
        known = f"the instance's ids lie in {ids.min()} to {ids.max()}"
        raise origin.fault(f"no city has the id {wanted[unknown][0]}; {known}", item)
    return np.ascontiguousarray(rows, np.int32)


def checked_fixed_edges(
    pairs: Integers, ids: Integers, origin: Origin, *, directed: bool = False
) -> Indices:
    """Pairs of ids as pairs of rows, if some tour holds them all."""
    edges, n = rows_of(pairs, ids, origin), len(ids)
    for side, verb in enumerate(("leaves", "enters") if directed else ()):
        if (twice := first_repeat(edges[:, side].astype(np.int64))) is not None:
            cause = f"a second fixed edge {verb} city {pairs[twice, side]}"
            raise origin.fault(f"{cause}, so no tour holds them all", twice)
    repeat = first_repeat(edges.min(axis=1).astype(np.int64) * n + edges.max(axis=1))
    degree = bytearray(n)
    far_end: dict[int, int] = {}  # of the path that ends at a city
    for e, (u, v) in enumerate(edges[: n + 1].tolist()):
        a, b, cause = far_end.pop(u, u), far_end.pop(v, v), ""
        if u == v:
            cause = "is a loop"
        elif e == repeat:
            cause = "is repeated"
        elif degree[u] == 2 or degree[v] == 2:
            cause = "is the third at one city, so no tour holds them all"
        elif a == v and e + 1 < n:
            cause = "closes a cycle that leaves out some cities, so no tour holds them all"
        if cause:
            raise origin.fault(f"fixed edge {ids[u]} {ids[v]} {cause}", e)
        degree[u] += 1
        degree[v] += 1
        far_end[a], far_end[b] = b, a
    return edges


def coordinate_instance(
    name: str,
    norm: str,
    ids: Integers | None,
    points: Reals,
    wish: Scale,
    origin: Origin,
    *,
    defined: bool = False,
) -> Instance:
    """Where the format has `defined` how lengths are rounded, no scale is chosen unasked."""
    if cause := why_not_size(len(points)):
        raise origin.fault(cause)
    check_finite(points, origin)
    if norm in _SPHERES:
        _check_degrees(norm, points, origin)
    with np.errstate(over="ignore"):
        span = span_of(norm, points)
    whole = bool((points == np.rint(points)).all())
    spacing = span / math.sqrt(len(points))
    chosen = wish == "auto" or not (is_stated(wish) or defined or whole)
    needs_scale = wish == "auto" or (chosen and spacing < _COARSE)
    scale = scale_for_span(span) if needs_scale else float(wish)
    if scale * span > MAX_LENGTH:
        cause = f"the cities span {scale * span:.3g}, and a length may be at most {MAX_LENGTH:.0e}"
        farthest = int(np.abs(points).max(1).argmax())
        advice = "if this city is right, use a smaller --scale"
        raise ScaleError(origin.fault(f"{cause}; {advice}", farthest))
    chosen_grid = scale >= 1 and scale * spacing >= 1 and whole
    if 0 < scale * spacing < _COARSE and not chosen_grid:
        _warn_of_rounding(origin.name, scale * spacing, scale)
    unrounded = whole and norm.startswith(("MAN", "MAX"))
    instance = Instance(
        clean_name(name),
        norm,
        _counted(len(points)) if ids is None else ids,
        np.array(points, order="C"),
        scale=scale,
        unit=_SPHERES[norm][0] if norm in _SPHERES else "",
        scale_given=is_stated(wish),
        ids_given=ids is not None,
        rounding=_rounding(chosen, defined or unrounded),
    )
    return refined(instance, guessed_length(instance)) if chosen else instance


def fill_blanks(weights: Reals, directed: bool) -> Reals:
    """NaN is a blank. A whole triangle of them mirrors the other; any others are absent edges."""
    blank, below = np.isnan(weights), np.tri(len(weights), k=-1, dtype=np.bool_)
    if not directed and (blank[below].all() or blank[below.T].all()):
        weights = np.fmin(weights, weights.T)
    return np.where(np.isnan(weights), np.inf, weights)


def mirror_zeros(weights: Reals, directed: bool, source: str) -> Reals:
    """Zeros often stand for the half of a symmetric matrix that was left out."""
    if directed or len(weights) < 3 or np.tril(weights, -1).any() == np.triu(weights, 1).any():
        return weights
    cause = "one triangle of the matrix is all zeros, and is read as the mirror of the other"
    warn(f"{source}: {cause}; if those zeros are lengths, give --directed")
    return weights + (np.tril(weights, -1) + np.triu(weights, 1)).T


def matrix_instance(
    name: str,
    ids: Integers | None,
    weights: Reals,
    wish: Scale,
    source: str,
    fault: EntryFault,
    *,
    sentinels: bool = True,
    layout: Layout | None = None,
) -> Instance:
    """The matrix is kept, and its diagonal set to zero. `inf` is an absent edge.

    With a `layout` that lists arcs, the weights are theirs.
    """
    layout = layout or Layout(len(weights))

    def refuse(wrong: Flags, cause: str, kind: type[InputError] = InputError) -> None:
        if wrong.any():
            index = int(wrong.argmax())
            raise kind(fault(cause.format(weights.flat[index]), *layout.ends(index)))

    peaks = layout.arcs is None and peaks_on_diagonal(weights)
    if layout.arcs is None:
        np.fill_diagonal(weights, 0)
    refuse(~(weights > -np.inf), "{} is not a finite number; inf marks an absent edge")
    if sentinels:
        _drop_sentinels(weights, layout, fault)
    present = np.isfinite(weights)
    fractional = weights != np.rint(weights)
    back = layout.opposite(weights)
    close = np.array_equal(weights, back) or np.allclose(weights, back, 1e-9, 0)
    rounded, chosen = bool(fractional.any()), wish == "auto" or not is_stated(wish)
    if wish == "auto" or (chosen and rounded):
        plain = close and layout.arcs is None and bool(present.all())
        scale = scale_for_weights(weights, layout, room(layout.cities, plain))
        scale = scale if wish == "auto" else max(scale, 1.0)
    else:
        scale = float(wish)
    limit = f"gives a length beyond the limit of {MAX_LENGTH:.0e}; if it marks an absent edge"
    beyond = present & (np.abs(weights) > MAX_LENGTH / scale)
    advice = "write inf, and otherwise use a smaller --scale"
    refuse(beyond, f"{{:.15g}} {limit}, {advice}", ScaleError)
    if scale == 1 and not (chosen or isinstance(wish, Recorded)):
        advice = "give --scale auto, or a scale such as 1000, to multiply before rounding"
        refuse(fractional, "the weight {:.15g} is fractional; " + advice)
    if (rounded or scale != 1) and (spacing := _swamped(weights, layout, scale)) is not None:
        if scale == 1 and chosen:
            advice = "the longest are too long to scale; write inf for an absent edge"
            refuse(fractional, "the weight {:.15g} is fractional; " + advice)
        _warn_of_rounding(source, spacing, scale)
    if close and not np.array_equal(weights, back):
        # The last digits of a computed matrix may differ, which does not make it directed.
        same = np.array_equal(np.floor(weights * scale + 0.5), np.floor(back * scale + 0.5))
        close = same or np.allclose(weights, back, 1e-14, 0)
        weights = np.minimum(weights, back) if close else weights
    fields: dict[str, Any] = {
        "name": clean_name(name),
        "norm": "EXPLICIT",
        "ids": _counted(layout.cities) if ids is None else ids,
        "ids_given": ids is not None,
        "scale": scale,
        "directed": not close,
        "scale_given": is_stated(wish),
        "rounding": _rounding(chosen and (rounded or scale < 1), not rounded),
    }
    if layout.arcs is None:
        return Instance(weights=np.ascontiguousarray(weights), peaks_on_diagonal=peaks, **fields)
    return SparseInstance(edges=layout.arcs[present], arc_weights=weights[present], **fields)


def peaks_on_diagonal(weights: Reals) -> bool:
    """Whether that has each row's largest entry, and not just a mark such as 9999 for no edge."""
    diagonal = weights.diagonal()
    if not (np.isfinite(diagonal) & (diagonal > 0)).all() or len(weights) < 3:
        return False
    beside = np.isfinite(weights) & ~np.eye(len(weights), dtype=np.bool_)
    others = weights.max(axis=1, where=beside, initial=0)
    is_mark = not np.ptp(diagonal) and diagonal[0] >= max(_LEAST_MARK, 2 * others.max())
    return not is_mark and bool((diagonal >= others).all() and (diagonal > others).any())


def _swamped(weights: Reals, layout: Layout, scale: float) -> float | None:
    """The scaled length between neighbours, if rounding distorts it and they are not just twins."""
    if (spacing := typical_nearest(weights, layout) * scale) >= _COARSE:
        return None
    sizes = np.abs(weights) * scale
    scaled = sizes[np.isfinite(sizes)]
    if np.allclose(scaled, np.rint(scaled), rtol=1e-9, atol=0):
        return None
    return None if _stands_apart(sizes, layout, layout.cities / TOLERANCE) else spacing


def _stands_apart(sizes: Reals, layout: Layout, length: float) -> bool:
    """Whether the edges below this length leave the cities in pieces, so no route is short."""
    if layout.arcs is not None:
        return bool(components(layout.cities, layout.arcs[sizes < length]).any())
    short = np.minimum(sizes, sizes.T) < length
    reached = newest = np.arange(len(sizes)) == 0
    while newest.any():
        newest = short[newest].any(axis=0) & ~reached
        reached = reached | newest
    return not reached.all()


def _drop_sentinels(weights: Reals, layout: Layout, fault: EntryFault) -> None:
    """Weights past the limit mark absent edges, if they stand far apart from all the others."""
    huge = weights > MAX_LENGTH
    marks = huge & np.isfinite(weights)
    if not marks.any():
        return
    least, longest = weights[marks].min(), np.abs(weights).max(where=~huge, initial=0)
    if least >= _APART * float(longest) > 0:
        if least < _NO_LENGTH:
            cause = f"{least:.15g} is past the limit of {MAX_LENGTH:.0e}, and is read as an absent"
            u, v = layout.ends(int(np.argmax(weights == least)))
            warn(fault(f"{cause} edge; if it is a length, write all in a larger unit", u, v))
        weights[marks] = np.inf


def _rounding(chosen: bool, defined: bool) -> Rounding:
    return "chosen" if chosen else "defined" if defined else "fixed"


def _counted(cities: int) -> Integers:
    return np.arange(1, cities + 1, dtype=np.int64)


def _check_degrees(norm: str, points: Reals, origin: Origin) -> None:
    limits = _SPHERES[norm][1:]
    for values, limit, what in zip(points.T, limits, ("latitude", "longitude"), strict=True):
        if (row := first(np.abs(values) > limit)) is not None:
            cause = f"the {what} {values[row]:.15g} is not within -{limit} to {limit} degrees"
            raise origin.fault(cause, row)
    if norm == "GEO" and (row := first(np.abs(points) > [90, 360])) is not None:
        cause = "GEO takes latitudes within 90 degrees and longitudes within 360, and this city"
        warn(origin.fault(f"{cause} is outside; for points in a plane, write EUC_2D", row))


def _warn_of_rounding(source: str, spacing: float, scale: float) -> None:
    power = min(15, math.ceil(3 + math.log10(scale) - math.log10(max(spacing, 1e-300))))
    warnings.warn(
        f"{source}: nearby cities are about {spacing:.2g} apart, so rounding to whole numbers "
        f"swamps the lengths; try --scale {10**power if 0 <= power < 10 else f'1e{power}'}",
        stacklevel=2,
    )
