"""Future service, for members of one sex and one retirement age.

A row is all those born in one year, whenever they join. Contributions are paid and the year's
pension is credited at the start of each year; the benefit engine does the rest.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.benefits.cohorts import Cohorts
from tp2.benefits.increases import PRICES, SALARIES
from tp2.benefits.pots import Pots
from tp2.errors import InputError
from tp2.funding._outlook import YEARS, Flows, at_start
from tp2.funding._promises import Promises, Setting, payments, totals
from tp2.funding._workforce import ACCRUED, ACCRUING, COUNT, PAY, Key


class Careers(NamedTuple):
    """What becomes of each row. Arrays end in (years, rows), which `when` dates.

    Attributes:
        money: Pay, the cost of the year's accrual, and the leavers' part of that.
    """

    when: Integers
    members: Floats
    money: Floats
    paid: Floats

    def flows(self, times: Floats | None = None) -> Flows:
        """The totals, with each (quantity, row) multiplied by `times`."""
        times = np.ones((ACCRUED, 1)) if times is None else times
        money = [
            totals(self.when, part) for part in self.money * times[[PAY, ACCRUING, ACCRUING], None]
        ]
        payroll, cost, leaver_cost = at_start(np.array(money))
        members = totals(self.when, self.members * times[COUNT])
        benefits = payments(self.when, self.paid * times[ACCRUING])
        return Flows(members, payroll, cost, leaver_cost, benefits)


class Service:
    """What becomes of active members of these `ages`, who join within `last_intake` years.

    Attributes:
        births: The years from today to when each row is of the youngest of the ages.
        staying: (age, year) the chance of being in service a year later.
        rises: (quantity, age) what the year multiplies a stayer's count, pay and accrual by.
    """

    def __init__(
        self, setting: Setting, key: Key, ages: range, last_intake: int, salaried: bool
    ) -> None:
        fund, self.ages = setting.fund, ages
        self.births = births = np.arange(last_intake, -len(ages), -1)
        rows = Cohorts(
            age=ages.start + np.maximum(-births, 0),
            sex=np.full(len(births), key[0]),
            status=np.full(len(births), "active"),
            retirement_age=np.full(len(births), key[1]),
            pensions=np.ones((1, len(births))),
            start=np.maximum(births, 0),
            retirement=fund.benefits.retirement,
            mortality=fund.mortality,
            valuation_year=fund.valuation_year,
            salary_growth=fund.salaries.growth,
        )
        earning = replace(fund.benefits, tranches=dict([*fund.benefits.tranches.items()][-1:]))
        self._promises = promises = Promises(setting, earning, rows)
        rows, pots, years = promises.cohorts, promises.pots, len(ages)
        active = list(pots.fed)
        opened = (amounts != (pot == active[0]) for pot, amounts in pots.opening.items())
        if any(map(np.any, opened)) or pots.due_today.any():
            raise InputError.at(
                "benefits.additional",
                "opens amounts for active members, so funding cannot tell what future service adds "
                "to them; give it moves from the ledger's active pots instead",
            )
        # Where each row is, in each year, in an array by age and year.
        self._cell = (
            np.minimum(rows.age - ages.start + rows.years, years - 1),
            promises.when[:years],
        )
        self._today = slice(last_intake, None)

        rise = np.where(rows.serving, rows.salary_rise, 1.0)
        self._rise = np.stack([np.ones_like(rise), rise if salaried else np.ones_like(rise), rise])
        self.rises = self._rise[:, :, 0]
        stays = [
            replace(m, rate=m.rate / (rise if m.index is SALARIES else 1), index=PRICES, share=1.0)
            for m in pots.moves
            if m.source in pots.fed and m.target in pots.fed and m.rate is not None
        ]
        nobody = np.zeros(len(births))
        self._people = Pots(
            dict.fromkeys(pots.fed, nobody), stays, nobody, pots.life_of, years, pots.fed
        )
        chance = stays[0].rate * np.exp(-stays[0].living[0].force[:years, pots.life_of])
        self.staying = np.zeros((years, YEARS))
        np.add.at(self.staying, self._cell, chance)

        whole = promises.values()[:years, promises.active[0]]
        stayers = promises.values(without="leaving")[:years, promises.active[0]]
        self._costs = np.stack([whole, whole - stayers])

    def _held(self, quantity: int, joining: Floats, today: Floats | None = None) -> Floats:
        """A quantity in service at each year's start: (years, wait, rows)."""
        amounts = self._people.amounts()
        amounts[:-1, -1] = joining[self._cell] * self._promises.cohorts.waiting
        if today is not None:
            amounts[0, :, self._today] += today[quantity][:, self.ages]
        self._people.forward(self._rise[quantity], amounts)
        return amounts[:-1]

    def project(self, joining: Floats, today: Floats | None = None) -> Careers:
        """Follow `joining` (quantity, age, year), and `today` (quantity, wait, age)."""
        promises, years = self._promises, len(self.ages)
        count, pay, accruing = (self._held(q, joining[q], today) for q in range(len(joining)))
        costs = np.einsum("kwr,pkwr->pkr", accruing, self._costs) / promises.worth[:years]
        credited = promises.pots.amounts()
        credited[:years, promises.active[0]] = accruing
        money = np.array([pay.sum(axis=1), *costs])
        return Careers(promises.when, count.sum(axis=1), money, promises.paid(credited))
