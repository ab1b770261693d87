import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.pricing import funds
from tests.reference.pricing import estimators as reference
from tp2 import Pricer
from tp2._core.pricing import averaging
from tp2.pricing import estimators
from tp2.pricing.estimators import Averaging


def sample(nodes, components=4, seed=0):
    """Nodes whose components are correlated, and of very different sizes; and their values."""
    random = np.random.default_rng([seed, nodes])
    z = random.normal(size=(nodes, components)) + random.normal(size=(nodes, 1))
    return (5 + z) * 10.0 ** (np.arange(components) % 5), 100 + z.sum(axis=1)


def estimated(averager, queries, threads=1):
    out = np.full((1, len(queries)), np.nan)
    averager.estimate(np.array(queries, dtype=float).T[None].copy(), out, threads)
    return out[0]


def plain(points, values, metric, neighbours, single):
    """The kernel with this metric, and no standardising."""
    points, count = np.array(points, dtype=float), len(metric)
    shape = np.arange(count), np.zeros(count), np.ones(count), np.array(metric, dtype=float)
    return averaging.Averager(
        points, np.array(values, dtype=float), *shape, neighbours, 2.0, single
    )


def by_reference(points, values, queries, *controls, **options):
    estimate = reference.averaging(points.tolist(), values.tolist(), *controls, **options)
    return np.array([estimate(query) for query in queries.tolist()])


def test_the_studys_example_of_two_components_that_count_as_one():
    R = [[1.001, 1, 0], [1, 1.001, 0], [0, 0, 1.001]]
    for r in (reference.metric(R), Averaging(1).metric(np.array(R))):
        assert_allclose(r, [0.500, 0.500, 0.999], atol=5e-4)


def test_the_repair_keeps_every_weight_from_being_negative():
    R = [[1, 0.7, 0.7], [0.7, 1, 0.1], [0.7, 0.1, 1]]
    assert Averaging(1).metric(np.array(R))[0] < 0
    repaired = Averaging(1, repaired=True).metric(np.array(R))
    assert_allclose(repaired, [0, 1 / 1.101, 1 / 1.101])
    assert_allclose(repaired, reference.metric(R, repaired=True))


@pytest.mark.parametrize("repaired", [False, True])
@pytest.mark.parametrize("power", [0.5, 1, 2, 2.5, 4, 16])
def test_any_power_in_double_precision_is_the_references(power, repaired):
    (points, values), queries = sample(41, 6), sample(23, 6)[0]
    points[:, 2] = 7.0
    for neighbours in (1, 12, 41):
        averager = Averaging(neighbours, power, repaired).averager(points, values, single=False)
        expected = by_reference(points, values, queries, neighbours, power, repaired=repaired)
        assert_allclose(estimated(averager, queries), expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("nodes", "components", "neighbours", "count"),
    [(2, 1, 1, 1), (15, 2, 15, 3), (64, 3, 20, 5), (65, 5, 1, 66), (333, 9, 110, 31)],
)
def test_single_precision_of_any_size_is_near_the_reference(
    nodes, components, neighbours, count, path
):
    (points, values), queries = sample(nodes, components), sample(count, components, 1)[0]
    averager = Averaging(neighbours, repaired=True).averager(points, values, single=True)
    expected = by_reference(points, values, queries, neighbours, repaired=True)
    assert_allclose(estimated(averager, queries), expected, rtol=0, atol=1e-4 * values.std())


@pytest.fixture(scope="module")
def published_step():
    """The example's own nodes after 20 years, with its negative metric; and 2,000 queries."""
    case = funds.example()
    tree = funds.simulated(Pricer(case.fund, case.economy, "published", secondary=20))[1]
    points = tree.outcomes(20, slice(None)).coordinates[0]
    queries = tree.outcomes(19, slice(100)).next_coordinates[0].copy()
    values, exact = points[:, 10:].sum(axis=1) * points[:, :5].sum(axis=1), np.empty((100, 20))
    Averaging(700).averager(points, values, single=False).estimate(queries, exact, 1)
    return points, values, queries, exact


def test_double_precision_on_the_examples_own_nodes_is_the_references(published_step):
    points, values, queries, exact = published_step
    expected = by_reference(points, values, queries[::20, :, 0], 700)
    assert_allclose(exact[::20, 0], expected, rtol=1e-9)


def test_the_fast_path_is_taken_and_its_error_is_bounded(published_step, path):
    """Measured, as shares of the estimate: worst 6e-4, root mean square 1.4e-5, mean 4e-7."""
    points, values, queries, exact = published_step
    (averager,) = Averaging(700).fit(points[None], values[None], 1).averagers
    found = np.empty_like(exact)
    averager.estimate(queries, found, 1)
    errors = found / exact - 1
    assert averager.single
    # A query that falls back on double precision gives the same bits as `exact`.
    assert (errors != 0).mean() > 0.99
    assert np.abs(errors).max() < 1e-3
    assert np.sqrt((errors**2).mean()) < 5e-5
    assert abs(errors.mean()) < 2e-6


def test_single_precision_moves_a_whole_run_by_under_a_millionth(path, monkeypatch):
    def price():
        sizes = {"primary": 200, "secondary": 24, "neighbours": 70, "scrambles": 1}
        return funds.quick(funds.small_fund(), method="published", **sizes).price

    single = price()
    monkeypatch.setattr(estimators, "_NODES_FOR_SINGLE", 201)
    assert 0 < abs(single / price() - 1) < 1e-6


def test_weights_that_cancel_cannot_take_an_estimate_out_of_the_values_range():
    random = np.random.default_rng(0)
    x, y, noise = random.normal(size=(3, 40))
    points, values = np.column_stack([x + y + 0.1 * noise, x, x + 2 * y]), 100 + x
    queries = 3 * random.normal(size=(2000, 3))
    fit = Averaging(30).fit(points[None], values[None], 1)
    unbounded, held = estimated(fit.averagers[0], queries), np.empty((1, 1, 2000))
    fit.estimate(queries.T[None, None].copy(), held, 1)
    assert np.abs(unbounded - 100).max() > 5 * np.ptp(values)
    assert np.array_equal(held[0, 0], np.clip(unbounded, values.min(), values.max()))


def test_components_that_move_together_or_not_at_all_are_merged_without_harm(path):
    (points, values), queries = sample(90, 7), sample(13, 7)[0]
    queries[:, 0], queries[:, 4] = 4.0, 6e4
    queries[:, 2], queries[:, 3], queries[:, 5] = np.outer([9, 110, 0.1], queries[:, 1])
    found = estimated(Averaging(30, repaired=True).averager(points, values, single=True), queries)
    expected = by_reference(points, values, queries, 30, repaired=True)
    assert_allclose(found, expected, rtol=0, atol=1e-4 * values.std())


def test_other_powers_and_few_nodes_stay_in_double_precision():
    for nodes, power in ((199, 2), (200, 3)):
        points, values = sample(nodes)
        assert not Averaging(5, power).fit(points[None], values[None], 1).averagers[0].single


@pytest.mark.parametrize("single", [False, True])
class TestEdges:
    def test_a_node_at_distance_zero_gives_its_own_value(self, single, path):
        points, values = sample(70)
        points[1] = points[0]
        found = estimated(Averaging(20).averager(points, values, single=single), points)
        assert found.tolist() == [values[:2].mean()] * 2 + values[2:].tolist()

    def test_nodes_that_tie_for_the_last_place_share_it(self, single, path):
        points, values = np.array([[1.0], [2], [-2], [5], [-6]]), np.array([10.0, 20, 40, 0, 0])
        expected = (10 + (20 + 40) / 2 / 4) / (1 + 1 / 4)
        assert by_reference(points, values, np.zeros((1, 1)), 2) == pytest.approx([expected])
        for order in ([0, 1, 2, 3, 4], [4, 2, 3, 1, 0]):
            averager = plain(points[order], values[order], [1], 2, single)
            assert estimated(averager, [[0]]) == pytest.approx([expected], rel=1e-12)

    def test_negative_distances_count_only_where_positive_ones_are_too_few(self, single, path):
        points, values = [[1, 0], [2, 0], [0, 1], [0, 3]], [10, 20, 30, 40]
        for neighbours, expected, within in (
            (2, (10 + 20 / 4) / (1 + 1 / 4), 1e-6),
            (3, (10 + 20 / 4 - 40 / 9) / (1 + 1 / 4 - 1 / 9), 1e-12),
        ):
            averager = plain(points, values, [1, -1], neighbours, single)
            assert estimated(averager, [[0, 0]]) == pytest.approx([expected], rel=within)

    def test_so_they_do_among_many_nodes(self, single, path):
        (points, values), queries = sample(300, 2), np.array([[5.0, 50.0], [5.5, 45.0]])
        w = 1 / ((queries[:, None] - points) ** 2 @ [1, -0.04])
        assert ((w > 0).sum(axis=1) < 150).all()
        w *= w >= np.sort(w)[:, [-150]]
        found = estimated(plain(points, values, [1, -0.04], 150, single), queries)
        assert_allclose(found, w @ values / w.sum(axis=1), rtol=1e-5 if single else 1e-9)

    def test_a_distance_that_nearly_cancels_keeps_its_weight(self, single, path):
        gap = 1e-9
        averager = plain([[3 + gap, 3], [3 + 2 * gap, 3], [1, 0]], [10, 40, 99], [1, -1], 3, single)
        assert estimated(averager, [[0, 0]]) == pytest.approx([20], rel=1e-6)

    def test_a_query_far_from_every_node_gets_the_mean_of_the_nearest(self, single, path):
        averager = plain([[0], [1], [2], [3]], [10, 20, 30, 60], [1], 4, single)
        assert_allclose(estimated(averager, [[1e7], [-1e12], [1e30]]), 30, rtol=1e-6)

    def test_nodes_that_are_all_alike_give_their_mean(self, single, path):
        for nodes in (1, 5):
            values = np.arange(nodes) + 1.0
            averager = Averaging(1).averager(np.ones((nodes, 3)), values, single=single)
            assert estimated(averager, [[1, 2, 3]]).tolist() == [values.mean()]

    def test_a_query_that_is_not_a_number_spoils_no_other(self, single, path):
        (points, values), queries = sample(70), sample(9)[0]
        averager = Averaging(20).averager(points, values, single=single)
        expected = estimated(averager, queries)
        queries[2, 1] = expected[2] = np.nan
        assert_allclose(estimated(averager, queries), expected, rtol=1e-6)

    def test_threads_do_not_change_the_bits(self, single, path):
        averager, queries = Averaging(70).averager(*sample(210), single=single), sample(999)[0]
        assert np.array_equal(estimated(averager, queries), estimated(averager, queries, 3))

    def test_nodes_need_not_be_contiguous_and_queries_may_be_none(self, single):
        (points, values), queries = sample(60, 6), sample(7, 3)[0]
        strided = points[::2, ::2], values[::2]
        averagers = [
            Averaging(9).averager(*nodes, single=single)
            for nodes in (strided, map(np.ascontiguousarray, strided))
        ]
        assert_allclose(*(estimated(averager, queries) for averager in averagers), rtol=1e-12)
        assert estimated(averagers[0], queries[:0]).shape == (0,)


def test_arrays_of_the_wrong_shape_or_layout_are_refused():
    averager = Averaging(3).averager(*sample(9), single=True)
    with pytest.raises(ValueError, match="queries has shape"):
        estimated(averager, sample(2, 3)[0])
    with pytest.raises(ValueError, match="contiguous"):
        averager.estimate(np.ones((1, 4, 6))[..., ::2], np.empty((1, 3)), 1)
    with pytest.raises(ValueError, match="estimates has shape"):
        averager.estimate(np.ones((1, 4, 6)), np.empty((1, 3)), 1)
    for neighbours in (0, 10):
        with pytest.raises(ValueError, match="cannot take"):
            Averaging(neighbours).averager(*sample(9), single=True)
