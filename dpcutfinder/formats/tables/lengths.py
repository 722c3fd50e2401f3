"""What matrices and lists of pairs share: cells as lengths, and labels as cities."""

import re
from collections.abc import Sequence

import numpy as np

from dpcutfinder.formats import checks
from dpcutfinder.formats.text.cells import is_number, parse_columns
from dpcutfinder.formats.text.numbers import Origin
from dpcutfinder.graphs.arrays import Integers, Reals

_BLANKS = {"", "-", "--", "\u2013", "\u2014", "na", "n/a", "#n/a", "nan", "null", "none"}
_INFINITE = {"inf", "+inf", "infinity", "\u221e"}
_GAPS = dict.fromkeys(_BLANKS, np.nan) | dict.fromkeys(_INFINITE, np.inf)
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_ID = re.compile("0|[1-9][0-9]{0,14}")


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def is_length(cell: str) -> bool:
    """Whether a stripped cell is a number, or says that there is none."""
    return cell.lower() in _GAPS or is_number(cell)


def parse_lengths(cells: list[str], delimiter: str, origin: Origin) -> Reals:
    """Stripped cells as numbers, with NaN for a blank."""
    values = np.array([_GAPS.get(cell.lower(), 0.0) for cell in cells])
    given = np.flatnonzero(values == 0)
    assert origin.lines is not None
    places = Origin(origin.name, origin.lines[given])
    numbers = [cells[k] for k in given.tolist()]
    values[given] = parse_columns([numbers], delimiter, places, "lengths")[:, 0]
    if delimiter == ";" and numbers and all(map(_THOUSANDS.fullmatch, numbers)):
        cause = f"the point in {numbers[0]} is read as a decimal point"
        checks.warn(places.fault(f"{cause}; if it sets off thousands, save without it", 0))
    return values


def doubt_markers(weights: Reals, source: str) -> None:
    """Warn of the numbers that people write for an absent edge, which we take for lengths."""
    edges = weights[~np.eye(len(weights), dtype=np.bool_) & np.isfinite(weights)]
    negative, zeros = edges[edges < 0], int(np.count_nonzero(edges == 0))
    if len(np.unique(negative)) == 1:
        found = f"{negative[0]:.15g} is read as a length"
    elif zeros and _zeros_mislead(weights):
        found = f"{zeros} zeros between different cities are read as lengths"
    else:
        return
    checks.warn(f"{source}: {found}; where there is no edge, write inf or leave the cell empty")


def cities_of(labels: Sequence[str]) -> tuple[Integers | None, tuple[str, ...] | None]:
    """Distinct labels as ids, if they are all whole numbers, or else as names."""
    if all(map(_ID.fullmatch, labels)):
        return np.array(list(map(int, labels)), np.int64), None
    return None, checks.clean_names(labels)


def _zeros_mislead(weights: Reals) -> bool:
    """Two cities at one place have the same lengths to all others."""
    pairs = np.argwhere((weights == 0) & ~np.eye(len(weights), dtype=np.bool_))[:100]
    return not np.array_equal(weights[pairs[:, 0]], weights[pairs[:, 1]])
