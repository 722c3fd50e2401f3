"""Options and messages that several commands share."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, TypeVar, get_args

import click

from dpcutfinder.errors import InputError
from dpcutfinder.model.metric_names import MetricName
from dpcutfinder.model.options import BackendName, CutFamily
from dpcutfinder.model.request import UNSTATED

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
encoding_option = click.option(
    "--encoding", metavar="NAME", help="The code page of a file that is not UTF-8, such as cp1251."
)
quiet_option = click.option("--quiet", "-q", is_flag=True, help="Show no progress.")


def _scale(context: click.Context, option: click.Parameter, text: str | None) -> float | str:
    if text is None or text.lower() == "auto":
        return "auto" if text else UNSTATED
    with suppress(ValueError):
        if float(text) > 0:
            return float(text)
    raise click.BadParameter(f"{text!r} is neither a positive number nor auto")


_PROBLEM_OPTIONS = [
    click.option("--path", is_flag=True, help="An open path, with no way back to the start."),
    click.option("--start", metavar="CITY", help="The first city, by id or by name."),
    click.option("--end", metavar="CITY", help="The last city; it implies --path."),
    click.option(
        "--network", metavar="FILE", help="Go along these streets: a list of them, or GraphML."
    ),
    click.option("--junctions", metavar="FILE", help="The coordinates of the network's junctions."),
    click.option(
        "--matrix", metavar="FILE", help="The lengths between the stops: a matrix, or OSRM's reply."
    ),
    click.option("--revisit", is_flag=True, help="Let the route pass a city again."),
    click.option("--maximize", is_flag=True, help="The greatest total, as of similarities."),
    click.option("--directed", is_flag=True, help="A length that is given one way holds only so."),
    click.option(
        "--columns",
        metavar="ROLES",
        help="What a table's columns hold: name,lat,lon or x=East,y=3.",
    ),
    click.option(
        "--weight",
        metavar="NAME",
        help="Which of several lengths counts: a column, or durations or distances.",
    ),
    encoding_option,
    click.option(
        "--metric",
        type=click.Choice(get_args(MetricName), case_sensitive=False),
        metavar="NAME",
        help="Between rows: euclidean, manhattan, chebyshev, cosine or hamming.",
    ),
    click.option(
        "--scale",
        callback=_scale,
        metavar="K|auto",
        help="Multiply lengths by K before rounding them; auto keeps about seven digits.",
    ),
]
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
        help="At most N rounds of cuts, in each node with --exact; 0 gives the subtour bound.",
    ),
    cuts_option,
    families_option,
    click.option(
        "--backend",
        type=click.Choice(get_args(BackendName)),
        default="auto",
        help="The LP solver; auto takes any Concorde, except for --exact.  [default: auto]",
    ),
    click.option("--concorde", metavar="PATH", help="Concorde's binary; else $CONCORDE or PATH."),
    click.option("--keep-files", is_flag=True, help="Keep every round's files in the run folder."),
    seed_option,
    threads_option,
]


def search_options(command: F) -> F:
    """The options of a run, which reach the command under the names of `solve`'s keywords."""
    return problem_options(effort_options(command))


def effort_options(command: F) -> F:
    for option in reversed(_SEARCH_OPTIONS):
        command = option(command)
    return command


def problem_options(command: F) -> F:
    for option in reversed(_PROBLEM_OPTIONS):
        command = option(command)
    return command


def note(message: str) -> None:
    """A run goes on when nobody reads its log any more."""
    try:
        click.echo(printable(message), err=True)
    except OSError:
        abandon(sys.stderr)


def say(message: str) -> None:
    """A command's answer, on standard output."""
    try:
        click.echo(printable(message))
    except OSError as error:
        abandon(sys.stdout)
        cause = (error.strerror or str(error)).lower()
        raise InputError(f"standard output: cannot be written: {cause}") from None


def abandon(stream: IO[str]) -> None:
    """Send a stream that has failed nowhere, or its last flush would change the exit code."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def printable(text: str) -> str:
    """Keep a file's control characters from the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)
