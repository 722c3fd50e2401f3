"""From a path to clean text: the first step of every reader."""

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from contextlib import suppress
from typing import IO

from dpcutfinder.errors import InputError

PathLike = str | os.PathLike[str]

MAX_BYTES = 512 << 20  # before and after decompression

_CHUNK = 1 << 16
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # it starts like UTF-16's, so it goes first
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTAINERS = {
    b"PK\x03\x04": "a zip archive or a workbook, not text",
    b"\xd0\xcf\x11\xe0": "an old or locked Office document; save it as .xlsx or CSV",
    **dict.fromkeys((b"\x80\x04\x95", b"\x80\x05\x95"), "a pickle, which is unsafe to open"),
    b"PAR1\x15": "in Parquet's format; save it as CSV, or give solve the DataFrame",
    b"BZh91AY": "compressed with bzip2; unpack it, or use gzip",
    b"\xfd7zXZ": "compressed with xz; unpack it, or use gzip",
    b"%PDF-": "a PDF document, not text",
    b"{\\rtf": "rich text; save it as plain text",
}
_REPLACEMENTS = {
    "\r\n": "\n",
    **dict.fromkeys("\r\x85\u2028\u2029", "\n"),
    **dict.fromkeys("\f\v\xa0\u2009\u202f\u3000", " "),
    **dict.fromkeys("\ufeff\u200b", ""),
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_MARKUP = re.compile(r"\s*+<(?:[!?]|(?:html|head|body|title|meta|div|h1|p|script)[\s>])", re.I)


def read_text(path: PathLike, *, allow_empty: bool = False) -> str:
    """A file's text, unzipped and decoded, with `\\n` for line ends. `-` is standard input."""
    name = label(path)
    text = clean_text(decode(read_bytes(path), name)[0], name, allow_empty=allow_empty)
    refuse_markup(text, name)
    return text


def clean_text(text: str, name: str, *, allow_empty: bool = False) -> str:
    text = text.rstrip("\x1a")  # DOS ends a file with Ctrl-Z
    for old, new in _REPLACEMENTS.items():
        text = text.replace(old, new)
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise fault(name, f"this is a binary file, not text: it holds {control[0]!r}", line)
    if not allow_empty and (not text or text.isspace()):
        raise fault(name, "the file is empty")
    return text


def refuse_markup(text: str, name: str) -> None:
    if _MARKUP.match(text):
        raise fault(name, "this is an HTML or XML page, perhaps from a download that failed", 1)


def read_bytes(path: PathLike) -> bytes:
    """A file's content, unzipped, and no longer than `MAX_BYTES`."""
    name = label(path)
    try:
        if os.fspath(path) == "-":
            if sys.stdin is None:
                raise OSError("it is closed")
            data = _drain(sys.stdin.buffer, name)
        elif os.path.isdir(path):
            raise fault(name, "this is a folder, not a file")
        else:
            with open(path, "rb") as file:
                _check_size(os.fstat(file.fileno()).st_size, name)
                data = _drain(file, name)
    except InputError:
        raise
    except FileNotFoundError:
        raise fault(name, "no such file") from None
    except (OSError, ValueError) as error:
        raise fault(name, f"cannot be read: {reason(error)}") from None
    return _unzip(data, name) if data.startswith(b"\x1f\x8b") else data


def label(path: PathLike) -> str:
    """What messages call an input."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path, not {type(path).__name__}")
    name = os.fsdecode(path)
    if name == "-":
        return "standard input"
    return name if name and name.isprintable() else repr(name)


def fault(name: str, cause: str, line: int | None = None) -> InputError:
    """The error for a fault in an input, with its line if it has one."""
    return InputError(f"{name}, line {line}: {cause}" if line else f"{name}: {cause}")


def quoted(text: str) -> str:
    """A piece of input, made short and harmless for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def reason(error: Exception) -> str:
    """The system's words for an error, without its number and path."""
    return str(getattr(error, "strerror", None) or error).lower()


def _check_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise fault(name, f"the content is larger than the limit of {MAX_BYTES >> 20} MiB")


def _drain(file: IO[bytes], name: str) -> bytes:
    data = io.BytesIO()
    while chunk := file.read(_CHUNK):
        data.write(chunk)
        _check_size(data.tell(), name)
    return data.getvalue()


def _unzip(data: bytes, name: str) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            while file.read(_CHUNK):  # measure before keeping anything, so a bomb takes no memory
                _check_size(file.tell(), name)
            file.seek(0)
            return file.read()
    except (OSError, EOFError, zlib.error):
        raise fault(name, "the gzip data is damaged or cut short") from None


def check_encoding(encoding: str | None) -> None:
    try:
        if encoding is not None and b"a,1\\u0041 ".decode(encoding, "replace") == "a,1A ":
            raise LookupError  # Python's escapes are no code page
    except (LookupError, TypeError, ValueError):
        cause = f"{quoted(str(encoding))} is no code page that we know"
        raise fault("--encoding", f"{cause}; give one such as cp1252, cp1251 or gbk") from None


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, bool]:
    """The text, and whether its code page is a guess. A byte order mark overrules `encoding`."""
    for magic, what in _CONTAINERS.items():
        if data.startswith(magic):
            raise fault(name, f"this file is {what}")
    if wide := _wide_encoding(data):
        try:
            return data.decode(wide), False
        except UnicodeDecodeError:
            raise fault(name, f"this is a binary file, or damaged {wide.upper()}") from None
    marked, data = data.startswith(codecs.BOM_UTF8), data.removeprefix(codecs.BOM_UTF8)
    if marked or not encoding:
        with suppress(UnicodeDecodeError):
            return data.decode(), False
    if encoding:
        try:
            return data.decode(encoding), False
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise fault(name, f"this is not {encoding}; give another --encoding", line) from None
    with suppress(UnicodeDecodeError):
        return data.decode("cp1252"), True
    return data.decode("latin-1"), True


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows by the zero half of each ASCII character.
    even, odd = data[:4096:2], data[1:4096:2]
    for high, low, encoding in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if 2 * high.count(0) > len(high) and 8 * low.count(0) < len(low):
            return encoding
    return None
