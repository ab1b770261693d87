"""The fuzzer's seeds and checks stay in step with the readers, and its findings stay mended."""

import json
import tracemalloc

import pytest

from fuzz import inputs, samples
from fuzz.readers import READERS, attempt
from tp2 import InputError, read_cash_flows, read_curve, read_members, read_mortality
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


def saved(folder, text):
    (folder / "file").write_text(text, encoding="utf-8")
    return folder / "file"


def test_an_empty_file_takes_little_memory(tmp_path):
    path = saved(tmp_path, "")
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="is empty"):
            read_members(path)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_sides_with_only_a_note_under_them_have_no_members(tmp_path):
    text = "Fund\n,Men,,Women,\nAge,Number,Pension,n/a,Pension$5,6,180,4,M\n* Provisional\n"
    with pytest.raises(InputError, match="file: has no members"):
        read_members(saved(tmp_path, text), amounts="total")


def test_a_last_row_of_invisible_letters_is_passed_over(tmp_path):
    table = read_mortality(saved(tmp_path, "age,qx\n60,0.01\n61,0.02\n\u200b,\n"))
    assert table.rates.tolist()[:2] == [0.01, 0.02]


def test_ages_past_the_end_of_the_header_are_refused(tmp_path):
    rows = "".join(f"<tr><td>{age}</td><td>0.01</td>" for age in (60, 61, 62))
    text = f"<html><table><tr><th rowspan=9>qx</th>{rows}</table></html>"
    with pytest.raises(InputError, match="file"):
        read_mortality(saved(tmp_path, text))


def test_a_marked_term_that_overflows_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"row 4.*too large"):
        read_cash_flows(saved(tmp_path, "term,amount\n1,5\n30,7\n* 1e999,2\n"), terms="real")


def test_countries_over_a_second_row_of_headings_are_not_eiopas(tmp_path):
    text = "Country,Euro,Austria,Belgium\nUnder 1,[],%\n2,0.021,99999999999,0\n"
    with pytest.raises(InputError, match="file"):
        read_curve(saved(tmp_path, text), table="Euro")
