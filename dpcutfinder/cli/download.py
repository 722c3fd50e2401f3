import os
import sys

import click

from dpcutfinder.cli import common


@click.command()
@click.argument("names", nargs=-1, required=True, metavar="NAME...")
@click.option("--out", default=".", metavar="DIR", help="The folder to fill.  [default: .]")
@click.option(
    "--from",
    "url",
    metavar="URL",
    help="A folder with NAME.tsp.gz or NAME.tsp, or an address with {name} in it.",
)
@click.option("--overwrite", is_flag=True, help="Replace files that are there already.")
def download(names: tuple[str, ...], out: str, url: str | None, overwrite: bool) -> None:
    """Fetch instances from TSPLIB or its mirrors, each as NAME.tsp."""
    from dpcutfinder.experiments.download import DownloadError, Mirrors, checked_name
    from dpcutfinder.formats.text.output import check_output, write_atomic
    from dpcutfinder.formats.text.source import fault, label, reason

    mirrors = Mirrors(url)
    paths = {name: os.path.join(out, f"{name}.tsp") for name in map(checked_name, names)}
    try:
        os.makedirs(out, exist_ok=True)
    except OSError as error:
        raise fault(label(out), f"cannot be a folder: {reason(error)}") from None
    failed = False
    for name, path in paths.items():
        if os.path.isfile(path) and not overwrite:
            common.note(f"{path} is there already; --overwrite replaces it.")
            continue
        check_output(path)
        try:
            content, source = mirrors.fetch(name)
        except DownloadError as error:
            common.note(f"Error: {error}")
            failed = True
        else:
            write_atomic(path, content)
            common.say(f"{path}, from {source}")
    if failed:
        sys.exit(1)
