# BROKEN stands in for a value of any type.
# mypy: no-warn-return-any
"""The `[benefits]` section."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import BeforeValidator

from tp2.benefits import Benefits, Increases, SpousePension, Tranche
from tp2.io.case import table_files
from tp2.io.case.reading import Reading
from tp2.io.case.schema import BROKEN, Section
from tp2.io.members.options import tranche_names
from tp2.mortality import MortalityTable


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


class Rates(table_files.TableFile):
    """A table by age."""

    @classmethod
    def spelt_out(cls, value: Any) -> Any:
        if not isinstance(value, str):
            raise ValueError("must be a file's name, or { first_age = ..., rates = [...] }")
        return {"file": value}


class RateOrTable(Rates):
    """A table by age, or a bare number that is the rate at every age."""

    rate: float | None = None

    @classmethod
    def spelt_out(cls, value: Any) -> Any:
        return {"rate": value} if isinstance(value, int | float) else super().spelt_out(value)


class _Indexed(Section):
    increases: Annotated[IncreasesKeys, BeforeValidator(_spelt_out)] | None = None
    revaluation: Annotated[IncreasesKeys, BeforeValidator(_spelt_out)] | None = None


class TrancheKeys(_Indexed):
    """The fields of `Tranche`."""

    normal_age: int | None = None


class BenefitsSection(_Indexed):
    """The fields of `Benefits`."""

    career_average: bool | None = None
    in_service_revaluation: float | None = None
    withdrawal: table_files.TableFile | None = None
    spouse: SpouseKeys | None = None
    lump_sum: float | None = None
    commuted_share: float | None = None
    commutation_factor: float | None = None
    death_lump_sum: float | None = None
    tranches: dict[str, TrancheKeys] | None = None
    retirement: Rates | None = None
    early_reduction: RateOrTable | None = None
    late_increase: RateOrTable | None = None
    floor_timing: str | None = None


def read(reading: Reading) -> Benefits:
    """The fund's rules; without the section, a final-salary pension that follows inflation."""
    section = reading.section("benefits", BenefitsSection)
    values = _values(reading, "benefits", section)
    if section.withdrawal is not None:
        values["withdrawal"] = table_files.table(reading, "benefits.withdrawal", section.withdrawal)
    if section.retirement is not None:
        values["retirement"] = table_files.table(reading, "benefits.retirement", section.retirement)
    for name in ("early_reduction", "late_increase"):
        if name in values:
            values[name] = _rate_or_table(reading, f"benefits.{name}", values[name])
    if isinstance(section.tranches, dict):
        values["tranches"] = {
            name: reading.make(key, Tranche, **_values(reading, key, keys))
            for name, keys in section.tranches.items()
            for key in [f"benefits.tranches.{name}"]
        }
    if reading.once(tranche_columns) is BROKEN:
        values["tranches"] = BROKEN
    return reading.make("benefits", Benefits, **values)


def tranche_columns(reading: Reading) -> tuple[str, ...]:
    """The tranches' names, which the member files need even if their rules have faults."""
    section = reading.data.get("benefits")
    named = section.get("tranches", {}) if isinstance(section, dict) else {}
    if not isinstance(named, dict):
        return BROKEN
    return reading.make("benefits", tranche_names, tranches=list(named))


def _rate_or_table(reading: Reading, key: str, named: RateOrTable) -> float | MortalityTable:
    if named is BROKEN or named.rate is None:
        return table_files.table(reading, key, named)
    if len(named.given()) > 1:
        return reading.fault(key, "must be a rate or a table, not both")
    return named.rate


def _values(reading: Reading, key: str, section: Section) -> dict[str, Any]:
    values = section.given()
    for name, kind in (
        ("increases", Increases),
        ("revaluation", Increases),
        ("spouse", SpousePension),
    ):
        if isinstance(keys := values.get(name), Section):
            values[name] = reading.make(f"{key}.{name}", kind, **keys.given())
    return values
