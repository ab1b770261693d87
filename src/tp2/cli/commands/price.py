"""`tp2 price`."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import click

from tp2.cli import options, pricing_options
from tp2.cli.emit import check_output, emit
from tp2.cli.progress import progress_bar
from tp2.errors import ResultWarning


@click.command("price")
@options.case
@pricing_options.controls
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
    **flags: Any,
) -> None:
    """Price a fund, and give its hedge and the risk that is left.

    CASE is a case file; without it, the shipped example is priced. The JSON is the whole
    result, which `tp2.load_result` reads.
    """
    from tp2.report.pricing.price import price_document

    check_output(output)
    _, pricer = pricing_options.case_and_pricer(case, settings, threads, flags)
    with progress_bar("Pricing", after=0.5) as progress, warnings.catch_warnings():
        warnings.simplefilter("ignore", ResultWarning)  # the document shows them
        result = pricer.run(progress)
    emit(price_document(result), as_json=as_json, output=output)
