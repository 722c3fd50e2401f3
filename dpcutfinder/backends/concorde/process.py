"""Finding Concorde, and running it so that nothing of a call is left behind."""

import ctypes
import os
import selectors
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from dpcutfinder.clock import Clock
from dpcutfinder.errors import BackendError, InputError

_POSIX = os.name == "posix"  # a call needs process groups, and waiting on a pipe
_UNSUPPORTED = "The Concorde back end does not run on Windows. Use --backend highs, or WSL."
_NOT_FOUND = (
    "Concorde was not found. It is free for academic use, from "
    "https://www.math.uwaterloo.ca/tsp/concorde/downloads/downloads.htm; name it with --concorde "
    "or $CONCORDE, or put it on the PATH. --backend highs works now, with nothing to install."
)
MISSING = _NOT_FOUND if _POSIX else _UNSUPPORTED

_POLL_SECONDS = 0.1
_LINES_SHOWN = 12
_FATAL = b"FATAL ERROR"  # after which Concorde sleeps for an hour, waiting for a debugger
_PR_SET_PDEATHSIG = 1


def find_concorde(path: str | os.PathLike[str] | None = None) -> Path | None:
    """The executable that `path` names, else $CONCORDE, else the PATH's, else None."""
    if not _POSIX:
        if path is not None:
            raise InputError(_UNSUPPORTED)
        return None
    named = os.environ.get("CONCORDE") if path is None else os.fspath(path)
    if path is None and not named:
        found = shutil.which("concorde")
    else:
        # A bare name may be a file here or a command on the PATH.
        named = os.path.expanduser(named or "")
        found = shutil.which(os.path.abspath(named)) or shutil.which(named)
        if found is None:
            origin = "$CONCORDE" if path is None else "the path to Concorde"
            raise InputError(f"{origin}, {named!r}, is not an executable file")
    return None if found is None else Path(found).absolute()


class Call(NamedTuple):
    """A call that exited with 0."""

    folder: Path
    log: str


class Runner:
    """Runs each call in a folder of its own, where short relative names suit Concorde's buffers."""

    def __init__(self, executable: Path, clock: Clock, keep: Path | None) -> None:
        self._executable, self._clock, self._keep = executable.absolute(), clock, keep

    @contextmanager
    def call(self, arguments: Sequence[str], files: Mapping[str, bytes]) -> Iterator[Call]:
        """Run Concorde on `files`, and lend its folder to the block that reads the results.

        If the block finds a file missing or unfit, that too is reported as Concorde's failure.
        """
        self._clock.check()
        command, log = [str(self._executable), *arguments], bytearray()
        try:
            with tempfile.TemporaryDirectory(prefix="dpcutfinder-") as folder:
                for name, data in files.items():
                    Path(folder, name).write_bytes(data)
                try:
                    self._run(command, folder, log)
                finally:
                    self._record(command, log)
                yield Call(Path(folder), log.decode(errors="replace"))
        except (OSError, InputError, BackendError) as error:
            lines = [line for line in log.decode(errors="replace").splitlines() if line.strip()]
            tail = "".join(f"\n  {line[:200]}" for line in lines[-_LINES_SHOWN:])
            shown = f"\nIts last lines:{tail}" if tail else ""
            raise BackendError(f"Concorde failed: {error}{shown}") from error

    def _run(self, command: list[str], folder: str, log: bytearray) -> None:
        with subprocess.Popen(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,  # out of reach of the terminal's Ctrl-C
            preexec_fn=_tie_to_parent(),
        ) as child:
            try:
                self._follow(child, log)
            finally:
                # The whole group, since the executable may be a script around the real one.
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(child.pid, signal.SIGKILL)
                child.wait()
        if child.returncode < 0:
            raise BackendError(f"it was killed by signal {-child.returncode}")
        if child.returncode > 0:
            raise BackendError(f"it exited with status {child.returncode}")

    def _follow(self, child: subprocess.Popen[bytes], log: bytearray) -> None:
        """Gather the child's output until it ends."""
        assert child.stdout is not None
        with selectors.DefaultSelector() as selector:
            selector.register(child.stdout, selectors.EVENT_READ)
            while True:
                self._clock.check()
                ended = child.poll() is not None
                ready = selector.select(0 if ended else _POLL_SECONDS)
                if ready and (chunk := os.read(child.stdout.fileno(), 1 << 16)):
                    log += chunk
                    if _FATAL in log[-len(chunk) - len(_FATAL) :]:
                        raise BackendError("it reported a fatal error")
                elif ended:
                    return
                elif ready:  # it has closed its output
                    with suppress(subprocess.TimeoutExpired):
                        child.wait(_POLL_SECONDS)

    def _record(self, command: list[str], log: bytearray) -> None:
        if self._keep is None:
            return
        self._keep.mkdir(parents=True, exist_ok=True)
        number = 1  # a resumed run counts on
        while (path := self._keep / f"concorde-{number:04}.log").exists():
            number += 1
        path.write_bytes(os.fsencode(f"$ {shlex.join(command)}\n") + log)


def _tie_to_parent() -> Callable[[], None] | None:
    """What a child must do between fork and exec to die with us, even if we get SIGKILL."""
    if sys.platform != "linux":
        return None
    # Looked up before the fork: another thread may hold the loader's lock during it.
    prctl, parent, kill = ctypes.CDLL(None).prctl, os.getpid(), ctypes.c_ulong(signal.SIGKILL)

    def tie() -> None:
        prctl(_PR_SET_PDEATHSIG, kill)
        if os.getppid() != parent:
            os._exit(1)

    return tie
