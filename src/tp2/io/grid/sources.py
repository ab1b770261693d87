"""Opening whatever the user gives: text, a workbook, a zip of those, or a DataFrame."""

from __future__ import annotations

import os
import sys
from collections.abc import Collection
from typing import TYPE_CHECKING, TypeAlias, Union

from tp2._files import PathLike
from tp2.errors import InputError
from tp2.io.grid.cells import Spelling, key
from tp2.io.grid.decoding import read_bytes
from tp2.io.grid.delimited import TextStore
from tp2.io.grid.frames import FrameStore
from tp2.io.grid.table import Grid, Records, Wanted, listed

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = Union[PathLike, "pd.DataFrame"]

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "is an old .xls workbook or is locked by a password; save it as .xlsx",
    b"%PDF-": "is a PDF; tables are read from CSV and .xlsx files",
    b"\x1f\x8b": "is compressed with gzip; unpack it first",
}
_READ_FROM_ZIP = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")


def grids_in(data: bytes, place: str, spelling: Spelling, *, packed: bool = False) -> list[Grid]:
    """Every sheet in a file's bytes. The kind of file is told from its content, not its name."""
    for start, cause in _UNREAD.items():
        if data.startswith(start):
            raise InputError.at(place, cause)
    if not data.startswith(_ZIP):
        return [Grid(place, "", TextStore(data, place), spelling)]

    from tp2.io.grid.archives import open_archive, require_room, unpack
    from tp2.io.grid.workbooks import sheet_stores

    archive = open_archive(data, place)
    names = archive.namelist()
    if "[Content_Types].xml" in names:
        stores = sheet_stores(data, archive, place)
        return [Grid(place, sheet, store, spelling) for sheet, store in stores.items()]
    if packed:
        raise InputError.at(place, "is an archive within an archive; unpack it first")
    names = [n for n in names if n.lower().endswith(_READ_FROM_ZIP) and "__MACOSX" not in n]
    if not names:
        raise InputError.at(place, "holds no CSV or .xlsx file; save the table as one of those")
    files = {f"{place}/{name}": unpack(archive, name, place) for name in names}
    books = (open_archive(file, name) for name, file in files.items() if file.startswith(_ZIP))
    require_room(books, len(data), place)
    return [
        grid for name, file in files.items() for grid in grids_in(file, name, spelling, packed=True)
    ]


def read_grids(
    source: Source,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    century: int | None = None,
    encoding: str | None = None,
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
) -> Grid:
    """The sheet that is named, or else the only one that is not empty."""
    grids = read_grids(
        source,
        sheet=sheet,
        decimal=decimal,
        date_order=date_order,
        century=century,
        encoding=encoding,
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
    """
    grids = read_grids(
        source,
        sheet=sheet,
        decimal=decimal,
        date_order=date_order,
        century=century,
        encoding=encoding,
    )
    for needed in (required, ()):
        if fitting := [grid for grid in grids if grid.find_header(columns, needed) is not None]:
            grid = _only(fitting) if needed is required else fitting[0]
            return grid.find_table(columns, required)
    return max(grids, key=len).find_table(columns, required)
