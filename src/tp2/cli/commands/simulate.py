"""`tp2 simulate`."""

from __future__ import annotations

from pathlib import Path

import click

from tp2.cli import options, systems
from tp2.cli.emit import check_output, emit
from tp2.cli.progress import progress_bar
from tp2.errors import Faults


@click.command("simulate")
@options.case
@systems.years
@systems.paths
@options.seed
@options.threads
@options.settings
@options.as_json
@options.output
def command(
    case: Path | None,
    threads: int | None,
    settings: tuple[str, ...],
    as_json: bool,
    output: Path | None,
    **flags: int | None,
) -> None:
    """Compare investment strategies on the same simulated paths.

    Gives the funding level through time, the chance of a deficit, the expected shortfall and the
    capital for a chosen solvency. CASE is a case file with a [fund] and an [alm]; without it, an
    example fund is simulated.
    """
    from tp2._core.machine import thread_count
    from tp2.alm import simulate
    from tp2.examples._cases import case_or_example
    from tp2.report.alm import alm_document

    check_output(output)
    threads = thread_count(threads)
    settings = systems.with_flags(settings, "alm", flags)
    study = (read := case_or_example(case, settings, "alm")).alm
    faults = Faults()
    with faults.catching(f"{read.source}, alm."), progress_bar("Simulating") as progress:
        simulation = simulate(study, threads=threads, progress=progress)
    faults.check()
    rerun = systems.rerun("simulate", case, settings)
    emit(alm_document(simulation, rerun, read.fund), as_json=as_json, output=output)
