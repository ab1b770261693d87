"""A fund's expected payments, from a file."""

from __future__ import annotations

import datetime
from collections.abc import Collection

import numpy as np

from tp2._frozen import Floats
from tp2.errors import Faults, InputError
from tp2.io._choosing import words_of
from tp2.io.columns import without_rows
from tp2.io.grid import Column, Records, Source, key, parse_number, read_table
from tp2.io.periods import as_date, years_between
from tp2.io.totals import without_total
from tp2.members import CashFlowFund
from tp2.members.members import LARGEST_AMOUNT
from tp2.mortality.table import OLDEST_AGE

_YEAR_ENDS = ("year to", "year ending", "year ended", "year end")
_TIMES = ("term", "years", "t", "year", "calendar year", "date", "payment date", *_YEAR_ENDS)
_AMOUNTS = ("amount", "amounts", "cashflow", "cashflows", "payment", "payments")
_BEFORE_THE_END = {"start": 1.0, "middle": 0.5, "end": 0.0}
_SHORTER = {word + s for word in ("quarter", "month", "week", "day") for s in ("", "s")}
_FIRST_CALENDAR_YEAR = 1800


def read_cash_flows(
    source: Source,
    *,
    terms: str | None = None,
    column: str | None = None,
    time_column: str | None = None,
    timing: str | None = None,
    valuation_date: datetime.date | str | None = None,
    year_end_month: int | None = None,
    sheet: str | None = None,
    skip_rows: Collection[int] = (),
    decimal: str | None = None,
    date_order: str | None = None,
    name: str = "",
    unit: str = "",
) -> CashFlowFund:
    """Read expected payments by term, by date or by calendar year.

    Args:
        source: A CSV file, a workbook or a DataFrame.
        terms: "real" for amounts in today's prices, or "nominal". It must be given.
        column: The amounts' heading, or words that it alone holds, where there are several.
        time_column: The heading of the terms, dates or years, if it is not a usual one.
        timing: Where a row is a year's payments and is labelled by that year's end, whether
            they fall at its "start", "middle" or "end". It is needed for calendar years and
            under a heading such as "Year to".
        valuation_date: The day from which dates and calendar years are counted.
        year_end_month: The month, 1 to 12, with which each numbered year ends. It is needed
            for calendar years unless the valuation is at the turn of a year.
        sheet: The sheet, where several hold such a table.
        skip_rows: Rows that are not payments, such as a subtotal, by their numbers in the file.
        decimal: "." or ",", where the file does not show which is its decimal mark.
        date_order: "dmy" or "mdy", where the dates do not show which they use.
        name: What reports call the fund.
        unit: What reports call its money.

    Raises:
        InputError: Naming each bad cell by its file, row and column.
    """
    faults = Faults()
    if terms not in ("real", "nominal"):
        faults.add("terms", 'must be "real", for today\'s prices, or "nominal"')
    if timing is not None:
        faults.choice("timing", timing, _BEFORE_THE_END)
    if year_end_month is not None:
        faults.number("year_end_month", year_end_month, least=1, most=12, whole=True)
    options_sound = all(fault.place == "terms" for fault in faults.found)
    with faults.catching():
        today = as_date("valuation_date", valuation_date)
        wanted = {time_column: ()} if time_column else {"time": _TIMES}
        table = read_table(source, wanted, sheet=sheet, decimal=decimal, date_order=date_order)
        table, label = without_rows(table, skip_rows), next(iter(wanted))
        with faults.catching():
            index = _amounts(table, column).index
            table = without_total(table, [index])[0]
            amounts = _money(table, index, terms)
        if options_sound:
            times = _times(table, table[label], timing, today, year_end_month)
    faults.check()
    with faults.catching(f"{table.place()}, "):
        fund = CashFlowFund(times, amounts, terms=str(terms), name=name, unit=unit)
    faults.check()
    return fund


def _amounts(table: Records, wanted: str | None) -> Column:
    others = {index: key(table.header[index]) for index in table.others}
    if wanted is None:
        found = [i for i, text in others.items() if text in _AMOUNTS or len(others) == 1]
    else:
        found = [i for i, text in others.items() if text == key(wanted)]
        found = found or [i for i, text in others.items() if key(wanted) in text]
    if len(found) != 1:
        listed = ", ".join(repr(table.header[index][:120]) for index in list(others)[:40])
        problem = "does not show which column holds the payments"
        if wanted is not None:
            problem = f"has {len(found) or 'no'} columns that match {wanted!r}"
        remedy = f"; set column to one of {listed}" if others else ""
        raise InputError.at(table.grid.place(table.header_row), problem + remedy)
    return table[found[0]]


def _money(table: Records, index: int, terms: str | None) -> Floats:
    column, heading = table[index], table.header[index]
    place = table.grid.place(table.header_row, column.name)
    said = set(words_of(heading)) & {"real", "nominal"}
    if terms in ("real", "nominal") and said and terms not in said:
        raise InputError.at(place, f'is headed as {said.pop()}, but terms is "{terms}"')
    amounts = column.numbers()
    if column.has_percent_signs:
        raise InputError.at(place, "holds percentages, not payments")
    column.require(np.abs(amounts) <= LARGEST_AMOUNT, "is too large")
    return amounts


def _times(
    table: Records,
    column: Column,
    timing: str | None,
    today: datetime.date | None,
    month: int | None,
) -> Floats:
    place, faults = table.grid.place(table.header_row, column.name), Faults()
    numbers = [parse_number(cell, ".") or parse_number(cell, ",") for cell in column.cells()]
    counted = [number for number in numbers if number is not None and number < 10_000]
    dated = len(counted) + sum(cell in ("", "0", 0.0) for cell in column.cells()) < len(column) / 2
    calendar = not dated and bool(counted) and np.median(counted) >= _FIRST_CALENDAR_YEAR
    yearly = key(table.header[column.index]) in map(key, _YEAR_ENDS)
    if not (dated or calendar) and _SHORTER & set(words_of(table.header[column.index])):
        faults.add(place, "seems not to be in years; give the times in years, or as dates")
    if timing is None and (calendar or yearly):
        cause = 'gives a year\'s payments in each row; set timing to "start", "middle" or "end"'
        faults.add(place, cause)
    if today is None and (dated or calendar):
        faults.add(place, "holds dates or calendar years, so valuation_date is needed")
    elif today and calendar and month is None and f"{today:%m%d}" not in ("1231", "0101"):
        faults.add(
            place, f"holds calendar years, and the valuation is on {today}; give year_end_month"
        )
    faults.check()
    if today is None or not (dated or calendar):
        times = column.numbers()
    else:
        start = np.datetime64(today, "D")
        if dated:
            days = column.dates()
        else:
            years = column.whole_numbers()
            column.require((years >= _FIRST_CALENDAR_YEAR) & (years < 10_000), "is not a year")
            next_month = np.datetime64("1970-01") + (12 * (years - 1970) + (month or 12))
            # A valuation on the first of a month is at the start of that day.
            days = next_month.astype("datetime64[D]") - int(today.day != 1)
        times = years_between(start, days)
    times = times - _BEFORE_THE_END[timing or "end"]
    column.require(times >= 0, "puts a payment before the valuation date")
    column.require(times <= OLDEST_AGE, f"is more than {OLDEST_AGE} years away")
    return times
