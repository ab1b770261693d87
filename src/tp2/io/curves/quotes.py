"""A curve as its file gives it, before units and compounding are applied."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tp2._frozen import Floats
from tp2.errors import InputError
from tp2.io.grid import Cell, Column, ErrorCell, Grid, Records, key, parse_date, text_of
from tp2.io.grid.cells import is_none
from tp2.io.grid.dates import parse_month
from tp2.io.grid.store import ListStore
from tp2.io.said import Said
from tp2.io.wording import fold
from tp2.io.year_parts import months_beside

_PERIOD = re.compile(r"\d{4}(-(?:0[1-9]|1[0-2]))?")
_DATE_HEADING = re.compile(
    r"(?:(?:as of|as at|curve|valuation|observation|value|trade) ?)?(?:date|datum|fecha|data|dato)"
    r"|as (?:of|at)|stichtag|time period|(?:month|year)(?:[ -]?end(?:ing|ed)?)?"
    r"|end of (?:month|year)|annee|mois|jahr(?:esende)?|monat|jaar|maand|ann?o|mese?|ar"
)
# The years of a market's history, where they are written with two digits.
_YEARS = (1950, 2049)
_MOST_CLOSED = 1_000


@dataclass(frozen=True)
class Stated:
    """The options of `read_curve` that bear on how a file is laid out."""

    kind: str | None
    unit: str | None
    compounding: str | None
    term_unit: str | None
    by_date: bool


@dataclass(frozen=True)
class Quotes:
    """One curve of a file, on each of its dates.

    Attributes:
        name: What tells it from the file's other curves.
        dates: Each date as year-month-day, or as much of that as is given; [""] if none is.
        on_date: Gives the terms and the cells of the date at a position.
        said: The file's words about it.
        is_quoted: Whether the date at a position has any yields.
        left_out: The headings of the terms that have no yield on the date at a position.
        kind: "zero" or "par", where the publisher's format gives it.
        unit: Likewise the unit of the rates.
        compounding: Likewise their compounding.
        usual_kind: The kind that the layout has unless something says otherwise.
        by_year: Whether its rows are headed as years, and not as terms.
        doubts: What to warn of, if this curve is the one read.
    """

    name: str
    dates: list[str]
    on_date: Callable[[int], tuple[Floats, Column]]
    said: Said
    is_quoted: Callable[[int], bool] = lambda position: True
    left_out: Callable[[int], list[str]] = lambda position: []
    kind: str | None = None
    unit: str | None = None
    compounding: str | None = None
    usual_kind: str | None = None
    by_year: bool = False
    doubts: Sequence[str] = ()


def published(place: str, layout: str) -> Said:
    """What a publisher's layout says of a curve, such as that it is nominal."""
    return Said(place, ((layout, "layout", True),))


def is_date_heading(cell: Cell) -> bool:
    """Whether a heading is that of the curves' dates, months or years."""
    return isinstance(cell, str) and bool(_DATE_HEADING.fullmatch(fold(cell[:60]).strip(" :*")))


def date_labels(column: Column, order: str | None = None) -> list[str]:
    """A column of dates, months or years, as year-month-day or the start of it."""
    cells = column.distinct
    texts = [re.sub(r"^(\d{4})[.,]0+$", r"\1", text_of(cell)[:60]) for cell in cells.values]
    periods = np.array([_PERIOD.fullmatch(text) is not None for text in texts])[cells.codes]
    if periods.mean() > 0.5:
        column.require(periods, "is not a year or month, such as 2024 or 2024-03")
        labels = np.array(texts)[cells.codes]
    elif column.has_months_only:
        labels = column.dates(order=order, years=_YEARS, month_day="last").astype("datetime64[M]")
    else:
        labels = column.dates(order=order, years=_YEARS)
    return list(labels.astype(str).tolist())


def row_dates(table: Records, index: int, order: str | None = None) -> list[str]:
    """The same for a table, in which a column of years may have their months beside it."""
    labels = date_labels(table[index], order)
    yearly = labels and all(len(label) == 4 for label in labels)
    if yearly and (parts := months_beside(table, index, np.array(labels).astype(np.int64))):
        return [f"{year}-{month:02}" for year, month in zip(labels, parts[0], strict=True)]
    return labels


def date_position(
    dates: list[str],
    is_quoted: Callable[[int], bool],
    wanted: object,
    order: str | None,
    place: str,
) -> int:
    """Which of a file's dates the user means. "latest" is the last that has yields."""
    known = sorted(set(dates))
    if wanted is None and len(known) > 1:
        raise InputError.at(
            place,
            f"holds curves for {len(known):,} dates; set date to one from {known[0]} to "
            f'{known[-1]}, or to "latest"',
        )
    if wanted is None or key(str(wanted)) == "latest":
        newest = sorted(range(len(dates)), key=dates.__getitem__, reverse=True)
        label = dates[next(filter(is_quoted, newest[:_MOST_CLOSED]), newest[0])]
    elif known == [""]:
        raise InputError.at(place, "gives no date for its curve, so date cannot be set")
    elif isinstance(wanted, datetime.date):
        label = f"{wanted:%Y-%m-%d}"
    elif day := parse_date(str(wanted), order):
        label = str(day)
    elif day := parse_month(str(wanted)):
        label = f"{day:%Y-%m}"
    elif not _PERIOD.fullmatch(label := str(wanted)):
        raise InputError.at("date", f"must be written as 2024-03-31, not {wanted!r}")
    if label not in known:
        before = [date for date in known if date < label]
        nearest = f"the last before it is {before[-1]}" if before else f"the first is {known[0]}"
        raise InputError.at(place, f"has no curve for {label}; {nearest}")
    if dates.count(label) > 1:
        raise InputError.at(place, f"has {dates.count(label)} curves for {label}")
    return dates.index(label)


class _RowOnEnd(ListStore):
    """Some cells of one row, stood on end so that they convert as a column does."""

    def __init__(self, grid: Grid, row: int, columns: list[int], headings: list[str]) -> None:
        cells = grid.row(row)
        super().__init__(lambda: [cells[index : index + 1] for index in columns])
        self.delimiter = grid.store.delimiter
        self._row_name, self._headings = grid.store.row_name(row), headings

    def cell_name(self, row: int, column: str) -> str:
        return f"{self._row_name}, column {self._headings[row]!r}"


def cells_on_end(grid: Grid, row: int, header_row: int, columns: list[int]) -> Column:
    """These cells of a row, as a column."""
    header = grid.row(header_row)
    headings = [text_of(header[index]) if index < len(header) else "" for index in columns]
    on_end = Grid(
        grid.file, grid.sheet, _RowOnEnd(grid, row, columns, headings), grid.spelling, grid
    )
    return on_end.column(0, range(len(columns)))


def unquoted(table: Records, position: int, terms: dict[int, float]) -> list[int]:
    """The columns of terms in which a row is blank, or has a mark for no value."""
    cells = table.grid.row(int(table.rows[position]))
    return [index for index in terms if index >= len(cells) or is_none(cells[index])]


def along_row(table: Records, position: int, terms: dict[int, float]) -> tuple[Floats, Column]:
    """The terms and cells of a curve that lies along a row, without those not quoted that day."""
    gaps = set(unquoted(table, position, terms))
    if not (quoted := [index for index in terms if index not in gaps]):
        raise InputError.at(table.place(position), "has no yields; the market may have been closed")
    cells = cells_on_end(table.grid, int(table.rows[position]), table.header_row, quoted)
    return np.array([terms[index] for index in quoted]), cells


def row_a_date(
    name: str, table: Records, dates: list[str], terms: dict[int, float], said: Said
) -> Quotes:
    """A curve that has a row for each date, and these terms in these columns."""

    def is_quoted(position: int) -> bool:
        cells = table.grid.row(int(table.rows[position]))
        found = (cells[index] for index in terms if index < len(cells))
        return not all(is_none(cell) or cell == ErrorCell("#N/A") for cell in found)

    def left_out(position: int) -> list[str]:
        return [table.header[index] for index in unquoted(table, position, terms)]

    return Quotes(name, dates, lambda at: along_row(table, at, terms), said, is_quoted, left_out)
