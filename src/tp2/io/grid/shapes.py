"""Telling words from figures, by which headers and notes are told from data."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable

from tp2.io.grid.cells import Cell
from tp2.io.grid.numbers import parse_number

_WORD = re.compile(r"[^\W\d_]{2}")
_DIGIT = re.compile(r"\d")


def is_figure(cell: Cell) -> bool:
    """Whether a cell is a number, a date or a spreadsheet's error."""
    if not isinstance(cell, str):
        return True
    if not _DIGIT.search(cell):
        return False
    return any(parse_number(cell, mark) is not None for mark in ".,") or bool(
        re.fullmatch(r"\d{1,4}[-./ ](?:\d\d?|[^\W\d]{3,9})[-./ ]\d{1,4}(?:[ T][\d:.]+)?", cell)
    )


def words_in(text: str) -> int:
    """How many words of two letters or more a text has."""
    return sum(_WORD.search(word) is not None for word in text.split())


def filled(cells: Iterable[Cell]) -> list[int]:
    """The columns in which a row is not blank."""
    return [index for index, cell in enumerate(cells) if cell != ""]


def figure_columns(rows: Iterable[list[Cell]]) -> set[int]:
    """The columns that hold mostly figures, or labels with digits, in the rows with a figure."""
    votes: Counter[int] = Counter()
    for cells in rows:
        if any(map(is_figure, cells)):
            for index in filled(cells):
                cell = cells[index]
                votes[index] += 1 if not isinstance(cell, str) or _DIGIT.search(cell) else -1
    return {index for index, vote in votes.items() if vote > 0}
