"""A fund's tranches, its rates of retirement and its factors, said back to the user."""

from __future__ import annotations

from typing import Any

import numpy as np

from tp2.benefits.retirement import adjustment
from tp2.benefits.rules import Benefits, indices_of, tranches_of
from tp2.errors import InputError
from tp2.members import Fund
from tp2.mortality import MortalityTable
from tp2.report._shared import increases, percent
from tp2.report.document import Block, Fact, Facts, Table

_FLOOR_TIMINGS = {
    "late": "late: not in the payment that ends its year, but in all after it",
    "on_time": "on time: in the payment that ends its year",
    None: "late in the pricing, and on time in funding and the simulator",
}
_MOST_NORMAL_AGES = 5


def rule_in_words(rules: Benefits, kind: str) -> str:
    """The "increases" or the "revaluation" that all tranches have, if they agree."""
    first, *others = indices_of(rules, [kind])
    return "by tranche" if others else increases(first)


def retirement_age_label(rules: Benefits) -> str:
    """What the members' retirement age is under these rules."""
    return "Retirement age" if rules.retirement is None else "Normal retirement age"


def scheme_data(fund: Fund, floor_timing: str | None = None) -> dict[str, Any]:
    """The rules as JSON. `floor_timing` is the reporting system's, where the rules state none."""
    rules, cohorts = fund.benefits, fund.cohorts
    tranches = [
        {
            "name": name,
            "accrued_pension": cohorts.tranches[name].sum(),
            "increases": tranche.increases,
            "revaluation": tranche.revaluation,
            "normal_age": tranche.normal_age,
        }
        for name, tranche in (tranches_of(rules) if rules.tranches else {}).items()
    ]
    return {
        "tranches": tranches,
        "retirement": None if rules.retirement is None else _by_age(_all_going(rules.retirement)),
        "early_reduction": _by_age(rules.early_reduction),
        "late_increase": _by_age(rules.late_increase),
        "floor_timing": rules.floor_timing or floor_timing,
    }


def scheme_blocks(fund: Fund, floor_timing: str | None = None) -> list[Block]:
    """The same for a reader. What a fund does not use is left out."""
    rules, data = fund.benefits, scheme_data(fund, floor_timing)
    floored = any(rule.floor is not None for rule in indices_of(rules, ["increases"]))
    table = rules.retirement
    words = {
        "Retirement": table and f"by rates, at ages {table.first_age} to {table.last_age}",
        "Early reduction": _yearly(rules.early_reduction, "early"),
        "Late increase": _yearly(rules.late_increase, "late"),
        "A floor is applied": (floored or rules.floor_timing)
        and _FLOOR_TIMINGS[data["floor_timing"]],
        "Further benefits": ", ".join(type(each).__name__ for each in rules.additional),
    }
    facts = [Fact(label, text) for label, text in words.items() if text]
    blocks: list[Block] = [Facts(facts)] if facts else []
    if rules.tranches:
        blocks.append(_tranche_table(data["tranches"]))
    if table is not None or any(part.normal_age for part in rules.tranches.values()):
        blocks.append(_retirement_table(fund))
    return blocks


def _all_going(table: MortalityTable) -> MortalityTable:
    return MortalityTable(table.first_age, np.append(table.rates[:-1], 1.0))


def _by_age(rate: float | MortalityTable) -> float | list[dict[str, float]]:
    if not isinstance(rate, MortalityTable):
        return rate
    return [{"age": age, "rate": q} for age, q in enumerate(rate.rates.tolist(), rate.first_age)]


def _yearly(rate: float | MortalityTable, when: str) -> str:
    if not isinstance(rate, MortalityTable):
        return f"{percent(rate)} for each year {when}, compounded" if rate else ""
    span = " to ".join(dict.fromkeys(map(percent, (rate.rates.min(), rate.rates.max()))))
    return f"{span} for each year {when}, by the age at which the pension starts"


def _tranche_table(tranches: list[dict[str, Any]]) -> Table:
    pensions = [each["accrued_pension"] for each in tranches]
    columns = {
        "Tranche": [each["name"] for each in tranches],
        "Pension": pensions,
        "Increases": [increases(each["increases"]) for each in tranches],
        "Revaluation": [increases(each["revaluation"]) for each in tranches],
        "Normal age": [str(each["normal_age"] or "member's") for each in tranches],
    }
    note = f"Any new service is earned in the last, {tranches[-1]['name']}."
    money = ",.0f" if max(pensions) >= 1000 else ",.2f"
    return Table(columns, {"Pension": money}, title="Tranches", note=note)


def _retirement_table(fund: Fund) -> Table:
    """Who goes at each age, and what a pension with each normal age is then multiplied by."""
    rules, cohorts = fund.benefits, fund.cohorts
    waiting = np.isin(np.asarray(cohorts.status), ("active", "deferred"))
    own = {int(age) for age in np.asarray(cohorts.retirement_age)[waiting]} or {fund.retirement_age}
    stated = {tranche.normal_age for tranche in tranches_of(rules).values()}
    usual = own if len(own) <= _MOST_NORMAL_AGES else {fund.retirement_age}
    normal_ages = {age for age in stated if age} | (usual if None in stated else set())
    columns: dict[str, list[Any]] = {"Age": sorted(own)}
    formats, note = {"Age": "d"}, ""
    if (table := rules.retirement) is not None:
        columns["Age"] = list(range(table.first_age, table.last_age + 1))
        columns["Retiring"], formats["Retiring"] = _all_going(table).rates.tolist(), ".1%"
        note = "Retiring is the share of the active and deferred members who reach the age. "
    for normal in sorted(normal_ages):
        heading = f"Normal age {normal}"
        columns[heading] = [_factor(rules, age, normal) for age in columns["Age"]]
        formats[heading] = ".4f"
    note += "A pension that starts at an age is multiplied by the factor for its normal age."
    return Table(columns, formats, title="Retirement", note=note)


def _factor(rules: Benefits, age: int, normal: int) -> float | None:
    """None where a table of factors has no rate, since no member needs one."""
    try:
        ages = np.array([age]), np.array([normal])
        return float(adjustment(*ages, rules.early_reduction, rules.late_increase)[0])
    except InputError:
        return None
