"""Small funds with short lives, and the economies that they are priced in."""

from dataclasses import replace
from functools import cache

import numpy as np

from tp2 import (
    AgeDecay,
    Benefits,
    BySex,
    Curve,
    Fund,
    ImprovementScale,
    Increases,
    Members,
    Mortality,
    MortalityTable,
    Pricer,
    Salaries,
    SalaryScale,
    SpousePension,
    Tranche,
    examples,
)
from tp2.pricing.problem import Workspace
from tp2.pricing.sampling import Sampler

example = cache(examples.south_africa)

WITHDRAWAL = MortalityTable(20, np.linspace(0.2, 0.08, 46))
EARLY_DEATHS = MortalityTable(15, np.linspace(0.002, 0.04, 50))
SPOUSE = SpousePension(fraction=0.6, proportion_married=0.8, husband_older_by=1)
COLLAR = Increases(floor=0.015, cap=0.03)
SALARIES = Salaries(
    general_mean=0.01,
    general_volatility=0.03,
    inflation_loading=-0.005,
    market_loading=0.005,
    individual_mean=AgeDecay(0.016, 0.5, 0.1),
    individual_volatility=AgeDecay(0.042, 0.5, 0.08),
    scale=SalaryScale([20, 63, 70], [1.0, 2.0, 2.1]),
)
EVERYTHING = Benefits(
    increases=Increases(share=0.8, fixed=0.004, floor=0.015, cap=0.03),
    revaluation=Increases(share=0.6, floor=0.0, cap=0.02),
    withdrawal=WITHDRAWAL,
    spouse=SPOUSE,
    lump_sum=1.5,
    commuted_share=0.25,
    commutation_factor=3.0,
    death_lump_sum=4.0,
)
BENEFITS = {
    "plain": Benefits(),
    "floor": Benefits(increases=Increases(floor=0.0)),
    "cap": Benefits(increases=Increases(cap=0.025)),
    "collar": Benefits(increases=COLLAR, revaluation=COLLAR),
    "no increases": Benefits(increases=Increases.none(), revaluation=Increases.none()),
    "fixed": Benefits(increases=Increases.fixed_at(0.03), revaluation=Increases.fixed_at(0.05)),
    "share": Benefits(increases=Increases(share=0.5)),
    "inflation plus": Benefits(increases=Increases(fixed=0.01), revaluation=Increases(fixed=0.02)),
    "withdrawal": Benefits(withdrawal=WITHDRAWAL, revaluation=Increases(cap=0.025)),
    "spouse": Benefits(spouse=SPOUSE),
    "older wife": Benefits(spouse=replace(SPOUSE, husband_older_by=-2), increases=Increases.none()),
    "lump sums": Benefits(lump_sum=3.0, commuted_share=0.25, commutation_factor=2.0),
    "all cash": Benefits(commuted_share=1.0, commutation_factor=2.0, revaluation=COLLAR),
    "death lump sum": Benefits(death_lump_sum=4.0, revaluation=Increases.none()),
    "career average": Benefits(career_average=True, in_service_revaluation=0.016),
    "everything": EVERYTHING,
    "everything, career average": replace(
        EVERYTHING, career_average=True, in_service_revaluation=0.016
    ),
}
TRANCHED = replace(
    EVERYTHING,
    tranches={
        "old": Tranche(increases=Increases.none(), revaluation=Increases.fixed_at(0.04)),
        "middle": Tranche(increases=COLLAR, normal_age=63),
        "new": Tranche(normal_age=66),
    },
    retirement=MortalityTable(63, [0.2, 0.3, 0.5, 0.4]),
    early_reduction=0.05,
    late_increase=MortalityTable(64, [0.06, 0.07, 0.08, 0.09]),
)


def short_lives(**changes):
    """Nobody passes 67, and mortality is far more uncertain than it really is."""
    basis = Mortality(
        BySex(MortalityTable(64, [0.1, 0.2, 0.3]), MortalityTable(64, [0.15, 0.3, 0.45, 1.0])),
        table_year=2020,
        trend=-0.01,
        market_loading=-0.02,
        volatility=0.05,
        improvement=ImprovementScale(60, np.linspace(0.02, 0.0, 60).reshape(6, 10), 2019),
        before_retirement=EARLY_DEATHS,
    )
    return replace(basis, **changes)


def fund_of(members, benefits=None, mortality=None, **more):
    more = {"valuation_year": 2025, "retirement_age": 65, "salaries": SALARIES} | more
    return Fund(members, mortality or short_lives(), benefits=benefits or Benefits(), **more)


def mixed_fund(benefits=EVERYTHING, mortality=None):
    """Every status, with a retirement age of its own and one that is already past."""
    members = Members(
        [62, 62, 63, 64, 66, 65, 66],
        ["female", "male", "male", "female", "male", "female", "male"],
        [3, 1, 2, 2, 1, 4, 1],
        [90.0, 55.0, 40.0, 70.0, 20.0, 100.0, 30.0],
        status=["active", "active", "deferred", "active", "deferred", "pensioner", "dependant"],
        retirement_age=[65, 66, 65, 65, 65, 65, 65],
    )
    return fund_of(members, benefits, mortality)


def small_fund(benefits=EVERYTHING):
    """Two salaries that rise, a deferred member and a pensioner."""
    members = Members(
        [62, 63, 63, 65],
        ["male", "female", "male", "female"],
        [2, 1, 2, 4],
        [90.0, 55.0, 40.0, 100.0],
        status=["active", "active", "deferred", "pensioner"],
    )
    return fund_of(members, benefits)


def tranched_fund(benefits=TRANCHED):
    """Members before, among and past the ages of retirement, and some with an empty tranche."""
    members = Members(
        [61, 63, 63, 67, 65],
        ["male", "female", "male", "male", "female"],
        [2, 1, 2, 1, 4],
        status=["active", "active", "deferred", "deferred", "pensioner"],
        retirement_age=[65, 64, 65, 65, 65],
        tranches={
            "old": [10.0, 0.0, 25.0, 5.0, 60.0],
            "middle": [30.0, 20.0, 15.0, 10.0, 40.0],
            "new": [50.0, 35.0, 0.0, 5.0, 0.0],
        },
    )
    return fund_of(members, benefits)


def shared_lives_fund(benefits=EVERYTHING, counts=(2, 2, 2, 1, 3, 4)):
    """Several cohorts of each age and sex, which the regression sums into lives."""
    members = Members(
        [61, 61, 61, 61, 63, 63],
        ["male", "male", "male", "male", "female", "female"],
        counts,
        [90.0, 55.0, 30.0, 40.0, 70.0, 25.0],
        status=["active", "active", "active", "deferred", "active", "deferred"],
        retirement_age=[64, 65, 66, 65, 66, 64],
    )
    return fund_of(members, benefits)


def accruing_fund():
    fund = small_fund()
    return replace(fund, members=replace(fund.members, accruing_pension=[3.0, 2.0, 0.0, 0.0]))


def economy(**changes):
    """The example's, but with inflation near 2%, where floors and caps bite."""
    real = example().economy.real_curve
    nominal = Curve(real.terms, real.yields + np.linspace(0.018, 0.026, len(real.terms)))
    return replace(example().economy, **{"nominal_curve": nominal} | changes)


def flat(rate):
    return Curve.flat(rate, compounding="continuous")


def still_economy(**changes):
    """Nothing in it is uncertain."""
    still = {"inflation_loading": 0.0, "equity_loading": 0.0, "inflation_premium": 0.0}
    return economy(bond_loadings=np.zeros((1, 4)), **still | changes)


def without_risk(fund):
    """The fund with certain salaries and mortality."""
    salaries = replace(
        fund.salaries,
        general_volatility=0.0,
        inflation_loading=None,
        market_loading=0.0,
        individual_volatility=AgeDecay(),
    )
    mortality = replace(fund.mortality, market_loading=0.0, volatility=0.0)
    return replace(fund, salaries=salaries, mortality=mortality)


def quick(fund, market=None, method="regression", **controls):
    """A small run on one thread, whose warnings are in the result and are not raised."""
    sizes = {"primary": 64, "secondary": 32, "scrambles": 2, "threads": 1}
    if method != "regression":
        sizes["neighbours"] = 4
    return Pricer(fund, market or economy(), method, **sizes | controls)._run()


def simulated(pricer, scrambles=range(1)):
    """The problem that a pricer solves, and some scrambles' primary paths."""
    problem = pricer._backward(pricer._arrays(pricer.fund), pricer.controls).problem
    return problem, problem.simulate(Sampler(pricer.controls.seed, scrambles, 1), Workspace())
