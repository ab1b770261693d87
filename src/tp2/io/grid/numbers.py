"""Numbers as people write them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np

from tp2.io.grid import currencies
from tp2.io.grid.cells import Cell, Money, Numerals

# Anything that may be a currency; `currencies.named` says whether it is one.
_SIGN = r"[^-+0-9.,'()% ]{1,5}"
_DRESSED = re.compile(
    rf"(?P<lead>[-+(]?) *(?:(?P<before>{_SIGN}(?:(?<=[^\W\d])\.(?=[ 0-9]))?) *(?P<inner>[-+(]?) *)?"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)(?:[eE](?P<power>[-+]?[0-9]{1,3}))?"
    r"(?P<whole>(?<=[.,])--?|[:/]-)? *(?P<close>[-)]?) *"
    rf"(?:(?:(?P<percent>%)|(?P<after>{_SIGN}\.?)) *(?P<tail>[-)]?))?"
)
_NOTHING = re.compile(rf"({_SIGN}\.?) *--?|--? *({_SIGN}\.?)")
_SIGNS = {"": "", "+": "", "-": "-", "()": "-"}
_LOOKALIKES = str.maketrans("\u2212\u2013\u2014\u00a0\u202f\u2009\u2019", "---   '")
# Japanese and Chinese keyboards type digits and signs at full width.
_LOOKALIKES |= {code + 0xFEE0: code for code in map(ord, "0123456789.,+-%()$")}
_INFINITE = {"inf", "+inf", "infinity", "∞"}
_LONGEST = 60
_NO_NUMBER = math.nan, math.nan, None


def _digits(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}([{other}' ])[0-9]{{3}}(?:\1[0-9]{{3}})*"
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if other == "," else ""
    return re.compile(rf"(?:[0-9]+|{grouped}{lakhs})(?:[{mark}][0-9]*)?|[{mark}][0-9]+")


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}


def _read(cell: Cell) -> tuple[float, float, str | None]:
    """Both of the cell's readings, and its currency."""
    if isinstance(cell, float):
        return cell, cell, cell.currency if isinstance(cell, Money) else None
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return _NO_NUMBER
    text = cell if cell.isascii() else cell.translate(_LOOKALIKES)
    if (parts := _DRESSED.fullmatch(text)) is None:
        # The accounting format shows 0 as a dash beside the currency.
        if (dash := _NOTHING.fullmatch(text)) and (name := currencies.named(dash[1] or dash[2])):
            return 0.0, 0.0, name
        return (math.inf, math.inf, None) if cell.lower() in _INFINITE else _NO_NUMBER
    lead, before, inner, digits, power, whole, close, percent, after, tail = parts.groups("")
    sign, name = _SIGNS.get(lead + inner + close + tail), None
    if before or after:
        first, name = currencies.named(before or after), currencies.named(after or before)
        # "$100 CAD" says which dollar it is.
        if name is None or (first != name and (first not in currencies.SHARED or after != name)):
            return _NO_NUMBER
    if sign is None or (whole and power):
        return _NO_NUMBER
    exponent = int(power or 0) - 2 * bool(percent)
    point, comma = (
        float(f"{sign}{digits.translate(_TO_PLAIN[mark])}e{exponent}")
        if _DIGITS[mark].fullmatch(digits) and not (whole and mark in digits[:-1])
        else math.nan
        for mark in ".,"
    )
    return point, comma, name


def readings(cell: Cell) -> tuple[float, float]:
    """The cell's number if the decimal mark is a point, and if it is a comma; else NaN."""
    return _read(cell)[:2]


def currency(cell: Cell) -> str | None:
    """The currency of an amount: its code, or a sign such as "$" or "kr" that several share."""
    return _read(cell)[2]


def numerals_of(cells: Sequence[Cell]) -> Numerals:
    """Both readings of each cell."""
    point, comma, names = zip(*map(_read, cells), strict=True) if cells else ((), (), ())
    return Numerals(np.array(point, float), np.array(comma, float), frozenset(names) - {None})


def marks_shown(numerals: Numerals) -> dict[str, int]:
    """For each decimal mark, how many cells are numbers with that mark and not with the other."""
    point, comma = ~np.isnan(numerals.point), ~np.isnan(numerals.comma)
    counts = {".": np.count_nonzero(point & ~comma), ",": np.count_nonzero(comma & ~point)}
    return {mark: int(count) for mark, count in counts.items() if count}


def parse_number(cell: Cell, decimal: str | None = None) -> float | None:
    """One cell's number; None if it is none, or if it depends on a decimal mark not given."""
    point, comma = readings(cell)
    allowed = {".": [point], ",": [comma], None: [point, comma]}[decimal]
    found = {number for number in allowed if not math.isnan(number)}
    return found.pop() if len(found) == 1 else None
