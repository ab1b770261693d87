"""Retirement rates and factors, against fixed ages; and the engine against the reference."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.benefits.systems import (
    BASIS,
    MEMBERS,
    MORTALITY,
    RULES,
    discounted,
    fund_of,
    payments,
    table,
    with_rules,
)
from tests.reference.funding import Reference
from tp2 import (
    Benefits,
    Increases,
    InputError,
    Members,
    Mortality,
    MortalityTable,
    SpousePension,
    load_case,
)
from tp2.members.projection import expected_payments

SCHEME = Path(__file__).parents[1] / "scheme"
ONE_TRANCHE = replace(RULES, tranches={})
FIXED_AGE = replace(ONE_TRANCHE, retirement=None, early_reduction=0.0, late_increase=0.0)


def padded(fund):
    paid = payments(fund)
    return np.pad(paid, (0, 120 - len(paid)))


def member(age, status, rules, **changes):
    return fund_of(Members([age], "male", 1, 10, status=status), rules, **changes)


def mixture(age, status, rules, factor):
    """The payments of each fixed retirement age, weighted by its chance and by its factor."""
    rates, left, total = RULES.retirement, 1.0, 0.0
    for goes in range(max(age + 1, rates.first_age), rates.last_age + 1):
        fixed = member(age, status, rules, retirement_age=goes)
        total += left * rates.q(goes) * factor(goes) * padded(fixed)
        left *= 1 - rates.q(goes)
    return total


@pytest.mark.parametrize("status", ["active", "deferred"])
@pytest.mark.parametrize("age", [40, 57, 58, 62, 66])
@pytest.mark.parametrize("career_average", [False, True])
def test_rates_are_a_mixture_of_fixed_ages(age, status, career_average):
    rules = replace(FIXED_AGE, career_average=career_average)
    found = padded(member(age, status, replace(rules, retirement=RULES.retirement)))
    assert found == pytest.approx(mixture(age, status, rules, lambda goes: 1), rel=1e-11)


EARLY, LATE = MortalityTable(58, np.linspace(0.06, 0.03, 7)), MortalityTable(66, [0.05, 0.07])


@pytest.mark.parametrize("status", ["active", "deferred"])
@pytest.mark.parametrize(
    ("early", "late", "factor"),
    [
        (0.04, 0.06, lambda x: 0.96 ** (65 - x) if x < 65 else 1.06 ** (x - 65)),
        (
            EARLY,
            LATE,
            lambda x: {65: 1, 66: 1.05, 67: 1.07**2}.get(x) or (1 - EARLY.q(x)) ** (65 - x),
        ),
    ],
)
def test_factors_multiply_what_is_paid_on_retiring(status, early, late, factor):
    rules = replace(FIXED_AGE, spouse=None, death_lump_sum=0)
    flexible = replace(
        rules, retirement=RULES.retirement, early_reduction=early, late_increase=late
    )
    found = padded(member(50, status, flexible))
    assert found == pytest.approx(mixture(50, status, rules, factor), rel=1e-11)


def test_what_is_paid_on_death_before_retirement_is_not_reduced():
    reduced, whole = (
        payments(member(50, "active", replace(ONE_TRANCHE, early_reduction=early)))
        for early in (0.2, 0.0)
    )
    assert reduced[1:8].min() > 0
    assert reduced[:8] == pytest.approx(whole[:8], rel=1e-13)
    assert reduced[8] < whole[8]


def test_a_table_of_factors_must_cover_the_ages_needed():
    with pytest.raises(
        InputError, match="early_reduction: covers ages 60 to 61, but is needed at 58"
    ):
        payments(with_rules(fund_of(), early_reduction=MortalityTable(60, [0.04, 0.04])))


@pytest.mark.parametrize("status", ["active", "deferred"])
@pytest.mark.parametrize("age", [67, 70])
def test_those_at_or_past_the_last_age_retire_today(age, status):
    expected = 1.06 ** (age - 65) * payments(member(age, status, FIXED_AGE))
    assert payments(member(age, status, ONE_TRANCHE)) == pytest.approx(expected, rel=1e-12)
    assert expected[0] == pytest.approx(10 * 1.06 ** (age - 65) * (1.5 + 0.2 * 15 + 0.8 / 2))


@pytest.mark.parametrize(("case", "value"), [("one_rule", 691_042_717), ("case", 620_619_818)])
def test_the_schemes_deterministic_value(case, value):
    read, dates = load_case(SCHEME / f"{case}.toml"), np.arange(130)
    real, nominal = read.economy.real_curve, read.economy.nominal_curve
    paid = expected_payments(read.fund, np.diff(nominal.log_growth(dates) - real.log_growth(dates)))
    assert paid @ real.discount(dates[: len(paid)]) == pytest.approx(value, rel=1e-8)


def assert_as_the_reference(fund):
    total, cohorts = defaultdict(float), fund.cohorts.to_frame()
    for name in fund.benefits.tranches or [None]:
        reference = Reference(fund, BASIS, name)
        for row in cohorts.itertuples():
            age, retires = int(row.age), int(row.retirement_age)
            pension = getattr(row, name or "accrued_pension")
            if row.status == "active":
                for date, paid in reference.career(row.sex, age, retires, 0, 0, pension, 0)[
                    0
                ].items():
                    total[date] += paid
            elif row.status == "deferred":
                reference.defer(total, pension, row.sex, age, 0, retires)
            else:
                chances = reference.living(row.sex, age, 0)
                reference.pay_for_life(total, pension, 0, chances)
                if row.status == "pensioner":
                    reference.pay_spouse(total, pension, row.sex, age, 0, chances)
    expected = np.zeros(130)
    for (year, end), paid in total.items():
        expected[year + end] += paid / reference.prices[year + end]
    found = payments(fund, "on_time")
    assert discounted(found) > 0
    assert np.pad(found, (0, 130 - len(found))) == pytest.approx(expected, rel=1e-10, abs=1e-12)


EDGES = {
    "everybody": fund_of(),
    "only pensioners": fund_of(MEMBERS.select([7, 8])),
    "only a dependant": fund_of(MEMBERS.select([9])),
    "nobody waits": fund_of(MEMBERS.select([4, 7, 9])),
    "one active member": fund_of(MEMBERS.select([1])),
    "one year to wait": fund_of(MEMBERS.select([3])),
    "an empty tranche": fund_of(MEMBERS.select([0, 6]), retirement_ages={"female": 62}),
    "the table's last age": member(MORTALITY.table_for("male").closing_age, "pensioner", FIXED_AGE),
    "a spouse older than the table": fund_of(Members([96, 99], "female", 1, 5), FIXED_AGE),
    "a spouse who outlives the table": with_rules(
        member(90, "pensioner", FIXED_AGE), spouse=SpousePension(fraction=1, husband_older_by=20)
    ),
    "unknown sex": fund_of(replace(MEMBERS, sex="unknown"), mortality=Mortality(table(1))),
    "shared between the sexes": fund_of(replace(MEMBERS, sex="unknown"), female_share=0.3),
    "all leave at once": with_rules(fund_of(), withdrawal=MortalityTable(20, [1.0] * 50)),
    "all go early": with_rules(fund_of(), retirement=MortalityTable(55, [0, 1, 0.5, 1])),
}


@pytest.mark.parametrize("name", EDGES)
def test_edge_cases_are_as_the_reference(name):
    assert_as_the_reference(EDGES[name])


@pytest.mark.parametrize("seed", range(12))
def test_random_funds_with_one_retirement_age_are_as_the_reference(seed):
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    status = random.choice(["active", "deferred", "pensioner", "dependant"], 6)
    waiting = np.isin(status, ["active", "deferred"])
    members = Members(
        np.where(waiting, random.uniform(25, 68, 6), random.uniform(55, 95, 6)),
        random.choice(["female", "male"], 6),
        1,
        random.uniform(1, 9, 6),
        status=status,
        retirement_age=random.choice([60, 63, 65], 6),
    )
    indices = Increases(), Increases.none(), Increases(share=0.6), Increases(floor=0.035, cap=0.05)
    rules = Benefits(
        increases=pick(*indices),
        revaluation=pick(*indices),
        career_average=pick(False, True),
        withdrawal=pick(None, RULES.withdrawal),
        spouse=pick(None, SpousePension(fraction=0.5, husband_older_by=pick(-4, 0, 7))),
        lump_sum=pick(0, 3),
        commuted_share=pick(0, 0.25),
        commutation_factor=12,
        death_lump_sum=pick(0, 4),
    )
    assert_as_the_reference(fund_of(members, rules, pick(MORTALITY, Mortality(table(1)))))
