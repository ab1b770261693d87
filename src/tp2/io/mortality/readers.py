"""Mortality tables and improvement scales, from any of the formats."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

import numpy as np

from tp2.errors import Faults, InputError
from tp2.io._choosing import sheets_for
from tp2.io._rates import PLAIN_RATES, as_decimals, check_unit, require_unit, settled
from tp2.io.grid import Source, Spelling, grids_in, limits, read_bytes, read_grids
from tp2.io.mortality.columns import column_series
from tp2.io.mortality.series import Series, choose, in_year, sex_option
from tp2.io.mortality.society import export_series, is_xml, xtbml_series
from tp2.mortality import ImprovementScale, MortalityTable

MEASURES = ("q", "l", "force")
_READER_OF = {
    "improvement": "an improvement scale, which read_improvement reads",
    "deaths": "counts of deaths, which read_deaths_and_exposures reads",
    "exposures": "exposures, which read_deaths_and_exposures reads",
}


class _UnlabelledError(InputError):
    """Nothing in the file says what a column holds."""


def find_series(source: Source, table: str | None, decimal: str | None) -> tuple[list[Series], str]:
    """The series in a source, leaving out sheets that `table` rules out; and its place."""
    if isinstance(source, str | os.PathLike):
        data, place = read_bytes(source), os.fspath(source)
        grids = [] if is_xml(data) else grids_in(data, place, Spelling(decimal))
        found = xtbml_series(data, place) if is_xml(data) else []
    else:
        grids, found = read_grids(source, decimal=decimal), []
        place = grids[0].file
    for grid in sheets_for(grids, table):
        if grid.store.widths.sum() > limits.RATE_CELLS:
            cause = f"is past the limit of {limits.RATE_CELLS:,} cells for tables by age"
            raise InputError.at(grid.place(), cause)
        found += export_series(grid) or column_series(grid, len(grids) > 1)
    if not found:
        raise InputError.at(place, "has no table: a header with 'age' and a column of rates")
    return found, place


def of_measures(found: Sequence[Series], wanted: Sequence[str | None], place: str) -> list[Series]:
    """The series of these measures, or a fault that says what the file holds instead."""
    if kept := [series for series in found if series.measure in wanted]:
        return kept
    holds = _READER_OF.get(found[0].measure or "", "a mortality table, which read_mortality reads")
    raise InputError.at(place, f"holds {holds}")


def only(found: Sequence[Series]) -> Series:
    """The one series that is left. A life table's second column of l is its L."""
    if len(found) > 1 and found[0].measure != "l":
        second = found[1].values
        raise InputError.at(
            second.grid.place(None, second.index), f"repeats column {found[0].values.name}"
        )
    return found[0]


def _name(series: Series, place: str, year: int | None) -> str:
    sex = series.sex if series.sex and series.sex not in series.name.lower() else None
    return ", ".join(str(part) for part in (series.name or PurePath(place).name, sex, year) if part)


def _check_options(
    unit: str | None, measure: str | None, measures: tuple[str, ...], year: int | None
) -> None:
    faults = Faults()
    check_unit(unit, faults)
    if measure is not None:
        faults.choice("measure", measure, measures)
    if year is not None:
        faults.number("year", year, whole=True)
    faults.check()


def read_mortality(
    path: Source,
    *,
    table: str | None = None,
    sex: str | None = None,
    year: int | None = None,
    measure: str | None = None,
    unit: str | None = None,
    decimal: str | None = None,
) -> MortalityTable:
    """Read one mortality table. Of a select table, the ultimate rates are read.

    The formats are XTbML, the Society of Actuaries' CSV and workbooks, the Human Mortality
    Database, the Office for National Statistics, and plain columns beside a column of ages.

    Args:
        path: The file, or a DataFrame.
        table: The table's name, or enough of its words, where the file holds several.
        sex: "female", "male" or "total", where it holds more than one.
        year: The calendar year, where it holds a table for each.
        measure: What the column holds: "q" (the chance of dying within the year), "l" (the number
            alive) or "force" (constant over the year of age). It is needed unless the format,
            the heading or the title says.
        unit: "percent" or "per_mille", where rates are not decimals and no heading says so.
        decimal: "." or ",", where the file does not show which is its decimal mark.

    Raises:
        InputError: If the file is bad, or holds several tables that fit; it lists them.
    """
    _check_options(unit, measure, MEASURES, year)
    found, place = find_series(path, table, decimal)
    found = of_measures(found, (*MEASURES, None, "unknown"), place)
    found = in_year(choose(found, table, sex_option(sex), place), year, place)
    ranks = (measure, None, "unknown", *MEASURES) if measure else (*MEASURES, None, "unknown")
    best = min((series.measure for series in found), key=ranks.index)
    series = only([series for series in found if series.measure == best])
    if best in (None, "unknown") and measure is None:
        raise (InputError if best else _UnlabelledError).at(
            series.values.grid.place(None, series.values.name),
            'does not say what it holds; set measure to "q", "l" or "force" (the constant force '
            "over the year of age, which is the central rate)",
        )
    measure = settled("measure", measure, None if best == "unknown" else best, place)
    first_age, column = series.by_age()
    name = _name(series, place, series.year)
    if measure == "l":
        alive = column.numbers()
        falling = (alive >= 0) & (np.diff(alive, prepend=np.inf) <= 0)
        column.require(falling, "is negative, or more than are alive at the age before")
        return MortalityTable.from_survivors(first_age, alive, name)
    require_unit(column, unit or series.unit, series.titled_unit)
    rates = as_decimals(column, settled("unit", unit, series.unit, place), (-np.inf, np.inf))
    if measure == "force":
        column.require(rates >= 0, "is negative, and so is not a force of mortality")
        return MortalityTable.from_forces(first_age, rates, name)
    column.require(
        (rates >= 0) & (rates <= 1),
        "is not a chance of dying, from 0 to 1; for other values set measure or unit",
    )
    return MortalityTable(first_age, rates, name)


def read_chances(path: Source, **options: Any) -> MortalityTable:
    """A table that is by definition of yearly chances, as of leaving, unless its file says not."""
    try:
        return read_mortality(path, **options)
    except _UnlabelledError:
        options["measure"] = "q"
        return read_mortality(path, **options)


def read_rates(
    path: Source,
    *,
    table: str | None = None,
    sex: str | None = None,
    year: int | None = None,
    measure: str | None = None,
    unit: str | None = None,
    decimal: str | None = None,
) -> MortalityTable:
    """Rates by age that are taken just as they stand, such as those of retirement."""
    _check_options(unit, measure, ("q",), year)
    found, place = find_series(path, table, decimal)
    series = only(in_year(choose(found, table, sex_option(sex), place), year, place))
    first_age, column = series.by_age()
    if series.measure not in ("q", None, "unknown"):
        cause = 'is not headed as a yearly rate; if it is one, head it "rate"'
        raise InputError.at(column.grid.place(None, column.name), cause)
    require_unit(column, unit or series.unit, series.titled_unit)
    rates = as_decimals(column, settled("unit", unit, series.unit, place), (-np.inf, np.inf))
    column.require(
        (rates >= 0) & (rates <= 1),
        'is not a yearly rate from 0 to 1; write 5% as 0.05, or set unit to "percent"',
    )
    return MortalityTable(first_age, rates, _name(series, place, series.year))


def read_improvement(
    path: Source,
    *,
    table: str | None = None,
    sex: str | None = None,
    unit: str | None = None,
    decimal: str | None = None,
) -> ImprovementScale:
    """Read a scale of yearly falls in mortality, by age or by age and calendar year.

    The formats are XTbML, the Society of Actuaries' CSV and workbooks, and plain columns: age and
    rate; age, year and rate; or a row an age and a column a year.

    Args:
        path: The file, or a DataFrame.
        table: The scale's name, or enough of its words, where the file holds several.
        sex: "female" or "male", where it holds both.
        unit: "decimal" or "percent". Without it, or a per cent sign in the file, rates must be
            decimals between -0.15 and 0.15.
        decimal: "." or ",", where the file does not show which is its decimal mark.
    """
    faults = Faults()
    check_unit(unit, faults)
    faults.check()
    found, place = find_series(path, table, decimal)
    found = of_measures(found, ("improvement", None, "unknown"), place)
    found = choose(found, table, sex_option(sex), place)
    by_year: dict[int | None, list[Series]] = {}
    for series in sorted(found, key=lambda series: series.year or 0):
        by_year.setdefault(series.year, []).append(series)
    first_year, spans, rates = next(iter(by_year)), [], []
    for count, (year, candidates) in enumerate(by_year.items()):
        if count and year != (first_year or 0) + count:
            raise InputError.at(place, f"has no rates for the year before {year}")
        series = only(candidates)
        first_age, column = series.by_age()
        spans.append((first_age, len(column)))
        if spans[-1] != spans[0]:
            raise InputError.at(place, f"has other ages for {year} than for {first_year}")
        require_unit(column, unit or series.unit, series.titled_unit)
        plain = (-PLAIN_RATES[1], PLAIN_RATES[1])
        rates.append(as_decimals(column, settled("unit", unit, series.unit, place), plain))
        column.require(np.abs(rates[-1]) < 0.5, "is not a yearly improvement; 1% is written 0.01")
    values = rates[0] if first_year is None else np.column_stack(rates)
    return ImprovementScale(spans[0][0], values, first_year, _name(found[0], place, None))
