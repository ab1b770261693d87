"""A column of terms, beside one or more columns of rates."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from tp2._frozen import Floats
from tp2.io._rates import filled_span, split_unit, unit_in_title, value_columns, without_notes
from tp2.io.curves.quotes import Quotes, date_labels, term_in_years
from tp2.io.grid import Column, Grid, Records

_NAMES = ("term", "maturity", "tenor")
_TERMS = {
    "term": (*_NAMES, "years", *(f"{name} {unit}" for name in _NAMES for unit in ("years", "yrs"))),
    "months": tuple(f"{name} months" for name in _NAMES),
}
_COLUMNS = {**_TERMS, "date": (), "year": ()}
_KINDS = {
    r"discount[ _]?factor|^df$": "discount",
    r"(?<![a-z])(?:forwards?|fwd|par|swap|coupon|ytm|redemption)(?![a-z])": "unknown",
}
_OTHER_CURVE = re.compile(r"\b(?:forward|par|swap) (?:curve|rate|yield)", re.IGNORECASE)


def _terms(table: Records) -> Floats:
    column = table["term" if "term" in table else "months"]
    with_units = np.array([term_in_years(cell) for cell in column.cells()], dtype=np.float64)
    bare = np.isnan(with_units)
    with_units[bare] = column.take(bare).numbers() / (1 if "term" in table else 12)
    return with_units


def _on_date(
    table: Records, index: int, labels: list[str], dates: list[str], position: int
) -> tuple[Floats, Column]:
    table = table.take(np.array(labels) == dates[position])
    if len(value_columns(table)) > 1:
        table = table.take(filled_span(table[index]))
    return _terms(table), table[index]


def plain_columns(grid: Grid, several_sheets: bool) -> Iterator[Quotes]:
    """A curve for each column of rates. A column of dates may say which curve a row is from."""
    rows = (grid.find_header(_COLUMNS, [name]) for name in _TERMS)
    if (row := next((row for row in rows if row is not None), None)) is None:
        return
    table = without_notes(grid.table_at(row, _COLUMNS))
    labels = date_labels(table["date"]) if "date" in table else [""] * len(table)
    if len(set(labels)) == len(labels):
        # A date for each term is the day on which that term ends.
        labels = [""] * len(table)
    dates = list(dict.fromkeys(labels))
    title = table.title
    doubted = "unknown" if _OTHER_CURVE.search(title) else None
    for index in value_columns(table):
        heading = table.header[index]
        words = re.sub(r"zero[ _-]?coupon", "", heading.lower())
        kind = next((kind for pattern, kind in _KINDS.items() if re.search(pattern, words)), None)
        kind = kind or (None if re.search("zero|spot", heading.lower()) else doubted)
        name = f"{grid.sheet} {heading}".strip() if several_sheets else heading
        on_date = partial(_on_date, table, index, labels, dates)
        yield Quotes(name, dates, on_date, kind, split_unit(heading)[1], None, unit_in_title(title))
