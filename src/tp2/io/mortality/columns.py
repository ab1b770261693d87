"""Tables under a header with a column of ages.

Plain files are laid out so, and so are the Human Mortality Database's files and the workbooks of
the Office for National Statistics and the Society of Actuaries.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePath

from tp2.errors import InputError
from tp2.io._rates import value_columns
from tp2.io.ages import (
    BY_SERVICE,
    age_of,
    find_ages,
    in_shorter_unit,
    is_age_heading,
    without_captions,
)
from tp2.io.grid import Grid, Records, key, limits, listed, parse_number, text_of
from tp2.io.grid.headings import Heading
from tp2.io.mortality import words
from tp2.io.mortality.across import turned
from tp2.io.mortality.rows import find_keys, groups_of, positions_of
from tp2.io.mortality.series import Series
from tp2.io.mortality.stacked import stacked
from tp2.io.mortality.words import Described, Word
from tp2.io.said import Said
from tp2.io.wording import fold

_YEAR = r"(?<!\d)(?:1[6-9]|2[0-3])\d\d(?!\d)"
# A select table's row is by age at entry, and its later columns are for later ages.
_LATER = re.compile(r"\b[qlp] ?[\[({]?x\]? ?\+ ?(\d\d?)(?![\d.,]* ?%)")
_AGE_AHEAD = re.compile(
    r"next birthday|end of (?:the )?year|year[ -]end|jahresende|fin (?:d'annee|de(?:l)? ano)"
    r"|eind(?:e)? (?:van het )?jaar|fine anno|arets (?:slut|utgang|udgang)"
)
_COUNTED = 12


def sheet_name(grid: Grid, several_sheets: bool) -> str:
    """What a sheet adds to the names of its tables."""
    named = several_sheets and not words.sex_of(grid.sheet)
    return (grid.sheet or PurePath(grid.file).stem) if named else ""


def _year(heading: str) -> int | None:
    return int(heading[:4]) if re.fullmatch(rf"{_YEAR}\+?", heading) else None


def _years(headings: dict[int, str]) -> dict[int, int]:
    """The columns that are headed by a year. One at either end may be open: "2026 and later"."""
    years = {index: year for index, heading in headings.items() if (year := _year(heading))}
    for index, heading in headings.items():
        if index not in years and len(found := re.findall(_YEAR, heading)) == 1:
            year = int(found[0])
            if years.get(index - 1) == year - 1 or years.get(index + 1) == year + 1:
                years[index] = year
    return years


def _header(grid: Grid, age_column: str | int | None) -> tuple[int, list[int], bool] | None:
    """The header's row, its columns of ages, and whether only their values show them to be."""
    found = find_ages(grid, age_column)
    if age_column is not None or (
        found and is_age_heading(text_of(grid.cell(found[0], found[1][0])))
    ):
        return (*found, False) if found else None
    # Years along the top leave the ages unheaded.
    for row in grid.header_choices():
        years = [_year(text_of(cell)) for cell in grid.row(row)]
        first = next((index for index, year in enumerate(years) if year), 0)
        if 0 < first < len(years) - 1 and years[first + 1] == (years[first] or 0) + 1:
            by_service = BY_SERVICE.values_in(text_of(grid.cell(row, first - 1)))
            return None if by_service else (row, [first - 1], False)
    return (*found, True) if found else None


def _described(table: Records, columns: Sequence[int], years: dict[int, int]) -> list[Described]:
    """What each column's heading says, in the light of the others."""
    texts = [table.headings[i].banner if i in years else table.headings[i].full for i in columns]
    sexes, seen = words.sexes_among(texts), set(texts)
    folded = set(map(fold, texts))
    found = []
    for text in texts:
        one = words.describe(text, sexes)
        # Actuaries write x for a man's age and y for a woman's: qx and qy, or scale x and scale y.
        mark = re.search(r"(?:\b[qlp] ?\(?|\W)([xy])(?![a-z])", plain := fold(text))
        if mark and not one.sex:
            twin = plain[: mark.start(1)] + "xy"[mark[1] == "x"] + plain[mark.end(1) :]
            if twin in folded or re.search(r"\b[ql]y\b", plain):
                one = words.describe(re.sub(r"(?i)(?<=[ _])[xy]\b", "", text), sexes)
                one = replace(one, sex=Word("male" if mark[1] == "x" else "female"))
        # A life table's L is the years lived, and its l the number alive.
        if (lower := re.sub(r"\bL(?= ?\(?x)", "l", text)) != text and lower in seen:
            one = replace(one, measure=Word("derived", firm=True))
        found.append(one)
    # What the banners over every column say tells none from another.
    over = [words.describe(table.headings[index].banner, sexes).name for index in columns]
    if len(set(over)) == 1:
        found = [replace(one, name=one.name.removeprefix(over[0]).strip()) for one in found]
    alike = Counter((one.measure.value, one.sex.value) for one in found)
    # Headings may differ only in their signs: "Service <5" and "Service >5".
    same = Counter(one for one, _ in set(zip(found, texts, strict=True)))
    for index, one in enumerate(found):
        if one.name and same[one] > 1:
            found[index] = replace(one, name=texts[index])
        elif one.wordy and alike[one.measure.value, one.sex.value] == 1:
            found[index] = replace(one, name="")
    return found


def _sheet_sex(table: Records, *, headed: bool) -> Word:
    """Whose a sheet is. Where no column is `headed` by a sex, any text around it may say."""
    sheet = table.grid.sheet
    found = Word(words.sex_of(sheet), firm=True) or words.sex_in_title("; ".join(table.titles))
    if found or headed:
        return found
    return Word(words.sex_in_title("; ".join([sheet, table.title, *table.notes])).value)


def _unfolded(found: list[Series]) -> list[Series]:
    """Join the columns of a table that goes on at later ages, further right or further down."""
    joined: list[Series] = []
    last: dict[object, int] = {}
    for series in found:
        facts = (series.name, series.sex, series.measure, series.year, series.label)
        if (at := last.get(facts)) is not None:
            ages = joined[at].pieces[-1][0]
            before = [age for age in map(age_of, ages.distinct.values) if age is not None]
            if before and (age_of(series.pieces[0][0].cell(0)) or 0) > max(before):
                joined[at] = replace(joined[at], pieces=joined[at].pieces + series.pieces)
                continue
        last[facts] = len(joined)
        joined.append(series)
    return joined


def column_series(grid: Grid, several_sheets: bool, age_column: str | int | None) -> list[Series]:
    """Every series on a sheet; none if it has no ages."""
    if age_column is None:
        grid = turned(grid) or grid
    if (header := _header(grid, age_column)) is None:
        return []
    row, age_columns, guessed = header
    sheet, found = sheet_name(grid, several_sheets), []
    for block, caption in stacked(grid, row, age_columns[0]):
        table = without_captions(block, age_columns[0])
        whose = words.describe(caption)
        name = " ".join(filter(None, (sheet, whose.name)))
        found += _table_series(
            table, list(age_columns), name, whose.sex, stated=age_column is not None
        )
        if len(found) > limits.RATE_TABLES:
            raise InputError.at(grid.place(), f"is past the limit of {limits.RATE_TABLES:,} tables")
    return _unfolded([replace(one, ages_guessed=True) for one in found] if guessed else found)


def _follows_ages(table: Records, index: int, ages: int) -> bool:
    """Whether a column only counts along with the ages, as rows' numbers and years of birth do."""
    if len(table) < _COUNTED or words.describe(table.headings[index].full).measure:
        return False
    firsts = [parse_number(cell) or 0 for cell in table[index].take(slice(_COUNTED)).cells()]
    counts = {after - before for before, after in pairwise(firsts)} in ({1}, {-1})
    # Rates in per cent may step by 1 too, but they stand after the ages.
    fits = (index < ages and firsts[0] in (0, 1)) or _year(f"{firsts[0]:g}") is not None
    return counts and fits and len(table[ages].distinct.values) == len(table)


def _misdated(heading: Heading, ages: Heading) -> tuple[str, ...]:
    """The doubt of values that are said to be for another age than their row's."""
    if later := _LATER.search(fold(heading.own)):
        return (f"is headed as at age x+{later[1]}, but is read at age x; set age_column",)
    if in_shorter_unit(ages.full):
        return (f"is by {ages.full!r}, but those are read as years; if they are, set age_column",)
    if _AGE_AHEAD.search(fold(ages.full)):
        remedy = "set age_column to keep them, and age_rating to shift them"
        return (f"is by {ages.full!r}, but those are read as ages at the year's start; {remedy}",)
    return ()


def _table_series(
    table: Records, age_columns: list[int], sheet: str, sex: Word, *, stated: bool
) -> list[Series]:
    """The series under one header, with what a `sheet` or a caption adds to their names."""
    grid, row = table.grid, table.header_row
    if any(key(heading) in ("qy", "ly") for heading in table.header):
        age_columns += [i for i, heading in enumerate(table.header) if key(heading) == "y"]
    titled = words.measure_in_title(table.title)

    # A lone column needs no heading of its own; and neither does one under a banner.
    columns = sorted({*value_columns(table)} - {*age_columns}) or [
        index for index in table.unheaded if index > age_columns[-1]
    ]
    columns = [i for i in columns if not _follows_ages(table, i, age_columns[0])] or columns
    keys = find_keys(table, table[age_columns[0]], columns)
    columns = [index for index in columns if index not in keys.columns] or keys.labels[-1:]
    positions = positions_of(table, keys)
    if len(positions) * len(columns) > limits.RATE_TABLES:
        raise InputError.at(grid.place(), f"is past the limit of {limits.RATE_TABLES:,} tables")
    groups = groups_of(table, keys, positions)
    years = _years({index: table.header[index] for index in columns})
    around = fold(f"{table.title} {grid.sheet} {table.heading(age_columns[0]).full}")
    born = keys.born or (keys.year is None and bool(words.BIRTH_YEARS.search(around)))
    found = []
    described = _described(table, columns, years)
    sheet_sex = sex or _sheet_sex(table, headed=any(one.sex for one in described))
    for index, one in zip(columns, described, strict=True):
        ages = table[max((i for i in age_columns if i < index), default=age_columns[0])]
        heading, doubts = table.headings[index], tuple[str, ...]()
        if one.measure.value == "exposures" and "initial" in heading.full.lower():
            cause = "is an initial exposure; give the central one, which is the years lived"
            raise InputError.at(grid.place(row, index), cause)
        if not one.sex and any(words.describe(text).sex for text in heading.doubtful):
            doubts = (f"may or may not be under {listed(heading.doubtful)}; merge the banners",)
        if not stated:
            doubts += _misdated(heading, table.heading(ages.index))
        said = Said.of(table, index)
        abridged = bool(words.ABRIDGED.search(f"{around} {fold(heading.full)}"))
        for group in groups:
            year = group.year or years.get(index)
            found.append(
                Series(
                    name=" ".join(filter(None, (sheet, group.name, one.name))),
                    pieces=((ages.take(group.positions), table[index].take(group.positions)),),
                    sex=Word(group.sex, firm=True) or one.sex or sheet_sex,
                    measure=Word(group.measure, firm=True) or one.measure or titled,
                    year=year,
                    born=born and year is not None,
                    label=" ".join(filter(key, (sheet, *group.labels, heading.full))),
                    said=said.labelled(group.labels) if group.labels else said,
                    abridged=abridged,
                    doubts=doubts,
                )
            )
    return found
