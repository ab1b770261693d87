"""The one normal generator."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import ndtri
from scipy.stats import kstest

from tp2._core.random import normals

pytestmark = pytest.mark.usefixtures("path")

EDGE = int(0.075 * 2**32)  # where the formula for the tails takes over
SAMPLES = {
    "everywhere": np.random.default_rng(0).integers(2**32, size=100_001),
    "the farthest tail": np.arange(1000),
    "the whole tail": np.geomspace(1, EDGE, 5000),
    "the change of formula": EDGE + np.arange(-300, 300),
    "the centre": 2**31 + np.arange(-300, 300),
}


@pytest.mark.parametrize("where", SAMPLES)
def test_the_quantile_is_scipys_on_both_sides(where):
    digits = SAMPLES[where].astype(np.uint32)
    found = normals.quantiles(digits)
    assert_allclose(found, ndtri((digits + 0.5) / 2**32), rtol=1e-14)
    assert_array_equal(normals.quantiles(~digits), -found)


def test_a_number_does_not_depend_on_its_place_or_on_the_count():
    digits = np.random.default_rng(1).integers(2**32, size=600, dtype=np.uint32)
    whole = normals.quantiles(digits)
    for count in range(len(digits) - 3):
        assert_array_equal(normals.quantiles(digits[3 : 3 + count]), whole[3 : 3 + count])


def test_draws_are_normal_and_follow_their_generator():
    generator = np.random.default_rng(2)
    first, second = normals.draw(generator, (7, 3001)), normals.draw(generator, (7, 3001))
    assert first.shape == (7, 3001)
    assert kstest(first.ravel(), "norm").pvalue > 0.01
    assert abs(np.corrcoef(first.ravel(), second.ravel())[0, 1]) < 4 / first.size**0.5
    assert_array_equal(normals.draw(np.random.default_rng(2), (7, 3001)), first)
