"""A fund's promises as arrays by cohort and year, free of any rule's name.

Each cohort holds up to four amounts, all in today's prices:

    MAIN     the accrued pension until retirement, and the member's pension after it
    LEAVERS  the accrued pensions of those who have left service
    SPOUSE   the spouse's pension, as if it were paid whether or not the member lives
    JOINT    the part of that which is not paid, because the member lives

A pension is paid half at the start of each year and half, to the survivors, at its end.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.errors import Faults, InputError
from tp2.members.benefits import Increases
from tp2.members.cash_flows import CashFlowFund
from tp2.members.fund import Fund

MAIN, LEAVERS, SPOUSE, JOINT = range(4)
# Rows of `Plan.yearly`. STAY, LEAVE and DIE are what a unit of MAIN becomes over a year before
# retirement, expected growth included; SURVIVE is the same for LEAVERS.
STAY, LEAVE, DIE, SURVIVE, OWN_VOLATILITY, MEMBER_FORCE, SPOUSE_FORCE = range(7)
# Columns of `Plan.terms`, each for a unit of accrued pension.
RETAINED, LUMP_SUM, DEATH_LUMP_SUM, SPOUSE_SHARE = range(4)


@dataclass(frozen=True, eq=False)
class Plan:
    """What is paid, and when. Cohorts that last longer come first.

    Attributes:
        amounts: (cohorts, 1, 2 or 4) today's amounts; those that no cohort needs are left out.
        retires: (cohorts,) years until the pension starts.
        ends: (cohorts,) years in which anything is paid.
        salary_linked: (cohorts,) 1 where salaries drive MAIN until retirement, 0 where
            `revaluation` does.
        yearly: (cohorts, 7, years) rates of each year.
        terms: (cohorts, 4) rules that do not change with time.
        weights: (years + 1,) a factor on the pension paid at each date.
        due_today: Lump sums of members who are past their retirement age.
        increases: How pensions in payment are raised.
        revaluation: How pensions are raised until retirement, where no salary drives them.
    """

    amounts: Floats
    retires: Integers
    ends: Integers
    salary_linked: Integers
    yearly: Floats
    terms: Floats
    weights: Floats
    due_today: float
    increases: Increases
    revaluation: Increases

    @property
    def years(self) -> int:
        """The number of years in which anything is paid."""
        return int(self.ends[0])


def plan_of(fund: Fund | CashFlowFund) -> Plan:
    """The plan of any fund."""
    return _plan_of_flows(fund) if isinstance(fund, CashFlowFund) else _plan_of_members(fund)


def _plan_of_flows(fund: CashFlowFund) -> Plan:
    """One immortal pensioner, whose pension is weighted by each date's payment."""
    flows = fund.yearly()
    years = len(flows)
    yearly = np.zeros((1, 7, years))
    yearly[0, MEMBER_FORCE, -1] = np.inf
    return Plan(
        amounts=np.ones((1, 1)),
        retires=np.zeros(1, dtype=np.int64),
        ends=np.array([years], dtype=np.int64),
        salary_linked=np.zeros(1, dtype=np.int64),
        yearly=yearly,
        terms=np.array([[1.0, 0.0, 0.0, 0.0]]),
        weights=np.concatenate([[0.0], flows[1:], [0.0]]),
        due_today=float(flows[0]),
        increases=Increases() if fund.terms == "real" else Increases.none(),
        revaluation=Increases(),
    )


def _plan_of_members(fund: Fund) -> Plan:
    cohorts, benefits = fund.cohorts, fund.benefits
    assert cohorts.accrued_pension is not None
    held = np.flatnonzero(cohorts.accrued_pension > 0)
    if not len(held):
        raise InputError.at(fund.members.source, "has no pension, so there is nothing to value")
    faults, built = Faults(), []
    for index in held:
        with faults.catching():
            built.append(_Cohort(fund, int(index)))
    faults.check()
    built.sort(key=lambda cohort: -cohort.ends)
    years = built[0].ends
    yearly = np.zeros((len(built), 7, years))
    yearly[:, MEMBER_FORCE:] = np.inf
    for rows, cohort in zip(yearly, built, strict=True):
        for row, values in cohort.yearly.items():
            rows[row, : len(values)] = values
    slots = 4 if benefits.spouse else 2 if yearly[:, LEAVE].any() else 1
    return Plan(
        amounts=np.array([cohort.amounts[:slots] for cohort in built]),
        retires=np.array([cohort.retires for cohort in built], dtype=np.int64),
        ends=np.array([cohort.ends for cohort in built], dtype=np.int64),
        salary_linked=np.array([cohort.salary_linked for cohort in built], dtype=np.int64),
        yearly=yearly,
        terms=np.array([cohort.terms for cohort in built]),
        weights=np.ones(years + 1),
        due_today=math.fsum(cohort.due_today for cohort in built),
        increases=benefits.increases,
        revaluation=benefits.revaluation,
    )


class _Cohort:
    """One cohort's part of the plan."""

    def __init__(self, fund: Fund, index: int) -> None:
        row = {name: column[index].item() for name, column in fund.cohorts.columns().items()}
        benefits = fund.benefits
        age, status, pension = int(row["age"]), row["status"], row["accrued_pension"]
        waiting = status in ("active", "deferred")
        self.retires = max(int(row["retirement_age"]) - age, 0) if waiting else 0
        self.salary_linked = status == "active" and not benefits.career_average
        force = fund.mortality.forces(row["sex"], age, fund.valuation_year, age + self.retires)
        self.yearly = {MEMBER_FORCE: force}
        if self.retires:
            self._add_service(fund, age, status == "active", row["effective_count"])
        spouse_share = 0.0
        if benefits.spouse and status != "dependant":
            spouse_share = benefits.spouse.fraction * benefits.spouse.proportion_married
            self._add_spouse(fund, age, row["sex"], benefits.spouse.husband_older_by)
        self.ends = max(len(values) for values in self.yearly.values())
        retained = 1 - benefits.commuted_share * waiting
        lump_sum = (
            benefits.lump_sum + benefits.commuted_share * benefits.commutation_factor
        ) * waiting
        self.terms = (retained, lump_sum, benefits.death_lump_sum, spouse_share)
        self.due_today = 0.0 if self.retires else lump_sum * pension
        self.amounts = (
            (pension, 0.0, 0.0, 0.0)
            if self.retires
            else (retained * pension, 0.0, spouse_share * pension, spouse_share * pension)
        )

    def _add_service(self, fund: Fund, age: int, active: bool, people: float) -> None:
        """The years until retirement. Deaths and leaving happen at a year's end, deaths first."""
        ages, benefits = age + np.arange(self.retires), fund.benefits
        survive = np.exp(-self.yearly[MEMBER_FORCE][: self.retires])
        growth, leaving = np.ones(self.retires), np.zeros(self.retires)
        if active and benefits.withdrawal is not None:
            leaving[:-1] = benefits.withdrawal.q(ages[:-1])
        if self.salary_linked:
            growth[:-1] = np.exp(fund.salaries.growth(ages[:-1]))
            own = fund.salaries.individual_volatility.at(ages[:-1])
            for bad in np.flatnonzero(~((own >= 0) & (own <= 1)))[:1]:
                cause = f"is {own[bad]:g} at age {ages[bad]}, and must lie between 0 and 1"
                raise InputError.at("salaries.individual_volatility", cause)
            for bad in np.flatnonzero(~((growth > 0.25) & (growth < 4)))[:1]:
                cause = f"multiplies salaries by {growth[bad]:g} in the year from age {ages[bad]}"
                raise InputError.at("salaries", cause)
            self.yearly[OWN_VOLATILITY] = own / math.sqrt(max(people, 1.0))
        elif active:
            growth += benefits.in_service_revaluation
        self.yearly |= {
            STAY: growth * survive * (1 - leaving),
            LEAVE: growth * survive * leaving,
            DIE: growth * (1 - survive),
            SURVIVE: survive,
        }

    def _add_spouse(self, fund: Fund, age: int, sex: str, husband_older_by: int) -> None:
        other, older_by = {
            "female": ("male", husband_older_by),
            "male": ("female", -husband_older_by),
        }.get(sex, (sex, 0))
        covered = fund.mortality.ages_covered(other)
        widowed_early = self.retires and self.yearly[DIE].any()
        first = 1 if widowed_early else self.retires
        first_age = min(age + older_by + first, covered[-1] - (self.retires - first))
        if first_age < covered[0]:
            raise InputError.at(
                "benefits.spouse",
                f"a spouse could be paid from age {first_age}, but the mortality tables "
                f"start at {covered[0]}",
            )
        force = fund.mortality.forces(other, first_age, fund.valuation_year, years_ahead=first)
        self.yearly[SPOUSE_FORCE] = np.concatenate([np.zeros(first), force])


def project(plan: Plan, inflation: float | Floats) -> Floats:
    """`expected_payments` of a plan."""
    rates = np.atleast_1d(inflation)
    rates = rates[np.minimum(np.arange(plan.years), len(rates) - 1)]
    increase = _real_factors(plan.increases, rates)
    revaluation = _real_factors(plan.revaluation, rates)
    retained, lump_sum, death_lump_sum, spouse_share = plan.terms.T
    amounts = np.zeros((JOINT + 1, len(plan.amounts)))
    amounts[: plan.amounts.shape[1]] = plan.amounts.T
    waiting, leavers, spouse, joint = amounts
    member = np.where(plan.retires == 0, waiting, 0.0)
    waiting = waiting - member
    yearly = np.ascontiguousarray(plan.yearly.transpose(2, 1, 0))
    living = np.exp(-yearly[:, MEMBER_FORCE : SPOUSE_FORCE + 1])
    last_retirement = plan.retires.max()
    payments = np.zeros(plan.years + 1)
    payments[0] = plan.due_today
    in_payment = (member + spouse - joint).sum()
    for year, rate in enumerate(yearly):
        payments[year] += plan.weights[year] * in_payment / 2
        member_lives, spouse_lives = living[year]
        member = member * (member_lives * increase[year])
        spouse = spouse * (spouse_lives * increase[year])
        joint = joint * (member_lives * spouse_lives * increase[year])
        in_payment = (member + spouse - joint).sum()
        payments[year + 1] = plan.weights[year + 1] * in_payment / 2
        if year >= last_retirement:
            continue
        waiting = waiting * np.where(plan.salary_linked, 1.0, revaluation[year])
        leavers = leavers * revaluation[year]
        dead = waiting * rate[DIE] + leavers * (1 - rate[SURVIVE])
        waiting, leavers = waiting * rate[STAY], leavers * rate[SURVIVE] + waiting * rate[LEAVE]
        staying = plan.retires != year + 1
        retiring = np.where(staying, 0.0, waiting + leavers)
        waiting, leavers = waiting * staying, leavers * staying
        member = member + retained * retiring
        spouse = spouse + spouse_share * (dead + retiring)
        joint = joint + spouse_share * retiring
        in_payment = (member + spouse - joint).sum()
        payments[year + 1] += (death_lump_sum * dead + lump_sum * retiring).sum()
    return payments[:-1]


def _real_factors(rule: Increases, inflation: Floats) -> Floats:
    return np.exp(math.log1p(rule.fixed) - (1 - rule.share) * inflation)
