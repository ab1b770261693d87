"""The entrants of each coming year, as the basis has them and as the entry age method does."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import reduce
from operator import add

import numpy as np

from tp2._frozen import Floats
from tp2.funding import _outlook
from tp2.funding._outlook import LAST_INTAKE, YEARS, EntryAge
from tp2.funding._promises import Setting
from tp2.funding._service import Service
from tp2.funding._workforce import ACCRUING, COUNT, PAY, Key
from tp2.funding.basis import by_year


class Recruitment:
    """Who joins, and what becomes of them. They are `like` those of each key: (quantity, age).

    Attributes:
        divergence: Why the entrants have no finite value, if so. Nobody then joins.
        expected: The entrants of the basis.
        entry: As many, all joining at the entry age.
        warnings: The warning for negative entrants, if any are needed.
    """

    def __init__(
        self,
        setting: Setting,
        services: Mapping[Key, Service],
        like: Mapping[Key, Floats],
        entry_age: int,
        salaried: bool,
    ) -> None:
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
        intake = growth * multiples * (not self.divergence)

        flows = {
            key: _replacing(services[key], profile, general * grows)
            if entrants.members is None
            else profile[:, services[key].ages, None] * np.ones(YEARS)
            for key, profile in like.items()
        }
        negative = _negative_ages(services, flows) if intake.any() else []
        self.warnings = _outlook.unsustainable(negative)
        self.expected = reduce(add, (services[k].project(flows[k] * intake[:, None]) for k in like))

        everybody = sum(profile[COUNT].sum() for profile in like.values())
        one = {key: _at_age(profile, entry_age) / everybody for key, profile in like.items()}
        pay, cost, leaver_cost = np.sum(
            [one[k][[PAY, ACCRUING, ACCRUING], None] * services[k].career(entry_age) for k in like],
            0,
        )
        number = sum(flow[COUNT].sum(axis=0) for flow in flows.values())
        # Each generation pays its own cost, which longer lives and a sloping curve change.
        charge = np.divide(cost, pay, out=np.zeros(YEARS), where=pay > 0) * intake[ACCRUING]
        moved, charged = [], np.zeros((YEARS, 2))
        for key, entrant in one.items():
            joining = np.outer(np.equal(services[key].ages, entry_age), number)
            moved.append(services[key].project(joining * (entrant[:, None] * intake)[:, None]))
            charged += services[key].payroll(joining * entrant[PAY] * charge)
        rates = float(cost[0] / pay[0]), float(leaver_cost[0] / pay[0])
        self.entry = EntryAge(entry_age, *rates, reduce(add, moved), charged)


def _a_year_on(amounts: Floats) -> Floats:
    """Amounts at the end of each year, as amounts at the start of the next."""
    return np.insert(amounts[..., :-1], 0, 0.0, axis=-1)


def _negative_ages(services: Mapping[Key, Service], flows: Mapping[Key, Floats]) -> list[int]:
    ages: set[int] = set()
    for key, flow in flows.items():
        first_year = flow[COUNT, :, 1]
        negative = np.flatnonzero(first_year < -1e-9 * np.abs(first_year).max())
        ages.update((services[key].ages.start + negative).tolist())
    return sorted(ages)


def _replacing(service: Service, actives: Floats, general: Floats) -> Floats:
    """Entrants who make up each age's members and pay as they are today: (quantity, age, year)."""
    flow = actives[:, service.ages, None] * np.ones(YEARS)
    promoted = actives[:, service.ages] * service.rises * np.exp(-general)[:, None]
    flow[:, 1:] -= (promoted[:, :, None] * _a_year_on(service.staying))[:, :-1]
    return flow


def _at_age(profile: Floats, age: int) -> Floats:
    """The whole of a profile, each member with the pay and accrual of those aged `age`."""
    ages = np.flatnonzero(profile[PAY] if profile[PAY].any() else profile[COUNT])
    each = profile[:, ages] / profile[COUNT, ages]
    return np.array([np.interp(age, ages, row) * profile[COUNT].sum() for row in each])
