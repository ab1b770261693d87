import math
from dataclasses import replace

import numpy as np
import pytest

from tp2 import Benefits, Fund, InputError, Members, Mortality, MortalityTable, Tranche

NAN = math.nan
RULES = Benefits(tranches={"old": Tranche(), "new": Tranche()})
MEMBERS = Members([50.25, 70], "male", tranches={"new": [40, NAN], "old": [8, 100]})


def fund(members, rules=RULES, **options):
    lives = Mortality(MortalityTable(50, np.linspace(0.01, 0.5, 60)))
    return Fund(members, lives, valuation_year=2025, retirement_age=65, benefits=rules, **options)


def listed(members):
    return {name: np.nan_to_num(held, nan=-1).tolist() for name, held in members.tranches.items()}


def test_tranches_follow_their_rows():
    assert listed(MEMBERS.select([1])) == {"new": [-1], "old": [100]}
    joined = Members.joined([Members([60], tranches={"gmp": 3, "old": 2}), MEMBERS])
    assert listed(joined) == {"gmp": [3, -1, -1], "old": [2, 8, 100], "new": [-1, 40, -1]}
    assert MEMBERS.to_frame()["old"].tolist() == [8, 100]


def test_members_are_equal_by_their_tranches_amounts():
    assert replace(MEMBERS, tranches={"old": [8, 100], "new": [40, NAN]}) == MEMBERS
    assert replace(MEMBERS, tranches={"old": [8, 100], "new": [40, 0]}) != MEMBERS
    assert replace(MEMBERS, tranches={"old": [8, 100]}) != MEMBERS


def test_cohorts_have_the_tranches_in_the_rules_order():
    built = fund(MEMBERS)
    assert list(listed(built.cohorts).items()) == [("old", [6, 2, 100]), ("new", [30, 10, 0])]
    assert built.cohorts.accrued_pension.tolist() == [36, 12, 100]
    assert built.grouped().cohorts.to_frame().equals(built.cohorts.to_frame())


def test_without_rules_for_them_tranches_are_only_added_up():
    members = Members([60, 60], accrued_pension=[NAN, 5], tranches={"old": [2, NAN]})
    assert fund(members, Benefits()).grouped().cohorts.accrued_pension.tolist() == [7]


def test_new_service_is_earned_in_the_last_tranche():
    earning = fund(replace(MEMBERS, salary=[400, NAN]), accrual_rate=0.02).accruing()
    assert listed(earning.cohorts) == {"old": [0, 0], "new": [6, 2]}


def test_a_long_list_is_added_up_to_its_last_row():
    old, new = np.random.default_rng(0).random((2, 40_001))
    new[20_000::3] = NAN
    cohorts = fund(Members(np.full(len(old), 70), tranches={"old": old, "new": new})).cohorts
    assert cohorts.accrued_pension == pytest.approx([old.sum() + np.nansum(new)], rel=1e-12)


def rounded(parts, times=1):
    old, new = times * parts.round()
    total = times * parts.sum(axis=0).round()
    return Members(np.full(len(old), 70), accrued_pension=total, tranches={"old": old, "new": new})


def test_small_pensions_that_were_rounded_pass():
    draw = np.random.default_rng(0)
    for members in (
        rounded(np.array([[5.4], [6.4]])),
        rounded(10 * draw.random((2, 1000))),
        rounded(draw.exponential(300, (2, 1000)), times=12),
    ):
        total = sum(members.tranches.values())
        assert (abs(total - members.accrued_pension) > 0.005 * members.accrued_pension).any()
        assert fund(members).cohorts.accrued_pension == pytest.approx([total.sum()])


def test_a_small_tranche_that_is_missing_is_not_taken_for_rounding():
    members = rounded(10 * np.random.default_rng(0).random((2, 1000)))
    with pytest.raises(InputError, match="is not the sum of the tranches"):
        fund(replace(members, accrued_pension=sum(members.tranches.values()) + 1))


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: Members([60], tranches={"old": -1}), "row 1, column old: must be a finite"),
        (lambda: Members([60], tranches={"old": [1, 2]}), "2 values for 1 ages"),
        (lambda: Members([60], count=0, tranches={"old": 1}), "belongs to no members"),
        (lambda: Members([60], tranches={"salary": 1}), "has the name of another column"),
        (lambda: fund(Members([60], tranches={"old": 1})), "tranches.new: members has no column"),
        (lambda: fund(Members([60], tranches={"old": 1, "new": 1, "x": 1})), "no rules for"),
        (lambda: fund(Members([60], tranches={"old": NAN, "new": NAN})), "write 0 if there is no"),
        (
            lambda: fund(replace(MEMBERS, accrued_pension=[48, 110])),
            r"^members, row 2, column accrued_pension: is not the sum .* add any that is missing",
        ),
        (
            lambda: fund(MEMBERS, replace(RULES, retirement=MortalityTable(45, np.zeros(70)))),
            "^benefits.retirement: has members retire at ages 114 to 114, which are not all in",
        ),
        (lambda: fund(Members([60], count=0, tranches={"old": 0, "new": 0})), "has no members"),
    ],
)
def test_bad_tranches_are_refused_with_their_cause(build, words):
    with pytest.raises(InputError, match=words):
        build()
