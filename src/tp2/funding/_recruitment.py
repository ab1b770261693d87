"""The entrants of each coming year, as the basis has them and as the entry age method does."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import reduce
from operator import add

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.funding import _outlook
from tp2.funding._outlook import LAST_INTAKE, YEARS, EntryAge, Flows, at_start
from tp2.funding._promises import Setting, totals
from tp2.funding._service import Careers, Service
from tp2.funding._workforce import ACCRUING, COUNT, PAY, Key
from tp2.funding.basis import by_year


class Recruitment:
    """Who joins, and what becomes of them. They are `like` those of each key: (quantity, age).

    Attributes:
        divergence: Why the entrants have no finite value, if so. Nobody then joins.
        last_intake: The last year in which entrants are projected.
        expected: The entrants of the basis, for each key that has been added.
        negative_ages: Those at which a stationary workforce needs negative entrants.
    """

    def __init__(
        self, setting: Setting, like: Mapping[Key, Floats], entry_age: int, salaried: bool
    ) -> None:
        self._setting, self._like, self._entry_age = setting, like, entry_age
        entrants = setting.basis.entrants
        general = setting.fund.salaries.general_mean
        starting = general if entrants.salary_growth is None else math.log1p(entrants.salary_growth)
        # By quantity, the force at which each entrant's amount grows from one intake to the next.
        grows = np.array([0.0, salaried, 1.0])
        forces, interest = math.log1p(entrants.growth) + starting * grows, setting.long_run_interest
        last = entrants.multiples[-1] * (entrants.per_year != 0)
        self.divergence = _outlook.divergence(float(forces[PAY:].max()), interest, last)
        years = np.arange(YEARS)
        multiples = _a_year_on(by_year(entrants.multiples, YEARS)) * (years <= LAST_INTAKE)
        growth = np.exp(np.outer(forces, np.minimum(years, LAST_INTAKE)))
        growth[PAY:, LAST_INTAKE] *= [_outlook.tail_factor(f, interest) for f in forces[PAY:]]
        self._intake, self._general = growth * multiples * (not self.divergence), general * grows
        self.last_intake = int(np.flatnonzero(self._intake[COUNT]).max(initial=0))
        self.expected, self.negative_ages = list[Flows](), set[int]()
        self._number, self._one_a_year = np.zeros(YEARS), list[tuple[Integers, Careers]]()

    def add(self, key: Key, service: Service) -> None:
        """Project the entrants of one key."""
        profile = self._like[key]
        flow = profile[:, service.ages, None] * np.ones(YEARS)
        if self._setting.basis.entrants.members is None:
            # They make up each age's members and pay as they are today, after promotion.
            promoted = flow * (service.rises * np.exp(-self._general)[:, None])[:, :, None]
            flow[:, 1:] -= (promoted * _a_year_on(service.staying))[:, :-1]
        if self.last_intake:
            negative = flow[COUNT, :, 1] < -1e-9 * np.abs(flow[COUNT, :, 1]).max()
            self.negative_ages.update(np.array(service.ages)[negative].tolist())
        self.expected.append(service.project(flow * self._intake[:, None]).flows())
        self._number += flow[COUNT].sum(axis=0)
        everybody = sum(each[COUNT].sum() for each in self._like.values())
        one, place = np.zeros(flow.shape), service.ages.index(self._entry_age)
        one[:, place] = _at_age(profile, self._entry_age)[:, None] / everybody
        self._one_a_year.append((np.maximum(service.births + place, 0), service.project(one)))

    def at_entry_age(self) -> EntryAge:
        """As many entrants as are expected, all joining at the entry age."""
        pay, cost, leaver_cost = values = np.zeros((3, YEARS))
        for joined, careers in self._one_a_year:
            worth = self._setting.discount[careers.when[: len(careers.members)]]
            values += [np.bincount(joined, v, YEARS) for v in (careers.money * worth).sum(axis=1)]
        # Each generation pays its own cost, which longer lives and a sloping curve change.
        rate, intake = cost / np.where(pay > 0, pay, np.inf), self._number * self._intake
        moved, charged = [], np.zeros(YEARS)
        for joined, careers in self._one_a_year:
            moved.append(careers.flows(intake[:, joined]))
            charged += totals(careers.when, careers.money[0] * (rate * intake[ACCRUING])[joined])
        rates = float(rate[0]), float(leaver_cost[0] / pay[0])
        return EntryAge(self._entry_age, *rates, reduce(add, moved), at_start(charged))


def _a_year_on(amounts: Floats) -> Floats:
    """Amounts at the end of each year, as amounts at the start of the next."""
    return np.insert(amounts[..., :-1], 0, 0.0, axis=-1)


def _at_age(profile: Floats, age: int) -> Floats:
    """The whole of a profile, each member with the pay and accrual of those aged `age`."""
    ages = np.flatnonzero(profile[PAY] if profile[PAY].any() else profile[COUNT])
    each = profile[:, ages] / profile[COUNT, ages]
    return np.array([np.interp(age, ages, row) * profile[COUNT].sum() for row in each])
