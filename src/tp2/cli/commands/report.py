"""`tp2 report`."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Any

import click

from tp2.cli import options, pricing_options
from tp2.cli.changes import changed_pricers, undone_pricers
from tp2.cli.emit import check_output, emit
from tp2.cli.progress import progress_bar

_EXAMPLE = "tp2's South African example, whose economy is a reconstruction"


@click.command("report")
@options.case
@options.output
@options.settings
@click.option(
    "--sensitivity",
    "sensitivities",
    multiple=True,
    metavar="SECTION.KEY=VALUE",
    help="Show what this would change, and leave the case as it is. May be repeated.",
)
@pricing_options.controls
@options.threads
@options.as_json
def command(
    case: Path | None,
    output: Path | None,
    settings: tuple[str, ...],
    sensitivities: tuple[str, ...],
    threads: int | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Write a report for trustees: the price, its sources, its hedge and its risks.

    CASE is a case file; without it, the shipped example is used. The answer is printed, and
    --output writes the whole report. Each --set changes the case, and what it did to the price
    is shown among the sensitivities.
    """
    from tp2.members import Fund
    from tp2.report.inputs import inputs_document
    from tp2.report.pricing import pricing_report

    check_output(output)
    read, pricer = pricing_options.case_and_pricer(case, settings, threads, flags)
    changes = changed_pricers(case, settings, sensitivities, threads, flags)
    changes |= undone_pricers(case, settings, threads, flags)
    used = {"fund", "economy", "pricing", "assets"}
    if isinstance(read.fund, Fund):
        used |= {"mortality", "salaries", "benefits"}
    inputs = inputs_document(
        {name: part for name, part in read.parts.items() if name in used},
        source=_EXAMPLE if case is None else read.source,
        name=read.name,
        unit=read.unit,
        valuation_date=read.valuation_date,
        warnings=read.warnings,
    )
    given = [
        *(("set", setting) for setting in settings),
        *(("sensitivity", change) for change in sensitivities),
        *((name.replace("_", "-"), value) for name, value in flags.items() if value is not None),
    ]
    words = ["tp2", "report", *([] if case is None else [str(case)])]
    words += [word for flag, value in given for word in (f"--{flag}", str(value))]
    with progress_bar("Reporting") as progress:
        document = pricing_report(
            pricer,
            read.parts.get("assets"),
            changes,
            inputs=inputs,
            command=shlex.join([*words, "--output", "report.html"]),
            progress=progress,
        )
    emit(document, as_json=as_json, output=output)
