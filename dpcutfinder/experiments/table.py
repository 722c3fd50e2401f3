"""A batch's CSV table. A row is one line, added in one write, so only the last can be torn."""

import csv
import io
import json
import os
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from dpcutfinder.compiled.locks import claim
from dpcutfinder.errors import InputError
from dpcutfinder.formats.text.output import write_atomic
from dpcutfinder.formats.text.source import PathLike, fault, label, quoted, read_bytes, reason
from dpcutfinder.model.result import FORMAT_VERSION, RESULT_KEYS

Cells = dict[str, str]  # a row as read: all text, without the guards against formulas

_FIRST_KEYS = RESULT_KEYS.index("seconds") + 1  # the first release's, which keep their places
_FREE_TEXT = ("file", "error", "name")  # the columns that input can reach
_SYNC_SECONDS = 1.0  # between waits for the disk, which could take longer than a small run
_GUARDED = tuple("=+-@'")  # the guard guards itself, so that it can be taken off again


def columns(with_optima: bool) -> list[str]:
    """The version comes last, and shows that a row is whole."""
    first, (*later, version) = RESULT_KEYS[:_FIRST_KEYS], RESULT_KEYS[_FIRST_KEYS:]
    oldest = ["file", "preset", "error", *first, *["optimum", "M"] * with_optima, "run"]
    return [*oldest, *later, "instance", "problem", "digest", "order", version]


def _is_ours(header: list[str], with_optima: bool) -> bool:
    """A table of an earlier release lacks the latest columns, and gets them when it is resumed."""
    *ours, version = columns(with_optima)
    oldest = ours[: ours.index("run") + 1]
    return header[: len(oldest)] == oldest and header == [
        *(key for key in ours if key in header),
        version,
    ]


@contextmanager
def reserved(table: PathLike) -> Iterator[None]:
    """Keep other batches from a table. The lock is beside it, since the table gets replaced."""
    path = Path(os.path.realpath(table))
    with claim(path.parent / f".{path.name}.lock") as ours:
        if not ours:
            raise fault(label(table), "another batch is writing this table")
        yield


class Table:
    def __init__(self, path: PathLike, with_optima: bool) -> None:
        self._path, self._columns = path, columns(with_optima)
        self._held_back = ""  # rows that could not be added yet
        self._sync_at = 0.0

    def read(self) -> list[Cells]:
        """The whole rows of a table that has our columns and our version."""
        name = label(self._path)
        *lines, last = read_bytes(self._path).decode("utf-8-sig", "replace").split("\n")
        if not lines and _line(self._columns).startswith(last):
            return []
        header, *rows = map(_split, [*lines, last])
        if rows and (len(rows[-1]) < len(header) or not any(rows[-1][-1:])):
            rows.pop()
        self._check(header, rows)
        found = []
        for number, row in enumerate(rows, 2):
            if len(row) == len(header) and row[-1] == str(FORMAT_VERSION):
                found.append(dict(zip(header, (c.removeprefix("'") for c in row), strict=True)))
            elif any(row):
                raise fault(name, "this row is damaged; delete it to run it again", number)
        return found

    def write(self, rows: Iterable[Mapping[str, Any]]) -> None:
        content = _line(self._columns) + "".join(map(self._format, rows))
        try:
            write_atomic(self._path, content)
        except InputError as error:
            if not isinstance(error.__context__, PermissionError):
                raise
            advice = "close it if a spreadsheet has it open"
            if self._held_back:
                spare = f"{os.fspath(self._path)}.new"
                write_atomic(spare, content)
                advice = f"all the rows are in {label(spare)} instead"
            raise InputError(f"{error}; {advice}") from None
        self._held_back = ""

    def append(self, row: Mapping[str, Any]) -> None:
        """On Windows, a spreadsheet that shows the table keeps us out. The batch goes on."""
        text = self._held_back + self._format(row)
        try:
            with open(self._path, "ab") as file:
                file.write(text.encode())
                file.flush()
                if time.monotonic() >= self._sync_at:
                    os.fsync(file.fileno())
                    self._sync_at = time.monotonic() + _SYNC_SECONDS
        except PermissionError:
            if not self._held_back:
                cause = "cannot be written; close it if a spreadsheet has it open"
                warnings.warn(f"{label(self._path)}: {cause}. New rows wait.", stacklevel=2)
            self._held_back = text
        except OSError as error:
            raise fault(label(self._path), f"cannot be written: {reason(error)}") from None
        else:
            self._held_back = ""

    def _format(self, row: Mapping[str, Any]) -> str:
        return _line([_cell(row.get(column), column) for column in self._columns])

    def _check(self, header: list[str], rows: list[list[str]]) -> None:
        name = label(self._path)
        if "file" in header and "format_version" in header:
            place = header.index("format_version")
            for number, row in enumerate(rows, 2):
                version = row[place] if len(row) == len(header) else ""
                if version.isdecimal() and version != str(FORMAT_VERSION):
                    cause = f"format version {quoted(version)} needs a later release of dpcutfinder"
                    raise fault(name, cause, number)
        if not (_is_ours(header, True) or _is_ours(header, False)):
            raise fault(name, "this is not the table of a batch: its columns are not ours", 1)
        if ("optimum" in header) != ("optimum" in self._columns):
            how = "with" if "optimum" in header else "without"
            raise fault(name, f"this table was made {how} --optima; resume it {how} that option")


def _cell(value: object, column: str) -> str:
    if not isinstance(value, str):
        return "" if value is None else json.dumps(value)
    text = value if value.isprintable() else "".join(c if c.isprintable() else " " for c in value)
    return "'" + text if column in _FREE_TEXT and text.lstrip().startswith(_GUARDED) else text


def _line(cells: Sequence[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(cells)
    return line.getvalue()


def _split(line: str) -> list[str]:
    try:
        return next(csv.reader([line]))
    except csv.Error:  # only `order`, which is never quoted, can be longer than the reader allows
        head, *tail = line.rstrip("\r").rsplit(",", 2)
        with suppress(csv.Error):
            return [*next(csv.reader([head])), *tail]
        return [line]
