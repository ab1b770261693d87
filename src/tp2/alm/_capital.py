"""The assets today that keep a chosen share of the same paths solvent."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator

import numpy as np

from tp2._core.estimates import Estimate, rank_of
from tp2._frozen import Floats
from tp2.alm._engine import LEAST, LIABILITY, Engine, require_finite
from tp2.errors import InputError

_MOST_PASSES = 100
# Secant steps crawl where margins are far from straight. After so many, the bracket is halved.
_SECANT_STEPS = 12


def margins_of(engine: Engine, batch: slice) -> Floats:
    """By how much each strategy is solvent on each path of the batch just run."""
    count = batch.stop - batch.start
    if engine.study.solvent == "throughout":
        return engine.totals[:, LEAST, :count]
    return engine.assets[:, -1, :count] - engine.shared[LIABILITY, -1, :count]


def _search(engine: Engine, assets: float, margins: Floats) -> Generator[float, Floats, Estimate]:
    """Gives assets to try, and is sent each path's margin with them.

    A secant step on each path gives the assets at which it just breaks even. The next trial is
    the wanted quantile of those, unless earlier trials have ruled that out.
    """
    solvency, size = engine.study.solvency, engine.size
    rank = rank_of(solvency, engine.paths)
    step = 0.1 * max(abs(engine.liability), abs(assets), 1e-3 * size)
    enough = np.count_nonzero(margins >= 0) > rank
    low, high = (-math.inf, assets) if enough else (assets, math.inf)
    trial = assets + (-step if enough else step)
    steps = 0
    while True:
        steps += 1
        before, margins = margins, (yield trial)
        low, high = (low, trial) if np.count_nonzero(margins >= 0) > rank else (trial, high)
        slopes = (margins - before) / (trial - assets)
        far = np.copysign(1e3 * (size + abs(trial)), margins)
        even = trial - np.divide(margins, slopes, out=far, where=slopes > 1e-12)
        guess = float(np.partition(even, rank)[rank])
        rough = min(Estimate.quantile_of(even, solvency).standard_error, size)
        close = max(1e-3 * min(rough, 1e-2 * size), 1e-9 * size)
        if abs(guess - trial) <= close or high - low <= close:
            capital = min(max(guess, low), high)
            return Estimate(capital, (yield from _error(engine, capital, rough)))
        crawling = steps > _SECANT_STEPS and math.isfinite(high - low)
        if crawling or not low <= guess <= high or abs(guess - assets) <= close / 2:
            guess = (low + high) / 2
        assets, trial = trial, guess


def _error(engine: Engine, capital: float, rough: float) -> Generator[float, Floats, float]:
    """The binomial error in the number of solvent paths, over the rate at which capital adds to
    that number. The rate is counted, because a path's margin can be far from a straight line."""
    solvency = engine.study.solvency
    spread = math.sqrt(engine.paths * solvency * (1 - solvency))
    reach = 2 * rough
    for _ in range(6):
        if reach < 1e-9 * engine.size:
            break
        fewer = np.count_nonzero((yield capital - reach) >= 0)
        more = np.count_nonzero((yield capital + reach) >= 0)
        stretch = 4 * spread / max(int(more - fewer), 1)
        reach *= stretch
        if 0.5 <= stretch <= 2 or spread < 1:
            break
    return float(reach / 2)


def capital_needed(
    engine: Engine, assets: float, margins: Floats, progress: Callable[[float], None]
) -> list[Estimate]:
    """Each strategy's capital, starting from the `margins` that `assets` gave."""
    searches = [_search(engine, assets, row) for row in margins]
    trials, found = np.array([next(search) for search in searches]), dict[int, Estimate]()
    for passes in range(_MOST_PASSES):
        margins = np.empty_like(margins)

        def report(share: float, left: float = 0.75**passes) -> None:
            progress(1 - left * (1 - 0.25 * share))

        for batch in engine.batches(trials, report):
            margins[:, batch] = margins_of(engine, batch)
        require_finite(margins)
        for index in set(range(len(searches))) - set(found):
            try:
                trials[index] = searches[index].send(margins[index])
            except StopIteration as finished:
                found[index] = finished.value
        if len(found) == len(searches):
            return [found[index] for index in range(len(searches))]
    raise InputError.at("solvency", "no amount of capital was found that gives it")
