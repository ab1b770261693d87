"""Tables that stand one under another on a sheet, each under its own header."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from tp2.errors import InputError
from tp2.io.grid import Grid, Records, limits
from tp2.io.grid.notes import line_of
from tp2.io.grid.shapes import is_figure
from tp2.io.wording import fold

_CONTINUED = re.compile(r"\b(?:cont(?:d|inu[a-z]+)?|suite|forts[a-z]*|vervolg|segue|page \d+)\b")


def _lead_in(grid: Grid, top: int) -> int:
    """Where the lines start that stand together over a header, below any row of figures."""
    start = top
    for row in reversed(grid.filled_rows(max(top - 8, 0), top).tolist()):
        cells = grid.row(row)
        if (len(cells) > 1 and is_figure(cells[-1])) or (start < top and row < start - 1):
            break
        start = row
    return start


def stacked(grid: Grid, row: int, ages: int) -> Iterator[tuple[Records, str]]:
    """Each table from this header down, and the caption that tells it from the others.

    Each is under the first one's title, with its own caption in place of the last lines.
    """
    # The rows of one header may repeat a heading.
    heading, below = grid.cell(row, ages), grid.filled_rows(row + 3)
    tops = below[grid.column(ages, below).where(lambda cell: cell == heading != "")].tolist()
    if len(tops) >= limits.EXPORTED_TABLES:
        raise InputError.at(grid.place(), f"is past the limit of {limits.EXPORTED_TABLES:,} tables")
    starts = [_lead_in(grid, top) for top in tops]
    tables = [
        grid.table_at(top, stop=stop)
        for top, stop in zip([row, *tops], [*starts, None], strict=True)
    ]
    title = tables[0].title_rows
    captions = [
        tuple(grid.filled_rows(start, table.header_rows[0]).tolist())
        for start, table in zip(starts, tables[1:], strict=True)
    ]
    lines = [" ".join(line_of(grid, line) for line in rows) for rows in captions]
    fresh = [bool(line) and not _CONTINUED.search(fold(line)) for line in lines]
    length = min((len(rows) for rows, new in zip(captions, fresh, strict=True) if new), default=0)
    shared = title[: max(len(title) - length, 0)]
    caption = title[len(shared) :]
    for table, own, new in zip(tables, [(), *captions], [False, *fresh], strict=True):
        caption = own if new else caption
        named = " ".join(line_of(grid, line) for line in caption[-length:])
        yield replace(table, title_rows=shared + caption), named
