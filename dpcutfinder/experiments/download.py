"""Fetching TSPLIB's instances, which do not ship with us."""

import gzip
import http.client
import io
import re
import tempfile
import time
import urllib.error
import urllib.request
import zlib
from pathlib import Path
from urllib.parse import urlsplit

from dpcutfinder.errors import Error, InputError
from dpcutfinder.formats.instances import read_instance
from dpcutfinder.formats.text.kinds import Kind, kind_of
from dpcutfinder.formats.text.source import label, quoted, reason
from dpcutfinder.version import __version__

SOURCES = (
    "https://comopt.ifi.uni-heidelberg.de/software/TSPLIB95/tsp/{name}.tsp.gz",
    "http://softlib.rice.edu/pub/tsplib/tsp/{name}.tsp.gz",
    "http://elib.zib.de/pub/mp-testdata/tsp/tsplib/tsp/{name}.tsp",
    "https://raw.githubusercontent.com/mastqe/tsplib/master/{name}.tsp",
)
MAX_BYTES = 32 << 20  # before and after decompression
SILENCE_SECONDS = 10.0
TRANSFER_SECONDS = 120.0


class DownloadError(Error):
    """No source gave a sound file."""


def checked_name(text: str) -> str:
    name = text.removesuffix(".gz").removesuffix(".tsp")
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,99}", name):
        raise InputError(f"{quoted(text)} is not the name of an instance, such as lin318")
    return name


class Mirrors:
    """The addresses to try, in order: `url`, a folder or a pattern with `{name}`, or ours."""

    def __init__(self, url: str | None = None) -> None:
        self._patterns = SOURCES if url is None else _patterns(url)
        self._silent: set[str] = set()  # hosts that timed out, which later names try last

    def fetch(self, name: str) -> tuple[bytes, str]:
        """The first file that reads as an instance, unzipped, and its address."""
        urls = [pattern.replace("{name}", name) for pattern in self._patterns]
        failures = ""
        for url in sorted(urls, key=lambda url: urlsplit(url).netloc in self._silent):
            try:
                return _checked(_unzipped(_get(url))), url
            except urllib.error.HTTPError as error:
                error.close()
                cause = f"HTTP status {error.code}"
            except (OSError, ValueError, http.client.HTTPException, DownloadError) as error:
                inner = error.reason if isinstance(error, urllib.error.URLError) else error
                if isinstance(inner, TimeoutError):
                    self._silent.add(urlsplit(url).netloc)
                cause = reason(inner) if isinstance(inner, OSError) else str(inner)
            failures += f"\n  {url}: {cause}"
        raise DownloadError(f"{name} could not be downloaded:{failures}")


def _patterns(url: str) -> tuple[str, ...]:
    if not re.fullmatch(r"(?i)https?://(\[[0-9a-f:.]+\]|[\w.-]+)(:[0-9]+)?(/[!-~]*)?", url, re.A):
        raise InputError(f"--from needs an address with http:// or https://, not {quoted(url)}")
    if "{name}" in url:
        return (url,)
    return tuple(url.rstrip("/") + "/{name}" + suffix for suffix in (".tsp.gz", ".tsp"))


def _get(url: str) -> bytes:
    request = urllib.request.Request(url, headers={"User-Agent": f"dpcutfinder/{__version__}"})
    data, deadline = bytearray(), time.monotonic() + TRANSFER_SECONDS
    with urllib.request.urlopen(request, timeout=SILENCE_SECONDS) as response:
        while chunk := response.read1(1 << 16):
            data += chunk
            _check_size(len(data))
            if time.monotonic() > deadline:
                raise TimeoutError("timed out")
        if getattr(response, "length", None):  # what was promised and is still to come
            raise DownloadError("the transfer was cut short")
    return bytes(data)


def _unzipped(data: bytes) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.open(io.BytesIO(data)) as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise DownloadError("the gzip data is damaged or cut short") from None
    _check_size(len(data))
    return data


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise DownloadError(f"it is larger than the limit of {MAX_BYTES >> 20} MiB")


def _checked(data: bytes) -> bytes:
    """Read the file as `solve` will. That takes tables too, which an error page can resemble."""
    if kind_of(data.decode("latin-1")) is not Kind.INSTANCE:
        raise DownloadError("this is not a TSPLIB instance")
    with tempfile.TemporaryDirectory(prefix="dpcutfinder-") as folder:
        path = Path(folder, "instance.tsp")
        path.write_bytes(data)
        try:
            read_instance(path)
        except InputError as error:
            raise DownloadError(str(error).removeprefix(label(path)).lstrip(",: ")) from None
    return data
