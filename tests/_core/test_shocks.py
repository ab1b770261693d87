import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr
from scipy.stats import kstest

from tests.reference.pricing import shocks as reference
from tp2._core.random import shocks
from tp2.pricing.sampling import Purpose, Sampler, sobol_points

STRETCH = (1.3, 1.1, 1.0, 1.0)


def keys(count, seed=0):
    return shocks.stream_keys(seed, 1, 0, 0, count)


def test_the_quantile_is_exact_from_the_point_0_to_the_last():
    tail = int(0.075 * 2**32)
    digits = [0, 1, 2**31 - 1, 2**31, 2**32 - 1, tail, tail + 1, *(3**k for k in range(1, 21))]
    digits += np.random.default_rng(0).integers(2**32, size=60).tolist()
    found = shocks.quantiles(np.array(digits, dtype=np.uint32))
    assert_allclose(found, [reference.normal(d) for d in digits], rtol=1e-14)
    assert found[0] == -found[4]


def test_the_sobol_points_start_at_0_and_are_the_known_ones():
    points = sobol_points(5, 3) / 2**32
    known = [[0, 0, 0], [4, 4, 4], [6, 2, 2], [2, 6, 6], [3, 3, 5]]
    assert points.tolist() == (np.array(known) / 8).tolist()


def test_the_point_0_is_scrambled_into_an_independent_normal_in_each_dimension():
    z = shocks.normals(np.zeros((1, 2), dtype=np.uint32), keys(4000), 1)[..., 0]
    assert min(kstest(column, "norm").pvalue for column in z.T) > 0.01
    assert abs(np.corrcoef(z.T)[0, 1]) < 3 / np.sqrt(4000)


def test_a_scramble_keeps_a_point_in_every_cell_of_the_net():
    for u in ndtr(shocks.normals(sobol_points(256, 40), keys(3), 1)):
        assert (np.sort((u * 256).astype(int), axis=1) == np.arange(256)).all()
        for wide in (2, 16, 128):
            cells = zip((u[0] * wide).astype(int), (u[1] * 256 / wide).astype(int), strict=True)
            assert len(set(cells)) == 256


def test_seeds_scrambles_steps_and_purposes_are_unrelated():
    rows = [
        Sampler(seed, range(2), 1).normals(purpose, step, 1, 1024)[:, 0]
        for seed in (0, 1, 2**64 - 1)
        for purpose in (Purpose.PRIMARY, Purpose.FRESH)
        for step in (0, 1)
    ]
    correlations = np.corrcoef(np.concatenate(rows)) - np.eye(24)
    assert np.abs(correlations).max() < 4.5 / np.sqrt(1024)


def test_a_scramble_does_not_depend_on_its_batch_or_the_threads():
    batch, alone = Sampler(7, range(5), 3), Sampler(7, range(3, 4), 1)
    arguments = Purpose.PRIMARY, 2, 9, 33
    assert np.array_equal(batch.normals(*arguments)[3], alone.normals(*arguments)[0])
    for whole, part in zip(*(s.matched(2, 9, 33, STRETCH) for s in (batch, alone)), strict=True):
        assert np.array_equal(whole[3], part[0])


@pytest.mark.parametrize("count", [16, 23, 64])
def test_matched_points_are_the_references_and_have_exact_moments(count):
    half, key = count // 2, keys(1, seed=count)
    sobol = sobol_points(half, 6)
    (z,), (w,) = shocks.matched_normals(sobol, key, count, np.array(STRETCH), 1)
    points, weights = reference.matched(shocks.normals(sobol, key, 1)[0].T.tolist(), STRETCH)
    expected = sorted([weight, *point] for weight, point in zip(weights, points, strict=True))
    assert_allclose(sorted(np.vstack([w, z]).T[:half].tolist()), expected, rtol=1e-9, atol=1e-11)
    assert np.array_equal(z[:, half : 2 * half], -z[:, :half])
    assert w[half:].tolist() == w[:half].tolist() + [0] * (count % 2)
    second = (z * w) @ z.T
    assert_allclose(second[:4], np.eye(4, 6), atol=1e-12)
    assert_allclose([w.sum(), *np.diag(second)], 1, rtol=1e-12)


def test_the_fewest_points_leave_room_for_further_dimensions():
    (z,), (w,) = Sampler(0, range(1), 1).matched(0, 7, 8, STRETCH)
    second = (z * w) @ z.T
    assert_allclose(second[:3], np.eye(3, 7), atol=1e-12)
    assert_allclose(np.diag(second), 1)


def test_matched_points_value_a_put_as_the_normal_does():
    z, w = Sampler(0, range(32), 1).matched(0, 8, 256, (1.3, 1.3, 1, 1, 1, 1, 1, 1))
    puts = (np.maximum(z[:, 0] - 1, 0) * w).sum(axis=1)
    assert puts.mean() == pytest.approx(np.exp(-0.5) / np.sqrt(2 * np.pi) - ndtr(-1), rel=2e-3)


@pytest.mark.parametrize(("count", "dimensions", "scrambles"), [(0, 2, 1), (3, 0, 1), (3, 2, 0)])
def test_nothing_gives_nothing(count, dimensions, scrambles):
    points = np.zeros((count, dimensions), dtype=np.uint32)
    assert shocks.normals(points, keys(scrambles), 2).shape == (scrambles, dimensions, count)


def test_points_that_cannot_serve_are_refused():
    with pytest.raises(ValueError, match="contiguous"):
        shocks.normals(sobol_points(8, 4)[:, ::2], keys(1), 1)
    for half, dimensions, count in ((3, 6, 6), (8, 3, 16), (8, 6, 20)):
        points = sobol_points(half, dimensions)
        with pytest.raises(ValueError, match="cannot match"):
            shocks.matched_normals(points, keys(1), count, np.array(STRETCH), 1)
