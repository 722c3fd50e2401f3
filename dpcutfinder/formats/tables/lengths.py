"""What matrices and lists of pairs share: cells as lengths, and labels as cities."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats import checks
from dpcutfinder.formats.text.cells import is_error, is_number, parse_columns
from dpcutfinder.formats.text.numbers import Origin
from dpcutfinder.formats.text.source import quoted
from dpcutfinder.formats.wishes import Wishes
from dpcutfinder.graphs.arrays import Integers, Reals
from dpcutfinder.model.instance import Instance

_BLANKS = {"", "-", "--", "\u2013", "\u2014", "na", "n/a", "#n/a", "nan", "null", "none"}
_INFINITE = {"inf", "+inf", "infinity", "\u221e"}
GAPS = dict.fromkeys(_BLANKS, np.nan) | dict.fromkeys(_INFINITE, np.inf)
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_ID = re.compile(r"(?:0|[1-9][0-9]{0,14})(?:\.0)?")


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def is_length(cell: str) -> bool:
    """Whether a stripped cell is a number, or says that there is none."""
    return cell.lower() in GAPS or is_number(cell) or is_error(cell)


def parse_lengths(cells: list[str], delimiter: str, origin: Origin) -> Reals:
    """Stripped cells as numbers, with NaN for a blank."""
    values = np.array([GAPS.get(cell.lower(), 0.0) for cell in cells])
    given = np.flatnonzero(values == 0)
    assert origin.lines is not None
    if "#N/A" in cells:
        cause = f"{quoted('#N/A')} is read as an absent edge; if a look-up failed, mend it"
        checks.warn(origin.fault(cause, cells.index("#N/A")))
    places = replace(origin, lines=origin.lines[given])
    numbers = [cells[k] for k in given.tolist()]
    values[given] = parse_columns([numbers], delimiter, places, "lengths")[:, 0]
    if delimiter == ";" and numbers and all(map(_THOUSANDS.fullmatch, numbers)):
        cause = f"the point in {numbers[0]} is read as a decimal point"
        checks.warn(places.fault(f"{cause}; if it sets off thousands, save without it", 0))
    return values


def square_instance(
    weights: Reals, labels: Sequence[str] | None, name: str, wishes: Wishes, origin: Origin
) -> Instance:
    """The instance of a matrix with NaN for its blanks. `origin` has an item for each row."""
    peaks = checks.peaks_on_diagonal(weights)
    np.fill_diagonal(weights, np.nan)
    given, source = ~np.isnan(weights), origin.name

    def entry(cause: str, u: int, v: int) -> InputError:
        u, v = (u, v) if given[u, v] else (v, u)
        place = None if origin.lines is None else u
        return origin.fault(f"{cause} (row {u + 1}, column {v + 1})", place)

    ids, names = cities_of(labels) if labels else (None, None)
    weights = checks.fill_blanks(weights, wishes.directed)
    weights = checks.mirror_zeros(weights, wishes.directed, source)
    instance = checks.matrix_instance(name, ids, weights, wishes.scale, source, entry)
    if not peaks:  # similarities may well be zero or negative
        doubt_markers(np.asarray(instance.weights), source)
    half = not wishes.directed and not (np.tril(given).any() and np.triu(given).any())
    shape = "a triangle of lengths, the same both ways" if half else "a matrix of lengths"
    reading = shape + ", from each row to each column" * instance.directed
    return replace(instance, names=names, reading=reading, peaks_on_diagonal=peaks)


def doubt_markers(weights: Reals, source: str) -> None:
    """Warn of the numbers that people write for an absent edge, which we take for lengths."""
    listed = weights.ndim == 1  # by arc, and not in a matrix
    edges = weights if listed else weights[~np.eye(len(weights), dtype=np.bool_)]
    negative, zeros = edges[edges < 0], int(np.count_nonzero(edges == 0))
    if len(np.unique(negative)) == 1:
        found = f"{negative[0]:.15g} is read as a length"
    elif zeros and (listed or _zeros_mislead(weights)):
        found = f"{zeros} zeros between different cities are read as lengths"
    else:
        return
    checks.warn(f"{source}: {found}; where there is no edge, write inf or leave the cell empty")


def cities_of(labels: Sequence[str]) -> tuple[Integers | None, tuple[str, ...] | None]:
    """Labels as ids, if they are distinct whole numbers, or else as names."""
    if all(map(_ID.fullmatch, labels)):
        ids = [int(label.removesuffix(".0")) for label in labels]
        if len(set(ids)) == len(ids):
            return np.array(ids, np.int64), None
    return None, checks.clean_names(labels)


def _zeros_mislead(weights: Reals) -> bool:
    """Two cities at one place have the same lengths to all others."""
    pairs = np.argwhere((weights == 0) & ~np.eye(len(weights), dtype=np.bool_))[:100]
    return not np.array_equal(weights[pairs[:, 0]], weights[pairs[:, 1]])
