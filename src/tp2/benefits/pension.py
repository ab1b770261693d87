"""The member's own pension: how it grows until retirement, and how it starts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.benefits.increases import PRICES, SALARIES, Increases
from tp2.benefits.ledger import DYING, RETIRING, Ledger
from tp2.benefits.pots import Move


def add_pension(
    ledger: Ledger,
    revaluation: Increases,
    further: float | None,
    adjusted: Callable[[Integers, Integers], Floats],
) -> None:
    """At a year's end come deaths, and then retirements. Those due to retire get no pay rise.

    Args:
        further: The further rate on a career-average pension in service; None for final salary.
        adjusted: The factor on a pension that starts at these ages, in these rows.
    """
    cohorts, worker = ledger.cohorts, ledger.worker
    staying, going = cohorts.waiting - cohorts.retiring, cohorts.retiring
    years, rows = np.nonzero(going)
    starting = going.copy()
    starting[years, rows] *= adjusted(cohorts.age[rows] + years + 1, rows)

    def wait(stay: Move, last_index: Increases, last_share: float) -> None:
        ledger.moves.append(replace(stay, living=(worker,)))
        last = replace(stay, index=last_index, share=last_share)
        ledger.happen(RETIRING, replace(last, rate=starting, living=(worker,)))
        for move in (stay, replace(last, rate=going)):
            ledger.happen(DYING, replace(move, dying=worker))

    for pot in (ledger.leavers, ledger.deferred):
        wait(Move(pot, pot, staying, revaluation), revaluation, 1.0)
    rising = staying * cohorts.salary_rise if further is None else staying
    for left, pot in enumerate(ledger.active):
        stay = Move(pot, ledger.active[max(left - 1, 0)], rising, SALARIES)
        if further is None:
            wait(stay, PRICES, 1.0)
        else:
            wait(replace(stay, index=revaluation, share=1 + further), revaluation, 1 + further)

    ledger.open(ledger.active[0], ledger.pensions * (cohorts.active & (cohorts.wait > 0)))
    ledger.open(ledger.deferred, ledger.pensions * (~cohorts.active & (cohorts.wait > 0)))
    ledger.open(ledger.pension, ledger.pensions * cohorts.retired)
    rows = np.flatnonzero(~cohorts.retired & (cohorts.wait == 0))
    today = np.zeros(len(cohorts.age))
    today[rows] = ledger.pensions[rows] * adjusted(cohorts.age[rows], rows)
    ledger.open(RETIRING, today)
    ledger.share(RETIRING, ledger.pension, 1.0)
