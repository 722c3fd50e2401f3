import json
import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, get_args

import click

from dpcutfinder.cli import common
from dpcutfinder.cli.compile import show_compilation
from dpcutfinder.errors import InputError
from dpcutfinder.model.options import PresetName
from dpcutfinder.model.request import Request
from dpcutfinder.statistics import Table

if TYPE_CHECKING:
    from dpcutfinder.model.result import Round


@click.command()
@click.argument("instance")
@click.option("--tour", metavar="FILE", help="Start from this tour, and say how good it is.")
@click.option(
    "--route", metavar="FILE", help="Write the stops in order: .csv, .xlsx, .geojson, .gpx or .kml."
)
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
@click.option(
    "--jobs", type=click.IntRange(min=1), metavar="N", help="Search the tree on N processes."
)
@click.option("--scheduler", metavar="ADDRESS", help="Search the tree on this Dask cluster.")
@click.option("--stats", is_flag=True, help="Show the effort of each phase and separator.")
@common.json_option
@common.quiet_option
def solve(instance: str, as_json: bool, quiet: bool, **given: Any) -> None:
    """Find a short route through the cities of INSTANCE, and prove how good it is.

    INSTANCE is a table of places, of pairs or a matrix, as text, .xlsx, JSON or .npy; GeoJSON, GPX
    or KML; a reply of OSRM or Valhalla; or a TSPLIB file. - is standard input.
    """
    from dpcutfinder.clock import Clock

    options = Request(**given)
    clock = Clock(options.time_limit)
    piped = options.route in ("-", "/dev/stdout")
    if piped and as_json:
        raise InputError("the route and the JSON cannot both go to standard output")
    if instance != "-" and not os.path.lexists(instance):
        name = os.path.basename(instance).partition(".")[0]
        hint = f"; if it is in TSPLIB, try: dpcutfinder download {name}" if name.isalnum() else ""
        raise InputError(f"{instance}: no such file{hint}")

    from dpcutfinder.cli.heartbeat import heartbeat
    from dpcutfinder.solver.solve import solve_on

    if quiet:
        result = solve_on(clock, instance, options)
    else:
        show_compilation()
        with heartbeat(lambda: "Working", clock) as spoke:
            result = solve_on(clock, instance, options, _Log(spoke), common.note)
    text = f"{result}\n\n{_table(result.stats)}" if result.stats else str(result)
    if piped:
        common.note(text)
    else:
        common.say(json.dumps(result.as_dict()) if as_json else text)
    if result.status == "interrupted":
        sys.exit(130)


def _table(stats: Table) -> str:
    rows = [("phase", "calls", "work", "seconds", "found", "kept")]
    for name, tally in stats.items():
        calls, work, found, kept = (f"{tally[key]:,}" for key in ("calls", "work", "found", "kept"))
        cuts = (found, kept) if tally["found"] else ("", "")
        rows.append((name, calls, work if tally["work"] else "", f"{tally['seconds']:.3f}", *cuts))
    return "\n".join("{:<14}{:>9}{:>15}{:>10}{:>11}{:>9}".format(*row).rstrip() for row in rows)


class _Log:
    """A line per round, under a heading that changes when branching starts."""

    def __init__(self, spoke: Callable[[], None]) -> None:
        self._heading, self._spoke = "", spoke

    def __call__(self, line: "Round") -> None:
        from dpcutfinder.model.result import gap_of

        self._spoke()
        planar = {True: "yes", False: "no", None: ""}[line.planar]
        length = line.tour_length
        gap = "" if length is None else f"{gap_of(line):.3f}%"
        upper = getattr(line, "upper_bound", None)
        side, bound = ("bound", line.lower_bound) if upper is None else ("upper bound", upper)
        cells = {
            "nodes" if line.nodes else "round": (line.nodes or line.round, 6),
            side: (f"{bound:.3f}", 17),
            "tour": ("none" if length is None else length, 13),
            "gap": (gap, 9),
            "cuts": (line.cuts or "", 6),
            "planar": (planar, 7),
            "seconds": (f"{line.seconds:.2f}", 9),
        }
        heading = "".join(f" {name:>{width - 1}}" for name, (_, width) in cells.items())
        if heading != self._heading:
            self._heading = heading
            common.note(heading)
        common.note("".join(f" {text:>{width - 1}}" for text, width in cells.values()))
