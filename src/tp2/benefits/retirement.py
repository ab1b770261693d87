"""When members retire, and what going early or late does to a pension."""

from __future__ import annotations

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.errors import Faults, InputError
from tp2.mortality import MortalityTable

_LARGEST_ADJUSTMENT = 0.25


def retirement_span(rates: MortalityTable | None, ages: Integers) -> tuple[Integers, Integers]:
    """The first and last ages at which members with these retirement ages may go."""
    if rates is None:
        return ages, ages
    first = rates.first_age + np.flatnonzero(np.append(rates.rates[:-1], 1))[0]
    return np.full_like(ages, first), np.full_like(ages, rates.last_age)


def check_adjustment(faults: Faults, name: str, rate: float | MortalityTable) -> None:
    """Require a yearly rate, or a table of them."""
    if not isinstance(rate, MortalityTable):
        faults.number(name, rate, least=0, most=_LARGEST_ADJUSTMENT)
        return
    for bad in np.flatnonzero(rate.rates > _LARGEST_ADJUSTMENT)[:1]:
        faults.add(
            f"{name}, age {rate.first_age + bad}",
            f"is {rate.rates[bad]:g}, and must be at most {_LARGEST_ADJUSTMENT}: it is the rate "
            "for each year early or late, not the whole factor",
        )


def adjustment(
    age: Integers, normal: Integers, early: float | MortalityTable, late: float | MortalityTable
) -> Floats:
    """What a pension is multiplied by on starting at `age`. A table gives the rate at that age."""
    factors = np.ones(len(age))
    for name, rate, sign in (("early_reduction", early, -1), ("late_increase", late, 1)):
        years = sign * (age - normal)
        apart = years > 0
        if isinstance(rate, MortalityTable):
            for bad in age[apart & ((age < rate.first_age) | (age > rate.last_age))][:1]:
                cause = f"covers ages {rate.first_age} to {rate.last_age}, but is needed at {bad}"
                raise InputError.at(f"benefits.{name}", cause)
            factors[apart] = (1 + sign * rate.q(age[apart])) ** years[apart]
        elif rate:
            factors[apart] = (1 + sign * rate) ** years[apart]
    return factors
