"""A column of terms, beside one or more columns of rates."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.io._rates import value_columns
from tp2.io.curves.quotes import (
    Quotes,
    Stated,
    cells_on_end,
    date_labels,
    is_date_heading,
    row_dates,
)
from tp2.io.grid import Column, Records
from tp2.io.grid.sheet import letters
from tp2.io.labels import curves_by_label, holds_words, paired, with_labels
from tp2.io.said import Said
from tp2.io.term_columns import is_day, mostly, term_heading, terms_of
from tp2.io.wording import fold

_YEAR = re.compile(r"(?:(?:projection|forecast|plan) )?(?:year|yr|jahr|annee|jaar|ann?o|ar|period)")


@dataclass(frozen=True, eq=False)
class _Rates:
    """One column of rates, in the rows of one curve. `days` has the date of each row."""

    table: Records
    index: int
    days: list[str]
    term_index: int
    term_unit: str | None
    among_others: bool

    @cached_property
    def dates(self) -> list[str]:
        return list(dict.fromkeys(self.days))

    def _rows(self, position: int) -> Records:
        return self.table.take(np.array(self.days) == self.dates[position])

    def is_quoted(self, position: int) -> bool:
        return not self._rows(position)[self.index].nones().all()

    def on_date(self, position: int) -> tuple[Floats, Column]:
        table = self._rows(position)
        # Beside longer curves, this one may start later or end sooner.
        if self.among_others and len(filled := np.flatnonzero(~table[self.index].nones())):
            table = table.take(slice(filled[0], filled[-1] + 1))
        return terms_of(table, self.term_index, self.term_unit, "term_unit"), table[self.index]


def _days(table: Records, dated: list[int], terms: Integers) -> list[str]:
    """The date of each row's curve. A date for each term is the day on which that term ends."""
    for index in dated:
        codes = table[index].distinct.codes
        if codes.max() + 1 < len(table) and not 0 < codes.max() == paired(codes, terms).max():
            return row_dates(table, index)
    return [""] * len(table)


def plain_columns(
    table: Records, term_index: int, stated: Stated, several_sheets: bool
) -> Iterator[Quotes]:
    """A curve for each column of rates. Dates or words may say which curve a row is from."""
    others = [index for index in (*table.others, *table.unheaded) if index != term_index]
    dated = [
        index
        for index in others
        if is_date_heading(table.header[index]) or mostly(table[index].take(slice(20)), is_day)
    ]
    labels = [index for index in others if index not in dated and holds_words(table, index)]
    spare = [
        index
        for index in others
        if index not in (*dated, *labels) and term_heading(table.header[index]) is None
    ]
    headed = set(value_columns(table))
    rates = [index for index in spare if index in headed]
    rates = rates or [index for index in spare if not table.header[index] and index > term_index]
    # With no numbers at all, the words are slips in the rates.
    rates, labels = (rates, labels) if rates else ([i for i in labels if i in headed], [])
    terms = table[term_index].distinct.codes
    if term_index + 1 in labels and term_heading(f"term {table[term_index + 1].cell(0)}") in (0, 1):
        terms = paired(terms, table[term_index + 1].distinct.codes)
    days = np.array(_days(table, dated, terms))
    points = paired(np.unique(days, return_inverse=True)[1], terms)
    # Columns that are headed by dates are one curve, if the user asks for it by date.
    on_top: dict[int, str] = {}
    if (
        stated.by_date
        and rates
        and all(is_day(table.grid.cell(table.header_row, i)) for i in rates)
    ):
        header = cells_on_end(table.grid, table.header_row, table.header_row, rates)
        on_top = dict(zip(rates, date_labels(header), strict=True))
    for label, rows in curves_by_label(table, labels, points):
        part = table.take(rows)
        for index in rates:
            heading = table.heading(index).full or letters(index)
            parts = (table.grid.sheet * several_sheets, label, heading * (not on_top))
            part_days = [on_top[index]] * len(rows) if on_top else days[rows].tolist()
            column = _Rates(part, index, part_days, term_index, stated.term_unit, len(rates) > 1)
            yield Quotes(
                " ".join(filter(None, parts)),
                column.dates,
                column.on_date,
                with_labels(Said.of(table, index), part, labels),
                column.is_quoted,
                usual_kind="zero",
                by_year=bool(_YEAR.fullmatch(fold(table.header[term_index]))),
            )
