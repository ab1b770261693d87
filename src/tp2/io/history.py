"""The reader of a yearly history of curves, prices and equities."""

from __future__ import annotations

import re
from pathlib import PurePath

import numpy as np

from tp2._frozen import Integers
from tp2.economy.curve import HIGHEST_YIELD, PERIODS_A_YEAR, Curve
from tp2.economy.history import History
from tp2.errors import Faults, InputError
from tp2.io._rates import (
    as_decimals,
    check_unit,
    known_compounding,
    require_percent,
    settled,
    split_unit,
    without_notes,
)
from tp2.io.curves.publishers import FEDERAL_RESERVE, numbered_columns
from tp2.io.curves.quotes import along_row, date_labels
from tp2.io.grid import Records, Source, listed, read_table

_COLUMNS = {
    "year": ("date", "month"),
    "price_index": ("cpi", "rpi", "prices", "consumer price index"),
    "equity_index": ("equity", "equities", "equity total return index", "total return index"),
}
_PLAIN = {name: re.compile(rf"{name}(\d+(?:\.\d+)?)(?:y|yr|years?)?") for name in FEDERAL_RESERVE}


def _in_order(table: Records) -> tuple[Records, Integers]:
    """The rows by rising year, and their years, which must have no gaps."""
    labels = date_labels(table["year"])
    years = np.array([int(label[:4]) for label in labels])
    order = np.argsort(years, kind="stable")
    table, years = table.take(order), years[order]
    for step in np.flatnonzero(np.diff(years) != 1)[:1].tolist():
        before, year = years[step : step + 2]
        raise InputError.at(
            table["year"].place(step + 1),
            f"{year} is given twice; a history has one row a year"
            if year == before
            else f"{year} follows {before}; a history must have no gaps in its years",
        )
    months = np.array([labels[index][5:7] for index in order])
    table["year"].require(months == months[0], "is not in the same month as the first year")
    return table, years


def _curves(
    table: Records, years: Integers, name: str, compounding: str | None, unit: str | None
) -> list[Curve]:
    place = table.place()
    headings, units = zip(*map(split_unit, table.header), strict=True)
    stated_unit = unit
    if terms := (published := numbered_columns(table.header, FEDERAL_RESERVE[name])):
        unit = settled("unit", unit, "percent", place)
    elif terms := numbered_columns(headings, _PLAIN[name]):
        for index in terms:
            unit = settled("unit", unit, units[index], place)
    else:
        raise InputError.at(
            table.grid.place(table.header_row),
            f"has no {name} yields, in columns such as {name}_1 and {name}_10; its columns are "
            f"{listed(table.header)}",
        )
    compounding = known_compounding(compounding, "continuous" if published else None, place)
    terms = dict(sorted(terms.items(), key=lambda column: column[1]))
    curves = []
    for row, year in zip(table.rows.tolist(), years, strict=True):
        quoted, cells = along_row(table.grid, row, table.header_row, terms)
        yields = as_decimals(cells, unit)
        cells.require(np.abs(yields) < HIGHEST_YIELD, f"is a yield of {HIGHEST_YIELD:.0%} or more")
        label = f"{PurePath(table.grid.file).name}, {name}, {year}"
        curves.append(Curve.from_yields(quoted, yields, compounding=compounding, name=label))
    if published and stated_unit is None:
        require_percent(np.concatenate([curve.yields for curve in curves]), place)
    return curves


def read_history(
    path: Source,
    *,
    compounding: str | None = None,
    unit: str | None = None,
    first_year: int | None = None,
    last_year: int | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> History:
    """Read a row a year of zero-coupon curves, a price index and an equity total-return index.

    The columns are year, price_index and equity_index; then real_1, real_2, ... and nominal_1,
    nominal_2, ... for any terms, or the Federal Reserve's TIPSY02... and SVENY01...

    Args:
        path: The file, or a DataFrame.
        compounding: "continuous", "annual" or "semiannual"; known for the Federal Reserve's names.
        unit: "decimal" or "percent", as for `read_curve`.
        first_year: The first year to keep.
        last_year: The last year to keep.
        sheet: The sheet, where more than one has such a table.
        decimal: "." or ",", where the file does not show which is its decimal mark.
        date_order: "dmy" or "mdy", where the rows have dates that do not show which they use.
    """
    faults = Faults()
    check_unit(unit, faults)
    if compounding is not None:
        faults.choice("compounding", compounding, PERIODS_A_YEAR)
    for name, year in (("first_year", first_year), ("last_year", last_year)):
        if year is not None:
            faults.number(name, year, least=1, most=9999, whole=True)
    faults.check()
    table = read_table(path, _COLUMNS, sheet=sheet, decimal=decimal, date_order=date_order)
    table = without_notes(table)
    years = np.array([int(label[:4]) for label in date_labels(table["year"])])
    for name, year in (("first_year", first_year), ("last_year", last_year)):
        if year is not None and year not in years:
            cause = f"runs from {years.min()} to {years.max()}, and has no {name} {year}"
            raise InputError.at(table.place(), cause)
    kept = (years >= (first_year or 0)) & (years <= (last_year or 9999))
    if not kept.any():
        raise InputError.at("first_year", "must not be after last_year")
    table, years = _in_order(table.take(kept))
    return History(
        first_year=int(years[0]),
        real_curves=_curves(table, years, "real", compounding, unit),
        nominal_curves=_curves(table, years, "nominal", compounding, unit),
        price_index=table["price_index"].numbers(),
        equity_index=table["equity_index"].numbers(),
        name=table.place(),
    )
