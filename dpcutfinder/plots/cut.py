"""One cut, close up: a handle and each domino's two halves, or a star's handles and teeth."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch, PathPatch

from dpcutfinder.cuts.cut import Cut
from dpcutfinder.cuts.inequality import pack, tables_of
from dpcutfinder.cuts.star import Star
from dpcutfinder.cuts.tables import violations
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.graph import build_graph
from dpcutfinder.model.options import check_count
from dpcutfinder.model.point import Point
from dpcutfinder.plots import canvas
from dpcutfinder.plots.layout import Places, map_places, spring_places
from dpcutfinder.plots.regions import Region
from dpcutfinder.plots.subject import Subject, subject_of
from dpcutfinder.separation.closed_form import are_combs
from dpcutfinder.solver.separate import separate

_HUES = ["#e8590c", "#0c9b6a", "#9c36b5", "#d6336c", "#b58900", "#1098ad", "#5c940d"]
_DARK, _LIGHT = 0.55, 0.2  # the opacity of a domino's halves
_LABELS = (), ("tooth",), ("half of a domino", "its other half")  # by the parts of a tooth
_IDEAL, _LEGIBLE = 20, 40  # cities in a cut
_SHARED = 4  # cities in several dominoes; with more, their colours run together
_TIGHT = 1e-4

Tooth = list[Indices]  # a star's is one set, and a domino has two halves


def plot_cut(
    source: Any,
    *,
    cut: int | Cut | Star | None = None,
    round: int | None = None,
    instance: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a DP cut or a star over the point, which is chosen as in `plot_point`.

    `cut` is a `Cut`, a `Star`, or a number from 1 among the run's DP cuts and then its stars; the
    default is a clear one that matters at the point. For a lone point, a round, or a run with no
    such cut, the point is separated and the cuts are those found.
    """
    subject = subject_of(source, instance)
    point = subject.point(round)
    whole = _with_hub(point) if subject.is_path else point
    title = subject.name if round is None else f"{subject.name}, round {round}"
    if not isinstance(cut, Cut | Star):
        check_count("cut", cut, 1)
        cuts = _on_offer(subject, whole, round)
        number = cut or 1 + _most_telling(cuts, whole)
        if number > len(cuts):
            kinds = "DP cuts" + " and stars" * isinstance(cuts[-1], Star)
            raise subject.fault(f"there is no cut {number}; the {kinds} are 1 to {len(cuts)}")
        cut, title = cuts[number - 1], f"{title}: cut {number} of {len(cuts)}"
    elif cut.cities == point.cities:
        whole = point
    if cut.cities != whole.cities:
        raise subject.fault(f"the point has {point.cities} cities, but the cut has {cut.cities}")

    facts, counts = _facts(cut, whole), cut.coefficients(point.edges) > 0
    handles, teeth, members = _handles(cut), _teeth(cut), _members(cut)
    places = map_places(subject.instance)
    if places is None:  # the cut's surroundings alone untangle better than the whole graph
        kept = np.isin(point.edges, members).any(axis=1)
        names = np.union1d(point.edges[kept], members)
        rename = np.zeros(point.cities, np.int32)
        rename[names] = np.arange(len(names))
        point, counts = Point(len(names), rename[point.edges[kept]], point.x[kept]), counts[kept]
        handles, teeth = [rename[h] for h in handles], [[rename[part] for part in t] for t in teeth]
        members, places = rename[members], spring_places(point.cities, point.edges)

    ax = canvas.axes_or_new(ax)
    canvas.frame(ax, places[members], 0.11)
    pen = canvas.pen_width(int(canvas.in_view(ax, places).sum()))
    width = max(np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim()))
    radius = width * min(0.028, 0.14 / len(members) ** 0.5)
    entries = _draw_sets(ax, point.edges, places, handles, teeth, radius)
    entries += canvas.draw_support(ax, point, places, 0.8 * pen, canvas.GREY)
    canvas.write_values(ax, point, places, counts, canvas.INK)
    canvas.add_legend(ax, entries)
    canvas.entitle(ax, title, facts)
    return ax


def _with_hub(point: Point) -> Point:
    """A path's cuts are about the tour that closes it through one more city."""
    n = point.cities
    lacking = 2 - np.bincount(point.edges.ravel(), point.x.repeat(2), n)
    ends = np.flatnonzero(lacking > 1e-5)
    edges = np.vstack([point.edges, np.column_stack([ends, np.full(len(ends), n)])])
    return Point(n + 1, edges.astype(np.int32), np.append(point.x, lacking[ends]))


def _on_offer(subject: Subject, point: Point, round: int | None) -> list[Cut | Star]:
    held = subject.cuts(point.cities) if round is None else ()
    cuts: list[Cut | Star] = [cut for cut in held if isinstance(cut, Cut) and cut.rhs > 2]
    cuts += [cut for cut in held if isinstance(cut, Star)]
    cuts = cuts or [cut for cut in separate(point).cuts if cut.rhs > 2]
    cuts = [cut for cut in cuts if not subject.is_path or _members(cut)[-1] < point.cities - 1]
    if not cuts:
        raise subject.fault("there is no DP cut to show, and none was found at the point")
    return cuts


def _most_telling(cuts: Sequence[Cut | Star], point: Point) -> int:
    """Easy to read and not slack. At a fractional point no comb, as those are what DP cuts add."""
    violation = violations(tables_of(cuts), build_graph(point.cities, point.edges, point.x))
    at_a_tour = not canvas.fractional(point).any()

    def rank(k: int) -> tuple[float, ...]:
        teeth, size = _teeth(cuts[k]), len(_members(cuts[k]))
        if size > _LEGIBLE or len(teeth) < 3:
            return 1, len(teeth) < 3, size
        parts = np.concatenate([part for tooth in teeth for part in tooth])
        shared, comb = len(parts) - len(set(parts)), _kind(cuts[k]) == "comb"
        muddy = shared > (0 if comb or at_a_tour else _SHARED)
        torn = sum(not _is_connected(np.concatenate(tooth), point) for tooth in teeth)
        slack = violation[k] < -_TIGHT
        return 0, muddy, slack, torn, comb, -violation[k].round(2), abs(size - _IDEAL)

    return min(range(len(cuts)), key=rank)


def _is_connected(cities: Indices, point: Point) -> bool:
    """A set that the point's edges do not hold together is drawn as islands."""
    within, reached = point.edges[np.isin(point.edges, cities).all(axis=1)], cities[:1]
    while len(wider := np.union1d(reached, within[np.isin(within, reached).any(axis=1)])) > len(
        reached
    ):
        reached = wider
    return len(reached) == len(cities)


def _handles(cut: Cut | Star) -> list[Indices]:
    """From the outside in. Their complements give the same inequality, and may be smaller."""
    handles = cut.handles if isinstance(cut, Star) else [cut.handle]
    if len(handles[0]) + len(handles[-1]) <= cut.cities:
        return handles
    return [np.delete(np.arange(cut.cities, dtype=np.int32), handle) for handle in handles[::-1]]


def _teeth(cut: Cut | Star) -> list[Tooth]:
    return [[tooth] for tooth in cut.teeth] if isinstance(cut, Star) else [*map(list, cut.dominoes)]


def _members(cut: Cut | Star) -> Indices:
    return np.unique(np.concatenate([*_handles(cut), *(part for t in _teeth(cut) for part in t)]))


def _kind(cut: Cut | Star) -> str:
    if isinstance(cut, Star):
        return "star"
    return "comb" if are_combs(pack([cut]), cut.cities)[0] else "non-comb"


def _facts(cut: Cut | Star, point: Point) -> str:
    left, count = float(cut.coefficients(point.edges) @ point.x), len(_teeth(cut))
    if isinstance(cut, Star):
        teeth = f"{count} {'teeth' if count > 1 else 'tooth'}"
        kind = f"star with {canvas.counted(len(cut.handles), 'handle')} and {teeth}"
    elif count:
        kind = f"{_kind(cut)} with {count} {'dominoes' if count > 1 else 'domino'}"
    else:
        kind = "subtour cut"
    state = "violated" if left < cut.rhs else "slack"
    state = "tight" if abs(left - cut.rhs) < _TIGHT else state
    return (
        f"{kind} · every tour scores at least {cut.rhs}, this point {round(left, 4):.10g} · {state}"
    )


def _draw_sets(
    ax: Axes,
    edges: Indices,
    places: Places,
    handles: list[Indices],
    teeth: list[Tooth],
    radius: float,
) -> list[Artist]:
    # Where sets overlap, the larger is drawn wider, so that both outlines show.
    depth, widths = np.zeros(len(places)), np.zeros(len(teeth))
    for j in np.argsort([sum(map(len, tooth)) for tooth in teeth], kind="stable"):
        cities = np.concatenate(teeth[j])
        depth[cities] = widths[j] = depth[cities].max() + 1
    widths = radius * (0.5 + 0.35 * widths.clip(max=4))
    look: dict[str, Any] = {"fc": to_rgba(canvas.BLUE, 0.12), "ec": canvas.BLUE, "lw": 1.6}
    for level, handle in enumerate(filter(len, handles[::-1])):
        width = widths.max(initial=radius) + (0.6 + 0.6 * level) * radius
        outline, gid = Region(places, edges, handle, width).outline(), f"handle{level or ''}"
        ax.add_artist(PathPatch(outline, **look, zorder=1, gid=gid))
    for j, (tooth, width, hue) in enumerate(zip(teeth, widths, cycle(_HUES)), 1):
        region = Region(places, edges, np.concatenate(tooth), width)
        parts = [("T", region.outline(), _DARK)]
        if len(tooth) == 2:
            inside = [np.isin(half, handles[0]).mean() for half in tooth]
            shades = (_DARK, _LIGHT) if inside[0] >= inside[1] else (_LIGHT, _DARK)
            parts = list(zip("AB", region.halves(*tooth), shades, strict=True))
        for name, path, alpha in parts:
            fill = to_rgba(hue, alpha)
            ax.add_artist(PathPatch(path, fc=fill, ec=hue, lw=0.9, zorder=2, gid=f"{name}{j}"))
    labels = _LABELS[len(teeth[0]) if teeth else 0]
    samples = (
        Patch(fc=to_rgba(_HUES[0], alpha), ec=_HUES[0], label=label)
        for alpha, label in zip((_DARK, _LIGHT), labels, strict=False)
    )
    return [Patch(**look, label="handle"), *samples]
