"""Cash at retirement, and on death before it."""

from __future__ import annotations

from tp2.benefits.ledger import DYING, RETIRING, Ledger
from tp2.benefits.pots import Paid


def add_lump_sum(ledger: Ledger, multiple: float) -> None:
    """Cash on top of the pension."""
    ledger.share(RETIRING, Paid.NEXT, multiple)


def add_commutation(ledger: Ledger, share: float, factor: float) -> None:
    """A share of the member's own pension is given up, for `factor` times as much in cash."""
    ledger.share(RETIRING, ledger.pension, -share)
    add_lump_sum(ledger, share * factor)


def add_death_lump_sum(ledger: Ledger, multiple: float) -> None:
    """Cash on death before retirement, as a multiple of the accrued pension."""
    ledger.share(DYING, Paid.END, multiple)
