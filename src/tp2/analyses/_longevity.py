"""A fund whose pensioners live a year longer."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tp2.members import Fund
from tp2.mortality import BySex, MortalityTable


def with_longer_life(fund: Fund) -> Fund | None:
    """The fund with one more year of life expected from its retirement age, for each sex.

    The pensioners' force of mortality is cut by one factor at all ages. None if a table ends too
    soon to allow it.
    """
    female, male = (_lighter(fund, sex) for sex in ("female", "male"))
    if female is None or male is None:
        return None
    table = BySex(female, male) if fund.mortality.differs_by_sex else female
    return replace(fund, mortality=replace(fund.mortality, table=table))


def _lighter(fund: Fund, sex: str) -> MortalityTable | None:
    table = fund.mortality.table_for(sex)
    age = min(max(fund.retirement_age, table.first_age), table.last_age)

    def scaled(factor: float) -> MortalityTable:
        return replace(table, rates=1 - (1 - table.rates) ** factor)

    def life(factor: float) -> float:
        forces = replace(fund.mortality, table=scaled(factor)).forces(sex, age, fund.valuation_year)
        return float(np.exp(-np.cumsum(forces)).sum())

    low, high, wanted = 1e-3, 1.0, life(1.0) + 1
    if life(low) < wanted:
        return None
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if life(middle) > wanted else (low, middle)
    return scaled(low)
