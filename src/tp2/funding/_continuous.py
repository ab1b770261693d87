"""The projection of a plan of functions: each cohort is followed from its age today or at entry.

Ages here are years since the entry age. Dividing a group by the service table at its own age
turns every later flow into one integral of it against a function of the age reached.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from tp2._frozen import Floats
from tp2.funding import _outlook, _yearly
from tp2.funding._outlook import LAST_INTAKE, YEARS, EntryAge, Flows, Outlook, Timeline, Today
from tp2.funding._sampling import Sampled
from tp2.funding._yearly import WEIGHTS, ahead, at, backwards, convolve, padded, running, total


def _survival(forces: Floats) -> Floats:
    return np.exp(-running(forces))


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 0)


class PlanFlows:
    """The values and flows of one plan."""

    def __init__(self, sampled: Sampled) -> None:
        self.given, self.terms = sampled, sampled.terms
        terms, self.career = sampled.terms, len(sampled.actives)
        self.ages = ages = _yearly.grid(self.career)
        self.staying = _survival(sampled.exit_rate)
        self.staying_at = np.exp(-np.append(0.0, np.cumsum(sampled.exit_rate @ WEIGHTS)))
        self.paying = sampled.pensioners * np.exp(
            terms.increases * _yearly.grid(len(sampled.pensioners))
        )
        self.annuity = total(self.paying * np.exp(-terms.interest * _yearly.grid(len(self.paying))))
        # What a deferred pension of 1 has become at retirement, allowing for deaths.
        self.deferring = np.exp(_yearly.remaining(terms.revaluation - sampled.deferred_exit_rate))
        # Pay, and the pensions that a year's service earns, for one who was at the entry age today.
        self.pay = self.staying * sampled.salary * np.exp(terms.salary_growth * ages)
        leaving = self.pay * sampled.withdrawal_rate * self.deferring
        self.leaver_earned = terms.accrual * _yearly.remaining(leaving)
        self.earned = self.leaver_earned + terms.accrual * float(at(self.pay, self.career))
        self.price = self.annuity * np.exp(-terms.interest * (self.career - ages))
        self.joining, self.joining_at = self._entrants()

    def _entrants(self) -> tuple[Floats, Floats]:
        """Entrants a year: their density by age, and their number at each whole age."""
        if self.terms.stationary:
            actives = self.given.actives
            start, end = _yearly.edges(actives)
            density = _yearly.slope(actives) + self.given.exit_rate * actives
            return density, start - np.append(0.0, end[:-1])
        exact = np.zeros(self.career)
        for age, number in self.terms.entrants_at.items():
            exact[age - self.terms.entry_age] = number
        return self.given.entrants, exact

    def _group(self, density: Floats, exact: Floats, service: Floats | float = 0.0) -> list[Floats]:
        """Members, payroll, cost, leavers' cost and new pensions by time, for a closed group."""
        growth, whole = self.terms.salary_growth, np.arange(self.career)

        def follow(function: Floats, force: float) -> Floats:
            flow = ahead(density / self.staying * np.exp(-force * self.ages), function)
            for age in np.flatnonzero(exact):
                scale = exact[age] / self.staying_at[age] * math.exp(-force * age)
                flow[: self.career - age] += scale * function[age:]
            return flow

        earned = service * self.earned + _yearly.remaining(self.earned)
        awards = backwards(density / self.staying * np.exp(-growth * self.ages) * earned)
        benefits = padded(convolve(awards, self.paying), YEARS)
        careers = np.cumsum((self.earned @ WEIGHTS)[::-1])[::-1]
        lumps = exact / self.staying_at[:-1] * np.exp(-growth * whole) * careers
        for age in np.flatnonzero(exact):
            benefits[self.career - age :][: len(self.paying)] += lumps[age] * self.paying
        costs = (self.pay, self.earned * self.price, self.leaver_earned * self.price)
        return [follow(self.staying, 0.0), *(follow(part, growth) for part in costs), benefits]

    @cached_property
    def _current(self) -> list[Floats]:
        given = self.given
        *in_service, benefits = self._group(
            given.actives, np.zeros(self.career), given.past_service
        )
        awards = backwards(given.deferred_pensions * self.deferring)
        benefits += padded(convolve(awards, self.paying), YEARS)
        benefits += padded(ahead(_ratio(given.pensions, self.paying), self.paying), YEARS)
        return [*in_service, benefits]

    def _intakes(self, density: Floats, exact: Floats, tail: float) -> list[Floats]:
        """The flows of all who join, with the last year's intake multiplied by `tail`."""
        times = _yearly.grid(LAST_INTAKE + 1)
        number = self.given.entrant_multiple * np.exp(self.terms.entrant_growth * times)
        number[-1] *= tail
        money = number * np.exp(self.terms.salary_growth * times)
        members, *others = self._group(density, exact)
        return [convolve(number, members), *(convolve(money, flow) for flow in others)]

    @cached_property
    def benefits(self) -> Floats:
        """The rate of all benefits by time, before the last intake."""
        return self._current[-1] + self._intakes(self.joining, self.joining_at, 0.0)[-1][:YEARS]

    def outlook(self) -> Outlook:
        """Everything that the methods need."""
        terms, given = self.terms, self.given
        growth, multiple = (
            terms.entrant_growth + terms.salary_growth,
            given.entrant_multiple[-1, -1],
        )
        intake = total(self.joining) + float(self.joining_at.sum())
        anybody = bool(self.joining.any() or self.joining_at.any())
        divergence = _outlook.divergence(growth, terms.interest, multiple * anybody)
        scale, tail = float(not divergence), _outlook.tail_factor(growth, terms.interest)
        entrants = self._intakes(scale * self.joining, scale * self.joining_at, tail)
        youngest = np.append(scale * intake, np.zeros(self.career - 1))
        entry = _flows(self._intakes(0 * self.joining, youngest, tail))
        discount = np.exp(-terms.interest * self.ages)
        rate, leaver_rate = (
            total(earned * self.price * discount) / total(self.pay * discount)
            for earned in (self.earned, self.leaver_earned)
        )
        group = given.actives / self.staying * np.exp(-terms.salary_growth * self.ages)
        retired = np.exp(-terms.interest * _yearly.grid(len(self.paying))) * self.paying
        return Outlook(
            Timeline(
                np.exp(-terms.interest * _yearly.grid(YEARS)),
                np.exp(-terms.interest * np.arange(YEARS)),
                np.tile(WEIGHTS, (YEARS, 1)),
            ),
            "payroll" if terms.salaried else "member",
            {
                "active": total(group * given.past_service * self.earned * self.price),
                "deferred": total(given.deferred_pensions * self.deferring * self.price),
                "pensioner": total(_ratio(given.pensions, retired) * _yearly.remaining(retired)),
            },
            Today(
                total(given.actives * given.salary),
                total(group * self.earned * self.price),
                total(group * self.leaver_earned * self.price),
            ),
            _flows(self._current),
            _flows(entrants),
            EntryAge(terms.entry_age, rate, leaver_rate, entry, rate * entry.payroll),
            divergence,
            (),
            self._warnings() if scale and given.entrant_multiple.any() else (),
        )

    def _warnings(self) -> tuple[str, ...]:
        rounding = -1e-7 * self.given.actives.max()
        negative = (self.joining < rounding).any(axis=1) | (self.joining_at < rounding)
        return _outlook.unsustainable((self.terms.entry_age + np.flatnonzero(negative)).tolist())

    def mature(self) -> tuple[Floats, Floats, Floats]:
        """Average service, deferred pensions and pensions, after a stationary lifetime."""
        terms, given = self.terms, self.given
        service = self.staying * running(given.actives / self.staying)
        pensions = terms.accrual * service * given.salary
        # Each leaver's pension at retirement, in the salaries of the day on which it starts.
        to_come = self.deferring * np.exp(-terms.salary_growth * (self.career - self.ages))
        left = pensions * given.withdrawal_rate * to_come
        awards = float(at(pensions, self.career)) + total(left)
        older = np.exp(-terms.salary_growth * _yearly.grid(len(self.paying)))
        return _ratio(service, given.actives), running(left) / to_come, awards * self.paying * older

    def workforce(self, age: float, time: float) -> tuple[float, float]:
        """Members a year of age, and their average service: equations (4) and (7)."""
        given, born = self.given, age - time
        start = max(born, 0.0)
        whole = np.arange(self.career, dtype=np.float64)
        cuts = np.concatenate([[start, age], whole, whole + born % 1])
        cuts = np.unique(np.clip(cuts, start, age))
        spread = cuts[:-1, None] + np.diff(cuts)[:, None] * _yearly.FRACTIONS
        exact = (whole > born) & (whole <= age)
        joined = np.append(spread, whole[exact])
        weights = at(self.joining, spread) * np.diff(cuts)[:, None] * WEIGHTS
        number = np.append(weights, self.joining_at[exact]) / at(self.staying, joined)
        number *= at(given.entrant_multiple, joined - born)
        number *= np.exp(self.terms.entrant_growth * (joined - born))
        members, service = float(number.sum()), float(number @ (age - joined))
        if born >= 0:
            first = float(at(given.actives, born) / at(self.staying, born))
            members += first
            service += first * (float(at(given.past_service, born)) + time)
        if abs(members) <= 1e-12 * (np.abs(number).sum() + given.actives.max()):
            return 0.0, 0.0
        return members * float(at(self.staying, age)), service / members


def _flows(rates: list[Floats]) -> Flows:
    """Rates of flow, as the payments that the quadrature's weights make of them."""
    members, *money = (padded(rate, YEARS) for rate in rates)
    return Flows(_yearly.edges(members)[0], *(rate * WEIGHTS for rate in money))
