"""Finding the members' table in a file."""

from __future__ import annotations

import re

from tp2.errors import InputError
from tp2.io.columns import without_rows
from tp2.io.grid import Grid, Records, Source, key, listed, read_grids, text_of
from tp2.io.members.names import column_named, corner_of
from tp2.io.members.options import Options


def find_table(source: Source, options: Options) -> Records:
    """The table with a column of ages or dates of birth, without the rows to be skipped."""
    grids = read_grids(
        source,
        sheet=options.sheet,
        decimal=options.decimal,
        date_order=options.date_order,
        century=options.century,
        encoding=options.encoding,
        header_rows=options.header_rows,
    )
    headers = [(*best, grid) for grid in grids if (best := _header_row(grid, options))]
    found = [entry for entry in headers if entry[0]] or headers
    if len(found) > 1:
        names = listed((grid.sheet or grid.file for *_, grid in found), 60)
        raise InputError.at(grids[0].file, f"has several sheets; set sheet to one of {names}")
    if found:
        _, row, grid = found[0]
        return without_rows(grid.table_at(row), options.skip_rows)
    grid = max(grids, key=len)
    if not grid.top_rows():
        raise InputError.at(grid.place(), "is empty")
    widest = max(grid.header_choices(), key=lambda row: len(grid.row(row)))
    headings = listed(map(text_of, grid.row(widest)))
    raise InputError.at(
        grid.place(widest),
        f"has no column of ages or dates of birth among {headings}; "
        "give its heading in columns.age or columns.date_of_birth",
    )


def _header_row(grid: Grid, options: Options) -> tuple[bool, int] | None:
    """The first row with the most known headings, among those with one of age or birth.

    It comes after whether that heading is a sure one.
    """
    mapped = {key(name): (name, 0) for name in options.tranches}
    mapped |= {key(heading): (name, 0) for name, heading in options.columns.items() if heading}
    best, most = None, (False, 0)
    for row in grid.header_choices():
        cells = grid.row(row)[:1000]
        texts = [cell for cell in cells if isinstance(cell, str) and re.search(r"[^\W\d]", cell)]
        found = {mapped.get(key(cell)) for cell in cells} | set(map(column_named, texts))
        found |= {("age", 0) for text in texts if corner_of(text)}
        names = dict(sorted(filter(None, found), reverse=True))
        ranks = [names[name] for name in ("age", "date_of_birth") if name in names]
        score = (0 in ranks, len(names) * 2 + (len(cells) > 2))
        if ranks and score > most:
            best, most = (score[0], row), score
    return best
