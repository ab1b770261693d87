# BROKEN stands in for a value of any type.
# mypy: no-warn-return-any
"""The `[economy]` section, which may stand on another kept in a file of its own."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from tp2.economy import Economy
from tp2.errors import Faults
from tp2.io.case import curve_files
from tp2.io.case.heading import Heading, heading
from tp2.io.case.reading import Reading
from tp2.io.case.schema import BROKEN, Section
from tp2.io.case.settings import read_toml
from tp2.io.columns import read_numbers
from tp2.io.economy import MATRIX_HEADINGS

_CURVES = ("real_curve", "nominal_curve")
_REWARDS = ("market_multiple", "market_premium")
_NEEDED = (*_CURVES, *MATRIX_HEADINGS, "market_volatility", "inflation_loading", "equity_loading")


class MatrixFile(Section):
    """A file with a heading for each factor, or a list of rows."""

    file: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    rows: list[list[float]] | None = None

    @classmethod
    def spelt_out(cls, value: Any) -> Any:
        return {"rows" if isinstance(value, list) else "file": value}


class EconomySection(Section):
    """The fields of `Economy`. Those that are absent come from `file`."""

    shorthand = "file"
    file: str | None = None
    real_curve: curve_files.CurveFile | None = None
    nominal_curve: curve_files.CurveFile | None = None
    compounding: str | None = None
    bond_loadings: MatrixFile | None = None
    factor_mix: MatrixFile | None = None
    drift: str | None = None
    market_multiple: float | None = None
    market_premium: float | None = None
    market_volatility: float | None = None
    inflation_loading: float | None = None
    inflation_premium: float | None = None
    equity_loading: float | None = None


def read(reading: Reading) -> Economy:
    """The economy. It is a fault to ask for it where the file has none."""
    if "economy" not in reading.data:
        return reading.fault("economy", "is needed: a section with curves and loadings")
    section = reading.section("economy", EconomySection)
    values, places = _values(reading, section, ())
    whole = True
    if section.file is not None:
        inner = reading.read("economy.file", _economy_file, section.file, faults=reading.faults)
        if whole := inner is not BROKEN:
            replaced = {*values, *(_REWARDS if set(_REWARDS) & set(values) else ())}
            kept = inner.section("economy", EconomySection)
            if kept.file not in (None, BROKEN):
                inner.fault("economy.file", "cannot name a further file")
            more_values, more_places = _values(inner, kept, replaced)
            values, places = values | more_values, places | more_places
    for name in _NEEDED:
        if name not in values:
            values[name] = reading.fault(f"economy.{name}", "is needed") if whole else BROKEN
    if not whole and not set(_REWARDS) & set(values):
        values["market_multiple"] = BROKEN
    return reading.make("economy", Economy, places, **values)


def _economy_file(path: Path, faults: Faults) -> Reading:
    """A file that holds `[economy]`, or just its keys. It may be another whole case."""
    data = read_toml(path)
    if "economy" not in data:
        top = {key: data.pop(key) for key in Heading.model_fields if key in data}
        data = top | {"economy": data}
    reading = Reading(path, data, faults)
    heading(reading)
    for key in set(data) & set(EconomySection.model_fields):
        reading.fault(key, "must stand below the line [economy]")
    return reading


def _values(
    reading: Reading, section: EconomySection, replaced: set[str] | tuple[()]
) -> tuple[dict[str, Any], dict[str, str]]:
    """The arguments of `Economy` that one file gives, and the place of each."""
    values = section.given("file", "compounding", *replaced)
    shared = {} if section.compounding is None else {"compounding": section.compounding}
    places = {name: reading.place(f"economy.{name}") for name in values}
    for name, named in values.items():
        if name in _CURVES:
            values[name] = curve_files.curve(reading, f"economy.{name}", named, **shared)
        elif name in MATRIX_HEADINGS and named is not BROKEN:
            values[name] = _matrix(reading, name, named)
            if isinstance(named.file, str):
                places[name] = str(reading.path.parent / named.file)
    return values, places


def _matrix(reading: Reading, name: str, named: MatrixFile) -> Any:
    key, headings = f"economy.{name}", MATRIX_HEADINGS[name]
    if named.rows is not None:
        if named.rows is not BROKEN and len(named.given()) > 1:
            return reading.fault(key, "needs either a file or rows, not both")
        if named.rows is not BROKEN and {len(row) for row in named.rows} != {len(headings) - 1}:
            return reading.fault(key, f"needs in each row the numbers {', '.join(headings[1:])}")
        return named.rows
    options = named.given("file")
    rows = reading.read(key, read_numbers, named.file, names=headings, counted=True, **options)
    return rows if rows is BROKEN else rows[:, 1:]
