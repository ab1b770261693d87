import pickle
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.reference.funding import Reference
from tp2 import (
    AgeDecay,
    Benefits,
    CashFlowFund,
    Curve,
    ImprovementScale,
    Increases,
    InputError,
    Members,
    Mortality,
    MortalityTable,
    ResultWarning,
    Salaries,
    SpousePension,
)
from tp2.benefits import Tranche
from tp2.examples import funding_case
from tp2.funding import Amortization, Basis, Entrants, value
from tp2.members.projection import expected_payments

LEAVING = MortalityTable(40, np.linspace(0.2, 0.05, 22))
RETIRING = MortalityTable(57, [0.1, 0, 0.3, 0.2, 0.5, 0.4, 1])
RULES = {
    "plain": Benefits(),
    "final salary": Benefits(
        increases=Increases(share=0.8, floor=0.01, cap=0.025),
        revaluation=Increases(cap=0.03),
        withdrawal=LEAVING,
        spouse=SpousePension(fraction=0.6, proportion_married=0.8),
        lump_sum=2,
        commuted_share=0.25,
        commutation_factor=12,
        death_lump_sum=4,
    ),
    "career average": Benefits(
        increases=Increases.none(),
        revaluation=Increases.fixed_at(0.02),
        career_average=True,
        in_service_revaluation=0.016,
        withdrawal=LEAVING,
        spouse=SpousePension(fraction=0.5, husband_older_by=-2),
    ),
}
RULES["retirement rates"] = replace(
    RULES["final salary"],
    retirement=RETIRING,
    early_reduction=MortalityTable(57, np.linspace(0.06, 0.03, 8)),
    late_increase=0.05,
    floor_timing="late",
    increases=Increases(floor=0.03, cap=0.035),
    tranches={
        "old": Tranche(increases=Increases.fixed_at(0.03), normal_age=60),
        "new": Tranche(revaluation=Increases(floor=0.01, cap=0.015)),
    },
)
RULES["career average, in tranches"] = replace(
    RULES["career average"],
    retirement=RETIRING,
    early_reduction=0.04,
    tranches={"old": Tranche(), "new": Tranche(revaluation=Increases(cap=0.01), normal_age=65)},
)
JOINERS = Members([56, 58], ["male", "female"], [2, 1], salary=[90, 40])
FLAT = Basis(interest=0.06, inflation=0.02, entrants=Entrants(JOINERS))


def add(total, payments, times=1.0):
    for date, amount in payments.items():
        total[date] += times * amount


def under(rules, fund):
    """The fund with these rules. If they have tranches, each row's pension is split unequally."""
    members = fund.members
    if rules.tranches:
        whole = np.fmax(members.accrued_pension, 0.02 * members.salary * members.service)
        old = whole * np.linspace(0.1, 1, len(members))
        members = replace(members, tranches={"old": old, "new": whole - old})
    return replace(fund, members=members, benefits=rules)


def reference_totals(fund, basis, accrual_rate):
    """Today's members, one row at a time: all benefits, the leavers' part, and pay."""
    totals, names = [defaultdict(float) for _ in range(3)], list(fund.benefits.tranches) or [None]
    for name in names:
        reference = Reference(fund, basis, name)
        for row in fund.members.to_frame().itertuples():
            age, retires = int(row.age), 61 if row.sex == "female" else 63
            pension = getattr(row, name or "accrued_pension")
            if row.status == "active":
                accrued = pension if name else 0.02 * row.salary * row.service
                salary = row.salary * (name == names[-1])
                career = row.sex, age, retires, row.service, salary, accrued, accrual_rate
                for total, part in zip(totals, reference.career(*career), strict=True):
                    add(total, part)
            elif row.status == "deferred":
                reference.defer(totals[0], pension, row.sex, age, 0, retires)
            else:
                chances = reference.living(row.sex, age, 0)
                reference.pay_for_life(totals[0], pension, 0, chances)
                if row.status == "pensioner":
                    reference.pay_spouse(totals[0], pension, row.sex, age, 0, chances)
    return reference, totals


@pytest.mark.parametrize("rules", RULES)
def test_against_the_reference(small_fund, rules):
    scale = ImprovementScale(40, np.linspace(0, 0.03, 60 * 20).reshape(60, 20), 2011)
    fund = small_fund(
        mortality=replace(small_fund().mortality, table_year=2012, trend=-0.004, improvement=scale),
        salaries=Salaries(general_mean=0.01, individual_mean=AgeDecay(0, 0.5, 0.06)),
    )
    fund = under(RULES[rules], fund)
    multiples = [2, 0.5, 1, 3, 0]
    basis = Basis(
        interest=Curve([1, 7, 30], [0.02, 0.05, 0.06]),
        inflation=Curve([2, 5, 20], [0.0, 0.04, 0.025]),
        assets=500,
        entrants=Entrants(
            JOINERS, per_year=6, growth=0.02, multiples=multiples, salary_growth=0.03
        ),
        vesting_years=4,
        withdrawal_multiples=[3, 1, 0.5],
    )
    valuation = value(fund, basis)
    reference, past = reference_totals(fund, basis, 0.0)
    _, whole = reference_totals(fund, basis, 0.02)
    worth, accrued = reference.value, reference.value(past[0])
    assert valuation.accrued_liability == pytest.approx(accrued, rel=1e-11)
    for name in ("aggregate", "generalized"):
        answer = valuation[name]
        assert answer.rate == pytest.approx((worth(whole[0]) - 500) / worth(whole[2]), rel=1e-11)
        leavers = (worth(whole[1]) - worth(past[1])) / worth(whole[2])
        assert answer.withdrawal_rate == pytest.approx(leavers, rel=1e-11)
        yearly = [
            sum(whole[0][year, end] / reference.prices[year + end] for end in (0, 1))
            for year in range(60)
        ]
        assert answer.projection.benefits == pytest.approx(yearly, rel=1e-10, abs=1e-12)
        for time, multiple in enumerate(multiples, 1):
            grown = 2 * multiple * (1.02 * 1.03) ** time * reference.prices[time]
            for sex, age, retires, salary in (("male", 56, 63, 90), ("female", 58, 61, 40)):
                career = reference.career(sex, age, retires, 0, salary, 0, 0.02, time)
                for total, part in zip(whole, career, strict=True):
                    add(total, part, grown)
    men, women = (
        reference.career(sex, 56, retires, 0, salary, 0, 0.02)
        for sex, retires, salary in (("male", 63, 90), ("female", 61, 40))
    )
    entry = (worth(men[0]) + worth(women[0])) / (worth(men[2]) + worth(women[2]))
    assert valuation["entry_age"].normal_rate == pytest.approx(entry, rel=1e-11)


@pytest.mark.parametrize("rules", RULES)
def test_the_liability_and_unit_credit_cost_are_those_of_the_pricing(small_fund, rules):
    fund = under(RULES[rules], small_fund())
    valuation = value(fund, FLAT)

    def worth(fund):
        payments = expected_payments(fund, np.log(1.02), "on_time")
        return payments @ (1.02 / 1.06) ** np.arange(len(payments))

    assert valuation.accrued_liability == pytest.approx(worth(fund), rel=1e-11)
    in_service = replace(fund, members=fund.members.select([0, 1, 2, 3])).accruing()
    cost = valuation["unit_credit"].rate * valuation.payroll
    assert cost == pytest.approx(worth(in_service), rel=1e-11)


def test_entrants_for_ever_are_a_perpetuity_of_one_intake(small_fund):
    fund = small_fund(benefits=RULES["final salary"])
    basis = replace(FLAT, interest=0.035)
    ratio = 1.02 * np.exp(0.01) / 1.035
    assert ratio**200 > 0.3
    for_ever = value(fund, basis)["generalized"]
    lump = Entrants(JOINERS, multiples=[1 / (1 - ratio), 0])
    at_once = value(fund, replace(basis, entrants=lump))["generalized"]
    assert for_ever.rate == pytest.approx(at_once.rate, rel=1e-10)
    assert for_ever.benefits_value == pytest.approx(at_once.benefits_value, rel=1e-10)


@pytest.mark.parametrize("rules", ["final salary", "retirement rates"])
def test_a_stationary_workforce_pays_the_unit_credit_rate_for_ever(small_fund, rules):
    salaries = Salaries(general_mean=0.01, individual_mean=AgeDecay(0.02))
    fund = under(RULES[rules], small_fund(salaries=salaries))
    with pytest.warns(ResultWarning, match="cannot sustain .* at ages 56, 58, 62\\."):
        valuation = value(fund, Basis(interest=0.06, inflation=0.02))
    projection = valuation["unit_credit"].projection
    assert projection.members == pytest.approx(7)
    assert projection.payroll == pytest.approx(370 * np.exp(0.01 * np.arange(60)))
    assert valuation["generalized"].rate == pytest.approx(valuation["unit_credit"].rate)
    assert valuation["entry_age"].projection.members[0] == 7


@pytest.mark.parametrize("rules", ["plain", "retirement rates"])
def test_entrants_of_one_age_in_a_new_plan_pay_the_entry_age_rate(small_fund, rules):
    fund = under(RULES[rules], small_fund(members=small_fund().members.select([7])))
    entrants = Entrants(Members([50], "male", 3, salary=90))
    valuation = value(fund, replace(FLAT, entrants=entrants))
    assert valuation["generalized"].rate == pytest.approx(valuation["entry_age"].rate)
    with pytest.raises(InputError, match="no active members today"):
        valuation["aggregate"]


def test_a_plan_with_no_past_service_has_only_a_cost(small_fund):
    new, old = (Members([50], "male", 2, salary=90, service=years) for years in (0, 7))
    first, second = (value(small_fund(members=members), FLAT) for members in (new, old))
    assert first.accrued_liability == 0
    assert first["aggregate"].normal_rate == pytest.approx(second["aggregate"].normal_rate)


def test_with_retirement_rates_members_work_until_the_last_age(small_fund):
    rules = Benefits(retirement=MortalityTable(64, [0.5, 0, 0.25, 0.5, 1]))
    fund = small_fund(members=small_fund().members.select([4]), benefits=rules)
    valuation = value(fund, replace(FLAT, entrants=Entrants.none()))
    living = np.exp(-fund.mortality.forces("male", 66, 2020, 68)[0])
    assert valuation["aggregate"].projection.members[:3] == pytest.approx([1, 0.5 * living, 0])
    assert not any("retire today" in note for note in valuation.notes)


CASE = funding_case()


@given(
    st.floats(0.05, 0.12),
    st.floats(-0.02, 0.01),
    st.sampled_from(["spread", "payroll", "level", "rolling"]),
    st.integers(0, 5),
    st.floats(0, 1e6),
)
def test_every_fund_rolls_forward_from_the_assets(interest, growth, method, vesting, assets):
    basis = replace(
        CASE.funding,
        interest=Curve([5, 40], [0.03, interest]),
        entrants=replace(CASE.funding.entrants, growth=growth),
        amortization=Amortization(method, None if method == "spread" else 9),
        vesting_years=vesting,
        assets=assets,
    )
    valuation = value(CASE.fund, basis)
    real = basis.interest.discount(np.arange(61)) * 1.025 ** np.arange(61)
    for answer in valuation.methods.values():
        assert assets + answer.contributions_value == pytest.approx(answer.benefits_value, rel=1e-9)
        flows = answer.projection
        assert flows.contributions[0] == pytest.approx(answer.rate * valuation.payroll)
        # Benefits fall at the two ends of a year, so their value lies between these two.
        spent = (flows.fund + flows.contributions)[:-1] - flows.fund[1:] * (real[1:] / real[:-1])[
            :-1
        ]
        share, late = spent / flows.benefits[:-1], (real[1:] / real[:-1])[:-1]
        assert ((share - 1) * (share - late) < 0).all()


@pytest.mark.parametrize("method", ["payroll", "level", "rolling"])
def test_amortization(method):
    def answer(**changes):
        return value(CASE.fund, replace(CASE.funding, **changes))["generalized"]

    paying = answer(amortization=Amortization(method, 10))
    extra = paying.projection.contributions - answer(assets=None).projection.contributions
    years, annuity = np.arange(60), (1 - 1.06**-10) / (0.06 / 1.06)
    expected = {
        "payroll": paying.deficit_rate * paying.projection.payroll * (years < 10),
        "level": paying.deficit / annuity * (years < 10) / 1.025**years,
        "rolling": paying.deficit / annuity * ((1 - 1 / annuity) * 1.06 / 1.025) ** years,
    }
    assert extra == pytest.approx(expected[method], abs=1e-6)


def test_members_without_salaries_pay_a_level_sum(small_fund):
    members = Members([60, 61], "male", [2, 4], [10, 30], accruing_pension=[1, 2])
    entrants = Entrants(Members([58], "male", 2, accruing_pension=1))
    fund = small_fund(members=members, accrual_rate=None)
    valuation = value(fund, replace(FLAT, entrants=entrants))
    assert (valuation.rates_per, valuation.payroll) == ("member", 6)
    answer = valuation["generalized"]
    assert answer.projection.contributions == pytest.approx(answer.rate * answer.projection.members)
    for answer in valuation.methods.values():
        assert valuation.assets + answer.contributions_value == pytest.approx(answer.benefits_value)


def test_divergent_entrants_leave_the_other_methods(small_fund):
    fund, basis = small_fund(), replace(FLAT, interest=0.025)
    with pytest.warns(ResultWarning, match="grows by 1.01% a year and interest is only 0.49%"):
        valuation = value(fund, basis)
    closed = value(fund, replace(basis, entrants=Entrants.none()))
    assert list(valuation.unavailable) == ["generalized"]
    assert valuation["unit_credit"] == closed["unit_credit"]
    assert closed["generalized"] == closed["aggregate"]
    assert np.isfinite(valuation.to_frame()).all(axis=None)


def test_assumptions_are_noted(small_fund):
    late = Entrants(Members([50, 64], "male", [3, 1], salary=[90, 30]))
    notes = " ".join(value(small_fund(), replace(FLAT, entrants=late, vesting_years=2)).notes)
    for words in ("retirement age (1) retire today", "25.0% of", "no effect", "No assets"):
        assert words in notes


def test_row_order_and_horizon_change_no_rate(small_fund):
    fund = small_fund(benefits=RULES["final salary"])
    basis = replace(FLAT, vesting_years=5)
    first = value(fund, basis)
    shuffled = replace(fund, members=fund.members.select(np.arange(9)[::-1]))
    second = value(shuffled, replace(basis, years=150))
    assert second.to_frame().to_numpy() == pytest.approx(first.to_frame().to_numpy())
    assert pickle.loads(pickle.dumps(first)) == first


@dataclass(frozen=True, kw_only=True)
class WithDisability(Benefits):
    disability_pension: float = 0.0


NAN = np.nan
ELDERLY = Mortality(MortalityTable(61, [0.1] * 40))


@pytest.mark.parametrize(
    ("fund", "basis", "words"),
    [
        ({"benefits": WithDisability(disability_pension=1)}, {}, "disability_pension: is a rule"),
        ({"members": Members([40], "male", 1, 5)}, {}, "does not say what future service earns"),
        ({"members": Members([70], "male", 1, 5)}, {"entrants": Entrants()}, "no active members"),
        (
            {"members": Members([40, 41], "male", 1, 5, salary=[9, NAN], accruing_pension=1)},
            {},
            "row 2, column salary: is needed for the payroll",
        ),
        (
            {"members": Members([45], "male", 1, 5, salary=9), "benefits": RULES["final salary"]},
            {"vesting_years": 3},
            "needs the service of every active member",
        ),
        (
            {"mortality": ELDERLY, "benefits": RULES["final salary"]},
            {},
            "spouse could be paid from age 60",
        ),
        ({}, {"entrants": Entrants(Members([50], "male", salary=0))}, "entrants: have no pay"),
        ({}, {"entry_age": 61}, "below the retirement age of 61"),
        ({"benefits": RULES["final salary"]}, {"entry_age": 30}, "withdrawal table starts at 40"),
        ({}, {"entrants": Entrants(Members([70], "male", salary=1))}, "all reached retirement"),
        ({}, {"entrants": Entrants(Members([50], "male"))}, "entrants need a salary"),
        ({}, {"entrants": Entrants(Members([50], salary=1))}, "column sex"),
    ],
)
def test_refuses_in_words(small_fund, fund, basis, words):
    with pytest.raises(InputError, match=words):
        value(small_fund(**fund), replace(FLAT, **basis))


def test_refuses_cash_flows():
    with pytest.raises(InputError, match="only cash flows"):
        value(CashFlowFund([1], [1], terms="real"), FLAT)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Basis(interest=6, inflation=NAN), "(?s)3% is written 0.03.*inflation"),
        (lambda: replace(FLAT, assets=-1, years=151), "(?s)assets.*years"),
        (lambda: replace(FLAT, withdrawal_multiples=[]), "needs between 1 and 150"),
        (lambda: Entrants(JOINERS, multiples=[1, -1]), "multiples"),
        (lambda: Entrants(per_year=5), "needs the entrants' ages"),
        (lambda: Entrants(Members([30], salary=1, service=2)), "bring no past service"),
        (lambda: Entrants(Members([30], salary=1, tranches={"old": 2})), "bring no past"),
        (lambda: Amortization("level"), "years: is needed"),
        (lambda: Amortization("spread", 5), "needs a method with a period"),
    ],
)
def test_a_bad_basis_is_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_curves_imply_inflation_at_every_term():
    nominal, real = Curve([1, 10, 30], [0.04, 0.05, 0.045]), Curve([2.5, 25], [0.0, 0.02])
    terms = np.arange(0.0, 120)
    prices = Basis.from_curves(nominal, real).inflation.log_growth(terms)
    assert prices == pytest.approx(nominal.log_growth(terms) - real.log_growth(terms))
