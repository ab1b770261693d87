"""Running a study, and gathering what its paths show."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tp2._core.alm import summary
from tp2._core.estimates import Estimate, Places, rank_of
from tp2._frozen import Floats
from tp2.alm import _engine as rows
from tp2.alm._capital import capital_needed, margins_of
from tp2.alm._engine import Engine, require_finite
from tp2.alm.liabilities import Liabilities
from tp2.alm.results import Distribution, Paths, Simulation, StrategyResult, Yearly
from tp2.alm.strategy import Strategy
from tp2.alm.study import Study
from tp2.economy import Economy
from tp2.economy.scenarios import ScenarioModel
from tp2.errors import InputError
from tp2.members import CashFlowFund, Fund

_FUNDING, _SURPLUS, _REAL_SURPLUS = range(3)
_MEAN, _VARIANCE, _DEFICIT, _TAIL, _TAIL_SQUARED, _ORDERED = range(6)
_FEWEST_IN_TAIL = 20


def simulate(
    economy: Study | ScenarioModel | Economy,
    liabilities: Liabilities | Fund | CashFlowFund | None = None,
    strategies: Strategy | Sequence[Strategy] | None = None,
    assets: float | None = None,
    years: int | None = None,
    paths: int | None = None,
    *,
    keep_paths: bool = False,
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
    **settings: Any,
) -> Simulation:
    """Follow a fund's assets and liabilities under each strategy, on the same paths.

    Give a `Study`, such as a case's, or the arguments of one.

    Args:
        economy: A `Study`; or a scenario model or `Economy`.
        liabilities: The payments to meet.
        strategies: One or more.
        assets: Today's assets, before any payment that is due today.
        years: How many years to simulate.
        paths: How many paths.
        keep_paths: Whether to keep every year of every path in the result.
        threads: All cores by default. The result does not depend on it.
        progress: Called now and then with the share done.
        **settings: Any other field of `Study`.
    """
    given: tuple[Any, ...] = (liabilities, strategies, assets, years, paths)
    if isinstance(economy, Study) and (settings or any(value is not None for value in given)):
        raise InputError.at("study", "is complete; change it with dataclasses.replace")
    study = economy if isinstance(economy, Study) else Study(economy, *given, **settings)
    engine, report = Engine(study, threads, keep_paths), progress or (lambda share: None)
    start = _starting_assets(engine)
    tally, first_part = _Tally(engine, keep_paths), 0.3 if study.capital else 1.0
    everyone = np.full(engine.count, start)
    for batch in engine.batches(everyone, lambda share: report(first_part * share), True):
        tally.add(batch)
    capitals: Sequence[Estimate | None] = [None] * engine.count
    if study.capital:
        capitals = capital_needed(engine, start, tally.margins, lambda s: report(0.3 + 0.7 * s))
    report(1.0)
    return Simulation(
        study=study,
        economy=study._model,
        liabilities=study._owed,
        years=engine.years,
        paths=engine.paths,
        assets=start,
        due_today=engine.due_today,
        liability=engine.liability,
        liability_duration=_yearly_mean(engine.shared_detail[rows.LIABILITY_DURATION]),
        strategies={
            strategy.name: tally.result(index, capitals[index])
            for index, strategy in enumerate(study._strategies)
        },
        notes=_notes(engine),
    )


def _starting_assets(engine: Engine) -> float:
    study = engine.study
    if study.funding_level is None:
        return float(study.assets or 0.0)
    if not engine.liability > 0:
        cause = f"has no meaning, because the liability is {engine.liability:,.6g}; give assets"
        raise InputError.at("funding_level", cause)
    return study.funding_level * engine.liability + engine.due_today


def _notes(engine: Engine) -> tuple[str, ...]:
    study, owed = engine.study, engine.study._owed
    notes = [*owed.notes, *(owed.entrants.notes if owed.entrants else ()), *study._model.notes]
    if study.valuation == "nominal":
        notes.append("The nominal valuation ignores future inflation, and understates liabilities.")
    if (tail := engine.paths * (1 - study.solvency)) < _FEWEST_IN_TAIL - 1e-9:
        notes.append(
            f"Only {tail:.3g} paths lie beyond the {100 * study.solvency:g}% level, so the "
            "expected shortfall, the capital and their errors cannot be relied on."
        )
    return tuple(dict.fromkeys(notes))


def _yearly_mean(values: Floats) -> Yearly:
    sample = np.ascontiguousarray(values[:, : rows.DURATION_PATHS])
    return Yearly(sample.mean(axis=1), sample.std(axis=1, ddof=1) / np.sqrt(sample.shape[1]))


def _chance(shares: Floats, paths: int) -> Yearly:
    return Yearly(shares, np.sqrt(shares * (1 - shares) / (paths - 1)))


class _Tally:
    """Sums over the batches. Yearly ones are by strategy, year, measure and figure."""

    def __init__(self, engine: Engine, keep_paths: bool) -> None:
        self.engine, count, dates = engine, engine.count, engine.years + 1
        # The figures are the mean, the expected shortfall, and then the quantiles.
        self.values = np.zeros((count, dates, 3, 2 + len(engine.study.quantiles)))
        self.variances = np.zeros_like(self.values)
        self.in_deficit = np.zeros((count, dates))
        self.first_years = np.zeros((count, 2, dates + 1))
        self.imbalance = np.zeros(count)
        self.costs = np.empty((count, engine.paths))
        self.margins = np.empty((count, engine.paths if engine.study.capital else 0))
        self.keep_paths = keep_paths
        self.kept = np.empty((2 + count, dates if keep_paths else 1, engine.paths))

    def add(self, batch: slice) -> None:
        engine, count = self.engine, batch.stop - batch.start
        worst = 1 - engine.study.solvency
        places = Places(count, engine.study.quantiles, edge := rank_of(worst, count))
        tail = int(np.searchsorted(places.ranks, edge))
        found = summary.describe(
            engine.shared, engine.assets, count, places.ranks, tail, engine.rounding, engine.threads
        )
        require_finite(found[:, :, _SURPLUS:], engine.shared[rows.PRICES, -1, :count])
        quantiles, errors = places.quantiles(found[..., _ORDERED:])
        shortfall = found[..., _TAIL] / worst - found[..., _ORDERED + tail]
        spread = np.maximum(found[..., _TAIL_SQUARED] - found[..., _TAIL] ** 2, 0) / worst**2
        means = np.stack([found[..., _MEAN], shortfall], axis=-1)
        variances = np.stack([found[..., _VARIANCE], spread], axis=-1) / (count - 1)
        weight = count / engine.paths
        self.values += weight * np.concatenate([means, quantiles], axis=-1)
        self.variances += weight**2 * np.concatenate([variances, errors**2], axis=-1)
        self.in_deficit += np.rint(count * found[:, :, _SURPLUS, _DEFICIT])
        totals, dates = engine.totals[..., :count], self.kept.shape[1]
        for strategy, kind in np.ndindex(engine.count, 2):
            firsts = totals[strategy, kind].astype(np.intp)
            self.first_years[strategy, kind] += np.bincount(firsts, minlength=engine.years + 2)
        self.imbalance = np.maximum(self.imbalance, totals[:, rows.IMBALANCE].max(axis=1))
        self.costs[:, batch] = totals[:, rows.REAL_COSTS]
        self.kept[:2, :, batch] = engine.shared[:, -dates:, :count]
        self.kept[2:, :, batch] = engine.assets[:, -dates:, :count]
        if engine.study.capital:
            self.margins[:, batch] = margins_of(engine, batch)

    def result(self, index: int, capital: Estimate | None) -> StrategyResult:
        engine, kept = self.engine, self.kept
        kept.flags.writeable = engine.detail.flags.writeable = False
        engine.shared_detail.flags.writeable = False

        def yearly(measure: int, figure: int) -> Yearly:
            at = (index, slice(None), measure, figure)
            return Yearly(self.values[at], np.sqrt(self.variances[at]))

        def distribution(measure: int) -> Distribution:
            levels = enumerate(engine.study.quantiles, start=2)
            return Distribution(yearly(measure, 0), {q: yearly(measure, n) for n, q in levels})

        by_then = np.cumsum(self.first_years[index, :, :-1], axis=1) / engine.paths
        detail, paths = engine.detail[index], None
        if self.keep_paths:
            paths = Paths(
                assets=kept[2 + index],
                liabilities=kept[rows.LIABILITY],
                price_level=kept[rows.PRICES],
                payments=engine.shared_detail[rows.PAYMENTS],
                gains=detail[rows.GAINS],
                costs=detail[rows.COSTS],
                equity=detail[rows.EQUITY],
                cash=detail[rows.CASH],
            )
        return StrategyResult(
            strategy=engine.study._strategies[index],
            funding_level=distribution(_FUNDING),
            surplus=distribution(_SURPLUS),
            real_surplus=distribution(_REAL_SURPLUS),
            deficit_at=_chance(self.in_deficit[index] / engine.paths, engine.paths),
            deficit_by=_chance(by_then[rows.FIRST_DEFICIT], engine.paths),
            borrowed_by=_chance(by_then[rows.FIRST_LOAN], engine.paths),
            expected_shortfall=yearly(_SURPLUS, 1),
            real_expected_shortfall=yearly(_REAL_SURPLUS, 1),
            duration=_yearly_mean(detail[rows.DURATION]),
            costs=Estimate.mean_of(self.costs[index]),
            capital=capital,
            imbalance=float(self.imbalance[index]),
            paths=paths,
            _ends=(kept[2 + index, -1], kept[rows.LIABILITY, -1], kept[rows.PRICES, -1]),
            _rounding=engine.rounding,
        )
