"""`--metric`: lengths between rows of numbers, which are points in any number of dimensions."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats import checks
from dpcutfinder.formats.text.numbers import MAX_MATRIX, Origin, check_finite, first, why_not_size
from dpcutfinder.formats.text.source import fault
from dpcutfinder.formats.wishes import Wishes
from dpcutfinder.graphs.arrays import Integers, Reals
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.metric import NORMS, RADII
from dpcutfinder.model.metric_names import SPATIAL_METRICS

MAX_AXES = 3  # more need a matrix

_BLOCK = 1 << 15  # differences at a time, which fit the processor's cache
_PARALLEL = 1e-28  # a cosine distance that is only the noise of scaling two rows
# From rows of differences. No BLAS, whose last digits vary with the machine, as fingerprints would.
_FORMULAS: dict[str, Callable[[Reals], Reals]] = {
    "euclidean": lambda gaps: np.sqrt((gaps * gaps).sum(axis=1)),
    "manhattan": lambda gaps: np.abs(gaps).sum(axis=1),
    "chebyshev": lambda gaps: np.abs(gaps).max(axis=1),
    "cosine": lambda gaps: (gaps * gaps).sum(axis=1) / 2,  # between unit vectors, 1 - cos
    "hamming": lambda gaps: (gaps != 0).sum(axis=1),
}
_NORM_IN_WORDS = re.compile(r"(straight lines \()?\b(EUC|MAN|MAX|CEIL)_[23]D\)?|\bATT\b")


def from_features(
    name: str, ids: Integers | None, rows: Reals, wishes: Wishes, origin: Origin
) -> Instance:
    metric, width = str(wishes.metric), rows.shape[1]
    if not width:
        raise origin.fault("the rows have no columns to measure")
    if metric in SPATIAL_METRICS and width <= MAX_AXES:
        points = np.pad(rows, ((0, 0), (0, int(width == 1))))
        norm = f"{SPATIAL_METRICS[metric]}_{points.shape[1]}D"
        instance = checks.coordinate_instance(name, norm, ids, points, wishes.scale, origin)
    else:
        instance = _in_matrix(name, ids, rows, wishes, origin)
    if len(rows) == width > MAX_AXES and np.array_equal(rows, rows.T) and _is_level(rows):
        cause = "this looks like a matrix of lengths, but --metric makes each row a point"
        checks.warn(origin.fault(f"{cause}; leave it out to use the entries themselves"))
    return replace(instance, reading=f"rows of {width} numbers; {_in_words(metric)}")


def measured(instance: Instance, wishes: Wishes, source: str) -> Instance:
    """An instance as any reader made it, under the metric that is asked for."""
    metric, points = wishes.metric, instance.coordinates
    if metric is None or instance.reading.endswith(_in_words(metric)):
        return instance
    if instance.explicit or points is None:
        raise fault(source, "it gives its own lengths, so --metric has nothing to measure")
    if NORMS[instance.norm] in RADII:
        cause = "it holds latitudes and longitudes, which are measured on the sphere"
        raise fault(source, f"{cause}; for --metric, give coordinates in a plane as x and y")
    if metric in SPATIAL_METRICS:
        norm = f"{SPATIAL_METRICS[metric]}_{points.shape[1]}D"
        if norm == instance.norm:
            return instance
        # A reader that chose a fine scale unasked would do so under any norm.
        scale = "auto" if instance.rounding == "chosen" and instance.scale != 1 else wishes.scale
        made = checks.coordinate_instance("", norm, None, points, scale, Origin(source))
    elif instance.complete and not instance.directed:
        made = _in_matrix("", None, points, wishes, Origin(source))
    else:
        raise fault(source, f"{metric} lengths do not go with absent or one-way edges")
    told = _NORM_IN_WORDS.sub("", instance.reading).rstrip(",; ")
    return replace(
        instance,
        norm=made.norm,
        weights=made.weights,
        scale=made.scale,
        proof_scale=made.proof_scale,
        rounding=made.rounding,
        unit=instance.unit if metric in SPATIAL_METRICS else "",
        reading=f"{told}; {_in_words(metric)}",
    )


def _in_words(metric: str) -> str:
    return f"{metric} lengths"


def _is_level(square: Reals) -> bool:
    return not np.ptp(square.diagonal())


def _in_matrix(
    name: str, ids: Integers | None, rows: Reals, wishes: Wishes, origin: Origin
) -> Instance:
    metric = str(wishes.metric)
    if cause := why_not_size(len(rows), MAX_MATRIX):
        needs = f", as {metric} lengths in {rows.shape[1]} columns need a matrix" * bool(len(rows))
        raise origin.fault(cause + needs)
    check_finite(rows, origin)
    with np.errstate(over="ignore"):
        weights = _all_pairs(_directions(rows, origin) if metric == "cosine" else rows, metric)
    if (row := first(np.isinf(weights))) is not None:  # it would pass for an absent edge
        raise origin.fault("this row is too far from another to measure", row)
    if metric == "cosine":
        weights[weights < _PARALLEL] = 0

    def between(cause: str, u: int, v: int) -> InputError:
        return origin.fault(cause, u)

    return checks.matrix_instance(
        name, ids, weights, wishes.scale, origin.name, between, sentinels=False
    )


def _directions(rows: Reals, origin: Origin) -> Reals:
    largest = np.abs(rows).max(axis=1, keepdims=True)
    if (row := first(largest == 0)) is not None:
        raise origin.fault("a row of zeros has no direction, and so no cosine; remove it", row)
    rows = rows / largest  # so that no square overflows or vanishes
    return rows / np.sqrt((rows * rows).sum(axis=1, keepdims=True))


def _all_pairs(rows: Reals, metric: str) -> Reals:
    n, formula, rows = len(rows), _FORMULAS[metric], np.ascontiguousarray(rows)
    weights, step = np.zeros((n, n)), max(1, _BLOCK // rows.shape[1])
    for begin in range(0, n, step):
        block = rows[begin : begin + step]
        for u in range(begin + 1, n):
            weights[u, begin : begin + step] = formula(block - rows[u])
    return np.maximum(weights, weights.T)
