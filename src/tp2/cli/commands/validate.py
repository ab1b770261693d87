"""`tp2 validate`."""

from __future__ import annotations

import sys
from pathlib import Path

import click

from tp2.cli import options
from tp2.cli.emit import check_output, emit
from tp2.cli.progress import progress_bar
from tp2.errors import gathered_doubts
from tp2.validation import SYSTEMS, checks_of


@click.command("validate")
@click.option(
    "--system",
    "systems",
    type=click.Choice(SYSTEMS),
    multiple=True,
    help="Check only this system. May be repeated.",
)
@click.option("--slow", is_flag=True, help="Also run the published algorithm at its own controls.")
@options.as_json
@options.output
def command(systems: tuple[str, ...], slow: bool, as_json: bool, output: Path | None) -> None:
    """Recompute the sources' printed figures and the closed forms.

    The exit code is 1 if any figure misses its tolerance. A figure that cannot be reproduced
    is listed with the reason, and makes no claim.
    """
    from tp2.validation.document import validation_document

    check_output(output)
    chosen, checks = [system for system in SYSTEMS if system in (systems or SYSTEMS)], []
    # The sources' inputs are not the user's to doubt.
    with progress_bar("Validating") as progress, gathered_doubts():
        for done, system in enumerate(chosen, start=1):
            checks += list(checks_of(system, slow=slow))
            if progress is not None:
                progress(done / len(chosen))
    emit(validation_document(checks), as_json=as_json, output=output)
    if any(check.verdict == "MISSED" for check in checks):
        sys.exit(1)
