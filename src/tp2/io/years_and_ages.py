"""Files with a value for each year and age, in rows or with a column for each year."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.errors import InputError, doubt
from tp2.io._rates import value_columns
from tp2.io.ages import age_of, is_age_heading, is_total, whole_ages, without_captions
from tp2.io.columns import headed, labels_of
from tp2.io.grid import Cell, HeaderRows, Records, Source, limits, listed, read_table, text_of
from tp2.io.grid.sheet import letters
from tp2.io.grid.store import MovedStore
from tp2.io.mortality.words import names_a_sex, sex_in_title
from tp2.io.said import Said
from tp2.mortality.table import OLDEST_AGE

_YEAR = ("year", "calendar year", "time", "jahr", "année", "jaar", "año", "anno", "år", "vuosi")


@dataclass(frozen=True)
class ByYearAndAge:
    """A value for every age (columns) in every year (rows), from the year asked for on."""

    place: str
    first_age: int
    values: Floats


@dataclass(frozen=True)
class Layout:
    """What the user says of where the columns are."""

    sheet: str | None
    decimal: str | None
    header_rows: HeaderRows
    column: str | None
    age_column: str | None
    year_column: str | None


def _rows(source: Source, layout: Layout) -> Records:
    """A row for each year and age, in columns so named."""
    age = {"age": headed(layout.age_column) if layout.age_column else is_age_heading}
    year = {"year": headed(*([layout.year_column] if layout.year_column else _YEAR))}
    read = partial(
        read_table,
        source,
        sheet=layout.sheet,
        decimal=layout.decimal,
        header_rows=layout.header_rows,
    )
    try:
        table = read(year | age)
    except InputError as error:
        fault = error.faults[0]
        if not fault.cause.startswith("has no column named"):
            raise
        with suppress(InputError):
            if layout.year_column is None and (long := _unwound(read(age))):
                return long
        cause = f"{fault.cause}; give other headings in year_column and age_column"
        raise InputError.at(fault.place, cause) from None
    return without_captions(table, table.named["age"])


def _unwound(wide: Records) -> Records | None:
    """A table with a column for each year as a long one; None if it has no such columns."""
    wide, grid = without_captions(wide, wide.named["age"]), wide.grid
    years = [i for i in wide.others if re.fullmatch(r"[12]\d{3}", wide.header[i])]
    if not years or len(years) * len(wide) > limits.RATE_CELLS:
        return None
    others = [index for index in wide.others if index not in years] + [wide.named["age"]]
    title = " ".join([*wide.titles, wide.headings[years[0]].banner, *wide.notes])
    made: list[list[Cell]] = [[title], ["year", "value", *(wide.header[i] for i in others)]]
    places = [grid.store.row_name(wide.header_row)] * 2
    for row in wide.rows.tolist():
        cells = [*grid.row(row), *[""] * len(wide.header)]
        made += ([wide.header[i], cells[i], *(cells[j] for j in others)] for i in years)
        places += (grid.store.cell_name(row, letters(index)) for index in years)
    long = replace(grid, store=MovedStore(made, places, grid.store.delimiter), cut_from=grid)
    return replace(long.headed(2).table_at(1), named={"year": 0, "age": len(others) + 1})


def values_table(source: Source, names: tuple[str, ...], layout: Layout) -> tuple[Records, Said]:
    """The rows, with their columns named year, age and value; and what is said of the values."""
    table = _rows(source, layout)
    others = value_columns(table)
    test = headed(*([layout.column] if layout.column else names))
    found = [index for index in others if any(map(test, table.headings[index].names))]
    if not others:
        raise InputError.at(table.grid.place(table.header_row), "has no column named 'value'")
    if len(found := found or others * (layout.column is None)) != 1:
        raise InputError.at(
            table.grid.place(table.header_row),
            f"has no single column named {layout.column or 'value'!r}; set column to one of "
            + listed(table.headings[index].full for index in others),
        )
    said = Said.of(table, found[0]).labelled(labels_of(table, others))
    texts = [text for text, where, _ in said.texts if where != "note" or sex_in_title(text).firm]
    sexes = {sex_in_title(text).value for text in texts if names_a_sex(text)}
    if sexes in ({"female"}, {"male"}):
        doubt(said.place, f"seems to be of {sexes.pop()} lives alone, but is taken for everybody")
    return replace(table, named={**table.named, "value": found[0]}), said


def without_totals(table: Records) -> Records:
    """The table without each year's total, which is labelled in words and must add up."""
    totals = table["age"].where(lambda c: age_of(c) is None and not re.search(r"\d", text_of(c)))
    if totals.all() or not totals.any():
        return table
    years = _years(table)
    kept = np.ones(len(table), dtype=np.bool_)
    for position in np.flatnonzero(totals)[:2_001].tolist():
        rows = np.append(np.flatnonzero((years == years[position]) & ~totals), position)
        kept[position] = not is_total(table["age"].cell(position), table["value"].take(rows))
    return table.take(kept)


def _years(table: Records) -> Integers:
    years = table["year"].whole_numbers()
    table["year"].require((years >= 1000) & (years <= 3000), "must lie between 1000 and 3000")
    return years


def arranged(table: Records, year: int, values: Floats, factor: float, most: float) -> ByYearAndAge:
    """The values from `year` on, times `factor`; none may then be over `most`."""
    years, ages, place = _years(table), whole_ages(table["age"]), table.place()
    cause = f"must lie between 0 and {most / factor:g}" + ", unless unit is set" * (most <= 2)
    table["value"].require((values >= 0) & (values <= most / factor), cause)
    if year not in years:
        cause = f"has no rows for {year}; its years run from {years.min()} to {years.max()}"
        raise InputError.at(place, cause)
    first = np.zeros(len(years), dtype=np.bool_)
    first[np.unique(years * (OLDEST_AGE + 1) + ages, return_index=True)[1]] = True
    table["age"].require(first, "is there twice for its year; give one row for everybody")
    wanted = years >= year
    years, ages, values = years[wanted], ages[wanted], values[wanted] * factor
    grid = np.full((years.max() - year + 1, np.ptp(ages) + 1), np.nan)
    grid[years - year, ages - ages.min()] = values
    for row, column in np.argwhere(np.isnan(grid))[:1]:
        raise InputError.at(place, f"has no row for age {ages.min() + column} in {year + row}")
    return ByYearAndAge(place, int(ages.min()), grid)
