"""The tables of a web page, which many systems export under the name .xls."""

from __future__ import annotations

import math
from html.parser import HTMLParser

from tp2.errors import InputError
from tp2.io.grid import limits, numbers
from tp2.io.grid.books import BookStore, Page, reading, stores_of
from tp2.io.grid.cells import Cell, Money, Percentage, text_cell

_UNSEEN = ("script", "style", "title", "xml", "comment")
_LINES = ("p", "div", "br", "li", "caption", "h1", "h2", "h3", "h4", "h5", "h6")


class _Table:
    def __init__(self, page: Page) -> None:
        self.page, self.row, self.column = page, len(page.rows) - 1, 0
        self.cell: dict[str, str | None] | None = None
        self.has_cells = False
        # For each column, the last row that a cell from above reaches.
        self._covered: dict[int, int] = {}

    def end_cell(self, text: str) -> None:
        if (attributes := self.cell) is None:
            return
        self.cell, self.row = None, max(self.row, 0)
        while self._covered.get(self.column, -1) >= self.row:
            self.column += 1
        spans = (attributes.get(name) or "" for name in ("rowspan", "colspan"))
        down, across = (max(int(span), 1) - 1 if span.isdecimal() else 0 for span in spans)
        row, column = self.row, self.column
        self.page.count(across, row, column + across)
        cell: Cell = text_cell(text)
        # Excel and LibreOffice keep the full number beside the rounded one that they show.
        exact = attributes.get("x:num") or attributes.get("sdval")
        if exact and exact != text.lstrip("0") and not all(map(math.isnan, numbers.readings(text))):
            name = numbers.currency(text)
            cell = (Percentage if "%" in text else Money.of(name) if name else float)(exact)
        self.page.put(row, column, cell)
        self.has_cells |= cell != ""
        if down or across:
            self.page.merged.append((row, column, row + down, column + across))
            self._covered |= dict.fromkeys(range(column, column + across + 1), row + down)
        self.column += across + 1


class _Parser(HTMLParser):
    """Lines of text outside the tables become titles of the next, or notes under the last."""

    def __init__(self, place: str) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self.open: list[_Table] = []
        self.lines: list[str] = []
        self._place, self._unseen, self._cells = place, False, 0
        self._text: list[str] = []

    def handle_data(self, data: str) -> None:
        if not self._unseen:
            self._text.append(data)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._part(tag, starts=True)
        if tag == "table":
            if len(self.open) >= limits.WORKBOOK_DEPTH:
                raise ValueError(f"it is nested past the limit of {limits.WORKBOOK_DEPTH} levels")
            self.open.append(_Table(Page(self._place, self._cells)))
        elif tag == "tr" and self.open:
            table = self.open[-1]
            for line in self.lines if not table.page.rows else ():
                table.row += 1
                table.page.put(table.row, 0, text_cell(line))
            self.lines = self.lines if table.has_cells else []
            table.row, table.column = table.row + 1, 0
        elif tag in ("td", "th") and self.open:
            self.open[-1].cell = dict(attrs)

    def handle_endtag(self, tag: str) -> None:
        self._part(tag, starts=False)
        if tag == "table" and self.open:
            table = self.open.pop()
            self._cells = max(self._cells, table.page.cells)
            if table.has_cells:
                self.tables.append(table)
            else:
                self.lines = [str(row[0]) for row in table.page.rows if row and row[0]] + self.lines

    def _part(self, tag: str, *, starts: bool) -> None:
        """End the cell or line that this tag ends."""
        in_cell = bool(self.open) and self.open[-1].cell is not None
        if tag in _UNSEEN:
            self._unseen = starts
        elif tag in ("table", "tr", "td", "th", "html") or (tag in _LINES and not in_cell):
            text, self._text = " ".join("".join(self._text).split()), []
            if in_cell:
                self.open[-1].end_cell(text)
            elif text:
                self.lines.append(text)
        elif tag in _LINES or tag == "sup":
            # A footnote's number must not join the digits before it.
            self._text.append(" " if tag in _LINES else "(" if starts else ")")


def table_stores(text: str, place: str) -> dict[str, BookStore]:
    """Each table as a sheet."""
    parser = _Parser(place)
    with reading(place, "a web page"):
        parser.feed(text)
        parser.close()
        parser.handle_endtag("html")
    if parser.open:
        raise InputError.at(place, "is a web page whose table never ends; it may be cut short")
    if not parser.tables:
        raise InputError.at(place, "is a web page with no table; save the table as CSV or .xlsx")
    pages = [table.page for table in parser.tables]
    for line in parser.lines:
        pages[-1].append([text_cell(line)])
    return stores_of({f"Table {i}" if pages[1:] else "": p for i, p in enumerate(pages, 1)})
