"""A walk on its streets."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model.problem import Problem
from dpcutfinder.plots import canvas
from dpcutfinder.plots.layout import Places

_STREET = "#c9ced6"
_MOST_ARROWS = 80
_MOST_AS_LINES = 50_000  # streets; more would make a vector picture too large to open


class StreetMap(NamedTuple):
    stops: Places  # by city
    junctions: Places  # by city: where it meets the walk
    walk: Places
    streets: Places  # one line, with NaN between two streets


def street_map(problem: Problem, route: Indices) -> StreetMap | None:
    """None unless the route follows streets whose places are known."""
    streets, stops = problem.instance.streets, problem.instance.coordinates
    if streets is None or stops is None or streets.network.places is None:
        return None
    network, (latitude, longitude) = streets.network, stops[0, :2]

    def flat(points: Reals) -> Places:
        if not network.degrees:
            return points[:, 0] + 1j * points[:, 1]
        east = (points[:, 1] - longitude + 180) % 360 - 180
        return east * np.cos(np.radians(latitude)) + 1j * points[:, 0]

    junctions, every = flat(np.asarray(network.places)), np.arange(len(network.ends))
    bent, bends = network.bends or (every[:0], stops[:0])
    tails, heads = junctions[network.ends.T]
    points = np.concatenate([tails, flat(bends), heads, np.full(len(every), np.nan)])
    order = np.argsort(np.concatenate([every, bent, every, every]), kind="stable")
    walk = flat(streets.line(problem.visits(route)))
    return StreetMap(flat(stops), junctions[streets.at], walk, points[order]) if len(walk) else None


def draw_streets(ax: Axes, town: StreetMap, pen: float) -> None:
    """The network, a thin tie from each stop to its junction, and the walk's direction."""
    count = np.count_nonzero(canvas.in_view(ax, town.streets))
    width = float(np.clip(60 / np.sqrt(count + 1), 0.15, 3))
    (line,) = ax.plot(town.streets.real, town.streets.imag, color=_STREET, lw=width, zorder=1)
    line.set(gid="streets", solid_capstyle="round", rasterized=count > 2 * _MOST_AS_LINES)
    ties = np.column_stack([town.stops, town.junctions, np.full(len(town.stops), np.nan)]).ravel()
    ax.plot(ties.real, ties.imag, color=canvas.INK, lw=0.4 * pen, zorder=2, gid="ties")
    _draw_arrows(ax, town.walk, pen)


def _draw_arrows(ax: Axes, walk: Places, pen: float) -> None:
    """At even steps along the walk, since a single street may be too short for one."""
    steps, width = np.diff(walk), np.ptp(ax.get_xlim())
    along = np.cumsum(np.abs(steps))
    count = min(_MOST_ARROWS, int(np.abs(steps).sum() / (0.15 * width)))
    style = {"arrowstyle": "-|>", "color": canvas.BLUE, "lw": 0, "mutation_scale": 6 + 5 * pen}
    for k in np.unique(along.searchsorted((np.arange(count) + 0.5) * along[-1:] / max(count, 1))):
        half = 0.008 * width * steps[k] / abs(steps[k])
        tail, head = canvas.plane(walk[k] + steps[k] / 2 + np.array([-half, half]))
        ax.annotate("", tuple(head), tuple(tail), arrowprops=style | {"shrinkB": 0}, zorder=2)
