"""Writing files so that a reader sees the old content or the new, never a part."""

import contextlib
import errno
import os
import secrets
import stat
from collections.abc import Iterable

from dpcutfinder.errors import InputError
from dpcutfinder.formats.text.source import PathLike, fault, label, reason


class Refused(InputError):
    """A file may not be written now, perhaps only because another program has it open."""


def write_atomic(path: PathLike, content: str | bytes) -> None:
    """Replace a file in one step. Devices, pipes and `-`, standard output, are written in place."""
    data = content.encode(errors="replace") if isinstance(content, str) else content
    try:
        if (descriptor := _standard_stream(path)) is not None:
            # Opened afresh, a stream that the shell sent to a file would overwrite itself.
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(data)
        elif _is_special(path):
            with open(path, "wb") as device:
                device.write(data)
        else:
            _replace(_target(path), data)
    except (OSError, ValueError) as error:
        raise _unwritable(path, error) from None


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse a path that `write_atomic` could not write, or that is one of the inputs."""
    try:
        if _standard_stream(path) is not None:
            return
        if _is_special(path):
            _check_permission(path)
            return
        descriptor, probe = _create_beside(_target(path))
        os.close(descriptor)
        os.unlink(probe)
    except (OSError, ValueError) as error:
        raise _unwritable(path, error) from None
    for source in inputs:
        with contextlib.suppress(OSError):
            status = os.fstat(0) if os.fspath(source) == "-" else os.stat(source)
            if os.path.samestat(status, os.stat(path)):
                break
    else:
        return
    raise fault(label(path), f"the output would overwrite the input, {label(source)}")


def _standard_stream(path: PathLike) -> int | None:
    streams = {"-": 1, "/dev/stdout": 1, "/dev/fd/1": 1, "/dev/stderr": 2, "/dev/fd/2": 2}
    return streams.get(os.fspath(path))


def _is_special(path: PathLike) -> bool:
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        return False
    return not stat.S_ISREG(mode) and not stat.S_ISDIR(mode)


def _check_permission(path: PathLike) -> None:
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "permission denied")


def _target(path: PathLike) -> str:
    """The file to replace: a link stays, and what it points to changes."""
    target = os.path.realpath(path)
    if os.path.isdir(target) or os.fspath(path).endswith((os.sep, "/")):
        raise OSError(errno.EISDIR, "it is a folder")
    if not os.path.isdir(os.path.dirname(target)):
        raise OSError(errno.ENOENT, "its folder does not exist")
    _check_permission(target)
    return target


def _create_beside(target: str) -> tuple[int, str]:
    # Unlike `tempfile`, this leaves the permissions to the umask.
    temporary = os.path.join(os.path.dirname(target), f".{secrets.token_hex(8)}.tmp")
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    return os.open(temporary, flags, 0o666), temporary


def _replace(target: str, data: bytes) -> None:
    descriptor, temporary = _create_beside(target)
    try:
        with open(descriptor, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(descriptor)
        with contextlib.suppress(OSError):  # a new file, or a file system without modes
            os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
        os.replace(temporary, target)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(temporary)
        raise


def _unwritable(path: PathLike, error: Exception) -> InputError:
    name = "standard output" if os.fspath(path) == "-" else label(path)
    failure = fault(name, f"cannot be written: {reason(error)}")
    busy = isinstance(error, PermissionError) or getattr(error, "errno", 0) == errno.EBUSY
    return Refused(failure) if busy else failure
