"""Values at the ages between those that a table gives."""

from __future__ import annotations

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.errors import InputError

SPECIMENS = ', unless you set interpolate to "linear" or "geometric"'
BANDS = ', unless you set interpolate to "spread"'
EITHER = f'{SPECIMENS} (or to "spread", if each is the chance over all the years to the next row)'


def interpolated(ages: Integers, values: Floats, method: str | None, place: str) -> Floats:
    """The values at every age from the first to the last, on straight lines or geometrically."""
    if len(every := np.arange(ages[0], ages[-1] + 1)) == len(ages):
        return values
    if method == "spread":
        cause = 'holds no chances to spread; set interpolate to "linear" or "geometric"'
        raise InputError.at(place, cause)
    filled = np.interp(every, ages, values)
    if method == "geometric":
        # No ratio leads to or from 0, so the line stays straight there.
        positive = np.interp(every, ages, values <= 0) == 0
        logs = np.interp(every, ages, np.log(np.where(values > 0, values, 1)))
        filled = np.where(positive, np.exp(logs), filled)
    filled[ages - ages[0]] = values
    return filled


def spread(ages: Integers, chances: Floats) -> Floats:
    """Yearly chances from those over each band of ages, with a constant force in the band.

    The last band is as wide as the one before it, unless it ends the table with a chance of 1.
    """
    widths = np.diff(ages)
    widths = np.append(widths, widths[-1] if len(widths) and chances[-1] < 1 else 1)
    return np.repeat(np.where(widths == 1, chances, 1 - (1 - chances) ** (1 / widths)), widths)
