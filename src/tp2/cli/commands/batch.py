"""`tp2 batch`."""

from __future__ import annotations

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from uuid import uuid4

import click

from tp2.cli import options, pricing_options
from tp2.cli.emit import check_output, emit
from tp2.cli.progress import progress_bar
from tp2.errors import InputError

SOME_FAILED = 1


@click.command("batch")
@click.argument("cases", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
@click.option(
    "--grid",
    multiple=True,
    metavar="SECTION.KEY=A,B,...",
    help="Run each of these values. May be repeated, for every combination.",
)
@pricing_options.controls
@options.settings
@click.option(
    "--results",
    type=click.Path(path_type=Path),
    default="results",
    show_default=True,
    metavar="FOLDER",
    help="Where each result is saved, and looked for.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option(
    "--workers",
    type=int,
    metavar="N",
    help="Runs at a time: by default, one a core here, or up to 512 on a cluster.",
)
@click.option("--threads", type=int, default=1, metavar="N", help="Threads a run; 1 by default.")
@options.as_json
@options.output
def command(
    cases: tuple[Path, ...],
    grid: tuple[str, ...],
    settings: tuple[str, ...],
    results: Path,
    scheduler: str | None,
    workers: int | None,
    threads: int,
    as_json: bool,
    output: Path | None,
    **flags: Any,
) -> None:
    """Price many cases, or a grid of settings, here or on a cluster.

    Each result is saved as it ends, and the same command again does only what is missing or
    changed. A run that fails does not stop the others, but makes the exit status 1.
    """
    from tp2.batch import run_batch
    from tp2.batch._dask import dask_executor
    from tp2.batch._grid import parse_grid
    from tp2.batch._store import is_saved_result
    from tp2.batch._summary import batch_document

    if output is not None and not output.suffix:
        cause = "must end in .html, .xlsx or .json; the folder for results is given by --results"
        raise InputError.at(f"--output {output}", cause)
    if output is not None and is_saved_result(output, results):
        raise InputError.at(str(output), "is a saved result of a batch; name another output")
    # The summary may be meant for the results' folder, which the batch has yet to make.
    if output and output.parent.absolute() == results.absolute() and not results.is_dir():
        check_output(results.with_name(f"{uuid4().hex}{output.suffix}"))
    else:
        check_output(output)
    axes = parse_grid(grid)
    with ExitStack() as stack:
        executor = None
        if scheduler is not None:
            executor = stack.enter_context(dask_executor(scheduler, _say))
        batch = run_batch(
            cases,
            results,
            settings=[*settings, *pricing_options.as_settings(flags)],
            grid=axes,
            executor=executor,
            workers=workers,
            threads=threads,
            progress=stack.enter_context(progress_bar("Pricing")),
        )
    emit(batch_document(batch), as_json=as_json, output=output)
    if batch.failures:
        _say(f"Error: {len(batch.failures):,} of {len(batch.outcomes):,} runs failed")
        sys.exit(SOME_FAILED)


def _say(message: str) -> None:
    click.echo(message, err=True)
