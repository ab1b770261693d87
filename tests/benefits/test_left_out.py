"""Social security does not run on the engine, and says which of its rules it leaves out."""

from dataclasses import replace

import numpy as np

from tests.benefits.systems import RULES
from tests.benefits.test_new_benefit import BRIDGE
from tp2 import Benefits, examples
from tp2.report.social import social_document

VALUATION = examples.social_case().social


def said(valuation, rules):
    document = social_document(valuation, valuation.project(), parts={"benefits": rules})
    return " ".join(document.data["warnings"])


def test_each_rule_that_is_given_is_named():
    words = said(VALUATION, replace(RULES, floor_timing="late", additional=[BRIDGE]))
    assert "tranches, retirement, early_reduction, late_increase, floor_timing, additional" in words
    assert "career_average" not in words
    assert "[benefits]" not in said(VALUATION, Benefits())


def test_the_members_tranches_are_named():
    members = VALUATION.scheme.members
    members = replace(members, tranches={"old": np.zeros(len(members))})
    valuation = replace(VALUATION, scheme=replace(VALUATION.scheme, members=members))
    assert "members' tranches are not used" in said(valuation, Benefits())
