"""What looks wrong in a case whose sections are each sound."""

from __future__ import annotations

import datetime
from collections.abc import Iterator, Mapping
from typing import Any

from tp2._doubts import doubts_of
from tp2._doubts.fund import asset_doubts

_ASSETS = (("assets", "value"), ("funding", "assets"), ("alm", "assets"))


def case_doubts(parts: Mapping[str, Any], date: datetime.date | None) -> Iterator[str]:
    """The doubts about each part, by its section's name. A system is imported only if present."""
    fund, economy = parts.get("fund"), parts.get("economy")
    yield from doubts_of(fund, economy, parts.get("mortality"), date)
    if fund is not None and economy is not None:
        from tp2.pricing.salary_risk import salary_doubts

        yield from salary_doubts(fund, economy)
    if "funding" in parts:
        from tp2.funding._doubts import rate_doubts

        yield from rate_doubts(parts["funding"])
    if "social" in parts:
        from tp2.social._unused import left_out

        yield from left_out(parts["social"], parts)
    if "alm" in parts:
        owed = parts["alm"]._owed
        yield from (*owed.notes, *(owed.entrants.notes if owed.entrants else ()))
    held = {
        name: value
        for name, key in _ASSETS
        if (value := getattr(parts.get(name), key, None)) is not None
    }
    if len(set(held.values())) > 1:
        each = ", ".join(f"{value:,.10g} in [{name}]" for name, value in held.items())
        yield f"The fund's assets differ: {each}."
    if fund is not None:
        for value in held.values():
            yield from asset_doubts(value, fund)
