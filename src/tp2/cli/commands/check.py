"""`tp2 check`."""

from __future__ import annotations

from pathlib import Path

import click

from tp2.cli import options
from tp2.cli.emit import check_output, emit


@click.command("check")
@options.case
@options.settings
@options.as_json
@options.output
def command(
    case: Path | None, settings: tuple[str, ...], as_json: bool, output: Path | None
) -> None:
    """Show what a case says, and warn of the implausible.

    CASE is a case file; without it, the shipped example is shown. A case with a fault ends
    with exit code 2, and one with only warnings with 0.
    """
    from tp2.examples._cases import case_or_example
    from tp2.report.inputs import inputs_document

    check_output(output)
    read = case_or_example(case, settings)
    document = inputs_document(
        read.parts,
        source=read.source,
        name=read.name,
        unit=read.unit,
        valuation_date=read.valuation_date,
        warnings=read.warnings,
    )
    emit(document, as_json=as_json, output=output)
