"""The Society of Actuaries' table service: XTbML, and its export to CSV or a workbook."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

from tp2.errors import InputError
from tp2.io.grid import Cell, Column, Grid, Spelling, key, limits, parse_number, text_of
from tp2.io.grid.cells import to_cell
from tp2.io.grid.store import ListStore
from tp2.io.mortality import words
from tp2.io.mortality.markup import parse
from tp2.io.mortality.series import NOT_BY_AGE, Series
from tp2.io.mortality.words import Word
from tp2.io.said import Said
from tp2.io.wording import fold

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element


@dataclass(frozen=True)
class _Part:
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
        return len(self.axes) > 1 and "year" in self.axes[1] and all(map(_is_year, self.columns))

    @property
    def why_unread(self) -> str | None:
        """What keeps it from being a table by age, or by age and year."""
        axes = " and ".join(self.axes) or "no axis"
        if not self.axes or not any("age" in axis for axis in self.axes) or len(self.axes) > 2:
            return f"is by {axes}; {NOT_BY_AGE}"
        if "age" not in self.axes[0] or (len(self.columns) > 1 and not self.by_year):
            if len(self.axes) == 1:
                return "has several columns, but no axis besides age"
            return f"is by {axes}, and has no ultimate rates and no calendar years"
        return None

    def is_select_for(self, following: _Part) -> bool:
        """Whether this holds the first years after selection, and `following` the later ones."""
        if self.first_duration is None or self.by_year or len(following.columns) != 1:
            return False
        return following.first_duration is None or following.first_duration > self.first_duration


class _AgeRows(ListStore):
    def row_name(self, index: int) -> str:
        return f"age {text_of(self.row(index)[0]) if self.row(index) else ''}"


def _is_year(text: str) -> bool:
    return re.fullmatch(r"[12]\d{3}(?:\.0*)?", text.strip()) is not None


def _tables(parts: list[_Part]) -> list[list[_Part]]:
    """The parts of each table by age, without the select rates and whatever is not by age."""
    following = [*parts[1:], None]
    parts = [p for p, f in zip(parts, following, strict=True) if not (f and p.is_select_for(f))]
    if not (readable := [part for part in parts if not part.why_unread]) and parts:
        raise InputError.at(parts[-1].place, parts[-1].why_unread or "")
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


def _series(parts: list[_Part], name: str, content: str) -> Iterator[Series]:
    tables = _tables(parts)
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


def _ages_down(axes: list[str], rows: list[list[Cell]], headings: list[str]) -> bool:
    """Put the ages first among the axes of a table by age and year; and say if its rows are ages.

    Some files list their axes in one order and their values in the other, so the values decide.
    """
    if len(axes) != 2 or not any("age" in a for a in axes) or not any("year" in a for a in axes):
        return True
    down, across = all(_is_year(text_of(row[0])) for row in rows), all(map(_is_year, headings))
    if down != across:
        axes.sort(key=lambda axis: "year" in axis)
    return not down or across


def _part(
    place: str,
    facts: tuple[str, str, float | None],
    axes: list[str],
    rows: list[list[Cell]],
    headings: list[str],
    spelling: Spelling,
) -> _Part:
    """A part from rows that each start with their label."""
    if not _ages_down(axes, rows, headings):
        years = [text_of(row[0]) for row in rows]
        if len(set(years)) < len(years):
            raise InputError.at(place, "repeats a year")
        padded = [row + [""] * (len(headings) + 1 - len(row)) for row in rows]
        rows = [[age, *(row[i] for row in padded)] for i, age in enumerate(headings, 1)]
        headings = years
    grid, every = Grid(place, "", _AgeRows(lambda: rows), spelling), range(len(rows))
    columns = {text: grid.column(i, every, text or "Y") for i, text in enumerate(headings, 1)}
    return _Part(place, facts[0], axes, facts[1], grid.column(0, every, "t"), columns, facts[2])


def _text(element: Element, path: str) -> str:
    return " ".join(element.findtext(path, "").split())


def _xml_part(table: Element, place: str) -> _Part:
    axes = table.findall("MetaData/AxisDef")
    headings: dict[str, int] = {}
    rows: list[list[Cell]] = []
    for axis in table.findall("Values/Axis"):
        if (age := axis.get("t")) is None:
            headings.setdefault("", 1)
            rows += [[to_cell(y.get("t")), to_cell(y.text)] for y in axis.findall("Y")]
            continue
        values = axis.findall(".//Y")
        cells = {headings.setdefault(y.get("t", ""), len(headings) + 1): y.text for y in values}
        if (
            len(cells) < len(values)
            or len(headings) > limits.XML_AXIS
            or len(rows) > limits.XML_AXIS
        ):
            raise InputError.at(
                f"{place}, age {age}", f"repeats a value, or has an axis past {limits.XML_AXIS:,}"
            )
        rows.append([to_cell(age), *(to_cell(cells.get(i)) for i in headings.values())])
    if not rows:
        raise InputError.at(place, "has no values")
    facts = (
        _text(table, "MetaData/TableDescription"),
        _text(table, "MetaData/ScalingFactor"),
        parse_number(_text(axes[1], "MinScaleValue")) if len(axes) > 1 else None,
    )
    names = [key(axis.get("id") or _text(axis, "AxisName")) for axis in axes]
    return _part(place, facts, names, rows, list(headings), Spelling(decimal="."))


def xtbml_series(data: bytes, place: str) -> list[Series]:
    """Every series in an XTbML file. Of a select table, only the ultimate rates."""
    root = parse(data, place)
    parts = [_xml_part(t, f"{place}, table {n}") for n, t in enumerate(root.findall("Table"), 1)]
    name, content = (
        _text(root, f"ContentClassification/{t}") for t in ("TableName", "ContentType")
    )
    return list(_series(parts, name, content))


def export_series(grid: Grid) -> list[Series]:
    """Every series in the service's export; none if the sheet is something else."""
    if not any(key(grid.cell(row, 0)) == "rowcolumn" for row in grid.top_rows()):
        return []
    rows = grid.filled_rows().tolist()
    labels = [key(grid.cell(row, 0)) for row in rows]
    if labels.count("rowcolumn") > limits.EXPORTED_TABLES:
        raise InputError.at(grid.place(), f"is past the limit of {limits.EXPORTED_TABLES:,} tables")
    facts: dict[str, list[str]] = {}
    parts = []
    for at, (row, label) in enumerate(zip(rows, labels, strict=True)):
        facts[label] = [text_of(cell) for cell in grid.row(row)[1:]] or [""]
        if label != "rowcolumn":
            continue
        stop = next((rows[i] for i in range(at, len(rows)) if labels[i] == "table"), None)
        table = grid.headed(row + 1).table_at(row, stop=stop)
        starts = facts.get("rowcolumnifapplicableminscalevalue", [])
        part = _Part(
            grid.place(row),
            facts.get("tabledescription", [""])[0],
            [key(axis) for axis in facts.get("rowcolumnifapplicableid", [])],
            facts.get("scalingfactor", [""])[0],
            table[0],
            {table.header[index]: table[index] for index in table.others[1:]},
            parse_number(starts[1]) if len(starts) > 1 else None,
        )
        cells = [grid.row(number) for number in table.rows.tolist()]
        if not _ages_down(part.axes, cells, list(part.columns)):
            about = (part.description, part.scaling, None)
            part = _part(part.place, about, part.axes, cells, list(part.columns), grid.spelling)
        parts.append(part)
    return list(_series(parts, facts.get("tablename", [""])[0], facts.get("contenttype", [""])[0]))
