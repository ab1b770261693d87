"""The `[salaries]` section."""

from __future__ import annotations

from typing import Any

from tp2.io.case.reading import Reading
from tp2.io.case.schema import Section
from tp2.io.salary_scales import read_salary_scale
from tp2.members import AgeDecay, Salaries, SalaryScale


class AgeDecayKeys(Section):
    """A number, or a quantity that fades with age."""

    shorthand = "level"
    level: float | None = None
    slope: float | None = None
    decay: float | None = None


class ScaleFile(Section):
    """An index by age: two columns of a file, or two lists."""

    shorthand = "file"
    file: str | None = None
    sheet: str | None = None
    column: str | None = None
    age_column: str | int | None = None
    header_rows: int | list[int] | None = None
    decimal: str | None = None
    ages: list[float] | None = None
    index: list[float] | None = None


class SalariesSection(Section):
    """The fields of `Salaries`."""

    general_mean: float | None = None
    general_volatility: float | None = None
    inflation_loading: float | None = None
    inflation_response: float | None = None
    market_loading: float | None = None
    individual_mean: AgeDecayKeys | None = None
    individual_volatility: AgeDecayKeys | None = None
    scale: ScaleFile | None = None


def read(reading: Reading) -> Salaries:
    """The salary basis; without the section, salaries follow prices."""
    values = reading.section("salaries", SalariesSection).given()
    for name in ("individual_mean", "individual_volatility"):
        if isinstance(keys := values.get(name), AgeDecayKeys):
            values[name] = reading.make(f"salaries.{name}", AgeDecay, **keys.given())
    if isinstance(scale := values.get("scale"), ScaleFile):
        values["scale"] = _scale(reading, scale)
    return reading.make("salaries", Salaries, **values)


def _scale(reading: Reading, scale: ScaleFile) -> Any:
    key, given = "salaries.scale", scale.given()
    if set(given) == {"ages", "index"}:
        return reading.make(key, SalaryScale, **given)
    if scale.file is None or {"ages", "index"} & set(given):
        return reading.fault(key, "needs either a file, or the two lists ages and index")
    return reading.read(key, read_salary_scale, scale.file, **scale.given("file"))
