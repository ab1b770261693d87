"""Adding up a member's tranches, and checking them against a stated total."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Floats, Integers
from tp2.errors import Faults
from tp2.members.members import Members

# Tranches may miss their stated total by this share of it, as rounded figures do.
_ROUNDING = 0.005
# So many rows of a few columns stay in the processor's cache.
_AT_ONCE = 16_384


def sum_of_tranches(members: Members, faults: Faults, *, needed: bool) -> Floats:
    """Each row's pension. A blank tranche is nothing, unless all of the row's are blank.

    That is a fault where tranches are `needed`; elsewhere the row's accrued pension stands.
    """
    parts, stated = list(members.tranches.values()), members.accrued_pension
    total, apart = np.zeros(len(members)), np.zeros(len(members), dtype=np.bool_)
    blank = ~apart
    for start in range(0, len(members), _AT_ONCE):
        rows = slice(start, start + _AT_ONCE)
        for part in parts:
            gaps = np.isnan(part[rows])
            blank[rows] &= gaps
            total[rows] += np.fmax(part[rows], 0) if gaps.any() else part[rows]
        if stated is not None:
            apart[rows] = np.abs(stated[rows] - total[rows]) > _ROUNDING * stated[rows]
    if needed:
        cause = "is blank, and so is every other tranche; write 0 if there is no pension"
        members.blame(faults, blank, next(iter(members.tranches)), cause)
    if stated is not None and len(doubtful := np.flatnonzero(apart := apart & ~blank)):
        apart[doubtful] = ~_are_rounded(members, doubtful, total)
        cause = (
            f"is not the sum of the tranches ({', '.join(members.tranches)}); add any that is "
            'missing, or leave this total out, as by columns.accrued_pension = ""'
        )
        members.blame(faults, apart, "accrued_pension", cause)
    if blank.any():
        total[blank] = np.nan if stated is None else stated[blank]
    return total


def _are_rounded(members: Members, rows: Integers, total: Floats) -> NDArray[np.bool_]:
    """Which of these rows, though far out for their size, are small pensions that were rounded."""
    columns = (members.accrued_pension, *members.tranches.values())
    figures = np.nan_to_num([np.asarray(column)[rows] for column in columns])
    steps = (10.0**-n for n in range(9) if np.allclose(figures.round(n), figures, 1e-12, 0))
    last_digits = next(steps, 0.0) * len(figures) / 2 * (1 + 1e-9)
    # The digits no longer show in an amount that was multiplied, as a monthly one is.
    usual = total.sum() * members.count[rows] / (members.count.sum() or 1)
    gaps = figures[0] - total[rows]
    small = np.abs(gaps) <= np.maximum(last_digits, _ROUNDING * usual)
    # Errors of rounding cancel, and a small tranche that is missing does not.
    net = abs(gaps[small].sum())
    return np.asarray(small & (net <= _ROUNDING * total.sum() + last_digits * small.sum() ** 0.5))
