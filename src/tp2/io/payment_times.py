"""When each row of a file of payments falls: from terms, dates, months, quarters or years."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Floats, Integers
from tp2.errors import Faults, InputError, doubt
from tp2.io.grid import Cell, Column, Records, text_of
from tp2.io.grid.dates import day_number
from tp2.io.grid.months import month_number
from tp2.io.periods import years_between
from tp2.io.term_columns import (
    heading_of,
    is_day,
    is_term,
    mostly,
    number_in,
    term_heading,
    terms_of,
)
from tp2.io.terms import unit_in
from tp2.io.wording import fold
from tp2.mortality.table import OLDEST_AGE

BEFORE_THE_END = {"start": 1.0, "middle": 0.5, "end": 0.0}
_FIRST_CALENDAR_YEAR = 1800
_DATE = re.compile(
    r"(?:(?:payment|pay|due|cash ?flow) )?(?:date|datum|fecha|data|dato)(?: d[eio] \w+)?"
    r"|(?:zahlungs|betaal)datum"
)
_FISCAL = re.compile(
    r"\b(?:fiscal|financial|tax|scheme|plan|accounting) ?(?:year|yr)|\bfye?\b|\bexercice"
    r"|(?:geschafts|wirtschafts)jahr|boekjaar|ejercicio|esercizio|exercicio|rakenskapsar"
    r"|regnskab?p?sar"
)
_CALENDAR = re.compile(
    r"(?:calendar|projection|payment) ?year|kalender(?:jahr|jaar|ar)|period[eo]?"
)
_STARTS = re.compile(
    r"(?<!from )(?<!since )(?<!after )(?<!the )\b(?:begin\w*|start\w*|commenc\w+|boy|bop|debut"
    r"|inici\w+|inizi\w+)\b|(?:jahres|perioden)(?:beginn|anfang)"
    # "Year from" is a start, and "Years from today" a term.
    r"|\b(?:from|a partir d[eu]|ab|von|vanaf|desde|dal|fran|fra)(?=\W*$| \d\d?\D*$)"
)
_YEARS_START = re.compile(
    r"\b(?:years?|periods?) (?:begin|start|commenc)|(?:start|beginning) of (?:each|the) year"
)
_ENDS = re.compile(
    r"\b(?:end(?:ing|ed|e)?|eoy|fye|fin|fine|fim|clos|bis|einde?|tot|hasta|slutt?)\b|\bto$|jahresende"
)
_PREFIX = r"(?:fye?|py|gj|wj|ye|(?:fiscal|financial|plan|tax) year|year|exercice)"
_SPLIT = re.compile(rf"(?:{_PREFIX} ?)?(\d{{4}}|\d\d) ?[-/] ?(\d{{4}}|\d\d)")
_NAMED_YEAR = re.compile(r"(?:fye?|py|gj|wj|ye|(?:fiscal|financial|plan) year) ?'?(\d{4}|\d\d)")
_QUARTER = re.compile(r"[qtk]([1-4])[-/ ]*(\d{4})|(\d{4})[-/ ]*[qtk]([1-4])")


def time_heading(heading: Cell) -> int | None:
    """How surely a heading is that of the times, from 0; None if it is not a known one."""
    text = fold(text_of(heading)[:100])
    if (rank := term_heading(heading)) is not None:
        return 0 if rank == 2 or text in ("term", "time") else 1 + rank
    bare = _ENDS.sub("", _STARTS.sub("", text)).strip()
    known = any(pattern.fullmatch(bare) for pattern in (_DATE, _FISCAL, _CALENDAR))
    return 0 if known or (bare != text and term_heading(bare) is not None) else None


def is_time(cell: Cell) -> bool:
    """Whether a cell could say when a payment falls."""
    if (number := number_in(cell)) is not None:
        return number < 2400 or is_day(cell) or day_number(cell) is not None
    return is_term(cell) or is_day(cell) or _year_ending(cell) > 0 or _quarter_end(cell) > 0


def _year_ending(cell: Cell) -> int:
    """The year in which "2026/27" or "FY2027" ends; else 0."""
    text = fold(cell) if isinstance(cell, str) and len(cell) < 40 else ""
    if parts := _SPLIT.fullmatch(text):
        end = int(parts[1]) + 1 + 2000 * (len(parts[1]) == 2)
        return end if str(end).endswith(parts[2]) else 0
    parts = _NAMED_YEAR.fullmatch(text)
    return int(parts[1]) + 2000 * (len(parts[1]) == 2) if parts else 0


def _quarter_end(cell: Cell) -> int:
    """The months from the start of year 0 to the end of "Q1 2026"; else 0."""
    parts = _QUARTER.fullmatch(fold(cell)) if isinstance(cell, str) and len(cell) < 20 else None
    return 12 * int(parts[2] or parts[3]) + 3 * int(parts[1] or parts[4]) if parts else 0


def _last_month(words: str, starts: bool) -> int | None:
    """The month with which "Year to 30 June" or "Year beginning 1 July" ends."""
    found = re.search(r"(?:\b(\d\d?)(?:st|th|\.)? )?([a-z]{3,})(?: (\d\d?))?\W*$", words)
    if not found or not (month := month_number(found[2])):
        return None
    # The year to 5 April is, to the nearest month, the year to March.
    early = int(found[1] or found[3] or (1 if starts else 31)) <= 15
    return (month - early - 1) % 12 + 1


def _form(column: Column) -> str:
    def is_year(cell: Cell) -> bool:
        return _FIRST_CALENDAR_YEAR <= (number_in(cell) or 0) < 10_000

    def is_date(cell: Cell) -> bool:
        return is_day(cell) or (day_number(cell) or 0) >= 10_000

    for form, test in (
        ("fiscal years", _year_ending),
        ("quarters", _quarter_end),
        ("calendar years", is_year),
        ("dates", is_date),
    ):
        if mostly(column, test):
            return "months" if form == "dates" and column.has_months_only else form
    return "terms"


def _spacing(times: Floats) -> float | None:
    """The length of a period shorter than a year, if the rows follow each other by one."""
    gaps = np.diff(np.unique(times.clip(-OLDEST_AGE, OLDEST_AGE)))
    even = (n for n in (2, 4, 12) if len(gaps) and np.abs(gaps * n - 1).max() < 0.15)
    return next((1 / n for n in even), None)


@dataclass(frozen=True)
class Timing:
    """What the user says of the times. `read_cash_flows` describes each field."""

    timing: str | None
    today: datetime.date | None
    year_end_month: int | None
    labelled_by: str | None
    time_unit: str | None

    def times(self, table: Records, index: int) -> Floats:
        """Years from the valuation date to each row's payments."""
        column, heading = table[index], heading_of(table, index)
        place, words = table.grid.place(table.header_row, column.name or index), fold(heading)
        form = "terms" if self.time_unit else _form(column)
        starts = _STARTS.search(words) is not None and not _ENDS.search(words)
        if form.endswith("years") and (month := _last_month(words, starts)):
            if self.year_end_month is None:
                return replace(self, year_end_month=month).times(table, index)
            if self.year_end_month != month:
                cause = f"has years that end with month {month}, but year_end_month is set to "
                raise InputError.at(place, f"{cause}{self.year_end_month}")
        self._require_options(place, form, words)
        self._doubt_surroundings(table, form, starts or _ENDS.search(words) is not None)
        by_start = starts if self.labelled_by is None else self.labelled_by == "start"
        if form == "terms":
            times = terms_of(table, index, self.time_unit, "time_unit")
            period = _spacing(times) or 1.0
        else:
            days, length = self._days(column, form, by_start)
            times = years_between(np.datetime64(self.today, "D"), days)
            period = length or _spacing(times) or 1.0
        if form in ("terms", "dates", "months"):
            # The start of year 1 is today, and so is the start of the year from term 0.
            open_start = by_start and self.labelled_by is None and form != "months"
            if open_start and self.timing is None:
                doubt(
                    place,
                    "labels each row by its start, and the payments are taken to fall then; set "
                    'timing to "start", "middle" or "end"',
                )
            elif open_start and form == "terms" and times.min() > 0:
                by_start = False
                doubt(
                    place,
                    'is taken to number the periods from 1; set labelled_by to "end" if it does, '
                    'or to "start" if it gives the time at which each begins',
                )
            times = times + period * (by_start and self.timing is not None)
        times = times - period * BEFORE_THE_END[self.timing or "end"]
        # Months differ in length, so the first may seem to start a day or two early.
        times[(times < 0) & (times > -0.01 * (period < 1))] = 0.0
        hint = '; if a row is labelled by its start, set labelled_by to "start"'
        column.require(
            times >= 0,
            "puts a payment before the valuation date"
            + hint * (bool(self.timing) and not by_start),
        )
        column.require(times <= OLDEST_AGE, f"is more than {OLDEST_AGE} years away")
        return times

    def _doubt_surroundings(self, table: Records, form: str, headed: bool) -> None:
        """Warn of what the rest of the file says of the times. `headed`: their heading says it."""
        prose = fold(" ".join((*table.titles, *table.notes))[:4000])
        unsure = form in ("dates", "months") and self.timing and not (headed or self.labelled_by)
        if unsure and _YEARS_START.search(prose):
            doubt(
                table.place(),
                "speaks of the start of a year, but each row is taken to be labelled by its end; "
                'set labelled_by to "start" or "end"',
            )
        for index in table.others if form.endswith("years") else ():
            if term_heading(table.header[index]) == 3:
                cause = "is not used, and each row is timed by its year alone; give dates instead"
                doubt(table.grid.place(table.header_row, table[index].name), cause)

    def _require_options(self, place: str, form: str, words: str) -> None:
        faults, month = Faults(), self.year_end_month
        yearly = _ENDS.search(words) and (unit_in(words) == "years" or _FISCAL.search(words))
        if self.timing is None and (form not in ("terms", "dates") or yearly or self.labelled_by):
            period = form.removesuffix("s") if form in ("months", "quarters") else "year"
            cause = f'gives a {period}\'s payments in each row; set timing to "start", "middle" or '
            faults.add(place, cause + '"end"')
        if self.today is None and form != "terms":
            faults.add(place, f"holds {form}, so valuation_date is needed")
        elif form == "fiscal years" and month is None:
            faults.add(place, "holds fiscal years; give year_end_month")
        elif form == "calendar years" and month is None:
            if f"{self.today:%m%d}" not in ("1231", "0101"):
                cause = f"holds calendar years, and the valuation is on {self.today}; give "
                faults.add(place, cause + "year_end_month")
            elif _FISCAL.search(words):
                doubt(place, "holds years that are taken to end in December; give year_end_month")
        faults.check()

    def _days(
        self, column: Column, form: str, by_start: bool
    ) -> tuple[NDArray[np.datetime64], float | None]:
        """Each row's day, and the length of its period where the form shows that."""
        assert self.today is not None
        window = (self.today.year - 10, self.today.year + 89)
        month = self.year_end_month or 12
        if form == "dates":
            return column.dates(years=window), None
        if form == "months":
            first = column.dates(years=window, month_day="first").astype("datetime64[M]")
            months = first.astype(np.int64) + 12 * 1970 + (not by_start)
            return self._turn(months), None if len(np.unique(months)) > 1 else 1 / 12
        if form == "calendar years":
            years = column.whole_numbers()
            column.require((years >= _FIRST_CALENDAR_YEAR) & (years < 10_000), "is not a year")
            return self._turn(12 * (years + (by_start and month < 12)) + month), 1.0
        read = _quarter_end if form == "quarters" else _year_ending
        found = np.array([read(cell) for cell in column.distinct.values])[column.distinct.codes]
        if form == "quarters":
            column.require(found > 0, "is not a quarter, such as Q1 2026")
            if month < 12:
                cause = "is set, but quarters are read as the calendar's; give their last days"
                raise InputError.at("year_end_month", cause)
            return self._turn(found), 0.25
        column.require(found > 0, "is not a year, such as 2026/27 or FY2027")
        if month == 12:
            split = column.where(lambda cell: _SPLIT.fullmatch(fold(text_of(cell))))
            column.require(~split, "spans two years, but year_end_month is 12")
        return self._turn(12 * found + month), 1.0

    def _turn(self, months: Integers) -> NDArray[np.datetime64]:
        """The turn of the month that ends this many months after the start of year 0."""
        first = (np.datetime64("1970-01") + (months - 12 * 1970)).astype("datetime64[D]")
        # A valuation on the first of a month is at the start of that day.
        days: NDArray[np.datetime64] = first - int(self.today is not None and self.today.day != 1)
        return days
