"""The change in price for a basis point of real yield and of inflation, by term."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from tp2._frozen import Floats
from tp2.analyses._runs import Runs, estimates, frame
from tp2.economy.curve import LONGEST_TERM, Curve
from tp2.errors import Faults
from tp2.members.projection import pots_of
from tp2.pricing import Pricer
from tp2.pricing.backward import Progress

if TYPE_CHECKING:
    import pandas as pd

_BASIS_POINT = 1e-4
_TERMS = (1, 5, 10, 20, 30)


def basis_point_values(
    pricer: Pricer, terms: Sequence[int] | None = None, *, progress: Progress | None = None
) -> pd.DataFrame:
    """The change in price when continuously compounded zero yields rise by one basis point.

    A term's rise fades in a straight line to nothing at the terms on either side. The first
    covers all shorter terms and the last all longer ones, so together they are a parallel rise.
    A rise in the real yield lifts both curves, and one in inflation only the nominal curve.

    Args:
        pricer: The fund, economy and controls.
        terms: Whole years, rising. By default 1, 5, 10, 20 and 30, as far as payments go.
        progress: Called with the share of the work done.

    Returns:
        A row for each term, and their sum in `all`. The columns are `real_yield` and `inflation`
        with their errors, and `real_yield_deterministic` and `inflation_deterministic`.
    """
    runs = Runs.of(pricer)
    if terms is None:
        terms = _TERMS[: int(np.searchsorted(_TERMS, pots_of(pricer.fund).years - 1)) + 1]
    terms, economy = _checked(terms), pricer.economy
    # A curve runs on at its last forward rate, so its last two terms must rise alike.
    grid = np.arange(1.0, max(economy.longest_term, terms[-1] + 1) + 1)

    def raised(real: Floats, nominal: Floats) -> Pricer:
        curves = replace(
            economy,
            real_curve=Curve(grid, economy.real_curve.zero_yield(grid) + real),
            nominal_curve=Curve(grid, economy.nominal_curve.zero_yield(grid) + nominal),
        )
        return runs.pricer.replace(economy=curves)

    rises = [np.interp(grid, terms, peak) for peak in _BASIS_POINT * np.eye(len(terms))]
    still = np.zeros(len(grid))
    variants = [raised(still, still), *(raised(rise, rise) for rise in rises)]
    variants += [raised(still, rise) for rise in rises]

    def changes(values: Floats) -> Floats:
        by_term = (values[1:] - values[0]).reshape(2, len(rises), -1)
        return np.concatenate([by_term, by_term.sum(axis=1, keepdims=True)], axis=1)

    real, inflation = changes(np.array(runs.prices(variants, progress)))
    certain = changes(np.array([variant.deterministic_value() for variant in variants]))[..., 0]
    columns = estimates(real_yield=real, inflation=inflation)
    columns |= {"real_yield_deterministic": certain[0], "inflation_deterministic": certain[1]}
    return frame("term", [*terms, "all"], columns)


def _checked(terms: Sequence[int]) -> list[int]:
    faults, given = Faults(), list(terms) if np.iterable(terms) else [terms]
    for term in given:
        faults.number("terms", term, least=1, below=LONGEST_TERM, whole=True)
    faults.check()
    whole: list[int] = np.array(given).tolist()
    if not whole or whole != sorted(set(whole)):
        faults.add("terms", "must be one or more terms in rising order")
    faults.check()
    return whole
