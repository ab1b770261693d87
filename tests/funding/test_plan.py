import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from tp2 import InputError, MortalityTable, ResultWarning
from tp2.examples import khorasanee_plan
from tp2.funding import Amortization, contribution_ratio

NEW = khorasanee_plan()
RICH = replace(
    NEW,
    interest=0.06,
    exit_rate=MortalityTable(20, np.linspace(0.12, 0.03, 45)),
    withdrawal_rate=lambda age: 0.02,
    deferred_exit_rate=0.005,
    pensioner_survival=MortalityTable(60, np.linspace(0.01, 0.5, 45)),
    past_service=lambda age: (age - 20) / 3,
    pensions=lambda age: 40.0 if age < 90 else 0.0,
    deferred_pensions=3.0,
    entrants=lambda age: math.exp(-0.1 * (age - 20)),
    entrants_at={20: 2, 31: 5},
    entrant_multiple=lambda time: 1 + np.exp(-time / 10),
    entrant_growth=0.005,
    accrual=0.02,
    salary=lambda age: 10 + age,
    salary_growth=0.02,
    increases=0.015,
    revaluation=0.01,
)


def integral(function, low, high):
    cuts = np.unique([low, high, *range(math.ceil(low), math.ceil(high))])
    return sum(quad(function, a, b)[0] for a, b in itertools.pairwise(cuts))


@pytest.mark.parametrize("method", ["spread", "payroll", "level", "rolling"])
def test_contributions_and_assets_pay_for_the_benefits(method):
    amortization = Amortization(method, None if method == "spread" else 12)
    valuation = RICH.value(900, amortization=amortization)
    assert len(valuation.methods) == 4
    for answer in valuation.methods.values():
        assert 900 + answer.contributions_value == pytest.approx(answer.benefits_value, rel=1e-9)


@pytest.mark.parametrize(("compounding", "periods"), [("annual", 1), ("semiannual", 2)])
def test_a_plan_is_the_same_however_its_rates_are_quoted(compounding, periods):
    names = ("interest", "entrant_growth", "salary_growth", "increases", "revaluation")
    quoted = {name: periods * math.expm1(getattr(RICH, name) / periods) for name in names}
    plan = replace(RICH, compounding=compounding, **quoted)
    assert plan.interest > RICH.interest
    for one, other in ((plan, RICH), (plan.matured(), RICH.matured())):
        found, expected = (each.value(900).to_frame().to_numpy() for each in (one, other))
        assert found == pytest.approx(expected, rel=1e-10)


def test_an_unknown_compounding_is_refused():
    with pytest.raises(InputError, match="compounding"):
        replace(NEW, compounding="yearly")


def test_the_fund_of_a_new_plan_grows_into_the_mature_liability():
    projection = NEW.value(0, years=100)["unit_credit"].projection
    assert projection.fund[0] == 0
    assert projection.fund[95] == pytest.approx(NEW.matured().value().accrued_liability, rel=1e-9)
    assert projection.benefits[30] == pytest.approx(integral(NEW.benefits_at, 30, 31), rel=1e-9)
    assert projection.members == pytest.approx(projection.members[0], rel=1e-9)


def test_a_mature_plan_grows_only_with_salaries():
    plan = replace(
        NEW, salary=lambda age: age, salary_growth=0.01, increases=0.02, revaluation=0.015
    )
    plan = replace(plan, withdrawal_rate=0.03, deferred_exit_rate=0.01).matured()
    valuation = plan.value()
    answer, growth = valuation["unit_credit"], np.exp(0.01 * np.arange(60))
    assert answer.projection.fund == pytest.approx(valuation.accrued_liability * growth, rel=1e-9)
    income = answer.rate * valuation.payroll + 0.02 * valuation.accrued_liability
    assert plan.benefits_at(0) == pytest.approx(income, rel=1e-9)


def test_generalized_rate_against_nested_quadrature():
    plan = replace(
        NEW,
        entrants=lambda age: (65 - age) / 10,
        entrants_at={25: 4},
        entrant_growth=0.004,
        salary=lambda age: age,
        salary_growth=0.01,
        withdrawal_rate=0.04,
        deferred_exit_rate=0.01,
    )

    def along(function, start):
        return quad(lambda age: function(age) * math.exp(-0.04 * (age - start)), start, 65)[0]

    def pensions(start):  # A career from `start`, in units of today's salary scale.
        leavers = along(lambda z: 0.04 * z * (z - start) * math.exp(-0.01 * (65 - z)), start)
        stayers = 65 * (65 - start) * math.exp(-0.04 * (65 - start))
        return plan.annuity * math.exp(-0.03 * (65 - start)) * (leavers + stayers)

    def pay(start):
        return along(lambda age: age * math.exp(-0.03 * (age - start)), start)

    def everybody(each):
        spread = quad(lambda x: (plan.actives(x) + plan.entrants(x) / 0.016) * each(x), 20, 65)
        return spread[0] + 4 / 0.016 * each(25)

    valuation = plan.value()
    assert valuation["generalized"].rate == pytest.approx(everybody(pensions) / everybody(pay))
    assert valuation["entry_age"].normal_rate == pytest.approx(pensions(20) / pay(20))


def test_the_three_classical_methods_are_three_kinds_of_entrants():
    valuation = NEW.value()
    assert valuation["generalized"].rate == pytest.approx(valuation["unit_credit"].rate)
    assert valuation.recruitment[0] == pytest.approx(valuation["aggregate"].rate)
    ratio = valuation.recruitment[3] / valuation.recruitment[1]
    assert ratio == pytest.approx(contribution_ratio(20, 65, 0.05, 0.03, 2))
    empty = replace(NEW, actives=0, entrants_at={20: 10}).value()
    assert empty["generalized"].rate == pytest.approx(valuation["entry_age"].normal_rate)
    assert empty["generalized"].projection.benefits[:45] == pytest.approx(0)
    assert set(empty.unavailable) == {"unit_credit", "aggregate"}


def test_workforce_by_age():
    assert NEW.workforce_at(40.3, 70.1) == pytest.approx((NEW.actives(40.3), 20.3 / 2))
    assert NEW.workforce_at(20, 3) == (0, 0)
    assert replace(NEW, entrant_multiple=0).workforce_at(30, 15) == (0, 0)
    members = integral(lambda age: RICH.workforce_at(age, 7)[0], 20, 65)
    assert RICH.value()["generalized"].projection.members[7] == pytest.approx(members, rel=1e-8)


def test_workforce_obeys_its_differential_equations():
    def state(step):
        members, service = RICH.workforce_at(35.4 + step, 9.1 + step)
        return np.array([members, members * service])

    force, now = -math.log1p(-RICH.exit_rate.q(35)), state(0)
    joining = RICH.entrants(35.4) * RICH.entrant_multiple(9.1) * math.exp(0.005 * 9.1)
    change = (state(1e-4) - state(-1e-4)) / 2e-4
    assert change == pytest.approx([joining, now[0]] - force * now, rel=1e-6)


def test_a_workforce_that_needs_negative_entrants_is_named():
    with pytest.warns(ResultWarning, match="cannot sustain .* at ages 45, 46"):
        valuation = replace(NEW, exit_rate=0.01).value()
    assert valuation["generalized"].rate == pytest.approx(valuation["unit_credit"].rate)
    with pytest.warns(ResultWarning, match="at age 50\\."):
        replace(NEW, actives=lambda age: np.where(age < 50, 10, 5)).value()


@pytest.mark.parametrize("interest", [0.0, -0.01])
def test_only_a_closed_plan_has_a_value_without_interest(interest):
    with pytest.warns(ResultWarning, match="no finite value"):
        valuation = replace(NEW, interest=interest).value()
    with pytest.raises(InputError, match="no finite value"):
        valuation["generalized"]
    ratio = valuation["aggregate"].rate / valuation["unit_credit"].rate
    assert ratio == pytest.approx(contribution_ratio(20, 65, 0.05, interest, -1))
    closed = replace(NEW, interest=interest, entrants=0).value()
    assert closed["generalized"].rate == valuation["aggregate"].rate


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"entry_age": 20.5}, "entry_age: must be a whole number"),
        ({"retirement_age": 20}, "must be above the entry age"),
        ({"withdrawal_rate": 0.06}, "is above exit_rate"),
        ({"entrants": lambda age: 30 - age}, "entrants, age 30.01: must be finite, not negative"),
        ({"actives": math.nan}, "actives"),
        ({"actives": lambda age: "many"}, "one real number"),
        ({"exit_rate": MortalityTable(25, [0.1] * 50)}, "covers ages 25 to 74, not 20"),
        ({"pensioner_survival": lambda age: age}, "must not rise"),
        ({"pensioner_survival": lambda age: 60 - age}, "must be positive"),
        ({"pensions": 1}, "no pensioner is alive"),
        ({"entrants_at": {65: 1}}, "at most 64"),
        ({"salary_growth": 0.01}, "needs a salary"),
        ({"actives": 0}, "no active members and no entrants"),
    ],
)
def test_refuses_in_words(change, words):
    with pytest.raises(InputError, match=words):
        replace(NEW, **change).value()
