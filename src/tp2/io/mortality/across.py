"""Tables with their ages along the top, and a row for each year or sex."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tp2.io.ages import age_of, is_age_heading
from tp2.io.grid import Cell, Grid, text_of
from tp2.io.grid.shapes import filled, is_figure
from tp2.io.grid.sheet import letters
from tp2.io.grid.store import MovedStore


def _ages_row(grid: Grid) -> tuple[int, int] | None:
    """The row of ages, which comes before any other figures, and the column where they start."""
    rows = grid.header_choices()
    for row in rows:
        cells = grid.row(row)
        ages = [age_of(cell) for cell in cells[:160]]
        if (start := next((i for i, age in enumerate(ages) if age is not None), None)) is None:
            continue
        run = [age for age in ages[start:] if age is not None]
        under = grid.row(row + 1)
        if len(filled(cells)) < 3:
            continue
        if start == 0 or len(run) < 3 or len(run) < len(cells) - start or (np.diff(run) <= 0).any():
            return None
        # Under a header by age, the rows' first cells are ages.
        labelled = filled(under[:start]) and all(age_of(cell) is None for cell in under[:start])
        valued = [cell for cell in under[start:] if is_figure(cell)]
        again = all(age_of(cell) is not None for cell in valued)
        steady = len(set(np.diff(run[-3:]).tolist())) == 1
        return (row, start) if labelled and valued and steady and not again else None
    return None


def turned(grid: Grid) -> Grid | None:
    """A sheet with ages along the top as a long table; None if they are not along the top."""
    if (found := _ages_row(grid)) is None:
        return None
    top, start = found
    header, above = grid.row(top), [row for row in grid.top_rows() if row < top]
    corner: list[Cell] = ["" if is_age_heading(text_of(cell)) else cell for cell in header[:start]]
    made: list[list[Cell]] = [[" ".join(map(text_of, grid.row(row))).strip()] for row in above]
    made.append(["age", *(cell or "table" for cell in corner), "rate"])
    places = [grid.store.row_name(row) for row in (*above, top)]
    for row in grid.filled_rows(top + 1).tolist():
        cells = grid.row(row)
        if len(cells) > len(header) or not any(map(is_figure, cells[start:])):
            # A note stays a note, and anything else is a fault of its own row.
            made.append([" ".join(map(text_of, cells))])
            places.append(grid.store.row_name(row))
            continue
        cells += [""] * (len(header) - len(cells))
        for index in range(start, len(header)):
            made.append([header[index], *cells[:start], cells[index]])
            places.append(grid.store.cell_name(row, letters(index)))
    store = MovedStore(made, places, grid.store.delimiter.strip())
    return replace(grid, store=store, cut_from=grid).headed(len(above) + 1)
