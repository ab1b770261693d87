"""What a cell can hold, and how names are compared."""

from __future__ import annotations

import datetime
import re
import unicodedata
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Floats, Integers
from tp2.errors import Faults

_PUNCTUATION = re.compile(r"(?!(?<=\d)\.(?=\d))[\W_]")


@dataclass(frozen=True)
class ErrorCell:
    """A spreadsheet's error, such as #N/A. It is a fault wherever it is read, never a blank."""

    text: str


class Percentage(float):
    """A workbook's number that is shown with a per cent sign, and so is known to be a decimal."""


Mask: TypeAlias = NDArray[np.bool_]
# Text is trimmed, and a blank is "". Only workbooks and DataFrames hold the other kinds.
Cell: TypeAlias = str | float | datetime.date | ErrorCell

_ERRORS = {"#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NUM!", "#NAME?", "#NULL!", "#SPILL!", "#CALC!"}


@dataclass(frozen=True)
class Spelling:
    """What the user says about a file, to settle what the file leaves open.

    Attributes:
        decimal: The decimal mark, "." or ",".
        date_order: "dmy" or "mdy", for dates such as 01/02/2024.
    """

    decimal: str | None = None
    date_order: str | None = None

    def __post_init__(self) -> None:
        faults = Faults()
        if self.decimal not in (None, ".", ","):
            faults.add("decimal", f'must be "." or ",", not {self.decimal!r}')
        if self.date_order is not None:
            faults.choice("date_order", self.date_order, ("dmy", "mdy"))
        faults.check()


@dataclass(frozen=True, eq=False)
class Distinct:
    """Cells with each value held once: cell i is `values[codes[i]]`."""

    values: list[Cell]
    codes: Integers


@dataclass(frozen=True, eq=False)
class Numerals:
    """Each cell's number if the decimal mark is a point, and if it is a comma; else NaN."""

    point: Floats
    comma: Floats


def text_cell(text: str) -> Cell:
    """Text as a cell."""
    text = text.strip()
    if not text.isascii():
        text = text.strip("\u200b\ufeff")
    return ErrorCell(text) if text in _ERRORS else text


def to_cell(value: object) -> Cell:
    """A value from a file or a frame as a cell."""
    if isinstance(value, str):
        return text_cell(value)
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return value.date()
    if isinstance(value, datetime.date | ErrorCell):
        return value
    if isinstance(value, float) or (isinstance(value, int) and not isinstance(value, bool)):
        if isinstance(value, int) and abs(value) > 2**53:
            return str(value)
        return float(value) if value == value else ""
    return str(value)


def is_blank(cell: Cell) -> bool:
    """Whether the cell is empty."""
    return cell == ""


def text_of(cell: Cell) -> str:
    """The cell as a user would type it."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return cell.text if isinstance(cell, ErrorCell) else str(cell)


def shown(cell: Cell) -> str:
    """The cell as a message quotes it."""
    text = text_of(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def key(name: Cell) -> str:
    """A name without its letter case, spaces and punctuation: "Date of Birth" is "dateofbirth"."""
    text = unicodedata.normalize("NFKC", text_of(name)).casefold()
    return text if text.isalnum() else _PUNCTUATION.sub("", text)
