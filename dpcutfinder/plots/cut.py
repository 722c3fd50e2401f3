"""One DP cut, close up: its handle, and each domino's two halves."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch, PathPatch

from dpcutfinder.model.arrays import Indices
from dpcutfinder.model.cut import Cut
from dpcutfinder.model.graph import build_graph
from dpcutfinder.model.inequality import pack
from dpcutfinder.model.options import check_count
from dpcutfinder.model.point import Point
from dpcutfinder.plots import canvas
from dpcutfinder.plots.layout import Places, map_places, spring_places
from dpcutfinder.plots.regions import Region
from dpcutfinder.plots.subject import Subject, subject_of
from dpcutfinder.separation.closed_form import are_combs
from dpcutfinder.separation.dominoes.crossings import violations
from dpcutfinder.solver.separate import separate

_HUES = ["#e8590c", "#0c9b6a", "#9c36b5", "#d6336c", "#b58900", "#1098ad", "#5c940d"]
_DARK, _LIGHT = 0.55, 0.2  # the opacity of a domino's halves
_LEGIBLE = 40  # cities in a cut
_TIGHT = 1e-4


def plot_cut(
    source: Any,
    *,
    cut: int | Cut | None = None,
    round: int | None = None,
    instance: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a DP cut over the point, which is chosen as in `plot_point`.

    `cut` is a `Cut`, or a number from 1 among the run's DP cuts; the default is a small one that
    matters at the point. For a lone point, a round, or a run with no DP cut, the point is separated
    and the cuts are those found.
    """
    subject = subject_of(source, instance)
    point = subject.point(round)
    title = subject.name if round is None else f"{subject.name}, round {round}"
    if not isinstance(cut, Cut):
        check_count("cut", cut, 1)
        cuts = _dp_cuts(subject, point, round)
        number = cut or 1 + _most_telling(cuts, point)
        if number > len(cuts):
            raise subject.fault(f"there is no cut {number}; the DP cuts are 1 to {len(cuts)}")
        cut, title = cuts[number - 1], f"{title}: cut {number} of {len(cuts)}"
    if cut.cities != point.cities:
        raise subject.fault(f"the point has {point.cities} cities, but the cut has {cut.cities}")

    facts, counts = _facts(cut, point), cut.coefficients(point.edges) > 0
    handle, dominoes, members = _handle(cut), cut.dominoes, _members(cut)
    places = map_places(subject.instance)
    if places is None:  # the cut's surroundings alone untangle better than the whole graph
        kept = np.isin(point.edges, members).any(axis=1)
        names = np.union1d(point.edges[kept], members)
        rename = np.zeros(point.cities, np.int32)
        rename[names] = np.arange(len(names))
        point, counts = Point(len(names), rename[point.edges[kept]], point.x[kept]), counts[kept]
        handle, dominoes = rename[handle], [(rename[a], rename[b]) for a, b in dominoes]
        members, places = rename[members], spring_places(point.cities, point.edges)

    ax = canvas.axes_or_new(ax)
    canvas.frame(ax, places[members], 0.11)
    pen = canvas.pen_width(int(canvas.in_view(ax, places).sum()))
    width = max(np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim()))
    radius = width * min(0.028, 0.14 / len(members) ** 0.5)
    entries = _draw_sets(ax, point.edges, places, handle, dominoes, radius)
    entries += canvas.draw_support(ax, point, places, 0.8 * pen, canvas.GREY)
    canvas.write_values(ax, point, places, counts, canvas.INK)
    canvas.add_legend(ax, entries)
    canvas.entitle(ax, title, facts)
    return ax


def _dp_cuts(subject: Subject, point: Point, round: int | None) -> list[Cut]:
    held = subject.cuts(point.cities) if round is None else ()
    cuts = [cut for cut in held if cut.rhs > 2]
    cuts = cuts or [cut for cut in separate(point).cuts if isinstance(cut, Cut) and cut.rhs > 2]
    if not cuts:
        raise subject.fault("there is no DP cut to show, and none was found at the point")
    return cuts


def _most_telling(cuts: Sequence[Cut], point: Point) -> int:
    """Easy to read, not slack, and if possible no comb: those are what DP cuts add."""
    records = pack(cuts)
    violation = violations(records, build_graph(point.cities, point.edges, point.x))
    combs = are_combs(records, point.cities)

    def rank(k: int) -> tuple[float, ...]:
        dominoes, size = cuts[k].dominoes, len(_members(cuts[k]))
        if size > _LEGIBLE or len(dominoes) < 3:
            return 1, len(dominoes) < 3, size
        halves = np.concatenate([half for pair in dominoes for half in pair])
        disguised = combs[k] and len(set(halves)) < len(halves)  # its teeth do not look disjoint
        torn = not all(_joined(a, b, point) for a, b in dominoes)
        slack = violation[k] < -_TIGHT
        return 0, slack, disguised or torn, combs[k], -violation[k].round(2), abs(size - 20)

    return min(range(len(cuts)), key=rank)


def _joined(a: Indices, b: Indices, point: Point) -> bool:
    return bool((np.isin(point.edges, a) & np.isin(point.edges[:, ::-1], b)).any())


def _handle(cut: Cut) -> Indices:
    """The smaller side: either gives the same inequality."""
    if 2 * len(cut.handle) <= cut.cities:
        return cut.handle
    return np.delete(np.arange(cut.cities, dtype=np.int32), cut.handle)


def _members(cut: Cut) -> Indices:
    return np.unique(np.concatenate([_handle(cut), *(h for pair in cut.dominoes for h in pair)]))


def _facts(cut: Cut, point: Point) -> str:
    left, count = float(cut.coefficients(point.edges) @ point.x), len(cut.dominoes)
    kind = "comb" if are_combs(pack([cut]), cut.cities)[0] else "non-comb"
    kind = (
        f"{kind} with {count} {'dominoes' if count > 1 else 'domino'}" if count else "subtour cut"
    )
    state = "violated" if left < cut.rhs else "slack"
    state = "tight" if abs(left - cut.rhs) < _TIGHT else state
    return (
        f"{kind} · every tour scores at least {cut.rhs}, this point {round(left, 4):.10g} · {state}"
    )


def _draw_sets(
    ax: Axes,
    edges: Indices,
    places: Places,
    handle: Indices,
    dominoes: list[tuple[Indices, Indices]],
    radius: float,
) -> list[Artist]:
    # Where dominoes overlap, the larger is drawn wider, so that both outlines show.
    depth, widths = np.zeros(len(places)), np.zeros(len(dominoes))
    for j in np.argsort([len(a) + len(b) for a, b in dominoes], kind="stable"):
        cities = np.concatenate(dominoes[j])
        depth[cities] = widths[j] = depth[cities].max() + 1
    widths = radius * (0.5 + 0.35 * widths.clip(max=4))
    look: dict[str, Any] = {"fc": to_rgba(canvas.BLUE, 0.12), "ec": canvas.BLUE, "lw": 1.6}
    if len(handle):
        region = Region(places, edges, handle, widths.max(initial=radius) + 0.6 * radius)
        ax.add_artist(PathPatch(region.outline(), **look, zorder=1, gid="handle"))
    for j, ((a, b), width, hue) in enumerate(zip(dominoes, widths, cycle(_HUES)), 1):
        region = Region(places, edges, np.append(a, b), width)
        inner_first = np.isin(a, handle).mean() >= np.isin(b, handle).mean()
        shades = (_DARK, _LIGHT) if inner_first else (_LIGHT, _DARK)
        for name, path, alpha in zip("AB", region.halves(a, b), shades, strict=True):
            fill = to_rgba(hue, alpha)
            ax.add_artist(PathPatch(path, fc=fill, ec=hue, lw=0.9, zorder=2, gid=f"{name}{j}"))
    halves = [
        Patch(fc=to_rgba(_HUES[0], alpha), ec=_HUES[0], label=label)
        for alpha, label in ((_DARK, "half of a domino"), (_LIGHT, "its other half"))
    ]
    return [Patch(**look, label="handle"), *(halves if dominoes else [])]
