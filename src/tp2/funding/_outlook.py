"""The projected flows on which the methods work, whether from a census or from functions."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tp2._frozen import Floats
from tp2.economy.curve import LONGEST_TERM
from tp2.mortality.table import OLDEST_AGE

# Each year's entrants are projected up to this year. From there on every forward rate is flat, so
# later entrants are a geometric series, and the last intake is scaled up to stand for them all.
LAST_INTAKE = LONGEST_TERM
# Long enough for that intake, and spouses twenty years younger, to die.
YEARS = LAST_INTAKE + OLDEST_AGE + 25


@dataclass(frozen=True)
class Timeline:
    """The dates within each year at which money moves. Arrays are (year, date).

    Attributes:
        discount: Today's value of 1 at each date.
        opening_discount: The same at the start of each year.
        level_money: The payments of a flow of 1 a year that is level in money.
    """

    discount: Floats
    opening_discount: Floats
    level_money: Floats

    def value(self, payments: Floats) -> float:
        return float(np.sum(payments * self.discount))


@dataclass(frozen=True)
class Flows:
    """What becomes of a group of members. Arrays are (year, date), but `members` is by year.

    Attributes:
        cost: The value of the benefits earned at each date.
        leaver_cost: The part of it that is for those who will leave before retirement.
    """

    members: Floats
    payroll: Floats
    cost: Floats
    leaver_cost: Floats
    benefits: Floats

    def __add__(self, other: Flows) -> Flows:
        names = (field.name for field in dataclasses.fields(self))
        return Flows(*(getattr(self, name) + getattr(other, name) for name in names))


@dataclass(frozen=True)
class Today:
    """The yearly rates of flow at the valuation date."""

    payroll: float
    cost: float
    leaver_cost: float


@dataclass(frozen=True)
class EntryAge:
    """The entrants if all joined at one age, each generation paying what it costs."""

    age: int
    rate: float
    leaver_rate: float
    flows: Flows
    contributions: Floats


@dataclass(frozen=True)
class Outlook:
    """Today's members and the entrants, projected.

    Attributes:
        divergence: Why the entrants have no finite value, if so. Their flows are then zero.
    """

    timeline: Timeline
    rates_per: str
    liabilities: Mapping[str, float]
    today: Today
    current: Flows
    entrants: Flows
    entry: EntryAge
    divergence: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def at_start(amounts: Floats) -> Floats:
    """Amounts by year, as payments at the first of each year's two dates."""
    return np.stack([amounts, np.zeros(amounts.shape)], axis=-1)


def divergence(growth: float, interest: float, last_multiple: float) -> str:
    """Why entrants who grow at this force have no finite value at that one; "" if they have."""
    if last_multiple == 0 or growth < interest - 1e-9:
        return ""
    return (
        f"in the long run the entrants' payroll grows by {np.expm1(growth):z.2%} a year and "
        f"interest is only {np.expm1(interest):z.2%}, so the benefits of all future entrants have "
        "no finite value; end recruitment in some year, or assume slower growth"
    )


def tail_factor(growth: float, interest: float) -> float:
    """What the last intake is multiplied by, so that it stands for all later ones too."""
    return -1 / float(np.expm1(growth - interest)) if growth < interest else 0.0


def unsustainable(ages: list[int]) -> tuple[str, ...]:
    """The warning for a stationary workforce that needs negative entrants at these ages."""
    if not ages:
        return ()
    shown = ", ".join(map(str, ages[:8])) + (f" and {len(ages) - 8} more" if len(ages) > 8 else "")
    return (
        "Recruitment alone cannot sustain this workforce: to keep it as it is, more members must "
        f"leave than the tables allow at age{'s' * (len(ages) > 1)} {shown}. The projection counts "
        "them as negative entrants. Give the entrants that you expect.",
    )
