"""The `[benefits]` section."""

from __future__ import annotations

from typing import Annotated, Any

from tp2.io.case.files import TableFile, table
from tp2.io.case.reading import Reading
from tp2.io.case.schema import BeforeValidator, Section
from tp2.members import Benefits, Increases, SpousePension


class IncreasesKeys(Section):
    """The fields of `Increases`."""

    share: float | None = None
    fixed: float | None = None
    floor: float | None = None
    cap: float | None = None


def _spelt_out(value: Any) -> Any:
    """Turn the short ways of stating increases into their keys."""
    if isinstance(value, str):
        if value not in ("none", "inflation"):
            raise ValueError('must be "none", "inflation", a fixed rate, or a table of keys')
        return {"share": float(value == "inflation")}
    if isinstance(value, int | float):
        return {"share": 0.0, "fixed": value}
    if isinstance(value, dict) and set(value) == {"fixed"}:
        raise ValueError("needs a share: 0 for the fixed rate alone, or 1 for inflation on top")
    return value


class SpouseKeys(Section):
    """The fields of `SpousePension`."""

    shorthand = "fraction"
    fraction: float
    proportion_married: float | None = None
    husband_older_by: int | None = None


class BenefitsSection(Section):
    """The fields of `Benefits`."""

    increases: Annotated[IncreasesKeys, BeforeValidator(_spelt_out)] | None = None
    revaluation: Annotated[IncreasesKeys, BeforeValidator(_spelt_out)] | None = None
    career_average: bool | None = None
    in_service_revaluation: float | None = None
    withdrawal: TableFile | None = None
    spouse: SpouseKeys | None = None
    lump_sum: float | None = None
    commuted_share: float | None = None
    commutation_factor: float | None = None
    death_lump_sum: float | None = None


def read(reading: Reading) -> Benefits:
    """The fund's rules; without the section, a final-salary pension that follows inflation."""
    section = reading.section("benefits", BenefitsSection)
    values = section.given()
    for name, kind in (
        ("increases", Increases),
        ("revaluation", Increases),
        ("spouse", SpousePension),
    ):
        if isinstance(keys := values.get(name), Section):
            values[name] = reading.make(f"benefits.{name}", kind, **keys.given())
    if section.withdrawal is not None:
        values["withdrawal"] = table(reading, "benefits.withdrawal", section.withdrawal)
    return reading.make("benefits", Benefits, **values)
