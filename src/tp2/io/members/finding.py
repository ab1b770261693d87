"""Finding the members' table in a file."""

from __future__ import annotations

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
    for likely in (False, True):
        rows = ((grid, _header_row(grid, options, likely)) for grid in grids)
        if found := [(grid, row) for grid, row in rows if row is not None]:
            break
    if len(found) > 1:
        names = listed((grid.sheet or grid.file for grid, _ in found), 60)
        raise InputError.at(grids[0].file, f"has several sheets; set sheet to one of {names}")
    if found:
        grid, row = found[0]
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


def _header_row(grid: Grid, options: Options, likely: bool) -> int | None:
    """The first row with the most known headings, among those with one of age or birth."""
    mapped = {key(name): name for name in options.tranches}
    mapped |= {key(heading): name for name, heading in options.columns.items() if heading}
    best, most = None, 0
    for row in grid.header_choices():
        cells = grid.row(row)[:1000]
        names = set()
        for text in (cell for cell in cells if isinstance(cell, str) and cell):
            usual = ("age", 0) if corner_of(text) else column_named(text, likely=likely)
            names.add(mapped.get(key(text)) or (usual and usual[0]))
        score = len(names - {None}) * 2 + (len(cells) > 2)
        if names & {"age", "date_of_birth"} and score > most:
            best, most = row, score
    return best
