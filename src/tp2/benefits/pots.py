"""What every benefit compiles to: pots, moves and indices; and the two loops that run on them.

Amounts are in today's prices, and a row is a cohort or a life. Each year a move takes what a pot
held at the year's start, and multiplies it by its rate, its index's growth, and the chance that
its lives live or die. It then adds that to a pot for the next year, or pays it.
"""

from __future__ import annotations

import enum
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tp2._core.benefits import loops
from tp2._frozen import Floats, Integers
from tp2.benefits.increases import PRICES, Increases, real_growth

# The columns of `Runs.table`.
SOURCE, TARGET, INDEX, YEAR, MOVE, FIRST, LAST = range(7)


class Paid(enum.IntEnum):
    """When a payment falls. `NEXT` is at the year's end, but in the next year's accounts."""

    START = 0
    END = 1
    NEXT = 2


class Pot(NamedTuple):
    """Where an amount sits. Pots of one tranche and stage are valued together by the proxy."""

    name: str
    stage: str
    tranche: str = ""


@dataclass(frozen=True, eq=False)
class Life:
    """The force of mortality (years, lives). It is `shocked` if chi multiplies it."""

    name: str
    force: Floats
    shocked: bool

    @property
    def too_young(self) -> NDArray[np.bool_]:
        """(years, lives) the years before its table starts, in which its force is infinite."""
        covered = np.isfinite(self.force)
        return np.asarray((covered.cumsum(axis=0) == 0) & covered.any(axis=0))


@dataclass(frozen=True, eq=False)
class Move:
    """One way for an amount to pass through a year.

    Attributes:
        rate: (years, rows), and 0 after its last year; or None for 1.
        share: A factor on the rate.
        living: Up to two lives that must live through the year.
        dying: A life that must die in it.
        cause: Why amounts take it: "staying", "leaving", "retirement", "death" or a benefit's own.
    """

    source: Pot
    target: Pot | Paid
    rate: Floats | None = None
    index: Increases = PRICES
    share: float = 1.0
    living: tuple[Life, ...] = ()
    dying: Life | None = None
    cause: str = "staying"

    def __post_init__(self) -> None:
        if len(self.living) > 2:
            raise ValueError(f"a move from {self.source.name!r} depends on more than two lives")


class Runs(NamedTuple):
    """The moves of each year, as `_core/benefits/loops.pyx` lays them out."""

    table: Integers
    unshocked_rates: Floats
    rates: Floats
    spans: Integers


@dataclass(frozen=True, eq=False)
class Pots:
    """A fund's promises, compiled.

    Attributes:
        opening: Today's amounts in each row. Every pot is named here.
        due_today: (rows,) cash that is paid at once, besides payments at the first year's start.
        life_of: (rows,) which life each row is.
        years: Nothing is left after so many.
        fed: Pots that `forward` will be given later amounts for.
    """

    opening: Mapping[Pot, Floats]
    moves: Sequence[Move]
    due_today: Floats
    life_of: Integers
    years: int
    fed: Collection[Pot] = ()

    @cached_property
    def place(self) -> dict[Pot, int]:
        """Where each pot is in arrays of amounts and values."""
        return {pot: place for place, pot in enumerate(self.opening)}

    @cached_property
    def indices(self) -> list[Increases]:
        """Prices, and then each other index that a move has."""
        return list(dict.fromkeys([PRICES, *(move.index for move in self.moves)]))

    @cached_property
    def lives(self) -> list[Life]:
        """Each life that a move depends on."""
        named = (life for move in self.moves for life in (*move.living, move.dying))
        return [life for life in dict.fromkeys(named) if life is not None]

    @cached_property
    def forces(self) -> Floats:
        """(`lives`, years, lives of the rows)."""
        forces = np.full((len(self.lives), self.years, self.life_of.max() + 1), np.inf)
        for force, life in zip(forces, self.lives, strict=True):
            force[: len(life.force)] = life.force[: self.years]
        return forces

    @cached_property
    def runs(self) -> Runs:
        """The moves, laid out for the kernels."""
        lives = {life: place for place, life in enumerate([None, *self.lives], start=-1)}
        moves = [
            (
                self.place[move.source],
                -1 - move.target if isinstance(move.target, Paid) else self.place[move.target],
                self.indices.index(move.index),
                *(lives[life] for life in (*move.living, None, None)[:2]),
                lives[move.dying],
            )
            for move in self.moves
        ]
        rows = len(self.life_of)
        spans = np.tile([rows, 0], (self.years + 1, len(self.place), 1))
        for (pot, amounts), span in zip(self.opening.items(), spans.swapaxes(0, 1), strict=True):
            if pot in self.fed:
                span[:] = 0, rows
            elif len(held := np.flatnonzero(amounts)):
                span[0] = held[0], held[-1] + 1
        packed = loops.pack(
            np.array(moves, dtype=np.int64).reshape(-1, 6),
            [None if move.rate is None else _dense(move.rate, rows) for move in self.moves],
            np.array([move.share for move in self.moves], dtype=np.float64),
            np.exp(-self.forces),
            np.array([life.shocked for life in self.lives], dtype=np.uint8),
            self.life_of,
            spans,
        )
        return Runs(*packed, spans)

    def growth(
        self, inflation: float | Floats, read_as: Callable[[Increases], Increases] = lambda i: i
    ) -> Floats:
        """(indices, years, 1 or rows), at a force of inflation: one, or (years, 1 or rows)."""
        rates = np.zeros((self.years, 1)) + inflation
        return np.stack([real_growth(read_as(index), rates) for index in self.indices])

    def amounts(self) -> Floats:
        """(years + 1, pots, rows): today's amounts, and zeros for `forward` to fill."""
        amounts = np.zeros((self.years + 1, len(self.place), len(self.life_of)))
        amounts[0] = list(self.opening.values())
        return amounts

    def forward(self, growth: Floats, amounts: Floats | None = None, first: int = 0) -> Floats:
        """The payments (`Paid`, years, rows) from the year `first`. It fills in `amounts`."""
        table = self.runs.table[np.searchsorted(self.runs.table[:, YEAR], first) :]
        amounts = self.amounts() if amounts is None else self._checked(amounts)
        return loops.forward(table, self.runs.rates, self._by_row(growth), amounts)

    def backward(
        self,
        growth: Floats,
        worth: Floats,
        amounts: Floats | None = None,
        without: str | None = None,
    ) -> tuple[Floats, Floats]:
        """The value of a unit in each pot (years + 1, pots, rows); and of each run's `amounts`.

        `worth` (years + 1, 1 or rows) is what a payment of 1 at each date is worth. Whatever takes
        a move whose cause is `without` is lost, and that move's runs are left out.
        """
        values = np.zeros((self.years + 1, len(self.place), len(self.life_of)))
        worth = np.ascontiguousarray(np.broadcast_to(worth, values.shape[::2]))
        held = None if amounts is None else self._checked(amounts)
        growth, table = self._by_row(growth), self.runs.table
        if without is not None:
            table = table[np.array([move.cause != without for move in self.moves])[table[:, MOVE]]]
        return values, loops.backward(table, self.runs.rates, growth, worth, values, held)

    def by_date(self, paid: Floats) -> Floats:
        """The payments of `forward` at 0, 1, ... `years` years, with what is due today."""
        start, end, later = paid.sum(axis=2)
        return np.asarray(np.append(start, 0.0) + np.append(self.due_today.sum(), end + later))

    def payments(self, growth: Floats) -> Floats:
        """All that is paid at each date in which anything is, on this growth of the indices."""
        return self.by_date(self.forward(growth))[:-1]

    def on_lives(self, change: Callable[[Life], Life]) -> Pots:
        """The same pots on other mortality."""
        lives = {life: change(life) for life in self.lives}
        moves = [
            replace(
                move,
                living=tuple(lives[life] for life in move.living),
                dying=move.dying and lives[move.dying],
            )
            for move in self.moves
        ]
        return replace(self, moves=moves)

    def _by_row(self, growth: Floats) -> Floats:
        return np.broadcast_to(growth, (len(self.indices), self.years, len(self.life_of)))

    def _checked(self, amounts: Floats) -> Floats:
        if amounts.shape != (self.years + 1, len(self.place), len(self.life_of)):
            raise ValueError(f"amounts of shape {amounts.shape} are not those of these pots")
        return amounts


def _dense(rate: Floats, rows: int) -> Floats:
    whole = rate if rate.shape[1:] == (rows,) else np.broadcast_to(rate, (len(rate), rows))
    return np.ascontiguousarray(whole, dtype=np.float64)
