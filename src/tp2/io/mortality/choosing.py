"""Picking the series that is asked for, and naming it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import PurePath

from tp2.errors import InputError, doubt
from tp2.io._choosing import SeveralTablesError, choose_name, words_of
from tp2.io.grid import key, listed
from tp2.io.grid.sheet import letters
from tp2.io.mortality.finding import Asked
from tp2.io.mortality.series import Series
from tp2.io.mortality.words import sex_option

# A message lists no more of a name than this.
_LISTED = 80
_HOLDS = {
    "improvement": "an improvement scale, which read_improvement reads",
    "deaths": "counts of deaths, which read_deaths_and_exposures reads",
    "exposures": "exposures, which read_deaths_and_exposures reads",
    "derived": "life expectancies or other figures that come from a table, and not its rates",
}


def choose(
    found: Sequence[Series], measures: Collection[str | None], asked: Asked, place: str, sure: bool
) -> list[Series]:
    """The series of one table and one sex, in all their years and measures.

    Those that the file gives one of `measures` come first. If the user is `sure` of the measure,
    so may be those that a mere word gives another.
    """
    fitting = [s for s in found if s.measure.value in measures or s.fault]
    possible = [s for s in found if s.measure.value in measures or (sure and not s.measure.firm)]
    for pool in (fitting, possible, found):
        if chosen := _of_table(pool, asked, place):
            break
    else:
        known = _named(fitting or found)
        choose_name((s.name for s in known), asked.table, place)
        chosen = known
    if not any(s.measure.value in measures or (sure and not s.measure.firm) for s in chosen):
        kind = chosen[0].measure
        holds = _HOLDS.get(kind.value or "", "a mortality table, which read_mortality reads")
        raise InputError.at(
            place, f"holds {holds}" + "; if it does not, set measure" * (not kind.firm)
        )
    if fault := next((series.fault for series in chosen if series.fault), None):
        raise fault
    return chosen


def _named(found: Sequence[Series]) -> list[Series]:
    """The series under names that a message can tell apart."""
    if any(series.name for series in found):
        # Beside tables that have names, one without goes by its heading.
        found = [replace(s, name=s.name or s.values.name.strip("'")) for s in found]
    numbers = {name: n for n, name in enumerate(dict.fromkeys(s.name for s in found), 1)}
    cut = Counter(name[:_LISTED] for name in numbers)
    return [
        replace(s, name=f"Table {numbers[s.name]}: {s.name}") if cut[s.name[:_LISTED]] > 1 else s
        for s in found
    ]


def _of_table(found: Sequence[Series], asked: Asked, place: str) -> list[Series]:
    """The series that the options name; none if no table is like `table`."""
    sex, table = sex_option(asked.sex or asked.serving), asked.table
    found = _named(found)
    column = re.fullmatch(r"(.*?) ?column ([A-Z]{1,3})", table or "")
    if column and (lettered := [s for s in found if letters(s.values.index) == column[2]]):
        found, table = [replace(s, doubts=()) for s in lettered], column[1] or None
    of_sex = [s for s in found if sex is None or s.sex.value in (sex, None)]
    if not (chosen := _like(of_sex, table, place)):
        if not (chosen := _like(found, table, place)):
            return []
        other = " and ".join(sorted({series.sex.value or "" for series in chosen}))
        # A column that is asked for by its own heading is what the user wants.
        by_heading = bool(table) and all(key(s.label) == key(table or "") for s in chosen)
        if any(series.sex.firm for series in chosen) and not by_heading:
            raise InputError.at(place, f"has rates for {other} lives, not {sex}")
        if asked.sex:
            doubt(place, f"seems to be for {other} lives, and is read as sex {sex!r}")
    chosen = [series for series in chosen if sex and series.sex.value == sex] or chosen
    if len(choices := sorted({series.sex.value or "total" for series in chosen})) > 1:
        raise InputError.at(place, f"has a table for each sex; set sex to {' or '.join(choices)}")
    return chosen


def _like(found: Sequence[Series], table: str | None, place: str) -> list[Series]:
    """The series of the one table that has this name, or else this label, or else its words."""
    if table is None:
        chosen = list(found)
    else:
        words = set(words_of(table))
        chosen = (
            [s for s in found if table in (s.name, s.name[:_LISTED])]
            or [s for s in found if key(table) in (key(s.name), key(s.name[:_LISTED]))]
            or [s for s in found if key(table) == key(s.label)]
            or [s for s in found if words <= set(words_of(s.name))]
            or [s for s in found if words <= set(words_of(s.label))]
        )
    if len(names := dict.fromkeys(series.name for series in chosen)) > 1:
        like = "" if table is None else f" like {table!r}"
        cause = f"holds {len(names)} tables{like}; set table to one of {listed(names, 60)}"
        raise SeveralTablesError.at(place, cause)
    return chosen


def in_year(found: Sequence[Series], year: int | None, place: str) -> list[Series]:
    """The series of one year."""
    years = sorted({series.year for series in found if series.year is not None})
    if year is None and len(years) <= 1:
        return list(found)
    if year in years:
        return [series for series in found if series.year == year]
    if not years:
        raise InputError.at(place, "has no tables by calendar year, so year cannot be set")
    each = "has a table for each year" + " of birth" * found[0].born
    lacks = each if year is None else f"has no table for {year}"
    raise InputError.at(place, f"{lacks}; set year to one from {years[0]} to {years[-1]}")


def only(found: Sequence[Series]) -> Series:
    """The one series that is left, whose doubts now matter."""
    if len(found) > 1:
        columns = " or ".join(f'"column {letters(s.values.index)}"' for s in found[:8])
        second = found[1].values
        raise InputError.at(
            second.grid.place(None, second.index),
            f"repeats column {found[0].values.name}, and nothing shows which is whose; set table "
            f"to {columns}",
        )
    for cause in found[0].doubts:
        doubt(found[0].place, cause)
    return found[0]


def name_of(series: Series, place: str, *, dated: bool = True) -> str:
    """What reports call the table."""
    shown = (series.sex.firm or not series.content) and series.sex.value
    sex = shown if shown and shown not in series.name.lower() else None
    dated = dated and series.year is not None and str(series.year) != series.name
    year = f"{'born ' * series.born}{series.year}" if dated else None
    return ", ".join(part for part in (series.name or PurePath(place).name, sex, year) if part)


def one_sex(series: Series, asked: Asked) -> str | None:
    """The sex that the table is for, by the user's word or else the file's; None for both."""
    sex = series.sex.value and (sex_option(asked.sex) or series.sex.value)
    return None if sex == "total" else sex
