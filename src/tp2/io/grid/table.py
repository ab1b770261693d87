"""Finding a header in a sheet, and the records that lie under it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from tp2._frozen import Integers
from tp2.errors import Faults, InputError
from tp2.io.grid import limits
from tp2.io.grid.cells import Mask, key, text_of
from tp2.io.grid.column import Column
from tp2.io.grid.sheet import SheetCells, letters

# Names of columns; or each name with the other headings that it may have.
Wanted: TypeAlias = Mapping[str, Iterable[str]] | Sequence[str]


def listed(names: Iterable[str], most: int = 20) -> str:
    """Names for a message, cut short if there are many."""
    found = [name[:80] for name in names if name]
    more = f" and {len(found) - most:,} more" if len(found) > most else ""
    return ", ".join(map(repr, found[:most])) + more


@dataclass(frozen=True, eq=False)
class Grid(SheetCells):
    """A sheet's cells, in which to find columns and headers."""

    def top_rows(self) -> list[int]:
        """The rows in which a header is looked for."""
        return [int(row) for row in self.filled_rows()[: limits.HEADER_ROWS]]

    def column(self, index: int, rows: Integers | Sequence[int], name: str = "") -> Column:
        """These rows of one column."""
        return Column(self, index, np.asarray(rows, dtype=np.int64), name)

    @cached_property
    def _top_keys(self) -> dict[int, set[str]]:
        """A reader may try several layouts, each against every one of these rows."""
        return {row: set(map(key, self.row(row))) for row in self.top_rows()}

    def find_header(self, columns: Wanted, required: Collection[str] | None = None) -> int | None:
        """The row that names most of `columns`, among those that name all that are required."""
        headings = _headings(columns)
        needed = set(headings.values() if required is None else required)
        best, most = None, 0
        for row, keys in self._top_keys.items():
            found = {headings[k] for k in headings.keys() & keys}
            if needed <= found and len(found) > most:
                best, most = row, len(found)
        return best

    def find_table(self, columns: Wanted, required: Collection[str] | None = None) -> Records:
        """The table under the row that `find_header` gives. All are required by default."""
        if (row := self.find_header(columns, required)) is not None:
            return self.table_at(row, columns)
        if not (rows := self.top_rows()):
            raise InputError.at(self.place(), "is empty")
        nearest = self.find_header(columns, ())
        row = max(rows, key=lambda r: len(self.row(r))) if nearest is None else nearest
        headings = _headings(columns)
        found = {headings.get(key(cell)) for cell in self.row(row)}
        missing = [name for name in required or columns if name not in found]
        raise InputError.at(
            self.place(row),
            f"has no column named {' or '.join(map(repr, missing))}; "
            f"its columns are {listed(map(text_of, self.row(row)))}",
        )

    def table_at(self, header_row: int, columns: Wanted = (), stop: int | None = None) -> Records:
        """The table with this header, and every row that is not empty from there to `stop`."""
        header = tuple(" ".join(text_of(cell).split()) for cell in self.row(header_row))
        if max(map(len, header), default=0) > limits.HEADING_CHARACTERS:
            cause = f"has a heading past the limit of {limits.HEADING_CHARACTERS:,} characters"
            raise InputError.at(self.place(header_row), cause)
        headings, named, faults = _headings(columns), dict[str, int](), Faults()
        for index, heading in enumerate(header):
            name = headings.get(key(heading))
            if name is not None and (first := named.setdefault(name, index)) != index:
                faults.add(
                    self.place(header_row),
                    f"columns {letters(first)} ({header[first]!r}) and {letters(index)} "
                    f"({heading!r}) could both be {name!r}; remove or rename one",
                )
        rows = self.filled_rows(header_row + 1, stop)
        for row in rows[self.store.misaligned(header_row, rows)][: limits.FAULTS_SHOWN].tolist():
            faults.add(
                self.place(row),
                f"does not line up with the {len(header)} columns of the header; "
                + (
                    "aligned columns cannot hold blanks or spaces"
                    if self.store.delimiter == " "
                    else f"a value that holds {self.store.delimiter!r} must be in quotes"
                ),
            )
        if not len(rows):
            faults.add(self.place(header_row), "has no rows under its header")
        faults.check()
        return Records(self, header_row, header, rows, named)


def _headings(columns: Wanted) -> dict[str, str]:
    """From each heading's key to the name of its column. Another spelling beats a bare name."""
    headings = {key(name): name for name in columns}
    if isinstance(columns, Mapping):
        headings |= {key(other): name for name, others in columns.items() for other in others}
    headings.pop("", None)
    return headings


@dataclass(frozen=True, eq=False)
class Records:
    """A header and the rows under it. `table[name]` and `table[index]` give a `Column`.

    Attributes:
        grid: Where the cells are.
        header_row: The header's row in the grid.
        header: Every heading, as written.
        rows: The rows in the grid that hold data.
        named: The index of each column that was asked for and found.
    """

    grid: Grid
    header_row: int
    header: tuple[str, ...]
    rows: Integers
    named: Mapping[str, int]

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
        heading = self.header[index] if index < len(self.header) else ""
        return Column(self.grid, index, self.rows, repr(heading[:60]) if heading else "")

    @property
    def others(self) -> list[int]:
        """The columns that have a heading and were not asked for."""
        used = set(self.named.values())
        return [i for i, heading in enumerate(self.header) if heading and i not in used]

    @property
    def title(self) -> str:
        """The text above the header."""
        rows = (self.grid.row(row) for row in self.grid.top_rows() if row < self.header_row)
        joint = self.grid.store.delimiter.replace(",", ", ") or " "
        return " ".join(" ".join(joint.join(map(text_of, row)) for row in rows).split())

    def place(self, position: int | None = None) -> str:
        """The file and sheet, and the row at this position."""
        return self.grid.place(None if position is None else int(self.rows[position]))

    def take(self, chosen: Mask | Integers | slice) -> Records:
        """The same table with some of its rows."""
        return replace(self, rows=self.rows[chosen])
