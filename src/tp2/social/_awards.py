"""The capital value of the pensions awarded in the year around a date.

Each pension is a life annuity that is valued when it starts: a spouse's on the member's death.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tp2._core.social.moments import count_awards
from tp2._frozen import Floats, Integers
from tp2.errors import InputError
from tp2.social._model import CELL, STEP, TABLE, GriddedScheme, tails
from tp2.social._tables import PENSIONS, SALARIES
from tp2.social.assumptions import discount

AWARD_VARIANCES = ("exact", "scaled", "literal")


@dataclass(frozen=True)
class Awards:
    """The capital's mean and variance, and its covariance with salaries at the date."""

    mean: float
    variance: float
    with_salaries: float


def annuity_moments(
    model: GriddedScheme, year: int, table: Integers, kind: Integers, age: Integers
) -> tuple[Floats, Floats, Floats]:
    """The moments of life annuities of 1 that start in `year`, at whole ages of the member.

    Returns:
        Each one's mean and mean square, and for each pair the covariance that interest gives two
        different lives.
    """
    tables, steps = model.tables, model.steps
    width = tables.alive.shape[2]
    halves = 2 * steps * age[:, None] + np.arange(width - 2 * steps * int(age.min()))
    living = tables.alive[table[:, None], kind[:, None], np.minimum(halves, width - 1)]
    alive = np.cumprod(np.where(halves < width, living, 0.0), axis=1)[:, ::2].T
    times = (np.arange(len(alive)) + 0.5) / steps
    value = discount(model.assumptions, year + times, year) * tables.rules[2] ** (times * steps)
    value /= steps
    excess = np.expm1(model.assumptions.interest_volatility**2 * times)
    flows, scaled = alive * value[:, None], value * (1 + excess)
    later = tails(flows)
    shared = (later * np.diff(excess, prepend=0.0)[:, None]).T @ later
    return later[0], (2 * np.cumsum(scaled) - scaled) @ flows, shared


def _sums(place: Integers, values: Floats, count: int) -> Floats:
    return np.bincount(place, values, count).astype(np.float64, copy=False)


def awards(model: GriddedScheme, year: int, option: str) -> Awards:
    """The awards of the year whose middle is `year` years from today; none for 0."""
    steps, tables = model.steps, model.tables
    middle, reach = year * steps, steps // 2
    # Only a spouse can be awarded a pension after the member's retirement.
    retired = 0 if model.scheme.spouse else tables.cells.shape[1] - int(tables.retires.max())
    cohorts = range(max(0, middle - reach - max(model.lifetime - retired, 0)), middle + reach)
    parts = (model.members, model.entrants(cohorts))
    rows, wed, sizes, squares = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("rows", "wed", "sizes", "squares")
    )
    awarded, salary = count_awards(tables.cells, tables.rules, rows, wed, middle, reach)
    row, kind = np.nonzero(awarded[:, 0])
    if not year or not len(row):
        return Awards(0.0, 0.0, 0.0)

    # An award takes the annuity of the nearest whole age.
    age = (rows[row, CELL] + middle - rows[row, STEP] + reach) // steps
    shape = (len(tables.cells), 3, int(age.max()) + 1)
    keys = np.ravel_multi_index((rows[row, TABLE], kind, age), shape)
    distinct, annuity = np.unique(keys, return_inverse=True)
    table, kinds, ages = np.unravel_index(distinct, shape)
    ages = np.minimum(ages, tables.cells.shape[1] // steps - 1)
    first, second, shared = annuity_moments(model, year, table, kinds, ages)
    product = shared + np.outer(first, first)
    if option != "exact":
        # The paper's equation: everybody who is awarded a pension in the year dies together.
        product = np.sqrt(np.outer(second, second))
        shared = product - np.outer(first, first)
    if option == "scaled":
        if not model.first_entrants:
            raise InputError.at("award_variance", '"scaled" needs a scheme with entrants')
        shared = shared / model.first_entrants

    square, which = squares[:, PENSIONS, PENSIONS], np.zeros((len(rows), 3), dtype=np.int64)
    which[row, kind] = annuity
    some = np.unique(row)
    mean, pairs = awarded[some, 0], product[which[some, :, None], which[some, None, :]]
    variance = np.sum(square[row] * awarded[row, 1, kind] * second[annuity])
    variance -= np.einsum("r,ri,rj,rij->", square[some], mean, mean, pairs)

    # Today's members, and then each cohort: a shock to the intake moves all from its own on.
    cohort, count = np.maximum(rows[:, STEP] - cohorts.start, 0), len(cohorts) + 1
    amounts = sizes[row, PENSIONS] * awarded[row, 0, kind]
    place = cohort[row] * len(distinct) + annuity
    moved = tails(_sums(place, amounts, count * len(distinct)).reshape(count, -1))
    salaries = tails(_sums(cohort, sizes[:, SALARIES] * salary, count))
    rises = np.diff(model.intake_variance(np.arange(cohorts.start, cohorts.stop)), prepend=0.0)
    variance += moved[0] @ shared @ moved[0] + rises @ np.sum(moved[1:] @ product * moved[1:], 1)
    with_salaries = rises @ (moved[1:] @ first * salaries[1:])
    return Awards(float(moved[0] @ first), float(variance), float(with_salaries))
