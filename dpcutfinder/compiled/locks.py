"""Claims on work between processes. The system drops a claim when its holder dies."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path


@contextmanager
def claim(path: Path | None) -> Iterator[bool]:
    """Whether the work is ours. It is if locks fail: that only risks doing it twice."""
    with ExitStack() as stack:
        ours = True
        if path:
            with suppress(OSError):
                descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
                stack.callback(os.close, descriptor)
                if ours := _lock(descriptor):
                    stack.callback(_remove, path)
        yield ours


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
