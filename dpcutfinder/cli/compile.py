import click

from dpcutfinder.cli import common
from dpcutfinder.errors import InputError

_LOGGED_STEP = 4  # kernels between two lines of a log


@click.command("compile")
@common.quiet_option
def compile_kernels(quiet: bool) -> None:
    """Compile every kernel now, so that no run has to: for images and clusters.

    $NUMBA_CACHE_DIR chooses the folder that keeps them.
    """
    from dpcutfinder.compiled.cache import cache
    from dpcutfinder.compiled.dispatch import compile_all

    if not quiet:
        show_compilation()
    count = compile_all()
    if count is None:
        raise InputError(cache.advice)
    common.say(f"{count} kernels are ready in {cache.home}")


def show_compilation() -> None:
    """Say that kernels compile and, in a few lines, how far that is."""
    from dpcutfinder.compiled import compilation

    announced, shown = False, 0

    def announce() -> None:
        nonlocal announced
        if not announced:
            common.note("Compiling the kernels that this run needs. Later runs skip this.")
        announced = True

    def progress(ready: int, wanted: int) -> None:
        nonlocal shown
        if ready >= shown + _LOGGED_STEP or shown < ready == wanted:
            common.note(f"Compiled {ready} of {wanted} kernels.")
            shown = ready

    compilation.announce, compilation.progress = announce, progress
