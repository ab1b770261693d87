"""Where a grid's cells are kept."""

from __future__ import annotations

import datetime
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Integers
from tp2.io.grid import limits
from tp2.io.grid.cells import Cell, Distinct, Mask, Numerals, Percentage, text_of
from tp2.io.grid.numbers import numerals_of

# The first row and column, then the last row and column, from 0.
Range: TypeAlias = tuple[int, int, int, int]


def distinct(cells: Iterable[Cell]) -> Distinct:
    """The cells with each value held once."""
    # Equal numbers differ if one is shown as a percentage, or in another currency.
    seen: dict[tuple[Cell, type], int] = {}
    codes = [seen.setdefault((cell, type(cell)), len(seen)) for cell in cells]
    return Distinct([cell for cell, _ in seen], np.array(codes, dtype=np.int64))


class Store(ABC):
    """Rows of cells, counted from 0. Cells past the end of a row are blank."""

    # What separates the cells of a text file.
    delimiter = ""
    # The day that a spreadsheet numbers 0.
    epoch = datetime.date(1899, 12, 30)

    @property
    def merged(self) -> Sequence[Range]:
        """The ranges of merged cells."""
        return ()

    @property
    def doubts(self) -> Mapping[tuple[int, int], str]:
        """Why the number in a cell, by row and column, may not be what it seems."""
        return {}

    @property
    @abstractmethod
    def widths(self) -> Integers:
        """For each row, the number of cells up to its last that is not blank."""

    @abstractmethod
    def row(self, index: int) -> list[Cell]:
        """One row, without its trailing blanks."""

    @abstractmethod
    def distinct(self, column: int, rows: Integers) -> Distinct:
        """The cells of a column in these rows."""

    def numerals(self, column: int, rows: Integers) -> Numerals:
        """The same cells as numbers."""
        cells = self.distinct(column, rows)
        found = numerals_of(cells.values)
        return Numerals(found.point[cells.codes], found.comma[cells.codes], found.currencies)

    def blanks(self, column: int, rows: Integers) -> Mask:
        """Which of the same cells are empty."""
        return self._where(column, rows, lambda cell: cell == "")

    def percent_signs(self, column: int, rows: Integers) -> Mask:
        """Which of the same cells show a per cent sign."""
        return self._where(column, rows, lambda c: isinstance(c, Percentage) or "%" in text_of(c))

    def identifiers(self, column: int, rows: Integers) -> NDArray[Any]:
        """The same cells as names, in whichever is cheapest: text, UTF-8 bytes or integers."""
        cells = self.distinct(column, rows)
        names = [text_of(cell)[: limits.IDENTIFIER_CHARACTERS] for cell in cells.values]
        return np.array(names, np.str_)[cells.codes]

    def may_start(self, column: int, rows: Integers, stems: Sequence[str]) -> Integers:
        """Positions among the rows, leaving out none that starts with one of a few short stems."""
        return np.arange(len(rows))

    def cell_count(self, row: int) -> int:
        """The number of cells in a row, with any trailing blanks that the file spells out."""
        return int(self.widths[row])

    def misaligned(self, header: int, rows: Integers) -> Mask:
        """Which of the rows have cells that cannot lie under their headings."""
        return np.zeros(len(rows), dtype=np.bool_)

    def row_name(self, index: int) -> str:
        """What a message calls the row."""
        return f"row {index + 1}"

    def cell_name(self, row: int, column: str) -> str:
        """What a message calls the cell."""
        return f"{self.row_name(row)}, column {column}"

    def _where(self, column: int, rows: Integers, test: Callable[[Cell], bool]) -> Mask:
        cells = self.distinct(column, rows)
        return np.array([test(cell) for cell in cells.values], dtype=np.bool_)[cells.codes]


class ListStore(Store):
    """Cells as Python objects, loaded when they are first needed."""

    def __init__(self, load: Callable[[], Iterable[list[Cell]]]) -> None:
        self._load = load

    @cached_property
    def _rows(self) -> list[list[Cell]]:
        rows = list(self._load())
        for row in rows:
            while row and row[-1] == "":
                row.pop()
        return rows

    @cached_property
    def widths(self) -> Integers:
        return np.array([len(row) for row in self._rows], dtype=np.int64)

    def row(self, index: int) -> list[Cell]:
        return list(self._rows[index])

    def distinct(self, column: int, rows: Integers) -> Distinct:
        chosen = map(self._rows.__getitem__, rows.tolist())
        return distinct(row[column] if column < len(row) else "" for row in chosen)


class MovedStore(ListStore):
    """A row for each value of another sheet, which messages place where it was."""

    def __init__(self, rows: list[list[Cell]], places: list[str], delimiter: str) -> None:
        super().__init__(lambda: rows)
        self._places, self.delimiter = places, delimiter

    def row_name(self, index: int) -> str:
        """Where the row came from."""
        return self._places[index]

    def cell_name(self, row: int, column: str) -> str:
        """The same place, whatever the column."""
        return self._places[row]
