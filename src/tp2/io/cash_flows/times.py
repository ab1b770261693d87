"""When each row of a file of payments falls: from terms, dates, months, quarters or years."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Floats, Integers
from tp2.errors import Faults, InputError, doubt
from tp2.io.cash_flows import labels
from tp2.io.cash_flows.labels import ENDS, FISCAL, PARTS
from tp2.io.grid import Column, Records, text_of
from tp2.io.periods import years_between
from tp2.io.said import Said
from tp2.io.term_columns import terms_of
from tp2.io.terms import unit_in
from tp2.io.vocabularies import PER_YEAR, PERIOD
from tp2.io.wording import fold
from tp2.io.year_parts import doubt_unused, months_beside
from tp2.mortality.table import OLDEST_AGE

BEFORE_THE_END = {"start": 1.0, "middle": 0.5, "end": 0.0}
_YEARS = ("calendar years", "fiscal years")
# The end of a year and the start of the next are one day, even across a holiday.
_SAME_DAY = 4


def _spacing(times: Floats) -> float | None:
    """The length of a period shorter than a year, if the rows follow each other by one."""
    gaps = np.diff(np.unique(times.clip(-OLDEST_AGE, OLDEST_AGE)))
    even = (n for n in (2, 4, 12) if len(gaps) and np.abs(gaps * n - 1).max() < 0.15)
    return next((1 / n for n in even), None)


def _years(column: Column) -> Integers:
    years = column.whole_numbers()
    column.require(column.where(labels.is_year), "is not a year")
    return years


@dataclass(frozen=True)
class Timing:
    """What the user says of the times. `read_cash_flows` describes each field."""

    timing: str | None
    today: datetime.date | None
    year_end_month: int | None
    labelled_by: str | None
    time_unit: str | None

    def times(self, table: Records, index: int, said: Said) -> Floats:
        """Years from the valuation date to each row's payments, of which `said` is said."""
        column, heading = table[index], table.heading(index).full
        place, words = table.grid.place(table.header_row, column.name or index), fold(heading)
        form = "terms" if self.time_unit else labels.form_of(column)
        starts = labels.STARTS.search(words) is not None and not ENDS.search(words)
        if form in _YEARS and (month := labels.last_month(words, starts)):
            if self.year_end_month is None:
                return replace(self, year_end_month=month).times(table, index, said)
            if self.year_end_month != month:
                cause = f"has years that end with month {month}, but year_end_month is set to "
                raise InputError.at(place, f"{cause}{self.year_end_month}")
        calendar = form == "calendar years" and not FISCAL.search(words)
        calendar = calendar and self.year_end_month in (None, 12)
        parts = months_beside(table, index, _years(column)) if calendar else None
        # One month in every year leaves it open whether `timing` is within that or the year.
        if parts and self.timing != "end" and len(column) > 1 and not np.ptp(parts[0]):
            parts = None
        form = PARTS[parts[1]] if parts else form
        self._require_options(place, form, words)
        self._doubt_surroundings(table, form, starts or ENDS.search(words) is not None)
        by_start = starts if self.labelled_by is None else self.labelled_by == "start"
        if form == "terms":
            times = terms_of(table, index, self.time_unit, "time_unit")
            period = _spacing(times) or 1.0
            self._doubt_numbering(times, place, heading, said)
            if not self.time_unit and (dated := said.dated_otherwise(self.today, _SAME_DAY)):
                cause = f"is counted from {self.today}, but {dated} gives another day"
                doubt(place, f"{cause}; mend valuation_date, or set time_unit to keep the terms")
            found = None if self.timing else said.find(labels.TIMING)
            if found and times.min() >= 1 and not (times % 1).any():
                cause = f'is paid at the end of each year, but {found} suggests "{found.value}"'
                doubt(said.place, f'{cause}; set timing to "start", "middle" or "end"')
        else:
            if parts:
                days = self._turn(12 * _years(column) + parts[0] - parts[1] * by_start)
                length = None if len(np.unique(days)) > 1 else parts[1] / 12
            else:
                days, length = self._days(column, form, by_start)
            times = years_between(np.datetime64(self.today, "D"), days)
            period = length or _spacing(times) or 1.0
        if parts or form in ("terms", "dates") or (form == "months" and column.has_months_only):
            # The start of year 1 is today, and so is the start of the year from term 0.
            open_start = by_start and self.labelled_by is None and form in ("terms", "dates")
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
        hint = "; for months or days, set time_unit" * (form == "terms")
        column.require(times <= OLDEST_AGE, f"is more than {OLDEST_AGE} years away{hint}")
        return times

    def _doubt_numbering(self, times: Floats, place: str, heading: str, said: Said) -> None:
        """Warn of whole numbers that may be something other than years from the valuation."""
        if self.time_unit or len(times) < 2 or (times % 1).any():
            return
        found = None if unit_in(heading) else said.find(PERIOD)
        if found and found.where in ("title", "sheet name") and PER_YEAR[found.value] > 1:
            doubt(place, f"is taken as years, but {found} gives a shorter period; set time_unit")
        if self.today and times.min() > 10 and times.min() - self.today.year % 100 in (0, 1):
            cause = "is taken as years from the valuation; write calendar years with four digits"
            doubt(place, f'{cause}, or set time_unit to "years"')

    def _doubt_surroundings(self, table: Records, form: str, headed: bool) -> None:
        """Warn of what the rest of the file says of the times. `headed`: their heading says it."""
        prose = fold(" ".join((*table.titles, *table.notes))[:4000])
        unsure = form in ("dates", "months") and self.timing and not (headed or self.labelled_by)
        if unsure and labels.YEARS_START.search(prose):
            doubt(
                table.place(),
                "speaks of the start of a year, but each row is taken to be labelled by its end; "
                'set labelled_by to "start" or "end"',
            )
        if form in (*_YEARS, *PARTS.values()):
            finer = ("half_years", "quarters", "months") * (form in _YEARS)
            doubt_unused(table, table.named["time"], (*finer, "weeks", "days"))

    def _require_options(self, place: str, form: str, words: str) -> None:
        faults, month = Faults(), self.year_end_month
        yearly = ENDS.search(words) and (unit_in(words) == "years" or FISCAL.search(words))
        if self.timing is None and (form not in ("terms", "dates") or yearly or self.labelled_by):
            period = form.removesuffix("s") if form in PARTS.values() else "year"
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
            elif FISCAL.search(words):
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
        if form == "months" and column.has_months_only:
            first = column.dates(years=window, month_day="first").astype("datetime64[M]")
            months = first.astype(np.int64) + 12 * 1970 + (not by_start)
            return self._turn(months), None if len(np.unique(months)) > 1 else 1 / 12
        if form == "calendar years":
            return self._turn(12 * (_years(column) + (by_start and month < 12)) + month), 1.0
        cells = column.distinct
        if form == "fiscal years":
            ends = np.array([labels.year_ending(cell) for cell in cells.values])[cells.codes]
            column.require(ends > 0, "is not a year, such as 2026/27 or FY2027")
            if month == 12:
                split = column.where(lambda cell: labels.SPLIT_YEAR.fullmatch(fold(text_of(cell))))
                column.require(~split, "spans two years, but year_end_month is 12")
            return self._turn(12 * ends + month), 1.0
        ends, months = np.array([labels.part_of_year(c) or (0, 0) for c in cells.values]).T
        length = next(length for length, name in PARTS.items() if name == form)
        column.require(
            (months == length)[cells.codes], f"is not one of the {form}, as the rest are"
        )
        if month < 12 and length > 1:
            cause = f"is set, but {form} are read as the calendar's; give their last days"
            raise InputError.at("year_end_month", cause)
        return self._turn(ends[cells.codes]), length / 12

    def _turn(self, months: Integers) -> NDArray[np.datetime64]:
        """The turn of the month that ends this many months after the start of year 0."""
        first = (np.datetime64("1970-01") + (months - 12 * 1970)).astype("datetime64[D]")
        # A valuation on the first of a month is at the start of that day.
        days: NDArray[np.datetime64] = first - int(self.today is not None and self.today.day != 1)
        return days
