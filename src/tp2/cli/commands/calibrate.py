"""`tp2 calibrate`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from tp2.cli import options
from tp2.cli.emit import check_output, emit

_PATH = click.Path(path_type=Path)
_COMPOUNDING = click.Choice(["continuous", "annual", "semiannual", "quarterly", "monthly"])
_UNIT = click.Choice(["decimal", "percent", "basis_points"])
_KIND = click.Choice(["zero", "par", "forward", "discount"])
_FIT = ("market_premium", "equity_share", "index_linked_share", "bond_term")
_CURVE = ("date", "compounding", "unit", "kind")


@click.command("calibrate", context_settings={"show_default": True})
@click.argument("history", type=_PATH)
@click.argument("folder", type=_PATH, required=False)
@click.option("--market-premium", default=0.03, help="The market's return above the real rate.")
@click.option("--equity-share", default=0.6, help="The share of the market in equities.")
@click.option("--index-linked-share", default=0.0, help="Its share in index-linked bonds.")
@click.option("--bond-term", default=10.0, help="The term of the market's bonds, in years.")
@click.option("--first-year", type=int, help="The first year of the history to use.")
@click.option("--last-year", type=int, help="The last year to use.")
@click.option("--compounding", type=_COMPOUNDING, help="That of the history's yields.")
@click.option("--unit", type=_UNIT, help="That of the history's yields.")
@click.option("--sheet", help="The history's sheet in a workbook.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The files' decimal mark.")
@click.option(
    "--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="That of the files' dates."
)
@click.option("--century", type=int, help="The first of the years that two digits stand for.")
@click.option("--date-column", metavar="HEADING", help="The history's column of years or dates.")
@click.option("--price-column", metavar="HEADING", help="Its column of consumer prices.")
@click.option("--equity-column", metavar="HEADING", help="Its column of equities.")
@click.option("--header-rows", type=int, multiple=True, help="A row of the history's header.")
@click.option("--real-curve", type=_PATH, help="Start from this curve, not the history's last.")
@click.option("--nominal-curve", type=_PATH, help="Likewise for conventional bonds.")
@click.option("--curve-date", metavar="DATE", help='The date of those curves, or "latest".')
@click.option("--curve-compounding", type=_COMPOUNDING, help="Their compounding.")
@click.option("--curve-unit", type=_UNIT, help="Their unit.")
@click.option("--curve-kind", type=_KIND, help="What their rates are.")
@click.option("--overwrite", is_flag=True, help="Replace an economy that is already in FOLDER.")
@options.as_json
@options.output
def command(
    history: Path,
    folder: Path | None,
    overwrite: bool,
    as_json: bool,
    output: Path | None,
    **given: Any,
) -> None:
    """Fit the economy to a history, and show how well it fits.

    HISTORY has a row a year of real and nominal curves, a price index and an equity index. With
    FOLDER, the economy is written there for a case to name.
    """
    from tp2._files import reserve_output
    from tp2.economy import calibrate
    from tp2.errors import InputError
    from tp2.io import read_curve, read_history, write_economy
    from tp2.io.economy import FILES, check_folder
    from tp2.report.calibration import calibration_document

    check_output(output)
    if folder is not None:
        check_folder(folder, overwrite=overwrite)
        for name in FILES:
            reserve_output(folder / name)
    choices = {name: given.pop(name) for name in _FIT}
    quoted = {name: given.pop(f"curve_{name}") for name in _CURVE}
    spelling = {name: given[name] for name in ("decimal", "date_order", "century")}
    given["header_rows"] = given["header_rows"] or None
    curves: dict[str, Any] = {
        f"{name}_curve": read_curve(path, used_as=name, **quoted, **spelling)
        for name in ("real", "nominal")
        if (path := given.pop(f"{name}_curve")) is not None
    }
    if not curves and (unused := next((name for name in _CURVE if quoted[name]), None)):
        raise InputError.at(f"--curve-{unused}", "needs --real-curve or --nominal-curve")
    fit = calibrate(read_history(history, **given), **choices, **curves)
    written = None
    if folder is not None:
        note = (
            f"Fitted by tp2 calibrate to {history.name}, {fit.history.first_year} to "
            f"{fit.history.last_year}.\n"
            f"Market: {', '.join(f'{name} {choices[name]:g}' for name in _FIT[1:])}.\n"
            f"Curves: {fit.economy.real_curve.name}; {fit.economy.nominal_curve.name}."
        )
        written = write_economy(fit.economy, folder, overwrite=overwrite, note=note)
    emit(calibration_document(fit, written), as_json=as_json, output=output)
