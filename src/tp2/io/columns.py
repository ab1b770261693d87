"""Plain tables of numbers, and rows that the user leaves out."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from tp2._frozen import Floats
from tp2.errors import Faults, InputError
from tp2.io.grid import Records, Source, read_table


def read_numbers(
    source: Source,
    names: Sequence[str],
    *,
    counted: bool = False,
    sheet: str | None = None,
    decimal: str | None = None,
) -> Floats:
    """The named columns, in rising order of the first, which if `counted` is 1, 2, 3, ..."""
    table = read_table(source, names, sheet=sheet, decimal=decimal)
    faults, columns = Faults(), []
    for name in names:
        with faults.catching():
            columns.append(table[name].numbers())
    faults.check()
    order = np.argsort(columns[0], kind="stable")
    first, labels = table[names[0]].take(order), columns[0][order]
    first.require(np.diff(labels, prepend=-np.inf) > 0, "is there twice")
    if counted:
        steps = np.diff(labels, prepend=0)
        first.require(steps == 1, f"breaks the run of {names[0]}s, which must be 1, 2, 3 and so on")
    return np.stack(columns, axis=1)[order]


def without_rows(table: Records, skip_rows: Collection[int]) -> Records:
    """The table without these rows, which are numbered as in the file."""
    if isinstance(skip_rows, str) or not isinstance(skip_rows, Collection):
        raise InputError.at("skip_rows", "must be a list of row numbers")
    if not len(skip_rows):
        return table
    faults = Faults()
    for row in skip_rows:
        if faults.number("skip_rows", row, least=1, whole=True) and row - 1 not in table.rows:
            faults.add("skip_rows", f"row {row} is not a row of data in {table.place()}")
    faults.check()
    kept = table.take(~np.isin(table.rows + 1, list(skip_rows)))
    if not len(kept):
        raise InputError.at("skip_rows", f"leaves no rows in {table.place()}")
    return kept
