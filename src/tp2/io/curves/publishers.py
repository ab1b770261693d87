"""The layouts in which central banks and supervisors publish curves."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from tp2._frozen import Floats
from tp2.io.curves.quotes import Quotes, cells_on_end, published, row_a_date, row_dates
from tp2.io.grid import Column, Grid, key, parse_number, text_of
from tp2.io.grid.dates import day_number
from tp2.io.term_columns import is_day

FEDERAL_RESERVE = {"nominal": re.compile(r"sveny(\d\d)"), "real": re.compile(r"tipsy(\d\d)")}
_BANK_TITLE = re.compile(r"UK (?:implied )?(.+?) spot curve", re.IGNORECASE)
_EIOPA_SHEET = re.compile(r"(?:rfr)?spot(no|with)va(?:shock(up|down))?")
_EIOPA_DATE = re.compile(r"_(\d\d)_(\d\d?)_(\d{4})_")
_EIOPA_COUNTRIES = {"euro", "austria", "belgium"}


def is_side_sheet(grid: Grid) -> bool:
    """Whether a sheet is one of the Bank of England's beside its whole spot curve."""
    return key(grid.sheet).endswith(("shortend", "fwdcurve"))


def bank_of_england(grid: Grid) -> Iterator[Quotes]:
    """A spot curve sheet: terms along the row headed "years:", and then a row a date."""
    top = grid.top_rows()[:8]
    titles = (_BANK_TITLE.fullmatch(text_of(cell)) for row in top for cell in grid.row(row))
    header = next((row for row in top if key(grid.cell(row, 0)) == "years"), None)
    if header is None or not (title := next(filter(None, titles), None)):
        return
    table = grid.table_at(header)
    # The row under the terms is the workbook's scratch space, and has no date.
    if not (is_day(table[0].cell(0)) or day_number(table[0].cell(0))):
        table = table.take(slice(1, None))
    columns = table.others[1:]
    if len(table) and columns:
        years = cells_on_end(grid, header, header, columns).numbers().tolist()
        terms, said = dict(zip(columns, years, strict=True)), published(table.place(), title[0])
        quotes = row_a_date(title[1], table, row_dates(table, 0, "dmy"), terms, said)
        yield replace(quotes, kind="zero", unit="percent", compounding="continuous")


def numbered_columns(header: tuple[str, ...], pattern: re.Pattern[str]) -> dict[int, float]:
    """The term of each column whose heading is the pattern, with the term as its group."""
    found = (pattern.fullmatch(key(heading)) for heading in header)
    return {index: float(match[1]) for index, match in enumerate(found) if match}


def federal_reserve(grid: Grid) -> Iterator[Quotes]:
    """The staff's fitted zero curves: a row a date, and columns SVENY01... or TIPSY02..."""
    if (row := grid.find_header(("SVENY10", "TIPSY10", "SVENY01", "TIPSY05"), ())) is None:
        return
    table = grid.table_at(row)
    for name, pattern in FEDERAL_RESERVE.items():
        if terms := numbered_columns(table.header, pattern):
            dated = [
                i for i, text in enumerate(table.header) if key(text) in ("date", "month", "year")
            ]
            dates = row_dates(table, min(dated, default=0), "mdy")
            said = published(table.place(), f"Federal Reserve, {name}")
            quotes = row_a_date(name, table, dates, terms, said)
            yield replace(quotes, kind="zero", unit="percent", compounding="continuous")


def _down_column(terms: Column, rates: Column, position: int) -> tuple[Floats, Column]:
    return terms.numbers(), rates


def eiopa(grid: Grid) -> Iterator[Quotes]:
    """Solvency II risk-free rates: a column a country, and a row a term under the parameters."""
    sheet = _EIOPA_SHEET.fullmatch(key(grid.sheet))
    if (row := grid.find_header(sorted(_EIOPA_COUNTRIES))) is None or key(grid.sheet) == "va":
        return
    table = grid.table_at(row)
    if "euro" not in (countries := [key(heading) for heading in table.header]):
        return
    first = countries.index("euro")
    terms = table[max(first - 1, 0)]
    start = int(np.argmax([parse_number(cell) is not None for cell in terms.cells()]))
    coded = _EIOPA_DATE.search(text_of(table[first].cell(0)))
    date = f"{coded[3]}-{coded[2]:0>2}-{coded[1]}" if coded else ""
    suffix = f", {sheet[1]} VA" if sheet else ""
    suffix += f", shock {sheet[2]}" if sheet and sheet[2] else ""
    table, said = table.take(slice(start, None)), published(table.place(), "EIOPA, nominal")
    for index in table.others:
        if index >= first:
            on_date = partial(_down_column, table[terms.index], table[index])
            quotes = Quotes(table.header[index] + suffix, [date], on_date, said)
            yield replace(quotes, kind="zero", unit="decimal", compounding="annual")
