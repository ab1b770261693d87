"""A shared fund's payments, as one stream fixed in money and one that follows prices."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from tp2._frozen import Floats
from tp2.alm.longevity import Longevity, adjusted, equally_likely, in_words
from tp2.benefits.increases import SALARIES, has_guarantee, unguaranteed
from tp2.benefits.pots import Life, Pots
from tp2.errors import InputError
from tp2.members import CashFlowFund, Fund, Increases
from tp2.members.projection import cohorts_of, pots_of
from tp2.mortality import Mortality
from tp2.mortality.table import forces_from

_NUDGE = 1e-5


class Split:
    """The two streams have the fund's payments at the expected inflation, and move as those do
    when inflation is lastingly higher or lower."""

    def __init__(
        self,
        fund: Fund | CashFlowFund,
        inflation: float,
        mortality: Mortality | Sequence[Mortality] | None,
        longevity: Longevity | None,
    ) -> None:
        self.force, self.longevity = math.log1p(inflation), longevity or Longevity()
        self.varies = mortality is not None or self.longevity != Longevity()
        self.deaths = "as valued"
        if isinstance(fund, CashFlowFund):
            if self.varies:
                cause = "a fund of cash flows has no members whose mortality could differ"
                raise InputError.at("longevity" if mortality is None else "mortality", cause)
            self.payments = np.outer([fund.terms == "nominal", fund.terms == "real"], fund.yearly())
            between = "Payments between two anniversaries of today are shared between them."
            self.notes: tuple[str, ...] = (between,) if (fund.times % 1).any() else ()
            return
        self.pots = pots = pots_of(fund, "on_time")
        self.growth, *nudged = (
            pots.growth(self.force + nudge, lambda index: _binding(index, inflation))
            for nudge in (0.0, _NUDGE, -_NUDGE)
        )
        self.expected, up, down = (pots.payments(growth) for growth in (self.growth, *nudged))
        dates = np.arange(len(self.expected))
        exposed = 2 * _NUDGE * dates * self.expected
        unlinked = np.divide(down - up, exposed, out=np.zeros(len(dates)), where=exposed != 0)
        beyond = np.abs(unlinked - 0.5) > 0.5 + 1e-6
        unlinked = np.clip(unlinked, 0, 1)
        unlinked[unlinked > 1 - 1e-6] = 1.0
        self.shares = np.array([unlinked * np.exp(self.force * dates), 1 - unlinked])
        self.payments = self.shares * self.expected
        mixed = bool((((unlinked > 0) & (unlinked < 1)) | beyond).any())
        bases = _bases(mortality)
        self.notes = _notes(fund, pots, bases, inflation, mixed)
        self.actual = self._actual_pots(fund, bases)
        if self.varies:
            self.deaths = in_words(self.longevity, len(bases))

    def _actual_pots(self, fund: Fund, bases: list[Mortality]) -> list[Pots]:
        if self.longevity.further is not None:
            cause = "cannot be used with a Fund; give the other basis as `mortality`"
            raise InputError.at("longevity.further", cause)
        if not bases:
            return [self.pots]
        if len(bases) > 1 and self.longevity.uncertainty:
            raise InputError.at("longevity.uncertainty", "give this or several bases, not both")
        for sex in ("female", "male"):
            closes = fund.mortality.table_for(sex).closing_age
            if any(basis.table_for(sex).closing_age != closes for basis in bases):
                cause = f"its {sex} table must close at age {closes}, as the fund's own does"
                raise InputError.at("mortality", cause)
        return [pots_of(replace(fund.grouped(), mortality=basis), "on_time") for basis in bases]

    def changes(self, years: int) -> Floats:
        """How far each course of mortality has moved the expected payments by each year."""
        courses = equally_likely(self.longevity)
        if len(courses) == 1:
            seen = np.array([self._seen(pots, courses[0], years) for pots in self.actual])
        else:
            seen = self._interpolated(np.array([course.level for course in courses]), years)
        changes: Floats = (seen - self.expected)[:, None] * self.shares[:, None]
        return changes

    def _interpolated(self, levels: Floats, years: int) -> Floats:
        """The logarithm of a payment is so smooth in the level that a few projections fix it."""
        chebyshev = np.polynomial.chebyshev
        middle, half = levels.mean(), np.ptp(levels) / 2
        degree = 4 + int(15 * self.longevity.uncertainty)
        nodes = chebyshev.chebpts2(degree + 1)
        exact = np.array(
            [
                self._seen(self.actual[0], replace(self.longevity, level=middle + half * x), years)
                for x in nodes
            ]
        )
        weights = chebyshev.chebvander((levels - middle) / half, degree) @ np.linalg.inv(
            chebyshev.chebvander(nodes, degree)
        )
        positive = (exact > 0).all(axis=0)
        logs = np.tensordot(weights, np.log(np.where(positive, exact, 1.0)), 1)
        return np.asarray(
            np.where(positive, np.exp(logs), np.maximum(np.tensordot(weights, exact, 1), 0))
        )

    @cached_property
    def _valuing(self) -> Pots:
        """The valuation's pots, for any amounts: other mortality may fill those it leaves empty."""
        return replace(self.pots.on_lives(_spared_until_its_table), fed=list(self.pots.opening))

    def _seen(self, actual: Pots, change: Longevity, years: int) -> Floats:
        """The payments expected after each number of years lived at the actual rates."""
        actual = actual.on_lives(lambda life: _with_longevity(life, change))
        held, ahead, seen = actual.amounts(), actual.amounts(), [self.expected]
        paid = actual.forward(self.growth, held)
        for year in range(1, min(years, actual.years) + 1):
            ahead[year], ahead[year + 1 :] = held[year], 0.0
            payments = self._valuing.forward(self.growth, ahead, first=year)
            payments[:, :year] = paid[:, :year]
            seen.append(actual.by_date(payments)[:-1])
        return np.array(seen + seen[-1:] * (years + 1 - len(seen)))


def _bases(mortality: Mortality | Sequence[Mortality] | None) -> list[Mortality]:
    if mortality is None:
        return []
    bases = list(mortality) if isinstance(mortality, Sequence) else [mortality]
    if not bases or not all(isinstance(basis, Mortality) for basis in bases):
        raise InputError.at("mortality", "must be a Mortality, or a list of them")
    return bases


def _with_longevity(life: Life, change: Longevity) -> Life:
    years = np.arange(len(life.force))[:, None]
    return replace(life, force=forces_from(adjusted(-np.expm1(-life.force), change, years)))


def _spared_until_its_table(life: Life) -> Life:
    """A basis on which nobody dies before retirement needs no rates for a younger spouse."""
    return replace(life, force=np.where(life.too_young, 0.0, life.force))


def _binding(rule: Increases, inflation: float) -> Increases:
    """The rule as it works at this inflation: a fixed increase, if its floor or cap binds."""
    rise = (1 + rule.fixed) * (1 + inflation) ** rule.share - 1
    if rule.floor is not None and (rise < rule.floor or rule.floor == rule.cap):
        return Increases.fixed_at(rule.floor)
    if rule.cap is not None and rise > rule.cap:
        return Increases.fixed_at(rule.cap)
    return unguaranteed(rule)


def _notes(
    fund: Fund, pots: Pots, bases: list[Mortality], inflation: float, mixed: bool
) -> tuple[str, ...]:
    notes, salaries = [], fund.salaries
    if any(map(has_guarantee, pots.indices)):
        notes.append(
            f"A floor or cap on increases is applied only as it stands at {inflation:.1%} "
            "inflation, not year by year on each path. Its option value is left out: a floor "
            "costs more than is shown here."
        )
    if mixed:
        notes.append(
            "Benefits that follow prices in part are treated as a mix of fixed and fully indexed "
            f"payments, which is exact only while inflation is {inflation:.1%}."
        )
    random_salaries = (
        salaries.general_volatility,
        salaries.inflation_loading,
        salaries.inflation_response,
        salaries.market_loading,
        salaries.individual_volatility.level,
        salaries.individual_volatility.slope,
    )
    if any(random_salaries) and SALARIES in pots.indices and cohorts_of(fund).serving.any():
        notes.append("Real salaries grow as expected on every path: their risk is left out.")
    if any(basis.volatility or basis.market_loading for basis in (fund.mortality, *bases)):
        notes.append("The mortality basis's yearly shocks are left out.")
    return tuple(notes)
