"""The reader of a yearly history of curves, prices and equities."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from tp2._frozen import Integers
from tp2.economy.curve import HIGHEST_YIELD, PERIODS_A_YEAR, Curve
from tp2.economy.history import History
from tp2.errors import Faults, InputError, doubt
from tp2.io._rates import as_decimals, check_unit, known_compounding, require_percent, settled
from tp2.io.curves import meaning, words
from tp2.io.curves.publishers import FEDERAL_RESERVE, numbered_columns
from tp2.io.curves.quotes import along_row, is_date_heading, row_dates
from tp2.io.grid import Cell, Column, Records, Source, key, listed, parse_number, read_table
from tp2.io.said import Said
from tp2.io.term_columns import is_day, mostly, number_in
from tp2.io.terms import marked_number, seem_months, term_in_years
from tp2.io.vocabularies import UNIT
from tp2.io.wording import Vocabulary, fold

_COLUMNS = {
    "price_index": (
        *("cpi", "cpih", "rpi", "hicp", "prices", "consumer price index", "cpi index", "rpi index"),
        *("ipc", "vpi", "kpi", "indice des prix", "verbraucherpreisindex", "prijsindex"),
    ),
    "equity_index": (
        *("equity", "equities", "equity total return index", "total return index"),
        *("actions", "aktien", "aktienindex", "aandelen", "acciones", "azioni", "ações", "aktier"),
    ),
}
_NO_DIVIDENDS = Vocabulary(
    {
        "price": r"(?:ex(?:cl\w*)?\.?|without|hors|ohne|zonder|sin|senza|sem|utan)[ -]dividend\w*"
        r"|price return|kursindex|dividends (?:are )?not reinvested"
    }
)
_LARGEST_FALL = 0.08
_YIELD = re.compile(r"\b(?:yields?|rates?|taux|rente|zins|rendite|tipo|tasso|taxa|gilts?)\b")


def _dates(table: Records, stated: str | None) -> int:
    """The column of years or dates: the user's, or that headed so, or the first that holds them."""

    def is_year(cell: Cell) -> bool:
        return is_day(cell) or re.fullmatch(r"(?:19|20)\d\d\.0", str(number_in(cell))) is not None

    columns = sorted([*table.others, *table.unheaded])
    if stated is not None:
        found = [index for index in columns if key(table.header[index]) == key(str(stated))]
    else:
        found = [index for index in columns if is_date_heading(table.header[index])]
        found = [index for index in (*found, *columns) if mostly(table[index], is_year)] or found
    if not found:
        cause = f"has no column of years or dates; set date_column to one of {listed(table.header)}"
        raise InputError.at(table.grid.place(table.header_row), cause)
    return found[0]


def _in_order(table: Records, dated: int) -> tuple[Records, Integers]:
    """The rows by rising year, and their years, which must have no gaps."""
    labels = row_dates(table, dated)
    years = np.array([int(label[:4]) for label in labels])
    order = np.argsort(years, kind="stable")
    table, years = table.take(order), years[order]
    for step in np.flatnonzero(np.diff(years) != 1)[:1].tolist():
        before, year = years[step : step + 2]
        raise InputError.at(
            table[dated].place(step + 1),
            f"{year} is given twice; a history has one row a year"
            if year == before
            else f"{year} follows {before}; a history must have no gaps in its years",
        )
    months = np.array([labels[index][5:7] for index in order])
    table[dated].require(months == months[0], "is not in the same month as the first year")
    return table, years


def _terms(table: Records, name: str) -> dict[int, float]:
    """The term of each column of real or of nominal yields, such as real_10 or "10Y real (%)"."""
    terms, unread, bare = {}, [], []
    for index in table.others:
        text = table.headings[index].full
        if name not in words.BASIS.values_in(text) or not re.search(r"\d", text):
            continue
        zero = words.KIND.values_in(text) <= {"zero"}
        for vocabulary in (words.BASIS, UNIT, words.COMPOUNDING_IN_HEADING, words.KIND):
            text = vocabulary.without(text)
        text = re.sub(r"^[-\s:.]+|\(\W*\)", "", _YIELD.sub("", fold(text))).strip(" ,")
        term = term_in_years(text) or parse_number(text) or marked_number(text)
        if zero and term:
            terms[index] = term
            bare += [term] * (term_in_years(text) is None)
        else:
            unread.append(table.header[index])
    if seem_months(np.array(bare)):
        cause = f"has {name} terms that are taken as years, but run as months do; write 12M or 12Y"
        doubt(table.grid.place(table.header_row), cause)
    if unread and terms:
        cause = f"has {listed(unread)}, which is not a zero-coupon yield at a term, and is left out"
        doubt(table.grid.place(table.header_row), cause)
    return terms


def _warn_of_gaps(table: Records, years: Integers, terms: dict[int, float]) -> None:
    """Warn of missing yields, but for the blanks that come of there being no such bond.

    Those are before a term is first quoted, and at the short end of a curve that starts late.
    """
    short_end = np.full(len(table), min(terms.values()) > 2)
    for index in terms:
        column = table[index]
        short_end &= column.blanks()
        gaps = column.nones() & ~np.logical_and.accumulate(column.blanks()) & ~short_end
        if column.blanks()[:2].tolist() == [True, False]:
            gaps[0] = True
        if gaps.any():
            doubt(
                column.place(int(gaps.argmax())),
                f"has no yield in {', '.join(map(str, years[gaps][:10]))}"
                f"{' and later' * int(gaps.sum() > 10)}, so the other terms fill its place",
            )


def _doubt_small(cells: Column) -> None:
    """Warn of yields that take their unit from another column, but look like decimals."""
    if len(cells) and not cells.has_percent_signs and np.abs(cells.numbers()).max() < 0.15:
        doubt(cells.place(0), "is read in the unit of the other yields, but may be a decimal")


def _curves(
    table: Records, years: Integers, name: str, compounding: str | None, unit: str | None
) -> list[Curve]:
    place, stated_unit = table.place(), unit
    if terms := (published := numbered_columns(table.header, FEDERAL_RESERVE[name])):
        unit = settled("unit", unit, "percent", place)
    elif terms := _terms(table, name):
        each = [Said.of(table, index) for index in terms]
        for said, index in zip(each, terms, strict=True):
            compounding = meaning.compounding_of(said, compounding)
            unit = meaning.unit_of(said, unit, table[index].take(~table[index].nones()))
        for said, index in zip(each, terms, strict=True):
            if stated_unit is None and unit not in (None, "decimal") and not said.find(UNIT):
                _doubt_small(table[index].take(~table[index].nones()))
        if (kind := meaning.kind_named(each[0])) and kind.value != "zero":
            doubt(place, f"must hold zero-coupon yields, but {kind} suggests that it does not")
    else:
        raise InputError.at(
            table.grid.place(table.header_row),
            f"has no {name} yields, in columns such as {name}_1 and {name}_10; its columns are "
            f"{listed(table.header)}",
        )
    compounding = known_compounding(compounding, "continuous" if published else None, place)
    terms = dict(sorted(terms.items(), key=lambda column: column[1]))
    curves = []
    for position, year in enumerate(years):
        quoted, cells = along_row(table, position, terms)
        yields = as_decimals(cells, unit)
        cells.require(np.abs(yields) < HIGHEST_YIELD, f"is a yield of {HIGHEST_YIELD:.0%} or more")
        label = f"{PurePath(table.grid.file).name}, {name}, {year}"
        curves.append(Curve.from_yields(quoted, yields, compounding=compounding, name=label))
    if published and stated_unit is None:
        require_percent(np.concatenate([curve.yields for curve in curves]), place)
    _warn_of_gaps(table, years, terms)
    return curves


def _doubt_indices(table: Records, history: History) -> None:
    """Warn of an index that may be yearly changes, or of equities that leave something out."""
    for name in _COLUMNS:
        said, levels = Said.of(table, table.named[name]), getattr(history, name)
        steps, unit = np.diff(np.log(levels)), said.find(UNIT)
        # Changes such as 1.07 or 102.4 fall as often as they rise, and get nowhere.
        level = len(steps) > 6 and (steps < 0).mean() > 0.3 and steps.std() > np.log(levels).std()
        level = level and (name == "price_index" or levels.max() < 2)
        if level or table[name].has_percent_signs or (unit and unit.firm):
            doubt(said.place, "must be the level of an index, but looks like each year's change")
        elif name == "price_index" and steps.min(initial=0) < np.log1p(-_LARGEST_FALL):
            cause = f"falls by {-np.expm1(steps.min()):.0%}; is the index on one base?"
            doubt(table[name].place(int(steps.argmin()) + 1), cause)
    said = Said.of(table, table.named["equity_index"])
    if found := said.find(_NO_DIVIDENDS):
        doubt(said.place, f"must have dividends reinvested, but see {found}")
    if (found := said.find(words.PRICES)) and found.firm and found.value == "real":
        doubt(said.place, f"must be in money terms, but see {found}")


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
    century: int | None = None,
    date_column: str | None = None,
    price_column: str | None = None,
    equity_column: str | None = None,
    header_rows: int | Sequence[int] | None = None,
) -> History:
    """Read a row a year of zero-coupon curves, a price index and an equity total-return index.

    The columns are year, price_index and equity_index; then real_1, real_2, ... and nominal_1,
    nominal_2, ... for any terms, or the Federal Reserve's TIPSY02... and SVENY01...

    Args:
        path: The file, or a DataFrame.
        compounding: As for `read_curve`; known for the Federal Reserve's names.
        unit: "decimal" or "percent", as for `read_curve`.
        first_year: The first year to keep.
        last_year: The last year to keep.
        sheet: The sheet, where more than one has such a table.
        decimal: "." or ",", where the file does not show which is its decimal mark.
        date_order: "dmy" or "mdy", where the rows have dates that do not show which they use.
        century: The first of the hundred years that two-digit years lie in; 1950 by default.
        date_column: The heading of the years or dates, where they are not found.
        price_column: Likewise that of the consumer prices.
        equity_column: Likewise that of the equity index.
        header_rows: The row or rows of the header, counted from 1.
    """
    faults = Faults()
    check_unit(unit, faults)
    if compounding is not None:
        faults.choice("compounding", compounding, PERIODS_A_YEAR)
    for name, year in (("first_year", first_year), ("last_year", last_year)):
        if year is not None:
            faults.number(name, year, least=1, most=9999, whole=True)
    faults.check()
    stated = {"price_index": price_column, "equity_index": equity_column}
    try:
        table = read_table(
            path,
            {name: (str(text),) if text else _COLUMNS[name] for name, text in stated.items()},
            sheet=sheet,
            decimal=decimal,
            date_order=date_order,
            century=century,
            header_rows=header_rows,
        )
    except InputError as error:
        for fault in error.faults:
            hint = "; price_column and equity_column name them" * ("no column named" in fault.cause)
            faults.add(fault.place, fault.cause + hint)
        faults.check()
    dated = _dates(table, date_column)
    years = np.array([int(label[:4]) for label in row_dates(table, dated)])
    for name, year in (("first_year", first_year), ("last_year", last_year)):
        if year is not None and year not in years:
            cause = f"runs from {years.min()} to {years.max()}, and has no {name} {year}"
            raise InputError.at(table.place(), cause)
    kept = (years >= (first_year or 0)) & (years <= (last_year or 9999))
    if not kept.any():
        raise InputError.at("first_year", "must not be after last_year")
    table, years = _in_order(table.take(kept), dated)
    history = History(
        first_year=int(years[0]),
        real_curves=_curves(table, years, "real", compounding, unit),
        nominal_curves=_curves(table, years, "nominal", compounding, unit),
        price_index=table["price_index"].numbers(),
        equity_index=table["equity_index"].numbers(),
        name=table.place(),
    )
    _doubt_indices(table, history)
    return history
