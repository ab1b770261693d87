"""What every kind of workbook shares: limits, merged cells, and the faults of a damaged file."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property, partial

from tp2.errors import InputError
from tp2.io.grid import limits
from tp2.io.grid.cells import Cell
from tp2.io.grid.decoding import within_memory
from tp2.io.grid.store import ListStore, Range

_LONGEST_LABEL = 60


@contextmanager
def reading(place: str, kind: str = "a workbook") -> Iterator[None]:
    """Turn whatever a library makes of a damaged file into one fault."""
    with warnings.catch_warnings():
        # openpyxl warns of the styles and extensions that it leaves out.
        warnings.simplefilter("ignore")
        try:
            with within_memory(place):
                yield
        except InputError:
            raise
        except Exception as error:
            words = " ".join(str(error).split())
            detail = "".join(filter(str.isprintable, words[:100])) or "it is damaged"
            raise InputError.at(place, f"cannot be read as {kind} ({detail})") from None


class Page:
    """A sheet as it is being read, which stops at the limits.

    Attributes:
        rows: The cells so far.
        merged: The ranges of merged cells.
        doubts: Why the number in a cell, by row and column, may not be what it seems.
        cells: How many cells have been counted against the limit.
    """

    def __init__(self, place: str, cells: int = 0) -> None:
        self.place, self.cells = place, cells
        self.rows: list[list[Cell]] = []
        self.merged: list[Range] = []
        self.doubts: dict[tuple[int, int], str] = {}

    def append(self, cells: list[Cell]) -> None:
        """Add a row."""
        self.count(len(cells), len(self.rows))
        self.rows.append(cells)

    def put(self, row: int, column: int, cell: Cell) -> None:
        """Set one cell, with blanks above and before it as needed."""
        if row >= len(self.rows):
            self.count(row + 1 - len(self.rows), row)
            self.rows += [[] for _ in range(row + 1 - len(self.rows))]
        cells = self.rows[row]
        if column >= len(cells):
            self.count(column + 1 - len(cells), row, column)
            cells += [""] * (column + 1 - len(cells))
        cells[column] = cell

    def count(self, cells: int, row: int = 0, column: int = 0) -> None:
        """Count more cells against the limits, the last of them at this row and column."""
        self.cells += cells
        too_far = not (0 <= row < limits.WORKBOOK_ROWS and 0 <= column < limits.COLUMNS)
        if too_far or self.cells > limits.WORKBOOK_CELLS:
            raise InputError.at(
                self.place,
                f"is past the limit of {limits.WORKBOOK_ROWS:,} rows, {limits.COLUMNS:,} columns "
                f"and {limits.WORKBOOK_CELLS:,} cells for a sheet; save it as CSV",
            )

    def spread_merged(self) -> None:
        """Give a merged cell's value to the rest of its range, where that holds other data.

        A row that is only the lower half of merged cells stays empty, so a tall title or record
        is not repeated. Text is not spread sideways, so a banner stays one cell, and nor is
        a box of prose spread at all.
        """
        starts = {(top, left) for top, left, _, _ in self.merged}
        fills: list[tuple[int, int, Cell]] = []
        for top, left, bottom, right in self.merged:
            if top >= len(self.rows) or left >= len(self.rows[top]) or self.rows[top][left] == "":
                continue
            value = self.rows[top][left]
            if isinstance(value, str) and right > left and len(value) > _LONGEST_LABEL:
                continue
            for row in range(top, min(bottom + 1, len(self.rows))):
                cells = self.rows[row]
                self.count(1)
                own = (i for i, c in enumerate(cells) if c != "" and (row, i) not in starts)
                number = next((i for i in own if _has_figures(cells[i])), None)
                follows_number = number is not None and number < left
                if isinstance(value, str):
                    fills += [(row, left, value)] if any(c != "" for c in cells) else []
                elif number is not None:
                    last = min(right, limits.COLUMNS - 1) if follows_number else left
                    self.count(last - left)
                    fills += [(row, column, value) for column in range(left, last + 1)]
                    if follows_number and row > top and isinstance(value, float):
                        self._doubt_shared(top, left)
        for row, column, value in fills:
            if column >= len(self.rows[row]) or self.rows[row][column] == "":
                self.put(row, column, value)

    def _doubt_shared(self, row: int, column: int) -> None:
        if all(index != column for _, index in self.doubts):
            self.doubts[row, column] = (
                "is merged over several rows, and is taken to hold for each of them; "
                "if it is their total, unmerge it and share it out"
            )


def _has_figures(cell: Cell) -> bool:
    return not isinstance(cell, str) or cell.replace(",", "").replace(".", "").isdigit()


class BookStore(ListStore):
    """One sheet of a workbook, read when it is first needed."""

    def __init__(self, read: Callable[[], Page]) -> None:
        super().__init__(lambda: self._page.rows)
        self._read = read

    @cached_property
    def _page(self) -> Page:
        page = self._read()
        with within_memory(page.place):
            page.spread_merged()
        return page

    @property
    def merged(self) -> Sequence[Range]:
        return self._page.merged

    @property
    def doubts(self) -> Mapping[tuple[int, int], str]:
        return self._page.doubts


def stores_of(pages: Mapping[str, Page]) -> dict[str, BookStore]:
    """Sheets that have been read already."""
    return {name: BookStore(partial(pages.__getitem__, name)) for name in pages}
