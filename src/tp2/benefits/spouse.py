"""A pension for a member's spouse."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tp2.benefits.ledger import DYING, RETIRING, Ledger
from tp2.errors import Faults, InputError


@dataclass(frozen=True, kw_only=True)
class SpousePension:
    """A pension from a member's death for the life of the spouse, who is of the other sex.

    Attributes:
        fraction: Its size, as a share of the member's pension before any commutation.
        proportion_married: The share of members with a spouse: today for pensioners, and at
            retirement or earlier death for the others.
        husband_older_by: Whole years by which the man is older than the woman.
    """

    fraction: float
    proportion_married: float = 1.0
    husband_older_by: int = 3

    def __post_init__(self) -> None:
        faults = Faults()
        faults.number("fraction", self.fraction, least=0, most=1)
        faults.number("proportion_married", self.proportion_married, least=0, most=1)
        faults.number("husband_older_by", self.husband_older_by, least=-20, most=20, whole=True)
        faults.check()


def partner(rule: SpousePension, sex: str) -> tuple[str, int]:
    """The sex of a member's spouse, and by how many years the spouse is older."""
    gap = rule.husband_older_by
    return {"female": ("male", gap), "male": ("female", -gap)}.get(sex, (sex, 0))


def add_spouse(ledger: Ledger, rule: SpousePension) -> None:
    """The spouse's pension is one on the spouse's life, less one while both live."""
    cohorts, share = ledger.cohorts, rule.fraction * rule.proportion_married
    wed = cohorts.status != "dependant"
    life = cohorts.life("spouse", wed, lambda sex: partner(rule, sex))
    if share:
        _require_rates(ledger, rule)
    spouse, both = ledger.annuity("spouse", life), ledger.annuity("both", life, ledger.member)
    ledger.share(DYING, spouse, share)
    for pot, signed in ((spouse, share), (both, -share)):
        ledger.share(RETIRING, pot, signed)
        ledger.open(pot, signed * ledger.pensions * (cohorts.status == "pensioner"))


def _require_rates(ledger: Ledger, rule: SpousePension) -> None:
    cohorts = ledger.cohorts
    dying = (ledger.worker.force[: len(cohorts.waiting), cohorts.life_of] > 0) & cohorts.waiting
    first = np.where(dying.any(axis=0), 1, cohorts.earliest_wait)
    for sex in cohorts.sexes:
        other, older_by = partner(rule, sex)
        ages = (cohorts.age + first + older_by)[
            (cohorts.sex == sex) & (cohorts.status != "dependant")
        ]
        if len(ages) and ages.min() < (start := cohorts.mortality.ages_covered(other).start):
            raise InputError.at(
                "benefits.spouse",
                f"a spouse could be paid from age {ages.min()}, but the mortality tables "
                f"start at {start}",
            )
