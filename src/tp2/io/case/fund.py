# BROKEN stands in for a value of any type.
# mypy: no-warn-return-any
"""The `[fund]` section: members on the case's basis, or expected payments."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from tp2.errors import InputError
from tp2.io.case import benefits, member_files, mortality, salaries
from tp2.io.case.heading import heading
from tp2.io.case.reading import Reading
from tp2.io.case.schema import BROKEN, Section
from tp2.io.cash_flows import read_cash_flows
from tp2.members import Benefits, CashFlowFund, Fund, Increases
from tp2.members.projection import cohorts_of, pots_of

_ANY_YEAR = 2000


class CashFlowFile(Section):
    """A file with the options of `read_cash_flows`, or lists of times and amounts."""

    shorthand = "file"
    file: str | None = None
    terms: str | None = None
    column: str | None = None
    time_column: str | None = None
    timing: str | None = None
    year_end_month: int | None = None
    sheet: str | None = None
    skip_rows: list[int] | None = None
    keep_rows: list[int] | None = None
    decimal: str | None = None
    date_order: str | None = None
    time_unit: str | None = None
    labelled_by: str | None = None
    cumulative: bool | None = None
    multiply: float | None = None
    header_rows: int | list[int] | None = None
    century: int | None = None
    group: str | None = None
    times: list[float] | None = None
    amounts: list[float] | None = None


class FundSection(Section):
    """The fields of `Fund` that have no section of their own; or `cash_flows` alone."""

    members: member_files.MemberFiles | None = None
    cash_flows: CashFlowFile | None = None
    retirement_age: int | None = None
    retirement_ages: dict[str, int] | None = None
    accrual_rate: float | None = None
    female_share: float | None = None
    nominal_floor: bool | None = None


def read(reading: Reading) -> Fund | CashFlowFund:
    """The fund. It is a fault to ask for it where the file has none."""
    section, head = reading.section("fund", FundSection), reading.once(heading)
    labels = {"name": head.name, "unit": head.unit}
    if section.cash_flows is not None and section.members is None:
        return _cash_flows(reading, section, labels)
    if section.members is None:
        return reading.fault("fund", "needs members or cash_flows")
    if section.cash_flows not in (None, BROKEN):
        reading.fault("fund.cash_flows", "give this or members, not both")
    values = section.given("cash_flows", "nominal_floor")
    tranches = reading.once(benefits.tranche_columns)
    values["members"] = member_files.members(reading, "fund.members", section.members, tranches)
    if section.retirement_age is None:
        values["retirement_age"] = reading.fault("fund.retirement_age", "is needed")
    year = head.valuation_year
    if year is None:
        year = reading.fault("valuation_year", "is needed, or valuation_date, above the sections")
    rules = reading.once(benefits.read)
    if section.nominal_floor is True and rules is not BROKEN:
        rules = _with_nominal_floor(reading, rules)
    fund = reading.make(
        "fund",
        Fund,
        {"valuation_year": reading.place("valuation_year")},
        mortality=reading.once(mortality.read),
        salaries=reading.once(salaries.read),
        benefits=rules,
        valuation_year=_ANY_YEAR if year is BROKEN else year,
        **values,
        **labels,
    )
    if isinstance(fund, Fund) and np.any(fund.cohorts.accrued_pension):
        # Some faults, such as a spouse too young for the table, show only in the pots.
        reading.make("", lambda: pots_of(fund))
        reading.make("", lambda: _check_own_volatility(fund))
    return fund


def _check_own_volatility(fund: Fund) -> None:
    """Look at it at each age from which a salary that drives a pension may rise."""
    if not fund.benefits.career_average:
        cohorts = cohorts_of(fund)
        ages = np.unique((cohorts.age + cohorts.years)[cohorts.serving])
        own = fund.salaries.individual_volatility.at(ages)
        for bad in np.flatnonzero(~((own >= 0) & (own <= 1)))[:1]:
            cause = f"is {own[bad]:g} at age {ages[bad]}, and must lie between 0 and 1"
            raise InputError.at("salaries.individual_volatility", cause)


def _with_nominal_floor(reading: Reading, rules: Benefits) -> Benefits:
    """The floor is the default increases'. A tranche with its own must keep the same promise."""
    if "increases" in reading.section("benefits", benefits.BenefitsSection).given():
        reading.fault("fund.nominal_floor", "give this or benefits.increases, not both")
    for name, tranche in rules.tranches.items():
        if (own := tranche.increases) is not None:
            least = own.floor if own.share else own.fixed
            if least is None or least < 0:
                cause = "let the pension fall, which fund.nominal_floor forbids; give floor = 0"
                reading.fault(f"benefits.tranches.{name}.increases", cause)
    return replace(rules, increases=Increases(floor=0.0))


def _cash_flows(reading: Reading, section: FundSection, labels: dict[str, str]) -> Any:
    for name in section.given("cash_flows"):
        reading.fault(f"fund.{name}", "applies to members, and this fund is given as cash flows")
    if "benefits" in reading.data:
        reading.fault("benefits", "applies to members, and this fund is given as cash flows")
    key, named = "fund.cash_flows", section.cash_flows
    if named is None or named is BROKEN:
        return BROKEN
    given = named.given("file")
    if not {"times", "amounts"} & set(given):
        today = reading.once(heading).valuation_date
        return reading.read(
            key, read_cash_flows, named.file, valuation_date=today, **given, **labels
        )
    if set(named.given()) != {"times", "amounts", "terms"}:
        return reading.fault(key, "needs either a file, or times, amounts and terms alone")
    return reading.make(key, CashFlowFund, **given, **labels)
