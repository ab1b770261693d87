import numpy as np
import pytest

import tp2
from tp2._core import vector
from tp2.pricing.general.checking import CheckedModel

SMALL = {"primary": 32, "secondary": 16}


class Forward:
    """Pays the first of two shares after three steps, so it costs 100."""

    steps, shocks, assets = 3, 2, ("first", "second")

    def first_state(self):
        return [100, 50]

    def next_state(self, step, state, shocks):
        return state * np.exp(0.03 + 0.1 * shocks)

    def cash_flow(self, step, state, shocks, next_state):
        return next_state[0] * (step == 2)

    def returns(self, step, state, shocks, next_state):
        return next_state / state

    def risk_free_growth(self, step, state):
        return 1.02


def changed(**members):
    return type("Changed", (Forward,), members)()


def spoiled(method, spoil):
    def faulty(self, step, *arrays):
        answer = getattr(Forward, method)(self, step, *arrays)
        return spoil(answer) if step == 1 else answer

    return changed(**{method: faulty})


def refusal(model, *method, **controls):
    with pytest.raises(tp2.InputError) as caught:
        tp2.ModelPricer(model, *method, **SMALL | controls).run()
    return str(caught.value)


@pytest.mark.parametrize(
    ("method", "spoil", "cause"),
    [
        ("next_state", np.transpose, "gave shape (65, 2), but must give shape (2, 65)"),
        ("next_state", lambda x: x[0], "gave shape (65,)"),
        ("next_state", lambda x: [x[0], x[1, 1:]], "gave rows of shape (65,), (64,)"),
        ("next_state", lambda x: np.log(x - 60), "gave NaN for component 1 at state ["),
        ("cash_flow", lambda x: x[:, None], "gave shape (65, 1), but must give shape (65,)"),
        ("cash_flow", lambda x: None, "must give real numbers, not None"),
        ("cash_flow", lambda x: x + 1j, "must give real numbers"),
        ("cash_flow", lambda x: "1", "must give real numbers"),
        ("cash_flow", lambda x: x + np.inf, "gave inf at state"),
        ("cash_flow", lambda x: x + np.random.default_rng().random(), "gave two answers"),
        ("returns", lambda x: x - 1, "a gross return cannot be negative"),
        ("returns", lambda x: x * [[1], [np.nan]], "gave NaN for second"),
        ("returns", lambda x: 1.05, "must give shape (2, 65)"),
        ("risk_free_growth", lambda x: 0, "growth must be above zero"),
        ("risk_free_growth", lambda x: [x, x], "gave shape (2,)"),
    ],
)
def test_a_bad_answer_names_the_method_the_step_and_the_cause(method, spoil, cause):
    message = refusal(spoiled(method, spoil))
    assert message.startswith(f"Changed.{method}, step 1: ")
    assert cause in message


def test_a_fault_that_only_the_run_reaches_is_named_too():
    model = changed(returns=lambda self, step, state, shocks, after: 1.03 + 0.24 * shocks)
    pricer = tp2.ModelPricer(model)
    with pytest.raises(tp2.InputError, match=r"Changed.returns, step \d: gave -.* and shocks \["):
        pricer.run()


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"steps": 0}, "Changed.steps: must be at least 1"),
        ({"shocks": 1.5}, "Changed.shocks: must be a whole number"),
        ({"assets": "first"}, "Changed.assets: must be a list"),
        ({"assets": []}, "Changed.assets: must be a list"),
        ({"assets": ["first", "risk_free"]}, "Changed.assets: must differ"),
        ({"assets": [str(n) for n in range(33)]}, "Changed.assets: must be at most 32"),
        ({"step_length": -1}, "Changed.step_length: must be above 0"),
        ({"due_today": np.nan}, "Changed.due_today: must be a finite number"),
        ({"risk_free_growth": 1.02}, "Changed.risk_free_growth: must be a method"),
        ({"first_state": lambda self: [1, np.nan]}, "Changed.first_state: must give finite"),
        ({"first_state": lambda self: []}, "Changed.first_state: must give a list"),
        ({"proxy": lambda self, step, state: 0}, "Changed.proxy, step 1: gave 0"),
        ({"market_weights": {"third": 1}}, "market_weights.third: is not a hedge asset"),
        ({"market_weights": {"first": 0.5}}, "market_weights: must sum to 1"),
        ({"leftover_risk": "all"}, "leftover_risk: must be one of"),
    ],
)
def test_bad_members(members, words):
    assert words in refusal(changed(**members))


def test_what_is_not_a_model():
    assert "give an instance, Forward(...)" in refusal(Forward)
    assert refusal(object()).count("is missing") == 8


def test_every_bad_control_is_named_at_once():
    message = refusal(Forward(), "best", rule="matched", primary=8, secondary=8, seed=-1, threads=0)
    assert message.startswith("6 faults")
    assert "secondary: must be at least 16" in message


def test_a_run_too_large_for_memory_is_refused_at_once():
    assert "GB of memory" in refusal(Forward(), primary=2**24, scrambles=4096)


def test_the_models_own_exception_says_where_and_the_state_is_protected():
    def next_state(self, step, state, shocks):
        state *= 2

    with pytest.raises(ValueError, match="read-only") as caught:
        tp2.ModelPricer(changed(next_state=next_state))
    assert "Changed.next_state, step 0" in caught.value.__notes__[0]


def test_a_rate_given_for_growth_is_warned_of():
    with pytest.warns(tp2.ResultWarning) as caught:
        tp2.ModelPricer(changed(risk_free_growth=lambda *_: 0.02), **SMALL).run()
    assert any("close to an arbitrage" in str(warning.message) for warning in caught)


def test_a_model_that_is_changed_later_is_read_afresh():
    model = Forward()
    pricer = tp2.ModelPricer(model, primary=128, secondary=64)
    before = pricer.run()
    model.first_state, model.due_today = lambda: [200, 50], 5
    after = pricer.run()
    assert (before.price, after.price) == pytest.approx((100, 205), rel=1e-5)
    assert after.hedge["amount"]["due_today"] == after.cash_flows["expected"][0] == 5
    assert before.fingerprint != after.fingerprint


def test_a_models_digest_is_the_same_on_every_build():
    before, digests = vector.path(), set()
    try:
        for name in vector.PATHS:
            vector.use(name)
            digests.add(CheckedModel(Forward()).digest)
    finally:
        vector.use(before)
    assert len(digests) == 1
