"""Dates as people write them."""

from __future__ import annotations

import calendar
import datetime
import re
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from tp2._frozen import Integers
from tp2.io.grid.cells import Cell, text_of
from tp2.io.grid.months import MONTHS, month_number, plain

__all__ = ["MONTHS"]

Day: TypeAlias = datetime.date | None
# The first and last years that a year of two digits may stand for.
Years: TypeAlias = tuple[int, int]

_TIME = r"(?:[t :] ?\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m|z|utc|[-+]\d\d:?\d\d)?)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_GAP = r"(?:\.? del? |[-/., ]{0,2})"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er|\.?o(?= ))?"
_CLEAR = [
    re.compile(_WEEKDAY + pattern + _TIME)
    for pattern in (
        r"(?P<year>\d{4})[-/. ](?P<month>\d\d?|[a-z]+)[-/. ](?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"{_DAY}{_GAP}(?P<month>[a-z]+){_GAP}(?P<year>\d{{4}})",
        rf"(?P<month>[a-z]+){_GAP}{_DAY}[-/., ]{{1,2}}(?P<year>\d{{4}})",
    )
]
_MONTH_ONLY = [
    re.compile(pattern)
    for pattern in (
        rf"(?P<month>[a-z]+){_GAP}(?P<year>\d{{4}})",
        r"(?P<month>\d\d?)[-/](?P<year>\d{4})",
        r"(?P<month>\d\d)\.(?P<year>(?:19|2[01])\d\d)",
        r"(?P<year>\d{4})(?:[-/]|[- ]?m)(?P<month>\d\d)",
        r"(?P<year>\d{4})[-/. ]?(?P<month>[a-z]+)\.?",
    )
]
_DAY_NUMBER = re.compile(r"([1-9][0-9]{3,4})(?:[.,]0+)?")
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4})" + _TIME)
_SHORT_YEAR = re.compile(
    rf"(?P<before>{_WEEKDAY}(?:\d\d?[-/. ] ?\d\d?[-/. ] ?|{_DAY}{_GAP}[a-z]{{3,}}{_GAP}"
    rf"|[a-z]{{3,}}{_GAP}(?:\d\d?[-/., ]{{1,2}})?))'?(?P<year>\d\d){_TIME}"
)
_THREE_PAIRS = re.compile(r"(\d\d)([-/. ])(\d\d?)\2(\d\d?)" + _TIME)
_LONGEST = 50
_FIRST_YEAR, _LAST_YEAR = 1800, 2400


def _day(year: str, month: str, day: str) -> Day:
    try:
        number = int(month) if month.isdigit() else month_number(month) or 0
        found = datetime.date(int(year), number, int(day))
    except ValueError:
        return None
    return found if _FIRST_YEAR <= found.year <= _LAST_YEAR else None


def readings(cell: Cell) -> tuple[Day, Day]:
    """The cell's date if days come before months, and if months come first; else None."""
    if isinstance(cell, datetime.date):
        return cell, cell
    text = f"{cell:.0f}" if isinstance(cell, float) and cell.is_integer() else cell
    if not isinstance(text, str) or len(text) > _LONGEST:
        return None, None
    text = plain(text)
    if parts := _YEAR_LAST.fullmatch(text):
        return _day(parts[3], parts[2], parts[1]), _day(parts[3], parts[1], parts[2])
    for pattern in _CLEAR:
        if parts := pattern.fullmatch(text):
            day = _day(parts["year"], parts["month"], parts["day"])
            return day, day
    return None, None


def ordinals(cells: Sequence[Cell]) -> Integers:
    """Both `readings` of each cell as ordinals, or 0; the two commonest forms all at once."""
    texts = np.array([c if isinstance(c, str) and len(c) == 10 else "" for c in cells], "U10")
    signs = texts.view(np.int32).reshape(-1, 10)
    digits = signs - ord("0")
    is_digit, is_gap = (digits >= 0) & (digits <= 9), (signs >= ord("-")) & (signs <= ord("/"))
    both = np.zeros((len(cells), 2), dtype=np.int64)
    for form in ("yyyy-bb-aa", "aa-bb-yyyy"):
        letters = np.array(list(form))
        fits = np.where(letters == "-", is_gap, is_digit).all(axis=1)
        year, a, b = (
            digits[fits][:, letters == part] @ 10 ** np.arange(form.count(part))[::-1]
            for part in "yab"
        )
        both[fits] = _ordinals(year, b, a)[:, None]
        if not form.startswith("y"):
            both[fits, 1] = _ordinals(year, a, b)
    rest = np.flatnonzero(~both.any(axis=1))
    others = [day.toordinal() if day else 0 for n in rest.tolist() for day in readings(cells[n])]
    both[rest] = np.reshape(others, (-1, 2))
    return both


def _ordinals(year: Integers, month: Integers, day: Integers) -> Integers:
    months = np.datetime64("0000-01") + (12 * year + month - 1)
    days = months.astype("datetime64[D]") + (day - 1)
    real = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    real &= (year >= _FIRST_YEAR) & (year <= _LAST_YEAR)
    return np.where(real, (days - np.datetime64("0000-12-31")).astype(np.int64), 0)


def parse_month(cell: Cell, day: str = "last") -> Day:
    """The "first", "middle" or "last" day of a month that is written with no day; else None."""
    text = plain(cell) if isinstance(cell, str) and len(cell) <= _LONGEST else ""
    for pattern in _MONTH_ONLY:
        if (parts := pattern.fullmatch(text)) and (
            first := _day(parts["year"], parts["month"], "1")
        ):
            length = calendar.monthrange(first.year, first.month)[1]
            return first.replace(day={"first": 1, "middle": (length + 1) // 2, "last": length}[day])
    return None


def with_century(cell: Cell, years: Years, *, year_first: bool = False) -> Cell:
    """The cell with its two-digit year in full, if just one of `years` ends so; else as it is."""
    if not isinstance(cell, str) or cell[:4].isdigit() or (cell[-4:].isdigit() and ":" not in cell):
        return cell
    text = plain(cell) if len(cell) <= _LONGEST else ""
    if year_first and (parts := _THREE_PAIRS.fullmatch(text)):
        before, short, after = "", parts[1], f"-{parts[3]}-{parts[4]}"
    elif parts := _SHORT_YEAR.fullmatch(text):
        before, short, after = parts["before"], parts["year"], ""
    else:
        return cell
    year = years[0] + (int(short) - years[0]) % 100
    return f"{before}{year}{after}" if year <= years[1] < year + 100 else cell


def has_short_year(cell: Cell) -> bool:
    """Whether the cell would be a date or a month, given its century."""
    full = with_century(cell, (2000, 2099))
    return full != cell and (any(readings(full)) or parse_month(full) is not None)


def may_start_with_year(cell: Cell) -> bool:
    """Whether the cell is like 24-03-31, which is how some countries write 31 March 2024."""
    parts = _THREE_PAIRS.fullmatch(cell) if isinstance(cell, str) else None
    return bool(parts and parts[2] == "-" and _day(f"20{parts[1]}", parts[3], parts[4]))


def day_number(cell: Cell) -> int | None:
    """The cell as a spreadsheet's count of days, if it is too large to be a year."""
    found = _DAY_NUMBER.fullmatch(text_of(cell))
    return int(found[1]) if found and int(found[1]) > 2400 else None


def why_not_a_date(text: str) -> str:
    """The end of a message about text that has no reading."""
    if has_short_year(text):
        return (
            "has a two-digit year, which leaves the century open; set century to the first of "
            "the hundred years that the dates lie in, such as 1900, 1950 or 2000"
        )
    if parse_month(text):
        return "is a month, and a day is needed, as in 2024-03-31"
    return "is not a date, such as 2024-03-31 or 31 March 2024"


def parse_date(cell: Cell, date_order: str | None = None, century: int | None = None) -> Day:
    """One cell's date; None if it is none, or if it depends on an order or century not given."""
    if century is not None:
        cell = with_century(cell, (century, century + 99), year_first=date_order == "ymd")
    both = readings(cell)
    found = {"dmy": {both[0]}, "mdy": {both[1]}}.get(date_order or "", set(both)) - {None}
    return found.pop() if len(found) == 1 else None
