"""What a fund promises."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, is_dataclass, replace
from typing import Any

from tp2._frozen import assign
from tp2.benefits.increases import PRICES, Increases, unguaranteed
from tp2.benefits.ledger import Benefit
from tp2.benefits.retirement import check_adjustment
from tp2.benefits.spouse import SpousePension
from tp2.errors import Faults
from tp2.mortality.table import OLDEST_AGE, MortalityTable

FLOOR_TIMINGS = ("late", "on_time")
MOST_TRANCHES = 32


@dataclass(frozen=True, kw_only=True)
class Tranche:
    """A part of each pension that has rules of its own. What is None is as in `Benefits`.

    Attributes:
        increases: How it is raised in payment.
        revaluation: How it is raised until retirement, where no salary drives it.
        normal_age: The age at which it is neither reduced nor increased; by default, the
            member's retirement age.
    """

    increases: Increases | None = None
    revaluation: Increases | None = None
    normal_age: int | None = None

    def __post_init__(self) -> None:
        faults = Faults()
        for name in ("increases", "revaluation"):
            if not isinstance(getattr(self, name), Increases | None):
                faults.add(name, "must be an Increases")
        if self.normal_age is not None:
            faults.number("normal_age", self.normal_age, least=1, most=OLDEST_AGE, whole=True)
        faults.check()


@dataclass(frozen=True, kw_only=True)
class Benefits:
    """The rules of a fund. The default is a final-salary pension that follows inflation.

    Attributes:
        increases: How pensions in payment are raised.
        revaluation: How pensions are raised until retirement where no salary drives them: those
            of deferred members and leavers, and career-average ones.
        career_average: Whether active members' pensions are revalued, and not tied to salary.
        in_service_revaluation: A further annual rate on career-average pensions until leaving.
        withdrawal: The yearly chance that an active member leaves with a deferred pension.
        spouse: The spouse's pension, if there is one.
        lump_sum: Cash at retirement on top of the pension, as a multiple of the pension.
        commuted_share: The share of the pension that is given up for cash at retirement.
        commutation_factor: The cash for each unit of yearly pension given up.
        death_lump_sum: Cash on death before retirement, as a multiple of the accrued pension.
        tranches: The parts of each pension, by the names of the members' `tranches`. New
            service is earned in the last.
        retirement: The share of active and deferred members who retire on reaching each age.
            All go at its last age. Without it, all retire at their retirement age.
        early_reduction: A tranche that starts n years before its normal age is multiplied by
            `(1 - early_reduction) ** n`. A table gives that rate by the age at which it starts.
        late_increase: Likewise `(1 + late_increase) ** n`, for one that starts n years after.
        floor_timing: Whether a floor on increases is in the payment that ends its year
            ("on_time") or only in the next ("late"). By default the pricing has it late, as
            Thomson's study does, and funding and the simulator on time.
        additional: Benefits of your own: dataclasses with a method `add_to(ledger)`.
    """

    increases: Increases = PRICES
    revaluation: Increases = PRICES
    career_average: bool = False
    in_service_revaluation: float = 0.0
    withdrawal: MortalityTable | None = None
    spouse: SpousePension | None = None
    lump_sum: float = 0.0
    commuted_share: float = 0.0
    commutation_factor: float = 0.0
    death_lump_sum: float = 0.0
    tranches: Mapping[str, Tranche] = field(default_factory=dict, hash=False)
    retirement: MortalityTable | None = None
    early_reduction: float | MortalityTable = 0.0
    late_increase: float | MortalityTable = 0.0
    floor_timing: str | None = None
    additional: Sequence[Benefit] = ()

    def __post_init__(self) -> None:
        faults = Faults()
        for name, kind, words in (
            ("increases", Increases, "an Increases"),
            ("revaluation", Increases, "an Increases"),
            ("career_average", bool, "true or false"),
            ("withdrawal", MortalityTable | None, "a MortalityTable of withdrawal rates"),
            ("spouse", SpousePension | None, "a SpousePension"),
            ("retirement", MortalityTable | None, "a MortalityTable of retirement rates"),
            ("tranches", Mapping, "a Tranche for each name"),
            ("additional", list | tuple, "a list of benefits"),
        ):
            if not isinstance(getattr(self, name), kind):
                faults.add(name, f"must be {words}")
        faults.number("in_service_revaluation", self.in_service_revaluation, least=0, most=0.25)
        faults.number("commuted_share", self.commuted_share, least=0, most=1)
        for name in ("lump_sum", "commutation_factor", "death_lump_sum"):
            faults.number(name, getattr(self, name), least=0, most=100)
        for name in ("early_reduction", "late_increase"):
            check_adjustment(faults, name, getattr(self, name))
        if self.floor_timing is not None:
            faults.choice("floor_timing", self.floor_timing, FLOOR_TIMINGS)
        faults.check()
        # Unlike plain dictionaries these are equal only in the same order, which matters here.
        assign(self, tranches=OrderedDict(self.tranches), additional=tuple(self.additional))
        if len(self.tranches) > MOST_TRANCHES:
            faults.add("tranches", f"there are {len(self.tranches)}; the limit is {MOST_TRANCHES}")
        for name, tranche in self.tranches.items():
            if not (name and isinstance(name, str) and isinstance(tranche, Tranche)):
                faults.add(f"tranches.{name}", "must be a Tranche, with a name")
        if not all(isinstance(each, Benefit) and is_dataclass(each) for each in self.additional):
            faults.add("additional", "must be dataclasses, each with a method add_to(ledger)")
        if self.in_service_revaluation and not self.career_average:
            faults.add("in_service_revaluation", "applies only where career_average is true")
        if self.commuted_share and not self.commutation_factor:
            faults.add("commutation_factor", "is needed where commuted_share is given")
        faults.check()


def tranches_of(rules: Benefits) -> dict[str, Tranche]:
    """Each tranche with its increases and revaluation filled in; or one, named "", for all."""
    return {
        name: replace(
            tranche,
            increases=tranche.increases or rules.increases,
            revaluation=tranche.revaluation or rules.revaluation,
        )
        for name, tranche in (rules.tranches or {"": Tranche()}).items()
    }


def indices_of(
    rules: Benefits, kinds: Sequence[str] = ("increases", "revaluation")
) -> list[Increases]:
    """The distinct rules of increases and revaluation that the tranches have."""
    found = (getattr(tranche, kind) for tranche in tranches_of(rules).values() for kind in kinds)
    return list(dict.fromkeys(found))


def without_guarantees(rules: Benefits) -> Benefits:
    """The same rules with no floor or cap."""

    def bare(holder: Benefits | Tranche) -> dict[str, Any]:
        given = {kind: getattr(holder, kind) for kind in ("increases", "revaluation")}
        return {kind: index and unguaranteed(index) for kind, index in given.items()}

    tranches = {name: replace(part, **bare(part)) for name, part in rules.tranches.items()}
    return replace(rules, tranches=tranches, **bare(rules))
