"""Whether the default price's 95% intervals hold a much larger run's price. Takes 20 minutes.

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
    members = people(61, 3000, (28, 95), ["active", "deferred"], accrued_pension=5000)
    shares = {"old": 0.35, "new": 0.65}
    parts = {name: share * members.accrued_pension for name, share in shares.items()}
    two = Benefits(
        tranches={
            "old": Tranche(increases=Increases(floor=0.0, cap=0.05), normal_age=60),
            "new": Tranche(increases=Increases(floor=0.0, cap=0.03)),
        },
        revaluation=Increases(cap=0.05),
        spouse=SpousePension(fraction=0.5, proportion_married=0.7),
        retirement=MortalityTable(60, [0.2, 0.1, 0.1, 0.15, 0.15, 1.0]),
        early_reduction=0.04,
    )
    fund = replace(scheme.fund, members=replace(members, tranches=parts), benefits=two)
    yield "two tranches, and early retirement", fund, scheme

    partial = Benefits(
        increases=Increases(share=0.75, floor=0.0),
        spouse=SpousePension(fraction=0.6, proportion_married=0.85),
    )
    members = people(62, 2500, (30, 90), ["active", "active", "deferred"], accrued_pension=70)
    fund = replace(example.fund, members=members, benefits=partial)
    yield "three quarters of inflation", fund, example

    leaving = Benefits(
        increases=Increases(floor=0.01, cap=0.035), withdrawal=scheme.fund.benefits.withdrawal
    )
    members = people(63, 400, (22, 80), ["active"], accrued_pension=7000)
    yield "small, with a collar", replace(scheme.fund, members=members, benefits=leaving), scheme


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
