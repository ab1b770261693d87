"""The sheets of an .xls workbook."""

from __future__ import annotations

import datetime
import io
from contextlib import suppress
from functools import cache, partial
from typing import Any

from tp2.errors import InputError
from tp2.io.grid.books import BookStore, Page, reading
from tp2.io.grid.cells import Cell, ErrorCell, to_cell
from tp2.io.grid.currencies import shown_as
from tp2.io.grid.formats import COMPOUND, LOCKED

_KIND = "an .xls workbook"
_FIRST_OWN_FORMAT = 164


def _require_chains_to_end(data: bytes) -> None:
    """xlrd follows the chain of a short stream for ever, if damage has made it a loop."""
    from xlrd.compdoc import CompDoc

    file: Any = CompDoc(data, logfile=io.StringIO())
    for entry in file.dirlist:
        if entry.name.lower() in ("workbook", "book") and entry.tot_size < file.min_size_std_stream:
            sector, steps = entry.first_SID, 0
            while sector >= 0:
                sector, steps = file.SSAT[sector], steps + 1
                if steps > len(file.SSAT):
                    raise ValueError("it is damaged")


def _page(book: Any, index: int, place: str) -> Page:
    import xlrd

    @cache
    def kind(style: int) -> type[float]:
        key = book.xf_list[style].format_key
        found = book.format_map[key].format_str if key in book.format_map else None
        # A built-in format shows the currency of whoever opens the workbook.
        return shown_as(found) if found and (key >= _FIRST_OWN_FORMAT or "%" in found) else float

    def cell_of(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return ErrorCell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        if cell.ctype == xlrd.XL_CELL_DATE:
            with suppress(OverflowError, ValueError):
                moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
                return to_cell(moment.time() if 0 <= cell.value < 1 else moment)
            return ErrorCell("#VALUE!")
        value = to_cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)
        return kind(cell.xf_index)(value) if isinstance(value, float) else value

    page = Page(place)
    with reading(place, _KIND):
        sheet = book.sheet_by_index(index)
        for row in range(sheet.nrows):
            page.append([cell_of(cell) for cell in sheet.row(row)])
        page.merged = [
            (top, left, end - 1, stop - 1) for top, end, left, stop in sheet.merged_cells
        ]
        book.unload_sheet(index)
    return page


def sheet_stores(data: bytes, place: str) -> dict[str, BookStore]:
    """Each sheet by name. A sheet is parsed when its cells are first asked for."""
    with reading(place, _KIND):
        import xlrd

        if data.startswith(COMPOUND):
            _require_chains_to_end(data)
        try:
            book = xlrd.open_workbook(
                file_contents=data,
                logfile=io.StringIO(),
                formatting_info=True,
                on_demand=True,
                ragged_rows=True,
            )
        except xlrd.XLRDError as error:
            if "encrypted" in str(error):
                raise InputError.at(place, LOCKED) from None
            raise
    stores: dict[str, BookStore] = {}
    for index, name in enumerate(book.sheet_names()):
        stores[name] = BookStore(partial(_page, book, index, f"{place}, sheet {name!r}"))
        if book.datemode:
            stores[name].epoch = datetime.date(1904, 1, 1)
    return stores
