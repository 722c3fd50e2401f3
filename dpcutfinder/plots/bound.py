"""The bound and the best tour, against time."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from dpcutfinder.model.result import Round, gap_of
from dpcutfinder.plots import canvas
from dpcutfinder.plots.subject import subject_of

_MOST_DOTS = 120


def plot_bound(source: Any, *, ax: Axes | None = None) -> Axes:
    """Draw how a run closed its gap. `source` is a run folder or a `Result`."""
    subject = subject_of(source)
    lines, name = subject.history(), subject.name
    figures = [(line.seconds, line.lower_bound, line.tour_length) for line in lines]
    seconds, bound, tour = np.array(figures, float).T  # NaN while there is no tour
    sign = -1 if subject.maximize else 1
    bound, tour = sign * bound, sign * tour

    ax = canvas.axes_or_new(ax, (8, 4.5))
    ax.fill_between(seconds, bound, tour, step="post", color=canvas.BLUE, alpha=0.07, linewidth=0)
    step: dict[str, Any] = {"where": "post", "linewidth": 1.8, "marker": "o", "markersize": 4}
    dots = slice(None) if len(lines) <= _MOST_DOTS else [-1]
    entries = ax.step(seconds, tour, **step, color=canvas.INK, markevery=[-1], label="best tour")
    entries += ax.step(seconds, bound, **step, color=canvas.BLUE, markevery=dots)
    entries[-1].set_label("upper bound" if subject.maximize else "lower bound")
    if (nonplanar := np.array([line.planar is False for line in lines])).any():
        look: dict[str, Any] = {"color": canvas.AMBER, "mec": canvas.INK, "mew": 0.6, "ms": 5.5}
        if len(lines) > _MOST_DOTS:
            look |= {"mew": 0, "ms": 2.5}
        entries += ax.plot(seconds[nonplanar], bound[nonplanar], "o", **look)
        entries[-1].set_label("non-planar round")
    if first := next((k for k, line in enumerate(lines) if line.nodes), 0):
        start = seconds[first - 1]
        entries.append(
            ax.axvline(start, color=canvas.GREY, linestyle=":", label="branching starts")
        )

    # A poor first tour would flatten everything else.
    bound, found = sign * bound, sign * tour[~np.isnan(tour)]
    worst, best = (found[0], found[-1]) if len(found) else (bound[-1], bound[-1])
    span = max(best - bound[0], 1)
    top = min(max(worst, bound[0] + 1), best + span)
    ax.set_ylim(*sorted(sign * np.array([bound[0] - 0.06 * span, top + 0.06 * span])))
    _dress(ax)
    canvas.add_legend(ax, entries, drop=36)
    canvas.entitle(ax, name, _facts(lines[-1], sign))
    return ax


def _dress(ax: Axes) -> None:
    ax.set_xlabel("seconds", color=canvas.GREY)
    ax.set_ylabel("length", color=canvas.GREY)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 3):,.15g}"))
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set_color(canvas.GREY)
    ax.tick_params(colors=canvas.GREY, labelsize=9, left=False)
    ax.grid(axis="y", color=canvas.PALE)
    ax.set_axisbelow(True)


def _facts(last: Round, sign: int) -> str:
    answer = ["no tour"]
    if last.tour_length is not None:
        gap = gap_of(last) or 0.0
        answer = [f"tour {sign * last.tour_length:,}", f"gap {gap:.3g}%" if gap > 0 else "optimal"]
    facts = [
        f"bound {sign * math.ceil(last.lower_bound):,}",
        *answer,
        canvas.counted(last.round, "round"),
    ]
    return " · ".join([*facts, canvas.counted(last.nodes, "node")] if last.nodes else facts)
