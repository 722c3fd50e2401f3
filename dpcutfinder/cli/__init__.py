"""The command line: all printing and all exit codes. Commands import the library when they run."""

import gc
import io
import logging
import os
import signal
import sys
import warnings
from typing import Any

import click

from dpcutfinder.cli.batch import batch
from dpcutfinder.cli.common import abandon, note
from dpcutfinder.cli.compile import compile_kernels
from dpcutfinder.cli.download import download
from dpcutfinder.cli.drill import drill
from dpcutfinder.cli.plot import plot
from dpcutfinder.cli.separate import separate
from dpcutfinder.cli.solve import solve
from dpcutfinder.cli.verify import verify
from dpcutfinder.errors import Error, InputError
from dpcutfinder.version import __version__

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


class _Commands(click.Group):
    """Turns every failure into one message and an exit code."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            for stream in sys.stdout, sys.stderr:  # a name need not fit the terminal's encoding
                if isinstance(stream, io.TextIOWrapper):
                    stream.reconfigure(errors="backslashreplace")
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: note(f"Warning: {message}")
                return super().invoke(ctx)
        except KeyboardInterrupt:
            message, code = "Interrupted.", 130
        except Error as error:
            message, code = f"Error: {error}", 2 if isinstance(error, InputError) else 1
        except MemoryError:
            message, code = "Error: out of memory", _failure(ctx)
        except (click.ClickException, click.exceptions.Exit, BrokenPipeError):
            raise
        except Exception as error:
            if os.environ.get("DPCUTFINDER_TRACEBACK"):
                raise
            message = (
                f"Error: {type(error).__name__}: {error} (DPCUTFINDER_TRACEBACK=1 shows where)"
            )
            code = _failure(ctx)
        note(message)
        sys.exit(code)


def _failure(ctx: click.Context) -> int:
    """From `verify`, 1 means that the proof fails, and nothing else."""
    return 2 if ctx.invoked_subcommand == "verify" else 1


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="dpcutfinder")
def commands() -> None:
    """Find the shortest route through a set of cities, and prove it."""


for _command in (solve, separate, verify, batch, drill, plot, download, compile_kernels):
    commands.add_command(_command)


def main() -> None:
    # A script's background job starts with SIGINT ignored. A run heeds it even so, and a batch
    # must stop with its runs.
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, signal.default_int_handler)
    if (hangup := getattr(signal, "SIGHUP", None)) and signal.getsignal(hangup) == signal.SIG_DFL:
        signal.signal(hangup, signal.default_int_handler)  # but not under nohup
    # Dask would log a traceback of each failure that we report in a line.
    logging.disable()
    # Loading makes many objects and no garbage, and at the exit nothing is worth collecting.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        commands(prog_name="dpcutfinder")
    except OSError as error:  # from --help or --version
        abandon(sys.stdout)
        note(f"Error: standard output: cannot be written: {error.strerror}")
        sys.exit(2)
    finally:
        gc.freeze()
