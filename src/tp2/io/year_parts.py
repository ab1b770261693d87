"""A column of months or quarters that stands beside a column of years."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.errors import doubt
from tp2.io.grid import Cell, Column, Records, text_of
from tp2.io.grid.months import month_number
from tp2.io.terms import unit_in, unit_of
from tp2.io.wording import fold

_MONTHS_IN = {"months": 1, "quarters": 3, "half_years": 6}


def _ordinal(cell: Cell) -> int:
    """The number of a month or a quarter, from 3, "03", "Q3" or "March"; else -1."""
    text = fold(text_of(cell)[:20])
    found = re.fullmatch(r"[mqtkhs]?(\d{1,4})(?:[.,]0+)?", text)
    return int(found[1]) if found else month_number(text.rstrip(".")) or -1


def _ordinals(column: Column) -> Integers:
    cells = column.distinct
    return np.array([_ordinal(cell) for cell in cells.values], np.int64)[cells.codes]


def _length(heading: str, repeated: bool) -> int | None:
    """The months in what a heading counts. Other words may stand by it if years are `repeated`."""
    words = re.sub(r"\b(?:number|no|nr|of|de|du|in|calendar)\b|[^\w -]", "", fold(heading)).strip()
    alone = unit_of(words) if len(words) > 1 else None
    return _MONTHS_IN.get(alone or (unit_in(heading) if repeated else None) or "")


def _is_run(months: Integers) -> bool:
    return set(np.diff(np.unique(months)).tolist()) == {1}


def months_beside(table: Records, index: int, years: Integers) -> tuple[Integers, int] | None:
    """The last month of each row's part of its calendar year, and the months in that part."""
    repeated = len(np.unique(years)) < len(years)
    for other in (other for other in table.others if other != index):
        column, length = table[other], _length(table.header[other], repeated)
        if not length:
            # Under any heading, months show themselves by starting again with each year.
            if repeated and len(column.distinct.values) == 12:
                months = _ordinals(column)
                if months.min() == 1 and months.max() == 12 and _is_run(12 * years + months):
                    return months, 1
            continue
        months = length * _ordinals(column)
        valid = (months >= 1) & (months <= 12)
        # Months that are counted from the valuation run on past 12.
        if (months > 12).sum() < 2 and valid.mean() > 0.5:
            column.require(valid, "is not a part of the year, as the rest are")
            return months, length
    return None


def with_years_carried(table: Records, index: int) -> Records:
    """The table with each year carried down, if it is written only beside its first month."""
    blank = table[index].blanks()
    if not blank.any() or blank[0]:
        return table
    for other in table.others:
        if other != index and _length(table.header[other], repeated=True):
            parts = _ordinals(table[other])
            # Where the months start again with no year beside them, a year is missing.
            later = blank & (np.diff(parts, prepend=0) > 0)
            sources = np.arange(len(table.grid))
            sources[table.rows] = np.maximum.accumulate(np.where(later, 0, table.rows))
            return replace(table, carried={index: sources})
    return table


def doubt_unused(table: Records, index: int, units: tuple[str, ...]) -> None:
    """Warn of a column that is headed by one of these units, beside the times in `index`."""
    for other in table.others:
        word = fold(table.header[other])
        if other != index and len(word) > 1 and unit_of(word) in units:
            cause = "is not used in timing the rows; give each row's date or term in one column"
            doubt(table.grid.place(table.header_row, table[other].name), cause)


def with_months(table: Records, index: int, years: Floats) -> Floats:
    """Terms in years, made finer by any months or quarters beside them."""
    repeated = len(np.unique(years)) < len(years)
    others = [other for other in table.others if other != index]
    # Months beside another column of years are part of a date.
    if any(unit_of(fold(table.header[other])) == "years" for other in others):
        return years
    for other in others:
        length = _length(table.header[other], repeated)
        if not length or (counts := _ordinals(table[other])).min() < 0:
            continue
        parts: Floats = counts * length / 12
        if (years % 1).any() or np.array_equal(parts, years):
            return years
        if repeated and np.array_equal(np.ceil(parts), years):
            return parts
        if parts.max() < 1 and np.ptp(counts) and 0 in (years.min(), parts.min()):
            return years + parts
        numbered = repeated and parts.max() == 1 and years.min() >= 1
        if numbered and _is_run((years * 12 / length).astype(np.int64) + counts):
            return years - 1 + parts
        doubt_unused(table, index, tuple(_MONTHS_IN))
        break
    return years
