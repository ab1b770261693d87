"""The benefit engine on a funding basis: what accrued pensions are worth, and what they pay."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.benefits.cohorts import Cohorts
from tp2.benefits.compiling import compile_rules
from tp2.benefits.ledger import active_pots
from tp2.benefits.rules import Benefits, tranches_of
from tp2.economy.curve import Curve
from tp2.errors import InputError
from tp2.funding._outlook import YEARS, Timeline, at_start
from tp2.funding.basis import Basis, by_year
from tp2.members import Fund


class Setting:
    """A fund and its basis, by years from today and in today's prices.

    Attributes:
        discount: Today's value of 1 at the start of each year.
        inflation: Its force in each year.
        long_run_interest: The real force of interest after the curves end.
    """

    def __init__(self, fund: Fund, basis: Basis) -> None:
        self.fund, self.basis = fund, basis
        log_prices = _log_growth(basis.inflation)
        real = _log_growth(basis.interest) - log_prices
        if max(np.abs(real).max(), np.abs(log_prices).max()) > 0.5 * YEARS:
            raise InputError.at("interest", "and inflation must have forward rates within 50%")
        self.discount, self.inflation = np.exp(-real), np.diff(log_prices)
        self.long_run_interest = float(real[-1] - real[-2])
        self.timeline = Timeline(
            np.column_stack([self.discount[:-1], self.discount[1:]]),
            self.discount[:-1],
            at_start(np.exp(-log_prices[:-1])),
        )


def _log_growth(rate: float | Curve) -> Floats:
    terms = np.arange(YEARS + 1.0)
    return rate.log_growth(terms) if isinstance(rate, Curve) else math.log1p(rate) * terms


class Promises:
    """The pots of some rows. Each row's years count from its own start.

    Attributes:
        active: (tranches, waits) where the pensions of those in service are, by the year-ends at
            which a leaver would still get nothing.
        when: (years + 1, rows) the years from today.
    """

    def __init__(self, setting: Setting, rules: Benefits, cohorts: Cohorts) -> None:
        vesting = setting.basis.vesting_years
        multiples = by_year(setting.basis.withdrawal_multiples, YEARS)
        self.cohorts = replace(cohorts, vesting_years=vesting, withdrawal_multiples=multiples)
        active = [active_pots(name, vesting) for name in tranches_of(rules)]
        pots = compile_rules(rules, self.cohorts, "on_time")
        self.pots = replace(pots, fed=[pot for waits in active for pot in waits])
        self.active = np.array([[pots.place[pot] for pot in waits] for waits in active])
        start = cohorts.start if cohorts.start.any() else cohorts.start[:1]
        self.when = np.minimum(start + np.arange(pots.years + 1)[:, None], YEARS - 1)
        self.worth = setting.discount[self.when]
        self._growth = pots.growth(setting.inflation[self.when[:-1]])

    def values(self, without: str | None = None) -> Floats:
        """Today's value of 1 in each pot: (years + 1, pots, rows). See `Pots.backward`."""
        return self.pots.backward(self._growth, self.worth, without=without)[0]

    def paid(self, amounts: Floats) -> Floats:
        """What is paid of these amounts: (`Paid`, years, rows)."""
        return self.pots.forward(self._growth, amounts)


def totals(when: Integers, amounts: Floats) -> Floats:
    """The totals of (years, rows), by the years from today that `when` gives them."""
    years = np.broadcast_to(when[: len(amounts)], amounts.shape)
    return np.asarray(np.bincount(years.ravel(), amounts.ravel(), YEARS), dtype=np.float64)


def payments(when: Integers, paid: Floats) -> Floats:
    """The totals of `Promises.paid`, by (year from today, its start or end)."""
    start, end, later = (totals(when, part) for part in paid)
    return np.column_stack([start + np.append(0.0, later[:-1]), end])
