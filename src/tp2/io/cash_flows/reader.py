"""A fund's expected payments, from a file."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Sequence
from dataclasses import replace

from tp2.errors import Faults, InputError, doubt
from tp2.io.cash_flows.across import with_times_down
from tp2.io.cash_flows.amounts import (
    CUMULATIVE,
    DISCOUNTED,
    SCALE,
    doubt_size,
    each_period,
    money,
    money_unit,
)
from tp2.io.cash_flows.groups import ALL, doubt_cancelled, doubt_repeats, of_group
from tp2.io.cash_flows.labels import is_time, time_heading
from tp2.io.cash_flows.times import BEFORE_THE_END, Timing
from tp2.io.columns import without_rows
from tp2.io.curves.words import PRICES
from tp2.io.grid import Grid, Records, Source, key, listed, read_grids
from tp2.io.grid.decoding import within_memory
from tp2.io.labels import holds_words, with_labels
from tp2.io.periods import as_date
from tp2.io.said import Said
from tp2.io.term_columns import Search
from tp2.io.terms import A_YEAR, unit_in
from tp2.io.totals import without_total
from tp2.io.wording import Vocabulary
from tp2.io.year_parts import with_years_carried
from tp2.members import CashFlowFund

_AMOUNTS = ("amount", "amounts", "cashflow", "cashflows", "payment", "payments")
_PAYMENTS = Vocabulary(
    {
        "payments": r"amounts?|cash ?flows?|payments?|outgo|benefits?|pensions?|betrag|zahlung\w*"
        r"|montants?|flux|prestations|bedrag|uitkering\w*|kasstro\w+|import[eoi]|pagos|belop+"
    }
)
_OTHER_PAYMENTS = Vocabulary(
    {
        "others": r"lump ?sums?|expenses|contributions?|transfers?|refunds?|total|kapital\w*|kosten"
        r"|beitrage?|frais|cotisations|premies?|gastos|spese"
    }
)
_NOT_PAYMENTS = Vocabulary(
    {
        "counts": r"(?:number|no\.?|nombre|numero) (?:of|d[ei])|(?:head ?)?count|lives|anzahl"
        r"|aantal|antal+|effectifs?|^members$|membership",
        "rates": r"(?:discount|annuity) \w+|factors?|index|indice|probabilit\w+|ratio|yields?"
        r"|^(?:\w+ )?rates?$|^inflation$|^(?:average |mean )?age$|duration",
        "other money": r"salar\w+|payroll|wages|assets?|reserves?|provisions?|obligations?|[dp]bo"
        r"|balance|fund value|contributions?|premiums?|cotisations|beitrage?|vermogen"
        r"|ruckstellung\w*|lohnsumme|masse salariale|voorziening",
    },
    ignored=r"(?:net of|less|after|before|excl\w*\.?|refunds? of) \w+|index[ -]linked"
    r"|(?:final|average) salary|(?:cash|defined) (?:balance|contribution)",
)
_FLOWS = Vocabulary({"flows": r"cash ?flows?|payments?|outgo|paid|benefits|pensions"})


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
    keep_rows: Collection[int] = (),
    decimal: str | None = None,
    date_order: str | None = None,
    name: str = "",
    unit: str = "",
    time_unit: str | None = None,
    labelled_by: str | None = None,
    cumulative: bool | None = None,
    multiply: float | None = None,
    header_rows: int | Sequence[int] | None = None,
    century: int | None = None,
    group: str | None = None,
) -> CashFlowFund:
    """Read expected payments by term, date, month, quarter, or calendar or fiscal year.

    Args:
        source: A CSV file, a workbook or a DataFrame.
        terms: "real" for amounts in today's prices, or "nominal". It must be given.
        column: The amounts' heading, or words that it alone holds, where there are several.
        time_column: The heading or letter of the times, where they are not found.
        timing: Where a row is a period's payments, whether they fall at its "start", "middle" or
            "end". It is needed for years, quarters and months that are named, and under a heading
            such as "Year to". A period is a year, unless the rows follow each other by less.
        valuation_date: The day from which dates and calendar years are counted.
        year_end_month: The month, 1 to 12, with which each numbered year ends. It is needed
            for fiscal years, and for calendar years unless the valuation is at the turn of a year.
        sheet: The sheet, where several hold such a table.
        skip_rows: Rows that are not payments, such as a subtotal, by their numbers in the file.
        keep_rows: Rows that are payments, though they look like a total or are marked as off.
        decimal: "." or ",", where the file does not show which is its decimal mark.
        date_order: "dmy" or "mdy", where the dates do not show which they use.
        name: What reports call the fund.
        unit: What reports call its money. By default, the multiple that the file names.
        time_unit: What bare terms count: "years" (the default), "half_years", "quarters",
            "months", "weeks" or "days".
        labelled_by: Whether a row's time is the "start" or the "end" of its period. It is the end
            unless the heading is like "Year beginning".
        cumulative: Whether each amount includes those before it.
        multiply: What to multiply the amounts by, such as 1000 for a file in thousands.
        header_rows: The row or rows of the header, counted from 1.
        century: The first of the hundred years that two-digit years lie in. By default they
            start ten years before the valuation.
        group: The label of the rows to read, such as a scenario's name. "all" adds the rows that
            fall at one time, which is otherwise done with a warning.

    Raises:
        InputError: Naming each bad cell by its file, row and column.
    """
    faults = Faults()
    if terms not in ("real", "nominal"):
        faults.add("terms", 'must be "real", for today\'s prices, or "nominal"')
    for option, value, choices in (
        ("timing", timing, BEFORE_THE_END),
        ("time_unit", time_unit, A_YEAR),
        ("labelled_by", labelled_by, ("start", "end")),
    ):
        if value is not None:
            faults.choice(option, value, choices)
    if year_end_month is not None:
        faults.number("year_end_month", year_end_month, least=1, most=12, whole=True)
    if multiply is not None:
        faults.number("multiply", multiply, least=-1e12, most=1e12)
    if not isinstance(cumulative, bool | None):
        faults.add("cumulative", f"must be true or false, not {cumulative!r}")
    if not isinstance(group, str | None):
        faults.add("group", f"must be text, not {group!r}")
        faults.check()
    options_sound = all(fault.place == "terms" for fault in faults.found)
    with faults.catching(), within_memory(source):
        today = as_date("valuation_date", valuation_date)
        grids = read_grids(
            source,
            sheet=sheet,
            decimal=decimal,
            date_order=date_order,
            century=century,
            header_rows=header_rows,
        )
        table = without_rows(_table(list(map(with_times_down, grids)), time_column), skip_rows)
        table = with_years_carried(table, table.named["time"])
        said = Said.of(table)
        with faults.catching():
            index = _amounts(table, column, terms)
            others = [other for other in table.others if other != index]
            table = of_group(table, others, group)
            named = others * (group not in (None, ALL))
            table = without_total(table, [index], named, keep_rows=keep_rows)[0]
            labels = [other for other in table.others if holds_words(table, other)]
            said = with_labels(_said(table, index), table, labels)
            amounts = money(table, index, said, terms)
        if options_sound:
            when = Timing(timing, today, year_end_month, labelled_by, time_unit)
            times = when.times(table, table.named["time"], said)
    faults.check()
    if group in (None, ALL):
        doubt_cancelled(table, labels, keep_rows)
    if group != ALL:
        doubt_repeats(table, labels, times)
    amounts = each_period(amounts, times, said, cumulative)
    if multiply is None:
        doubt_size(said, times, amounts, periodic=timing is not None)
    else:
        amounts = amounts * multiply
    unit = money_unit(said, unit, multiply)
    with faults.catching(f"{table.place()}, "):
        fund = CashFlowFund(times, amounts, terms=str(terms), name=name, unit=unit)
    faults.check()
    return fund


def _table(grids: list[Grid], time_column: str | None) -> Records:
    search = Search("time_column", time_column or None, time_heading, is_time)
    if not (found := next(search.rounds(grids), None)):
        raise search.not_found(grids, grids[0].file, "has no column of terms, dates or years")
    paying = [
        (table, index)
        for table, index in found
        if _PAYMENTS.values_in(" ".join((table.grid.sheet, *table.header)))
    ]
    if len(found := paying if len(paying) == 1 else found) > 1:
        names = listed((table.grid.sheet or table.grid.file for table, _ in found), 60)
        raise InputError.at(grids[0].file, f"has several sheets; set sheet to one of {names}")
    table, index = found[0]
    return replace(table, named={"time": index})


def _said(table: Records, index: int) -> Said:
    """What is said of the amounts. A corner such as "£m" that names no times counts as a title."""
    said, corner = Said.of(table, index), table.heading(table.named["time"]).full
    if not corner or (time_heading(corner) is not None and not SCALE.values_in(corner)):
        return said
    return replace(said, texts=(*said.texts, (corner, "title", False)))


def _amounts(table: Records, wanted: str | None, terms: str | None) -> int:
    """The column of payments."""
    others = {index: table.heading(index).full for index in table.others}
    if wanted is not None:
        found = [i for i in others if key(wanted) in map(key, table.headings[i].names)]
        found = found or [i for i, text in others.items() if key(wanted) in key(text)]
    elif not (found := [i for i in others if key(table.header[i]) in _AMOUNTS]):
        found = [i for i in others if time_heading(others[i]) is None or SCALE.values_in(others[i])]
        for fits in (
            lambda i: not holds_words(table, i),
            lambda i: not CUMULATIVE.values_in(others[i]),
            lambda i: PRICES.values_in(others[i]) <= {terms},
        ):
            found = list(filter(fits, found)) or found
    if len(found) != 1:
        names = ", ".join(repr(text[:120]) for text in list(others.values())[:40])
        problem = "does not show which column holds the payments"
        if wanted is not None:
            problem = f"has {len(found) or 'no'} columns that match {wanted!r}"
        remedy = f"; set column to one of {names}" if others else ""
        raise InputError.at(table.grid.place(table.header_row), problem + remedy)
    named = set() if wanted else _NOT_PAYMENTS.values_in(others[found[0]])
    if "counts" in named or (named and not _FLOWS.values_in(others[found[0]])):
        cause = f"has {others[found[0]][:80]!r}, which is read as payments but names {min(named)}"
        doubt(table.grid.place(table.header_row), f"{cause}; if it is right, name it in column")
    unread = [
        text
        for index, text in others.items()
        if wanted is None and index != found[0] and _is_other_money(table, index, terms)
    ]
    if unread:
        cause = f"has {listed(unread)}, which is left out; set column to say which to read"
        doubt(table.grid.place(table.header_row), cause)
    return found[0]


def _is_other_money(table: Records, index: int, terms: str | None) -> bool:
    """Whether a column may hold further payments, and not the same ones in another form."""
    text = table.heading(index).full
    if CUMULATIVE.values_in(text) or DISCOUNTED.values_in(text) or PRICES.values_in(text) - {terms}:
        return False
    named = _PAYMENTS.values_in(text) or _OTHER_PAYMENTS.values_in(text)
    return bool(named) and not holds_words(table, index) and not unit_in(text)
