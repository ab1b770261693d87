"""Doubts that a table is for the sex that it serves."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np

from tp2.errors import doubt
from tp2.mortality.basis import BySex, Mortality
from tp2.mortality.table import MortalityTable

_PEOPLE = {"female": "women", "male": "men"}


def women_die_sooner(women: MortalityTable, men: MortalityTable) -> bool:
    """Whether women's rates are above men's throughout adult life."""
    ages = np.arange(
        max(women.first_age, men.first_age, 20), min(women.last_age, men.last_age, 90) + 1
    )
    return len(ages) > 1 and bool((women.q(ages) > men.q(ages)).mean() > 0.9)


def doubt_sexes(
    mortality: Mortality, members: Collection[str], rules: object = None, spouses: bool = False
) -> None:
    """Warn of each table or scale that is for one sex and serves the other.

    Args:
        mortality: The basis.
        members: The sexes that there are members of.
        rules: Benefits, whose tables of leaving and retirement are looked at too.
        spouses: Whether members leave pensions to spouses, who are of the other sex.
    """
    own = [sex for sex in _PEOPLE if sex in members]
    lives = list(_PEOPLE) if spouses and own else own
    served: Mapping[str, tuple[object, list[str]]] = {
        "mortality.table": (mortality.table, lives),
        "mortality.improvement": (mortality.improvement, lives),
        "mortality.before_retirement": (mortality.before_retirement, own),
        "benefits.withdrawal": (getattr(rules, "withdrawal", None), own),
        "benefits.retirement": (getattr(rules, "retirement", None), own),
    }
    for place, (part, sexes) in served.items():
        for sex in sexes:
            used = getattr(part, sex) if isinstance(part, BySex) else part
            if (named := getattr(used, "sex", None)) not in (None, sex):
                doubt(
                    place,
                    f"{getattr(used, 'name', '')!r} is for {named} lives, but serves "
                    f"{_PEOPLE[sex]}" + "; give each sex its own" * place.startswith("mortality"),
                )
    for place in ("mortality.table", "mortality.before_retirement"):
        if isinstance(pair := served[place][0], BySex) and women_die_sooner(pair.female, pair.male):
            doubt(place, "has women's rates above men's throughout; are they the right way round?")
