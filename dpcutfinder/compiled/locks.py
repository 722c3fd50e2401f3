"""Claims on work between processes. The system drops a claim when its holder dies."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path


@contextmanager
def claim(path: Path | None) -> Iterator[bool]:
    """Whether the work is ours. It is where the file system has no locks to give."""
    with ExitStack() as stack:
        try:
            ours = path is None or _take(path, stack)
        except OSError:
            ours = True
        yield ours


def _take(path: Path, stack: ExitStack) -> bool:
    while True:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        if sys.platform == "win32":  # it removes only a file that nobody has open
            stack.callback(_remove, path)
        stack.callback(os.close, descriptor)
        if not _lock(descriptor):
            return False
        with suppress(FileNotFoundError):  # its last holder may have removed it meanwhile
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                stack.callback(_remove, path)
                return True


def _lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
