"""A column's cells as days: their century, the order of day and month, and day numbers."""

from __future__ import annotations

import datetime

import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Integers
from tp2.errors import InputError, doubt
from tp2.io.grid import dates
from tp2.io.grid.cells import Cell, shown, text_of
from tp2.io.grid.column_cells import ColumnCells

_ORDER_NAMES = {"dmy": "day", "mdy": "month", "ymd": "year"}
_DAYS_LIKE_MONTHS = 12
_TELLING_CELLS = 4


def days_of(
    column: ColumnCells,
    allow_blank: bool,
    usual_order: str | None,
    years: dates.Years | None,
    month_day: str | None,
) -> NDArray[np.datetime64]:
    """What `Column.dates` gives."""
    cells, codes = _in_full(column, years), column.distinct.codes
    both = dates.ordinals(cells)
    epoch = column.grid.store.epoch.toordinal()
    for code in np.flatnonzero(~both.any(axis=1)).tolist():
        if month_day and (day := dates.parse_month(cells[code], month_day)):
            both[code] = day.toordinal()
        elif column.has_day_numbers and (number := dates.day_number(cells[code])):
            both[code] = epoch + number
    order = _order(column, both[:, 0], both[:, 1], usual_order)
    if column.grid.spelling.date_order == "swapped":
        for code, day in _converted(column, both).items():
            both[code] = _swapped(day).toordinal()
    elif column.grid.spelling.date_order != "as_saved":
        _check_half_converted(column, both)
    ordinals = both[:, int(order == "mdy")][codes]

    def cause(cell: Cell) -> str:
        full = dict(zip(column.distinct.values, cells, strict=True)).get(cell, cell)
        if any(dates.readings(full)):
            return f"is not a date where the {_ORDER_NAMES[order]} comes first"
        return dates.why_not_a_date(text_of(full))

    column.require((ordinals > 0) | (allow_blank and column.blanks()), cause)
    days: NDArray[np.datetime64] = np.datetime64("0000-12-31") + ordinals
    days[ordinals == 0] = np.datetime64("NaT", "D")
    return days


def _in_full(column: ColumnCells, years: dates.Years | None) -> list[Cell]:
    """The distinct cells, with the two-digit years that the user or the reader settles."""
    cells, spelling = column.distinct.values, column.grid.spelling
    if spelling.century is not None:
        years = spelling.century, spelling.century + 99
    if years is None:
        return cells
    full = [dates.with_century(c, years, year_first=spelling.date_order == "ymd") for c in cells]
    short = [cell for cell, other in zip(cells, full, strict=True) if cell is not other]
    if short and not spelling.date_order and all(map(dates.may_start_with_year, short)):
        raise InputError.at(
            column.place(column.cells().index(short[0])),
            f'{shown(short[0])} could start or end with its year; set date_order to "ymd", "dmy" '
            'or "mdy"',
        )
    return full


def order_shown(day_first: Integers, month_first: Integers) -> str | None:
    """The order that most of the dates with only one reading have, if there are any."""
    only_day = np.count_nonzero((day_first > 0) & (month_first == 0))
    only_month = np.count_nonzero((month_first > 0) & (day_first == 0))
    return None if not only_day + only_month else "dmy" if only_day >= only_month else "mdy"


def _order(
    column: ColumnCells, day_first: Integers, month_first: Integers, usual: str | None
) -> str:
    if (stated := column.grid.spelling.date_order) in ("dmy", "mdy"):
        return stated
    if shown_by_cells := order_shown(day_first, month_first):
        return shown_by_cells
    if usual or np.array_equal(day_first, month_first):
        return usual or "dmy"
    first = int(np.argmax((day_first != month_first)[column.distinct.codes]))
    code = column.distinct.codes[first]
    one, other = (datetime.date.fromordinal(day[code]) for day in (day_first, month_first))
    raise InputError.at(
        column.place(first),
        f"{shown(column.cell(first))} could be {one:%d %B %Y} or {other:%d %B %Y}, and no other "
        'date in the column says which; set date_order to "dmy" or "mdy"',
    )


def _converted(column: ColumnCells, both: Integers) -> dict[int, datetime.date]:
    """The true dates by their codes, if a spreadsheet may have swapped every day and month."""
    cells = column.distinct.values
    taken = {
        code: datetime.date.fromordinal(both[code, 0])
        for code in np.flatnonzero((both[:, 0] == both[:, 1]) & (both[:, 0] > 0)).tolist()
        if isinstance(cells[code], datetime.date) or dates.day_number(cells[code])
    }
    return {} if any(day.day > _DAYS_LIKE_MONTHS for day in taken.values()) else taken


def _swapped(day: datetime.date) -> datetime.date:
    return day.replace(month=day.day, day=day.month)


def _check_half_converted(column: ColumnCells, both: Integers) -> None:
    """A spreadsheet that expects the other order swaps what it can, and leaves the rest as text."""
    clear, one_way = both[:, 0] == both[:, 1], (both[:, 0] > 0) != (both[:, 1] > 0)
    if not one_way.any() or (~clear & ~one_way).any():
        return
    taken = _converted(column, both)
    if not (swapped := [code for code, day in taken.items() if day.day != day.month]):
        return
    first, day = int(np.argmax(column.distinct.codes == swapped[0])), taken[swapped[0]]
    cause = (
        f"holds {day:%d %B %Y}, which may have been {_swapped(day):%d %B %Y}: every true date in "
        "the column has a day up to 12, and every later day is text, such as "
        f"{shown(column.distinct.values[int(np.argmax(one_way))])}. A spreadsheet that expects "
        "the other order of day and month does that; read the file that it was made from, or set "
        'date_order to "swapped" to change them back, or to "as_saved" if they are right'
    )
    # Two dates in five have a day up to 12, so a cell or two may be so by chance.
    sample = np.isin(column.distinct.codes, [*swapped, *np.flatnonzero(one_way)])
    if np.count_nonzero(sample) >= _TELLING_CELLS:
        raise InputError.at(column.place(first), cause)
    doubt(column.place(first), cause)
