"""Files that hold many instances: NumPy stacks, and the lines of the learning benchmarks.

A stack is read one instance at a time, and a fault in one does not touch the others.
"""

import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import IO, Any, NamedTuple

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats.text.output import write_atomic
from dpcutfinder.formats.text.source import PathLike, fault, label, quoted, reason
from dpcutfinder.graphs.arrays import Reals

_LONGEST_LINE = 1 << 26  # bytes, for a million cities
_SNIFFED = 5  # lines, one of which must have the form
_LINE = re.compile(rb"[-+.\deE \t]*\d[ \t]+output(?:[ \t][\d \t]*)?\s*")
_PLACES = ("locs", "coords", "coordinates", "points", "nodes", "data")  # among several arrays
_BROKEN = OSError, EOFError, ValueError, zlib.error, zipfile.BadZipFile


class Entry(NamedTuple):
    """An instance of a stack, as it is stored."""

    place: str  # for messages
    content: Any  # an array, or the bytes of a line

    @property
    def stored(self) -> bytes:
        """All that states the instance."""
        return b" ".join(self._words()[0]) if self._is_line else bytes(self.content.tobytes())

    def array(self) -> Reals:
        if not self._is_line:
            return np.array(self.content, np.float64)
        words, numbers = self._words()[0], []
        for word in words:
            try:
                numbers.append(float(word))
            except ValueError:
                cause = f"{quoted(word.decode(errors='replace'))} is not a number"
                raise fault(self.place, cause) from None
        if len(words) % 2 or not words:
            raise fault(self.place, f"{len(words)} numbers are not the x and y of some cities")
        return np.array(numbers).reshape(-1, 2)

    def tour(self) -> list[int] | None:
        """The rows that a line lists after `output`, if it lists any."""
        places, listed = self._words() if self._is_line else ([], [])
        if not listed:
            return None
        ids = [int(word) if word.isdigit() and len(word) < 10 else -1 for word in listed]
        ids = ids[:-1] if len(ids) > 1 and ids[0] == ids[-1] else ids
        least = int(0 not in ids)
        if sorted(ids) != list(range(least, least + len(places) // 2)):
            raise fault(self.place, "what follows 'output' is not a tour of the line's cities")
        return [city - least for city in ids]

    def line(self, route: Sequence[int]) -> bytes:
        """With these rows as its tour. Stored numbers keep their digits."""
        if self._is_line:
            places = self._words()[0]
        else:
            places = [repr(value).encode() for value in self.array().ravel().tolist()]
        return b" ".join([*places, b"output", *(b"%d" % (row + 1) for row in route)]) + b"\n"

    @property
    def _is_line(self) -> bool:
        return isinstance(self.content, bytes)

    def _words(self) -> tuple[list[bytes], list[bytes]]:
        places, _, tour = self.content.removeprefix(b"\xef\xbb\xbf").partition(b"output")
        return places.split(), tour.split()


class ArrayStack:
    def __init__(self, name: str, array: Any, key: str = "coordinates") -> None:
        if array.dtype.kind not in "iuf":
            raise fault(name, "this array does not hold real numbers")
        self.name, self.array, self.key = name, array, key

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, index: int) -> Entry:
        return Entry(f"{self.name}, instance {index}", np.array(self.array[index]))


class LineStack:
    """It keeps the file open, and only the places of its lines in memory."""

    def __init__(self, name: str, file: IO[bytes]) -> None:
        self.name, self._file = name, file
        self._lines: list[tuple[int, int]] = []
        offset = file.seek(0)
        for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), b""), 1):
            if len(line) == _LONGEST_LINE:
                raise fault(name, "this line is too long", number)
            if not line.isspace():
                self._lines.append((number, offset))
            offset += len(line)

    def __len__(self) -> int:
        return len(self._lines)

    def __getitem__(self, index: int) -> Entry:
        number, offset = self._lines[index]
        self._file.seek(offset)
        return Entry(f"{self.name}, line {number}", self._file.readline(_LONGEST_LINE))

    def __del__(self) -> None:
        self._file.close()


Stack = ArrayStack | LineStack


def open_stack(path: PathLike) -> Stack | None:
    """None for any other file, which is left to the readers of single instances."""
    name, head = label(path), b""
    with suppress(OSError, ValueError):
        if os.path.isfile(path):  # a pipe can be read only once
            with open(path, "rb") as file:
                head = file.read(6)
    try:
        if head.startswith(b"\x93NUMPY"):
            array = np.load(path, mmap_mode="r", allow_pickle=False)
            stack: Stack | None = ArrayStack(name, array) if array.ndim == 3 else None
        elif head.startswith(b"PK\x03\x04"):
            stack = _from_archive(path, name)
        else:
            stack = _from_lines(path, name, head.startswith(b"\x1f\x8b")) if head else None
    except InputError:
        raise
    except _BROKEN as error:
        raise fault(name, f"cannot be read: {reason(error)}") from None
    if stack is not None and not len(stack):
        raise fault(name, "this stack holds no instance")
    return stack


def _from_archive(path: PathLike, name: str) -> ArrayStack | None:
    with zipfile.ZipFile(path) as archive:
        if not all(member.endswith(".npy") for member in archive.namelist()):
            return None
    with np.load(path, allow_pickle=False) as arrays:
        named = [key for key in _PLACES if key in arrays.files]
        for keys in named[:1], arrays.files:
            stacks = {key: array for key in keys if (array := arrays[key]).ndim == 3}
            if len(stacks) > 1:
                cause = f"it has several stacks: {', '.join(map(quoted, list(stacks)[:5]))}"
                raise fault(name, f"{cause}; call the one to solve 'coordinates'")
            for key, array in stacks.items():
                return ArrayStack(name, array, key)
    return None


def _from_lines(path: PathLike, name: str, zipped: bool) -> LineStack | None:
    opener: Any = gzip.open if zipped else open
    with opener(path, "rb") as file:
        first = islice(iter(lambda: file.readline(_LONGEST_LINE), b""), _SNIFFED)
        lines = (line.removeprefix(b"\xef\xbb\xbf") for line in first if b"output" in line)
        if not any(map(_LINE.fullmatch, lines)):
            return None
    return LineStack(name, opener(path, "rb"))


def check_tours_format(path: PathLike, stack: Stack) -> None:
    """Refuse beforehand what `write_tours` could not write."""
    if _suffix(path) == ".npz" and not isinstance(stack, ArrayStack):
        raise fault(label(path), "the tours of a text file go to a text file, or to .npy")
    planar = not isinstance(stack, ArrayStack) or stack.array.shape[2] == 2
    if _suffix(path) not in (".npy", ".npz") and not planar:
        raise fault(label(path), "a line holds only x and y; write these tours to .npy or .npz")


def write_tours(
    path: PathLike, stack: Stack, routes: Sequence[Sequence[int]], closed: bool
) -> None:
    """A route of rows for each instance, empty if there is none. The name tells the form."""
    content = io.BytesIO()
    if _suffix(path) in (".npy", ".npz"):
        cities = stack.array.shape[1] if isinstance(stack, ArrayStack) else max(map(len, routes))
        tours = np.full((len(routes), cities), -1, np.int64)
        for row, route in zip(tours, routes, strict=True):
            row[: len(route)] = route
        if isinstance(stack, ArrayStack) and _suffix(path) == ".npz":
            np.savez(content, **{stack.key: stack.array, "tours": tours})
        else:
            np.save(content, tours)
    else:
        for index, route in enumerate(routes):
            content.write(stack[index].line([*route, *route[:closed]]))
    data = content.getvalue()
    write_atomic(path, gzip.compress(data, 6, mtime=0) if _suffix(path) == ".gz" else data)


def _suffix(path: PathLike) -> str:
    return os.path.splitext(path)[1].lower()
