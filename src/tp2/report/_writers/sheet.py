"""One sheet of a workbook, filled from the top down."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from tp2.errors import InputError
from tp2.report._formats import error_format, printable, spreadsheet_format
from tp2.report._writers import colours
from tp2.report.document import Cell, Facts, Number, Table, is_numeric

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_NARROWEST, _WIDEST, _PROSE_WIDTH = 11, 60, 100
_LINE_HEIGHT, _TALLEST = 15, 409
_HEADING = {"bold": True, "bg_color": "#f4f6f9", "bottom": 1, "text_wrap": True}


class Sheet:
    """Writes blocks one under another, and sizes the columns and rows at the end."""

    def __init__(self, book: Any, name: str) -> None:
        self.book, self.name = book, name
        self.cells = book.add_worksheet(name)
        self.row = 0
        self._styles: dict[tuple[Any, ...], Any] = {}
        self._widths: dict[int, int] = {}
        self._prose: list[tuple[int, int, str, dict[str, Any]]] = []

    def _style(self, style: dict[str, Any]) -> Any:
        if (key := tuple(style.items())) not in self._styles:
            self._styles[key] = self.book.add_format(style)
        return self._styles[key]

    def _string(self, row: int, column: int, text: str, style: dict[str, Any]) -> None:
        if text.startswith(("=", "+", "-", "@")):  # stays text even after the cell is edited
            style = {**style, "quote_prefix": True}
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for XML
            self.cells.write_rich_string(row, column, "<", "r", text[2:], self._style(style))
        elif text:
            self.cells.write_string(row, column, text, self._style(style))
        else:
            self.cells.write_blank(row, column, None, self._style(style))

    def _widen(self, column: int, letters: int) -> None:
        self._widths[column] = max(self._widths.get(column, _NARROWEST), min(letters + 3, _WIDEST))

    def _cell(self, column: int, cell: Cell, style: dict[str, Any]) -> None:
        if isinstance(cell, str):
            self._string(self.row, column, printable(cell), {"text_wrap": True, **style})
            self._widen(column, len(cell))
        elif cell.value is None or math.isnan(cell.value):
            self._string(self.row, column, "", style)
        elif math.isinf(cell.value):
            self._string(self.row, column, cell.value_text, {**style, "align": "right"})
        else:
            shown = self._style({**style, "num_format": spreadsheet_format(cell.spec)})
            self.cells.write_number(self.row, column, cell.value, shown)
            self._widen(column, len(cell.value_text))

    def line(self, text: str, **style: Any) -> None:
        """A title or a line of code, which runs on over the cells to its right."""
        self._string(self.row, 0, printable(text), style)
        self.row += 1

    def prose(self, text: str, column: int = 0, **style: Any) -> None:
        """Text that wraps across several columns."""
        style |= {"text_wrap": True, "valign": "top"}
        self._prose.append((self.row, column, printable(text), style))
        self.row += 1

    def facts(self, block: Facts) -> None:
        if block.title:
            self.line(block.title, bold=True)
        top = {"valign": "top"}
        for fact in block.facts:
            self._cell(0, fact.label, top)
            if isinstance(cell := fact.cell, str):
                self.prose(f"{cell} {fact.note}" if fact.note else cell, 1)
                continue
            self._cell(1, cell, {**top, "bold": block.headline})
            notes = [fact.note] if fact.note else []
            if cell.error is not None:
                self._cell(2, _error_of(cell), top)
                notes = [f"standard error{'; ' if notes else ''}{fact.note}"]
            if notes:
                self.prose(notes[0], 2 if cell.error is None else 3, font_color=colours.MUTED)
            else:
                self.row += 1

    def table(self, table: Table) -> int:
        """Write the table, with a column for each column of errors. Gives its headings' row."""
        columns: list[tuple[str, Sequence[Cell]]] = []
        for heading, cells in table.cells.items():
            columns.append((heading, cells))
            if any(isinstance(cell, Number) and cell.error is not None for cell in cells):
                columns.append((f"{heading}: standard error", [_error_of(c) for c in cells]))
        rows = len(columns[0][1]) if columns else 0
        if self.row + rows + 3 > _MOST_ROWS or len(columns) > _MOST_COLUMNS:
            raise InputError.at(self.name, "has more cells than a sheet holds; write .json instead")
        if table.title:
            self.line(table.title, bold=True)
        head = self.row
        aligns = ["right" if is_numeric(cells) else "left" for _, cells in columns]
        for column, (heading, _) in enumerate(columns):
            self._string(head, column, printable(heading), {**_HEADING, "align": aligns[column]})
            self._widen(column, max([min(len(heading), 16), *map(len, heading.split())]))
        for row in range(rows):
            self.row += 1
            total = {"bold": True, "top": 1} if table.total and row == rows - 1 else {}
            for column, (_, values) in enumerate(columns):
                self._cell(column, values[row], {"valign": "top", "align": aligns[column], **total})
        self.row += 1
        if table.note:
            self.prose(table.note, font_color=colours.MUTED)
        return head

    def finish(self) -> None:
        for column, width in self._widths.items():
            self.cells.set_column(column, column, width)
        for row, first, text, style in self._prose:
            widths = [self._widths.get(column, 8) for column in range(first + 2)]
            while sum(widths) < _PROSE_WIDTH:
                widths.append(self._widths.get(len(widths), 8))
            self.cells.merge_range(row, first, row, len(widths) - 1, "", self._style(style))
            self._string(row, first, text, style)
            # A spreadsheet does not fit a row's height to merged cells.
            if (lines := math.ceil(1.05 * len(text) / sum(widths[first:]))) > 1:
                self.cells.set_row(row, min(_LINE_HEIGHT * lines, _TALLEST))
        self.cells.hide_gridlines(2)
        self.cells.set_landscape()
        self.cells.fit_to_pages(1, 0)


def _error_of(cell: Cell) -> Number:
    if isinstance(cell, str) or cell.error is None:
        return Number(None)
    return Number(cell.error, error_format(cell.error, cell.spec))
