"""What the simulator relies on in every scenario model."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.economy.scenarios.models import NAMES, models
from tp2 import InputError, alm

TERMS = np.array([0, 1, 2, 7, 21, 45, 120])


@pytest.fixture(params=NAMES)
def model(request):
    return models()[request.param]


def everything(drawn):
    """Every figure, by series, year and path."""
    series = [drawn.price_level, drawn.equity_return, drawn.short_rate]
    series += [] if drawn.dividend is None else [drawn.dividend]
    for curves in (drawn.nominal, drawn.real):
        series += list(np.stack([curves.discount(k, TERMS) for k in range(drawn.years + 1)], 1))
    return np.array(series)


def test_paths_start_together_and_stay_sound(model):
    drawn = model.scenarios(70, 12)
    figures = everything(drawn)
    assert isinstance(model, alm.ScenarioModel)
    assert all(isinstance(note, str) for note in model.notes)
    assert figures.shape[1:] == (13, 70)
    assert np.isfinite(figures).all()
    assert not np.ptp(figures[:, 0], axis=1).any()
    assert (drawn.price_level[0] == 1).all()
    assert (drawn.price_level > 0).all()
    assert (drawn.equity_return > -1).all()
    assert len(np.unique(drawn.equity_return[5])) == 70
    assert not drawn.price_level.flags.writeable
    for curves in (drawn.nominal, drawn.real):
        assert (curves.discount(3, 0) == 1).all()
        assert (curves.discount(3, TERMS) > 0).all()


def test_a_path_depends_only_on_the_seed_and_its_number(model):
    whole = everything(model.scenarios(101, 9, seed=3, threads=1))
    assert_array_equal(everything(model.scenarios(101, 9, seed=3, threads=3)), whole)
    part = pickle.loads(pickle.dumps(model)).scenarios(33, 4, seed=3, first_path=45)
    assert_array_equal(everything(part), whole[:, :5, 45:78])
    assert_array_equal(everything(model.scenarios(1, 0, seed=3)), whole[:, :1, :1])


def test_seed_zero_is_a_seed(model):
    first, again, other = (model.scenarios(5, 3, seed=seed).price_level for seed in (0, 0, 1))
    assert_array_equal(first, again)
    assert np.array_equal(first, other) == isinstance(model, alm.SuppliedScenarios)


@pytest.mark.usefixtures("path")
def test_the_simulator_sees_the_same_curves(model):
    drawn = model.scenarios(37, 6)
    for stream, curves in (("fixed", drawn.nominal), ("indexed", drawn.real)):
        payments = np.linspace(0, 1, 140)
        owed = alm.Liabilities(**{stream: payments})
        paths = alm.simulate(model, owed, alm.Strategy("x"), 1, 6, 37, keep_paths=True)["x"].paths
        level = drawn.price_level[6] if stream == "indexed" else 1
        expected = level * (payments[7:] @ curves.discount(6, np.arange(1, 134)))
        assert_allclose(paths.liabilities[6], expected, rtol=1e-11)


@pytest.mark.parametrize(
    ("name", "value"),
    [("paths", 0), ("years", 151), ("years", 2.5), ("seed", -1), ("first_path", -1)],
)
def test_a_bad_request_is_refused(model, name, value):
    with pytest.raises(InputError, match=name):
        model.scenarios(**{"paths": 2, "years": 2, name: value})
