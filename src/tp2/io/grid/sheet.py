"""The cells of one sheet, and how a message names their places."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tp2._frozen import Integers
from tp2.io.grid.cells import Cell, Spelling
from tp2.io.grid.numbers import marks_shown, numerals_of
from tp2.io.grid.store import Store

_CELLS_SAMPLED = 5_000


def letters(index: int) -> str:
    """A column's name in a spreadsheet."""
    return (letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


@dataclass(frozen=True, eq=False)
class SheetCells:
    """One sheet, text file or frame. Rows and columns count from 0, and in messages from 1.

    Attributes:
        file: What messages call the file.
        sheet: The sheet's name; "" for a text file or a frame.
        store: The cells.
        spelling: What the user says about numbers and dates.
        cut_from: The sheet that the cells were taken from, if they are part of another.
    """

    file: str
    sheet: str
    store: Store
    spelling: Spelling
    cut_from: SheetCells | None = None

    def __len__(self) -> int:
        return len(self.store.widths)

    def place(self, row: int | None = None, column: int | str | None = None) -> str:
        """The file and sheet, then the row and column where they are given."""
        parts = [self.file, f"sheet {self.sheet!r}"] if self.sheet else [self.file]
        name = column if column is None or isinstance(column, str) else letters(column)
        if row is not None:
            parts.append(self.store.cell_name(row, name) if name else self.store.row_name(row))
        elif name:
            parts.append(f"column {name}")
        return ", ".join(parts)

    def row(self, index: int) -> list[Cell]:
        """One row without its trailing blanks; empty if it is outside the grid."""
        return self.store.row(index) if 0 <= index < len(self) else []

    def cell(self, row: int, column: int) -> Cell:
        """One cell; blank if it is outside the grid."""
        cells = self.row(row)
        return cells[column] if 0 <= column < len(cells) else ""

    def filled_rows(self, start: int = 0, stop: int | None = None) -> Integers:
        """The rows in a range that are not empty."""
        return np.flatnonzero(self.store.widths[start:stop]) + start

    @cached_property
    def decimal_marks(self) -> frozenset[str]:
        """The decimal marks that the first few thousand cells show beyond doubt."""
        if self.cut_from is not None:
            return self.cut_from.decimal_marks
        cells: list[Cell] = []
        for row in self.filled_rows()[:_CELLS_SAMPLED].tolist():
            if len(cells) < _CELLS_SAMPLED and self.store.widths[row] > 1:
                cells += self.row(row)
        return frozenset(marks_shown(numerals_of(cells)))
