"""A pandas DataFrame as cells: its column names are row 0, and a named index is a column."""

from __future__ import annotations

from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Integers
from tp2.io.grid.cells import Cell, Distinct, Mask, Numerals, to_cell
from tp2.io.grid.store import Store

if TYPE_CHECKING:
    import pandas as pd


def _cell(value: object) -> Cell:
    if isinstance(value, Decimal):
        value = int(value) if value.is_finite() and value == int(value) else float(value)
    return to_cell(value.item() if isinstance(value, np.number) else value)


class FrameStore(Store):
    """Reads the frame's own arrays, and never changes them."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.index = frame.index
        named = any(name is not None and name not in frame.columns for name in frame.index.names)
        self._frame = frame.reset_index(allow_duplicates=True) if named else frame

    @cached_property
    def widths(self) -> Integers:
        width = self._frame.shape[1]
        return np.append(width, np.where(self._frame.notna().to_numpy().any(axis=1), width, 0))

    def row(self, index: int) -> list[Cell]:
        if index == 0:
            return [_cell(name) for name in self._frame.columns]
        values = self._frame.iloc[index - 1]
        return ["" if gap else _cell(v) for v, gap in zip(values, values.isna(), strict=True)]

    def distinct(self, column: int, rows: Integers) -> Distinct:
        if column >= self._frame.shape[1]:
            return Distinct([""], np.zeros(len(rows), dtype=np.int64))
        cells = self._frame.iloc[np.maximum(rows - 1, 0), column]
        try:
            codes, found = cells.factorize()
        except TypeError:  # lists and the like
            codes, found = cells.map(str, na_action="ignore").factorize()
        values = [_cell(value) for value in found]
        for special, cell in ((codes < 0, ""), (rows == 0, self.row(0)[column])):
            if special.any():
                codes = np.where(special, len(values), codes)
                values.append(cell)
        return Distinct(values, codes.astype(np.int64))

    def numerals(self, column: int, rows: Integers) -> Numerals:
        if not self._holds_numbers(column, rows):
            return super().numerals(column, rows)
        values = self._frame.iloc[:, column].to_numpy(dtype=np.float64, na_value=np.nan)[rows - 1]
        return Numerals(values, values)

    def blanks(self, column: int, rows: Integers) -> Mask:
        if not self._holds_numbers(column, rows):
            return super().blanks(column, rows)
        return np.isnan(self.numerals(column, rows).point)

    def percent_signs(self, column: int, rows: Integers) -> Mask:
        if not self._holds_numbers(column, rows):
            return super().percent_signs(column, rows)
        return np.zeros(len(rows), dtype=np.bool_)

    def identifiers(self, column: int, rows: Integers) -> NDArray[Any]:
        if self._holds_numbers(column, rows):
            values: NDArray[Any] = self._frame.iloc[:, column].to_numpy()
            if values.dtype.kind in "iu":
                return values[rows - 1]
        return super().identifiers(column, rows)

    def row_name(self, index: int) -> str:
        return f"index {self.index[index - 1]}" if index else "header"

    def _holds_numbers(self, column: int, rows: Integers) -> bool:
        inside = column < self._frame.shape[1] and bool(rows.all())
        return inside and self._frame.dtypes.iloc[column].kind in "iuf"
