"""The support graph of a point, and what keeps it from being planar."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.graph import Graph, build_graph
from dpcutfinder.model.point import Point
from dpcutfinder.plots import canvas
from dpcutfinder.plots.layout import Places, map_places, spring_places
from dpcutfinder.plots.subject import subject_of
from dpcutfinder.separation.dominoes.kuratowski import kuratowski_edges, nonplanar_ball
from dpcutfinder.separation.dominoes.planarity import NONE, conflict

_MOST_OBSTRUCTIONS = 8


def plot_point(
    source: Any, *, round: int | None = None, instance: Any = None, ax: Axes | None = None
) -> Axes:
    """Draw the support graph of a point, with Kuratowski subgraphs marked if it is not planar.

    `source` is a run folder, an x-file, a `Result` or a `Point`. `round` picks the point that a
    round of a `keep_files` run separated. `instance` places the cities, if the source does not.
    """
    subject = subject_of(source, instance)
    point = subject.point(round)
    places = map_places(subject.instance)
    if places is None:
        places = spring_places(point.cities, point.edges)
    obstructions = list(islice(_obstructions(point), _MOST_OBSTRUCTIONS))
    fractions = int(canvas.fractional(point).sum())

    ax = canvas.axes_or_new(ax)
    canvas.frame(ax, places, 0.025)
    pen = canvas.pen_width(point.cities)
    entries = canvas.draw_support(ax, point, places, pen, canvas.BLUE)
    canvas.write_values(ax, point, places, canvas.fractional(point), canvas.BLUE)
    if obstructions:
        entries += _mark(ax, [point.edges[edges] for edges in obstructions], places, pen)
    canvas.add_legend(ax, entries)
    facts = [
        f"{point.cities:,} cities",
        canvas.counted(len(point.x) - fractions, "edge") + " at 1",
        f"{fractions:,} fractional" if fractions else "none fractional",
        "not planar" if obstructions else "planar",
    ]
    title = subject.name if round is None else f"{subject.name}, round {round}"
    canvas.entitle(ax, title, " · ".join(facts))
    return ax


def _obstructions(point: Point) -> Iterator[Indices]:
    """The edges of Kuratowski subgraphs that share none, until the rest is planar."""
    rest = np.arange(len(point.x), dtype=np.int32)
    while True:
        graph = build_graph(point.cities, point.edges[rest], point.x[rest])
        if (centre := conflict(graph)) == NONE:
            return
        # The test can fail far from the cause, so search again from each branch vertex.
        first = _obstruction_near(graph, centre)
        tries = (_obstruction_near(graph, int(v)) for v in _branches(graph.ends[first]))
        edges = min(first, *tries, key=len)
        yield rest[edges]
        rest = np.delete(rest, edges)


def _obstruction_near(graph: Graph, centre: int) -> Indices:
    ball, _, edges = nonplanar_ball(graph, centre)
    return edges[kuratowski_edges(ball)]


def _branches(ends: Indices) -> Indices:
    return np.flatnonzero(np.bincount(ends.ravel()) > 2).astype(np.int32)


def _mark(ax: Axes, obstructions: list[Indices], places: Places, pen: float) -> list[Artist]:
    branches = [_branches(ends) for ends in obstructions]
    segments = list(canvas.plane(places[np.concatenate(obstructions)]))
    glow = LineCollection(segments, colors=canvas.AMBER, linewidths=2.5 + 3 * pen, gid="kuratowski")
    glow.set(capstyle="round", zorder=2)
    ax.add_collection(glow, autolim=False)
    ring: dict[str, Any] = {"marker": "o", "linestyle": "", "color": canvas.RED, "mec": "white"}
    centres = canvas.plane(places[np.concatenate(branches)])
    ax.plot(*centres.T, **ring, ms=2.5 + 3.5 * pen, mew=0.6 * pen, zorder=7, gid="branches")
    kinds = " or ".join(sorted({"K₅" if len(each) == 5 else "K₃,₃" for each in branches}))
    return [
        Line2D([], [], color=canvas.AMBER, linewidth=6, label=f"subdivided {kinds}"),
        Line2D([], [], **ring, ms=8, label="branch vertex"),
    ]
