"""What a column of numbers shares: one decimal mark, and one currency."""

from __future__ import annotations

import numpy as np

from tp2._frozen import Integers
from tp2.errors import InputError, doubt
from tp2.io.grid import currencies, numbers
from tp2.io.grid.cells import Mask, Numerals, shown
from tp2.io.grid.column_cells import ColumnCells

_SET_DECIMAL = 'set decimal to "." or ","'


def require_one_currency(column: ColumnCells, found: Numerals) -> None:
    """Refuse amounts in two currencies, and doubt a shared sign beside a code that it may mean."""
    if len(found.currencies) < 2:
        return
    names = [numbers.currency(cell) for cell in column.distinct.values]
    first = next(filter(None, names))
    same = np.array([name in (None, first) for name in names])[column.distinct.codes]
    if any(
        found.currencies == {sign, code}
        for sign, codes in currencies.SHARED.items()
        for code in codes
    ):
        other = int(np.argmin(same))
        cause = f"is taken to be in the same currency as {first}; write them all one way"
        doubt(column.place(other), f"{shown(column.cell(other))} {cause}")
    else:
        column.require(
            same,
            lambda cell: (
                f"is in another currency ({numbers.currency(cell)}) than {first}, "
                "and nothing is converted"
            ),
        )


def decimal_mark(column: ColumnCells, found: Numerals) -> str:
    """The user's word; else the column's other cells; else the rest of the file; else money's."""
    if column.grid.spelling.decimal:
        return column.grid.spelling.decimal
    counts = numbers.marks_shown(found)
    open_cells = np.flatnonzero((found.point < found.comma) | (found.point > found.comma))
    mark = max(counts, key=counts.__getitem__, default=".")
    if len(open_cells) <= counts.get(mark, 0) or len(counts) > 1:
        return mark
    with_comma = np.abs(found.point[open_cells]) > np.abs(found.comma[open_cells])
    as_money = _mark_of_money(found, with_comma)
    # A few cells do not outvote the rest of the file: "45,00" may be a slip for "45,000".
    everywhere = column.grid.decimal_marks | set(counts)
    if len(everywhere) == 1:
        mark = next(iter(everywhere))
    elif column.grid.store.delimiter == "," and "," not in counts and not with_comma.any():
        # Commas between cells mean that a point is a decimal point, but a quoted comma
        # could be either.
        mark = "."
    elif as_money and set(counts) <= {as_money}:
        return as_money
    else:
        unsettled = open_cells[with_comma] if with_comma.any() else open_cells
        cause = f"and the rest of the file does not settle it; {_SET_DECIMAL}"
        raise InputError.at(*_either(column, found, unsettled, cause))
    if as_money not in (None, mark) and not counts:
        doubt(*_either(column, found, open_cells, f"and is taken as the smaller; {_SET_DECIMAL}"))
    return mark


def _mark_of_money(found: Numerals, with_comma: Mask) -> str | None:
    """Money has two decimals at most, so three digits follow a thousands separator."""
    if not found.currencies or found.currencies & currencies.THREE_DECIMALS:
        return None
    return "." if with_comma.all() else None if with_comma.any() else ","


def _either(column: ColumnCells, found: Numerals, cells: Integers, end: str) -> tuple[str, str]:
    first = int(cells[0])
    readings = f"could be {found.point[first]:g} or {found.comma[first]:g}"
    return column.place(first), f"{shown(column.cell(first))} {readings}, {end}"
