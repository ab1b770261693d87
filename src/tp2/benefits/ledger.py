"""Where a benefit writes its pots and moves, for one tranche."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from tp2._frozen import Floats
from tp2.benefits.cohorts import Cohorts
from tp2.benefits.increases import Increases
from tp2.benefits.pots import Life, Move, Paid, Pot


class Event(NamedTuple):
    """Something that happens to an accrued pension. Benefits take shares of what it happens to."""

    name: str


# A pension that starts, adjusted for its age; and one whose member dies before that.
RETIRING, DYING = Event("retirement"), Event("death")


@runtime_checkable
class Benefit(Protocol):
    """Any promise that is linear in the accrued pensions."""

    def add_to(self, ledger: Ledger) -> None:
        """Write the benefit's pots, moves and shares. It is called once for each tranche.

        In funding some rows join later: a row's year 0 is `ledger.cohorts.start` years from today.
        """


def active_pots(tranche: str, vesting_years: int) -> list[Pot]:
    """The pots of a tranche's members in service, by the year-ends left until vesting."""
    return [Pot(f"active {wait}", "service", tranche) for wait in range(max(vesting_years, 1))]


class Ledger:
    """One tranche's pots and moves, while they are being written.

    Attributes:
        pensions: (rows,) the tranche's accrued pensions.
        worker, member: The member's life before retirement, and after it.
        active: The accrued pensions of those in service, by the year-ends left until vesting.
        leavers, deferred: Those of members who will leave, and who have left.
        pension: The member's own pension in payment.
    """

    def __init__(
        self, cohorts: Cohorts, name: str, pensions: Floats, increases: Increases, late_floor: bool
    ) -> None:
        self.cohorts, self.name, self.pensions = cohorts, name, pensions
        self._increases, self._late_floor = increases, late_floor
        self.opening: dict[Pot, Floats] = {}
        self.moves: list[Move] = []
        self._happening: list[tuple[Event, Move]] = []
        self._today: dict[Event, Floats] = {}
        self._shares: dict[tuple[Event, Pot | Paid], float] = {}
        self.worker = cohorts.life("worker", cohorts.wait > 0, working=True)
        self.member = cohorts.life("member", np.ones(len(pensions), dtype=np.bool_))
        self.active = [self.pot(p.name, p.stage) for p in active_pots(name, cohorts.vesting_years)]
        self.leavers, self.deferred = (self.pot(n, "deferment") for n in ("leavers", "deferred"))
        self.pension = self.annuity("pension", self.member)

    def pot(self, name: str, stage: str) -> Pot:
        """A new, empty pot. Whatever no move takes out of it in a year is lost."""
        pot = Pot(name, stage, self.name)
        if pot in self.opening:
            raise ValueError(f"there is a pot {name!r} already")
        self.opening[pot] = np.zeros(len(self.pensions))
        return pot

    def annuity(self, name: str, *living: Life) -> Pot:
        """A pension with the tranche's increases: half at each end of each year that is lived."""
        pot, index = self.pot(name, "payment"), self._increases
        closing = replace(index, floor=None) if self._late_floor else index
        self.moves += [
            Move(pot, Paid.START, share=0.5),
            Move(pot, Paid.END, None, closing, 0.5, living),
            Move(pot, pot, None, index, 1.0, living),
        ]
        return pot

    def open(self, where: Pot | Event, amounts: Floats) -> None:
        """Put amounts in a pot today, or have an event happen to them at once."""
        if isinstance(where, Event):
            self._today[where] = self._today.get(where, 0.0) + amounts
        else:
            self.opening[where] = self.opening[where] + amounts

    def happen(self, event: Event, move: Move) -> None:
        """Have an event happen to what `move` carries, in place of its reaching its target."""
        self._happening.append((event, replace(move, cause=event.name)))

    def share(self, event: Event, target: Pot | Paid, share: float) -> None:
        """Give a pot, or pay, a multiple of each pension that the event happens to."""
        self._shares[event, target] = self._shares.get((event, target), 0.0) + share

    def divert(self, pot: Pot, rate: Floats, target: Pot | None, cause: str) -> None:
        """Take a share of those who would stay in a pot at each year's end, to another or away."""
        (place,) = (n for n, m in enumerate(self.moves) if (m.source, m.cause) == (pot, "staying"))
        stay = self.moves[place]
        whole = 1.0 if stay.rate is None else stay.rate
        self.moves[place] = replace(stay, rate=whole * (1 - rate))
        if target is not None:
            self.moves.append(replace(stay, target=target, rate=whole * rate, cause=cause))

    def close(self) -> Floats:
        """Turn the events into moves and amounts, and give the cash that is due today."""
        due = np.zeros(len(self.pensions))
        for (event, target), share in self._shares.items():
            self.moves += [
                replace(move, target=target, share=move.share * share)
                for happening, move in self._happening
                if happening == event and share
            ]
            if event in self._today and isinstance(target, Paid):
                due += share * self._today[event]
            elif event in self._today and isinstance(target, Pot):
                self.open(target, share * self._today[event])
        return due
