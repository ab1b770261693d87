"""Whether the default price's 95% intervals hold a much larger run's price. Takes ten minutes.

None of the regression's settings was chosen on the funds of `untuned`.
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


def untuned(example, scheme):
    """Funds, and the cases whose economies they are in."""
    statuses = ["active", "deferred", "deferred", "deferred"]
    members = people(51, 8000, (36, 99), statuses, accrued_pension=4200)
    shares = {"fixed": 0.2, "collared": 0.5, "capped": 0.3}
    parts = {name: share * members.accrued_pension for name, share in shares.items()}
    tranches = {
        "fixed": Tranche(increases=Increases.none(), normal_age=60),
        "collared": Tranche(increases=Increases(floor=0.01, cap=0.06), normal_age=62),
        "capped": Tranche(increases=Increases(floor=0.0, cap=0.02)),
    }
    closed = Benefits(
        tranches=tranches,
        revaluation=Increases(cap=0.04),
        spouse=SpousePension(fraction=2 / 3, proportion_married=0.75),
        retirement=MortalityTable(58, [0.05, 0.05, 0.3, 0.1, 0.2, 0.1, 0.1, 1.0]),
        early_reduction=0.045,
    )
    fund = replace(scheme.fund, members=replace(members, tranches=parts), benefits=closed)
    yield "closed, with three tranches", fund, scheme

    floored = Benefits(
        increases=Increases(share=0.9, floor=0.02),
        spouse=SpousePension(fraction=0.75, proportion_married=0.8),
    )
    members = people(52, 1500, (35, 92), ["active", "deferred"], accrued_pension=90)
    yield "with a high floor", replace(example.fund, members=members, benefits=floored), example

    leaving = Benefits(
        increases=Increases(floor=0.0, cap=0.04),
        withdrawal=scheme.fund.benefits.withdrawal,
        lump_sum=3.0,
    )
    members = people(53, 200, (24, 72), ["active"], accrued_pension=6000)
    yield (
        "small, and mostly active",
        replace(scheme.fund, members=members, benefits=leaving),
        scheme,
    )


def coverage(name, pricer):
    primary, secondary = pricer.controls.primary, pricer.controls.secondary
    large = pricer.replace(primary=16 * primary, secondary=2 * secondary, scrambles=24, seed=SEEDS)
    truth = large.run()
    runs = [pricer.replace(seed=seed).run() for seed in range(SEEDS)]
    prices, errors = np.array([[run.price, run.standard_error] for run in runs]).T / truth.price
    held = sum(low <= truth.price <= high for low, high in (run.interval() for run in runs))
    noise = np.hypot(prices.std(ddof=1) / np.sqrt(SEEDS), truth.standard_error / truth.price)
    detail = (
        f"error {100 * np.sqrt(np.mean(errors**2)):.4f}%, "
        f"bias {100 * (prices.mean() - 1):+.4f} ± {100 * noise:.4f}%"
    )
    show(f"{name}: intervals of {SEEDS} that hold", held, at_least=90, detail=detail)


def main():
    example, scheme = tp2.examples.south_africa(), tp2.load_case(SCHEME / "case.toml")
    tuned = [("the example", example.fund, example), ("the scheme", scheme.fund, scheme)]
    for name, fund, case in [*untuned(example, scheme), *tuned]:
        for who in ("holder", "none"):
            coverage(f"{name} ({who})", tp2.Pricer(fund, case.economy, leftover_risk=who))


if __name__ == "__main__":
    main()
