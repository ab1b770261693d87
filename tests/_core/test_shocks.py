import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr
from scipy.stats import kstest, qmc

from tests.reference.pricing import shocks as reference
from tp2._core.random import shocks
from tp2.pricing.sampling import Purpose, Sampler, sobol_points

pytestmark = pytest.mark.usefixtures("path")

STRETCH = (1.3, 1.1, 1.0, 1.0)


def keys(count, seed=0):
    return shocks.stream_keys(seed, 1, range(1), range(count))[:, 0]


def matched_normals(points, key, count, bent=0, turn=None):
    turn = np.eye(len(STRETCH)) if turn is None else turn
    return shocks.matched_normals(points, key, count, np.array(STRETCH), bent, turn, 1)


@pytest.mark.parametrize("dimensions", [1, 2, 3, 8, 9])
def test_the_sobol_points_are_scipys(dimensions):
    expected = qmc.Sobol(dimensions, scramble=False, bits=32).random_base2(14)
    for count in (1, 2, 3, 100, 2**14):
        assert np.array_equal(sobol_points(count, dimensions) / 2**32, expected[:count])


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


def test_a_range_of_steps_gives_what_each_step_does():
    sampler = Sampler(7, range(1, 4), 2)
    plain = sampler.normals(Purpose.PRIMARY, range(2, 5), 9, 33)
    z, w = sampler.matched(range(2, 5), 9, 33, STRETCH, 2)
    for place, step in enumerate(range(2, 5)):
        assert np.array_equal(plain[:, place], sampler.normals(Purpose.PRIMARY, step, 9, 33))
        for whole, part in zip((z, w), sampler.matched(step, 9, 33, STRETCH, 2), strict=True):
            assert np.array_equal(whole[:, place], part)


@pytest.mark.parametrize(("count", "bent"), [(16, 0), (23, 0), (23, 1), (64, 2), (129, 3)])
def test_matched_points_are_the_references_and_have_exact_moments(count, bent):
    half, key = count // 2, keys(1, seed=count)
    sobol = sobol_points(half, 6)
    (z,), (w,) = matched_normals(sobol, key, count, bent)
    points, weights = reference.matched(shocks.normals(sobol, key, 1)[0].T.tolist(), STRETCH, bent)
    expected = sorted([weight, *point] for weight, point in zip(weights, points, strict=True))
    assert_allclose(sorted(np.vstack([w, z]).T[:half].tolist()), expected, rtol=1e-9, atol=1e-11)
    assert np.array_equal(z[:, half : 2 * half], -z[:, :half])
    assert w[half:].tolist() == w[:half].tolist() + [0] * (count % 2)
    second = (z * w) @ z.T
    assert_allclose(second[:4], np.eye(4, 6), atol=1e-12)
    assert_allclose([w.sum(), *np.diag(second)], 1, rtol=1e-12)


@pytest.mark.parametrize("bent", [1, 2, 3])
def test_later_dimensions_are_uncorrelated_with_cubics_in_the_bent_ones(bent):
    (z,), (w,) = matched_normals(sobol_points(32, 6), keys(1), 64, bent)
    for d in range(bent):
        for n in range(3 if d else 1):
            assert_allclose(z[d + 1 :] @ (w * z[d] ** (3 - n) * z[d - 1] ** n), 0, atol=1e-12)
    assert np.abs(z[bent + 1 :] @ (w * z[bent] ** 3)).max() > 1e-3


def test_a_turn_rotates_the_leading_dimensions_alone():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4))).Q
    arguments = sobol_points(20, 6), keys(2), 41, 2
    (plain, w), (turned, same) = matched_normals(*arguments), matched_normals(*arguments, turn)
    assert_allclose(turned[:, :4], turn @ plain[:, :4], atol=1e-14)
    assert np.array_equal(turned[:, 4:], plain[:, 4:])
    assert np.array_equal(w, same)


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
    for half, dimensions, count, bent in (
        (3, 6, 6, 0),
        (8, 3, 16, 0),
        (8, 6, 20, 0),
        (8, 6, 16, 2),
    ):
        points = sobol_points(half, dimensions)
        with pytest.raises(ValueError, match="cannot match"):
            matched_normals(points, keys(1), count, bent)
    with pytest.raises(ValueError, match="turn has shape"):
        matched_normals(sobol_points(8, 6), keys(1), 16, turn=np.eye(3))
