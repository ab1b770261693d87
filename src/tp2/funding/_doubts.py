"""A funding basis that is allowed, but is more often a slip than a fact."""

from __future__ import annotations

import math
from collections.abc import Iterator

from tp2.economy import Curve
from tp2.funding.basis import Basis

_TERM = 20.0


def rate_doubts(basis: Basis) -> Iterator[str]:
    """What looks wrong in the interest and the inflation."""
    interest, inflation = (
        math.expm1(rate.zero_yield(_TERM)) if isinstance(rate, Curve) else rate
        for rate in (basis.interest, basis.inflation)
    )
    real = (1 + interest) / (1 + inflation) - 1
    if not (-0.015 <= interest <= 0.2 and -0.01 <= inflation <= 0.15 and -0.045 <= real <= 0.1):
        yield (
            f"The funding basis has interest of {interest:.2%} and inflation of {inflation:.2%}, "
            f"a real return of {real:.1%} a year. Is each as it was meant?"
        )
