"""The shocks to salaries and mortality: the common ones, and each row's own."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.benefits.increases import SALARIES
from tp2.benefits.pots import Pots
from tp2.benefits.summing import by_life, held_where_rates_apply, summed
from tp2.economy.equilibrium import COLUMN_SUM, Economy
from tp2.errors import InputError
from tp2.members import CashFlowFund, Fund
from tp2.members.projection import cohorts_of, rows_with_pensions

_INFLATION_FACTOR = 2
_MOST_SALARY_SWING = 0.05


class OwnShocks(NamedTuple):
    """Shocks that each multiply one row's salary in one year, by `exp(offset + deviation * e)`."""

    years: Integers
    rows: Integers
    offsets: Floats
    deviations: Floats


NO_SHOCKS = OwnShocks(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0))


def drivers(fund: Fund | CashFlowFund, economy: Economy) -> Floats:
    """(2, 7) exposures of salaries and of mortality to the market's six shocks and to their own."""
    if isinstance(fund, CashFlowFund):
        return np.zeros((2, 7))
    salaries, mortality, market = fund.salaries, fund.mortality, np.full(6, 1 / COLUMN_SUM)
    loading = salaries.inflation_loading
    if loading is None:
        loading = (salaries.inflation_response or 0.0) * economy.inflation_loading
    salary = loading * economy.factor_mix[:, _INFLATION_FACTOR] + salaries.market_loading * market
    return np.array(
        [
            [*salary, salaries.general_volatility],
            [*mortality.market_loading * market, mortality.volatility],
        ]
    )


def salary_doubts(fund: Fund | CashFlowFund, economy: Economy) -> list[str]:
    """A warning if the salaries' inflation loading looks like one made for another economy."""
    loading = fund.salaries.inflation_loading if isinstance(fund, Fund) else None
    swing = abs(loading or 0) * math.hypot(*economy.factor_mix[:, _INFLATION_FACTOR])
    if swing <= _MOST_SALARY_SWING:
        return []
    return [
        f"In this economy, salaries.inflation_loading moves real salaries by {swing:.0%} a year. "
        "A loading does not carry from one economy to another: give inflation_response instead."
    ]


def own_deviations(fund: Fund | CashFlowFund) -> Floats:
    """(years, cohorts) the deviation of each one's own salary growth; NaN where it has no rise."""
    if isinstance(fund, CashFlowFund) or fund.benefits.career_average:
        return np.zeros((0, 1))

    def volatility(ages: Integers) -> Floats:
        own = fund.salaries.individual_volatility.at(ages)
        for bad in np.flatnonzero(~((own >= 0) & (own <= 1)))[:1]:
            cause = f"is {own[bad]:g} at age {ages[bad]}, and must lie between 0 and 1"
            raise InputError.at("salaries.individual_volatility", cause)
        return own

    cohorts, people = cohorts_of(fund), fund.cohorts.effective_count
    assert people is not None
    pooling = np.sqrt(np.maximum(people[rows_with_pensions(fund)], 1.0))
    return np.where(cohorts.serving, cohorts.by_age(volatility, cohorts.serving) / pooling, np.nan)


def shocks_by_cohort(deviations: Floats, order: Integers) -> OwnShocks:
    """A shock for each cohort whose salary rises, taken each year in this order of the cohorts."""
    years, places = np.nonzero(~np.isnan(deviations[:, order] if len(deviations) else deviations))
    rows = order[places]
    return OwnShocks(years, rows, np.zeros(len(rows)), deviations[years, rows])


def shocks_by_life(
    pots: Pots, deviations: Floats, inflation: Floats, summing: bool
) -> tuple[Pots, OwnShocks]:
    """The pots with a row a life, if `summing`. Its shock has its cohorts' mean and variance."""
    variances = np.nan_to_num(deviations) ** 2
    if not (summing and variances.any() and pots.life_of.max() + 1 < len(pots.life_of)):
        years, rows = np.nonzero(variances)
        shocks = OwnShocks(years, rows, np.zeros(len(rows)), deviations[years, rows])
        return summed(pots) if summing else pots, shocks
    means = np.exp(variances / 2)
    expected = _with_salaries_times(pots, means)
    held, rising = held_where_rates_apply(expected, inflation), np.zeros(means.shape)
    for move in expected.moves:
        if move.index is SALARIES and move.rate is not None and move.cause != "death":
            rising += np.abs(held[move.source][: len(means)] * move.rate[: len(means)])
    total = by_life(pots, rising) + 1e-300
    shares = rising / total[:, pots.life_of]
    variance = np.log1p(by_life(pots, shares**2 * np.expm1(variances)))
    mean = np.where(variance > 0, total / (by_life(pots, rising / means) + 1e-300), 1.0)
    years, rows = np.nonzero(variance)
    offsets = np.log(mean) - variance / 2
    shocks = OwnShocks(years, rows, offsets[years, rows], np.sqrt(variance[years, rows]))
    return _with_salaries_times(summed(expected, held), 1 / mean), shocks


def _with_salaries_times(pots: Pots, factors: Floats) -> Pots:
    def times(rate: Floats | None) -> Floats:
        whole = np.ones((pots.years, len(pots.life_of))) if rate is None else rate.copy()
        whole[: len(factors)] *= factors[: len(whole)]
        return whole

    moves = [replace(m, rate=times(m.rate)) if m.index is SALARIES else m for m in pots.moves]
    return replace(pots, moves=moves)
