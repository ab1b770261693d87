"""One column of a grid, as numbers, text or dates."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Floats, Integers, Texts
from tp2.errors import Faults, InputError
from tp2.io.grid import dates, limits, numbers
from tp2.io.grid.cells import (
    Cell,
    Distinct,
    ErrorCell,
    Mask,
    Numerals,
    is_dash,
    is_none,
    key,
    shown,
    text_of,
)
from tp2.io.grid.days import days_of
from tp2.io.grid.sheet import SheetCells

_MARK_NAMES = {".": "point", ",": "comma"}
_LONGEST_TEXT = 200


@dataclass(frozen=True, eq=False)
class Column:
    """Some rows of one column. Each conversion raises one error for all of its bad cells.

    Attributes:
        grid: Where the cells are.
        index: The column in the grid, from 0.
        rows: The rows in the grid, from 0.
        name: What messages call the column.
    """

    grid: SheetCells
    index: int
    rows: Integers
    name: str = ""

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, chosen: Mask | Integers | slice) -> Column:
        """The same column in some of its rows."""
        return replace(self, rows=self.rows[chosen])

    def place(self, position: int) -> str:
        """The file, sheet, row and column of the cell at this position."""
        return self.grid.place(int(self.rows[position]), self.name or self.index)

    def cell(self, position: int) -> Cell:
        """The cell at this position."""
        return self.grid.cell(int(self.rows[position]), self.index)

    def cells(self) -> list[Cell]:
        """Every cell, unconverted."""
        return [self.distinct.values[code] for code in self.distinct.codes.tolist()]

    def blanks(self) -> Mask:
        """Which cells are empty."""
        return self.grid.store.blanks(self.index, self.rows)

    def nones(self) -> Mask:
        """Which cells are empty, or hold a mark for "no value" such as "..", "-" or "NA"."""
        found = self.grid.store.numerals(self.index, self.rows)
        none: Mask = np.isnan(found.point) & np.isnan(found.comma)
        none[none] = self.take(none).where(is_none)
        return none

    def where(self, test: Callable[[Cell], object]) -> Mask:
        """Which cells pass a test, which is put once to each distinct value."""
        passed = [bool(test(cell)) for cell in self.distinct.values]
        return np.array(passed, dtype=np.bool_)[self.distinct.codes]

    def require(self, good: Mask, cause: str | Callable[[Cell], str]) -> None:
        """Raise a fault for each cell that is not `good`: its place, its text, then `cause`."""
        bad = np.flatnonzero(~good)
        faults = Faults()
        for position in bad[: limits.FAULTS_SHOWN].tolist():
            cell = self.cell(position)
            if isinstance(cell, ErrorCell):
                words = f"holds the spreadsheet error {cell.text}"
            elif cell == "":
                words = "is blank"
            else:
                words = f"{shown(cell)} {cause if isinstance(cause, str) else cause(cell)}"
            faults.add(self.place(position), words)
        if (more := len(bad) - limits.FAULTS_SHOWN) > 0:
            faults.add(self.grid.place(None, self.name or self.index), f"and {more:,} more rows")
        faults.check()

    @cached_property
    def has_percent_signs(self) -> bool:
        """Whether the numbers carry their own unit, so that `numbers` gives 3% as 0.03."""
        return bool(self._percent_signs.any())

    @cached_property
    def has_day_numbers(self) -> bool:
        """Whether `dates` takes whole numbers as a spreadsheet's days: some have five digits."""
        return any((dates.day_number(cell) or 0) >= 10_000 for cell in self.distinct.values)

    @cached_property
    def has_months_only(self) -> bool:
        """Whether some cells name a month and no day, so that `dates` needs `month_day`."""
        cells = (dates.with_century(cell, (2000, 2099)) for cell in self.distinct.values)
        return any(map(dates.parse_month, cells))

    def numbers(
        self,
        *,
        blank: float | None = None,
        none: float | None = None,
        dash: float | None = None,
        infinite: bool = False,
    ) -> Floats:
        """The cells as numbers.

        Args:
            blank: What an empty cell stands for (it may be NaN); None makes it a fault.
            none: The same for a mark for "no value", and for an empty cell if `blank` is None.
            dash: The same for a bare dash, before `none`. Among counts and amounts it is 0.
            infinite: Whether "inf" is allowed.
        """
        found = self.grid.store.numerals(self.index, self.rows)
        mark = self._decimal_mark(found)
        values = np.array(found.comma if mark == "," else found.point)
        good = ~np.isnan(values) if infinite else np.isfinite(values)
        if self.has_percent_signs:
            self.require(
                self._percent_signs | (values == 0) | ~good,
                "has no per cent sign, though others in the column have; write them all one way",
            )
        if self.grid.store.mixes_currencies:
            self._require_one_currency()
        if blank is not None and not good.all():
            empty = np.flatnonzero(~good)[self.take(~good).blanks()]
            values[empty], good[empty] = blank, True
        for value, test in ((dash, is_dash), (none, is_none)):
            if value is not None and not good.all():
                marked = np.flatnonzero(~good)[self.take(~good).where(test)]
                values[marked], good[marked] = value, True

        def cause(cell: Cell) -> str:
            other = numbers.parse_number(cell, "." if mark == "," else ",")
            if other is None or np.isinf(other):
                return "is not a number"
            return f"is not a number where the decimal mark is a {_MARK_NAMES[mark]}"

        self.require(good, cause)
        return values

    def whole_numbers(self, *, blank: int | None = None, dash: int | None = None) -> Integers:
        """The cells as whole numbers. A fraction is a fault, and is never rounded."""
        values = self.numbers(blank=blank, dash=dash)
        self.require(
            (values == np.floor(values)) & (np.abs(values) < 2**53), "is not a whole number"
        )
        return values.astype(np.int64)

    def texts(self, *, blank: str | None = None) -> Texts:
        """The cells as trimmed text. An empty one is `blank`, or a fault if that is None."""
        words = [
            blank if cell == "" else None if isinstance(cell, ErrorCell) else text_of(cell)
            for cell in self.distinct.values
        ]
        return self._spread(
            [word if word is None or len(word) <= _LONGEST_TEXT else None for word in words],
            f"is longer than the limit of {_LONGEST_TEXT} characters",
        )

    def choices(self, options: Mapping[str, Iterable[str]], *, blank: str | None = None) -> Texts:
        """The option that each cell names, by the option itself or another of its spellings."""
        known = {key(word): name for name, words in options.items() for word in (name, *words)}
        chosen = [
            blank if cell == "" else None if isinstance(cell, ErrorCell) else known.get(key(cell))
            for cell in self.distinct.values
        ]
        return self._spread(chosen, f"must be one of {', '.join(options)}")

    def dates(
        self,
        *,
        allow_blank: bool = False,
        order: str | None = None,
        years: tuple[int, int] | None = None,
        month_day: str | None = None,
    ) -> NDArray[np.datetime64]:
        """The cells as days.

        Args:
            allow_blank: Whether an empty cell is NaT, and not a fault.
            order: "dmy" or "mdy", where the format is known to use it and neither the user nor
                the column says otherwise.
            years: The first and last years that the dates can lie in. Unless the user gives a
                century, a two-digit year is read if just one of these ends so.
            month_day: "first", "middle" or "last": the day that "Jan 2026" stands for. None makes
                such a cell a fault.
        """
        return days_of(self, allow_blank, order, years, month_day)

    @cached_property
    def distinct(self) -> Distinct:
        """The cells with each value held once."""
        return self.grid.store.distinct(self.index, self.rows)

    @cached_property
    def _percent_signs(self) -> Mask:
        return self.grid.store.percent_signs(self.index, self.rows)

    def _spread(self, words: list[str | None], cause: str) -> Texts:
        codes = self.distinct.codes
        if None in words:
            self.require(np.array([word is not None for word in words])[codes], cause)
        return np.array(words, dtype=np.str_).take(codes)

    def _require_one_currency(self) -> None:
        signs = [numbers.currency(cell) for cell in self.distinct.values]
        if first := next(filter(None, signs), None):
            same = np.array([sign in (None, first) for sign in signs])[self.distinct.codes]
            self.require(same, f"is in another currency than {first}, and nothing is converted")

    def _decimal_mark(self, found: Numerals) -> str:
        """The user's word; else the column's other cells; else the rest of the file."""
        if self.grid.spelling.decimal:
            return self.grid.spelling.decimal
        counts = numbers.marks_shown(found)
        open_cells = np.flatnonzero((found.point < found.comma) | (found.point > found.comma))
        mark = max(counts, key=counts.__getitem__, default=".")
        if len(open_cells) <= counts.get(mark, 0) or len(counts) > 1:
            return mark
        # A few cells do not outvote the rest of the file: "45,00" may be a slip for "45,000".
        if len(everywhere := self.grid.decimal_marks | set(counts)) == 1:
            return next(iter(everywhere))
        if self.grid.store.delimiter == "," and "," not in counts:
            # Commas between cells mean that a point is a decimal point, but a quoted comma
            # could be either.
            point, comma = np.abs(found.point[open_cells]), np.abs(found.comma[open_cells])
            if not len(open_cells := open_cells[point > comma]):
                return "."
        first = int(open_cells[0])
        raise InputError.at(
            self.place(first),
            f"{shown(self.cell(first))} could be {found.point[first]:g} or {found.comma[first]:g}, "
            'and the rest of the file does not settle it; set decimal to "." or ","',
        )
