"""What tables of rates by age and by term have in common: their rows, and their units."""

from __future__ import annotations

import re

import numpy as np

from tp2._frozen import Floats
from tp2.errors import Faults, InputError
from tp2.io.grid import Column, Records, key
from tp2.io.vocabularies import UNITS as UNITS

# With no unit stated, a rate outside this range is more likely to be in per cent.
PLAIN_RATES = (-0.05, 0.15)

_REMARKS = re.compile(r"(?:remark|note|comment|source|description)s?|unnamed\d+")


def check_unit(unit: str | None, faults: Faults) -> None:
    """Require a unit that is known, if one is given."""
    if unit is not None:
        faults.choice("unit", unit, UNITS)


def require_unit(column: Column, unit: str | None, titled: str | None) -> None:
    """Refuse unmarked rates under a title that names a unit, which may or may not be theirs."""
    if titled and unit is None and not column.has_percent_signs:
        raise InputError.at(
            column.grid.place(None, column.name or column.index),
            f'has no unit, but the title suggests one; set unit to "{titled}" or "decimal"',
        )


def settled(option: str, stated: str | None, known: str | None, place: str) -> str | None:
    """What the file says or else what the user says. They must not disagree."""
    if stated is not None and known is not None and stated != known:
        raise InputError.at(place, f"has {option} {known!r}, but {option} is set to {stated!r}")
    return known or stated


def known_compounding(stated: str | None, known: str | None, place: str) -> str:
    """The compounding of a file's yields, which the file or the user must give."""
    if (compounding := settled("compounding", stated, known, place)) is None:
        raise InputError.at(
            place,
            "does not say how its yields are compounded; set compounding to "
            '"continuous", "annual" or "semiannual"',
        )
    return compounding


def as_decimals(
    column: Column, unit: str | None, plain: tuple[float, float] = PLAIN_RATES
) -> Floats:
    """A column of rates as decimals. With no unit or per cent sign, they must lie in `plain`."""
    values = column.numbers(infinite=plain[1] == np.inf)
    if column.has_percent_signs:
        return values
    if unit is None:
        for first in np.flatnonzero((values < plain[0]) | (values > plain[1]))[:1].tolist():
            raise unit_needed(column.place(first), float(values[first]))
    return values / UNITS[unit or "decimal"]


def unit_needed(place: str, rate: float) -> InputError:
    """The fault of a rate that could be a decimal or a percentage."""
    cause = f'{rate:g} could mean {rate:g}% or {rate * 100:g}%; set unit to "percent" or "decimal"'
    return InputError.at(place, cause)


def value_columns(table: Records) -> list[int]:
    """The columns that were not asked for by name, less those of remarks or a frame's index."""
    return [index for index in table.others if not _REMARKS.fullmatch(key(table.header[index]))]


def require_percent(rates: Floats, place: str) -> None:
    """Refuse a publisher's per cent rates that somebody seems to have turned into decimals."""
    if np.abs(rates).max(initial=0) < PLAIN_RATES[1] / 100:
        raise InputError.at(
            place,
            "has the layout of a file in per cent, but its yields look like decimals; set unit "
            'to "percent" if they are not, and otherwise give them as plain columns',
        )
