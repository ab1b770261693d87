# BROKEN stands in for a value of any type.
# mypy: no-warn-return-any
"""The `[social]` section: a social security scheme, on the case's mortality and salaries."""

from __future__ import annotations

import dataclasses
import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from tp2.io.case import curve_files, member_files, mortality, salaries, table_files
from tp2.io.case.benefits import SpouseKeys
from tp2.io.case.heading import heading
from tp2.io.case.reading import Reading, is_broken
from tp2.io.case.schema import BROKEN, Section
from tp2.io.population import read_population, read_projected_mortality
from tp2.members import Members, Salaries, SalaryScale, SpousePension
from tp2.mortality.table import OLDEST_AGE
from tp2.social import Assumptions, Invalidity, PensionFormula, Scheme, Valuation
from tp2.social.assumptions import LONGEST_CHANGE

Rate = Annotated[float, Field(ge=-0.25, le=0.25)]


class FormulaKeys(Section):
    """The fields of `PensionFormula`."""

    service: list[float]
    fraction: list[float]


class InvalidityKeys(Section):
    """The fields of `Invalidity`."""

    rates: table_files.TableFile
    fraction: float | None = None
    mortality_multiple: float | None = None


class ProjectedFile(Section):
    """A file of year, age and value."""

    file: str
    sheet: str | None = None
    decimal: str | None = None
    header_rows: int | list[int] | None = None
    column: str | None = None
    age_column: str | None = None
    year_column: str | None = None


class ProjectedMortalityFile(ProjectedFile):
    """Death rates by year and age."""

    measure: str
    unit: str | None = None


class PopulationKeys(ProjectedFile):
    """A country's population, and the part of it that the scheme covers."""

    multiply: float | None = None
    entry_age: Annotated[int, Field(ge=1, le=OLDEST_AGE)]
    salary: Annotated[float, Field(gt=0, le=1e9)]
    coverage: Annotated[float, Field(gt=0, le=1)] = 1.0
    past_service: Annotated[float, Field(ge=0, le=1)] = 0.0
    pension: Annotated[float, Field(ge=0, le=1e9)] = 0.0


class SocialSection(Section):
    """The fields of `Scheme`, `Assumptions` and `Valuation` that no other section gives."""

    members: member_files.MemberFiles | None = None
    entrants: member_files.MemberFiles | None = None
    population: PopulationKeys | None = None
    projected_mortality: ProjectedMortalityFile | None = None
    age_band: int | None = None
    female_share: float | None = None
    retirement_age: int
    retirement_ages: dict[str, int] | None = None
    accrual_rate: float | None = None
    pension_formula: FormulaKeys | None = None
    indexation: float | None = None
    invalidity: InvalidityKeys | None = None
    spouse: SpouseKeys | None = None
    assets: float | None = None

    compounding: Literal["annual", "continuous"]
    interest: Rate | None = None
    interest_curve: curve_files.CurveFile | None = None
    interest_volatility: float | None = None
    entrant_growth: Rate | None = None
    entrant_volatility: float | None = None
    entrant_index: list[float] | None = None
    intake: str | None = None
    improvement_years: int | None = None

    years: int | None = None
    horizons: list[int] | None = None
    failure: float | None = None
    reserve_ratio: float | None = None
    rate: float | None = None
    steps_per_year: int | None = None
    award_variance: str | None = None
    paths: int | None = None
    seed: int | None = None


def read(reading: Reading) -> Valuation:
    """The scheme, its assumptions, and what to report."""
    section, head = reading.section("social", SocialSection), reading.once(heading)
    values, pay = section.given(), reading.once(salaries.read)
    year = head.valuation_year
    if year is None:
        year = reading.fault("valuation_year", "is needed, or valuation_date, above the sections")
    values |= {"valuation_year": year, "name": head.name, "unit": head.unit}
    values["salary_scale"] = BROKEN if pay is BROKEN else _scale(pay)
    values["earnings_growth"] = BROKEN if pay is BROKEN else pay.general_mean
    values["mortality"] = _mortality(reading, section, year)
    values |= _people(reading, section, year, values["salary_scale"])
    values |= _rules(reading, section) | _rates(reading, section)
    places = {"valuation_year": reading.place("valuation_year")}
    for name, kind in (("scheme", Scheme), ("assumptions", Assumptions), ("valuation", Valuation)):
        fields = {f.name: values[f.name] for f in dataclasses.fields(kind) if f.name in values}
        values[name] = reading.make("social", kind, places, **fields)
        # What is left of a faulty part could be blamed for faults that it does not have.
        if is_broken(fields) or (reading.faults and name == "scheme"):
            values[name] = BROKEN
    return values["valuation"]


def _scale(pay: Salaries) -> SalaryScale | None:
    """All growth of salaries with age, as one scale."""
    whole = np.arange(OLDEST_AGE + 1.0)
    if not (growth := pay.individual_mean.at(whole[:-1])).any():
        return pay.scale
    ages = whole if pay.scale is None else np.union1d(whole, pay.scale.ages)
    level = np.interp(ages, whole, np.append(0.0, np.cumsum(growth.clip(-2, 2))))
    return SalaryScale(ages, np.exp(level) * (1 if pay.scale is None else pay.scale.at(ages)))


def _mortality(reading: Reading, section: SocialSection, year: int) -> Any:
    named = section.projected_mortality
    if named is None:
        return reading.once(mortality.read)
    if named is BROKEN:
        return BROKEN
    key, options = "social.projected_mortality", named.given("file")
    return reading.read(key, read_projected_mortality, named.file, year=year, **options)


def _people(
    reading: Reading, section: SocialSection, year: int, scale: SalaryScale | None
) -> dict[str, Any]:
    if section.population is None:
        lists = {"members": section.members, "entrants": section.entrants}
        return {
            name: None if named is None else member_files.members(reading, f"social.{name}", named)
            for name, named in lists.items()
        }
    for name in ("members", "entrants", "entrant_index", "age_band", "retirement_ages"):
        if getattr(section, name) is not None:
            reading.fault(f"social.{name}", "cannot be given together with population")
    keys, broken = section.population, {"members": BROKEN, "entrants": BROKEN}
    if keys is BROKEN:
        return broken
    options = keys.given("file", "entry_age", "salary", "coverage", "past_service", "pension")
    found = reading.read("social.population", read_population, keys.file, year=year, **options)
    if is_broken([found, scale, section.retirement_age, keys.given()]):
        return broken
    entry, covered = keys.entry_age, keys.coverage * found.values[:LONGEST_CHANGE]
    ages = found.first_age + np.arange(covered.shape[1])
    if not ages[0] < entry < section.retirement_age <= ages[-1] + 1:
        reading.fault(
            "social.population.entry_age",
            f"must be below the retirement age, and both inside the file's ages, "
            f"{ages[0] + 1} to {ages[-1]}",
        )
        return broken
    # Those who reach an age in a year are, near enough, the mean of the two ages around it.
    joining = covered[:, entry - ages[0] - 1 : entry - ages[0] + 1].mean(axis=1)
    if not joining[0]:
        reading.fault("social.population", f"has nobody aged {entry} in {year}")
        return broken
    kept = (ages >= entry) & ((ages < section.retirement_age) | (keys.pension > 0))
    age, count = ages[kept], covered[0, kept]
    working = age < section.retirement_age
    steps = (
        1.0
        if scale is None
        else scale.at(age.astype(np.float64) + 0.5) / scale.at(np.array([entry]))
    )
    label = reading.place("social.population")
    return {
        "members": reading.make(
            "social.population",
            Members,
            age=age,
            count=count,
            accrued_pension=np.where(working, np.nan, count * keys.pension),
            salary=working * count * keys.salary * steps,
            service=working * keys.past_service * (age + 0.5 - entry),
            source=label,
        ),
        "entrants": reading.make(
            "social.population",
            Members,
            age=entry,
            count=joining[0],
            salary=joining[0] * keys.salary,
            source=label,
        ),
        "entrant_index": joining / joining[0],
        "age_band": 1,
    }


def _rules(reading: Reading, section: SocialSection) -> dict[str, Any]:
    rules: dict[str, Any] = {}
    for name, kind in (
        ("pension_formula", PensionFormula),
        ("spouse", SpousePension),
        ("invalidity", Invalidity),
    ):
        if isinstance(keys := getattr(section, name), Section):
            given = keys.given()
            if "rates" in given:
                given["rates"] = table_files.tables(
                    reading, "social.invalidity.rates", given["rates"]
                )
            rules[name] = reading.make(f"social.{name}", kind, **given)
    return rules


def _rates(reading: Reading, section: SocialSection) -> dict[str, Any]:
    rates: dict[str, Any] = {
        name: math.log1p(rate) if section.compounding == "annual" else rate
        for name in ("interest", "entrant_growth")
        if isinstance(rate := getattr(section, name), float)
    }
    if (section.interest is None) == (section.interest_curve is None):
        rates["interest"] = reading.fault("social.interest", "give either this or interest_curve")
    elif section.interest_curve is not None:
        rates["interest"] = curve_files.curve(
            reading, "social.interest_curve", section.interest_curve
        )
    return rates
