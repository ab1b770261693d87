"""With no volatility, every system gives a fund one value."""

import pytest

from tests.benefits.systems import (
    by_funding,
    by_simulator,
    discounted,
    fund_of,
    payments,
    pricer,
    with_rules,
)
from tp2.benefits.rules import FLOOR_TIMINGS, without_guarantees


@pytest.fixture(params=FLOOR_TIMINGS)
def timing(request):
    return request.param


@pytest.fixture(params=["final salary", "career average"])
def fund(request, timing):
    career = {"career_average": True, "in_service_revaluation": 0.015}
    return with_rules(fund_of(), floor_timing=timing, **career if "career" in request.param else {})


def one_value(fund):
    return pytest.approx(discounted(payments(fund)), rel=1e-9)


def test_funding(fund):
    assert by_funding(fund) == one_value(fund)


def test_the_simulator(fund):
    assert by_simulator(fund) == one_value(fund)


def test_the_deterministic_value(fund):
    assert pricer(fund).deterministic_value() == one_value(fund)


def test_the_price(fund):
    assert pricer(fund).run().price == one_value(fund)


def test_the_floors_caps_and_timing_all_matter():
    fund = fund_of()
    bare = fund_of(rules=without_guarantees(fund.benefits))
    late, on_time, neither = (
        discounted(paid) for paid in (payments(fund), payments(fund, "on_time"), payments(bare))
    )
    assert on_time > 1.001 * late
    assert abs(neither / late - 1) > 0.01


def test_without_a_timing_funding_and_the_simulator_are_on_time():
    on_time = one_value(with_rules(fund_of(), floor_timing="on_time"))
    assert by_funding(fund_of()) == on_time
    assert by_simulator(fund_of()) == on_time


def test_without_a_timing_the_pricing_is_late():
    assert pricer(fund_of()).run().price == one_value(with_rules(fund_of(), floor_timing="late"))
