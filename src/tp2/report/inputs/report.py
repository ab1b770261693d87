"""What was understood from a case: the report of `tp2 check`."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from tp2.economy import Economy
from tp2.members import CashFlowFund, Fund
from tp2.members.members import SEXES, STATUSES
from tp2.mortality import BySex, Mortality
from tp2.report._scheme import retirement_age_label, rule_in_words, scheme_blocks, scheme_data
from tp2.report.document import Block, Caution, Document, Fact, Facts, Paragraph, Section, Table
from tp2.report.inputs.systems import system_sections

Data: TypeAlias = dict[str, Any]
_TERMS = (1.0, 5.0, 10.0, 20.0, 30.0, 50.0)
_TREATMENT = {
    "fractional_ages": (
        "An age is exact and is never rounded: a member aged 64.75 is valued as a quarter of one "
        "aged 64 and three quarters of one aged 65."
    ),
    "closing_age": (
        "A table whose last rate is below 1 is closed by one more age, at which everybody dies."
    ),
    "missing_terms": (
        "The forward rate is constant between a curve's terms. Its first yield holds for shorter "
        "terms, and its last forward rate for longer ones."
    ),
    "fractional_times": (
        "A payment between two anniversaries of the valuation date is shared between them, each "
        "taking more the nearer it is."
    ),
}


def inputs_document(
    parts: Mapping[str, Any],
    *,
    source: str,
    name: str = "",
    unit: str = "",
    valuation_date: datetime.date | None = None,
    warnings: Iterable[str] = (),
) -> Document:
    """The report on a case's parts, which are keyed by their sections' names, and its warnings."""
    fund, economy = parts.get("fund"), parts.get("economy")
    mortality = parts.get("mortality")
    year = fund.valuation_year if isinstance(fund, Fund) else getattr(valuation_date, "year", None)
    data: Data = {"case": source, "name": name, "unit": unit, "sections": list(parts)}
    data |= {"valuation_date": valuation_date, "valuation_year": year, "treatment": {}}
    heading = [
        Fact(label, value)
        for label, value in (
            ("File", source),
            ("Valuation", str(valuation_date or year or "")),
            ("Money", unit),
            ("Sections", ", ".join(parts)),
            ("Pricing", ", ".join(f"{k} = {v}" for k, v in parts.get("pricing", {}).items())),
        )
        if value
    ]
    sections = [Section("Case", [Facts(heading)])]
    if isinstance(fund, Fund):
        sections.append(Section("Members", list(_members(fund, data))))
        sections.append(Section("Benefits and salaries", list(_rules(fund, data))))
    elif fund is not None:
        sections.append(Section("Payments", list(_payments(fund, data))))
    if mortality is not None:
        sections.append(Section("Mortality", list(_mortality(mortality, year, data))))
    if economy is not None:
        sections.append(Section("Economy", list(_economy(economy, data))))
    sections += system_sections(parts, data)
    data["warnings"] = doubts = list(dict.fromkeys(warnings))
    verdict: list[Block] = [Caution(doubt) for doubt in doubts]
    sections.append(Section("Warnings", verdict or [Paragraph("Nothing looks implausible.")]))
    return Document(name or "What the case says", sections, data=data)


def _treatment(topic: str, data: Data) -> Paragraph:
    data["treatment"][topic] = _TREATMENT[topic]
    return Paragraph(_TREATMENT[topic])


def _table(rows: Sequence[Data], formats: Mapping[str, str], **options: Any) -> Table:
    """Rows as a table whose headings are their keys in words."""

    def words(key: str) -> str:
        return key.replace("_", " ").capitalize()

    columns = {words(key): [row[key] for row in rows] for key in rows[0]}
    return Table(
        columns, {words(k): spec for k, spec in formats.items() if k in rows[0]}, **options
    )


def _members(fund: Fund, data: Data) -> Iterator[Block]:
    cohorts = fund.cohorts
    assert cohorts.accrued_pension is not None
    pension, salary = cohorts.accrued_pension, cohorts.salary

    def summary(status: str, sex: str, chosen: Any) -> Data:
        count = cohorts.count[chosen].sum()
        row = {"status": status, "sex": sex, "members": count}
        row["mean_age"] = cohorts.count[chosen] @ cohorts.age[chosen] / count
        row |= {"pension": pension[chosen].sum(), "pension_each": pension[chosen].sum() / count}
        if salary is not None:
            paid = salary[chosen].sum()
            row |= {"salary": paid, "salary_each": paid / count if status == "active" else None}
        return row

    groups = [
        summary(status, sex, chosen)
        for status in STATUSES
        for sex in SEXES
        if (chosen := (cohorts.status == status) & (cohorts.sex == sex)).any()
    ]
    whole, ages = summary("all", "", slice(None)), fund.members.age[fund.members.count > 0]
    data["members"] = {
        "rows": len(fund.members),
        "cohorts": len(cohorts),
        "count": whole["members"],
        "accrued_pension": whole["pension"],
        "salary": whole.get("salary"),
        "mean_age": whole["mean_age"],
        "youngest": ages.min(),
        "oldest": ages.max(),
        "groups": groups,
        "files": [
            {"file": o.place, "columns": o.headings, "unused": o.unused, "notes": o.notes}
            for o in fund.members.origins
        ],
    }
    money = ",.0f" if whole["pension_each"] >= 100 else ",.2f"
    formats = dict.fromkeys(("pension", "pension_each", "salary", "salary_each"), money)
    people = (
        ",.0f" if all(abs(g["members"] - round(g["members"])) < 1e-6 for g in groups) else ",.1f"
    )
    yield _table([*groups, whole], formats | {"members": people, "mean_age": ".1f"}, total=True)
    words = f"{len(fund.members):,} rows, aged {ages.min():.4g} to {ages.max():.4g}, make "
    words += f"{len(cohorts):,} cohorts. Pensions are yearly, as earned so far."
    if fund.members.status is None:
        words += " No status is given, so members are pensioners from their retirement age."
    if fund.female_share is not None and (fund.members.sex == "unknown").any():
        words += f" Of those whose sex is not given, {fund.female_share:.1%} are taken as women."
    yield Paragraph(words)
    yield _treatment("fractional_ages", data)
    for origin in fund.members.origins:
        read = (n if n == text else f"{n} from {text!r}" for n, text in origin.headings.items())
        unused = [f"Not used: {', '.join(map(repr, origin.unused))}."] if origin.unused else []
        yield Paragraph(" ".join([f"{origin.place}: {', '.join(read)}.", *origin.notes, *unused]))


def _rules(fund: Fund, data: Data) -> Iterator[Block]:
    rules, pay, spouse = fund.benefits, fund.salaries, fund.benefits.spouse
    ages = [str(fund.retirement_age), *(f"{k} {v}" for k, v in fund.retirement_ages.items())]
    if fund.members.retirement_age is not None:
        ages.append("or the member's own")
    kind = "career average" if rules.career_average else "final salary"
    growth = pay.growth(np.array([25, 40, 55]))
    lines = {
        "pension": kind
        + (f", {fund.accrual_rate:.3%} a year of service" if fund.accrual_rate else ""),
        "retirement_age": "; ".join(ages),
        "increases_in_payment": rule_in_words(rules, "increases"),
        "revaluation_of_deferred_pensions": rule_in_words(rules, "revaluation"),
        "further_revaluation_in_service": rules.in_service_revaluation
        and f"{rules.in_service_revaluation:.2%} a year",
        "withdrawal": (rules.withdrawal.name or "by age") if rules.withdrawal else "none",
        "spouse": f"{spouse.fraction:.0%} of the pension; {spouse.proportion_married:.0%} "
        f"married; husband {spouse.husband_older_by} years older"
        if spouse
        else "no pension",
        "lump_sum": rules.lump_sum and f"{rules.lump_sum:g} times the pension",
        "commutation": rules.commuted_share
        and f"{rules.commuted_share:.0%} of the pension at {rules.commutation_factor:g} to 1",
        "lump_sum_on_death": rules.death_lump_sum and f"{rules.death_lump_sum:g} times the pension",
        "real_salary_growth": "{:.2%} at 25, {:.2%} at 40, {:.2%} at 55".format(*growth),
    }
    data["benefits"] = shown = {key: words for key, words in lines.items() if words}
    data["scheme"] = scheme_data(fund)
    labels = {key: key.replace("_", " ").capitalize() for key in shown}
    labels["retirement_age"] = retirement_age_label(rules)
    yield Facts([Fact(labels[key], words) for key, words in shown.items()])
    yield from scheme_blocks(fund)


def _payments(fund: CashFlowFund, data: Data) -> Iterator[Block]:
    data["cash_flows"] = found = {
        "terms": fund.terms,
        "payments": len(fund.times),
        "total": fund.amounts.sum(),
        "largest": fund.amounts.max(),
        "first_time": fund.times.min(),
        "last_time": fund.times.max(),
    }
    prices = "today's prices" if fund.terms == "real" else "the money of the day, and fixed"
    yield Facts(
        [
            Fact("Terms", f"{fund.terms}: in {prices}"),
            Fact("Payments", found["payments"]),
            Fact("Total", found["total"], ",.2f"),
            Fact("Largest", found["largest"], ",.2f"),
            Fact("First", found["first_time"], ".2f", note="years from the valuation"),
            Fact("Last", found["last_time"], ".2f", note="years from the valuation"),
        ]
    )
    yield _treatment("fractional_times", data)


def _names(choice: Any) -> str:
    pair = (choice.female, choice.male) if isinstance(choice, BySex) else (choice,)
    return "; ".join(dict.fromkeys(one.name or "given in the case" for one in pair))


def _mortality(basis: Mortality, year: int | None, data: Data) -> Iterator[Block]:
    tables, lives = [], []
    year = year or basis.table_year or 0
    for label in ("female", "male") if basis.differs_by_sex else ("all",):
        sex = "female" if label == "all" else label
        table = basis.table_for(sex)
        tables.append({"sex": label, "table": _names(table), "first_age": table.first_age})
        tables[-1] |= {"last_age": table.last_age, "closing_age": table.closing_age}
        ages = [age for age in (65, 75, 85) if table.first_age <= age <= table.last_age]
        for age in ages or [table.first_age]:
            ahead = np.exp(-np.cumsum(basis.forces(sex, age, year))).sum() + 0.5
            lives.append({"sex": label, "age": age, "by_the_table": table.life_expectancy(age)})
            lives[-1]["with_improvement"] = ahead
    early, scale = basis.before_retirement, basis.improvement
    facts = {
        "table_year": str(basis.table_year or "the valuation year"),
        "improvement": _names(scale) if scale else "no scale",
        "trend": f"{basis.trend:+.2%} a year",
        "before_retirement": _names(early) if early else "nobody dies",
    }
    data["mortality"] = facts | {"tables": tables, "life_expectancy": lives}
    data["mortality"] |= {"table_year": basis.table_year, "trend": basis.trend}
    yield _table(tables, {})
    yield _treatment("closing_age", data)
    yield Facts([Fact(key.replace("_", " ").capitalize(), words) for key, words in facts.items()])
    formats = dict.fromkeys(("by_the_table", "with_improvement"), ".1f")
    yield _table(lives, formats, title="Life expectancy, in years")


def _economy(economy: Economy, data: Data) -> Iterator[Block]:
    real, nominal = economy.real_curve, economy.nominal_curve
    curves = [
        {"curve": kind, "from": _names(c), "first_term": c.terms[0], "last_term": c.terms[-1]}
        for kind, c in (("real", real), ("nominal", nominal))
    ]
    yields = [
        {"term": int(term), "real": r, "nominal": n, "implied_inflation": n - r}
        for term in _TERMS
        for r, n in [(real.zero_yield(term), nominal.zero_yield(term))]
    ]
    numbers = {k: v for k, v in vars(economy).items() if isinstance(v, int | float | str)}
    data["economy"] = numbers | {"curves": curves, "yields": yields}
    yield _table(curves, {"first_term": ".3g", "last_term": ".3g"})
    formats = dict.fromkeys(("real", "nominal", "implied_inflation"), ".2%")
    yield _table(yields, formats, title="Zero-coupon yields, continuously compounded")
    yield _treatment("missing_terms", data)
    yield Facts([Fact(key.replace("_", " ").capitalize(), v) for key, v in numbers.items()])
