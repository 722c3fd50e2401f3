"""Where Numba keeps our kernels. No state of that disk can fail a run.

Each kernel has a folder for each signature, named by its fingerprint. Numba fills it under another
name. It then gets a checksum and its real name, and never changes again. So processes cannot spoil
it for each other, damage shows, and it can be read where nothing can be written.
"""

import functools
import os
import shutil
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numba

_SEAL = "checksum"
_PROBE_BYTES = 1 << 16  # a full disk still takes empty files


class Cache:
    """Its folders: one to write to, and any read-only one that comes before it."""

    def __init__(self) -> None:
        chosen = vars(numba.config)["CACHE_DIR"]
        beside = Path(__file__).parents[1] / "__pycache__" / "kernels"
        first = Path(chosen, "dpcutfinder") if chosen else beside
        self._folders = [first.absolute(), _users_cache() / "numba" / "dpcutfinder"]
        self._fault = ""  # why nothing can be written

    @functools.cached_property
    def writable(self) -> Path | None:
        faults = []
        for folder in self._folders:
            try:
                folder.mkdir(parents=True, exist_ok=True)
                with tempfile.TemporaryFile(dir=folder) as probe:
                    probe.write(bytes(_PROBE_BYTES))
                return folder
            except OSError as error:
                faults.append(f"{folder}: {error.strerror}")
        self._fault = faults[0]
        return None

    def find(self, name: str) -> Path | None:
        """The entry of this name, unless it is missing or damaged."""
        for folder in self._folders:
            with suppress(OSError):
                if (folder / name / _SEAL).read_bytes() == _checksum(folder / name):
                    return folder / name
            if folder == self.writable:
                break
        return None

    @contextmanager
    def filling(self, entry: Path) -> Iterator[Path]:
        """A draft that becomes the entry. An `OSError` ends the block, and all later writing."""
        draft = entry.with_name(f"{entry.name}.{os.urandom(4).hex()}.tmp")
        try:
            yield draft
            (draft / _SEAL).write_bytes(_checksum(draft))
            if not self.find(entry.name):
                shutil.rmtree(entry, ignore_errors=True)
                draft.rename(entry)
        except OSError as error:
            if not self.find(entry.name):  # else another process was just ahead
                self.writable, self._fault = None, f"{entry.parent}: {error.strerror}"
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    @property
    def home(self) -> Path:
        return self.writable or self._folders[0]

    @property
    def advice(self) -> str:
        return (
            f"compiled kernels cannot be kept ({self._fault}), so every run compiles them anew; "
            "set NUMBA_CACHE_DIR to a folder that can be written"
        )


def _users_cache() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/AppData/Local"))
    if sys.platform == "darwin":
        return Path(os.path.expanduser("~/Library/Caches"))
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))


def _checksum(entry: Path) -> bytes:
    files = sorted(file for file in entry.iterdir() if file.suffix in (".nbi", ".nbc"))
    return b" ".join(b"%08x" % zlib.crc32(file.read_bytes()) for file in files) + b"\n"


class Locator:
    """One of Numba's cache locators. It gives a single function the folder that we chose."""

    class _Request(NamedTuple):
        function: Callable[..., Any]
        folder: Path
        hosts_locators: str

    _request: ClassVar[_Request | None] = None

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    @classmethod
    @contextmanager
    def placing(cls, function: Callable[..., Any], folder: Path) -> Iterator[None]:
        """Numba's setting is ours only until it has asked, and others' functions pass us by."""
        settings = vars(numba.config)
        hosts = settings["CACHE_LOCATOR_CLASSES"]
        cls._request = cls._Request(function, folder, hosts)
        others = hosts or "InTreeCacheLocator,UserWideCacheLocator"
        settings["CACHE_LOCATOR_CLASSES"] = f"{__name__}.Locator,{others}"
        try:
            yield
        finally:
            cls.from_function(function, "")

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "Locator | None":
        request = cls._request
        if request is None or request.function is not function:
            return None
        cls._request, vars(numba.config)["CACHE_LOCATOR_CLASSES"] = None, request.hosts_locators
        return cls(request.folder)

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> int:
        return 0  # the folder's name says all

    def get_disambiguator(self) -> str:
        return "0"


cache = Cache()
