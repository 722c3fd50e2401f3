"""The one place that decides what a file is. It goes by the content, never by the name."""

import re
import warnings
from contextlib import suppress
from enum import Enum
from typing import NamedTuple

from dpcutfinder.errors import InputError
from dpcutfinder.formats.excellon.lines import is_excellon
from dpcutfinder.formats.text.source import (
    PathLike,
    check_encoding,
    clean_text,
    decode,
    fault,
    label,
    quoted,
    read_bytes,
    refuse_markup,
)


class Kind(Enum):
    INSTANCE = "a TSPLIB instance"
    TOUR = "a tour in TSPLIB's format"
    CONCORDE_TOUR = "a tour in Concorde's format"
    POINT = "an x-file"
    CUTS = "a cut file"
    JSON = "a JSON file"
    DRILL = "an Excellon drill file"
    GPX = "a GPX file"
    KML = "a KML file"
    GRAPHML = "a graph in GraphML"
    WORKBOOK = "a workbook"
    ARRAY = "a NumPy array"
    OTHER = "something else"


class Content(NamedTuple):
    source: str  # what messages call the file
    kind: Kind
    text: str = ""
    data: bytes = b""  # of a workbook or an array


_TOUR = re.compile(r"\n[ \t]*+(?:TOUR_SECTION\b|TYPE[ \t:=]++TOUR[ \t]*+$)", re.I | re.M)
_INSTANCE = re.compile(
    r"\n[ \t]*+(?:EDGE_WEIGHT_|EDGE_DATA_|NODE_COORD_|DIMENSION[ \t:=]++\d|TYPE[ \t:]++A?TSP\b)",
    re.I,
)
_LINE = re.compile(r"\S.*")
_HEAD = 1 << 16
_ROOTS = {"gpx": Kind.GPX, "kml": Kind.KML, "graphml": Kind.GRAPHML}
_ROOT = re.compile(
    r"\s*+(?:<\?.*?\?>\s*+|<!--.*?-->\s*+)*+<(?:!DOCTYPE\s++)?(?:\w++:)?(\w++)", re.S
)
_DECLARED = re.compile(rb"\s*+<\?xml[^>]{0,40}?encoding ?= ?[\"']([\w.-]{1,40})")
_CELL = re.compile(r'[^,;\t|"<>]+')


def load(path: PathLike, encoding: str | None = None, *, ours: bool = False) -> Content:
    """What a file holds. One that may be `ours`, such as a route, is tried as UTF-8 first."""
    check_encoding(encoding)
    source, data = label(path), read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        if (part := _unpacked(data, source)) is None:
            return Content(source, Kind.WORKBOOK, data=data)
        data = part
    if data.startswith(b"\x93NUMPY"):
        return Content(source, Kind.ARRAY, data=data)
    if data.startswith(b"\x1e"):  # it starts each record of a GeoJSON sequence
        data = data.replace(b"\x1e", b"")
    is_utf8 = encoding is not None and _is_utf8(data)
    text, guessed = decode(data, source, None if ours and is_utf8 else encoding or _declared(data))
    text = clean_text(text, source)
    kind = kind_of(text)
    if kind not in _ROOTS.values():
        refuse_markup(text, source)
    if guessed and not ours:
        cause = f"it is not UTF-8, so it is read as Western European, which gives {_sample(text)}"
        remedy = "name its code page with --encoding, such as cp1250, cp1251 or gbk"
        warnings.warn(f"{source}: {cause}; if that is wrong, {remedy}", stacklevel=2)
    elif is_utf8 and not ours and text != clean_text(data.decode(), source):
        cause = f"it looks like UTF-8, but is read as {encoding}, which gives {_sample(text)}"
        warnings.warn(f"{source}: {cause}; if that is wrong, leave out --encoding", stacklevel=2)
    return Content(source, kind, text)


def kind_of(text: str) -> Kind:
    """What a text looks like. Its own reader decides whether it is sound."""
    if re.match(r"\s*+(?:\{|\[\s*+[\[{])", text):
        return Kind.JSON
    if (root := _ROOT.match(text[:_HEAD])) and root[1] in _ROOTS:
        return _ROOTS[root[1]]
    if is_excellon(text):
        return Kind.DRILL
    if _TOUR.search("\n" + text):
        return Kind.TOUR
    if _INSTANCE.search("\n" + text):
        return Kind.INSTANCE
    head, *rows = [line.split() for line in _LINE.findall(text[:_HEAD])] or [[]]
    if not rows or not _counts(head):
        return Kind.OTHER
    if len(head) == 2 and all(len(row) == 3 and _counts(row[:2]) for row in rows[:2]):
        return Kind.POINT
    if len(head) == 1 and all(map(_counts, rows)):
        count, words = int(head[0]), [int(word) for row in rows for word in row]
        distinct = len(set(words[:-1])) == len(words) - 1  # the last may be cut short
        if distinct and max(words) < count and len(words) <= count:
            return Kind.CONCORDE_TOUR
        sets = rows[:count]
        if count < len(rows) and all(int(row[0]) == len(row) - 1 for row in sets):
            return Kind.CUTS
    return Kind.OTHER


def expect(text: str, name: str, wanted: str, *kinds: Kind) -> Kind:
    """The text's kind, which must be one of `kinds` or unknown."""
    kind = kind_of(text)
    if kind not in (*kinds, Kind.OTHER):
        raise fault(name, f"this is {kind.value}, not {wanted}")
    return kind


def _unpacked(data: bytes, source: str) -> bytes | None:
    """The KML of a KMZ file, or the one array of an .npz file. None for a workbook."""
    from dpcutfinder.formats.text.archives import parts_of, unpack  # zipfile is slow to import

    parts = parts_of(data, source)
    if "xl/workbook.xml" in parts:
        return None
    held = [part for part in parts if part.lower().endswith((".kml", ".npy"))]
    if len(held) != 1:
        cause = "this zip archive is no .xlsx workbook, and holds no single KML file or array"
        raise fault(source, f"{cause}; unpack it, or save the sheet as .xlsx or CSV")
    return unpack(data, held[0], source)


def _declared(data: bytes) -> str | None:
    """The code page that XML names for itself."""
    with suppress(InputError):
        if (found := _DECLARED.match(data)) and not found[1].lower().startswith(b"utf"):
            check_encoding(found[1].decode())
            return found[1].decode()
    return None


def _is_utf8(data: bytes) -> bool:
    """Whether it holds more than ASCII, and all of that is UTF-8."""
    with suppress(UnicodeDecodeError):
        return not data.decode().isascii()
    return False


def _sample(text: str) -> str:
    """A name that shows how a text was decoded. A row with a digit is likelier to hold one."""
    lines = [line for line in text.split("\n") if not line.isascii()] or [text]
    line = next((line for line in lines if re.search("[0-9]", line)), lines[0])
    cells = [cell.strip() for cell in _CELL.findall(line) if not cell.isascii()] or [line]
    return " and ".join(map(quoted, cells[:2]))


def _counts(words: list[str]) -> bool:
    return all(word.isascii() and word.isdigit() and len(word) < 19 for word in words)
