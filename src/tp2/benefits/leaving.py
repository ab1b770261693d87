"""Leaving service with a deferred pension."""

from __future__ import annotations

import numpy as np

from tp2.benefits.ledger import Ledger
from tp2.mortality import MortalityTable


def add_leaving(ledger: Ledger, withdrawal: MortalityTable) -> None:
    """Leavers go at a year's end, after deaths and retirements. The unvested get nothing."""
    cohorts = ledger.cohorts
    rate = cohorts.by_age(withdrawal.q, cohorts.serving)
    if (multiples := cohorts.withdrawal_multiples) is not None:
        rate = np.minimum(rate * multiples[cohorts.start + cohorts.years], 1.0)
    for left, pot in enumerate(ledger.active):
        ledger.divert(pot, rate, None if left else ledger.leavers, "leaving")
