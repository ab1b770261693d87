"""What a cell can hold, and how names are compared."""

from __future__ import annotations

import datetime
import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from typing import ClassVar, TypeAlias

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


class Money(float):
    """A workbook's number that is shown in a currency. Each currency has its own subclass."""

    currency: ClassVar[str]

    @staticmethod
    @cache
    def of(currency: str) -> type[Money]:
        return type("Money", (Money,), {"currency": currency})


Mask: TypeAlias = NDArray[np.bool_]
# Text is trimmed, and a blank is "". Only workbooks and DataFrames hold the other kinds.
Cell: TypeAlias = str | float | datetime.date | ErrorCell

NO_VALUE = ErrorCell("of a formula with no saved value; open the workbook and save it again")
# As spreadsheets write them in English, and in other European languages.
_ERRORS = {
    *("#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NUM!", "#NAME?", "#NULL!", "#SPILL!", "#CALC!"),
    *("#NV", "#WERT!", "#BEZUG!", "#ZAHL!", "#VALEUR!", "#NOM?", "#NOMBRE!", "#N/B", "#WAARDE!"),
    *("#VERW!", "#DEEL/0!", "#NAAM?", "#N/D", "#¡VALOR!", "#¡REF!", "#¡DIV/0!", "#VALOR!"),
    *("#VALORE!", "#RIF!", "#NOME?", "#SAKNAS!", "#VÄRDEFEL!", "#I/T", "#VERDI!", "#VÆRDI!"),
}
_DASHES = "-\u2010\u2011\u2012\u2013\u2014\u2015\u2212"
_AROUND_NONE = re.compile(rf"[{_DASHES}.:/\\_*…·•<>()\[\] ]")
_NONE_WORDS = {
    *("", "x", "na", "nan", "nat", "null", "none", "missing", "notavailable", "notapplicable"),
    *("nd", "nc", "so", "ka", "nv", "nvt", "nb", "sd"),
}
_LONGEST_NONE = 20


DATE_ORDERS = ("dmy", "mdy", "ymd", "swapped", "as_saved")


@dataclass(frozen=True)
class Spelling:
    """What the user says about a file, to settle what the file leaves open.

    Attributes:
        decimal: The decimal mark, "." or ",".
        date_order: "dmy" or "mdy", for dates such as 01/02/2024; "ymd" for 24-02-01. For a
            column that a spreadsheet may have half converted, "swapped" or "as_saved".
        century: The first of the hundred years that two-digit years lie in: with 1950, 49 is 2049.
        encoding: The code page of a text file, such as "cp1250".
    """

    decimal: str | None = None
    date_order: str | None = None
    century: int | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        faults = Faults()
        if self.decimal not in (None, ".", ","):
            faults.add("decimal", f'must be "." or ",", not {self.decimal!r}')
        if self.date_order is not None:
            faults.choice("date_order", self.date_order, DATE_ORDERS)
        if self.century is not None:
            faults.number("century", self.century, least=1800, most=2300, whole=True)
        if self.encoding is not None:
            try:
                b"text".decode(self.encoding, errors="ignore")
            except (LookupError, TypeError, ValueError):
                cause = f'must name a code page, such as "cp1250", not {self.encoding!r}'
                faults.add("encoding", cause)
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
    currencies: frozenset[str] = frozenset()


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


def is_dash(cell: Cell) -> bool:
    """Whether the cell is only dashes, which among counts and amounts stand for 0."""
    return isinstance(cell, str) and cell != "" and not cell.strip(_DASHES)


def is_none(cell: Cell) -> bool:
    """Whether the cell is empty, or holds a usual mark for "no value" such as "..", "-" or "NA"."""
    if not isinstance(cell, str) or len(cell) > _LONGEST_NONE:
        return False
    return _AROUND_NONE.sub("", cell).casefold() in _NONE_WORDS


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
