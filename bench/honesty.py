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
    leaving = scheme.fund.benefits.withdrawal
    public = Benefits(
        increases=Increases(share=0.5, floor=0.0, cap=0.03),
        revaluation=Increases.none(),
        withdrawal=leaving,
        retirement=MortalityTable(57, [0.1] * 5 + [0.25] * 6 + [1.0]),
        early_reduction=0.06,
        death_lump_sum=3.0,
    )
    members = people(11, 3000, (22, 92), ["active"] * 3 + ["deferred"], accrued_pension=9000)
    yield "open, half indexed", replace(scheme.fund, members=members, benefits=public), scheme

    collar = Increases(floor=0.03, cap=0.08)
    closed = Benefits(increases=collar, revaluation=collar, spouse=SpousePension(fraction=0.6))
    members = people(12, 600, (45, 97), ["deferred"], accrued_pension=70)
    yield "closed, with a collar", replace(example.fund, members=members, benefits=closed), example

    members = people(13, 80, (33, 80), ["active", "deferred"], accrued_pension=5000)
    parts = {"fixed": 0.45 * members.accrued_pension, "floored": 0.55 * members.accrued_pension}
    tranches = {
        "fixed": Tranche(increases=Increases.fixed_at(0.04), normal_age=62),
        "floored": Tranche(increases=Increases(floor=0.0), revaluation=Increases(cap=0.04)),
    }
    small = replace(
        scheme.fund,
        members=replace(members, tranches=parts),
        benefits=replace(scheme.fund.benefits, tranches=tranches, lump_sum=1.0),
        salaries=replace(scheme.fund.salaries, individual_volatility=tp2.AgeDecay(0.03)),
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
