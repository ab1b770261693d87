"""One member at a time, by listing every way in which a career can end. No arrays, no recursion."""

import math
from collections import defaultdict
from dataclasses import replace


class Reference:
    """Payments in money, by (year, 0 for its start or 1 for its end), and their values today.

    It follows one tranche: by default the last, in which new service is earned.
    """

    def __init__(self, fund, basis, tranche=None):
        self.fund, self.basis, self.rules = fund, basis, fund.benefits
        own = self.rules.tranches.get(tranche or [None, *self.rules.tranches][-1])
        self.increases = (own and own.increases) or self.rules.increases
        self.revaluation = (own and own.revaluation) or self.rules.revaluation
        self.normal_age = own and own.normal_age
        year = fund.mortality.table_year or fund.valuation_year
        self.mortality = replace(fund.mortality, table_year=year)
        self.prices = [1 / _discount(basis.inflation, time) for time in range(400)]
        self.discounts = [_discount(basis.interest, time) for time in range(400)]

    def value(self, payments):
        return sum(amount * self.discounts[year + end] for (year, end), amount in payments.items())

    def rise(self, rule, time, floored=True):
        factor = (1 + rule.fixed) * (self.prices[time + 1] / self.prices[time]) ** rule.share
        if floored and rule.floor is not None:
            factor = max(factor, 1 + rule.floor)
        return factor if rule.cap is None else min(factor, 1 + rule.cap)

    def living(self, sex, age, time, retires=0):
        forces = self.mortality.forces(sex, age, self.fund.valuation_year + time, retires)
        return [math.exp(-force) for force in forces]

    def pay_for_life(self, payments, pension, time, chances):
        for year, chance in enumerate(chances, time):
            payments[year, 0] += pension / 2
            closing = self.rise(self.increases, year, self.rules.floor_timing != "late")
            payments[year, 1] += pension * chance * closing / 2
            pension *= chance * self.rise(self.increases, year)

    def pay_spouse(self, payments, pension, sex, age, time, member=None):
        if (spouse := self.rules.spouse) is None:
            return
        gap = spouse.husband_older_by
        other, age = {"female": ("male", age + gap), "male": ("female", age - gap)}.get(
            sex, (sex, age)
        )
        age = min(age, self.mortality.table_for(other).closing_age)
        pension *= spouse.fraction * spouse.proportion_married
        chances = self.living(other, age, time)
        self.pay_for_life(payments, pension, time, chances)
        if member is not None:
            both = [a * b for a, b in zip(chances, member, strict=False)]
            self.pay_for_life(payments, -pension, time, both)

    def retirements(self, age, retires):
        """Each age at which somebody who is `age` now may retire, and its chance."""
        table, left = self.rules.retirement, 1.0
        if table is None:
            return [(retires, 1.0)]
        ways = []
        for goes in range(max(age + 1, table.first_age), table.last_age):
            ways.append((goes, left * table.q(goes)))
            left *= 1 - table.q(goes)
        return [*ways, (table.last_age, left)]

    def retire(self, payments, pension, sex, age, time, retires):
        normal = self.normal_age or retires
        if age < normal:
            pension *= (1 - _at(self.rules.early_reduction, age)) ** (normal - age)
        elif age > normal:
            pension *= (1 + _at(self.rules.late_increase, age)) ** (age - normal)
        rules, chances = self.rules, self.living(sex, age, time)
        cash = rules.lump_sum + rules.commuted_share * rules.commutation_factor
        payments[time, 0] += cash * pension
        self.pay_for_life(payments, (1 - rules.commuted_share) * pension, time, chances)
        self.pay_spouse(payments, pension, sex, age, time, chances)

    def die(self, payments, pension, sex, age, time):
        payments[time - 1, 1] += self.rules.death_lump_sum * pension
        self.pay_spouse(payments, pension, sex, age, time)

    def defer(self, payments, pension, sex, age, time, retires):
        for goes, share in self.retirements(age, retires):
            self.defer_until(goes, payments, share * pension, sex, age, time, retires)

    def defer_until(self, goes, payments, pension, sex, age, time, retires):
        for chance in self.living(sex, age, time, goes)[: max(goes - age, 0)]:
            pension *= self.rise(self.revaluation, time)
            age, time = age + 1, time + 1
            self.die(payments, pension * (1 - chance), sex, age, time)
            pension *= chance
        self.retire(payments, pension, sex, age, time, retires)

    def career(self, sex, age, retires, service, salary, accrued, accrual_rate, time=0):
        """An active member's benefits, the part of them that is for leavers, and pay."""
        totals = [defaultdict(float) for _ in range(3)]
        for goes, share in self.retirements(age, retires):
            member = sex, age, retires, service, share * salary, share * accrued
            parts = self.career_until(goes, *member, accrual_rate, time)
            for total, part in zip(totals, parts, strict=True):
                for date, amount in part.items():
                    total[date] += amount
        return totals

    def career_until(self, goes, sex, age, retires, service, salary, accrued, accrual_rate, time):
        rules, multiples = self.rules, self.basis.withdrawal_multiples
        stayers, leavers, pay = defaultdict(float), defaultdict(float), defaultdict(float)
        present = 1.0
        for chance in self.living(sex, age, time, goes)[: max(goes - age, 0)]:
            pay[time, 0] += present * salary
            accrued += accrual_rate * salary
            last = age == goes - 1
            rise = self.prices[time + 1] / self.prices[time]
            rise *= 1.0 if last else math.exp(self.fund.salaries.growth(age))
            salary *= rise
            if rules.career_average:
                rise = self.rise(self.revaluation, time) * (1 + rules.in_service_revaluation)
            accrued *= rise
            leaving = 0.0
            if rules.withdrawal is not None and not last:
                leaving = min(rules.withdrawal.q(age) * multiples[min(time, len(multiples) - 1)], 1)
            age, time, service = age + 1, time + 1, service + 1
            self.die(stayers, present * (1 - chance) * accrued, sex, age, time)
            if leaving and service >= self.basis.vesting_years:
                left = present * chance * leaving * accrued
                self.defer_until(goes, leavers, left, sex, age, time, retires)
            present *= chance * (1 - leaving)
        self.retire(stayers, present * accrued, sex, age, time, retires)
        for date, amount in leavers.items():
            stayers[date] += amount
        return stayers, leavers, pay


def _at(rate, age):
    return rate.q(age) if hasattr(rate, "q") else rate


def _discount(rate, time):
    return rate.discount(time) if hasattr(rate, "discount") else (1 + rate) ** -time
