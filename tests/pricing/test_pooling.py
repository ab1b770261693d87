"""Scrambles share the curvature of their fits, and each keeps its own plane."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

from tests.pricing import funds
from tp2 import Pricer
from tp2._core.pricing import hedge
from tp2.pricing.backward import Backward
from tp2.pricing.problem import Workspace
from tp2.pricing.regression import uncorrelated

RIDGE = 1e-6


def joint_fit(features, values, weights, own, prior):
    """One least squares for a pool, and the estimates at the nodes of its scramble `own`."""
    deviation = features[own].std(axis=0)
    z = (features - features[own].mean(axis=0)) / np.where(deviation > 1e-12, deviation, np.inf)
    scrambles, nodes, dims = z.shape
    planes = block_diag(*(np.column_stack([np.ones(nodes), each]) for each in z))
    z, pairs = z.reshape(-1, dims), list(combinations_with_replacement(range(dims), 2))
    design = np.column_stack([planes, *(z[:, a] * z[:, b] for a, b in pairs)])
    ridge = np.zeros((scrambles, dims + 1))
    ridge[own, 1:] = RIDGE * nodes
    ridge = np.append(ridge, np.full(len(pairs), RIDGE * nodes + prior))
    weights = weights / weights.mean(axis=1, keepdims=True)
    weighted = design.T * weights.ravel()
    hat = design @ np.linalg.pinv(weighted @ design + np.diag(ridge), rcond=1e-13) @ weighted
    centred = (values - values.mean(axis=1, keepdims=True)).ravel()
    misses = (centred - hat @ centred).reshape(scrambles, nodes)[own]
    freedom = np.maximum(1 - np.diag(hat).reshape(scrambles, nodes)[own], 0.07)
    return values[own] - misses + np.average(misses / freedom, weights=weights[own])


@pytest.mark.parametrize(("scrambles", "pools"), [(1, [[0]]), (8, [[0, 1, 2, 3], [4, 5, 6, 7]])])
def test_the_fits_are_those_of_one_least_squares_for_each_pool(scrambles, pools):
    pricer = Pricer(funds.tranched_fund(), funds.economy(), scrambles=scrambles, threads=scrambles)
    backward = pricer._backward(pricer._arrays(pricer.fund), pricer.controls)
    (batch,), year = backward.batches(), 3
    nodes = backward.problem.sizes[year][0]
    arguments = batch.tree, year, nodes, batch.fits[year], Workspace()
    ((outcomes, priced),) = Backward.price_step(backward, *arguments)
    features, values = outcomes.coordinates, priced[..., hedge.PRICE] / outcomes.proxy
    weights, found = batch.tree.field(year, "emphasis"), np.empty((scrambles, 1, nodes))
    batch.fits[year - 1].estimate(np.ascontiguousarray(features.mT[:, None]), found, 1)
    for pool in pools:
        for own, scramble in enumerate(pool):
            shared = features[pool], values[pool], weights[pool]
            expected = joint_fit(*shared, own, backward.estimator.prior)
            assert_allclose(found[scramble, 0], expected, rtol=0, atol=1e-5 * values.std())


@pytest.mark.parametrize("scrambles", [8, 9, 11])
def test_the_pools_do_not_depend_on_the_threads(scrambles):
    one, *others = (
        Pricer(funds.tranched_fund(), funds.economy(), scrambles=scrambles, threads=threads).run()
        for threads in (1, 2, 5, 16)
    )
    assert others == [one] * 3


@pytest.mark.parametrize("pool", [1, 2, 4])
def test_noise_that_a_pool_shares_is_put_back_into_its_spread(pool):
    own, shared = np.random.default_rng(0).standard_normal((2, 8, 100_000))
    if pool > 1:
        shared = np.repeat(shared.reshape(-1, pool, 100_000).mean(axis=1), pool, axis=0)
    prices = own + shared / np.sqrt(3)
    found = uncorrelated(prices, pool)
    assert_allclose(found.mean(axis=0), prices.mean(axis=0), atol=1e-14)
    assert_allclose(np.cov(found), np.eye(8) * 4 / 3, atol=0.02)
