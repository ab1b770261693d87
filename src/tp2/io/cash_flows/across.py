"""Payments with their times along the top, as a report prints them."""

from __future__ import annotations

from itertools import zip_longest

from tp2.io.cash_flows.labels import is_time
from tp2.io.grid import Cell, Grid, limits
from tp2.io.grid.sheet import letters
from tp2.io.grid.store import ListStore
from tp2.io.term_columns import number_in


class _Turned(ListStore):
    """Some rows as columns, between the lines above and below them. Cells keep their names."""

    def __init__(self, grid: Grid, rows: list[int]) -> None:
        turned = [list(cells) for cells in zip_longest(*map(grid.row, rows), fillvalue="")]
        above, below = range(rows[0]), grid.filled_rows(rows[-1] + 1).tolist()
        super().__init__(lambda: [*map(grid.row, above), *turned, *map(grid.row, below)])
        self.delimiter, self._first = grid.store.delimiter, rows[0]

    def row_name(self, index: int) -> str:
        return f"column {letters(max(index - self._first, 0))}"

    def cell_name(self, row: int, column: str) -> str:
        return f"{self.row_name(row)}, row {column}"


def _is_name(cell: Cell) -> bool:
    return isinstance(cell, str) and number_in(cell) is None and not is_time(cell)


def with_times_down(grid: Grid) -> Grid:
    """The grid turned on its side, if its first full row is of times over named rows."""
    choices, top = grid.header_choices(), grid.top_rows()
    first = next((row for row in choices if len(grid.row(row)) > 3), None)
    if first is None or len(top) == limits.HEADER_ROWS:
        return grid
    corner, *times = grid.row(first)
    rows = [row for row in top if row > first and len(grid.row(row)) > 1]
    names = [corner, *(grid.cell(row, 0) for row in rows)]
    if not rows or not all(map(_is_name, names)) or not all(map(is_time, times[:-1])):
        return grid
    return Grid(grid.file, grid.sheet, _Turned(grid, [first, *rows]), grid.spelling, grid)
