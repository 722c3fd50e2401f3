"""Zip archives, of which workbooks are made. A bomb is refused before anything is unpacked."""

import io
import zipfile
import zlib

from dpcutfinder.errors import InputError
from dpcutfinder.formats.text import source as text

_MOST_PARTS = 10_000
_GRACE = 1 << 20  # bytes, below which a part may shrink as much as it likes
_MOST_SHRINKING = 100  # a sheet shrinks some ten times, and a bomb a thousand
_PLAIN = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED  # other methods unpack past the stated size
_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError


def parts_of(data: bytes, source: str) -> list[str]:
    """The names in an archive that is safe to unpack. `zipfile` stops at the stated sizes."""
    try:
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except _DAMAGE:
        raise _damaged(source) from None
    if any(part.compress_type not in _PLAIN for part in parts):
        raise text.fault(source, "this zip archive is packed by an unusual method; unpack it")
    size = sum(part.file_size for part in parts)
    dense = any(part.file_size > _GRACE + _MOST_SHRINKING * part.compress_size for part in parts)
    dense |= size > _GRACE + _MOST_SHRINKING * len(data)
    if dense or size > text.MAX_BYTES or len(parts) > _MOST_PARTS:
        limits = f"{text.MAX_BYTES >> 20} MiB, or {_MOST_SHRINKING} times its size"
        raise text.fault(source, f"unpacked, this archive would pass the limit of {limits}")
    return [part.filename for part in parts]


def unpack(data: bytes, part: str, source: str) -> bytes:
    """One of the parts that `parts_of` has listed."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open(part) as file:
            return file.read(archive.getinfo(part).file_size + 1)
    except _DAMAGE:
        raise _damaged(source) from None


def _damaged(source: str) -> InputError:
    return text.fault(source, "this zip archive or workbook is damaged, locked or cut short")
