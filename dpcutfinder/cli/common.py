"""Options and messages that several commands share."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, get_args

import click

from dpcutfinder.model.options import BackendName, CutFamily

F = TypeVar("F", bound=Callable[..., Any])

cuts_option = click.option(
    "--cuts",
    type=click.Choice(get_args(CutFamily)),
    help="Which violated DP cuts to take.  [default: all]",
)
families_option = click.option(
    "--families",
    metavar="LIST",
    help="Which families of cuts to seek, from dp,stars,sums.  [default: all three]",
)
seed_option = click.option(
    "--seed", type=click.IntRange(min=0), default=0, metavar="N", help="Seed of all random choices."
)
threads_option = click.option(
    "--threads",
    type=click.IntRange(min=1),
    metavar="N",
    help="Threads; results do not depend on them.  [default: the cores available]",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
quiet_option = click.option("--quiet", "-q", is_flag=True, help="Show no progress.")

_SEARCH_OPTIONS = [
    click.option("--exact", is_flag=True, help="Branch until the tour is proved optimal."),
    click.option(
        "--time-limit", type=click.FloatRange(min=0), metavar="SECONDS", help="Stop after this."
    ),
    click.option(
        "--gap", type=click.FloatRange(min=0), metavar="PERCENT", help="Stop at this gap."
    ),
    click.option(
        "--max-rounds",
        type=click.IntRange(min=0),
        metavar="N",
        help="Stop after N rounds; 0 gives the subtour bound. With --exact, branch then.",
    ),
    cuts_option,
    families_option,
    click.option(
        "--backend",
        type=click.Choice(get_args(BackendName)),
        default="auto",
        help="The LP solver; auto takes Concorde if there is one.  [default: auto]",
    ),
    click.option("--concorde", metavar="PATH", help="Concorde's binary; else $CONCORDE or PATH."),
    click.option(
        "--scale",
        type=click.FloatRange(min=0, min_open=True),
        default=1.0,
        metavar="K",
        help="Multiply lengths by K before rounding them.",
    ),
    click.option("--keep-files", is_flag=True, help="Keep every round's files in the run folder."),
    seed_option,
    threads_option,
]


def search_options(command: F) -> F:
    """The options of a run, which reach the command under the names of `solve`'s keywords."""
    for option in reversed(_SEARCH_OPTIONS):
        command = option(command)
    return command


def note(message: str) -> None:
    click.echo(printable(message), err=True)


def printable(text: str) -> str:
    """Keep a file's control characters from the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def announce_compilation() -> None:
    from dpcutfinder.compiled import compilation

    message = "Compiling kernels, which takes up to a minute. Later runs skip this."
    compilation.announce = functools.cache(lambda: note(message))
