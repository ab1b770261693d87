"""Plain tables of numbers, and rows that the user leaves out."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence

import numpy as np

from tp2._frozen import Floats
from tp2.errors import Faults, InputError, doubt
from tp2.io.grid import HeaderRows, Records, Source, key, read_table, text_of
from tp2.io.grid.cells import Mask
from tp2.io.grid.decoding import within_memory
from tp2.io.grid.shapes import is_figure
from tp2.io.said import Said
from tp2.io.vocabularies import MEASURE, SCALE, SCALES, UNIT, UNITS
from tp2.io.wording import fold


def bare(heading: str) -> str:
    """A heading's key without its unit or multiple: "Population (in 1,000s)" is "population"."""
    text = SCALE.without(UNIT.without(heading))
    if text == " ".join(heading.split()):
        return key(fold(text))
    return key("".join(w for w in fold(text).split() if MEASURE.values_in(w) != {"joint"}))


def headed(*names: str) -> Callable[[str], bool]:
    """A test of whether a heading is one of these names, with or without a unit."""
    keys = {key(fold(name)) for name in names}
    return lambda heading: key(fold(heading)) in keys or bare(heading) in keys


def read_numbers(
    source: Source,
    names: Sequence[str],
    *,
    counted: bool = False,
    sheet: str | None = None,
    decimal: str | None = None,
    header_rows: HeaderRows = None,
) -> Floats:
    """The named columns, in rising order of the first, which if `counted` is 1, 2, 3, ..."""
    wanted = {name: headed(name) for name in names}
    with within_memory(source):
        table = read_table(source, wanted, sheet=sheet, decimal=decimal, header_rows=header_rows)
        return _ordered(table, names, counted)


def _ordered(table: Records, names: Sequence[str], counted: bool) -> Floats:
    faults, columns = Faults(), []
    for name in names:
        with faults.catching():
            columns.append(table[name].numbers() if name == names[0] else _plain(table, name))
    faults.check()
    order = np.argsort(columns[0], kind="stable")
    first, labels = table[names[0]].take(order), columns[0][order]
    first.require(np.diff(labels, prepend=-np.inf) > 0, "is there twice")
    if counted:
        steps = np.diff(labels, prepend=0)
        first.require(steps == 1, f"breaks the run of {names[0]}s, which must be 1, 2, 3 and so on")
    return np.stack(columns, axis=1)[order]


def _plain(table: Records, name: str) -> Floats:
    """A column's numbers, in the unit that its heading gives."""
    values, said = table[name].numbers(), Said.of(table, table.named[name])
    found = said.find(UNIT) or said.find(SCALE)
    if found is None or found.value == "decimal" or table[name].has_percent_signs:
        return values
    if found.firm:
        return values * SCALES.get(found.value, 1) / UNITS.get(found.value, 1)
    cause = f"is read as plain numbers, but {found} suggests a unit; if so, put it in the headings"
    doubt(table.place(), cause)
    return values


def labels_of(table: Records, columns: Iterable[int]) -> list[str]:
    """The heading and words of each of these columns that says the same in every row."""
    worded = (index for index in columns if not is_figure(table[index].cell(0)))
    cells = {table.header[index]: table[index].distinct.values for index in worded}
    return [f"{name}: {text_of(c[0])}" for name, c in cells.items() if len(c) == 1 and c[0] != ""]


def rows_named(
    table: Records, option: str, numbers: Collection[int], *, strict: bool = True
) -> Mask:
    """Which of the table's rows an option lists. Unless `strict`, it may list other rows too."""
    if isinstance(numbers, str) or not isinstance(numbers, Collection):
        raise InputError.at(option, "must be a list of row numbers")
    if not len(numbers):
        return np.zeros(len(table), dtype=np.bool_)
    # A note or a row of units that is named has been told from the data already.
    faults, apart = Faults(), {*table.note_rows.tolist(), *table.header_rows[1:]}
    for row in numbers:
        valid = faults.number(option, row, least=1, whole=True)
        if valid and strict and row - 1 not in apart and row - 1 not in table.rows:
            faults.add(option, f"row {row} is not a row of data in {table.place()}")
    faults.check()
    return np.isin(table.rows + 1, list(numbers))


def without_rows(table: Records, skip_rows: Collection[int]) -> Records:
    """The table without these rows, which are numbered as in the file."""
    skipped = rows_named(table, "skip_rows", skip_rows)
    if not len(skip_rows):
        return table
    if skipped.all():
        raise InputError.at("skip_rows", f"leaves no rows in {table.place()}")
    return table.take(~skipped)
