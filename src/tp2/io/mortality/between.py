"""Values at the ages between those that a table gives."""

from __future__ import annotations

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.errors import InputError
from tp2.io.mortality.series import Series

METHODS = ("linear", "geometric", "step", "spread")
# With these a row holds for a band of ages.
BY_BAND = ("step", "spread")
SPECIMENS = ', unless you set interpolate to "linear" or "geometric"'
BANDS = ', unless you set interpolate to "spread"'
EITHER = f'{SPECIMENS} (or to "spread", if each is the chance over all the years to the next row)'


def interpolated(ages: Integers, values: Floats, method: str | None, series: Series) -> Floats:
    """The values at every age from the first to the last: in steps, on lines or geometrically."""
    if method == "step":
        return np.repeat(values, np.diff(ages, append=max(series.last_age, ages[-1]) + 1))
    if len(every := np.arange(ages[0], ages[-1] + 1)) == len(ages):
        return values
    if method == "spread":
        cause = 'holds no chances to spread; set interpolate to "linear" or "geometric"'
        raise InputError.at(series.place, cause)
    filled = np.interp(every, ages, values)
    if method == "geometric":
        # No ratio leads to or from 0, so the line stays straight there.
        positive = np.interp(every, ages, values <= 0) == 0
        logs = np.interp(every, ages, np.log(np.where(values > 0, values, 1)))
        filled = np.where(positive, np.exp(logs), filled)
    filled[ages - ages[0]] = values
    return filled


def spread(ages: Integers, chances: Floats, last_age: int) -> Floats:
    """Yearly chances from those over each band of ages, with a constant force in the band.

    A last band with no stated end is as wide as the one before, unless its chance is 1.
    """
    widths = np.diff(ages)
    usual = widths[-1] if len(widths) and chances[-1] < 1 else 1
    widths = np.append(widths, last_age - ages[-1] + 1 if last_age > ages[-1] else usual)
    return np.repeat(np.where(widths == 1, chances, 1 - (1 - chances) ** (1 / widths)), widths)
