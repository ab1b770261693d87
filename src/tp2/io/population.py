"""A country's population and death rates by year and age, as the United Nations projects them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.errors import Faults, InputError, doubt
from tp2.io._rates import check_unit, value_columns
from tp2.io.ages import age_of, is_age_heading, whole_ages
from tp2.io.columns import headed
from tp2.io.grid import HeaderRows, Records, Source, listed, read_table, text_of
from tp2.io.said import Said
from tp2.io.totals import TOTAL, require_total
from tp2.io.vocabularies import SCALE, SCALES, UNIT, UNITS
from tp2.io.wording import Vocabulary
from tp2.mortality import ImprovementScale, Mortality, MortalityTable
from tp2.mortality.table import OLDEST_AGE

_YEAR = ("year", "calendar year", "time", "jahr", "année", "jaar", "año", "anno", "år", "vuosi")
_PEOPLE = (
    *("value", "population", "count", "bevölkerung", "bevolking", "población", "popolazione"),
    *("população", "befolkning", "folkmängd"),
)
_RATES = ("value", "rate", "q", "qx", "mx")
_MEASURE = Vocabulary(
    {"q": r"1?qx?|probabilit(?:y|ies) of (?:death|dying)", "force": r"mx|central (?:death )?rates?"}
)


@dataclass(frozen=True)
class ByYearAndAge:
    """A value for every age (columns) in every year (rows), from the year asked for on."""

    place: str
    first_age: int
    values: Floats


@dataclass(frozen=True)
class _Layout:
    """What the user says of where the columns are."""

    sheet: str | None
    decimal: str | None
    header_rows: HeaderRows
    column: str | None
    age_column: str | None
    year_column: str | None


def read_population(
    source: Source,
    year: int,
    *,
    multiply: float | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    header_rows: HeaderRows = None,
    column: str | None = None,
    age_column: str | None = None,
    year_column: str | None = None,
) -> ByYearAndAge:
    """Read the columns year, age and value (or population), from `year` on.

    `multiply` is the number of people that 1 stands for, where the heading does not give it.
    """
    if multiply is not None:
        faults = Faults()
        faults.number("multiply", multiply, above=0, most=1e9)
        faults.check()
    layout = _Layout(sheet, decimal, header_rows, column, age_column, year_column)
    table = _without_totals(_table(source, _PEOPLE, layout))
    said = Said.of(table, table.named["value"])
    if (share := said.find(UNIT)) and share.firm and share.value != "decimal" and not multiply:
        raise InputError.at(said.place, f"{share} gives shares, not people; set multiply")
    if found := said.find(SCALE):
        factor = SCALES[found.value]
        if multiply is None and not found.firm:
            cause = f"{found} suggests {found.value}; set multiply to {factor:.0f}, or to 1"
            raise InputError.at(said.place, cause)
        if found.firm and multiply not in (None, factor):
            cause = f"is in {found.value} by {found}, but multiply is set to {multiply:g}"
            raise InputError.at(said.place, cause)
        multiply = multiply or factor
    return _arranged(table, year, table["value"].numbers(dash=0), multiply or 1, 1e12)


def read_projected_mortality(
    source: Source,
    year: int,
    *,
    measure: str,
    unit: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    header_rows: HeaderRows = None,
    column: str | None = None,
    age_column: str | None = None,
    year_column: str | None = None,
) -> Mortality:
    """Read death rates by year and age as the table of `year`, and its yearly improvement.

    The table serves members of every age. `measure` is "q", or "force" for central rates.
    """
    faults = Faults()
    faults.choice("measure", measure, ("q", "force"))
    check_unit(unit, faults)
    faults.check()
    layout = _Layout(sheet, decimal, header_rows, column, age_column, year_column)
    rows = _table(source, _RATES, layout)
    said = Said.of(rows, rows.named["value"])
    said.settle("measure", measure, _MEASURE)
    unit = None if rows["value"].has_percent_signs else said.settle("unit", unit, UNIT, "warn")
    factor, most = 1 / UNITS[unit or "decimal"], 1 if measure == "q" else 2
    found = _arranged(rows, year, rows["value"].numbers(), factor, most)
    rates = found.values if measure == "q" else -np.expm1(-found.values)
    adults = rates[0, max(30 - found.first_age, 0) :]
    if len(adults) > 10 and adults[-1] < adults[0]:
        doubt(said.place, "falls with age, as chances of surviving do, but is read as death rates")
    table = MortalityTable(found.first_age, rates[0], f"{found.place}, {year}")
    if len(rates) == 1:
        return Mortality(table, before_retirement=table)
    earlier, later = rates[:-1], rates[1:]
    for row, column in np.argwhere((np.abs(later - earlier) >= earlier / 2) & (later != earlier))[
        :1
    ]:
        raise InputError.at(
            f"{found.place}, year {year + row + 1}, age {found.first_age + column}",
            "the rate differs by half or more from the year before; a projection should be smooth",
        )
    falls = np.divide(earlier - later, earlier, out=np.zeros_like(later), where=earlier > 0)
    scale = ImprovementScale(found.first_age, falls.T, year + 1, found.place)
    return Mortality(table, year, improvement=scale, before_retirement=table)


def _table(source: Source, names: tuple[str, ...], layout: _Layout) -> Records:
    """The rows, with their columns named year, age and value."""
    wanted = {
        "year": headed(*([layout.year_column] if layout.year_column else _YEAR)),
        "age": headed(layout.age_column) if layout.age_column else is_age_heading,
    }
    options = {"sheet": layout.sheet, "decimal": layout.decimal, "header_rows": layout.header_rows}
    try:
        table = read_table(source, wanted, **options)  # type: ignore[arg-type]
    except InputError as error:
        if not error.faults[0].cause.startswith("has no column named"):
            raise
        cause = f"{error.faults[0].cause}; give other headings in year_column and age_column"
        raise InputError.at(error.faults[0].place, cause) from None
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
    return replace(table, named={**table.named, "value": found[0]})


def _without_totals(table: Records) -> Records:
    """The table without each year's total, which must add up."""
    totals = table["age"].where(lambda c: age_of(c) is None and bool(TOTAL.fullmatch(text_of(c))))
    if totals.all() or not totals.any():
        return table
    years = _years(table)
    for position in np.flatnonzero(totals)[:2_001].tolist():
        parts = np.flatnonzero((years == years[position]) & ~totals)
        require_total(table["value"].take(np.append(parts, position)), "remove the row")
    return table.take(~totals)


def _years(table: Records) -> Integers:
    years = table["year"].whole_numbers()
    table["year"].require((years >= 1000) & (years <= 3000), "must lie between 1000 and 3000")
    return years


def _arranged(
    table: Records, year: int, values: Floats, factor: float, most: float
) -> ByYearAndAge:
    years, ages, place = _years(table), whole_ages(table["age"]), table.place()
    cause = f"must lie between 0 and {most / factor:g}" + ", unless unit is set" * (most <= 2)
    table["value"].require((values >= 0) & (values <= most / factor), cause)
    if year not in years:
        cause = f"has no rows for {year}; its years run from {years.min()} to {years.max()}"
        raise InputError.at(place, cause)
    first = np.zeros(len(years), dtype=np.bool_)
    first[np.unique(years * (OLDEST_AGE + 1) + ages, return_index=True)[1]] = True
    table["age"].require(first, "is there twice for its year")
    wanted = years >= year
    years, ages, values = years[wanted], ages[wanted], values[wanted] * factor
    grid = np.full((years.max() - year + 1, np.ptp(ages) + 1), np.nan)
    grid[years - year, ages - ages.min()] = values
    for row, column in np.argwhere(np.isnan(grid))[:1]:
        raise InputError.at(place, f"has no row for age {ages.min() + column} in {year + row}")
    return ByYearAndAge(place, int(ages.min()), grid)
