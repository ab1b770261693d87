"""Saving the result of a fund with tranches, rates of retirement or a user's own benefits."""

import datetime
from dataclasses import dataclass, replace

from tests.pricing import funds
from tp2 import Benefits, Increases, Members, MortalityTable, Pricer, Tranche, load_result
from tp2.benefits.ledger import RETIRING
from tp2.benefits.pots import Paid

RULES = Benefits(
    tranches={"type": Tranche(increases=Increases.none(), normal_age=63), "later": Tranche()},
    retirement=MortalityTable(62, [0.2, 0.1, 0.1, 0.7, 1]),
    early_reduction=MortalityTable(62, [0.05, 0.04, 0.03]),
    late_increase=MortalityTable(64, [0.04, 0.05, 0.06]),
    floor_timing="on_time",
)


@dataclass(frozen=True)
class Gift:
    share: float
    agreed: datetime.date = datetime.date(2020, 1, 1)

    def add_to(self, ledger):
        ledger.share(RETIRING, Paid.NEXT, self.share)


def scheme(**changes):
    members = Members([60, 66], "male", tranches={"type": [10, 20], "later": [30, 0]})
    return replace(funds.small_fund(), members=members, benefits=replace(RULES, **changes))


def saved_and_loaded(fund, folder):
    result = funds.quick(fund)
    result.save(folder / "result.json")
    return result, load_result(folder / "result.json")


def test_the_rules_load_back_in_their_order(tmp_path):
    result, loaded = saved_and_loaded(scheme(), tmp_path)
    assert loaded == result
    assert loaded.fund.benefits == RULES
    assert list(loaded.fund.benefits.tranches) == ["type", "later"]


def test_a_users_own_benefit_leaves_the_fund_out_and_the_figures_whole(tmp_path):
    result, loaded = saved_and_loaded(scheme(additional=[Gift(0.5)]), tmp_path)
    assert loaded == replace(result, fund=None)


def test_the_fingerprint_tells_the_tranches_order_and_a_users_figures():
    variants = [
        scheme(),
        scheme(tranches=dict(reversed(RULES.tranches.items()))),
        scheme(additional=[Gift(0.5)]),
        scheme(additional=[Gift(0.5, datetime.date(2021, 1, 1))]),
    ]
    assert len({Pricer(fund, funds.economy()).fingerprint() for fund in variants}) == 4
