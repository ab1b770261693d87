"""The indices that amounts grow with: prices, salaries, or a rule of increases."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from tp2._frozen import Floats
from tp2.errors import Faults


@dataclass(frozen=True, kw_only=True)
class Increases:
    """How an amount of money is raised each year. Rates are annual effective decimals.

    The year's factor is `(1 + fixed) * (1 + inflation) ** share`, held between `1 + floor` and
    `1 + cap`. The default follows inflation in full, down as well as up.
    """

    share: float = 1.0
    fixed: float = 0.0
    floor: float | None = None
    cap: float | None = None

    def __post_init__(self) -> None:
        faults = Faults()
        faults.number("share", self.share, least=0, most=1)
        for name in ("fixed", "floor", "cap"):
            if name == "fixed" or getattr(self, name) is not None:
                faults.number(name, getattr(self, name), least=-0.25, most=0.25)
        faults.check()
        if self.floor is not None and self.cap is not None and self.floor > self.cap:
            faults.add("floor", f"is {self.floor:g}, above the cap of {self.cap:g}")
        if self.share == 0 and (self.floor, self.cap) != (None, None):
            faults.add("share", "is 0, so a floor or cap has no meaning; give only `fixed`")
        faults.check()

    @classmethod
    def none(cls) -> Increases:
        """The amount stays the same in money."""
        return cls(share=0.0)

    @classmethod
    def fixed_at(cls, rate: float) -> Increases:
        """The amount rises by `rate` a year, whatever inflation is."""
        return cls(share=0.0, fixed=rate)


class _Salaries(Increases):
    """Prices, and the shocks to real salaries. Expected real growth is in a move's rate."""


PRICES, MONEY, SALARIES = Increases(), Increases.none(), _Salaries()


def in_logs(index: Increases) -> tuple[float, float, float, float]:
    """The year's log rise is `fixed + share * inflation`, held between a floor and a cap."""
    floor = -math.inf if index.floor is None else math.log1p(index.floor)
    cap = math.inf if index.cap is None else math.log1p(index.cap)
    return math.log1p(index.fixed), index.share, floor, cap


def real_growth(index: Increases, inflation: Floats) -> Floats:
    """What a year multiplies an amount by in today's prices, at this force of inflation."""
    fixed, share, floor, cap = in_logs(index)
    return np.exp(np.clip(fixed + share * inflation, floor, cap) - inflation)


def has_guarantee(index: Increases) -> bool:
    """Whether it has a floor or a cap."""
    return (index.floor, index.cap) != (None, None)


def unguaranteed(index: Increases) -> Increases:
    """The same with no floor or cap."""
    return replace(index, floor=None, cap=None)
