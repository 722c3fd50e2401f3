"""Compiled kernels on disk. No state of that disk can fail a run.

It stands in for Numba's own cache, which misses changes to the files that a kernel calls into,
trusts damaged files, cannot be used read-only, and has an index that processes overwrite for each
other. Here each signature has one file, named after all that its code depends on, with a checksum.
"""

import functools
import hashlib
import os
import pickle
import re
import sys
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from llvmlite import binding
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.misc.appdirs import user_cache_dir

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (dpcutfinder[\w.]*) import", re.MULTILINE)
_SETTINGS = ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT")  # of Numba, which change the code
_CODE_MAKERS = ("compiler.py", "allocation.py", "lowering.py")
_PROBE_BYTES = 1 << 16  # a full disk still takes empty files


class Shelf:
    """The folders of the cache: one to write to, and any read-only one that comes before it."""

    def __init__(self) -> None:
        chosen = vars(numba.config)["CACHE_DIR"]
        first = Path(chosen, "dpcutfinder") if chosen else _ROOT / "dpcutfinder/__pycache__/kernels"
        self._folders = [first.absolute(), Path(user_cache_dir("numba", False), "dpcutfinder")]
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

    def read(self, name: str) -> bytes | None:
        """What was written under this name, unless it is missing or damaged."""
        for folder in self._folders:
            with suppress(OSError):
                content = (folder / name).read_bytes()
                if content[4:] and content[:4] == _checksum(content[4:]):
                    return content[4:]
            if folder == self.writable:
                break
        return None

    def write(self, name: str, content: bytes) -> None:
        if folder := self.writable:
            temporary = folder / f"{name}.{os.urandom(4).hex()}.tmp"
            try:
                temporary.write_bytes(_checksum(content) + content)
                temporary.replace(folder / name)
            except OSError as error:
                self.writable, self._fault = None, f"{folder}: {error.strerror}"
            finally:
                with suppress(OSError):
                    temporary.unlink()

    @property
    def home(self) -> Path:
        return self.writable or self._folders[0]

    @property
    def advice(self) -> str:
        return (
            f"compiled kernels cannot be kept ({self._fault}), so every run compiles them anew; "
            "set NUMBA_CACHE_DIR to a folder that can be written"
        )


shelf = Shelf()


class KernelCache(NullCache):
    """One kernel's files, as a dispatcher asks for them."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__.removeprefix('dpcutfinder.')}.{function.__name__}"
        self._source = digest(function.__module__)  # now, since the file may be edited later

    def file(self, signature: Any) -> str:
        key = repr((self._source, _toolchain(), signature))
        return f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}"

    def holds(self, signature: Any) -> bool:
        return shelf.read(self.file(signature)) is not None

    def load_overload(self, signature: Any, context: Any) -> Any:
        if content := shelf.read(self.file(signature)):
            # Machine code needs only the runtime. Loading the compiler takes a third of a second.
            rtsys.initialize(context)
            return _rebuild(context, *pickle.loads(content))
        context.refresh()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        # Without its source there is no telling when it is stale; an address holds for one process.
        if self._source and not result.library.has_dynamic_globals:
            shelf.write(self.file(signature), dumps(result._reduce()))


def _rebuild(context: Any, code: Any, descriptor: Any, *rest: Any) -> Any:
    """Numba would parse the bitcode too, which is slow, and which only a compiled caller needs."""
    name, kind, (machine_code, bitcode) = code
    context.codegen()._engine._defined_symbols.add(descriptor.llvm_cpython_wrapper_name)
    bare = name, kind, (machine_code, binding.parse_assembly("").as_bitcode())
    result = CompileResult._rebuild(context, bare, descriptor, *rest)
    result.library._get_module_for_linking = functools.cache(lambda: binding.parse_bitcode(bitcode))
    return result


@functools.cache
def digest(module: str) -> str:
    """Hash a module's source with that of all the compiled modules that it imports."""
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    if b"@kernel" not in source and b"@subroutine" not in source:
        return ""
    imported = (name.decode() for name in _IMPORT.findall(source))
    digests = "".join(digest(name) for name in imported if name != module)
    return hashlib.sha256(source + digests.encode()).hexdigest()[:10]


@functools.cache
def _toolchain() -> str:
    """What makes the code, and the processor that it is for."""
    versions = sys.version_info[:2], numba.__version__, llvmlite.__version__
    settings = [getattr(numba.config, name) for name in _SETTINGS]
    ours = (Path(__file__).with_name(name) for name in _CODE_MAKERS)
    source = [zlib.crc32(path.read_bytes()) for path in ours if path.is_file()]
    return repr((versions, settings, source, cpu_target.target_context.codegen().magic_tuple()))


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4)
