"""Each benefit against a sum that can be checked by hand, and against the reference's sums."""

import math
from dataclasses import replace

import numpy as np
import pytest

from tests.pricing import funds
from tests.reference.pricing.liabilities import Liabilities
from tests.reference.pricing.proxy import ClosedForms
from tp2 import (
    Benefits,
    BySex,
    CashFlowFund,
    Curve,
    Increases,
    InputError,
    Members,
    Mortality,
    MortalityTable,
    Pricer,
    Salaries,
    SalaryScale,
    SpousePension,
    Tranche,
)

# Real interest is 2% and inflation 4%; salaries rise by 1% more. Of those who have not retired,
# 1% die each year, and of pensioners, 10% of women and 20% of men, until all die at 70.
v, PRICES, RISE = 1 / 1.02, 1.04, 1.01
CERTAIN = funds.still_economy(
    real_curve=Curve.flat(0.02, compounding="annual"),
    nominal_curve=Curve.flat(1.02 * PRICES - 1, compounding="annual"),
)
LIVES = Mortality(BySex(MortalityTable(55, [0.1] * 15), MortalityTable(55, [0.2] * 15)))
DYING = replace(LIVES, before_retirement=MortalityTable(20, [0.01] * 45))
HALF = SpousePension(fraction=0.5, proportion_married=0.8, husband_older_by=2)
TENTH_LEAVE = MortalityTable(20, [0.1] * 45)


def annuity(p, years, growth=1.0):
    """Half of 1 now, and 1 at each later birthday up to `years`: a geometric series."""
    ratio = p * growth * v
    return (1 - ratio ** (years + 1)) / (1 - ratio) - 0.5


WOMAN = annuity(0.9, 5)
FORMS = {
    "a pensioner": ("pensioner", 65, {}, LIVES, WOMAN),
    "a pensioner in her last year": ("pensioner", 70, {}, LIVES, 0.5),
    "final salary": ("active", 62, {}, LIVES, RISE**2 * v**3 * WOMAN),
    "death before retirement": ("active", 62, {}, DYING, RISE**2 * (0.99 * v) ** 3 * WOMAN),
    "a deferred member": ("deferred", 62, {}, DYING, (0.99 * v) ** 3 * WOMAN),
    "fixed revaluation": (
        "deferred", 62, {"revaluation": Increases.fixed_at(0.05)}, LIVES,
        (1.05 / PRICES * v) ** 3 * WOMAN,
    ),
    "no increases": (
        "pensioner", 65, {"increases": Increases.none()}, LIVES, annuity(0.9, 5, 1 / PRICES),
    ),
    "fixed increases": (
        "deferred", 63, {"increases": Increases.fixed_at(0.03)}, LIVES,
        v**2 * annuity(0.9, 5, 1.03 / PRICES),
    ),
    "a share of inflation": (
        "pensioner", 65, {"increases": Increases(share=0.75)}, LIVES,
        annuity(0.9, 5, PRICES**-0.25),
    ),
    "withdrawal": (
        "active", 62, {"withdrawal": TENTH_LEAVE, "revaluation": Increases.none()}, LIVES,
        (0.1 * RISE / PRICES**2 + 0.09 * RISE**2 / PRICES + 0.81 * RISE**2) * v**3 * WOMAN,
    ),
    "career average": (
        "active", 62, {"career_average": True, "in_service_revaluation": 0.016}, LIVES,
        (1.016 * v) ** 3 * WOMAN,
    ),
    "career average, whose leavers lose the further rate": (
        "active", 63,
        {"career_average": True, "in_service_revaluation": 0.016, "withdrawal": TENTH_LEAVE},
        LIVES, (0.1 * 1.016 + 0.9 * 1.016**2) * v**2 * WOMAN,
    ),
    "a lump sum": ("deferred", 63, {"lump_sum": 3}, LIVES, v**2 * (3 + WOMAN)),
    "a lump sum that is overdue": ("deferred", 66, {"lump_sum": 3}, LIVES, 3 + annuity(0.9, 4)),
    "no lump sum for a pensioner": (
        "pensioner", 65, {"lump_sum": 3, "commuted_share": 0.25, "commutation_factor": 12}, LIVES,
        WOMAN,
    ),
    "commutation": (
        "deferred", 63, {"commuted_share": 0.25, "commutation_factor": 12}, LIVES,
        v**2 * (3 + 0.75 * WOMAN),
    ),
    "a lump sum on death": (
        "deferred", 63, {"death_lump_sum": 5}, DYING,
        5 * (0.01 * v + 0.99 * 0.01 * v**2) + (0.99 * v) ** 2 * WOMAN,
    ),
    "a husband, who is older": (
        "pensioner", 65, {"spouse": HALF}, LIVES,
        WOMAN + 0.4 * (annuity(0.8, 3) - annuity(0.8 * 0.9, 3)),
    ),
    "a husband, who outlives the table of her life": (
        "pensioner", 69, {"spouse": replace(HALF, husband_older_by=-4)}, LIVES,
        annuity(0.9, 1) + 0.4 * (annuity(0.8, 5) - annuity(0.8 * 0.9, 1)),
    ),
    "a husband's pension, which is not commuted and is paid on early death too": (
        "deferred", 64, {"spouse": HALF, "commuted_share": 1, "commutation_factor": 2}, DYING,
        v * (0.99 * 2 + 0.4 * (annuity(0.8, 3) - 0.99 * annuity(0.8 * 0.9, 3))),
    ),
    "no spouse for a dependant": ("dependant", 65, {"spouse": HALF}, LIVES, WOMAN),
}  # fmt: skip


def woman(status, age, benefits, mortality=LIVES, **more):
    more.setdefault("salaries", Salaries(general_mean=math.log(RISE)))
    members = Members([age], "female", 1, [1.0], status=status)
    return funds.fund_of(members, Benefits(**benefits), mortality, **more)


def certain_price(fund, method="regression", **controls):
    return funds.quick(fund, CERTAIN, method, primary=4, secondary=16, scrambles=1, **controls)


@pytest.mark.parametrize("name", FORMS)
def test_without_variance_value_and_price_are_the_closed_form(name):
    *inputs, expected = FORMS[name]
    for method in ("regression", "published"):
        result = certain_price(woman(*inputs), method)
        assert [result.deterministic_value, result.price] == pytest.approx([expected] * 2, 1e-12)
        assert result.unhedged_risk < 1e-12


@pytest.mark.parametrize("rule", ["matched", "hedged"])
def test_a_cap_or_floor_that_is_sure_to_bite_is_in_the_price_and_the_value(rule):
    # The half that closes a year is paid before the year's floor is applied.
    floored = annuity(0.9, 5, 1.06 / PRICES)
    for increases, expected in (
        (Increases(cap=0.025), annuity(0.9, 5, 1.025 / PRICES)),
        (Increases(floor=0.0, cap=0.05), WOMAN),
        (Increases(floor=0.06), 0.5 + (floored - 0.5) * (1 + PRICES / 1.06) / 2),
    ):
        result = certain_price(woman("pensioner", 65, {"increases": increases}), rule=rule)
        assert [result.deterministic_value, result.price] == pytest.approx([expected] * 2, 1e-12)
    result = certain_price(woman("deferred", 62, {"revaluation": Increases(floor=0.06)}), rule=rule)
    assert result.price == pytest.approx((1.06 / PRICES * v) ** 3 * WOMAN, rel=1e-12)


def test_a_floor_on_time_is_in_the_payment_that_closes_its_year():
    rules = {"increases": Increases(floor=0.06), "floor_timing": "on_time"}
    result, expected = certain_price(woman("pensioner", 65, rules)), annuity(0.9, 5, 1.06 / PRICES)
    assert [result.deterministic_value, result.price] == pytest.approx([expected] * 2, 1e-12)


def test_a_spouse_who_will_be_past_the_table_is_paid_only_the_first_half_year():
    spouse = replace(HALF, husband_older_by=8)
    result = certain_price(woman("deferred", 63, {"spouse": spouse}, DYING))
    widowed = 0.4 * 0.5 * (0.01 * v + 0.99 * 0.01 * v**2)
    assert result.price == pytest.approx(widowed + (0.99 * v) ** 2 * WOMAN, rel=1e-12)


def test_real_and_nominal_tranches_with_no_other_risk_cost_their_bonds():
    members = Members([65], "female", 1, tranches={"real": 2.0, "fixed": 3.0}, status="pensioner")
    tranches = {"real": Tranche(), "fixed": Tranche(increases=Increases.fixed_at(0.03))}
    fund, economy = funds.fund_of(members, Benefits(tranches=tranches), LIVES), funds.economy()
    dates = np.arange(6)
    alive = 0.9**dates * [0.5, 1, 1, 1, 1, 1]
    nominal = 1.03**dates * economy.nominal_curve.discount(dates)
    result = funds.quick(fund, economy)
    expected = alive @ (2 * economy.real_curve.discount(dates) + 3 * nominal)
    assert result.price == pytest.approx(expected, rel=1e-12)
    assert result.risk["unhedged_risk"].max() < 1e-12


def test_a_salary_scale_multiplies_the_pension_up_to_the_last_rise():
    salaries = Salaries(scale=SalaryScale([60, 64, 65], [100, 121, 500]))
    price = certain_price(woman("active", 62, {}, salaries=salaries)).price
    assert price == pytest.approx(1.1 * v**3 * WOMAN, rel=1e-12)


def test_each_group_retires_at_its_own_age():
    members = Members([58, 58], "female", 1, [1.0, 2.0], status="deferred", group=["early", ""])
    fund = funds.fund_of(members, None, LIVES, retirement_ages={"early": 60})
    expected = v**2 * annuity(0.9, 10) + 2 * v**7 * WOMAN
    assert certain_price(fund).price == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("name", funds.BENEFITS)
def test_on_sloping_curves_without_variance_the_price_is_the_sum_along_the_one_path(name):
    fund, economy = (
        funds.without_risk(funds.mixed_fund(funds.BENEFITS[name])),
        funds.still_economy(),
    )
    liabilities = Liabilities(fund, economy)
    state, expected = liabilities.today, 0.0
    for Y in liabilities.market.Y_I[: liabilities.T]:
        expected += sum(liabilities.paid(state)) * math.exp(-Y)
        state = liabilities.step(state, [0.0] * 16)[0]
    result = funds.quick(fund, economy, primary=4, secondary=16, scrambles=1)
    assert result.price == pytest.approx(expected, rel=1e-12)
    value = ClosedForms(liabilities).deterministic_value()
    assert result.deterministic_value == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize("drift", ["published", "arbitrage_free"])
@pytest.mark.parametrize(("status", "age"), [("pensioner", 65), ("deferred", 60)])
def test_a_pension_that_is_fixed_in_money_costs_its_conventional_bonds(status, age, drift):
    none, economy = Increases.none(), funds.economy(drift=drift)
    fund = woman(status, age, {"increases": none, "revaluation": none})
    dates = np.arange(6) + 65 - age
    bonds = 0.9 ** np.arange(6) * [0.5, 1, 1, 1, 1, 1] * economy.nominal_curve.discount(dates)
    result = funds.quick(fund, economy)
    assert result.price == pytest.approx(bonds.sum(), rel=1e-12)
    assert result.ladder["conventional"][dates[dates > 0]].tolist() == pytest.approx(
        bonds[dates > 0]
    )
    assert np.abs(result.ladder["index_linked"]).max() < 1e-12
    assert result.unhedged_risk < 1e-12


@pytest.mark.parametrize("terms", ["real", "nominal"])
@pytest.mark.parametrize(
    ("times", "amounts"),
    [
        ([0, 1, 2, 45], [5, 10, -2, 110]),
        ([0], [7]),
        ([1], [7]),
        ([2, 3], [-4, -9]),
        ([1, 2], [-1, 1]),
    ],
)
def test_given_payments_cost_their_bonds(times, amounts, terms):
    economy = funds.economy()
    curve = getattr(economy, f"{terms}_curve")
    result = funds.quick(CashFlowFund(times, amounts, terms=terms), economy, primary=8)
    expected = curve.discount(np.array(times)) @ amounts
    assert [result.deterministic_value, result.price] == pytest.approx([expected] * 2, rel=1e-10)
    assert result.hedge["amount"].sum() == pytest.approx(expected, rel=1e-10)


def test_a_spouse_too_young_for_the_table_is_refused():
    fund = woman("pensioner", 56, {"spouse": replace(HALF, husband_older_by=-3)})
    with pytest.raises(InputError, match=r"benefits\.spouse: a spouse could be paid from age 53"):
        Pricer(fund, CERTAIN).run()
