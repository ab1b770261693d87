"""Rows that sum up a table and are not part of it: totals, averages and closing notes."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

import numpy as np

from tp2._frozen import Floats
from tp2.errors import Faults, InputError
from tp2.io.grid import Column, Records, text_of

TOTAL = re.compile(r"(?:grand )?totals?|all (?:ages|members|years)", re.IGNORECASE)
_SUMMARY = re.compile(
    rf"{TOTAL.pattern}|sub-? ?totals?\b.*|totals? .*|.* totals?|averages?", re.IGNORECASE
)
# A long table is a row a person, and is summed up only at its foot.
_FOOT = slice(-1_000, None)
_REMEDY = "if it is not data, put {} in skip_rows"


def without_total(
    table: Records,
    summed: Sequence[int],
    groups: Collection[int] = (),
    averaged: Sequence[int] = (),
) -> tuple[Records, list[str]]:
    """The table without its closing notes and total, and a sentence on each row left out.

    A total is left out only if it adds up. Any other row that seems to sum others is refused.

    Args:
        table: The table.
        summed: The columns that a total must agree with.
        groups: Columns of the user's own labels, in which "Total" may be a name.
    """
    names = map(table.grid.store.row_name, table.note_rows.tolist())
    notes = [f"The note in {name} is left out." for name in names][::-1]
    if len(table) > 1 and TOTAL.fullmatch(_label(table, -1, groups)):
        filled = [table[index] for index in summed if table[index].cell(-1) != ""]
        _require_no_summary(table.take(slice(-1)), groups)
        for column in filled:
            require_total(column, f"put {table.rows[-1] + 1} in skip_rows")
        notes.append(f"The total in {_last_row(table)} is left out.")
        return table.take(slice(-1)), notes
    _require_no_summary(table, groups)
    unlabelled = len(table) > 2 and table[0].cell(-1) == "" and table[0].blanks().sum() == 1
    if unlabelled and summed and all(_is_bare_total(table[index]) for index in summed):
        cause = "seems to be the total of the rows above; " + _REMEDY.format(table.rows[-1] + 1)
        raise InputError.at(table.place(-1), cause)
    return table, notes


def require_total(column: Column, remedy: str) -> None:
    """Refuse a column whose last cell is not the total of the others."""
    if not _adds_up(column):
        raise InputError.at(
            column.place(-1),
            f"{text_of(column.cell(-1))!r:.60} is not the total of the rows above, so some may be "
            f"missing; to read them as they are, {remedy}",
        )


def _last_row(table: Records) -> str:
    return table.grid.store.row_name(int(table.rows[-1]))


def _label(table: Records, position: int, groups: Collection[int]) -> str:
    """A row's first cell that is not blank, unless it is a name that other rows have too."""
    for index, cell in enumerate(table.grid.row(int(table.rows[position]))):
        if cell != "":
            shared = index in groups and table[index].take(_FOOT).cells().count(cell) > 1
            return "" if shared else text_of(cell).rstrip(": ")
    return ""


def _require_no_summary(table: Records, groups: Collection[int]) -> None:
    table, faults = table.take(_FOOT), Faults()
    unseen = np.ones(len(table), dtype=np.bool_)
    for index in range(len(table.header)):
        column = table[index]
        if index not in groups:
            labels = (text_of(cell).rstrip(": ")[:200] for cell in column.cells())
            odd = unseen & np.array([_SUMMARY.fullmatch(text) is not None for text in labels])
            with faults.catching():
                cause = "seems to sum up other rows; " + _REMEDY.format("its row's number")
                column.require(~odd, cause)
        if not (unseen := unseen & column.blanks()).any():
            break
    faults.check()


def _adds_up(column: Column) -> bool:
    """Whether the last cell is the sum of the others, as nearly as their rounding allows."""
    read = column.grid.store.numerals(column.index, column.rows)
    values = column.take(np.isfinite(read.point) | np.isfinite(read.comma)).numbers()
    if not (np.isfinite(read.point[-1]) or np.isfinite(read.comma[-1])):
        return False
    # A figure too large to add is named by its own reader.
    values = np.clip(values, -1e100, 1e100)
    parts, total = values[:-1], values[-1]
    step = max(_last_digit(parts) * np.sqrt(len(parts)), _last_digit(values[-1:]))
    return bool(abs(parts.sum() - total) <= min(step, 0.005 * abs(total)) + 1e-9 * abs(total))


def _is_bare_total(column: Column) -> bool:
    with Faults().catching():
        return _adds_up(column)
    return False


def _last_digit(values: Floats) -> float:
    return next((10.0**-n for n in range(9) if np.array_equal(values.round(n), values)), 0.0)
