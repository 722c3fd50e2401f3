import json
import os
import sys
from typing import TYPE_CHECKING, Any, get_args

import click

from dpcutfinder.cli import common
from dpcutfinder.errors import InputError
from dpcutfinder.model.options import Options, PresetName

if TYPE_CHECKING:
    from dpcutfinder.model.result import Round


@click.command()
@click.argument("instance")
@click.option("--tour", metavar="FILE", help="Start from this tour, and say how good it is.")
@click.option("--out", metavar="DIR", help="Keep the certificate, the tour and more in a folder.")
@click.option("--resume", is_flag=True, help="Go on from the run in that folder.")
@click.option("--overwrite", is_flag=True, help="Replace the run in that folder.")
@click.option(
    "--preset",
    type=click.Choice(get_args(PresetName), case_sensitive=False),
    metavar="T1..T8",
    help="Run one of the thesis's tests.",
)
@common.search_options
@common.json_option
@common.quiet_option
def solve(instance: str, as_json: bool, quiet: bool, **given: Any) -> None:
    """Bound the length of every tour of INSTANCE, and find a short one.

    INSTANCE is a TSPLIB file or a table of coordinates; - is standard input.
    """
    from dpcutfinder.clock import Clock

    options = Options(**given)
    clock = Clock(options.time_limit)
    if instance != "-" and not os.path.lexists(instance):
        name = os.path.basename(instance).partition(".")[0]
        hint = f"; if it is in TSPLIB, try: dpcutfinder download {name}" if name.isalnum() else ""
        raise InputError(f"{instance}: no such file{hint}")

    from dpcutfinder.solver.solve import solve_on

    if quiet:
        result = solve_on(clock, instance, options)
    else:
        common.announce_compilation()
        result = solve_on(clock, instance, options, _Log(), common.note)
    click.echo(json.dumps(result.as_dict()) if as_json else common.printable(str(result)))
    if result.status == "interrupted":
        sys.exit(130)


class _Log:
    """A line per round, under a heading that changes when branching starts."""

    def __init__(self) -> None:
        self._heading = ""

    def __call__(self, line: "Round") -> None:
        from dpcutfinder.model.result import gap_percent

        planar = {True: "yes", False: "no", None: ""}[line.planar]
        cells = {
            "nodes" if line.nodes else "round": (line.nodes or line.round, 6),
            "bound": (f"{line.lower_bound:.3f}", 17),
            "tour": (line.tour_length, 13),
            "gap": (f"{gap_percent(line.lower_bound, line.tour_length):.3f}%", 9),
            "cuts": (line.cuts or "", 6),
            "planar": (planar, 7),
            "seconds": (f"{line.seconds:.2f}", 9),
        }
        heading = "".join(f" {name:>{width - 1}}" for name, (_, width) in cells.items())
        if heading != self._heading:
            self._heading = heading
            common.note(heading)
        common.note("".join(f" {text:>{width - 1}}" for text, width in cells.values()))
