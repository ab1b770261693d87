"""Workbooks that are one XML document: OpenDocument's, and Excel 2003's.

They are read a row at a time. The libraries for them either build the whole document, or lose
which cells are errors and percentages.
"""

from __future__ import annotations

import datetime
import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from tp2.errors import InputError
from tp2.io.grid import currencies, limits
from tp2.io.grid.books import BookStore, Page, reading, stores_of
from tp2.io.grid.cells import NO_VALUE, Cell, ErrorCell, Money, Percentage, text_cell


def _elements(xml: bytes, place: str, sheet: str, row: str) -> Iterator[Element]:
    """Each sheet as it starts, and every element as it ends, without their namespaces.

    The elements within a row come with it, and are then dropped.
    """
    stack: list[Element] = []
    rows_open = held = 0
    try:
        for event, element in iterparse(io.BytesIO(xml), ("start", "end"), forbid_dtd=True):
            if event == "start":
                element.tag = element.tag.rpartition("}")[2]
                stack.append(element)
                rows_open, held = rows_open + (element.tag == row), held + 1
                if len(stack) > limits.WORKBOOK_DEPTH or held > limits.WORKBOOK_TAGS:
                    raise InputError.at(
                        place,
                        f"is past the limit of {limits.WORKBOOK_DEPTH} levels of nesting and "
                        f"{limits.WORKBOOK_TAGS:,} tags in a row",
                    )
                # A chart keeps a table of its own.
                if element.tag == sheet and stack[-2].tag in ("spreadsheet", "Workbook"):
                    yield element
                continue
            stack.pop()
            rows_open -= element.tag == row
            if stack and not rows_open:
                if element.tag != sheet and all(above.tag != "shapes" for above in stack):
                    yield element
                held = 0
                del stack[-1][:]
    except DefusedXmlException:
        raise InputError.at(place, "declares a DTD, which a workbook never does") from None


def _attributes(element: Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def _times(attributes: dict[str, str], name: str, least: int = 1) -> int:
    return max(int(attributes.get(name, least)), least)


def _text(element: Element) -> str:
    parts = [" " if element.tag in ("s", "tab", "line-break") else element.text or ""]
    return "".join(parts + [_text(child) + (child.tail or "") for child in element])


def _open_cell(element: Element, attributes: dict[str, str]) -> Cell:
    kind = attributes.get("value-type")
    if kind == "date":
        return datetime.date.fromisoformat(attributes["date-value"][:10])
    text = "\n".join(_text(child) for child in element if child.tag == "p")
    if kind == "error" or ("formula" in attributes and re.fullmatch(r"#[A-Z].*|Err:\d+", text)):
        return ErrorCell(text or "#N/A")
    if kind in ("float", "percentage", "currency") and "value" in attributes:
        name = currencies.named(attributes.get("currency", ""))
        shown = Percentage if kind == "percentage" else Money.of(name) if name else float
        return shown(attributes["value"])
    if "formula" in attributes and not text and kind != "string" and not len(element):
        return NO_VALUE
    return text_cell(attributes.get("string-value") or text or attributes.get("boolean-value", ""))


def _open_row(element: Element, page: Page, row: int) -> int:
    """Put a row and its repeats on the page, and give the number of the next."""
    stop, column = row + _times(_attributes(element), "number-rows-repeated"), 0
    for child in element:
        attributes = _attributes(child)
        end = column + _times(attributes, "number-columns-repeated")
        # What lies under a merged cell is kept in the file, but is not shown.
        if child.tag == "table-cell" and (cell := _open_cell(child, attributes)) != "":
            page.count(0, stop - 1, end - 1)
            if stop - row > 1:
                page.count((stop - row) * (end - column))
            for down in range(row, stop):
                for across in range(column, end):
                    page.put(down, across, cell)
            high, wide = (_times(attributes, f"number-{w}-spanned") for w in ("rows", "columns"))
            if high * wide > 1:
                page.merged.append((row, column, row + high - 1, column + wide - 1))
        column = end
    return stop


def open_document_stores(xml: bytes, place: str) -> dict[str, BookStore]:
    """The sheets in the content of an .ods file, or in a flat .fods file."""
    pages: dict[str, Page] = {}
    page, row, epoch = Page(place), 0, BookStore.epoch
    with reading(place, "an OpenDocument spreadsheet"):
        for element in _elements(xml, place, "table", "table-row"):
            if element.tag == "table":
                name, row = _attributes(element).get("name", f"Sheet{len(pages) + 1}"), 0
                page = pages[name] = Page(f"{place}, sheet {name!r}", page.cells)
            elif element.tag == "table-row":
                row = _open_row(element, page, row)
            elif element.tag == "null-date":
                epoch = datetime.date.fromisoformat(
                    _attributes(element).get("date-value", str(epoch))[:10]
                )
            elif element.tag in ("dde-link", "dde-source"):
                page = Page(place, page.cells)
    return _dated(pages, epoch)


def _excel_cell(element: Element, shown: type[float]) -> Cell:
    data = next((child for child in element if child.tag == "Data"), None)
    if data is None:
        return NO_VALUE if "Formula" in _attributes(element) else ""
    kind, text = _attributes(data).get("Type"), _text(data).strip()
    if kind == "Number" and text:
        return shown(text)
    if kind == "DateTime" and text:
        return datetime.date.fromisoformat(text[:10])
    if kind == "Boolean":
        return str(text == "1")
    return ErrorCell(text) if kind == "Error" else text_cell(text)


def excel_2003_stores(xml: bytes, place: str) -> dict[str, BookStore]:
    """The sheets of an "XML Spreadsheet 2003", which many systems export under the name .xls."""
    pages: dict[str, Page] = {}
    styles: dict[str | None, type[float]] = {}
    page, row, epoch = Page(place), -1, BookStore.epoch
    shown: type[float] = float
    with reading(place, "an XML spreadsheet"):
        for element in _elements(xml, place, "Worksheet", "Row"):
            attributes = _attributes(element)
            if element.tag == "Date1904":
                epoch = datetime.date(1904, 1, 1)
            elif element.tag == "NumberFormat":
                shown = currencies.shown_as(attributes.get("Format", "").replace("Percent", "%"))
            elif element.tag == "Style":
                styles[attributes.get("ID", "")], shown = shown, float
            elif element.tag == "Worksheet":
                name, row = attributes.get("Name", f"Sheet{len(pages) + 1}"), -1
                page = pages[name] = Page(f"{place}, sheet {name!r}", page.cells)
            elif element.tag == "Row":
                row, column = int(attributes.get("Index", row + 2)) - 1, -1
                for child in element:
                    own = _attributes(child)
                    column = _times(own, "Index", column + 2) - 1
                    cell = _excel_cell(child, styles.get(own.get("StyleID"), float))
                    down, across = _times(own, "MergeDown", 0), _times(own, "MergeAcross", 0)
                    page.count(0, row, column)
                    page.put(row, column, cell)
                    if down or across:
                        page.merged.append((row, column, row + down, column + across))
                    column += across
                row += _times(attributes, "Span", 0)
    return _dated(pages, epoch)


def _dated(pages: dict[str, Page], epoch: datetime.date) -> dict[str, BookStore]:
    stores = stores_of(pages)
    for store in stores.values():
        store.epoch = epoch
    return stores
