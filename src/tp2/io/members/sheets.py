"""One sheet of a member file as arrays, whether it is a list or a grid."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Integers
from tp2.errors import Faults, InputError
from tp2.io.columns import without_rows
from tp2.io.grid import Grid, Records, Source, key, listed, parse_number, read_grids, text_of
from tp2.io.members.cells import Converter, Mask, band_value, is_open_band
from tp2.io.members.headings import SPELLINGS, column_named, match
from tp2.io.members.options import Options
from tp2.io.totals import without_total
from tp2.members.members import LARGEST, Origin

_GRID_CORNER = re.compile(r"age(?:by|and|x)?(?:yearsof)?(?:service|yos)")
_DEATH = re.compile(r"dateofdeath|deathdate|dod|died")


@dataclass(frozen=True, eq=False)
class Sheet:
    """Columns by tp2's names, with the grid row of each entry and whether it has a fault."""

    grid: Grid
    origin: Origin
    columns: dict[str, NDArray[Any]]
    rows: Integers
    bad: Mask
    is_grid: bool = False

    def place(self, position: int, name: str) -> str:
        """Where an entry's value of a column is."""
        row = self.grid.place(int(self.rows[position]))
        if self.is_grid:
            return f"{row}, column of service {self.columns['service'][position]:g}"
        return f"{row}, {self.origin.column(name)}"


def read_sheet(source: Source, options: Options, grid_holds: str, faults: Faults) -> Sheet:
    """The members' table in `source`. If it is a grid, its cells are the column `grid_holds`."""
    table = without_rows(_find_table(source, options), options.skip_rows)
    place, wrong = table.grid.place(table.header_row), Faults()
    mapping = dict(options.columns)
    if options.has_salaries:
        # One mapping serves both tables, and only one of them has the counts or the salaries.
        present = {"", *map(key, table.header)}
        mapping = {
            name: heading
            for name, heading in mapping.items()
            if key(heading) in present
            or name == grid_holds
            or (grid_holds == "count" and name != "salary")
        }
        mapping["salary" if grid_holds == "count" else "count"] = ""
    named = match(table.header, mapping, options.tranches, wrong, place)
    corners = [i for i, text in enumerate(table.header) if _GRID_CORNER.fullmatch(key(text))]
    if corners and "age" not in named:
        named["age"] = corners[0]
    wrong.check()
    bands = []
    if "age" in named and not {"service", "count", *options.money} & set(named):
        bands = [i for i in range(len(table.header)) if _is_service(table.header[i], options)]
    # Beside counts, the last row of amounts may hold their average.
    summed = [named[n] for n in (["count"] if "count" in named else options.money) if n in named]
    groups = [named["group"]] if "group" in named else []
    table, notes = without_total(table, (bands or summed) if grid_holds == "count" else [], groups)
    converter = Converter(len(table), options, faults)
    converter.notes += notes
    for index in range(len(table.header)):
        if _DEATH.fullmatch(key(table.header[index])) and not table[index].blanks().all():
            converter.notes.append(f"Rows with a {table.header[index]!r} are valued as alive.")
    if bands:
        return _grid(table, named, bands, grid_holds, converter)
    return _list(table, named, converter)


def _find_table(source: Source, options: Options) -> Records:
    grids = read_grids(
        source, sheet=options.sheet, decimal=options.decimal, date_order=options.date_order
    )
    found = [(grid, row) for grid in grids if (row := _header_row(grid, options)) is not None]
    if len(found) > 1:
        names = listed((grid.sheet or grid.file for grid, _ in found), 60)
        raise InputError.at(grids[0].file, f"has several sheets; set sheet to one of {names}")
    if found:
        return found[0][0].table_at(found[0][1])
    grid = max(grids, key=len)
    if not grid.top_rows():
        raise InputError.at(grid.place(), "is empty")
    widest = max(grid.top_rows(), key=lambda row: len(grid.row(row)))
    headings = listed(map(text_of, grid.row(widest)))
    raise InputError.at(
        grid.place(widest),
        f"has no column of ages or dates of birth among {headings}; "
        "give its heading in columns.age or columns.date_of_birth",
    )


def _header_row(grid: Grid, options: Options) -> int | None:
    """The first row with the most known headings, among those with one of age or birth."""
    mapped = {key(name): name for name in options.tranches}
    mapped |= {key(heading): name for name, heading in options.columns.items() if heading}
    best, most = None, 0
    for row in grid.top_rows():
        texts = [cell for cell in grid.row(row)[:1000] if isinstance(cell, str) and cell]
        names = {mapped.get(key(text)) or column_named(text) for text in texts} - {None}
        names |= {"age" for text in texts if _GRID_CORNER.fullmatch(key(text))}
        score = len(names) * 2 + (len(grid.row(row)) > 2)
        if names & {"age", "date_of_birth"} and score > most:
            best, most = row, score
    return best


def _origin(table: Records, headings: dict[str, str], used: set[int], notes: list[str]) -> Origin:
    unused = tuple(text for i, text in enumerate(table.header) if text and i not in used)
    return Origin(table.grid.place(), headings, unused, tuple(dict.fromkeys(notes)))


def _list(table: Records, named: dict[str, int], converter: Converter) -> Sheet:
    options, columns = converter.options, dict[str, NDArray[Any]]()
    births = named.pop("date_of_birth", None)
    if "age" in named and "date_of_birth" not in options.columns:
        births = None if options.valuation_date is None or "age" in options.columns else births
    if births is not None:
        if options.valuation_date is None:
            raise InputError.at(
                table.grid.place(table.header_row),
                "has dates of birth, so valuation_date is needed to find ages",
            )
        named["age"], stated = births, named.get("age")
        columns["age"] = converter.ages_from_births(table[births])
        converter.notes.append(f"Ages are exact on {options.valuation_date}, from dates of birth.")
        if stated is not None and "date_of_birth" not in options.columns:
            gap = np.abs(converter.numbers(table[stated], "age", optional=True) - columns["age"])
            cause = (
                f"is over a year from the age on {options.valuation_date} by date of birth; "
                "say which to use by giving either columns.age or columns.date_of_birth"
            )
            converter.require(table[stated], ~(gap > 1) | converter.bad, cause)
    elif "age" not in named:
        raise InputError.at(table.grid.place(table.header_row), "has no column of ages")
    for name, index in named.items():
        column = table[index]
        if name in SPELLINGS:
            blank = options.sex or "unknown" if name == "sex" else options.status
            columns[name] = converter.words(column, name, blank)
        elif name == "group":
            columns[name] = converter.texts(column)
        elif name not in columns:
            columns[name] = converter.numbers(column, name, optional=name not in ("age", "count"))
    headings = {name: table.header[index] for name, index in named.items()}
    origin = _origin(table, headings, set(named.values()), converter.notes)
    return Sheet(table.grid, origin, columns, table.rows, converter.bad)


def _service(heading: str, options: Options) -> float | None:
    value = band_value(heading, options.codes.get("service", {}))
    return parse_number(heading, options.decimal) if value is None else value


def _is_service(heading: str, options: Options) -> bool:
    return bool(re.match(r"\d", heading)) or (
        is_open_band(heading) or _service(heading, options) is not None
    )


def _grid(
    table: Records, named: dict[str, int], bands: list[int], holds: str, converter: Converter
) -> Sheet:
    """A row an age and a column a length of service, as one entry for each cell."""
    options, wrong = converter.options, Faults()
    services = [_service(table.header[index], options) for index in bands]
    for index, service in zip(bands, services, strict=True):
        place = table.grid.place(table.header_row, index)
        if service is None or not 0 <= service <= LARGEST["service"]:
            cause = "is not a length of service or a band with two ends; give its value in codes"
            wrong.add(place, f"{table.header[index]!r} {cause}.service")
    for index, heading in enumerate(table.header):
        known = index in bands or index in named.values() or key(heading).startswith(("tot", "all"))
        if index > bands[0] and not known and not table[index].blanks().all():
            place = table.grid.place(table.header_row, index)
            wrong.add(place, f"{heading!r} is not a length of service; give it in codes.service")
    wrong.check()
    labels = _list(table, named, converter)
    cells = [converter.numbers(table[index], holds, optional=True) for index in bands]
    columns = {name: np.repeat(values, len(bands)) for name, values in labels.columns.items()}
    columns["service"] = np.tile(np.array(services, dtype=np.float64), len(table))
    columns["service"] *= options.multiply.get("service", 1.0)
    columns[holds] = np.stack(cells, axis=1).ravel()
    if holds == "count":
        columns[holds] = np.nan_to_num(columns[holds])
    notes = [*converter.notes, "It is a grid of age by service; a blank cell holds nobody."]
    origin = _origin(table, dict(labels.origin.headings), {*named.values(), *bands}, notes)
    rows, bad = np.repeat(table.rows, len(bands)), np.repeat(converter.bad, len(bands))
    return replace(labels, origin=origin, columns=columns, rows=rows, bad=bad, is_grid=True)
