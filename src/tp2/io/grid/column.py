"""One column of a grid, as numbers, text or dates."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Floats, Integers, Texts
from tp2.errors import doubt
from tp2.io.grid import dates, numbers
from tp2.io.grid.cells import (
    Cell,
    ErrorCell,
    Mask,
    is_dash,
    is_none,
    key,
    text_of,
)
from tp2.io.grid.column_cells import ColumnCells
from tp2.io.grid.days import days_of
from tp2.io.grid.figures import decimal_mark, require_one_currency

_MARK_NAMES = {".": "point", ",": "comma"}
_LONGEST_TEXT = 200


@dataclass(frozen=True, eq=False)
class Column(ColumnCells):
    """Each conversion raises one error for all of its bad cells."""

    @cached_property
    def has_percent_signs(self) -> bool:
        """Whether the numbers carry their own unit, so that `numbers` gives 3% as 0.03."""
        return bool(self._percent_signs.any())

    @cached_property
    def currencies(self) -> frozenset[str]:
        """The currencies that the cells show, as `numbers.currency` names them."""
        return self.grid.store.numerals(self.index, self.rows).currencies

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
        require_one_currency(self, found)
        mark = decimal_mark(self, found)
        values = np.array(found.comma if mark == "," else found.point)
        good = ~np.isnan(values) if infinite else np.isfinite(values)
        if self.has_percent_signs:
            self.require(
                self._percent_signs | (values == 0) | ~good,
                "has no per cent sign, though others in the column have; write them all one way",
            )
        if blank is not None and not good.all():
            unread = np.flatnonzero(~good)
            empty = unread[self.take(unread).blanks()]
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
        for (row, index), reason in self.grid.store.doubts.items():
            if index == self.index and row in self.rows:
                doubt(self.grid.place(row, self.name or index), reason)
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
    def _percent_signs(self) -> Mask:
        return self.grid.store.percent_signs(self.index, self.rows)

    def _spread(self, words: list[str | None], cause: str) -> Texts:
        codes = self.distinct.codes
        if None in words:
            self.require(np.array([word is not None for word in words])[codes], cause)
        return np.array(words, dtype=np.str_).take(codes)
