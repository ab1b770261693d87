from dataclasses import replace

import numpy as np
import pytest

import tp2
from tp2.pricing import fund_problem
from tp2.pricing.backtest import hedge_test
from tp2.report import Caution, to_text
from tp2.report.document import Document
from tp2.report.pricing.hedge_test import hedge_test_section


@pytest.fixture(scope="module")
def case():
    return tp2.examples.south_africa()


@pytest.fixture(scope="module")
def older(case):
    """An active and a retired cohort, near enough to the table's end to be quick."""
    members = tp2.Members([75, 85], "female", [300, 200], [9000, 5000])
    return replace(case.fund, members=members, retirement_age=82)


@pytest.mark.parametrize("leftover_risk", ["holder", "payer"])
def test_each_years_surplus_is_as_predicted(case, older, leftover_risk):
    test = hedge_test(tp2.Pricer(older, case.economy, leftover_risk=leftover_risk), paths=4000)
    assert test.largest_gap < 4.5
    first = test.yearly.iloc[0]
    assert abs(first["mean"]) > 5 * first["mean_error"]
    assert (first["mean"] > 0) == (leftover_risk == "payer")


def test_the_example_passes_and_its_hedge_is_the_safest(case):
    test = hedge_test(tp2.Pricer(case.fund, case.economy), paths=1000)
    assert test.largest_gap < 4.5
    width = test.strategies["high"] - test.strategies["low"]
    assert width["hedge"] < width["ladder"] < width["cash"] < width["60/40"]
    text = to_text(Document("Test", [hedge_test_section(test)]))
    assert "had the mean and the spread" in " ".join(text.split())


@pytest.mark.parametrize("increases", [tp2.Increases(), tp2.Increases.fixed_at(0.03)])
def test_a_pension_with_no_leftover_risk_ends_at_zero(case, increases):
    fund = tp2.Fund(
        tp2.Members(90, "male", 10, 100),
        tp2.Mortality(case.fund.mortality.table),
        valuation_year=2008,
        retirement_age=65,
        benefits=tp2.Benefits(increases=increases),
    )
    test = hedge_test(tp2.Pricer(fund, case.economy), paths=200)
    for strategy in ("hedge", "ladder"):
        assert np.abs(test.surplus.loc[strategy, ["low", "high"]].to_numpy()).max() < 1e-10
        assert test.strategies.loc[strategy, "chance_of_deficit"] == 0
    assert test.strategies.loc["cash", "high"] > 0.01


def test_it_notices_a_pricing_that_understates_the_risk(case, older, monkeypatch):
    points = fund_problem.FundTree.points

    def narrowed(tree, step):
        drawn = points(tree, step)
        return replace(drawn, shocks=0.8 * drawn.shocks)

    monkeypatch.setattr(fund_problem.FundTree, "points", narrowed)
    test = hedge_test(tp2.Pricer(older, case.economy), paths=2000)
    assert test.largest_gap > 8
    assert any(isinstance(block, Caution) for block in hedge_test_section(test).blocks)


@pytest.mark.parametrize("method", ["averaging", "published"])
def test_it_follows_any_method_with_the_same_bits_on_any_threads(case, older, method):
    small = {"primary": 32, "secondary": 32, "neighbours": 4, "scrambles": 2}
    one, two = (
        hedge_test(tp2.Pricer(older, case.economy, method, threads=threads, **small), paths=100)
        for threads in (1, 2)
    )
    assert one == two
    assert np.isfinite(one.strategies.to_numpy()).all()


def test_too_few_or_too_many_paths_are_refused(case, older):
    pricer = tp2.Pricer(older, case.economy)
    with pytest.raises(tp2.InputError, match="paths: must be at least 100"):
        hedge_test(pricer, paths=3)
    with pytest.raises(tp2.InputError, match="GB of memory"):
        hedge_test(pricer, paths=10**10)
