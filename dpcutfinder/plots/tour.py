"""The route on a map, with the cities' names where they fit."""

import warnings
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import TextToPath

from dpcutfinder.graphs.arrays import Indices, Integers
from dpcutfinder.model.figures import figures
from dpcutfinder.model.problem import Problem
from dpcutfinder.model.wording import judged
from dpcutfinder.plots import canvas
from dpcutfinder.plots.layout import Places, map_places
from dpcutfinder.plots.streets import draw_streets, street_map
from dpcutfinder.plots.subject import subject_of

_MOST_NAMES, _MOST_IDS, _MOST_ARROWS = 300, 60, 40  # cities; more would hide the route
_LONGEST = 28  # characters of a name
_NEAR = 9 + 5j  # points, within which a name would seem to be another city's
_MISREAD = 12  # the cost of that, where covering 3 points of the route costs 1
_SIDES = np.array([1, -1, 1j, -1j, 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])


def plot_tour(source: Any, *, instance: Any = None, ax: Axes | None = None) -> Axes:
    """Draw the best tour or path of a run folder or a `Result`.

    Cities with no coordinates stand on a circle in visiting order, unless `instance` places them.
    """
    subject = subject_of(source, instance)
    problem, route, bound = subject.route()
    n, answer = (
        len(route),
        ", ".join(judged(problem.instance, figures(problem, bound, route), problem.maximize)),
    )
    facts = f"{problem.noun} through {n:,} {'city' if n == 1 else 'cities'} · {answer}"
    if problem.instance.strokes:
        facts = (
            f"{problem.noun} through {canvas.counted(problem.stops, 'stroke')} · travel {answer}"
        )
    if problem.instance.streets:
        facts = f"{problem.noun} through {canvas.counted(n, 'stop')} · {answer}"
    town = street_map(problem, route) if instance is None else None
    places = town.stops if town else map_places(subject.instance)
    if places is None:
        places = 1j * np.exp(-2j * np.pi * np.argsort(route) / n)
        facts += " · not a map"
    named = n <= (_MOST_NAMES if problem.instance.names else _MOST_IDS)

    ax = canvas.axes_or_new(ax)
    canvas.frame(ax, np.append(places, town.walk) if town else places, 0.1 if named else 0.025)
    pen = canvas.pen_width(n)
    stops = places[route if problem.path else np.append(route, route[0])]
    line = town.walk if town else stops
    if problem.instance.strokes:
        _draw_pairs(ax, stops[1:], color=canvas.BLUE, lw=pen / 2, ls="--", zorder=2, gid="route")
        _draw_pairs(ax, stops, color=canvas.INK, lw=pen, zorder=3, gid="strokes")
    else:
        ax.plot(line.real, line.imag, color=canvas.BLUE, lw=pen, zorder=2, gid="route")
        ax.scatter(stops.real, stops.imag, (3 * pen) ** 2, canvas.INK, linewidths=0, zorder=3)
    if town:
        draw_streets(ax, town, pen)
    else:
        _draw_arrows(ax, stops, pen)
    entries = [_mark(ax, stops[0], "o", canvas.GREEN, "start")]
    if problem.path:
        entries.append(_mark(ax, stops[-1], "s", canvas.RED, "end"))
    if named:
        _write_names(ax, problem, route, places, line)
    canvas.add_legend(ax, entries)
    canvas.entitle(ax, subject.name, facts)
    return ax


def _draw_pairs(ax: Axes, stops: Places, **look: Any) -> None:
    """A line from the first stop to the second, another from the third to the fourth, and so on."""
    pairs = stops[: len(stops) // 2 * 2].reshape(-1, 2)
    line = np.column_stack([pairs, np.full(len(pairs), np.nan)]).ravel()
    ax.plot(line.real, line.imag, **look)


def _mark(ax: Axes, place: complex, marker: str, colour: str, label: str) -> Artist:
    look: dict[str, Any] = {"marker": marker, "ls": "", "color": colour, "mec": "white", "ms": 10}
    ax.plot(place.real, place.imag, **look, zorder=4, gid=label)
    return Line2D([], [], **look, label=label)


def _draw_arrows(ax: Axes, stops: Places, pen: float) -> None:
    """The direction, on the longest legs."""
    steps = np.diff(stops)
    width = np.ptp(ax.get_xlim())
    style = {"arrowstyle": "-|>", "color": canvas.BLUE, "lw": 0, "mutation_scale": 8 + 5 * pen}
    for leg in np.argsort(-np.abs(steps))[:_MOST_ARROWS]:
        if abs(steps[leg]) > 0.05 * width:
            tail, head = canvas.plane(stops[leg] + steps[leg] * np.array([0.3, 0.58]))
            ax.annotate("", tuple(head), tuple(tail), arrowprops=style, zorder=2)


def _write_names(ax: Axes, problem: Problem, route: Indices, places: Places, way: Places) -> None:
    """Each name takes a free side of its city: off the route if it can, and facing away from it."""
    size = 10 if len(route) <= 30 else 7.5
    ax.apply_aspect()
    at, way = (
        (ax.transData.transform(canvas.plane(each)) * 72 / ax.figure.dpi) @ np.array([1, 1j])
        for each in (places[route], way)
    )  # in points, and in visiting order
    away = _unit(at - np.roll(at, 1)) + _unit(at - np.roll(at, -1))
    legs = pairwise(way)
    line = np.concatenate([at, *(np.linspace(a, b, int(abs(b - a) / 3)) for a, b in legs)])
    centres, reaches = at, np.full(len(at), 2 + 2j)  # of the boxes that are taken
    for k in dict.fromkeys([0, len(route) - 1, *range(len(route))]):
        name = problem.label(int(route[k]))
        name = name if len(name) <= _LONGEST else name[: _LONGEST - 1] + "…"
        reach = (_width(name, size) + 2 + 1j * (size + 2)) / 2
        shifts = 6 * _unit(_SIDES) + _SIDES.real * reach.real + 1j * _SIDES.imag * reach.imag
        free = _overlaps(at[k] + shifts, centres, reaches + reach) == 0
        if not free.any():
            continue
        cost = _overlaps(at[k] + shifts, line, reach) - 0.1 * (_unit(_SIDES).conj() * away[k]).real
        cost += _MISREAD * (_overlaps(at[k] + shifts, np.delete(at, k), reach + _NEAR) > 0)
        shift = shifts[free][cost[free].argmin()]
        centres, reaches = np.append(centres, at[k] + shift), np.append(reaches, reach)
        place, offset = places[route[k]], (shift.real, shift.imag)
        text = ax.annotate(name, (place.real, place.imag), offset, textcoords="offset points")
        text.set(size=size, color=canvas.INK, ha="center", va="center", zorder=5)
        text.set(bbox=canvas.TAG, gid="name", parse_math=False, usetex=False)


def _overlaps(centres: Places, others: Places, reach: Places | complex) -> Integers:
    """For each centre, how many of the others lie within its box."""
    apart = centres[:, None] - others
    return ((abs(apart.real) < reach.real) & (abs(apart.imag) < reach.imag)).sum(axis=1)


def _unit(steps: Places) -> Places:
    return steps / np.abs(steps).clip(1e-9)


def _width(name: str, size: float) -> float:
    with warnings.catch_warnings(action="ignore"):  # a missing glyph is reported when it is drawn
        font = FontProperties(size=size)
        return TextToPath().get_text_width_height_descent(name, font, ismath=False)[0]
