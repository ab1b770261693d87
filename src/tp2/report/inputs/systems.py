"""What `tp2 check` shows of `[assets]`, `[funding]`, `[social]` and `[alm]`.

A system is imported only if the case has its section.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from tp2.report._shared import percent
from tp2.report.document import Block, Fact, Facts, Section

if TYPE_CHECKING:
    from tp2.alm import Study
    from tp2.analyses import Assets
    from tp2.funding import Basis
    from tp2.social import Valuation

_MONEY = ",.10g"


def system_sections(parts: Mapping[str, Any], data: dict[str, Any]) -> Iterator[Section]:
    """A section for each that the case has. Its facts go into `data[name]`, by their keys."""
    for name, title, describe in (
        ("assets", "Assets", _assets),
        ("funding", "Funding", _funding),
        ("social", "Social security", _social),
        ("alm", "Simulation", _alm),
    ):
        if name in parts:
            blocks = describe(parts[name])
            facts = (fact for block in blocks if isinstance(block, Facts) for fact in block.facts)
            data[name] = {fact.key: fact.value for fact in facts if fact.key}
            yield Section(title, blocks)


def _amount(value: float | None, otherwise: str) -> Fact:
    return Fact("Assets", otherwise if value is None else value, _MONEY, key="assets")


def _assets(assets: Assets) -> list[Block]:
    mix = ", ".join(f"{percent(share)} {name}" for name, share in (assets.mix or {}).items())
    facts = [
        _amount(assets.value, "equal to the price"),
        Fact("Mix", mix or "not given", key="mix"),
        Fact("Short sales", "allowed" if assets.short_sales else "not allowed", key="short_sales"),
        Fact("Equity ceiling", assets.equity_ceiling, ".0%", key="equity_ceiling"),
    ]
    return [Facts(facts)]


def _funding(basis: Basis) -> list[Block]:
    from tp2.report.funding.report import basis_facts

    entry_age = "the youngest entrant's" if basis.entry_age is None else basis.entry_age
    facts = [
        _amount(basis.assets, "equal to the accrued liability"),
        *basis_facts(basis),
        Fact("Entry age", entry_age, key="entry_age"),
        Fact("Years", basis.years, key="years"),
    ]
    return [Facts(facts)]


def _social(valuation: Valuation) -> list[Block]:
    from tp2.report.social.report import scheme_facts

    facts = [
        *scheme_facts(valuation),
        Fact("Years", valuation.years, key="years"),
        Fact("Chance of failure", valuation.failure, ".1%", key="chance_of_failure"),
        Fact("Paths", valuation.paths, ",d", key="paths"),
        Fact("Seed", valuation.seed, "d", key="seed"),
    ]
    return [Facts(facts)]


def _alm(study: Study) -> list[Block]:
    from tp2.report.alm.inputs import assumptions

    facts = [
        _amount(study.assets, f"{percent(study.funding_level or 0)} of the liability"),
        Fact("Years", study._years, key="years"),
        Fact("Solvency", study.solvency, ".1%", key="solvency"),
    ]
    return [Facts(facts), *assumptions(study, _MONEY)]
