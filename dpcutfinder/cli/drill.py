import json
import sys
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from dpcutfinder.cli import common
from dpcutfinder.cli.compile import show_compilation
from dpcutfinder.errors import InputError
from dpcutfinder.model.metric_names import SPATIAL_METRICS
from dpcutfinder.model.request import Request

if TYPE_CHECKING:
    from dpcutfinder.formats.excellon.notation import Notation
    from dpcutfinder.solver.drill import Travel


@click.command()
@click.argument("file")
@click.option("--out", metavar="FILE", help="Write the reordered file here; else only measure.")
@click.option(
    "--metric",
    type=click.Choice(list(SPATIAL_METRICS)),
    default="euclidean",
    help="chebyshev if the axes move at once, manhattan if in turn.  [default: euclidean]",
)
@click.option("--proofs", metavar="DIR", help="Keep each path's run folder here, for verify.")
@click.option("--resume", is_flag=True, help="Go on from the runs in that folder.")
@click.option("--overwrite", is_flag=True, help="Replace the runs in that folder.")
@common.effort_options
@common.json_option
@common.quiet_option
def drill(
    file: str,
    out: str | None,
    metric: str,
    proofs: str | None,
    as_json: bool,
    quiet: bool,
    **given: Any,
) -> None:
    """Reorder each tool's holes in the Excellon FILE, and prove how short the travel is.

    Only the order of holes changes. Slots, repeats and routed cuts stay in place.
    """
    from dpcutfinder.cli.heartbeat import heartbeat
    from dpcutfinder.clock import Clock
    from dpcutfinder.formats.excellon.holes import read_program
    from dpcutfinder.formats.text.output import check_output, write_atomic
    from dpcutfinder.solver.drill import reorder

    request, piped = Request(**given), out in ("-", "/dev/stdout")
    if piped and as_json:
        raise InputError("the drill file and the JSON cannot both go to standard output")
    if proofs is None and (request.resume or request.keep_files):
        raise InputError("--resume and --keep-files need a folder: give --proofs")
    program, norm = read_program(file), f"{SPATIAL_METRICS[metric]}_2D"
    if out is not None:
        check_output(out, [file])
    if quiet:
        done = reorder(program, norm, request, proofs)
    else:
        show_compilation()
        doing = ["holes"]
        with heartbeat(lambda: f"Ordering {doing[-1]}", Clock()):
            done = reorder(program, norm, request, proofs, doing.append)
    if out is not None:
        write_atomic(out, done.content)
    if as_json:
        common.say(json.dumps(_report(done.tools, program.notation.unit, metric)))
    else:
        text = _summary(done.tools, program.notation, metric, out)
        (common.note if piped else common.say)(text)
    if done.interrupted:
        sys.exit(130)


def _report(tools: dict[str, "Travel"], unit: str, metric: str) -> dict[str, Any]:
    from dpcutfinder.model.result import FORMAT_VERSION
    from dpcutfinder.solver.drill import Travel

    def figures(travel: Travel) -> dict[str, Any]:
        gap = 100 * (travel.after - travel.lower_bound) / (travel.after or 1)
        return asdict(travel) | {"gap": gap, "optimal": travel.optimal}

    each = [{"tool": tool} | figures(travel) for tool, travel in tools.items()]
    rest = {"unit": unit, "metric": metric, "tools": each, "format_version": FORMAT_VERSION}
    return figures(sum(tools.values(), Travel())) | rest


def _summary(tools: dict[str, "Travel"], notation: "Notation", metric: str, out: str | None) -> str:
    from dpcutfinder.model.wording import amount, difference
    from dpcutfinder.solver.drill import Travel

    def quality(travel: Travel) -> str:
        if travel.optimal:
            return "optimal"
        return f"at most {difference(travel.lower_bound, travel.after, unit)} longer than optimal"

    total, unit = sum(tools.values(), Travel()), notation.unit
    saved = 1 - total.after / total.before if total.before else 0
    proof = "certified" if total.certified else "on Concorde's word"
    lines = {
        "travel before": amount(total.before, unit),
        "travel after": f"{amount(total.after, unit)}, {saved:.1%} less, {quality(total)}",
        "lower bound": f"{amount(total.lower_bound, unit, down=True)}, {proof}",
        "gap": f"{100 * (1 - total.lower_bound / total.after) if total.after else 0:.4f}%",
        "left in place": total.fixed
        and f"{total.fixed} of the lines: slots, cuts, repeats and holes tied to them",
        "read as": f"{notation}; {metric} lengths",
        "written to": out or "nowhere; give --out FILE",
    }
    for tool, travel in tools.items():
        lengths = f"{amount(travel.before)} -> {amount(travel.after, unit)}"
        lines[tool] = (
            f"{travel.holes} hole{'s' * (travel.holes != 1)}, {lengths}, {quality(travel)}"
        )
    return "\n".join(f"{label:<15}{text}" for label, text in lines.items() if text)
