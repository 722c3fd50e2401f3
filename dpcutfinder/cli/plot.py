import io
import os
from typing import Any

import click

from dpcutfinder.cli.common import encoding_option
from dpcutfinder.cli.compile import show_compilation
from dpcutfinder.errors import InputError

_FORMATS = ("png", "svg", "pdf")
_OPTIONS = {
    "tour": ("instance",),
    "point": ("round", "instance"),
    "cut": ("round", "instance", "cut"),
    "bound": (),
}


@click.command()
@click.argument("source", metavar="RUN_DIR")
@click.option(
    "--show",
    type=click.Choice(list(_OPTIONS)),
    default="point",
    help="The route, the LP's point, one cut, or the bounds against time.  [default: point]",
)
@click.option("--out", required=True, metavar="FILE", help="The picture: .png, .svg or .pdf.")
@click.option(
    "--round",
    type=click.IntRange(min=0),
    metavar="N",
    help="The point that round N of a --keep-files run separated.  [default: the last point]",
)
@click.option(
    "--cut", type=click.IntRange(min=1), metavar="N", help="Which cut.  [default: a telling one]"
)
@click.option(
    "--instance", metavar="FILE", help="Place the cities as in this file, matched by name or id."
)
@encoding_option
def plot(source: str, show: str, out: str, encoding: str | None, **options: Any) -> None:
    """Draw the run in RUN_DIR. An x-file may stand in its place."""
    from dpcutfinder.formats.text.output import check_output, write_atomic
    from dpcutfinder.formats.text.source import fault, label

    given = {key: value for key, value in options.items() if value is not None}
    if unused := [key for key in given if key not in _OPTIONS[show]]:
        raise InputError(f"--{unused[0]} does not go with --show {show}")
    if encoding is not None and "instance" not in given:
        raise InputError("--encoding is for the file of --instance; a run's own files are UTF-8")
    suffix = os.path.splitext(out)[1][1:].lower()
    if suffix not in _FORMATS:
        raise fault(label(out), "a picture's name must end in .png, .svg or .pdf")
    check_output(out, filter(None, [source, options["instance"]]))

    os.environ["MPLBACKEND"] = "agg"  # needs no display
    try:
        from dpcutfinder import plots
    except ModuleNotFoundError as error:
        raise InputError(str(error)) from None
    from matplotlib import pyplot

    from dpcutfinder.plots.subject import read_places

    show_compilation()
    if "instance" in given:
        given["instance"] = read_places(given["instance"], encoding)
    figure = getattr(plots, f"plot_{show}")(source, **given).figure
    picture = io.BytesIO()
    figure.savefig(picture, format=suffix, dpi=200, bbox_inches="tight", pad_inches=0.2)
    pyplot.close(figure)
    write_atomic(out, picture.getvalue())
