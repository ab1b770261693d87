"""Whether the default price's 95% intervals hold a much larger run's price. Takes ten minutes.

The regression's settings were chosen on the example and the scheme, and on none of the others.
"""

from dataclasses import replace

import numpy as np

import tp2
from bench.measure import show
from bench.price import SCHEME
from tp2 import Benefits, Increases, Members, MortalityTable, SpousePension, Tranche

SEEDS = 100


def people(seed, count, ages, statuses, **more):
    rng = np.random.default_rng(seed)
    age = rng.integers(*ages, count)
    return Members(
        age,
        rng.choice(["female", "male"], count),
        status=np.where(age < 65, rng.choice(statuses, count), "pensioner"),
        **{name: size * rng.lognormal(0, 0.6, count) for name, size in more.items()},
    )


def pricers():
    example, scheme = tp2.examples.south_africa(), tp2.load_case(SCHEME / "case.toml")
    career_average = Benefits(
        career_average=True,
        in_service_revaluation=0.0125,
        increases=Increases(floor=0.0),
        revaluation=Increases(floor=0.0),
        withdrawal=scheme.fund.benefits.withdrawal,
        spouse=SpousePension(fraction=0.375, proportion_married=0.7),
        lump_sum=3.0,
    )
    members = people(1, 2000, (24, 90), ["active", "active", "deferred"], accrued_pension=6000)
    yield "career average", replace(scheme.fund, members=members, benefits=career_average), scheme

    partly = Benefits(increases=Increases(share=0.75, floor=0.01, cap=0.06), death_lump_sum=4.0)
    members = people(2, 400, (48, 95), ["active"], accrued_pension=90)
    yield "mature, partly indexed", replace(example.fund, members=members, benefits=partly), example

    members = people(3, 40, (28, 63), ["active", "deferred"], accrued_pension=4000)
    parts = {"old": 0.3 * members.accrued_pension, "new": 0.7 * members.accrued_pension}
    tranches = {
        "old": Tranche(increases=Increases.none(), revaluation=Increases.fixed_at(0.035)),
        "new": Tranche(increases=Increases(floor=0.0, cap=0.03), normal_age=67),
    }
    rates = MortalityTable(60, [0.2, 0.1, 0.1, 0.1, 0.2, 0.6, 0.5, 0.5, 1.0])
    small = replace(
        scheme.fund,
        members=replace(members, tranches=parts),
        benefits=Benefits(tranches=tranches, retirement=rates, early_reduction=0.05),
        salaries=replace(scheme.fund.salaries, individual_volatility=tp2.AgeDecay(0.04)),
    )
    yield "small and young, with tranches", small, scheme
    yield "the example", example.fund, example
    yield "the scheme", scheme.fund, scheme


def coverage(name, pricer):
    primary, secondary = pricer.controls.primary, pricer.controls.secondary
    large = pricer.replace(primary=4 * primary, secondary=4 * secondary, scrambles=32, seed=SEEDS)
    truth = large.run()
    runs = [pricer.replace(seed=seed).run() for seed in range(SEEDS)]
    prices, errors = np.array([[run.price, run.standard_error] for run in runs]).T / truth.price
    held = sum(low <= truth.price <= high for low, high in (run.interval() for run in runs))
    noise = np.hypot(prices.std(ddof=1) / np.sqrt(SEEDS), truth.standard_error / truth.price)
    detail = (
        f"error {100 * np.sqrt(np.mean(errors**2)):.4f}%, "
        f"bias {100 * (prices.mean() - 1):+.4f} ± {100 * noise:.4f}%"
    )
    least = 90 if pricer.controls.leftover_risk == "holder" else None
    show(f"{name}: intervals of {SEEDS} that hold", held, at_least=least, detail=detail)


def main():
    for name, fund, case in pricers():
        for who in ("holder", "none"):
            coverage(f"{name} ({who})", tp2.Pricer(fund, case.economy, leftover_risk=who))


if __name__ == "__main__":
    main()
