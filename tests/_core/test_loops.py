"""The benefit engine's loops and the tracing of their runs, against a few lines of NumPy."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tp2._core.benefits import loops
from tp2._core.pricing import tracing
from tp2.benefits.pots import FIRST, LAST, MOVE, YEAR

pytestmark = pytest.mark.usefixtures("path")

YEARS, POTS, INDICES, LIVES, MOVES = 6, 3, 2, 3, 14
ROWS = [1, 5, 19]


class Random:
    """Any moves between pots. Targets -3 to -1 are payments, and index the last rows of arrays."""

    def __init__(self, rows):
        self.random = random = np.random.default_rng(rows)
        self.moves = random.integers(
            [0, -3, 0, -1, -1, -1], [POTS, POTS, INDICES, LIVES, LIVES, LIVES], (MOVES, 6)
        )
        self.moves[:POTS, :2] = np.arange(POTS)[:, None]
        self.given = [
            random.random((n % YEARS, rows)) * (random.random((n % YEARS, rows)) < 0.7)
            if n > POTS
            else None
            for n in range(MOVES)
        ]
        self.shares, self.life_of = random.normal(1, 0.5, MOVES), np.arange(rows) // 2
        self.alive = random.uniform(0.5, 0.9, (LIVES, YEARS, self.life_of[-1] + 1))
        self.shocked = np.array([1, 0, 1], dtype=np.uint8)
        self.growth = random.uniform(0.9, 1.1, (INDICES, YEARS, rows))
        self.opening = random.random((POTS, rows)) * (np.arange(rows) >= rows // 3)
        self.spans = np.tile([rows, 0], (YEARS + 1, POTS, 1))
        self.spans[0] = rows // 3, rows
        self.runs, self.unshocked, self.rates = loops.pack(*self.arguments(), self.spans)

    def arguments(self):
        return self.moves, self.given, self.shares, self.alive, self.shocked, self.life_of

    def rate(self, move, year, lives=range(LIVES)):
        """(rows,) with the chances of these lives."""
        given, rate = self.given[move], np.full(len(self.life_of), self.shares[move])
        if given is not None:
            rate *= given[year] if year < len(given) else 0
        for life, dying in zip(self.moves[move, 3:], (0, 0, 1), strict=True):
            if life in lives:
                rate *= np.abs(dying - self.alive[life, year, self.life_of])
        return rate

    def step(self, held, year, growth, among=range(MOVES)):
        """(pots and then payments, rows) what some moves make of `held`."""
        landed = np.zeros((POTS + 3, len(self.life_of)))
        for move in among:
            source, target, index = self.moves[move, :3]
            landed[target] += held[source] * self.rate(move, year) * growth[index, year]
        return landed

    def worth(self, landed, year, growth, worth):
        """(rows,) of what has `landed` in a year, and of all that comes of it."""
        now = landed[-1] * worth[year] + (landed[-2] + landed[-3]) * worth[year + 1]
        if year + 1 == YEARS:
            return now
        return now + self.worth(self.step(landed, year + 1, growth), year + 1, growth, worth)

    def forward(self, growth):
        amounts = np.zeros((YEARS + 1, *self.opening.shape))
        amounts[0] = self.opening
        return amounts, loops.forward(self.runs, self.rates, growth, amounts)

    def backward(self, growth, worth, amounts=None):
        values = np.zeros((YEARS + 1, *self.opening.shape))
        return values, loops.backward(self.runs, self.rates, growth, worth, values, amounts)


made = cache(Random)


def close(found, expected):
    assert_allclose(found, expected, rtol=1e-11, atol=1e-13)


@pytest.mark.parametrize("rows", ROWS)
def test_runs_have_their_rates_with_and_without_the_shocked_lives(rows):
    r = made(rows)
    assert len(r.runs) > 2 * YEARS
    for run in r.runs:
        at, span = slice(run[-1], run[-1] + run[LAST] - run[FIRST]), slice(*run[[FIRST, LAST]])
        close(r.rates[at], r.rate(run[MOVE], run[YEAR])[span])
        close(r.unshocked[at], r.rate(run[MOVE], run[YEAR], [1])[span])


@pytest.mark.parametrize("rows", ROWS)
def test_forward_takes_every_move_and_stays_within_the_spans(rows):
    r = made(rows)
    (amounts, paid), held = r.forward(r.growth), r.opening
    for year in range(YEARS):
        held = r.step(held, year, r.growth)
        close(amounts[year + 1], held[:POTS])
        close(paid[:, year], held[: POTS - 1 : -1])
    outside = (np.arange(rows) < r.spans[..., :1]) | (np.arange(rows) >= r.spans[..., 1:])
    assert not amounts[outside].any()


@pytest.mark.parametrize("rows", ROWS)
def test_backward_values_each_pot_and_each_run_at_what_it_goes_on_to_pay(rows):
    r, worth = made(rows), np.random.default_rng(0).random((YEARS + 1, rows))
    amounts = r.forward(r.growth)[0]
    values, carried = r.backward(r.growth, worth, amounts)

    def value(held, year, among=range(MOVES)):
        return r.worth(r.step(held, year, r.growth, among), year, r.growth, worth)

    for year, pot in np.ndindex(YEARS, POTS):
        held = amounts[year] * np.eye(POTS)[pot, :, None]
        close(values[year, pot] * held[pot], value(held, year))
    close(carried, [value(amounts[y], y, [move]).sum() for y, move in r.runs[:, [YEAR, MOVE]]])


def tracing_arguments(r):
    random, rows = np.random.default_rng(1), len(r.life_of)
    growth, worth = r.growth[..., 0].copy(), random.random((3, YEARS + 1))
    by_row = np.repeat(growth[..., None], rows, axis=2)
    values = np.stack([r.backward(by_row, np.tile(each[:, None], rows))[0] for each in worth])
    group_of = np.where(r.moves[:, 1] < 0, -1, np.arange(MOVES) % 2)[r.runs[:, MOVE]]
    first_run = np.searchsorted(r.runs[:, YEAR], np.arange(YEARS + 1))
    basis, wanted = random.normal(size=(INDICES, YEARS, 4)), np.array([*np.ndindex(YEARS, 2)])
    amounts = r.forward(by_row)[0]
    return [r.runs, first_run, group_of, r.rates, growth, amounts, values, worth, basis, wanted]


@pytest.mark.parametrize("rows", ROWS)
def test_trace_finds_the_value_that_grows_with_each_index_in_each_later_year(rows):
    r = made(rows)
    *_, growth, amounts, _, worths, basis, wanted = arguments = tracing_arguments(r)
    traced = tracing.trace(*arguments, 1)
    assert np.array_equal(tracing.trace(*arguments, 3), traced)
    for (start, group), found in zip(wanted, traced, strict=True):
        among = [move for move in range(group, MOVES, 2) if r.moves[move, 1] >= 0]
        for worth, figures in zip(worths, found, strict=True):
            held, exposed = r.step(amounts[start], start, growth, among), np.zeros(4)
            close(figures[0], r.worth(held, start, growth, worth).sum())
            for year in range(start + 1, YEARS):
                for move in np.flatnonzero(r.moves[:, 1] != -1):
                    value = r.worth(r.step(held, year, growth, [move]), year, growth, worth).sum()
                    exposed += value * basis[r.moves[move, 2], year - start - 1]
                held = r.step(held, year, growth)
            close(figures[1:], exposed)


def test_arrays_of_the_wrong_shape_are_refused():
    r = made(5)
    with pytest.raises(ValueError, match="spans has shape"):
        loops.pack(*r.arguments(), r.spans[1:])
    with pytest.raises(ValueError, match="rates has shape"):
        loops.pack(*r.arguments()[:-1], r.life_of[1:], r.spans)
    for place, name in ((4, "growth"), (6, "values"), (7, "worth")):
        arguments = tracing_arguments(r)
        arguments[place] = arguments[place][1:]
        with pytest.raises(ValueError, match=f"{name} has shape"):
            tracing.trace(*arguments, 1)
