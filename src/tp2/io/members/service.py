"""Service from dates of joining and leaving, or from years, months and days."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Floats
from tp2.errors import InputError, doubt
from tp2.io.grid import Column, Records, is_blank, parse_date, text_of
from tp2.io.grid.dates import has_short_year
from tp2.io.members.cells import Converter, Days
from tp2.io.members.headings import Matched
from tp2.io.members.names import DAY, MONTH, YEAR
from tp2.io.members.options import Options
from tp2.io.members.words import bare
from tp2.io.periods import years_between
from tp2.io.wording import fold

Columns = dict[str, NDArray[Any]]
# The words for each part of a year, and how many make one.
_PARTS = {"service_months": (MONTH, 12.0), "service_days": (DAY, 365.25)}
SOURCES = (*_PARTS, "date_joined", "date_left")


def name_by_cells(table: Records, matched: Matched, options: Options) -> None:
    """Rename a column of service that holds dates, months or days; and find those beside it."""
    named = matched.named
    if (index := named.get("service")) is None or "service" in options.multiply:
        return
    cells = [c for c in table[index].take(slice(50)).distinct.values if not is_blank(c)]
    if cells and all(
        parse_date(c, "dmy") or parse_date(c, "mdy") or has_short_year(c) for c in cells
    ):
        named["date_joined"] = named.pop("service")
        matched.ranks.pop("date_joined", None)
        return
    words = re.findall(r"[a-z]+", fold(table.headings[index].full))
    in_years = any(re.fullmatch(YEAR, word) for word in words)
    for name, (unit, _) in _PARTS.items():
        if not in_years and any(re.fullmatch(unit, word) for word in words):
            named[name] = named.pop("service")
            matched.ranks.pop(name, None)
            return
        for beside in {index + 1, index + 2} & set(matched.unread()):
            if name not in named | dict(options.columns) and re.fullmatch(
                f"(?:and|plus|additional|extra|odd|completed)?(?:{unit})",
                bare(table.header[beside]),
            ):
                named[name], matched.ranks[name] = beside, 1


def complete(table: Records, matched: Matched, columns: Columns, converter: Converter) -> set[str]:
    """Put the whole service in `columns`. Returns {"service"} if it is surely in years."""
    named, options = matched.named, converter.options
    parts = [name for name in _PARTS if name in named]
    whole = "service" not in columns
    joint = not whole and _in_two_parts(table[named["service"]]) is not None
    for name in parts:
        trial = converter.trial()
        part = (trial if name in matched.ranks else converter).numbers(
            table[named[name]], name, optional=True
        )
        years = columns.get("service")
        if trial.faults:
            del named[name]
        elif years is None:
            columns["service"] = part / _PARTS[name][1]
            converter.notes.append(f"Service is from {matched.headings[named[name]]!r}.")
        elif name in options.columns or _is_remainder(years, part, _PARTS[name][1]):
            added = np.nan_to_num(years) + np.nan_to_num(part) / _PARTS[name][1]
            columns["service"] = np.where(np.isnan(years) & np.isnan(part), np.nan, added)
            converter.notes.append(f"{matched.headings[named[name]]!r} is added to the service.")
        else:
            index = named.pop(name)
            if not (np.abs(part / _PARTS[name][1] - years) >= 1).any():
                matched.known.add(index)
    stated = "date_joined" in named and "date_joined" not in matched.ranks
    wanted = "salary" in columns and "service" not in columns and options.service is None
    if "date_joined" in named and (stated or (wanted and "service" not in options.columns)):
        whole |= _from_dates(table, matched, columns, converter, stated)
    else:
        matched.known |= {named.pop(name) for name in ("date_joined",) if name in named}
        named.pop("date_left", None)
    if whole and "service" in columns:
        columns["service"] *= options.multiply.get("service", 1.0)
    return {"service"} if joint or (whole and "service" in columns) else set()


def _in_two_parts(column: Column) -> tuple[float, bool] | None:
    """By a heading such as "Service (yy.mm)": the parts in a year, and if a point parts them."""
    for unit, in_a_year in _PARTS.values():
        pair = rf"\b(?:{YEAR}|y+) ?(\W|and|et|und) ?(?:{unit}|{unit[0]}+)\b"
        if found := re.search(pair, fold(column.name)):
            return in_a_year, found[1] in ".,"
    return None


def years_of(column: Column, converter: Converter) -> Floats:
    """A column of service, in which 10/06 or 10.06 is what its heading says."""
    if (parts := _in_two_parts(column)) is None or "service" in converter.options.multiply:
        return converter.numbers(column, "service", optional=True)
    in_a_year, pointed = parts
    pair = re.compile(rf"(\d\d?) ?([-/: {'.,' * pointed}]) ?(\d{{1,3}})")

    def rest(found: re.Match[str]) -> int:
        # A spreadsheet shows 10.10 as 10.1.
        width = len(str(int(in_a_year))) if found[2] in ".," else 0
        return int(found[3].ljust(width, "0"))

    cells = column.distinct
    found = (pair.fullmatch(text_of(cell)) for cell in cells.values)
    both = np.array([(int(f[1]), rest(f)) if f else (np.nan, np.nan) for f in found])[cells.codes]
    cause = "is not as its heading says; if it is in years, set multiply.service to 1"
    converter.require(column, ~(both[:, 1] > in_a_year), cause)
    years: Floats = both[:, 0] + both[:, 1] / in_a_year
    if (plain := np.isnan(years)).any():
        other = Converter(int(plain.sum()), converter.options, converter.faults)
        years[plain] = other.numbers(column.take(plain), "service", optional=True)
        converter.bad[plain] |= other.bad
    return years


def _is_remainder(years: Floats, part: Floats, in_a_year: float) -> bool:
    """Whether `part` is what is left over from the years, and not the same service again."""
    again = np.abs(part / in_a_year - years) < 0.05
    return not (part > in_a_year).any() and not (again | np.isnan(part)).all()


def _from_dates(
    table: Records, matched: Matched, columns: Columns, converter: Converter, stated: bool
) -> bool:
    """The years from joining to leaving, or for an active member to the valuation date."""
    named, options = matched.named, converter.options
    joining = table[named["date_joined"]]
    if options.valuation_date is None:
        place = table.grid.place(None, joining.name)
        cause = "holds dates of joining, so valuation_date is needed to find service"
        if stated:
            raise InputError.at(place, cause)
        if "accrued_pension" not in columns:
            doubt(place, cause)
        matched.known |= {named.pop(n) for n in ("date_joined", "date_left") if n in named}
        return False
    needed = stated or not any(name in columns for name in ("accrued_pension", *options.tranches))
    own = converter if needed else converter.trial()
    today = np.datetime64(options.valuation_date, "D")
    joined = own.dates(joining, (-99, 0), optional=True)
    left: Days = np.full(len(table), np.datetime64("NaT", "D"))
    if "date_left" in named:
        left = own.dates(table[named["date_left"]], (-79, 20), optional=True)
        own.require(table[named["date_left"]], ~(left < joined), "is before the date of joining")
    own.require(joining, ~(joined > today), f"is after the valuation date, {today}")
    known, gone = ~np.isnat(joined), left <= today
    service = np.full(len(table), np.nan)
    service[known] = own.years_to_valuation(joined[known])
    service[known & gone] = years_between(joined[known & gone], left[known & gone])
    own.require(joining, ~(service > columns["age"]) | own.bad, "is before the member was born")
    if not needed and own.faults:
        del named["date_joined"]
        named.pop("date_left", None)
        return False
    active = columns.get("status", np.array(options.status or "active")) == "active"
    # Service up to today would be too long for somebody who left at an unknown date.
    service[~(active | gone)] = np.nan
    columns["service"] = service
    converter.notes.append(f"Service runs from {matched.headings[joining.index]!r}.")
    if (odd := gone & active & (left < today) & ~own.bad).any():
        doubt(
            table[named["date_left"]].place(int(odd.argmax())),
            "has left, but is valued as active; give such members a status, as in columns.status",
        )
    return True
