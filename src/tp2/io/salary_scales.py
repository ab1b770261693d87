"""An index of salary by age, from a file."""

from __future__ import annotations

import numpy as np

from tp2._frozen import Floats
from tp2.errors import InputError, doubt
from tp2.io._rates import value_columns
from tp2.io.ages import (
    BY_SERVICE,
    age_of,
    find_ages,
    in_shorter_unit,
    is_age_heading,
    no_ages,
    without_captions,
)
from tp2.io.columns import headed
from tp2.io.grid import Column, Grid, HeaderRows, Records, Source, listed, read_grids
from tp2.io.grid.decoding import within_memory
from tp2.io.said import Said
from tp2.io.wording import Vocabulary
from tp2.members import SalaryScale

_INDEX = ("index", "indice", "indeks", "salary index", "salary scale", "scale", "sx")
_RISES = Vocabulary(
    {
        "rises": r"(?:increase|rise|raise|increment|hausse|augmentation|aumento|incremento)s?"
        r"|growth|croissance|[a-z]*(?:steigerung|erhohung|stijging|verhoging|okning|stigning)"
    }
)
_LEVELS = Vocabulary({"levels": r"index|indice|indeks|cumulative|accumulated"})
# Nobody is paid a salary below this age, and a scale by service starts well below it.
_YOUNGEST = 10
_ONLY_BY_AGE = "a salary scale by service is not read; give an index by age"


def read_salary_scale(
    source: Source,
    *,
    column: str | None = None,
    age_column: str | int | None = None,
    header_rows: HeaderRows = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> SalaryScale:
    """Read a column of ages, in any order, and the column `index` or the only other one."""
    with within_memory(source):
        grids = read_grids(source, sheet=sheet, decimal=decimal, header_rows=header_rows)
        table, index = _table(grids, column, age_column)
    ages = _ages(table[index])
    _require_ages(table, index, ages, stated=age_column is not None)
    values = table[_index_column(table, index, column)]
    order = np.argsort(ages, kind="stable")
    table[index].take(order).require(np.diff(ages[order], prepend=-np.inf) > 0, "is there twice")
    if len(ages) < 2:
        raise InputError.at(table.place(), "needs an index for each of two or more ages")
    _require_levels(table, values.take(order))
    return SalaryScale(ages[order], values.numbers()[order])


def _table(
    grids: list[Grid], column: str | None, age_column: str | int | None
) -> tuple[Records, int]:
    found = [(grid, ages) for grid in grids if (ages := find_ages(grid, age_column))]
    wanted = {"index": headed(*([column] if column else _INDEX))}
    found = [pair for pair in found if pair[0].find_header(wanted) is not None] or found
    if not found:
        raise no_ages(max(grids, key=len), age_column)
    if len(found) > 1:
        names = listed((grid.sheet or grid.file for grid, _ in found), 60)
        raise InputError.at(grids[0].file, f"has several sheets; set sheet to one of {names}")
    grid, (row, indices) = found[0]
    if len(indices) > 1:
        raise InputError.at(grid.place(row), "has several columns of ages; keep one")
    return without_captions(grid.table_at(row), indices[0]), indices[0]


def _ages(column: Column) -> Floats:
    labelled = column.where(lambda cell: age_of(cell) is not None)
    ages = np.array([age_of(cell) or 0 for cell in column.cells()], dtype=np.float64)
    ages[~labelled] = column.take(~labelled).numbers()
    return ages


def _require_ages(table: Records, index: int, ages: Floats, *, stated: bool) -> None:
    said = Said.of(table, index)
    found, named = said.find(BY_SERVICE), any(map(is_age_heading, table.headings[index].names))
    if found and not named and (found.firm or not stated):
        raise InputError.at(said.place, f"{found} speaks of service, and {_ONLY_BY_AGE}")
    if not stated and in_shorter_unit(table.headings[index].full):
        doubt(said.place, "is read as years of age; if it is, name it in age_column")
    if ages.min() >= _YOUNGEST or stated:
        return
    cause = f"runs from {ages.min():g} to {ages.max():g}, as years of service do"
    if not named:
        raise InputError.at(said.place, f"{cause}; if they are ages, name it in age_column")
    if ages.max() < 50:
        doubt(said.place, f"{cause}, but is read as ages; if they are, name it in age_column")


def _index_column(table: Records, ages: int, column: str | None) -> int:
    others = [index for index in value_columns(table) + table.unheaded if index != ages]
    for name in [column] if column else _INDEX:
        fitting = [i for i in others if any(map(headed(name), table.headings[i].names))]
        if len(fitting) == 1:
            return fitting[0]
    if len(others) == 1 and not column:
        return others[0]
    names = listed(table.headings[index].full for index in others) or "none"
    raise InputError.at(
        table.grid.place(table.header_row),
        f"has no single column named {column or 'index'!r}; set column to one of {names}",
    )


def _require_levels(table: Records, column: Column) -> None:
    """Tell an index, which rises with age, from yearly rises, which fall."""
    values, said = column.numbers(), Said.of(table, column.index)
    falls = values[-1] < 0.7 * values[0]
    found = None if _LEVELS.values_in(table.headings[column.index].full) else said.find(_RISES)
    small = values.max() < 0.3 and (column.has_percent_signs or values[-1] <= values[0])
    remedy = "give the level of salary at each age, such as 100, 104, 107"
    if small or (
        found and (falls or values.min() <= 0 or (found.firm and values[-1] <= values[0]))
    ):
        raise InputError.at(said.place, f"seems to hold yearly rises, not an index; {remedy}")
    column.require(values > 0, "must be above 0")
    # Factors such as 1.04 and 1.03 are each a year's rise.
    if falls or (1 < values[-1] < values[0] < 1.2):
        cause = f"falls with age from {values[0]:g} to {values[-1]:g}; if these are rises, {remedy}"
        doubt(said.place, cause)
    elif values.max() < 0.2:
        doubt(said.place, f"is never over {values.max():g}; if these are rises, {remedy}")
