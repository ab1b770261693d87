# BROKEN stands in for a value of any type.
# mypy: no-warn-return-any
"""How any section names a curve: by a file, or by `{ file = ..., ... }`.

Declare a key as `CurveFile`, and pass its value to a function here. Each takes the dotted key,
passes `BROKEN` through, and never raises.
"""

from __future__ import annotations

from typing import Any

from tp2.economy import Curve
from tp2.io.case.heading import Date
from tp2.io.case.reading import Reading, is_broken
from tp2.io.case.schema import BROKEN, Section
from tp2.io.curves import read_curve

# What each key's curve is used as.
_USES = {
    "real_curve": "real",
    "nominal_curve": "nominal",
    "interest": "nominal",
    "inflation": "inflation",
}


class CurveFile(Section):
    """A file with the options of `read_curve`; or lists of terms and yields; or one flat rate."""

    shorthand = "file"
    file: str | None = None
    table: str | None = None
    date: Date | str | int | None = None
    compounding: str | None = None
    unit: str | None = None
    kind: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    century: int | None = None
    term_column: str | None = None
    term_unit: str | None = None
    header_rows: int | list[int] | None = None
    used_as: str | None = None
    terms: list[float] | None = None
    yields: list[float] | None = None
    rate: float | None = None


def curve(reading: Reading, key: str, named: CurveFile, **defaults: Any) -> Curve:
    """A yield curve. `defaults` are options, such as a compounding, that `named` overrides."""
    if named is BROKEN or is_broken(given := defaults | named.given()):
        return BROKEN
    if not {"terms", "yields", "rate"} & set(given):
        given.setdefault("used_as", _USES.get(key.rpartition(".")[2]))
        return reading.read(key, read_curve, given.pop("file", None), **given)
    if set(given) == {"rate", "compounding"}:
        given |= {"terms": [1.0], "yields": [given.pop("rate")]}
    if set(given) != {"terms", "yields", "compounding"}:
        cause = "needs a file; or terms, yields and compounding; or rate and compounding"
        return reading.fault(key, cause)
    return reading.make(key, Curve.from_yields, **given)
