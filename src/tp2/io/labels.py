"""Columns of words beside the figures, which describe a series or tell several apart."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tp2._frozen import Integers
from tp2.errors import InputError
from tp2.io._rates import value_columns
from tp2.io.grid import Cell, Records, text_of
from tp2.io.grid.cells import is_none
from tp2.io.said import Said

_MOST_CURVES = 2_000
_MOST_WORDS = 40


def holds_words(table: Records, index: int) -> bool:
    """Whether a column is of text, and not of rates with slips or gaps among them."""

    def is_word(cell: Cell) -> bool:
        return isinstance(cell, str) and not is_none(cell) and any(map(str.isalpha, cell))

    column = table[index].take(slice(2_000))
    read = table.grid.store.numerals(index, column.rows)
    if not (np.isnan(read.point) & np.isnan(read.comma)).all():
        return False
    return bool(column.where(is_word).any())


def paired(first: Integers, second: Integers) -> Integers:
    """One code from 0 for each distinct pair of codes."""
    codes: Integers = np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]
    return codes


def curves_by_label(
    table: Records, labels: Sequence[int], points: Integers
) -> Iterator[tuple[str, Integers]]:
    """Each curve's name and the positions of its rows. `points` codes each row's date and term.

    Labels part the rows only as far as is needed for no point to be given twice.
    """
    groups, naming = np.zeros(len(table), dtype=np.int64), list[int]()
    for index in (index for index in labels if index in value_columns(table) or index == 0):
        finer = paired(groups, table[index].distinct.codes)
        if paired(finer, points).max() > paired(groups, points).max():
            groups, naming = finer, [*naming, index]
    if groups.max() >= _MOST_CURVES:
        raise InputError.at(table.place(), f"holds more than the limit of {_MOST_CURVES:,} curves")
    order = np.argsort(groups, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
        yield " ".join(text_of(table[index].cell(int(rows[0]))) for index in naming), rows


def with_labels(said: Said, table: Records, labels: Sequence[int]) -> Said:
    """What is said of a column, with the words in its rows. Those of a remark count as a note."""
    near = [entry for entry in said.texts if entry[2]]
    far = [entry for entry in said.texts if not entry[2]]
    for index in labels:
        values = [
            text_of(cell) for cell in table[index].distinct.values[:_MOST_WORDS] if cell != ""
        ]
        if index in value_columns(table) or index == 0:
            near.append((f"{table.heading(index).full}: {', '.join(values)}", "column", True))
        else:
            far += [(f"{table.heading(index).full}: {value}", "note", False) for value in values]
    return replace(said, texts=(*near, *far))
