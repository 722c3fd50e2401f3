"""Numbers in bulk, from text or from a caller's array, with the place of each for messages."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.graphs.arrays import Flags, Indices, Integers, Reals
from dpcutfinder.model.instance import MAX_MATRIX as MAX_MATRIX

MAX_CITIES = 2_000_000
MAX_LISTED = 1_000_000  # cities of a graph
MAX_WHOLE = 10**15  # doubles hold every whole number up to here

NUMBER = re.compile(r"[+-]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?+[0-9]++)?+")
NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity)", re.I)

_MAX_ENTRIES = MAX_MATRIX**2
_CHUNK = 1 << 20
_INFINITY = re.compile(r"(?<![^ \t\n])\+?inf(?:inity)?(?![^ \t\n])", re.I | re.A)
_GAP = re.compile(r"[ \t\n]")
_REMARK = re.compile(r"#.*")


@dataclass(frozen=True)
class Origin:
    """Where a list of items came from: a name, and for a file the line of each."""

    name: str
    lines: Indices | None = None
    counting: str = "line"  # what `lines` counts

    def fault(self, cause: str, item: int | None = None) -> InputError:
        if item is None:
            return fault(self.name, cause)
        if self.lines is None:
            return fault(f"{self.name}, index {item}", cause)
        return fault(f"{self.name}, {self.counting} {self.lines[item]}", cause)

    def whole(self, values: Reals, what: str) -> Integers:
        """The values, a row or a number per item, as integers."""
        wrong = (values != np.rint(values)) | (np.abs(values) >= MAX_WHOLE)
        if (item := first(wrong)) is not None:
            cause = f"{what} must be a whole number of up to 15 digits"
            raise self.fault(f"{cause}, not {values[wrong][0]:.15g}", item)
        return values.astype(np.int64)


class Numbers:
    """The numbers in a piece of text that starts on the given line. `#` starts a remark.

    They are finite, unless `gaps` allows the word `inf`.
    """

    def __init__(
        self, text: str, name: str, line: int = 1, limit: int = _MAX_ENTRIES, *, gaps: bool = False
    ) -> None:
        self.name, self._line, self._gaps = name, line, gaps
        self._text = _REMARK.sub("", text).replace("\u2212", "-")
        parts, count = [np.zeros(0)], 0
        for chunk, start in self._chunks():
            parts.append(self._parse(chunk, start))
            if (count := count + len(parts[-1])) > limit:
                raise fault(name, f"more numbers follow than the limit of {limit:,}", line)
        self.values: Reals = np.concatenate(parts)

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def lines(self) -> Indices:
        """The line of each number."""
        parts = [np.zeros(0, np.int32)]
        for chunk, line in self._chunks():
            codes = np.frombuffer(chunk.encode(), np.uint8)
            starts = np.diff((codes > ord(" ")).view(np.int8), prepend=np.int8(0)) > 0
            parts.append(line + np.cumsum(codes == ord("\n"), dtype=np.int32)[starts])
        return np.concatenate(parts)

    def fault(self, cause: str, index: int) -> InputError:
        """An error at a number's line; at the last one's if the text ends before it."""
        line = int(self.lines[min(index, len(self) - 1)]) if len(self) else self._line
        return fault(self.name, cause, line)

    def whole(self, what: str) -> Integers:
        return Origin(self.name, self.lines).whole(self.values, what)

    def rows(self, *columns: str, skip: int = 0) -> tuple[Reals, Origin]:
        """The numbers after the first `skip`, which must stand one to a column on each line."""
        lines = self.lines[skip:]
        starts = np.flatnonzero(np.diff(lines, prepend=np.int32(0)))
        widths = np.diff(starts, append=len(lines))
        origin = Origin(self.name, lines[starts])
        if (row := first(widths != len(columns))) is not None:
            cause = f"expected {len(columns)} numbers ({', '.join(columns)}), found {widths[row]}"
            raise origin.fault(cause, row)
        return self.values[skip:].reshape(-1, len(columns)), origin

    def _chunks(self) -> Iterator[tuple[str, int]]:
        """Pieces that are small enough to split into words, each with its first line."""
        start, line = 0, self._line
        while start < len(self._text):
            gap = _GAP.search(self._text, start + _CHUNK)
            chunk = self._text[start : gap.end() if gap else None]
            yield chunk, line
            start, line = start + len(chunk), line + chunk.count("\n")

    def _parse(self, chunk: str, line: int) -> Reals:
        if chunk.isascii() and (values := parse_all(chunk.split())) is not None:
            return values
        if self._gaps and _INFINITY.search(chunk):
            values = self._parse(_INFINITY.sub("0", chunk), line)
            values[[bool(_INFINITY.match(word)) for word in chunk.split()]] = np.inf
            return values
        words = re.finditer(r"[^ \t\n]+", chunk)
        word = next(word for word in words if why_not_number(word[0]))
        raise fault(self.name, why_not_number(word[0]), line + chunk.count("\n", 0, word.start()))


def parse_all(words: list[str]) -> Reals | None:
    """The words as finite numbers, or None if one is not."""
    joined = "".join(words)
    if not joined.isascii() or "_" in joined:  # `float` would take these
        return None
    try:
        values = np.fromiter(map(float, words), np.float64, len(words))
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def why_not_number(word: str) -> str:
    """What is wrong with a word as a number: nothing if it is one."""
    if NUMBER.fullmatch(word):
        return "" if math.isfinite(float(word)) else f"{quoted(word)} is too large to be finite"
    if NOT_FINITE.fullmatch(word):
        return f"{quoted(word)} is not a finite number"
    hint = "; write decimals with a point, and spaces between numbers" if "," in word else ""
    return f"{quoted(word)} is not a number{hint}"


def real_array(source: Any, name: str) -> Reals:
    """A caller's numbers as a new array in C order."""
    try:
        if hasattr(source, "toarray"):
            raise fault(name, "a sparse matrix is not supported here; give a dense array")
        if np.ma.is_masked(source):
            raise fault(name, "some entries are masked")
        array = np.asarray(source)
        if array.size > _MAX_ENTRIES:
            raise fault(name, f"shape {array.shape} is past the limit of {_MAX_ENTRIES:,} entries")
        if array.dtype.kind in "biufO" and array.ndim:
            return np.array(array, np.float64, order="C")
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        pass
    raise fault(name, f"this {type(source).__name__} is not a rectangular array of real numbers")


def check_finite(values: Reals, origin: Origin) -> None:
    wrong = ~np.isfinite(values)
    if (row := first(wrong)) is not None:
        raise origin.fault(f"{values[wrong][0]} is not a finite number", row)


def why_not_size(cities: int, limit: int = MAX_CITIES) -> str:
    """What is wrong with a number of cities, if anything."""
    if cities < 1:
        return "there are no cities"
    return f"{cities} cities are more than the limit of {limit:,}" if cities > limit else ""


def first(flags: Flags) -> int | None:
    """The first row with a flag set."""
    return int(np.unravel_index(flags.argmax(), flags.shape)[0]) if flags.any() else None


def first_repeat(keys: Integers) -> int | None:
    """The first item that equals an earlier one."""
    order = np.argsort(keys, kind="stable")
    repeats = order[1:][np.diff(keys[order]) == 0]
    return int(repeats.min()) if len(repeats) else None
