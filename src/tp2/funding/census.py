"""The funding valuation of a real census."""

from __future__ import annotations

from dataclasses import fields, replace
from functools import reduce
from operator import add

import numpy as np

from tp2._frozen import Floats
from tp2.benefits import Benefits, Increases, SpousePension
from tp2.benefits.increases import has_guarantee
from tp2.benefits.retirement import retirement_span
from tp2.benefits.rules import indices_of
from tp2.errors import Faults, InputError
from tp2.funding._methods import compare
from tp2.funding._outlook import YEARS, Outlook, Today, unsustainable
from tp2.funding._promises import Promises, Setting, payments
from tp2.funding._recruitment import Recruitment
from tp2.funding._service import Service
from tp2.funding._workforce import ACCRUED, COUNT, PAY, Key, Workforce
from tp2.funding.basis import Basis
from tp2.funding.results import Valuation
from tp2.members import CashFlowFund, Fund
from tp2.members.projection import cohorts_of, rows_with_pensions


def value(fund: Fund | CashFlowFund, basis: Basis) -> Valuation:
    """Set a fund's contribution by each method, and project it.

    Every rule of `fund.benefits` is valued. Salaries, prices and mortality follow their expected
    paths, and a floor or cap on increases applies to the basis's own inflation.

    Raises:
        InputError: If the fund does not say what future service earns, or its tables do not
            cover its members and entrants.

    Warns:
        ResultWarning: If entrants have no finite value, or a stationary workforce would need
            negative ones.
    """
    if isinstance(fund, CashFlowFund):
        raise InputError.at("fund", "has only cash flows; a contribution needs members and accrual")
    faults = Faults()
    for name, given, kind in (("fund", fund, Fund), ("basis", basis, Basis)):
        if not isinstance(given, kind):
            faults.add(name, f"must be a {kind.__name__}")
    faults.check()
    _refuse_unvalued(fund.benefits)
    return compare(_Census(fund, basis).outlook(), basis.assets, basis.amortization, basis.years)


def _refuse_unvalued(benefits: Benefits) -> None:
    """Refuse a rule that a subclass adds: the engine would pass over it in silence."""
    faults = Faults()
    for place, rules, kind in (
        ("benefits", benefits, Benefits),
        ("benefits.increases", benefits.increases, Increases),
        ("benefits.revaluation", benefits.revaluation, Increases),
        ("benefits.spouse", benefits.spouse, SpousePension),
    ):
        for field in fields(rules)[len(fields(kind)) :] if rules else ():
            if getattr(rules, field.name) != field.default:
                faults.add(f"{place}.{field.name}", "is a rule that funding does not value")
    faults.check()


class _Census:
    def __init__(self, fund: Fund, basis: Basis) -> None:
        self.setting, self.workforce = Setting(fund, basis), Workforce(fund, basis)
        self.like = {k: new for k, new in self.workforce.entrants.items() if new[COUNT].any()} or {
            key: active.sum(axis=1) for key, active in self.workforce.active.items()
        }
        if not any(profile[PAY].any() for profile in self.like.values()):
            who = "active members" if basis.entrants.members is None else "entrants"
            raise InputError.at(who, "have no pay, so no contribution rate can be set")
        youngest = [int(np.flatnonzero(profile[COUNT])[0]) for profile in self.like.values()]
        self.entry_age = min(youngest) if basis.entry_age is None else basis.entry_age
        if self.entry_age >= (earliest := min(map(self._last_age, self.like))):
            raise InputError.at("entry_age", f"must be below the retirement age of {earliest}")
        table = fund.benefits.withdrawal
        if table is not None and self.entry_age < table.first_age:
            cause = f"is {self.entry_age}, but the withdrawal table starts at {table.first_age}"
            raise InputError.at("entry_age", cause)

    def _last_age(self, key: Key) -> int:
        return int(retirement_span(self.setting.fund.benefits.retirement, np.array(key[1]))[1])

    def _service(self, key: Key, last_intake: int) -> Service:
        workforce, youngest = self.workforce, list[int]()
        if key in workforce.active:
            youngest += [np.flatnonzero(workforce.active[key][COUNT].any(axis=0))[0]]
        if key in self.like:
            youngest += [np.flatnonzero(self.like[key][COUNT])[0], self.entry_age]
        ages = range(min(youngest), self._last_age(key))
        return Service(
            self.setting, key, ages, last_intake * (key in self.like), workforce.salaried
        )

    def outlook(self) -> Outlook:
        setting, workforce = self.setting, self.workforce
        liabilities, accrued = self._past_service()
        joining, each = Recruitment(setting, self.like, self.entry_age, workforce.salaried), []
        for key in {**workforce.active, **self.like}:
            service = self._service(key, joining.last_intake)
            nobody = np.zeros((ACCRUED, len(service.ages), YEARS))
            each.append(service.project(nobody, workforce.active.get(key)).flows())
            if key in self.like:
                joining.add(key, service)
        current = reduce(add, each)
        return Outlook(
            setting.timeline,
            "payroll" if workforce.salaried else "member",
            liabilities,
            Today(*(float(f[0, 0]) for f in (current.payroll, current.cost, current.leaver_cost))),
            replace(current, benefits=current.benefits + accrued),
            reduce(add, joining.expected),
            joining.at_entry_age(),
            joining.divergence,
            (*workforce.notes, *self._notes()),
            unsustainable(sorted(joining.negative_ages)),
        )

    def _past_service(self) -> tuple[dict[str, float], Floats]:
        """The value of today's accrued pensions by status, and their payments by (year, date)."""
        fund, kinds = self.setting.fund, ("active", "deferred", "pensioner")
        if not np.any(fund.cohorts.columns()["accrued_pension"]):
            return dict.fromkeys(kinds, 0.0), np.zeros((YEARS, 2))
        rows = rows_with_pensions(fund)
        promises = Promises(self.setting, fund.benefits, cohorts := cohorts_of(fund, rows))
        amounts, due = promises.pots.amounts(), promises.pots.due_today
        amounts[0, promises.active] = self.workforce.held[ACCRUED:, :, rows]
        values = due + (amounts[0] * promises.values()[0]).sum(axis=0)
        paid = payments(promises.when, promises.paid(amounts))
        paid[0, 0] += due.sum()
        status = np.where(cohorts.retired, "pensioner", cohorts.status)
        return {kind: float(values[status == kind].sum()) for kind in kinds}, paid

    def _notes(self) -> list[str]:
        fund, basis = self.setting.fund, self.setting.basis
        benefits, spouse = fund.benefits, fund.benefits.spouse
        sexes = {*fund.cohorts.sex.tolist(), *(sex for sex, _ in self.workforce.entrants)}
        without_effect = basis.vesting_years or tuple(basis.withdrawal_multiples) != (1.0,)
        notes = {
            "No assets were given, so they are taken to equal the accrued liability.": (
                basis.assets is None
            ),
            "Entrants are those who keep today's workforce as it is, since none were given.": (
                basis.entrants.members is None and any(basis.entrants.multiples)
            ),
            "The members have no salaries, so rates are yearly sums a member in today's prices.": (
                not self.workforce.salaried
            ),
            "Floors and caps on increases apply to the assumed inflation; they have no value as "
            "options here.": any(map(has_guarantee, indices_of(benefits))),
            "Members of unknown sex are taken to have a spouse of their own age.": (
                spouse and spouse.fraction * spouse.proportion_married and "unknown" in sexes
            ),
            "There is no withdrawal table, so vesting and withdrawal multiples have no effect.": (
                without_effect and benefits.withdrawal is None
            ),
        }
        return [note for note, applies in notes.items() if applies]
