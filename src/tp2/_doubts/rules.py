"""Rules of benefits that are allowed, but are more often a slip than a fact."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from tp2.benefits.increases import PRICES
from tp2.benefits.retirement import retirement_span
from tp2.benefits.rules import tranches_of
from tp2.members import Benefits, Fund
from tp2.mortality import MortalityTable

_LARGEST_USUAL_ADJUSTMENT = 0.12


def retirement_doubts(fund: Fund) -> Iterator[str]:
    """What looks wrong in when members retire, and in the factors on their pensions."""
    rules, cohorts = fund.benefits, fund.cohorts
    waiting = np.isin(np.asarray(cohorts.status), ("active", "deferred"))
    age, own = cohorts.age[waiting], np.asarray(cohorts.retirement_age, np.int64)[waiting]
    first, last = retirement_span(table := rules.retirement, own)
    if late := cohorts.count[waiting][age > last].sum():
        past = "their retirement age" if table is None else f"the last age of retirement, {last[0]}"
        yield (
            f"{late:,.6g} active or deferred members are past {past}. They are taken to retire "
            f"today, with {'the' if rules.late_increase else 'no'} increase for retiring late."
        )
    if table is not None and table.rates[-1] < 1:
        yield (
            f"All who reach {table.last_age} retire then, since benefits.retirement ends there, "
            f"though its rate at that age is {table.rates[-1]:.1%}."
        )
    soonest = np.where(age >= last, age, np.maximum(first, age + 1))
    early = np.zeros(len(age), dtype=np.bool_)
    for tranche in tranches_of(rules).values():
        early |= soonest < (tranche.normal_age or own)
    if early.any() and not rules.early_reduction:
        yield (
            "Some pensions start before their normal age, and are not reduced. If they should be, "
            "set benefits.early_reduction."
        )
    if rules.early_reduction and len(age) and not early.any():
        yield (
            "benefits.early_reduction has no effect, since no pension starts before its normal "
            "age. Rates of retirement go in benefits.retirement."
        )
    for name in ("early_reduction", "late_increase"):
        rate = getattr(rules, name)
        most = rate.rates.max() if isinstance(rate, MortalityTable) else rate
        if most > _LARGEST_USUAL_ADJUSTMENT:
            yield (
                f"benefits.{name} is as much as {most:.1%}. It is applied for each year from the "
                "normal age, and is not the whole adjustment."
            )


def cash_doubts(rules: Benefits) -> Iterator[str]:
    """What looks wrong in the lump sums."""
    factor = rules.commutation_factor
    if rules.commuted_share and factor is not None and not 4 <= factor <= 45:
        yield (
            f"benefits.commutation_factor is {factor:g}. It is the cash for each 1 of yearly "
            "pension given up, and is usually between 9 and 30."
        )


def tranche_doubts(fund: Fund) -> Iterator[str]:
    """What looks wrong in each tranche, or in the whole pension where there are none."""
    rules, cohorts = fund.benefits, fund.cohorts
    leavers = rules.withdrawal is not None or rules.career_average
    revalued = leavers or "deferred" in np.asarray(cohorts.status)
    for name, tranche in tranches_of(rules).items():
        assert tranche.increases is not None
        assert tranche.revaluation is not None
        # A tranche that states its revaluation, or is given one, has not left it to the default.
        unstated = not name or (
            rules.tranches[name].revaluation is None and rules.revaluation == PRICES
        )
        if revalued and unstated and not tranche.increases.share and tranche.revaluation.share == 1:
            key = f"tranches.{name}.revaluation" if name else "revaluation"
            yield (
                "Pensions in payment do not follow inflation, but those not yet in payment do. "
                f"If they should not, set benefits.{key}."
            )
    for name in list(rules.tranches)[:-1]:
        if not cohorts.tranches[name].any():
            yield f"Nobody has any pension in the tranche {name!r}, and none is earned in it."
