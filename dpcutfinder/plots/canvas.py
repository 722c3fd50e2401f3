"""What the pictures share: colours, titles, legends and the support graph."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from dpcutfinder.graphs.arrays import Flags, Reals
from dpcutfinder.model.point import Point
from dpcutfinder.plots.layout import Places

INK, GREY, PALE = "#1f2937", "#6b7280", "#e5e7eb"
BLUE, RED, AMBER, GREEN = "#1d6fd1", "#d92d47", "#fcd34d", "#0c9b6a"

TAG = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0, "alpha": 0.9}
_MOST_VALUES = 45  # more would hide the edges


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (8, 8)) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot  # it picks a back end, which a caller's own axes do not need

    return pyplot.subplots(figsize=size)[1]


def entitle(ax: Axes, title: str, subtitle: str) -> None:
    """Titles hold names from files, so nothing in them is read as a formula."""
    title = title if len(title) <= 70 else f"{title[:40]}…{title[-29:]}"
    heading = ax.set_title(title, loc="left", pad=24, size=13, weight="bold", color=INK)
    below = ax.annotate(
        subtitle, (0, 1), (0, 8), "axes fraction", "offset points", size=9.5, color=GREY
    )
    for text in heading, below:
        text.set(parse_math=False, usetex=False)


def add_legend(ax: Axes, entries: Sequence[Artist], drop: float = 0) -> None:
    """One row, `drop` points below the axes."""
    lowered = ax.transAxes + ScaledTranslation(0, -drop / 72, ax.figure.dpi_scale_trans)
    ax.legend(
        handles=entries,
        loc="upper left",
        bbox_to_anchor=(0, 0),
        bbox_transform=lowered,
        borderaxespad=0.2,
        ncols=len(entries),
        frameon=False,
        fontsize=9,
        labelcolor=INK,
        columnspacing=1.6,
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def frame(ax: Axes, places: Places, margin: float) -> None:
    """Show these places, to scale, in a box that is no sliver."""
    xy = plane(places)
    low, high = xy.min(axis=0), xy.max(axis=0)
    size = (high - low).max() or 1.0
    reach = np.maximum(high - low, [0.8 * size, 0.4 * size]) / 2 + margin * size
    left, bottom = (low + high) / 2 - reach
    ax.set(xlim=(left, left + 2 * reach[0]), ylim=(bottom, bottom + 2 * reach[1]), aspect="equal")
    ax.set_axis_off()


def in_view(ax: Axes, places: Places) -> Flags:
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    x, y = places.real, places.imag
    return (left < x) & (x < right) & (bottom < y) & (y < top)


def plane(places: Places) -> Reals:
    return np.stack([places.real, places.imag], axis=-1)


def pen_width(cities: int) -> float:
    """Finer as more cities share the picture."""
    return float(np.clip(5.5 / max(cities, 1) ** 0.27, 0.15, 1.8))


def fractional(point: Point) -> Flags:
    return point.x < 1 - 1e-6


def draw_support(ax: Axes, point: Point, places: Places, pen: float, colour: str) -> list[Artist]:
    """Draw cities and edges, the fractional ones in `colour`, and give their legend."""
    segments, part = plane(places[point.edges]), fractional(point)
    dashes: Any = (0, (3, 1.6)) if pen > 1 else "solid"  # fine dashes blur
    ones = LineCollection(list(segments[~part]), colors=INK, linewidths=pen, gid="ones")
    widths = pen * (0.55 + 1.1 * point.x[part])
    others = LineCollection(list(segments[part]), colors=colour, linewidths=widths, gid="fractions")
    others.set_linestyle(dashes)
    for lines in ones, others:
        lines.set_zorder(3)
        ax.add_collection(lines, autolim=False)
    x, y = places.real, places.imag
    ax.scatter(x, y, s=(2.9 * pen) ** 2, c=INK, linewidths=0, zorder=5, gid="cities")
    entries: list[Artist] = [Line2D([], [], color=INK, label="x = 1")]
    if part.any():
        entries.append(Line2D([], [], color=colour, linestyle=dashes, label="0 < x < 1"))
    return entries


def write_values(ax: Axes, point: Point, places: Places, edges: Flags, colour: str) -> None:
    """Write the values of the fractional ones among `edges`, if they are few and have room."""
    ends = places[point.edges]
    middle, length = ends.mean(axis=1), np.abs(ends[:, 0] - ends[:, 1])
    chosen = np.flatnonzero(edges & fractional(point) & in_view(ax, middle))
    if len(chosen) > _MOST_VALUES:
        return
    room = 0.035 * max(np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim()))
    written: list[int] = []
    for e in chosen[length[chosen] > 1.7 * room]:
        apart = np.abs(plane(middle[written] - middle[e]))
        if (apart > [1.7 * room, 0.8 * room]).any(axis=1).all():
            written.append(e)
            text = ax.text(middle[e].real, middle[e].imag, _value(point.x[e]), zorder=6)
            text.set(size=8, color=colour, ha="center", va="center", bbox=TAG)


def _value(x: float) -> str:
    simple = Fraction(x).limit_denominator(12)
    if abs(simple - x) < 1e-5 and 0 < simple < 1:
        return str(simple)
    return f"{x:.2g}" if x < 0.99 else f"{x:.6f}".rstrip("0")
