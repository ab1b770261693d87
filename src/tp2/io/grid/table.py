"""Finding a header in a sheet, and the records that lie under it."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from tp2._frozen import Integers
from tp2.errors import Faults, InputError
from tp2.io.grid import limits
from tp2.io.grid.cells import Mask, key, text_of
from tp2.io.grid.column import Column
from tp2.io.grid.headers import aside_start, header_block
from tp2.io.grid.headings import Heading, headings_of
from tp2.io.grid.naming import Names
from tp2.io.grid.naming import Wanted as Wanted
from tp2.io.grid.naming import listed as listed
from tp2.io.grid.notes import line_of, notes_start
from tp2.io.grid.shapes import filled
from tp2.io.grid.sheet import SheetCells

HeaderRows: TypeAlias = int | Sequence[int] | None

_MOST_STATED = 10


@dataclass(frozen=True, eq=False)
class Grid(SheetCells):
    """A sheet's cells, in which to find columns and headers.

    Attributes:
        stated_header: The header's rows, where the user gives them.
    """

    stated_header: tuple[int, ...] = ()

    def headed(self, header_rows: HeaderRows) -> Grid:
        """The same cells, with the header in these rows, which are numbered from 1."""
        if header_rows is None:
            return self
        several = isinstance(header_rows, Collection) and not isinstance(header_rows, str)
        rows: list[Any] = list(header_rows) if several else [header_rows]  # type: ignore[arg-type]
        faults = Faults()
        if not 0 < len(rows) <= _MOST_STATED:
            faults.add("header_rows", f"must name from 1 to {_MOST_STATED} rows")
        for row in rows:
            faults.number("header_rows", row, least=1, most=limits.CELLS, whole=True)
        faults.check()
        return replace(self, stated_header=tuple(sorted({int(row) - 1 for row in rows})))

    def top_rows(self) -> list[int]:
        """The first rows that are not empty."""
        return list(self._top_rows)

    @cached_property
    def _top_rows(self) -> tuple[int, ...]:
        return tuple(self.filled_rows()[: limits.HEADER_ROWS].tolist())

    def header_choices(self) -> list[int]:
        """The rows in which a header is looked for."""
        return [row for row in self.stated_header if self.row(row)] or (
            [] if self.stated_header else self.top_rows()
        )

    def column(self, index: int, rows: Integers | Sequence[int], name: str = "") -> Column:
        """These rows of one column."""
        return Column(self, index, np.asarray(rows, dtype=np.int64), name)

    @cached_property
    def _top_keys(self) -> dict[int, dict[str, str]]:
        """A reader may try several layouts, each against every one of these rows."""
        texts = {row: map(text_of, self.row(row)) for row in self.header_choices()}
        return {row: {key(text): text for text in cells} for row, cells in texts.items()}

    def find_header(self, columns: Wanted, required: Collection[str] | None = None) -> int | None:
        """The row that names most of `columns`, among those that name all that are required."""
        names, needed = Names(columns), set(columns if required is None else required)
        found = {row: names.among(keys) for row, keys in self._top_keys.items()}
        rows = [row for row in found if found[row] and needed <= found[row]]
        if rows or len(needed) < 2:
            return max(rows, key=lambda row: len(found[row]), default=None)
        # The names may be shared between the rows of a header.
        for row in [row for row in found if found[row]][:_MOST_STATED]:
            texts = (text for heading in self._header(row)[1] for text in heading.names)
            if needed <= set(map(names.of, texts)):
                return row
        return None

    def find_table(self, columns: Wanted, required: Collection[str] | None = None) -> Records:
        """The table under the row that `find_header` gives. All are required by default."""
        if (row := self.find_header(columns, required)) is not None:
            return self.table_at(row, columns)
        if not (rows := self.header_choices()):
            where = " in the rows that header_rows names" * bool(self.stated_header)
            raise InputError.at(self.place(), f"is empty{where}")
        nearest = self.find_header(columns, ())
        row = max(rows, key=lambda r: len(self.row(r))) if nearest is None else nearest
        found = Names(columns).among(self._top_keys[row])
        missing = [name for name in required or columns if name not in found]
        raise InputError.at(
            self.place(row),
            f"has no column named {' or '.join(map(repr, missing))}; "
            f"its columns are {listed(map(text_of, self.row(row)))}",
        )

    def table_at(self, header_row: int, columns: Wanted = (), stop: int | None = None) -> Records:
        """The table whose header includes this row, down to `stop` or to its closing notes."""
        block, headings = self._header(header_row, stop)
        if max((len(heading.full) for heading in headings), default=0) > limits.HEADING_CHARACTERS:
            cause = f"has a heading past the limit of {limits.HEADING_CHARACTERS:,} characters"
            raise InputError.at(self.place(header_row), cause)
        rows = self.filled_rows(block[-1] + 1, stop)
        rows, note_rows = np.split(rows, [notes_start(self, rows)])
        cells, aside = self.row(header_row), ""
        start = aside_start(cells)
        if start < len(cells) and all(
            self.store.blanks(index, rows).all() for index in range(start, len(cells))[:20]
        ):
            aside = " ".join(map(text_of, cells[start:])).strip()
            headings = headings[: max(filled(h.full for h in headings[:start])) + 1]
        faults = Faults()
        named = Names(columns).indices(headings, self.place(header_row), faults)
        widest = max([header_row, *block], key=lambda row: len(self.row(row)))
        if len(rows) and self._has_blank_last_heading(widest, rows):
            widest = int(rows[0])
            headings += (Heading(),) * (len(self.row(widest)) - len(headings))
        for row in rows[self.store.misaligned(widest, rows)][: limits.FAULTS_SHOWN].tolist():
            faults.add(
                self.place(row),
                f"does not line up with the {len(headings)} columns of the header; "
                + (
                    "aligned columns cannot hold blanks or spaces"
                    if self.store.delimiter == " "
                    else f"a value that holds {self.store.delimiter!r} must be in quotes"
                ),
            )
        if not len(rows):
            faults.add(self.place(header_row), "has no rows under its header")
        faults.check()
        above = tuple(row for row in self._top_rows if row < block[0])
        return Records(
            self, header_row, headings, rows, named, tuple(block), above, note_rows, aside
        )

    def _header(self, row: int, stop: int | None = None) -> tuple[list[int], tuple[Heading, ...]]:
        block = list(self.stated_header)
        if row not in block:
            block = header_block(self, row, stop)
        return block, headings_of(self, block, max(len(self.row(r)) for r in block))

    def _has_blank_last_heading(self, header_row: int, rows: Integers) -> bool:
        """Whether every row fills a cell that the header has too, but leaves blank."""
        width = self.store.widths[rows[0]]
        if not self.store.widths[header_row] < width <= self.store.cell_count(header_row):
            return False
        return bool(np.mean(self.store.widths[rows] == width) > 0.5)


@dataclass(frozen=True, eq=False)
class Records:
    """A header and the rows under it. `table[name]` and `table[index]` give a `Column`.

    Attributes:
        grid: Where the cells are.
        header_row: The row in the grid by which the header was found.
        headings: What stands over each column.
        rows: The rows in the grid that hold data.
        named: The index of each column that was asked for and found.
        header_rows: Every row of the header.
        title_rows: The rows of the lines above it.
        note_rows: The rows of the closing notes.
        aside: A date or a remark that stands beside the header.
        carried: For a column whose blanks repeat the cell above, the row that serves each row.
    """

    grid: Grid
    header_row: int
    headings: tuple[Heading, ...]
    rows: Integers
    named: Mapping[str, int]
    header_rows: tuple[int, ...]
    title_rows: tuple[int, ...]
    note_rows: Integers
    aside: str
    carried: Mapping[int, Integers] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.named

    def __getitem__(self, name: str | int) -> Column:
        if isinstance(name, str) and name not in self.named:
            raise InputError.at(
                self.grid.place(self.header_row),
                f"has no column named {name!r}; its columns are {listed(self.header)}",
            )
        index = self.named[name] if isinstance(name, str) else name
        heading = self.heading(index).own
        rows = self.carried[index][self.rows] if index in self.carried else self.rows
        return Column(self.grid, index, rows, repr(heading[:60]) if heading else "")

    def heading(self, index: int) -> Heading:
        """A column's heading, which is blank past the end of the header."""
        return self.headings[index] if index < len(self.headings) else Heading()

    @property
    def others(self) -> list[int]:
        """The columns that have a heading and were not asked for."""
        used = set(self.named.values())
        return [i for i, heading in enumerate(self.header) if heading and i not in used]

    @property
    def unheaded(self) -> list[int]:
        """The columns that have no heading, but hold data."""
        blank = (index for index, heading in enumerate(self.header) if not heading)
        return [index for index in blank if not self[index].take(slice(100)).blanks().all()]

    @cached_property
    def header(self) -> tuple[str, ...]:
        """Each column's own heading, as written."""
        return tuple(heading.own for heading in self.headings)

    @cached_property
    def titles(self) -> tuple[str, ...]:
        """The lines above the header, and any remark beside it."""
        lines = (line_of(self.grid, row) for row in self.title_rows)
        return tuple(filter(None, (*lines, self.aside)))

    @property
    def title(self) -> str:
        """The same lines as one text, with the banners above the row that was found."""
        rows = (row for row in self.header_rows if row < self.header_row)
        return " ".join([*self.titles, *(line_of(self.grid, row) for row in rows)])

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """The lines of prose under the table."""
        return tuple(line_of(self.grid, row) for row in self.note_rows.tolist())

    def place(self, position: int | None = None) -> str:
        """The file and sheet, and the row at this position."""
        return self.grid.place(None if position is None else int(self.rows[position]))

    def take(self, chosen: Mask | Integers | slice) -> Records:
        """The same table with some of its rows."""
        return replace(self, rows=self.rows[chosen])
