import numpy as np
import pytest

from tp2._core.benefits.tally import tally

SHAPE = (4, 3, 10, 8)


def rows(size=500):
    draw = np.random.default_rng(1)
    status, sex = (draw.integers(0, most, size).astype(np.int8) for most in SHAPE[:2])
    pension, people, service = draw.random((3, size))
    pension[::7], people[::5], service[::3] = np.nan, np.nan, np.nan
    ages = draw.integers(7, 10, size).astype(float), 7 * draw.random(size)
    return [status, sex, *ages, 1 + draw.random(size), [pension], [people], [service]]


def test_the_sums_are_numpys():
    status, sex, retires, age, count, (pension,), (people,), (service,) = given = rows()
    squares = pension**2 / np.where(people > 0, people, count)
    values = np.nan_to_num([count, pension, squares, service * count]).T
    expected = np.zeros((*SHAPE, 4))
    for step, share in enumerate((1 - age % 1, age % 1)):
        cohort = status, sex, retires.astype(int), age.astype(int) + step
        np.add.at(expected, cohort, values * share[:, None])
    expected = expected.reshape(-1, SHAPE[3], 4)
    places, sums = tally(*given, SHAPE)
    assert (places >= 0).tolist() == expected.any(axis=(1, 2)).tolist()
    assert sums[places[places >= 0]] == pytest.approx(expected[places >= 0], rel=1e-14)


@pytest.mark.parametrize(("column", "value"), [(0, 4), (1, -1), (2, 10), (3, 7), (3, np.nan)])
def test_a_row_outside_the_shape_is_refused(column, value):
    given = rows()
    given[column][3] = value
    with pytest.raises(ValueError, match="row 3 is in no cohort"):
        tally(*given, SHAPE)


def test_a_short_column_is_refused():
    given = rows()
    given[5] = [np.ones(499)]
    with pytest.raises(ValueError, match="has shape"):
        tally(*given, SHAPE)
