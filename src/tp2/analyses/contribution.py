"""A defined-contribution member's contribution towards a target pension."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from tp2._frozen import Floats
from tp2.analyses._runs import Runs, estimates, frame, fund_of_members
from tp2.benefits.rules import tranches_of
from tp2.errors import Faults
from tp2.members import Benefits, Fund, Members
from tp2.members.members import LARGEST_AMOUNT, SEXES
from tp2.mortality import Mortality, MortalityTable
from tp2.mortality.table import OLDEST_AGE
from tp2.pricing import Pricer
from tp2.pricing.backward import Progress

if TYPE_CHECKING:
    import pandas as pd

_RARE = 2.0**-26


def target_contribution(
    pricer: Pricer,
    *,
    age: int,
    salary: float,
    target: float,
    sex: str = "unknown",
    balance: float = 0.0,
    retirement_age: int | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """What one member must pay in to reach a pension, at that member's own price.

    The member shares no salary risk, and stays and lives until retirement. Contributions are
    paid at the start of each year. The pension has the fund's spouse's pension, and the increases
    of new service, which is the last tranche. It starts in full at `retirement_age`, whatever the
    fund's rates of retirement and normal ages.

    Args:
        pricer: Gives the economy, the controls, and the fund's mortality, salary growth and
            benefits. Its members are not used.
        age: The member's age, in whole years.
        salary: This year's salary.
        target: The pension as a share of final salary, such as 0.6.
        sex: "female" or "male", if mortality depends on it.
        balance: What the member has saved so far.
        retirement_age: By default, the fund's.
        progress: Called with the share of the work done.

    Returns:
        The columns `deterministic` and `price`, with its error. The rows are the values of the
        `target` and of the `future_salaries`; the `shortfall` of the balance; the `level_rate`,
        the constant share of salary that is worth the shortfall; and `this_year_rate`, the share
        that buys an equal part of what is lacking in each year left. A surplus is negative.
    """
    runs, fund, faults = Runs.of(pricer), fund_of_members(pricer.fund), Faults()
    retires = fund.retirement_age if retirement_age is None else retirement_age
    known = faults.number("retirement_age", retires, least=2, below=OLDEST_AGE, whole=True)
    faults.number("age", age, least=0, below=retires if known else OLDEST_AGE, whole=True)
    faults.number("salary", salary, above=0, below=LARGEST_AMOUNT)
    faults.number("target", target, above=0, most=2)
    faults.number("balance", balance, least=0)
    faults.choice("sex", sex, SEXES)
    if sex == "unknown" and fund.mortality.differs_by_sex:
        faults.add("sex", "must be female or male, because mortality differs by sex")
    faults.check()
    member = Members([age], sex, 1.0, salary, status="active", source="the member")
    rules = fund.benefits
    increases = list(tranches_of(rules).values())[-1].increases
    assert increases is not None
    saver = replace(
        fund,
        members=member,
        retirement_age=retires,
        female_share=None,
        mortality=replace(fund.mortality, before_retirement=None),
        benefits=Benefits(
            increases=increases, spouse=rules.spouse, floor_timing=rules.floor_timing
        ),
    )
    funds = [saver, _later_salaries(saver, age)] if retires - age > 1 else [saver]
    variants = [runs.pricer.replace(fund=each) for each in funds]

    def figures(pension: Floats, later: Floats | float = 0.0) -> dict[str, Floats]:
        salaries = np.full(len(pension), salary) + later / _RARE
        shortfall = target * pension - balance
        return {
            "target": target * pension,
            "future_salaries": salaries,
            "shortfall": shortfall,
            "level_rate": shortfall / salaries,
            "this_year_rate": shortfall / (salary * (retires - age)),
        }

    priced = figures(*runs.prices(variants, progress))
    certain = figures(*np.array([[variant.deterministic_value()] for variant in variants]))
    columns = {"deterministic": np.concatenate(list(certain.values()))}
    return frame("figure", priced, columns | estimates(price=list(priced.values())))


def _later_salaries(saver: Fund, age: int) -> Fund:
    """A fund that pays `_RARE` times each salary after this year's, and nothing else.

    The only benefit that follows a salary year by year is the lump sum on death. So it is one
    salary, deaths are too rare to thin the membership, and the pension is given up for nothing.
    """
    deaths = np.append(np.full(saver.retirement_age - age - 1, _RARE), 0.0)
    return replace(
        saver,
        mortality=Mortality(
            MortalityTable(saver.retirement_age, np.ones(1)),
            before_retirement=MortalityTable(age, deaths),
        ),
        benefits=Benefits(death_lump_sum=1.0, commuted_share=1.0, commutation_factor=_RARE**2),
    )
