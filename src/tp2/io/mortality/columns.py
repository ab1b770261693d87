"""Tables under a header with a column of ages.

Plain files are laid out so, and so are the Human Mortality Database's files and the workbooks of
the Office for National Statistics and the Society of Actuaries.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from tp2._frozen import Integers
from tp2.errors import InputError
from tp2.io._rates import split_unit, unit_in_title, value_columns, without_notes
from tp2.io.grid import Grid, Records, key, limits, text_of
from tp2.io.mortality.series import SEX_OF, SEXES, Series, sex_named

_AGES = {"age", "ages", "x", "agex", "ageyears", "attainedage", "exactage", "ageexact"}
_KEYS = {"year": ("calendar year",), "sex": ("gender",)}
_MEASURES = {
    "q": ("q", "qx", "1qx", "probabilityofdeath", "deathprobability"),
    "l": ("l", "lx", "survivors", "numberoflives"),
    # A constant force over the year equals the central rate.
    "force": ("force", "forces", "forceofmortality", "mx", "centralrate", "centraldeathrate"),
    "improvement": ("improvement", "improvements", "improvementrate"),
    "deaths": ("deaths",),
    "exposures": ("exposure", "exposures", "exposedtorisk"),
    # A force at an exact age is not the force over the year that follows.
    "unknown": ("mu", "mux", "μ", "μx", "value"),
    "derived": ("dx", "ex", "ax", "tx", "px", "lifeexpectancy"),
}
_MEASURE_OF = {word: measure for measure, words in _MEASURES.items() for word in words}
_UNINFORMATIVE = {"rate", "rates", "mortality", "mortalityrate", "mortalityrates"}
_TITLES = {
    r", Deaths \(": "deaths",
    r", Exposure to risk \(": "exposures",
    r", Death rates \(": "force",
    r"\bMP-20\d\d\b|(improvement|projection) (scale|rates)": "improvement",
    # The Society of Actuaries heads its columns of q by whose they are.
    r"\b(Pub[A-Z.]*|Pri[.H]*|RPH?)-20\d\d\b|\bJuvenile Rates\b": "q",
    r"\bqx\b|probabilit(y|ies) of (death|dying)": "q",
}
_YEAR = re.compile(r"((?:1[6-9]|2[0-3])\d\d)\+?")


def _year(heading: str) -> int | None:
    return int(found[1]) if (found := _YEAR.fullmatch(heading)) else None


def _header(grid: Grid) -> tuple[int, list[int]] | None:
    """The header's row and its columns of ages. Years along the top leave the ages unheaded."""
    for row in grid.top_rows():
        cells = grid.row(row)
        ages = [index for index, cell in enumerate(cells) if key(cell) in _AGES]
        if ages and sum(cell != "" for cell in cells) > 1:
            return row, ages
        years = [_year(text_of(cell)) for cell in cells]
        first = next((index for index, year in enumerate(years) if year), 0)
        if 0 < first < len(years) - 1 and years[first + 1] == (years[first] or 0) + 1:
            return row, [first - 1]
    return None


def _describe(heading: str, series: Series) -> Series:
    """Add what a heading says: its sex, measure, unit and year, and the rest as a name."""
    if year := _year(heading):
        return replace(series, year=year)
    text, unit = split_unit(heading)
    sex, rest = series.sex, []
    for word in re.findall(r"[^\W_]+", text):
        # "m(x)" is a central rate, and "all" or "total" may be part of a longer name.
        named = SEX_OF.get(key(word)) if key(text) != "mx" else None
        if named and (named != "total" or key(word) == key(text)):
            sex = named
        else:
            rest.append(word)
    measure = _MEASURE_OF.get(key("".join(rest)))
    if measure or key("".join(rest)) in _UNINFORMATIVE:
        rest = []
    elif marked := [word for word in rest if _MEASURE_OF.get(key(word)) and key(word) != "l"]:
        measure = _MEASURE_OF[key(marked[0])]
        rest.remove(marked[0])
    name = " ".join([series.name, *rest]).strip()
    return replace(series, name=name, sex=sex, measure=measure or series.measure, unit=unit)


def _groups(table: Records) -> Iterator[tuple[str | None, int | None, Integers]]:
    """The positions of each sex and year, where the rows say which they belong to."""
    sexes = table["sex"].choices(SEXES).tolist() if "sex" in table else [None] * len(table)
    years = table["year"].whole_numbers().tolist() if "year" in table else [None] * len(table)
    positions: dict[tuple[str | None, int | None], list[int]] = {}
    for position, group in enumerate(zip(sexes, years, strict=True)):
        positions.setdefault(group, []).append(position)
    for (sex, year), chosen in positions.items():
        yield sex, year, np.array(chosen)


def column_series(grid: Grid, several_sheets: bool) -> list[Series]:
    """Every series on a sheet; none if it has no column of ages."""
    if (header := _header(grid)) is None:
        return []
    row, age_columns = header
    table = without_notes(grid.table_at(row, _KEYS))
    above = [[text_of(cell) for cell in grid.row(r)] for r in grid.top_rows() if r < row]
    title = table.title
    measure = next((m for words, m in _TITLES.items() if re.search(words, title, re.I)), None)
    sheet_sex = SEX_OF.get(key(grid.sheet))
    name = (grid.sheet or PurePath(grid.file).stem) if several_sheets and not sheet_sex else ""
    # Where the sexes stand side by side, the row above the header says where each begins.
    banners = [sex_named(cell) for cell in above[-1]] if above else []
    side_by_side = len(set(banners) - {None}) > 1

    columns = [index for index in value_columns(table) if index not in age_columns]
    groups = list(_groups(table))
    if len(groups) * len(columns) > limits.RATE_TABLES:
        raise InputError.at(grid.place(), f"is past the limit of {limits.RATE_TABLES:,} tables")
    found, titled_unit = [], unit_in_title(title)
    for index in columns:
        ages = table[max((i for i in age_columns if i < index), default=age_columns[0])]
        sex = sheet_sex or sex_named(title)
        if side_by_side:
            sex = next((banner for banner in reversed(banners[: index + 1]) if banner), None)
        whole = _describe(table.header[index], Series(name, ages, table[index], sex, None, measure))
        if whole.measure == "exposures" and "initial" in table.header[index].lower():
            cause = "is an initial exposure; give the central one, which is the years lived"
            raise InputError.at(grid.place(row, index), cause)
        if whole.measure != "derived":
            found += [
                replace(
                    whole,
                    ages=whole.ages.take(chosen),
                    values=whole.values.take(chosen),
                    sex=row_sex or whole.sex,
                    year=year or whole.year,
                    padded=len(columns) > 1,
                    titled_unit=titled_unit,
                )
                for row_sex, year, chosen in groups
            ]
    return found
