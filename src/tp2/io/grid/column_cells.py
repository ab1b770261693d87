"""Some rows of one column, and how a message names the bad ones."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from tp2._frozen import Integers
from tp2.errors import Faults
from tp2.io.grid import dates, limits
from tp2.io.grid.cells import Cell, Distinct, ErrorCell, Mask, is_none, shown, text_of
from tp2.io.grid.sheet import SheetCells


@dataclass(frozen=True, eq=False)
class ColumnCells:
    """Some rows of one column, unconverted.

    Attributes:
        grid: Where the cells are.
        index: The column in the grid, from 0.
        rows: The rows in the grid, from 0.
        name: What messages call the column.
    """

    grid: SheetCells
    index: int
    rows: Integers
    name: str = ""

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, chosen: Mask | Integers | slice) -> Self:
        """The same column in some of its rows."""
        return replace(self, rows=self.rows[chosen])

    def place(self, position: int) -> str:
        """The file, sheet, row and column of the cell at this position."""
        return self.grid.place(int(self.rows[position]), self.name or self.index)

    def cell(self, position: int) -> Cell:
        """The cell at this position."""
        return self.grid.cell(int(self.rows[position]), self.index)

    def cells(self) -> list[Cell]:
        """Every cell, unconverted."""
        return [self.distinct.values[code] for code in self.distinct.codes.tolist()]

    def blanks(self) -> Mask:
        """Which cells are empty."""
        return self.grid.store.blanks(self.index, self.rows)

    def nones(self) -> Mask:
        """Which cells are empty, or hold a mark for "no value" such as "..", "-" or "NA"."""
        found = self.grid.store.numerals(self.index, self.rows)
        none: Mask = np.isnan(found.point) & np.isnan(found.comma)
        none[none] = self.take(none).where(is_none)
        return none

    def where(self, test: Callable[[Cell], object]) -> Mask:
        """Which cells pass a test, which is put once to each distinct value."""
        passed = [bool(test(cell)) for cell in self.distinct.values]
        return np.array(passed, dtype=np.bool_)[self.distinct.codes]

    def require(self, good: Mask, cause: str | Callable[[Cell], str]) -> None:
        """Raise a fault for each cell that is not `good`: its place, its text, then `cause`."""
        bad = np.flatnonzero(~good)
        faults = Faults()
        for position in bad[: limits.FAULTS_SHOWN].tolist():
            cell = self.cell(position)
            if isinstance(cell, ErrorCell):
                words = f"holds the spreadsheet error {cell.text}"
            elif cell == "":
                words = "is blank"
            else:
                words = f"{shown(cell)} {cause if isinstance(cause, str) else cause(cell)}"
            if not position and self._starts_with_words():
                words += "; if the row is part of the header, set header_rows"
            faults.add(self.place(position), words)
        if (more := len(bad) - limits.FAULTS_SHOWN) > 0:
            faults.add(self.grid.place(None, self.name or self.index), f"and {more:,} more rows")
        faults.check()

    def _starts_with_words(self) -> bool:
        """Whether the first row, like the one above it, has several cells and no figure."""
        row = int(self.rows[0])
        rows = ([text_of(c) for c in self.grid.row(r) if c != ""] for r in (row - 1, row))
        return all(len(cells) > 1 and not any(c[0].isdigit() for c in cells) for cells in rows)

    @cached_property
    def distinct(self) -> Distinct:
        """The cells with each value held once."""
        return self.grid.store.distinct(self.index, self.rows)

    @cached_property
    def has_day_numbers(self) -> bool:
        """Whether `dates` takes whole numbers as a spreadsheet's days: some have five digits."""
        cells = (c for c in self.distinct.values if not isinstance(c, str) or c[:5].isdigit())
        return any((dates.day_number(cell) or 0) >= 10_000 for cell in cells)
