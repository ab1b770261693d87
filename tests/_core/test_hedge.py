import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.reference.pricing.hedge import SIGNS, price_year
from tp2._core.pricing import hedge

RULES = {"expected": hedge.EXPECTED, "hedged": hedge.HEDGED, "published": hedge.PUBLISHED}


def outcomes(seed=0, nodes=3, assets=4, points=21, shared=True, scrambles=1):
    """Correlated returns, of which some beat the risk-free rate at some nodes."""
    random = np.random.default_rng(seed)
    shape = (scrambles, nodes, points)
    z = random.normal(size=(scrambles, 1 if shared else nodes, assets + 1, points))
    z -= z.mean(axis=3, keepdims=True)
    weights = random.uniform(0.8, 1.2, (scrambles, points))
    return {
        "paid": 10 + z[:, :, 0] + random.normal(size=shape),
        "estimate": random.uniform(0.9, 1.1, shape),
        "proxy": random.uniform(90, 110, shape),
        "ladder": random.uniform(90, 110, shape),
        "returns": np.exp(0.1 * z[:, :, 1:] + 0.08 * z[:, :, :1]),
        "scale": random.uniform(0.98, 1.07, (scrambles, nodes, assets)),
        "weights": weights / weights.sum(axis=1, keepdims=True),
        "growth": random.uniform(0.99, 1.04, (scrambles, nodes)),
        "correction": 1.0,
    }


def priced(given, rule="hedged", who="holder", market=None, threads=1):
    return hedge.price_nodes(
        **given, rule=RULES[rule], leftover_sign=SIGNS[who], market=market, threads=threads
    )


def check(given, rule, who="holder", market=None):
    found, target = priced(given, rule, who, market), given["paid"]
    if given["estimate"] is not None:
        target = target + given["estimate"] * (1 if given["proxy"] is None else given["proxy"])
    if given["ladder"] is not None:
        target = target - given["ladder"]
    returns = given["returns"] * given["scale"][..., None]
    for node in np.ndindex(found.shape[:2]):
        *figures, amounts = price_year(
            target[node].tolist(),
            returns[node].tolist(),
            float(given["growth"][node]),
            rule,
            weights=given["weights"][node[0]].tolist() if given["correction"] == 1 else None,
            leftover_risk=who,
            m=None if market is None else market.tolist(),
        )
        assert_allclose(found[node], [*figures, *amounts], rtol=1e-9, atol=1e-10)
    return found


@pytest.mark.parametrize("who", SIGNS)
@pytest.mark.parametrize("rule", RULES)
def test_each_rule_is_the_references(rule, who, path):
    check(outcomes(scrambles=2, shared=who == "none"), rule, who)


@pytest.mark.parametrize("rule", ["hedged", "published"])
def test_a_warm_start_does_not_change_the_market_portfolio(rule):
    check(outcomes(nodes=70, assets=6), rule)


@pytest.mark.parametrize(("assets", "points"), [(1, 3), (2, 16), (7, 35), (32, 70)])
def test_any_size_with_covariances_over_one_less_than_the_points(assets, points, path):
    given = outcomes(nodes=1, assets=assets, points=points)
    given |= {"weights": np.full((1, points), 1 / points), "correction": points / (points - 1)}
    check(given, "published")
    check(given, "hedged", market=np.full(assets, 1 / assets))


@pytest.mark.parametrize("absent", [("proxy",), ("ladder",), ("estimate", "proxy", "ladder")])
def test_parts_of_the_target_may_be_absent(absent):
    check(outcomes() | dict.fromkeys(absent), "hedged")


@pytest.mark.parametrize("rule", RULES)
def test_riskless_and_duplicate_assets_change_nothing(rule, path):
    given = outcomes(nodes=8)
    more = given | {
        "returns": np.concatenate([given["returns"], given["returns"][:, :, :2]], axis=2),
        "scale": np.concatenate([given["scale"], given["scale"][..., :2]], axis=2),
    }
    more["returns"][:, :, 5], more["scale"][..., 5] = 1.1, given["growth"] / 1.1
    found = check(more, rule)
    assert_allclose(found[..., :-2], priced(given, rule), rtol=1e-9, atol=1e-10)
    assert not found[..., -2:].any()


@pytest.mark.parametrize("rule", RULES)
def test_with_no_risky_asset_nothing_is_hedged_or_rewarded(rule, path):
    given = outcomes()
    given["returns"][:] = 1.1
    assert not check(given, rule)[..., [hedge.SHARPE, hedge.HEDGE]].any()


def test_there_is_no_reward_where_no_asset_beats_the_risk_free_rate():
    assert not check(outcomes() | {"growth": np.full((1, 3), 1.2)}, "hedged")[
        ..., hedge.SHARPE
    ].any()


def test_a_portfolio_of_the_assets_costs_what_it_holds(path):
    given, held = outcomes(), np.array([3.0, -2.0, 0.0, 5.0])
    given |= dict.fromkeys(("estimate", "proxy", "ladder"))
    gross = given["returns"] * given["scale"][..., None]
    given["paid"] = np.einsum("a,rnaj->rnj", held, gross) + 4 * given["growth"][..., None]
    found = priced(given)[0]
    assert_allclose(found[:, [hedge.PRICE, hedge.LEFTOVER, hedge.RISK_FREE]], [[10, 0, 4]] * 3)
    assert_allclose(found[:, hedge.HEDGE :], [held] * 3, atol=1e-11)


def test_one_point_has_no_variance():
    given = outcomes(points=1)
    assert not check(given, "hedged")[..., hedge.LEFTOVER].any()


def test_threads_do_not_change_the_bits(path):
    given = outcomes(nodes=101, assets=6, scrambles=3)
    assert np.array_equal(priced(given, threads=1), priced(given, threads=5))


def test_no_nodes_give_no_prices():
    assert priced(outcomes(nodes=0)).shape == (1, 0, hedge.HEDGE + 4)


def test_arrays_of_the_wrong_shape_or_layout_are_refused():
    given = outcomes()
    for change, words in (
        ({"paid": np.zeros((1, 3, 42))[..., ::2]}, "not C-contiguous"),
        ({"growth": given["growth"].astype(np.float32)}, "an array of float32"),
        ({"weights": given["weights"][:, 1:]}, "weights has shape"),
        ({"returns": np.ones((1, 2, 4, 21))}, "returns has shape"),
        ({"returns": np.ones((1, 1, 33, 21))}, "with 33 assets"),
        ({"returns": np.ones((1, 1, 0, 21))}, "with 0 assets"),
        ({"paid": np.zeros((1, 3, 0))}, "on 0 points"),
    ):
        with pytest.raises(ValueError, match=words):
            priced(given | change)
