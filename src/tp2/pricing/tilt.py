"""Paths that are drawn where a price's value lies, and not where the future is likeliest.

An error in a year's fit reaches today's price weighted by value: a path's state price times what
is left to pay on it. Few real-world paths have much of that weight, and fewer still reach the rates
at which floors and caps matter. So most nodes are on tilted paths, whose shocks have a drift. Part
of it is common to them all, and part is each path's own. The density of such a path depends only on
the sum of its shocks, so the kernel weights it back exactly.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tp2._frozen import Floats
from tp2.economy.equilibrium import Economy
from tp2.pricing.sampling import Purpose, Sampler

# The standard deviation of a path's own drift, in each direction that bends the price.
_SPREAD = 0.17
# The common drift is that of the measure in which a real bond of about a fund's duration is the
# unit, with the reward for risk that a typical real rate brings.
_DURATION, _TYPICAL_TERM = 16, 10


@dataclass(frozen=True, eq=False)
class Tilt:
    """How the first `count` of a scramble's `nodes` paths are drawn. Vectors are by common shock.

    Attributes:
        market: The shock whose risk is rewarded.
        drift: The drift that the tilted paths share.
        spreads: (3, shocks) at right angles: a path's own drift is a standard normal times each.
    """

    count: int
    nodes: int
    market: Floats
    drift: Floats
    spreads: Floats

    @classmethod
    def of(cls, economy: Economy, bending: Floats, count: int, nodes: int, rewarded: bool) -> Tilt:
        """The tilt for an economy, whose price bends along the unit vectors `bending`."""
        market, drift = np.zeros((2, bending.shape[1]))
        market[:6] = rewarded / math.sqrt(6)
        drift[:6] = economy.dynamics().index_linked.exposure[_DURATION]
        rate = economy.real_curve.log_growth(np.array([_TYPICAL_TERM])) / _TYPICAL_TERM
        return cls(count, nodes, market, drift - economy.reward(rate) * market, _SPREAD * bending)

    @property
    def vectors(self) -> Floats:
        """(5, shocks) as `paths.walk` takes them."""
        return np.array([self.market, self.drift, *self.spreads])

    def shocks(self, sampler: Sampler, years: int) -> Floats:
        """(scrambles, years, shocks, tilted paths)."""
        shocks = sampler.normals(Purpose.TILTED, range(years), len(self.drift), self.count)
        own = sampler.normals(Purpose.OWN_DRIFT, 0, len(self.spreads), self.count)
        shocks += (self.drift[:, None] + np.einsum("da,rdp->rap", self.spreads, own))[:, None]
        return shocks
