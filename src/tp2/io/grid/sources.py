"""Opening whatever the user gives: text, a workbook, a zip of those, or a DataFrame."""

from __future__ import annotations

import os
import sys
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, TypeAlias, Union

from tp2._files import PathLike
from tp2.errors import InputError
from tp2.io.grid import formats
from tp2.io.grid.cells import Spelling, key
from tp2.io.grid.decoding import decode_table, read_bytes, within_memory
from tp2.io.grid.delimited import TextStore
from tp2.io.grid.frames import FrameStore
from tp2.io.grid.store import Store
from tp2.io.grid.table import Grid, HeaderRows, Records, Wanted, listed

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = Union[PathLike, "pd.DataFrame"]

# A zip is searched for the first of these groups that it holds.
_READ_FROM_ZIP = ((".csv", ".tsv", ".txt", ".xlsx", ".xlsm"), (".xls", ".ods", ".parquet"))


def grids_in(data: bytes, place: str, spelling: Spelling, *, packed: bool = False) -> list[Grid]:
    """Every sheet in a file's bytes. The kind of file is told from its content, not its name."""
    with within_memory(place):
        kind = formats.kind_of(data, place)
        if kind != "zip":
            stores = _stores(kind, data, place, spelling.encoding)
        elif (book := _zipped_book(data, place)) is not None:
            stores = book
        elif packed:
            raise InputError.at(place, "is an archive within an archive; unpack it first")
        else:
            files = _unzipped(data, place).items()
            return [g for name, file in files for g in grids_in(file, name, spelling, packed=True)]
        return [Grid(place, sheet, store, spelling) for sheet, store in stores.items()]


def _stores(kind: str, data: bytes, place: str, encoding: str | None) -> Mapping[str, Store]:
    if kind == "text":
        return {"": TextStore(data, place, encoding)}

    from tp2.io.grid import old_workbooks, parquet, web_pages, xml_books

    if kind == "parquet":
        return {"": parquet.parquet_store(data, place)}
    if kind == "web page":
        return web_pages.table_stores(decode_table(data, place, encoding), place)
    if kind == "xls":
        return old_workbooks.sheet_stores(data, place)
    if kind == "excel 2003":
        return xml_books.excel_2003_stores(data.lstrip(), place)
    return xml_books.open_document_stores(data, place)


def _zipped_book(data: bytes, place: str) -> Mapping[str, Store] | None:
    from tp2.io.grid import workbooks, xml_books
    from tp2.io.grid.archives import open_archive, unpack

    archive = open_archive(data, place)
    names = archive.namelist()
    formats.refuse_other_documents(names, place)
    if "[Content_Types].xml" in names:
        return workbooks.sheet_stores(data, archive, place)
    if "encrypted-package" in names:
        raise InputError.at(place, formats.LOCKED)
    if "content.xml" not in names or "META-INF/manifest.xml" not in names:
        return None
    manifest = unpack(archive, "META-INF/manifest.xml", place)
    if b"encryption-data" in manifest:
        raise InputError.at(place, formats.LOCKED)
    stores = xml_books.open_document_stores(unpack(archive, "content.xml", place), place)
    if not stores:
        raise formats.unread(place, "an OpenDocument text or presentation")
    return stores


def _unzipped(data: bytes, place: str) -> dict[str, bytes]:
    from tp2.io.grid.archives import open_archive, require_room, unpack

    archive = open_archive(data, place)
    held = [name for name in archive.namelist() if "__MACOSX" not in name]
    groups = ([name for name in held if name.lower().endswith(ends)] for ends in _READ_FROM_ZIP)
    if not (names := next(filter(None, groups), None)):
        raise InputError.at(
            place, f"holds no CSV file or workbook, but {listed(held) or 'nothing'}"
        )
    files = {f"{place}/{name}": unpack(archive, name, place) for name in names}
    books = (
        open_archive(file, name) for name, file in files.items() if file.startswith(formats.ZIP)
    )
    require_room(books, len(data), place)
    return files


def read_grids(
    source: Source,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    century: int | None = None,
    encoding: str | None = None,
    header_rows: HeaderRows = None,
) -> list[Grid]:
    """Every sheet of a source, or those named `sheet`."""
    spelling = Spelling(decimal, date_order, century, encoding)
    if isinstance(source, str | os.PathLike):
        grids = grids_in(read_bytes(source), os.fspath(source), spelling)
    elif "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame):
        grids = [Grid("DataFrame", "", FrameStore(source), spelling)]
    else:
        raise InputError.at("path", f"must be a path or a DataFrame, not a {type(source).__name__}")
    if not grids:
        raise InputError.at(str(source), "has no sheets")
    grids = [grid.headed(header_rows) for grid in grids]
    if sheet is None:
        return grids
    chosen = [grid for grid in grids if grid.sheet == sheet]
    if chosen := chosen or [grid for grid in grids if key(grid.sheet) == key(str(sheet))]:
        return chosen
    sheets = listed((grid.sheet for grid in grids), 60) or "none"
    raise InputError.at(grids[0].file, f"has no sheet {sheet!r}; its sheets are {sheets}")


def _only(grids: list[Grid]) -> Grid:
    if len(grids) > 1:
        names = listed((grid.sheet or grid.file for grid in grids), 60)
        raise InputError.at(grids[0].file, f"has several sheets; set sheet to one of {names}")
    return grids[0]


def read_grid(
    source: Source,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    century: int | None = None,
    encoding: str | None = None,
    header_rows: HeaderRows = None,
) -> Grid:
    """The sheet that is named, or else the only one that is not empty."""
    grids = read_grids(
        source,
        sheet=sheet,
        decimal=decimal,
        date_order=date_order,
        century=century,
        encoding=encoding,
        header_rows=header_rows,
    )
    return _only([grid for grid in grids if grid.top_rows()] or grids[:1])


def read_table(
    source: Source,
    columns: Wanted,
    required: Collection[str] | None = None,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    century: int | None = None,
    encoding: str | None = None,
    header_rows: HeaderRows = None,
) -> Records:
    """The table in the one sheet that has the required columns.

    Args:
        source: A path or a DataFrame.
        columns: The names of the columns, or a mapping from each name to its other headings.
            Letter case, spaces and punctuation do not count.
        required: Those that must be there; all of them by default.
        sheet: The sheet, where more than one has such a table.
        decimal: "." or ",", where the file does not show which is its decimal mark.
        date_order: "dmy" or "mdy", where a column of dates does not show which it uses.
        century: The first of the hundred years that two-digit years lie in.
        encoding: The code page of a text file, where it is not told rightly.
        header_rows: The row or rows of the header, from 1, where they are not found rightly.
    """
    grids = read_grids(
        source,
        sheet=sheet,
        decimal=decimal,
        date_order=date_order,
        century=century,
        encoding=encoding,
        header_rows=header_rows,
    )
    for needed in (required, ()):
        if fitting := [grid for grid in grids if grid.find_header(columns, needed) is not None]:
            grid = _only(fitting) if needed is required else fitting[0]
            return grid.find_table(columns, required)
    return max(grids, key=len).find_table(columns, required)
