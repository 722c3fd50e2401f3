import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, get_args

import click

from dpcutfinder.cli import common
from dpcutfinder.cli.compile import show_compilation
from dpcutfinder.errors import InputError
from dpcutfinder.model.options import PresetName
from dpcutfinder.model.request import Request

if TYPE_CHECKING:
    from dpcutfinder.experiments.task import Record, Row, Task
    from dpcutfinder.formats.stacks import Stack


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="FILES...")
@click.option("--out", required=True, metavar="FILE", help="The CSV table to write.")
@click.option("--resume", is_flag=True, help="Keep that table's finished rows, and do the rest.")
@click.option("--overwrite", is_flag=True, help="Replace that table, and the run folders.")
@click.option("--runs", metavar="DIR", help="Keep each run's folder in this one.")
@click.option("--tours", metavar="FILE", help="Write a stack's tours, as .npy, .npz or text.")
@click.option("--optima", metavar="FILE", help="Add known optima, and the thesis's measure M.")
@click.option(
    "--jobs", type=click.IntRange(min=1), metavar="N", help="Runs at a time.  [default: 1]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option(
    "--preset",
    "presets",
    multiple=True,
    type=click.Choice(get_args(PresetName), case_sensitive=False),
    metavar="T1..T8",
    help="Run one of the thesis's tests; may repeat.",
)
@common.search_options
@common.quiet_option
def batch(
    paths: tuple[str, ...],
    out: str,
    resume: bool,
    overwrite: bool,
    runs: str | None,
    tours: str | None,
    optima: str | None,
    jobs: int | None,
    scheduler: str | None,
    presets: tuple[PresetName, ...],
    quiet: bool,
    **given: Any,
) -> None:
    """Solve FILES, and write a row for each file and preset.

    A folder stands for its TSPLIB files. A stack, as .npy, .npz or text with an
    instance on each line, gets a row for each instance. Limits hold for each run, and jobs share
    the cores unless --threads is given. Exits with 1 if a run fails; the others go on.
    """
    if resume and overwrite:
        raise InputError("give --resume or --overwrite, not both")
    if given["keep_files"] and not runs:
        raise InputError("--keep-files needs run folders: give --runs")
    if scheduler is not None and jobs:
        raise InputError("give --jobs or --scheduler, not both: a cluster has its own size")
    settings = [Request(preset=preset, **given) for preset in dict.fromkeys(presets or [None])]

    from dpcutfinder.experiments.batch import Batch, is_finished, own_table, tasks_of
    from dpcutfinder.experiments.files import find_files
    from dpcutfinder.experiments.task import check_backend
    from dpcutfinder.formats.stacks import write_tours
    from dpcutfinder.formats.tables.columns import parse_columns_option
    from dpcutfinder.formats.wishes import Wishes
    from dpcutfinder.parallel.hire import require_dask, usable_jobs

    if scheduler is not None:
        require_dask()
    for options in settings:
        check_backend(options, here=scheduler is None)
    Wishes(given["scale"], **settings[0].reading).checked()
    parse_columns_option(given["columns"])
    files = find_files(paths)
    tasks = [task for file in files for task in tasks_of(file, settings)]
    inputs = [*filter(None, (optima, *files, *settings[0].files))]
    solved = None if tours is None else _stack_for(tours, tasks, [*inputs, out])
    if not quiet:
        show_compilation()
    finished = 0
    with ExitStack() as stack:
        run = stack.enter_context(_runner(usable_jobs(jobs or 1, common.note), scheduler))
        stack.enter_context(own_table(out, inputs))
        work = Batch(tasks, out, runs=runs, optima=optima, resume=resume, overwrite=overwrite)
        show = stack.enter_context(_progress(len(work.todo), quiet))

        def record(task: "Task", row: "Row") -> None:
            nonlocal finished
            work.record(task, row)
            finished += is_finished(row)
            show(row)

        run(work.todo, record)
        work.tidy()
        if tours is not None and solved is not None:
            closed = not given["path"] and given["end"] is None
            write_tours(tours, solved, list(map(work.route, tasks)), closed)
    failed, kept = len(work.todo) - finished, len(tasks) - len(work.todo)
    summary = f"{out}: {finished} finished, {failed} failed"
    common.say(summary + (f", {kept} done before" if kept else ""))
    if failed:
        sys.exit(1)


def _stack_for(tours: str, tasks: Sequence["Task"], others: list[Any]) -> "Stack":
    """The one whose tours are to be written there."""
    from dpcutfinder.formats.stacks import check_tours_format
    from dpcutfinder.formats.text.output import check_output

    stack = tasks[0].stack
    if isinstance(tasks[0].entry, InputError):
        raise tasks[0].entry
    if stack is None or len(tasks) != len(stack):
        raise InputError("--tours needs one stack of instances, and at most one preset")
    if os.path.realpath(tours) in map(os.path.realpath, others):
        raise InputError(f"{tours}: the tours need a file of their own")
    check_output(tours, others)
    check_tours_format(tours, stack)
    return stack


@contextmanager
def _runner(
    jobs: int, scheduler: str | None
) -> Iterator[Callable[[Sequence["Task"], "Record"], None]]:
    if scheduler is None:
        from dpcutfinder.experiments.local import run_locally

        yield partial(run_locally, jobs=jobs)
    else:
        from dpcutfinder.experiments.cluster import run_on_cluster
        from dpcutfinder.parallel.dask import connect

        with connect(scheduler, common.note) as client:
            yield partial(run_on_cluster, client=client)


@contextmanager
def _progress(total: int, quiet: bool) -> Iterator[Callable[["Row"], None]]:
    """A bar on a terminal, and a line for each run in a log. Errors show in any case."""
    has_bar = sys.stderr.isatty() and total > 0 and not quiet
    bar = click.progressbar(length=total, show_pos=True, hidden=not has_bar, file=sys.stderr)
    numbers = iter(range(1, total + 1))

    def show(row: "Row") -> None:
        count, name = f"[{next(numbers)}/{total}]", f"{row['file']} {row['preset'] or ''}".strip()
        name += "" if row["instance"] is None else f" [{row['instance']}]"
        if row["error"]:
            named = row["error"].startswith(row["file"])
            common.note("\n" * has_bar + f"Error: {'' if named else name + ': '}{row['error']}")
        elif not quiet and not has_bar:
            bound = (
                "upper bound {upper_bound:.3f}" if row["maximize"] else "bound {lower_bound:.3f}"
            )
            outcome = "{status}, " + bound + ", tour {tour_length}, {seconds:.2f} s"
            common.note(f"{count} {name}: {outcome.format(**row).replace('tour None', 'no tour')}")
        bar.update(1)

    with bar:
        yield show
