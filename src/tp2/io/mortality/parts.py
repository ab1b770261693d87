"""The parts of a Society of Actuaries table, and the series by age that they make."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from tp2.errors import InputError
from tp2.io.grid import Cell, Column, Grid, Spelling, key, listed, parse_number, text_of
from tp2.io.grid.store import ListStore
from tp2.io.mortality import words
from tp2.io.mortality.series import NOT_BY_AGE, Series
from tp2.io.mortality.words import Word
from tp2.io.said import Said
from tp2.io.wording import fold

# The service has a few tables with the second spelling.
_DURATION = re.compile(r"dur?ation|policyyear")


class ByDurationError(InputError):
    """A file has rates only by the years since entry."""


@dataclass(frozen=True)
class Part:
    """One of a file's tables: a row an age, and a column for each value of any second axis."""

    place: str
    description: str
    axes: list[str]
    scaling: str
    ages: Column
    columns: dict[str, Column]
    first_duration: float | None

    @property
    def by_year(self) -> bool:
        """Whether its columns are calendar years."""
        return len(self.axes) > 1 and "year" in self.axes[1] and all(map(_is_year, self.columns))

    @property
    def by_duration(self) -> bool:
        """Whether it is by the years since entry, alone or for each age at entry."""
        *entry, last = self.axes or [""]
        # Ultimate rates may have one duration as their second axis.
        select = entry in (["age"], ["issueage"]) and len(self.columns) > 1
        return bool(_DURATION.fullmatch(last)) and (select or not entry)

    def entered_at(self, age: int) -> Part:
        """The rates by attained age of those who enter at this age. Year 1 is the first."""
        durations, values = self.ages.cells(), next(iter(self.columns.values())).cells()
        if len(self.axes) > 1:
            ages = [parse_number(cell) for cell in durations]
            if age not in ages:
                known = listed(map(text_of, durations), 60)
                raise InputError.at(self.place, f"has no such age; set entry_age to one of {known}")
            durations = list(self.columns)
            values = [column.cell(ages.index(age)) for column in self.columns.values()]
        years = [parse_number(cell) for cell in durations]
        first = age - (0 not in years)
        rows: list[list[Cell]] = [
            ["" if year is None else first + year, value]
            for year, value in zip(years, values, strict=True)
        ]
        facts = (self.description, self.scaling, None)
        return part_of(self.place, facts, ["age"], rows, [""], self.ages.grid.spelling)

    @property
    def why_unread(self) -> str | None:
        """What keeps it from being a table by age, or by age and year."""
        axes = " and ".join(self.axes) or "no axis"
        if self.by_duration:
            lacks = ", and has no ultimate rates" if self.axes[1:] else f"; {NOT_BY_AGE}"
            return f"is by {axes}{lacks}"
        if not self.axes or not any("age" in axis for axis in self.axes) or len(self.axes) > 2:
            return f"is by {axes}; {NOT_BY_AGE}"
        if "age" not in self.axes[0] or (len(self.columns) > 1 and not self.by_year):
            if len(self.axes) == 1:
                return "has several columns, but no axis besides age"
            if self.axes == ["age", "year"]:
                return "has years that are counted from a start; give them as calendar years"
            return f"is by {axes}, and has no ultimate rates and no calendar years"
        return None

    def is_select_for(self, following: Part) -> bool:
        """Whether this holds the first years after selection, and `following` the later ones."""
        if self.first_duration is None or self.by_year or len(following.columns) != 1:
            return False
        return following.first_duration is None or following.first_duration > self.first_duration


class _AgeRows(ListStore):
    def row_name(self, index: int) -> str:
        return f"age {text_of(self.row(index)[0]) if self.row(index) else ''}"


def _is_year(text: str) -> bool:
    return re.fullmatch(r"[12]\d{3}(?:\.0*)?", text.strip()) is not None


def _tables(parts: list[Part], entry_age: int | None) -> list[list[Part]]:
    """The parts of each table by age, without the select rates and whatever is not by age."""
    following = [*parts[1:], None]
    parts = [p for p, f in zip(parts, following, strict=True) if not (f and p.is_select_for(f))]
    if entry_age is not None and parts:
        if not any(part.by_duration for part in parts):
            cause = "has no table that is only by duration, so entry_age cannot be set"
            raise InputError.at(parts[-1].place, cause)
        return [[part.entered_at(entry_age)] for part in parts if part.by_duration]
    if not (readable := [part for part in parts if not part.why_unread]) and parts:
        error = ByDurationError if parts[-1].by_duration else InputError
        raise error.at(parts[-1].place, parts[-1].why_unread or "")
    # An abridged table has a part for each width of its bands of ages.
    ages = [[parse_number(cell) or 0 for cell in part.ages.cells()] for part in readable]
    stems = {key(re.sub(r"(?:Min|Max)imum Age:? \d+", "", part.description)) for part in readable}
    if (
        len(stems) == 1
        and all(list(part.columns) == list(readable[0].columns) for part in readable)
        and all(before[-1] < after[0] for before, after in pairwise(ages))
        and any(run[-1] - run[0] >= len(run) for run in ages)
    ):
        return [readable]
    return [[part] for part in readable]


def _sex(name: str, description: str) -> Word:
    """Whose a table is. A description is only a guess: some were copied from the other sex's."""
    if words.names_a_sex(name):
        return Word(words.sex_in_title(name).value, firm=True)
    described = words.sex_in_title(description)
    # The names of the UK's tables have a letter for it, as IFL00 and PMA92 do.
    if described and (code := re.fullmatch(r"[A-EG-LN-Z]{1,3}([MF])[A-EG-LN-Z]{0,2}\d\d", name)):
        return Word(words.sex_of(code[1]))
    return Word(described.value)


def series_of(
    parts: list[Part], name: str, content: str, entry_age: int | None
) -> Iterator[Series]:
    """A series for each table among a file's parts, and for each of its years."""
    tables = _tables(parts, entry_age)
    scale = key(content) == "projectionscale"
    descriptions = Counter(table[0].description for table in tables)
    for number, table in enumerate(tables, 1):
        first, fault = table[0], None
        for part in table:
            if parse_number(part.scaling or "0") != 0:
                cause = f"has scaling factor {part.scaling}; only 0 is read"
                fault = InputError.at(part.place, cause)
        label = first.description if len(tables) > 1 else name
        if descriptions[first.description] > 1:
            label = f"Table {number}: {label}"
        both = fold(f"{name} {first.description}")
        whole = Series(
            label,
            (),
            _sex(label, name if len(tables) > 1 else first.description),
            Word("improvement", firm=True) if scale else Word("q"),
            born=first.by_year and bool(words.BIRTH_YEARS.search(f"{both} {first.axes[1]}")),
            label=f"{name} {first.description}",
            said=Said.from_texts(first.place, title=first.description),
            unit="decimal",
            content=content,
            abridged=bool(words.ABRIDGED.search(both)),
            fault=fault,
        )
        for heading in first.columns:
            pieces = tuple((part.ages, part.columns[heading]) for part in table)
            yield replace(whole, pieces=pieces, year=int(float(heading)) if first.by_year else None)


def ages_down(axes: list[str], rows: list[list[Cell]], headings: list[str]) -> bool:
    """Put the ages first among the axes of a table by age and year; and say if its rows are ages.

    Some files list their axes in one order and their values in the other, so the values decide.
    """
    if len(axes) != 2 or not any("age" in a for a in axes) or not any("year" in a for a in axes):
        return True
    down, across = all(_is_year(text_of(row[0])) for row in rows), all(map(_is_year, headings))
    if down != across:
        axes.sort(key=lambda axis: "year" in axis)
    return not down or across


def part_of(
    place: str,
    facts: tuple[str, str, float | None],
    axes: list[str],
    rows: list[list[Cell]],
    headings: list[str],
    spelling: Spelling,
) -> Part:
    """A part from rows that each start with their label."""
    if not ages_down(axes, rows, headings):
        years = [text_of(row[0]) for row in rows]
        if len(set(years)) < len(years):
            raise InputError.at(place, "repeats a year")
        padded = [row + [""] * (len(headings) + 1 - len(row)) for row in rows]
        rows = [[age, *(row[i] for row in padded)] for i, age in enumerate(headings, 1)]
        headings = years
    grid, every = Grid(place, "", _AgeRows(lambda: rows), spelling), range(len(rows))
    columns = {text: grid.column(i, every, text or "Y") for i, text in enumerate(headings, 1)}
    return Part(place, facts[0], axes, facts[1], grid.column(0, every, "t"), columns, facts[2])
