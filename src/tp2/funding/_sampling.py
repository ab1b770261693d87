"""A plan's functions of age, checked and held at the nodes of the quadrature."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tp2._frozen import Floats
from tp2.errors import Faults, InputError
from tp2.funding import _yearly
from tp2.funding._outlook import LAST_INTAKE
from tp2.funding.basis import LONGEST_PROJECTION
from tp2.funding.ratio import HIGHEST_EXIT_RATE
from tp2.members.members import LARGEST_AMOUNT
from tp2.mortality.table import OLDEST_AGE, MortalityTable, forces_from


@dataclass(frozen=True, kw_only=True)
class Terms:
    """What a plan gives as single numbers. Every rate is a force, however the plan quotes it.

    Attributes:
        stationary: Whether the entrants are those who keep the workforce as it is.
        salaried: Whether the members have salaries.
    """

    entry_age: int
    retirement_age: int
    interest: float
    entrant_growth: float
    salary_growth: float
    increases: float
    revaluation: float
    accrual: float
    entrants_at: Mapping[int, float]
    stationary: bool
    salaried: bool


@dataclass(frozen=True)
class Sampled:
    """Each function of a plan by years since the entry age, the retirement age, or today.

    Attributes:
        pensioners: The share of new pensioners who are alive, by years since retirement.
    """

    terms: Terms
    exit_rate: Floats
    withdrawal_rate: Floats
    deferred_exit_rate: Floats
    actives: Floats
    past_service: Floats
    deferred_pensions: Floats
    entrants: Floats
    salary: Floats
    pensioners: Floats
    pensions: Floats
    entrant_multiple: Floats


def sample_plan(terms: Terms, functions: Mapping[str, Any]) -> Sampled:
    """Evaluate a plan's functions, given by name, and name each that is out of range."""
    working = terms.entry_age + _yearly.grid(terms.retirement_age - terms.entry_age)
    retired = terms.retirement_age + _yearly.grid(OLDEST_AGE - terms.retirement_age)
    times = np.minimum(_yearly.grid(LAST_INTAKE + 1), LONGEST_PROJECTION)
    faults, values = Faults(), {}
    for name, points, most in (
        ("exit_rate", working, HIGHEST_EXIT_RATE),
        ("withdrawal_rate", working, HIGHEST_EXIT_RATE),
        ("deferred_exit_rate", working, HIGHEST_EXIT_RATE),
        ("actives", working, LARGEST_AMOUNT),
        ("past_service", working, LARGEST_AMOUNT),
        ("deferred_pensions", working, LARGEST_AMOUNT),
        ("entrants", working, LARGEST_AMOUNT),
        ("salary", working, LARGEST_AMOUNT),
        ("pensions", retired, LARGEST_AMOUNT),
        ("entrant_multiple", times, LARGEST_AMOUNT),
    ):
        with faults.catching():
            values[name] = _bounded(name, functions[name], points, most)
    with faults.catching():
        values["pensioners"] = _survival(
            functions["pensioner_survival"], terms.retirement_age, retired
        )
    faults.check()
    too_many = values["withdrawal_rate"] > values["exit_rate"] * (1 + 1e-12)
    unpaid = (values["pensions"] > 0) & (values["pensioners"] == 0)
    for name, bad, ages, cause in (
        ("withdrawal_rate", too_many, working, "is above exit_rate, of which it is a part"),
        ("salary", values["salary"] == 0, working, "must be positive"),
        ("pensions", unpaid, retired, "must be 0 where no pensioner is alive"),
    ):
        for age in ages[bad][:1]:
            faults.add(f"{name}, age {age:.4g}", cause)
    faults.check()
    return Sampled(terms, **values)


def _evaluate(name: str, given: Any, points: Floats) -> Floats:
    if not callable(given):
        faults = Faults()
        faults.number(name, given)
        faults.check()
        return np.full(points.shape, float(given))
    try:
        values = np.broadcast_to(given(points.copy()), points.shape)
    except (TypeError, ValueError):
        # The function takes one number at a time.
        values = np.array([[given(point) for point in row] for row in points.tolist()])
    if values.dtype.kind not in "biuf" or values.shape != points.shape:
        raise InputError.at(name, "must give one real number for each age")
    return values.astype(np.float64)


def _bounded(name: str, given: Any, points: Floats, most: float) -> Floats:
    if isinstance(given, MortalityTable) and name.endswith("_rate"):
        faults = Faults()
        with faults.catching(f"{name}, "):
            values = forces_from(given.q(np.floor(points)))
        faults.check()
    else:
        values = _evaluate(name, given, points)
    rounding = 1e-12 * np.max(values, where=np.isfinite(values), initial=0.0)
    for index in np.flatnonzero(~((values >= -rounding) & (values <= most)))[:1]:
        where = f"{'time' if name == 'entrant_multiple' else 'age'} {points.flat[index]:.4g}"
        limit = "" if most == LARGEST_AMOUNT else f" and at most {most:g}"
        cause = f"must be finite, not negative{limit}; not {values.flat[index]:g}"
        raise InputError.at(f"{name}, {where}", cause)
    return np.where(values > rounding, values, 0.0) if (values < 0).any() else values


def _survival(given: Any, retirement_age: int, ages: Floats) -> Floats:
    name = "pensioner_survival"
    if isinstance(given, MortalityTable):
        faults = Faults()
        with faults.catching(f"{name}, "):
            alive = given.survival(retirement_age)
        faults.check()
        return np.interp(ages - retirement_age, np.arange(len(alive)), alive)
    if not callable(given):
        raise InputError.at(name, "must be a function of age, or a MortalityTable")
    points = np.append(float(retirement_age), ages)
    with np.errstate(invalid="ignore"):
        alive = _evaluate(name, given, points[None, :])[0]
    alive[np.logical_or.accumulate(alive <= 0)] = 0.0
    if not 0 < alive[0] < np.inf:
        raise InputError.at(f"{name}, age {retirement_age}", "must be positive and finite")
    for age in points[1:][~(np.diff(alive) <= 1e-12 * alive[0])][:1]:
        raise InputError.at(f"{name}, age {age:.4g}", "must be finite, and must not rise with age")
    return np.reshape(alive[1:] / alive[0], ages.shape)
