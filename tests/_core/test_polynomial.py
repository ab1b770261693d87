from statistics import pstdev

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.reference.pricing.estimators import regression
from tp2._core.pricing import polynomial


def sample(nodes, dimensions, scrambles=1):
    random = np.random.default_rng(nodes)
    x = 0.03 + 0.01 * random.normal(size=(scrambles, nodes, dimensions))
    return x, 1 + np.sin(30 * x).prod(axis=2) + 0.01 * random.normal(size=(scrambles, nodes))


def estimated(x, y, queries, curved=True, threads=1):
    """Queries are (scrambles, points, dimensions)."""
    fitted, misfit = polynomial.fit(x, y, curved, threads)
    out = np.full((len(x), 1, queries.shape[1]), np.nan)
    polynomial.evaluate(fitted, queries.transpose(0, 2, 1)[:, None].copy(), out, threads)
    return out[:, 0], misfit


def check(x, y, queries, curved=True):
    found, misfit = estimated(x, y, queries, curved)
    for r, (nodes, values) in enumerate(zip(x.tolist(), y.tolist(), strict=True)):
        estimate = regression(nodes, values, curved=curved)
        assert_allclose(found[r], [estimate(q) for q in queries[r].tolist()], rtol=1e-9)
        residuals = [value - estimate(node) for node, value in zip(nodes, values, strict=True)]
        assert misfit[r] == pytest.approx(pstdev(residuals), rel=1e-6, abs=1e-14)
    return found


@pytest.mark.parametrize("curved", [False, True])
@pytest.mark.parametrize(
    ("nodes", "dimensions", "points"), [(1, 2, 1), (2, 1, 3), (5, 0, 2), (17, 3, 16), (61, 7, 37)]
)
def test_the_fit_is_the_references(nodes, dimensions, points, curved, path):
    check(*sample(nodes, dimensions, 2), sample(points, dimensions, 2)[0], curved)


def test_a_quadratic_is_given_back_but_for_the_ridge(path):
    def quadratic(x):
        return 1 + 2 * x[..., 0] - 90 * x[..., 0] * x[..., 2] + 50 * x[..., 1] ** 2

    x, queries = sample(80, 3)[0], sample(9, 3)[0]
    assert_allclose(estimated(x, quadratic(x), queries)[0], quadratic(queries), rtol=1e-6)


def test_constant_and_duplicate_features_do_no_harm(path):
    (x, y), queries = sample(40, 2), sample(9, 2)[0]

    def padded(x):
        return np.concatenate([x, x[..., :1], np.full_like(x, 0.1), np.zeros_like(x)], axis=2)

    assert_allclose(check(padded(x), y, padded(queries)), estimated(x, y, queries)[0], rtol=1e-5)


def test_no_estimate_strays_past_twice_the_range_of_the_values(path):
    x = sample(20, 1)[0]
    y = x[..., 0].copy()
    found = check(x, y, np.array([[[-5.0], [5.0]]]), curved=False)
    assert_allclose(found[0], [y.min() - 2 * np.ptp(y), y.max() + 2 * np.ptp(y)])


def test_equal_values_are_estimated_exactly(path):
    found, misfit = estimated(sample(60, 7)[0], np.full((1, 60), 0.1), sample(5, 7)[0])
    assert (found == 0.1).all()
    assert not misfit.any()


def test_threads_do_not_change_the_bits(path):
    arguments = *sample(61, 7, 5), sample(37, 7, 5)[0]
    assert np.array_equal(estimated(*arguments)[0], estimated(*arguments, threads=3)[0])


def test_nothing_to_estimate_is_no_fault():
    assert estimated(*sample(9, 2), np.empty((1, 0, 2)))[0].shape == (1, 0)
    assert estimated(*sample(9, 2, 0), np.empty((0, 4, 2)))[0].shape == (0, 4)


def test_arrays_of_the_wrong_shape_or_layout_are_refused():
    x, y = sample(10, 2)
    for arguments, words in (
        ((x[:, :0], y[:, :0], x), "cannot fit 0 nodes"),
        ((*sample(10, 33), x), "in 33 dimensions"),
        ((x[:, ::2], y[:, :5], x), "contiguous"),
        ((x, y[:, :5], x), "values has shape"),
        ((x, y, sample(10, 3)[0]), "fitted has shape"),
    ):
        with pytest.raises(ValueError, match=words):
            estimated(*arguments)
