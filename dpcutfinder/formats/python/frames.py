"""pandas DataFrames. One is read as its CSV would be, or as an array if its columns are unnamed."""

from dataclasses import replace
from typing import Any

import numpy as np

from dpcutfinder.formats import checks
from dpcutfinder.formats.features import from_features
from dpcutfinder.formats.python.objects import from_array
from dpcutfinder.formats.tables.columns import names_axes
from dpcutfinder.formats.tables.lengths import square_instance
from dpcutfinder.formats.tables.reading import parse_sheet
from dpcutfinder.formats.tables.sources import frame_sheet
from dpcutfinder.formats.text.numbers import Origin, real_array
from dpcutfinder.formats.wishes import Wishes
from dpcutfinder.graphs.arrays import Reals
from dpcutfinder.model.instance import Instance

_SOURCE = "the DataFrame"
_LARGE = 200  # cities, from which a matrix is too slow to read as text


def from_frame(frame: Any, wishes: Wishes) -> Instance:
    if wishes.metric:
        return _from_features(frame, wishes)
    frame = _in_order(frame)
    rows, width = frame.shape
    unnamed = list(frame.columns) == list(range(width))
    if unnamed and wishes.columns is None:
        wishes.refuse_weight(_SOURCE, "an array")
        return _from_unnamed(frame, wishes)
    if rows == width >= _LARGE and wishes.weight is None and _is_numeric(frame):
        down, across = ([str(key) for key in keys] for keys in (frame.index, frame.columns))
        labelled = sorted(down) == sorted(across) and len(set(down)) == rows
        if labelled or list(frame.index) == list(range(rows)):
            labels, column = down if labelled else across, {k: c for c, k in enumerate(across)}
            weights = numbers_in(frame)
            weights = weights[:, [column[key] for key in down]] if labelled else weights
            return square_instance(weights, labels, "instance", wishes, Origin(_SOURCE))
    return parse_sheet(frame_sheet(frame), "instance", wishes)


def numbers_in(frame: Any) -> Reals:
    """A missing value of any kind is NaN."""
    values = frame.to_numpy()
    if values.dtype == object:
        values = np.where(frame.isna().to_numpy(), np.nan, values)
    return real_array(values, _SOURCE)


def _from_unnamed(frame: Any, wishes: Wishes) -> Instance:
    array, (rows, width) = numbers_in(frame), frame.shape
    if rows == width > 3:  # as in its CSV, a missing value is a blank
        if list(frame.index) != list(range(rows)) and not _is_hollow(array):
            cause = "its rows have labels that its columns lack, and its diagonal is not zero"
            checks.warn(f"{_SOURCE}: {cause}; row k is read as the city of column k")
        array = checks.fill_blanks(array, wishes.directed)
    return _named(from_array(array, wishes, None), frame)


def _from_features(frame: Any, wishes: Wishes) -> Instance:
    """Titles that are numbers, such as times, would pass for a row in the frame's text."""
    titled = any(isinstance(title, str) for title in frame.columns)
    if titled or wishes.columns is not None or not _is_numeric(frame):
        return parse_sheet(frame_sheet(frame), "instance", wishes)
    wishes.refuse_weight(_SOURCE, "an array")
    return _named(
        from_features("instance", None, numbers_in(frame), wishes, Origin(_SOURCE)), frame
    )


def _named(instance: Instance, frame: Any) -> Instance:
    worded = all(isinstance(key, str) for key in frame.index)
    return replace(instance, names=checks.clean_names(list(frame.index))) if worded else instance


def _in_order(frame: Any) -> Any:
    """A matrix whose rows were sorted or shuffled, with each row back at its own column."""
    rows, width = frame.shape
    index, places = list(frame.index), list(range(rows))
    if rows != width or not all(isinstance(key, int | np.integer) for key in index):
        return frame
    labelled = set(index) == set(frame.columns) and list(frame.columns) != places
    if index == sorted(index) or labelled or not _is_numeric(frame):
        return frame
    ordered = frame.sort_index()
    if rows > 3 and list(frame.columns) == places == sorted(index):
        return ordered
    placed = names_axes([str(key) for key in frame.columns])
    mended = _is_hollow(numbers_in(ordered)) and not _is_hollow(numbers_in(frame))
    return ordered if mended and not placed else frame


def _is_numeric(frame: Any) -> bool:
    return all(kind.kind in "iuf" for kind in frame.infer_objects().dtypes) or all(
        isinstance(value, int | float | np.number)
        for value in frame.to_numpy()[frame.notna().to_numpy()]
    )


def _is_hollow(square: Reals) -> bool:
    """Whether the diagonal holds one thing throughout, as it does where it holds no lengths."""
    return len(np.unique(np.nan_to_num(square.diagonal(), posinf=0))) == 1
