import json
from typing import Any

import click

from dpcutfinder.cli import common
from dpcutfinder.cli.compile import show_compilation


@click.command()
@click.argument("xfile")
@click.option("--out", required=True, metavar="FILE", help="The cut file to write.")
@common.cuts_option
@click.option("--families", default="dp", metavar="LIST", help="From dp,stars.  [default: dp]")
@click.option("--max-cuts", type=click.IntRange(min=0), metavar="N", help="Write at most N cuts.")
@click.option(
    "--max-sets",
    type=click.IntRange(min=0),
    default=10_000,
    metavar="N",
    help="Leave out cuts that take more than N sets.  [default: 10000]",
)
@common.seed_option
@common.threads_option
@common.json_option
def separate(
    xfile: str,
    out: str,
    cuts: Any,
    families: str,
    max_cuts: int | None,
    max_sets: int,
    seed: int,
    threads: int | None,
    as_json: bool,
) -> None:
    """Write the cuts that the point in XFILE violates, in Concorde's closed-set form."""
    from dpcutfinder.errors import InputError
    from dpcutfinder.formats.concorde.cutfile import write_cuts
    from dpcutfinder.formats.concorde.xfile import read_point
    from dpcutfinder.formats.text.output import check_output
    from dpcutfinder.model.result import FORMAT_VERSION
    from dpcutfinder.separation.closed_form import closed_forms
    from dpcutfinder.solver.separate import separate as find_cuts

    if out == "-" and as_json:
        raise InputError("the cuts and the JSON cannot both go to standard output")
    check_output(out, [xfile])
    show_compilation()
    found = find_cuts(
        read_point(xfile), cuts=cuts or "all", families=families, seed=seed, threads=threads
    )
    closed = closed_forms(found.cuts, max_sets)
    written = [k for k, cut in enumerate(closed) if cut][:max_cuts]
    write_cuts(filter(None, (closed[k] for k in written)), out)

    kinds = [found.kinds[k] for k in written]
    full = len(written) == max_cuts
    left_out = closed[: max(written, default=0) if full else None].count(None)
    if found.subtour_violation:
        common.note(
            f"The point violates subtour constraints, by up to {found.subtour_violation:.3f}. "
            "Their cuts are included, and the search for DP cuts is not exact."
        )
    if left_out:
        common.note(f"Left out {left_out} cuts that take more than {max_sets} sets (--max-sets).")
    if "non-comb" in kinds:
        common.note(
            "The file holds non-combs, which stock Concorde's -F may reject; "
            "--cuts combs avoids them."
        )
    report = {
        "cities": found.cities,
        "planar": found.planar,
        "exact": found.exact,
        "cuts": len(written),
        "subtours": kinds.count("subtour"),
        "combs": kinds.count("comb"),
        "non_combs": kinds.count("non-comb"),
        "stars": kinds.count("star"),
        "left_out": left_out,
        "max_violation": round(found.max_violation, 9),
        "seconds": round(found.seconds, 6),
        "format_version": FORMAT_VERSION,
    }
    tell = common.note if out == "-" else common.say
    tell(json.dumps(report) if as_json else _summary(report))


def _summary(report: dict[str, Any]) -> str:
    planar = "planar" if report["planar"] else "not planar"
    certainty = "no DP cut has more" if report["exact"] else "a DP cut may have more"
    stars = ", {stars} stars" if report["stars"] else ""
    return (
        "point          {cities} cities, " + planar + "\n"
        "cuts written   {cuts}: {combs} combs, {non_combs} non-combs, {subtours} subtours"
        + stars
        + "\n"
        "max violation  {max_violation:.4f}; " + certainty + "\n"
        "time           {seconds:.3f} s"
    ).format(**report)
