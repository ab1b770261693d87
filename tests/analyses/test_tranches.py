"""The analyses of a fund with tranches and retirement rates, against funds made by hand."""

from dataclasses import replace

import pytest
from pytest import approx  # noqa: PT013

from tests.analyses import funds
from tests.analyses.funds import exact, simple_fund
from tp2 import Benefits, Increases, InputError, Members, MortalityTable, Pricer, Tranche
from tp2 import analyses as an

CAPPED = Increases(cap=0.02)
RULES = Benefits(
    tranches={
        "old": Tranche(increases=Increases.none(), normal_age=66),
        "new": Tranche(increases=CAPPED),
    },
    retirement=MortalityTable(65, [0.4, 0.5, 1]),
    early_reduction=0.04,
    late_increase=0.05,
)
PEOPLE = Members(
    [62, 62, 66, 68, 66],
    status=["active"] * 4 + ["pensioner"],
    salary=1000,
    tranches={"old": [10, 0, 30, 5, 50], "new": [40, 60, 10, 5, 0]},
)


def scheme(members=PEOPLE, rules=RULES):
    return replace(simple_fund(), members=members, benefits=rules, accrual_rate=0.02)


def value(fund):
    return exact(fund).deterministic_value()


def test_a_cap_that_is_certain_to_bite_is_all_in_the_deterministic_value():
    # With one age of retirement, the cap takes the same share of the pension on every path.
    fund = scheme(PEOPLE.select([1]), replace(RULES, retirement=None))
    steps = an.decompose(exact(fund))["holder"]
    assert steps["deterministic"] == approx(value(fund))
    assert steps["guarantees"] == approx(0, abs=1e-6 * abs(steps["leftover_risk"]))


def test_a_tranches_cap_costs_its_holder_when_inflation_is_uncertain():
    rules = replace(
        RULES, tranches={"old": Tranche(), "new": Tranche(increases=Increases(cap=0.09))}
    )
    steps = an.decompose(Pricer(scheme(rules=rules), funds.moving(), **funds.SMALL))
    assert steps.loc["guarantees", "none"] < -4 * steps.loc["guarantees", "none_error"] < 0


def test_each_cohort_keeps_its_tranches():
    cohorts = an.cohort_prices(exact(scheme())).cohorts
    alone = [value(scheme(PEOPLE.select(rows))) for rows in ([0, 1], [2], [3], [4])]
    assert (cohorts["deterministic"] * cohorts["accrued_pension"]).tolist() == approx(alone)


def test_model_points_keep_each_tranche_and_those_who_retire_today_apart():
    points = an.model_points(scheme()).members
    assert points.age.tolist() == [63, 68, 66]
    assert points.tranches["old"].tolist() == [40, 5, 50]
    assert points.tranches["new"].tolist() == [110, 5, 0]


def test_a_years_service_is_in_the_last_tranche():
    # The fourth is past the last age of retirement, and so earns nothing more.
    earned = replace(PEOPLE.select([0, 1, 2]), tranches={"old": 0, "new": 20})
    cost = an.accruing_cost(exact(scheme()))
    assert cost.loc["deterministic", "cost"] == approx(value(scheme(earned)))


def test_a_transfer_moves_each_tranche_to_the_receivers_rules():
    moving, staying = PEOPLE.select([0, 4]), PEOPLE.select([1, 2, 3])
    other = Benefits(
        tranches={"new": Tranche(), "gmp": Tranche(), "old": Tranche(increases=CAPPED)}
    )
    own = Members([60], tranches={"old": 1, "gmp": 2, "new": 3})
    arrived = replace(moving, tranches={**moving.tranches, "gmp": 0})
    for receiver, expected in (
        (scheme(own, other), scheme(arrived, other)),
        (simple_fund(), scheme(moving, Benefits())),
    ):
        found = an.transfer_value(exact(scheme()), moving, receiver)
        assert found.loc["receiving", "deterministic"] == approx(value(expected))
        assert found.loc["giving", "deterministic"] == approx(value(scheme(moving)))
    assert found.loc["giving", "without_members"] == approx(exact(scheme(staying)).run().price)


def test_a_transfer_never_guesses_a_tranche():
    receiver = scheme(Members([60], tranches={"new": 1}), Benefits(tranches={"new": Tranche()}))
    with pytest.raises(InputError, match="has the tranches new, but those who move hold old"):
        an.transfer_value(exact(scheme()), PEOPLE.select([0]), receiver)
    with pytest.raises(InputError, match="those who move have their pensions in none"):
        an.transfer_value(exact(), simple_fund().members, receiver)
    with pytest.raises(InputError, match="more pension in a tranche"):
        an.transfer_value(exact(scheme()), Members([62], tranches={"old": 11, "new": 0}))


def test_a_saver_has_the_increases_of_new_service_and_no_factors():
    found, plain = (
        an.target_contribution(exact(fund), age=61, salary=100, target=0.5)
        for fund in (scheme(), simple_fund(benefits=Benefits(increases=CAPPED)))
    )
    assert found.equals(plain)
