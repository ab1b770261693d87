"""A fund with every rule, and the value that each system gives a fund when nothing is uncertain."""

from dataclasses import replace

import numpy as np

import tp2
from tp2 import (
    AgeDecay,
    Benefits,
    BySex,
    Curve,
    Fund,
    Increases,
    Members,
    Mortality,
    MortalityTable,
    Salaries,
    SpousePension,
    alm,
    examples,
    funding,
)
from tp2.benefits import Tranche
from tp2.members.projection import expected_payments

INTEREST, INFLATION = 0.05, 0.03
CURVES = {
    "nominal_curve": Curve.flat(INTEREST, compounding="annual"),
    "real_curve": Curve.flat((1 + INTEREST) / (1 + INFLATION) - 1, compounding="annual"),
}
BASIS = funding.Basis(interest=INTEREST, inflation=INFLATION, entrants=funding.Entrants.none())


def table(level, first_age=15, last_age=100):
    ages = np.arange(first_age, last_age)
    return MortalityTable.from_forces(first_age, level * (0.001 + 1e-5 * 1.11**ages))


MORTALITY = Mortality(
    BySex(table(0.8), table(1.2, 15, 96)), before_retirement=table(2), trend=-0.01
)
# At 3% inflation, every floor and cap here binds.
RULES = Benefits(
    increases=Increases(floor=0.04, cap=0.05),
    revaluation=Increases(cap=0.025),
    withdrawal=MortalityTable(20, np.linspace(0.2, 0.03, 47)),
    spouse=SpousePension(fraction=0.6, proportion_married=0.8),
    lump_sum=1.5,
    commuted_share=0.2,
    commutation_factor=15,
    death_lump_sum=3,
    retirement=MortalityTable(58, [0.1, 0, 0.3, 0.1, 0.2, 0.2, 0.3, 0.7, 0.5, 1]),
    early_reduction=0.04,
    late_increase=0.06,
    tranches={
        "first": Tranche(increases=Increases.fixed_at(0.02), normal_age=60),
        "second": Tranche(increases=Increases(cap=0.025), revaluation=Increases(floor=0.035)),
        "third": Tranche(),
    },
)
MEMBERS = Members(
    [48.5, 52, 61, 66, 68, 45, 62, 64, 77.25, 83],
    ["female", "male"] * 5,
    [3, 2, 1, 1, 1, 2, 1, 4, 2, 1],
    salary=[90, 110, 50, 60, 40, *[np.nan] * 5],
    status=["active"] * 5 + ["deferred"] * 2 + ["pensioner"] * 2 + ["dependant"],
    tranches={
        "first": [0, 8, 9, 12, 10, 2, 7, 30, 25, 6],
        "second": [2, 12, 6, 5, 4, 5, 0, 14, 3, 1],
        "third": [9, 15, 7, 8, 3, 4, 2, 9, 0, 0],
    },
)
SALARIES = Salaries(general_mean=0.01, individual_mean=AgeDecay(0.005, 0.3, 0.08))


def fund_of(members=MEMBERS, rules=RULES, mortality=MORTALITY, **changes):
    fields = {"retirement_age": 65, "accrual_rate": 0.02, "salaries": SALARIES} | changes
    return Fund(members, mortality, valuation_year=2025, benefits=rules, **fields)


def with_rules(fund, **changes):
    return replace(fund, benefits=replace(fund.benefits, **changes))


def payments(fund, floor_timing="late"):
    return expected_payments(fund, np.log1p(INFLATION), floor_timing)


def discounted(real_payments):
    return real_payments @ ((1 + INFLATION) / (1 + INTEREST)) ** np.arange(len(real_payments))


def by_funding(fund):
    return funding.value(fund, BASIS).accrued_liability


def by_simulator(fund):
    """Its liability today, which it takes after today's payment, and that payment."""
    still = alm.BlackKarasinski(
        rate_mean=0.05, inflation=INFLATION, rate_volatility=0, inflation_volatility=0, **CURVES
    )
    owed = alm.Liabilities.of(fund, inflation=INFLATION)
    paths = alm.simulate(still, owed, alm.Strategy("cash"), 0, 1, 2, keep_paths=True)["cash"].paths
    return paths.liabilities[0, 0] + owed.fixed[0] + owed.indexed[0]


def pricer(fund):
    still = replace(
        examples.south_africa().economy,
        **CURVES,
        bond_loadings=np.zeros((1, 4)),
        inflation_loading=0.0,
        equity_loading=0.0,
        inflation_premium=0.0,
    )
    return tp2.Pricer(fund, still, primary=64, secondary=32, scrambles=2, threads=1)
