"""Funds and economies that between them reach every branch of the pricing's kernels."""

from dataclasses import replace

import numpy as np

from tests.pricing import funds
from tp2 import BySex, Curve, Increases, Members, Mortality, MortalityTable, Tranche


def real_lives():
    return replace(funds.example().fund.mortality, before_retirement=funds.EARLY_DEATHS)


def long_fund():
    """It outlasts the curves."""
    members = Members([62, 66], ["female", "male"], [5, 9], [40.0, 70.0])
    return funds.fund_of(members, funds.EVERYTHING, real_lives())


def century_fund():
    """A child's pension, which can be paid for a hundred years."""
    members = Members([5, 66], "female", 1, [40.0, 70.0], status="dependant")
    table = MortalityTable(0, np.geomspace(1e-4, 0.5, 110))
    return funds.fund_of(members, funds.EVERYTHING, Mortality(table, volatility=0.02))


def odd_economy():
    """Negative real rates, curves between whole terms, few loadings and a constant premium."""
    return funds.economy(
        real_curve=Curve([0.5, 2.5, 31.5], [-0.02, -0.01, 0.004]),
        nominal_curve=Curve([3, 10], [0.005, 0.02]),
        bond_loadings=funds.economy().bond_loadings[:12],
        market_multiple=None,
        market_premium=0.03,
        drift="arbitrage_free",
    )


def no_early_deaths(name):
    table = MortalityTable(60, [0.05, 0.06, 0.08, 0.09, 0.1, 0.2, 0.3])
    return funds.mixed_fund(funds.BENEFITS[name], Mortality(table, trend=-0.02, volatility=0.05))


def retiring_together(name):
    """Cohorts of both sexes and statuses that share their dates of retirement."""
    ages, status = [61] * 4 + [64] * 3, ["active", "active", "deferred", "deferred"] * 2
    members = Members(ages, (["female", "male"] * 4)[:7], 2, range(10, 17), status=status[:7])
    benefits = replace(funds.BENEFITS[name], withdrawal=None)
    table = BySex(MortalityTable(62, [0.1] * 6), MortalityTable(62, [0.2] * 4))
    return funds.fund_of(members, benefits, Mortality(table, volatility=0.05))


def certain_death_early():
    """The table runs on past its first rate of 1."""
    table = MortalityTable(64, [0.1, 0.2, 0.3, 1.0, 1.0, 1.0])
    return funds.mixed_fund(mortality=funds.short_lives(table=table))


def inflation_response():
    salaries = replace(funds.SALARIES, inflation_loading=None, inflation_response=-0.4)
    return replace(funds.small_fund(), salaries=salaries)


def one_row(age, status, benefits=funds.EVERYTHING):
    return funds.fund_of(Members([age], "female", 2, 50.0, status=status), benefits)


def many_tranches(count=12):
    rules = {
        f"part {n}": Tranche(
            increases=Increases(share=1 - n / 40, floor=n / 1000, cap=0.02 + n / 500),
            normal_age=60 + n % 8,
        )
        for n in range(count)
    }
    parts = {name: [n + 1.0, 20.0 - n % 7] for n, name in enumerate(rules)}
    members = Members([64, 65], "male", 1, status=["active", "pensioner"], tranches=parts)
    return funds.fund_of(members, replace(funds.TRANCHED, tranches=rules, late_increase=0.03))


def tranched(**changes):
    return funds.tranched_fund(replace(funds.TRANCHED, **changes))


def random_fund(seed):
    """Any members under any rules, on a real mortality table."""
    random = np.random.default_rng(seed)

    def index():
        share = random.choice([0, 0.5, 1, 1])
        limits = {"floor": random.uniform(-0.01, 0.02), "cap": random.uniform(0.02, 0.06)}
        limits = {name: rate for name, rate in limits.items() if share and random.random() < 0.6}
        return Increases(share=share, fixed=random.choice([0, 0.02]), **limits)

    rows, names = random.choice([1, 3, 30]), "abc"[: random.integers(1, 4)]
    ages = random.integers(25, 95, rows)
    waiting = np.where(random.random(rows) < 0.7, "active", "deferred")
    members = Members(
        ages,
        random.choice(["female", "male"], rows),
        random.integers(1, 50, rows),
        status=np.where(ages < 65, waiting, "pensioner"),
        retirement_age=random.choice([60, 65], rows),
        tranches={name: random.lognormal(3, 2, rows) for name in names},
    )
    benefits = replace(
        funds.BENEFITS[random.choice(list(funds.BENEFITS))],
        tranches={name: Tranche(increases=index(), revaluation=index()) for name in names},
        retirement=MortalityTable(55, random.uniform(0, 0.4, 11)) if seed % 2 else None,
        early_reduction=0.04,
        late_increase=0.05,
    )
    return funds.fund_of(members, benefits, real_lives())


FUNDS = {
    **{name: funds.mixed_fund(benefits) for name, benefits in funds.BENEFITS.items()},
    **{
        f"{n}, no early deaths": no_early_deaths(n)
        for n in ("no increases", "spouse", "everything")
    },
    **{
        f"{name}, retiring together": retiring_together(name)
        for name in ("floor", "everything", "everything, career average")
    },
    "certain death": certain_death_early(),
    "inflation response": inflation_response(),
    "tranches": tranched(),
    "tranches, career average": tranched(career_average=True, in_service_revaluation=0.01),
    "tranches, floor on time": tranched(floor_timing="on_time", late_increase=0.04),
    "tranches, no rates": tranched(retirement=None, early_reduction=funds.TRANCHED.late_increase),
    "many tranches": many_tranches(),
    "shared lives": funds.shared_lives_fund(),
    "one active": one_row(61, "active"),
    "one dependant": one_row(64, "dependant"),
    "last year": one_row(67, "pensioner", funds.BENEFITS["floor"]),
    "a husband past the table": one_row(
        62, "active", replace(funds.EVERYTHING, spouse=replace(funds.SPOUSE, husband_older_by=4))
    ),
    "all paid today": one_row(66, "deferred", funds.BENEFITS["all cash"]),
    "long": long_fund(),
    "a century": century_fund(),
}
CASES = {
    **{name: (fund, funds.economy()) for name, fund in FUNDS.items()},
    "odd economy": (funds.mixed_fund(), odd_economy()),
    "negative rates": (funds.small_fund(), funds.economy(real_curve=funds.flat(-0.005))),
    "no variance": (funds.small_fund(), funds.still_economy()),
    "long, arbitrage-free": (long_fund(), odd_economy()),
}
