"""The fuzzer's seeds and checks stay in step with the readers, and its findings stay mended."""

import json

import pytest

from fuzz import inputs, samples
from fuzz.readers import READERS, attempt
from tp2 import InputError
from tp2.pricing.saved import result_from_json

pytestmark = pytest.mark.filterwarnings("ignore::tp2.errors.InputWarning")


@pytest.mark.parametrize("name", READERS)
def test_every_seed_is_accepted_and_passes_its_checks(name, tmp_path):
    assert all(attempt(name, seed, tmp_path) for seed in READERS[name].seeds())


def test_a_result_that_differs_from_a_plain_parse_is_a_finding(tmp_path, monkeypatch):
    monkeypatch.setattr("tp2.io._rates.UNITS", {"decimal": 2})
    with pytest.raises(AssertionError):
        attempt("mortality", bytes([0, inputs.FILE]) + b"age,qx\n60,0.5\n", tmp_path)


def test_a_refusal_for_want_of_memory_is_a_finding(tmp_path, monkeypatch):
    def exhausted(*arguments):
        raise MemoryError

    monkeypatch.setattr("tp2.io.grid.delimited.find_delimiter", exhausted)
    with pytest.raises(MemoryError):
        attempt("mortality", bytes([0, inputs.FILE]) + b"age,qx\n60,0.5\n", tmp_path)


def test_a_saved_result_with_an_impossible_figure_is_refused():
    saved = json.loads(samples.results()[1][0])
    for change in ({"price": 10**400}, {"seconds": float("inf")}, {"standard_error": -1}):
        with pytest.raises(InputError, match=r"too large|at least 0"):
            result_from_json(json.dumps(saved | change), "saved")


@pytest.mark.parametrize("key", ["name", "unit"])
def test_a_saved_result_with_a_damaged_label_is_refused(key):
    saved = json.loads(samples.results()[1][0])
    for label in (float("nan"), [None], {}):
        saved["fund"][key] = label
        with pytest.raises(InputError, match=rf"CashFlowFund\.{key}: must be text"):
            result_from_json(json.dumps(saved), "saved")
    saved["fund"][key] = 2025
    assert getattr(result_from_json(json.dumps(saved), "saved").fund, key) == 2025
