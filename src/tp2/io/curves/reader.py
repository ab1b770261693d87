"""From any of the layouts to one zero-coupon curve."""

from __future__ import annotations

import datetime
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from tp2._frozen import Floats
from tp2.economy.curve import HIGHEST_YIELD, LONGEST_TERM, PERIODS_A_YEAR, Curve
from tp2.errors import Faults, doubt
from tp2.io._choosing import choose_name
from tp2.io._rates import (
    PLAIN_RATES,
    as_decimals,
    check_unit,
    known_compounding,
    require_percent,
    settled,
    unit_needed,
)
from tp2.io.curves import meaning, publishers, words
from tp2.io.curves.plain import plain_columns
from tp2.io.curves.quotes import Quotes, Stated, date_position
from tp2.io.curves.wide import terms_along_the_top
from tp2.io.grid import Column, Grid, Source, listed, read_grids
from tp2.io.grid.decoding import within_memory
from tp2.io.term_columns import Search
from tp2.io.terms import A_YEAR

KINDS = ("zero", "par", "forward", "discount")
USES = ("real", "nominal", "inflation", "any")
_INFERRED = "no unit stated: taken as decimals"
_PUBLISHERS = (publishers.bank_of_england, publishers.eiopa, publishers.federal_reserve)


def _find_quotes(grids: list[Grid], search: Search, stated: Stated, place: str) -> list[Quotes]:
    sheets = [grid for grid in grids if not publishers.is_side_sheet(grid)] or grids
    for layout in _PUBLISHERS * (search.stated is None):
        if found := [quotes for grid in sheets for quotes in layout(grid)]:
            return found
    if search.stated is None:
        found = [q for grid in grids for q in terms_along_the_top(grid, stated, len(grids) > 1)]
        dates = [date for quotes in found for date in quotes.dates]
        # Sheets that share no date are parts of one curve, unless their names say otherwise.
        if len(set(dates)) == len(dates) and not any(
            words.BASIS.values_in(quotes.name) or words.KIND.values_in(quotes.name)
            for quotes in found
        ):
            found = [replace(quotes, name="") for quotes in found]
        if found:
            return found
    for tables in search.rounds(grids):
        several = len(grids) > 1
        if found := [q for table, at in tables for q in plain_columns(table, at, stated, several)]:
            return found
    raise search.not_found(grids, place, "has no curve: a column of terms and a column of yields")


def _choose(found: list[Quotes], table: str | None, used_as: str | None, place: str) -> str:
    """The curve that is named; else the only one, or the only one that is called as it is used."""
    names = list(dict.fromkeys(quotes.name for quotes in found))
    if table is None and len(names) > 1:
        fitting = [name for name in names if words.BASIS.values_in(name) == {used_as}]
        names = fitting if len(fitting) == 1 else [""] * ("" in names) or names
    return choose_name(names, table, place)


def _joined(parts: list[Quotes], place: str, date: object, order: str | None) -> tuple[Quotes, int]:
    """The part that holds the date, and where. An archive spreads a curve over many sheets."""
    held = [(part, position) for part in parts for position in range(len(part.dates))]
    dates = [day for part in parts for day in part.dates]
    return held[
        date_position(dates, lambda at: held[at][0].is_quoted(held[at][1]), date, order, place)
    ]


def _rising(terms: Floats, cells: Column, kind: str | None) -> tuple[Floats, Column]:
    order = np.argsort(terms, kind="stable")
    terms, cells = terms[order], cells.take(order)
    cells.require(np.diff(terms, prepend=-np.inf) > 0, "is for a term that is given twice")
    cause = f"is for a term outside 0 to {LONGEST_TERM} years; for months or days, set term_unit"
    cells.require((terms >= 0) & (terms <= LONGEST_TERM), cause)
    if kind == "forward":
        cells.require(terms > 0, "is for term 0, but a forward rate goes by the end of its period")
    # A rate over no time discounts nothing.
    return terms[terms > 0], cells.take(terms > 0)


def _require_decimals(terms: Floats, rates: Floats, cells: Column) -> None:
    """Refuse unmarked rates that would also make a likely curve in per cent.

    Such a curve is short, or is quoted to three places, and is steep or high as decimals.
    """
    quoted_so = terms.max(initial=0) < 20 or np.array_equal(rates.round(3), rates)
    if len(rates) and quoted_so and (np.ptp(rates).round(9) > 0.03 or rates.max() > 0.1):
        first = int(np.abs(rates).argmax())
        raise unit_needed(cells.place(first), float(rates[first]))


def read_curve(
    path: Source,
    *,
    table: str | None = None,
    date: datetime.date | str | int | None = None,
    compounding: str | None = None,
    unit: str | None = None,
    kind: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    century: int | None = None,
    term_column: str | None = None,
    term_unit: str | None = None,
    header_rows: int | Sequence[int] | None = None,
    used_as: str | None = None,
) -> Curve:
    """Read one yield curve, as zero-coupon yields.

    The formats are those of the Bank of England, EIOPA, the Federal Reserve and the US Treasury,
    whose units and compounding are known; and terms down a column or along the top.

    Args:
        path: The file, or a DataFrame.
        table: The curve's name, or enough of its words, where the file holds several.
        date: The date, or "latest", where it holds a curve for each.
        compounding: "continuous", "annual", "semiannual", "quarterly" or "monthly". It is needed
            unless the file says.
        unit: "decimal", "percent" or "basis_points". Without it, or a unit in the file, plain
            rates must be decimals between -0.05 and 0.15 that are unlikely to be in per cent,
            and the curve's name says that they were taken so.
        kind: What plain columns hold: "zero" yields (the default), "par" yields, "forward" rates
            from the term before, or "discount" factors.
        decimal: "." or ",", where the file does not show which is its decimal mark.
        date_order: "dmy" or "mdy", where the file's dates do not show which they use.
        century: The first of the hundred years that two-digit years lie in; 1950 by default.
        term_column: The heading or letter of the column of terms, where it is not found.
        term_unit: What bare terms count: "years" (the default), "half_years", "quarters",
            "months", "weeks" or "days".
        header_rows: The row or rows of the header, counted from 1.
        used_as: "real", "nominal" or "inflation". It picks that curve among several, and warns
            if the file calls the curve another of these. "any" does neither, and lets rows mix.

    Raises:
        InputError: If the file is bad, or holds several curves that fit; it lists them.
    """
    faults = Faults()
    check_unit(unit, faults)
    for option, value, choices in (
        ("compounding", compounding, PERIODS_A_YEAR),
        ("kind", kind, KINDS),
        ("term_unit", term_unit, A_YEAR),
        ("used_as", used_as, USES),
    ):
        if value is not None:
            faults.choice(option, value, choices)
    faults.check()
    stated = Stated(kind, unit, compounding, term_unit, by_date=date is not None)
    with within_memory(path):
        grids = read_grids(
            path, decimal=decimal, date_order=date_order, century=century, header_rows=header_rows
        )
        place = os.fspath(path) if isinstance(path, str | os.PathLike) else grids[0].file
        found = _find_quotes(grids, Search("term_column", term_column), stated, place)
    chosen = _choose(found, table, used_as, place)
    quotes, position = _joined([q for q in found if q.name == chosen], place, date, date_order)
    named = (PurePath(place).stem, "file name", False)
    quotes = replace(quotes, said=replace(quotes.said, texts=(*quotes.said.texts, named)))
    terms, cells = _rising(*quotes.on_date(position), kind)
    several = len({quotes.name for quotes in found}) > 1
    names = (PurePath(place).name, chosen * several, quotes.dates[position])
    curve = _curve(quotes, terms, cells, stated, place, names)
    for cause in quotes.doubts:
        doubt(quotes.said.place, cause)
    if quotes.kind is None and (gaps := listed(quotes.left_out(position))):
        doubt(quotes.said.place, f"has no yield under {gaps}, so the other terms fill its place")
    if kind is None:
        meaning.doubt_rates(quotes, used_as, terms, cells)
    if used_as != "any":
        meaning.check_use(quotes.said, used_as)
    return curve


def _unit(quotes: Quotes, stated: str | None, cells: Column, place: str) -> str | None:
    """A publisher's unit gives way to the user's, if the numbers have been converted to that."""
    if quotes.unit is None:
        return meaning.unit_of(quotes.said, stated, cells)
    largest = np.abs(cells.numbers()).max(initial=0)
    if stated == ("decimal" if largest < PLAIN_RATES[1] else "percent" * int(largest > 0.5)):
        return stated
    return settled("unit", stated, quotes.unit, place)


def _curve(
    quotes: Quotes,
    terms: Floats,
    cells: Column,
    stated: Stated,
    place: str,
    names: tuple[str, str, str],
) -> Curve:
    """The zero-coupon curve that the cells stand for. `names` are its file, table and date."""
    if quotes.kind is None:
        kind = meaning.kind_of(quotes.said, stated, terms, cells, quotes.usual_kind)
    else:
        kind = str(settled("kind", stated.kind, quotes.kind, place))
    if kind == "discount":
        prices = cells.numbers()
        prices = prices / (100 if stated.unit == "percent" and prices.max(initial=0) >= 10 else 1)
        cause = 'is not the price of 1 due at that term; for prices of 100, set unit to "percent"'
        cells.require((prices > 0) & (prices < 10), cause)
        cells.require(
            np.abs(np.log(prices)) < HIGHEST_YIELD * terms,
            f"is a price that yields {HIGHEST_YIELD:.0%} or more",
        )
        return Curve(terms, -np.log(prices) / terms, ", ".join(filter(None, names)))
    known = quotes.compounding or meaning.compounding_of(quotes.said, stated.compounding)
    compounding = known_compounding(stated.compounding, known, place)
    unit = _unit(quotes, stated.unit, cells, place)
    rates = as_decimals(cells, unit)
    if unmarked := not (unit or cells.has_percent_signs):
        _require_decimals(terms, rates, cells)
    cells.require(np.abs(rates) < HIGHEST_YIELD, f"is a yield of {HIGHEST_YIELD:.0%} or more")
    if quotes.unit == "percent" and stated.unit is None:
        require_percent(rates, place)
    if kind != "forward":
        meaning.doubt_spikes(terms, rates, cells)
    name = ", ".join(filter(None, (*names[:2], _INFERRED * unmarked, names[2])))
    if kind == "par":
        return Curve.from_par_yields(terms, rates, compounding=compounding, name=name)
    curve = Curve.from_yields(terms, rates, compounding=compounding, name=name)
    if kind == "forward":
        return Curve(terms, np.cumsum(curve.yields * np.diff(terms, prepend=0.0)) / terms, name)
    return curve
