import numpy as np
import pytest

from tests.reference import local_polynomial as reference
from tp2._core.general import local_polynomial

pytestmark = pytest.mark.usefixtures("path")
both = pytest.mark.parametrize("piecewise", [False, True])


def estimate(points, values, queries, degree, neighbours, piecewise, scale=None, threads=1):
    scale = np.ones(points.shape[1]) if scale is None else scale
    kernel = local_polynomial.LocalPolynomial(
        points, values, scale, degree, neighbours, piecewise, threads
    )
    out = np.full((1, len(queries)), np.nan)
    local_polynomial.estimate([kernel], queries.T.copy()[None, None], out[None], threads)
    return out[0]


def sample(nodes, dims, queries=67):
    rng = np.random.default_rng(nodes + dims)
    points = rng.standard_normal((nodes, dims))
    return points, np.sin(points.sum(axis=1)), rng.standard_normal((queries, dims))


@both
@pytest.mark.parametrize(
    ("nodes", "dims", "degree", "neighbours"),
    [
        (101, 1, 3, 8),
        (50, 1, 2, 4),
        (33, 2, 2, 33),
        (515, 2, 2, 13),
        (2048, 2, 2, 12),
        (4100, 3, 2, 20),
        (300, 3, 3, 41),
        (257, 4, 2, 30),
        (200, 5, 2, 43),
        (200, 6, 1, 18),
        (130, 7, 1, 21),
    ],
)
def test_agrees_with_the_reference(nodes, dims, degree, neighbours, piecewise):
    points, values, queries = sample(nodes, dims)
    scale = np.linspace(0.5, 2, dims)
    plain = reference.piecewise if piecewise else reference.local_polynomial
    expected = [plain(points * scale, values, q * scale, degree, neighbours) for q in queries]
    found = estimate(points, values, queries, degree, neighbours, piecewise, scale)
    assert found == pytest.approx(expected, abs=1e-6)


@both
def test_constant_and_duplicated_components_do_not_break_a_fit(piecewise):
    def awkward(x):
        return np.column_stack([x[:, 0], np.full(len(x), 7.0), x[:, 1], 2 * x[:, 0] + 1])

    def quadratic(x):
        return 3 + x[:, 0] - 2 * x[:, 0] * x[:, 1] + x[:, 1] ** 2

    points, _, queries = sample(200, 2)
    found = estimate(awkward(points), quadratic(points), awkward(queries / 2), 2, 30, piecewise)
    assert found == pytest.approx(quadratic(queries / 2), abs=1e-7)


@both
@pytest.mark.parametrize("dims", [1, 2])
def test_nodes_that_coincide_count_once(dims, piecewise):
    points, values, queries = sample(40, dims)
    many = np.repeat(points, 9, axis=0), np.repeat(values, 9)
    assert estimate(*many, queries, 2, 12, piecewise) == pytest.approx(
        estimate(points, values, queries, 2, 12, piecewise)
    )


@both
@pytest.mark.parametrize("dims", [1, 3])
def test_odd_sizes(dims, piecewise):
    points, values, queries = sample(5, dims)
    assert (estimate(points[:1], values[:1], queries, 3, 9, piecewise) == values[0]).all()
    assert estimate(points, values, points, 3, 99, piecewise) == pytest.approx(values, abs=0.1)
    assert estimate(points, values, queries[:0], 2, 4, piecewise).size == 0
    unused = estimate(points, values, queries, 2, 4, piecewise, np.zeros(dims))
    assert unused == pytest.approx(values.mean())


@both
def test_far_estimates_are_bounded(piecewise):
    points, values, queries = sample(100, 2)
    assert np.abs(estimate(points, values, 1e6 * queries, 3, 30, piecewise)).max() <= 5


@both
def test_threads_do_not_change_a_bit(piecewise):
    given = (*sample(301, 3, 1001), 2, 20, piecewise)
    assert np.array_equal(estimate(*given), estimate(*given, threads=3))


def test_wrong_arguments_are_refused():
    points, values, queries = sample(20, 2)
    with pytest.raises(ValueError, match="values has shape"):
        estimate(points, values[1:], queries, 2, 8, True)
    with pytest.raises(ValueError, match="queries has shape"):
        estimate(points, values, queries[:, :1], 2, 8, True)
    with pytest.raises(ValueError, match="of 0 nodes"):
        estimate(points[:0], values[:0], queries, 2, 8, True)
    with pytest.raises(ValueError, match="finite"):
        estimate(points * np.nan, values, queries, 2, 8, True)
