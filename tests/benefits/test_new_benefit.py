"""A new benefit is one file, and this is it: every system values the benefit defined here."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pytest

from tests.benefits import systems
from tests.benefits.systems import BASIS, INFLATION, INTEREST, fund_of, with_rules
from tp2 import Benefits, Increases, InputError, Members, Mortality, MortalityTable, funding
from tp2.benefits.ledger import RETIRING
from tp2.benefits.pots import Move, Paid


@dataclass(frozen=True)
class Bridge:
    """From retirement until the state pension, a share of the first pension, yearly in advance."""

    share: float
    until_age: int
    increases: Increases

    def add_to(self, ledger):
        bridge, cohorts = ledger.pot("bridge", "payment"), ledger.cohorts
        years = np.arange(max(self.until_age - cohorts.age.min(), 0))[:, None]
        due = cohorts.age + years < self.until_age
        ledger.share(RETIRING, bridge, self.share)
        ledger.moves += [
            Move(bridge, Paid.START, due),
            Move(bridge, bridge, due, self.increases, living=(ledger.member,)),
        ]


BRIDGE = Bridge(0.3, 67, Increases.fixed_at(0.01))
RETIRING_AT = {60: 0.25, 61: 0.5, 62: 1.0}
RULES = Benefits(retirement=MortalityTable(60, list(RETIRING_AT.values())), early_reduction=0.04)
MEMBERS = Members(
    [57, 50, 63, 64],
    "male",
    1,
    [20, 8, 5, 30],
    salary=[50, np.nan, np.nan, np.nan],
    status=["active", "deferred", "deferred", "pensioner"],
)
WITHOUT = fund_of(MEMBERS, RULES)
WITH = with_rules(WITHOUT, additional=[BRIDGE])


def direct_sum(age, pension, active=False):
    """The value of one member's bridge, over each age of retirement and each payment."""
    total, left = 0.0, 1.0
    for goes, rate in RETIRING_AT.items() if age < 62 else [(age, 1.0)]:
        forces = WITH.mortality.forces("male", age, 2025, goes)
        rises = sum(WITH.salaries.growth(x) for x in range(age, goes - 1)) * active
        first = pension * math.exp(rises) * (1 + INFLATION) ** (goes - age) * 0.96 ** (65 - goes)
        for paid_at in range(goes, 67):
            years, amount = paid_at - age, 0.3 * first * 1.01 ** (paid_at - goes)
            total += left * rate * amount * math.exp(-sum(forces[:years])) / (1 + INTEREST) ** years
        left *= 1 - rate
    return total


SYSTEMS = {
    "expected payments": lambda fund: systems.discounted(systems.payments(fund)),
    "funding": systems.by_funding,
    "simulator": systems.by_simulator,
}
WORTH = direct_sum(57, 20, active=True) + direct_sum(50, 8) + direct_sum(63, 5)


@pytest.mark.parametrize("value", SYSTEMS.values(), ids=SYSTEMS)
def test_its_value_is_the_direct_sum(value):
    assert value(WITH) - value(WITHOUT) == pytest.approx(WORTH, rel=1e-9)


def test_its_price_is_the_direct_sum():
    whole, rest = (systems.pricer(fund).run() for fund in (WITH, WITHOUT))
    assert whole.deterministic_value - rest.deterministic_value == pytest.approx(WORTH, rel=1e-9)
    assert whole.price - rest.price == pytest.approx(WORTH, rel=1e-9)


def test_future_service_earns_it_too():
    joining = replace(BASIS, entrants=funding.Entrants(Members([55], "male", 1, salary=40)))
    whole, rest = (funding.value(fund, joining) for fund in (WITH, WITHOUT))
    cost = (whole["unit_credit"].rate - rest["unit_credit"].rate) * 50
    assert cost == pytest.approx(direct_sum(57, 0.02 * 50, active=True), rel=1e-9)
    for name, method in whole.methods.items():
        assert method.normal_rate > rest[name].normal_rate
        assert whole.assets + method.contributions_value == pytest.approx(method.benefits_value)


@dataclass(frozen=True)
class Written:
    write: Callable

    def add_to(self, ledger):
        self.write(ledger)


def ill_health(ledger):
    for pot in ledger.active:
        ledger.divert(pot, 0.1 * ledger.cohorts.serving, ledger.pension, "ill health")


def test_a_new_way_out_of_service_is_in_the_head_count():
    whole, rest = (
        funding.value(fund, BASIS)["aggregate"].projection
        for fund in (with_rules(WITHOUT, additional=[Written(ill_health)]), WITHOUT)
    )
    assert whole.members[:5] == pytest.approx(rest.members[:5] * 0.9 ** np.arange(5))
    assert whole.payroll[:5] == pytest.approx(rest.payroll[:5] * 0.9 ** np.arange(5))


def test_payments_certain_may_outlast_every_life():
    def ten_years_certain(ledger):
        pots = [ledger.pot(f"certain {year}", "payment") for year in range(10)]
        ledger.open(pots[0], ledger.pensions)
        ledger.moves += [*map(Move, pots, pots[1:]), *(Move(pot, Paid.START) for pot in pots)]

    old = fund_of(Members([94], "male", 1, 2), Benefits())
    whole = systems.payments(with_rules(old, additional=[Written(ten_years_certain)]))
    assert whole.sum() - systems.payments(old).sum() == pytest.approx(20)


def for_ever(ledger):
    pot = ledger.pot("for ever", "payment")
    ledger.share(RETIRING, pot, 1.0)
    ledger.moves += [Move(pot, pot), Move(pot, Paid.END)]


def a_bonus(ledger):
    ledger.open(ledger.deferred, 0.1 * ledger.pensions * ledger.cohorts.active)


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (for_ever, "the pot 'for ever' never empties"),
        (ill_health, "'pension' depends on the member's life at an age below its mortality table"),
        (a_bonus, "funding cannot tell what future service adds"),
    ],
)
def test_what_would_go_missing_is_refused(write, words):
    rules = replace(RULES, additional=[Written(write)])
    with pytest.raises(InputError, match=f"benefits.additional.*{words}"):
        systems.by_funding(fund_of(MEMBERS, rules, Mortality(systems.table(1, 60))))
