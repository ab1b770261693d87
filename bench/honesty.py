"""Whether the default price's 95% intervals hold a much larger run's price. Takes five minutes.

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
    uk = Benefits(
        increases=Increases(floor=0.0, cap=0.04),
        revaluation=Increases(cap=0.035),
        withdrawal=scheme.fund.benefits.withdrawal,
        spouse=SpousePension(fraction=2 / 3, proportion_married=0.85, husband_older_by=2),
        retirement=MortalityTable(58, [0.08] * 4 + [0.3] * 3 + [1.0]),
        early_reduction=0.035,
        lump_sum=2.25,
    )
    members = people(21, 1500, (30, 94), ["active", "deferred"], accrued_pension=7000)
    yield "final salary, capped", replace(scheme.fund, members=members, benefits=uk), scheme

    shared = Increases(share=0.8, floor=0.0)
    average = Benefits(career_average=True, increases=shared, revaluation=Increases(cap=0.07))
    members = people(22, 900, (38, 90), ["active", "active", "deferred"], accrued_pension=80)
    yield "career average", replace(example.fund, members=members, benefits=average), example

    members = people(23, 120, (35, 85), ["active", "deferred"], accrued_pension=5000)
    parts = {"level": 0.25 * members.accrued_pension, "linked": 0.75 * members.accrued_pension}
    tranches = {
        "level": Tranche(increases=Increases.none(), normal_age=63),
        "linked": Tranche(increases=Increases(floor=0.01, cap=0.06)),
    }
    small = replace(
        scheme.fund,
        members=replace(members, tranches=parts),
        benefits=replace(scheme.fund.benefits, tranches=tranches, death_lump_sum=5.0),
        salaries=replace(scheme.fund.salaries, individual_volatility=tp2.AgeDecay(0.05)),
    )
    yield "small, with two tranches", small, scheme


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
    show(f"{name}: intervals of {SEEDS} that hold", held, at_least=90, detail=detail)


def main():
    example, scheme = tp2.examples.south_africa(), tp2.load_case(SCHEME / "case.toml")
    tuned = [("the example", example.fund, example), ("the scheme", scheme.fund, scheme)]
    for name, fund, case in [*untuned(example, scheme), *tuned]:
        for who in ("holder", "none"):
            coverage(f"{name} ({who})", tp2.Pricer(fund, case.economy, leftover_risk=who))


if __name__ == "__main__":
    main()
