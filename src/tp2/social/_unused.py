"""What a social security valuation does not use of its inputs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from tp2.members import AgeDecay, Benefits, Salaries
from tp2.social.valuation import Valuation

_MANY_STREAMS = 5000


def left_out(valuation: Valuation, parts: Mapping[str, Any]) -> Iterator[str]:
    """What the valuation lacks, and what it does not use of its inputs and of a case's `parts`."""
    scheme, assumed = valuation.scheme, valuation.assumptions
    mortality, members, entrants = scheme.mortality, scheme.members, scheme.entrants
    if mortality.before_retirement is None:
        yield "Nobody dies before retirement, because the mortality has no before_retirement table."
    if mortality.volatility or mortality.market_loading:
        yield "The mortality's volatility and market loading are not used: its trend is certain."
    rules, usual = parts.get("benefits", Benefits()), Benefits()
    if given := [name for name, rule in vars(usual).items() if getattr(rules, name) != rule]:
        yield (
            "The scheme does not use [benefits]: its rules are the keys of [social]. "
            f"Left out: {', '.join(given)}."
        )
    if members is not None and members.tranches:
        yield "The members' tranches are not used: only service and accrued_pension are credited."
    pay = parts.get("salaries", Salaries())
    shocks = (pay.general_volatility, pay.inflation_loading, pay.inflation_response)
    if any(shocks) or pay.market_loading or pay.individual_volatility != AgeDecay():
        yield "The scheme does not use the volatilities and loadings of [salaries]."
    if members is not None and members.accruing_pension is not None:
        yield "The scheme's own formula gives future pensions: accruing_pension is not used."
    if members is not None and members.salary is not None:
        blank = members.salary > 0
        for column in (members.service, members.accrued_pension):
            if column is not None:
                blank &= np.isnan(column)
        if blank.any():
            yield (
                f"{members.count[blank].sum():,.0f} members have a salary but no service or "
                "accrued pension, so only their future service counts."
            )
    streams = 0.0 if entrants is None else entrants.count.sum()
    if assumed.intake == "independent" and assumed.entrant_volatility and streams > _MANY_STREAMS:
        yield (
            f"The intake is {streams:,.0f} independent streams, so its risk all but cancels. "
            'With intake = "common" all entrants share one shock.'
        )
