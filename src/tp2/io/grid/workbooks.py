"""The sheets of an xlsx workbook."""

from __future__ import annotations

import io
import re
import zipfile
from contextlib import suppress
from functools import cache, partial
from typing import IO, Any
from xml.parsers import expat

from tp2.errors import InputError
from tp2.io.grid import limits
from tp2.io.grid.archives import unpack
from tp2.io.grid.books import BookStore, Page, reading
from tp2.io.grid.cells import NO_VALUE, Cell, ErrorCell, to_cell
from tp2.io.grid.currencies import shown_as

_FORMULA = re.compile(
    rb"<(?:\w+:)?c (?P<attributes>[^<>]*)>\s*<(?:\w+:)?f(?: [^<>]*)?(?:/>|>[^<]*</(?:\w+:)?f>)\s*"
    rb"(?:<(?:\w+:)?v(?: [^<>/]*)?>(?P<value>[^<]*)|(?P<text><(?:\w+:)?is>))?"
)
_ANY_FORMULA = re.compile(rb"f>|<f ")
_REFERENCE = re.compile(rb'\br="([A-Z]+\d+)"')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+):([A-Z]+\d+)"')
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_NOT_CALCULATED = ErrorCell(
    "of a formula with no saved value, only the 0 that stands in for one; open the workbook, "
    "recalculate it and save it again"
)
# Strict Open XML is the same format under other names.
_STRICT = {
    b"http://purl.oclc.org/ooxml/%s/%s" % pair: b"http://schemas.openxmlformats.org/%s/2006/%s"
    % pair
    for pair in ((b"spreadsheetml", b"main"), (b"officeDocument", b"relationships"))
}
# Parts that are read an entry at a time, or not at all.
_LONG_PARTS = ("worksheet", "sst", "calcChain", "pivotCacheRecords", "externalLink")


class _Shape:
    """Walks a part's XML without building it, which openpyxl does for a whole row or part."""

    def __init__(self, place: str) -> None:
        self._place, self._depth, self._held, self._streamed = place, 0, 0, False

    def check(self, part: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.StartDoctypeDeclHandler = self._doctype
        # A part may be a picture. Where it should be XML, openpyxl says what is wrong.
        with suppress(expat.ExpatError):
            while chunk := part.read(1 << 20):
                parser.Parse(chunk)

    def _start(self, name: str, attributes: object) -> None:
        if not self._depth:
            self._streamed = name.rpartition(":")[2] in _LONG_PARTS
        self._depth += 1
        self._held += 1
        if self._depth > limits.WORKBOOK_DEPTH:
            self._refuse(f"is nested past the limit of {limits.WORKBOOK_DEPTH} levels")
        if self._held > limits.WORKBOOK_TAGS:
            self._refuse(f"has a row or part past the limit of {limits.WORKBOOK_TAGS:,} tags")

    def _end(self, name: str) -> None:
        self._depth -= 1
        if self._streamed and self._depth <= 2:
            self._held = 0

    def _doctype(self, *declared: object) -> None:
        self._refuse("declares a DTD, which a workbook never does")

    def _refuse(self, cause: str) -> None:
        raise InputError.at(self._place, cause)


@cache
def _kind(number_format: str) -> type[float]:
    from openpyxl.styles.numbers import is_builtin

    # A built-in format shows the currency of whoever opens the workbook.
    return float if is_builtin(number_format) and "$" in number_format else shown_as(number_format)


def _cell(cell: Any) -> Cell:
    value = to_cell(cell.value)
    return _kind(cell.number_format)(value) if isinstance(value, float) else value


def _position(reference: bytes) -> tuple[int, int]:
    from openpyxl.utils import coordinate_to_tuple

    row, column = coordinate_to_tuple(reference.decode())
    return row - 1, column - 1


def _mark_formulas(page: Page, xml: bytes, to_be_calculated: bool) -> None:
    """A program that writes formulas cannot calculate them, and saves nothing or 0 for each."""
    zeros: list[tuple[int, int]] = []
    calculated: set[int] = set()
    for found in _FORMULA.finditer(xml) if _ANY_FORMULA.search(xml) else ():
        reference = _REFERENCE.search(found["attributes"])
        if not reference or (found["value"] and not to_be_calculated):
            continue
        row, column = _position(reference[1])
        if found["value"] in (b"0", b"0.0"):
            zeros.append((row, column))
        elif found["value"] or found["text"] or b't="str"' in found["attributes"]:
            calculated.add(column)
        else:
            page.put(row, column, NO_VALUE)
    seen = set(calculated)
    for row, column in zeros:
        if not calculated:
            page.put(row, column, _NOT_CALCULATED)
        elif column not in seen:
            seen.add(column)
            page.doubts[row, column] = (
                "is a formula saved as 0, as are all in its column, in a workbook that is yet to "
                "be calculated; open it, recalculate it and save it again"
            )


def _page(sheet: Any, archive: zipfile.ZipFile, place: str, to_be_calculated: bool) -> Page:
    page = Page(place)
    with reading(place):
        sheet.reset_dimensions()
        for values in sheet.iter_rows():
            page.append(["" if cell.value is None else _cell(cell) for cell in values])
        xml = unpack(archive, sheet._worksheet_path, place)
        _mark_formulas(page, xml, to_be_calculated)
        page.merged = [(*_position(a), *_position(b)) for a, b in _MERGED.findall(xml)]
    return page


def _transitional(archive: zipfile.ZipFile, place: str) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as copy:
        for name in set(archive.namelist()):
            part = unpack(archive, name, place)
            for strict, usual in _STRICT.items():
                part = part.replace(strict, usual)
            copy.writestr(name, part)
    return file.getvalue()


def sheet_stores(data: bytes, archive: zipfile.ZipFile, place: str) -> dict[str, BookStore]:
    """Each sheet by name. A sheet is parsed when its cells are first asked for."""
    with reading(place):
        import openpyxl

        for name in archive.namelist():
            with archive.open(name) as part:
                _Shape(place).check(part)
        mains = (name for name in archive.namelist() if name.endswith("workbook.xml"))
        main = b"".join(unpack(archive, name, place) for name in mains)
        if any(strict in main for strict in _STRICT):
            data = _transitional(archive, place)
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
    to_be_calculated = _TO_BE_CALCULATED.search(main) is not None
    stores: dict[str, BookStore] = {}
    for sheet in book.worksheets:
        where = f"{place}, sheet {sheet.title!r}"
        store = BookStore(partial(_page, sheet, archive, where, to_be_calculated))
        store.epoch, stores[sheet.title] = book.epoch.date(), store
    return stores
