# BROKEN stands in for a value of any type.
# mypy: no-warn-return-any
"""The `[funding]` section: the basis of `tp2.funding.value`."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import BeforeValidator

from tp2.funding import Amortization, Basis, Entrants
from tp2.io.case import assets, curve_files, economy, member_files
from tp2.io.case.reading import Reading
from tp2.io.case.schema import BROKEN, Section


class RateOrCurve(curve_files.CurveFile):
    """A curve, or a bare number that is an annual effective rate."""

    annual: float | None = None


class AmortizationKeys(Section):
    """The fields of `Amortization`."""

    shorthand = "method"
    method: str
    years: int | None = None


class EntrantsKeys(Section):
    """The fields of `Entrants`."""

    members: member_files.MemberFiles | None = None
    per_year: float | None = None
    growth: float | None = None
    multiples: list[float] | None = None
    salary_growth: float | None = None


def _rate_spelt_out(value: Any) -> Any:
    return {"annual": value} if isinstance(value, int | float) else value


def _entrants_spelt_out(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if value not in ("none", "stationary"):
        raise ValueError('must be "none", "stationary", or a table of keys such as members')
    return {"multiples": [float(value == "stationary")]}


class FundingSection(Section):
    """The fields of `Basis`."""

    interest: Annotated[RateOrCurve, BeforeValidator(_rate_spelt_out)] | None = None
    inflation: Annotated[RateOrCurve, BeforeValidator(_rate_spelt_out)] | None = None
    assets: float | None = None
    entrants: Annotated[EntrantsKeys, BeforeValidator(_entrants_spelt_out)] | None = None
    entry_age: int | None = None
    vesting_years: int | None = None
    withdrawal_multiples: list[float] | None = None
    amortization: AmortizationKeys | None = None
    years: int | None = None


def read(reading: Reading) -> Basis:
    """The funding basis. What it does not give is taken from `[economy]` and `[assets]`."""
    values = reading.section("funding", FundingSection).given()
    values |= _rates(reading, values.get("interest"), values.get("inflation"))
    if "assets" not in values:
        values["assets"] = shared_assets(reading)
    if isinstance(keys := values.get("amortization"), AmortizationKeys):
        values["amortization"] = reading.make("funding.amortization", Amortization, **keys.given())
    if isinstance(keys := values.get("entrants"), EntrantsKeys):
        given = keys.given()
        if keys.members is not None:
            given["members"] = member_files.members(
                reading, "funding.entrants.members", keys.members
            )
        values["entrants"] = reading.make("funding.entrants", Entrants, **given)
    return reading.make("funding", Basis, **values)


def shared_assets(reading: Reading) -> Any:
    """The value that `[assets]` gives, or None."""
    if "assets" not in reading.data:
        return None
    return BROKEN if (held := reading.once(assets.read)) is BROKEN else held.value


def _rates(
    reading: Reading, interest: RateOrCurve | None, inflation: RateOrCurve | None
) -> dict[str, Any]:
    if interest is None and inflation is None and "economy" in reading.data:
        if (market := reading.once(economy.read)) is BROKEN:
            return {"interest": BROKEN, "inflation": BROKEN}
        implied = Basis.from_curves(market.nominal_curve, market.real_curve)
        return {"interest": implied.interest, "inflation": implied.inflation}
    return {
        "interest": _rate(reading, "funding.interest", interest),
        "inflation": _rate(reading, "funding.inflation", inflation),
    }


def _rate(reading: Reading, key: str, named: RateOrCurve | None) -> Any:
    if named is None:
        cause = "is needed: give both interest and inflation, or neither and an [economy]"
        return reading.fault(key, cause)
    if named is BROKEN or named.annual is None:
        return curve_files.curve(reading, key, named)
    if len(named.given()) > 1:
        return reading.fault(key, "must be a rate or a curve, not both")
    return named.annual
