"""Histories as people save them."""

from pathlib import Path

import pytest

from tp2 import Curve, InputError
from tp2.errors import InputWarning
from tp2.io import read_history

pytestmark = pytest.mark.filterwarnings("error::tp2.errors.InputWarning")

SAVED = Path(__file__).parents[1] / "faults" / "as_saved" / "history_months.csv"
YIELDS = "real_1,real_10,nominal_1,nominal_10"


@pytest.fixture
def read(tmp_path):
    def read(*changes, **options):
        text = SAVED.read_text()
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "history.csv").write_text(text, encoding="utf-8")
        return read_history(tmp_path / "history.csv", **{"compounding": "annual"} | options)

    return read


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ([], {}),
        ([("Date", "Year end")], {}),
        ([("Date", "Okres"), ("Dec ", "déc. ")], {}),
        ([("Date", "When"), ("Dec ", "")], {"date_column": "when"}),
        ([("Dec 20", "31/12/")], {}),
        ([("Date", "Month,Year"), ("Dec ", "12,")], {}),
        ([("CPI", "KPIF")], {"price_column": "KPIF"}),
        ([("equities", "OMX")], {"equity_column": "omx"}),
        ([(YIELDS, "Real 12M,Real 10 Yr*,1Y nominal yield,Nominal 10 (spot)")], {}),
        ([(YIELDS, "Taux réel 1 an,Taux réel 10 ans,Nominal 1 an,Nominal 10 ans")], {}),
        ([("Date,", "Annually compounded\nDate,")], {"compounding": None}),
        ([("%", ""), ("Date,", "Yields in per cent\nDate,")], {}),
    ],
)
def test_each_form_gives_the_clean_history(read, changes, options):
    history = read(*changes, **options)
    assert (history.first_year, history.last_year) == (2010, 2013)
    assert history.price_index.tolist() == [100, 103, 106, 109]
    assert history.real_curves[0] == Curve.from_yields([1, 10], [0.01, 0.015], compounding="annual")
    assert history.nominal_curves[3] == Curve.from_yields(
        [1, 10], [0.03, 0.04], compounding="annual"
    )


@pytest.mark.parametrize("mark", ["", "n/a", "NaN", "-"])
def test_a_missing_yield_is_named(read, mark):
    with pytest.warns(InputWarning, match="row 4, column 'real_10': has no yield in 2012"):
        history = read(("114,1.0%,1.5%", f"114,1.0%,{mark}"))
    assert history.real_curves[2].terms.tolist() == [1]


def test_a_term_that_is_first_quoted_later_is_no_slip(read):
    history = read(("100,1.0%,1.5%", "100,1.0%,"), ("107,1.0%,1.5%", "107,1.0%,"))
    assert [len(curve.terms) for curve in history.real_curves] == [1, 1, 2, 2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("real_10", "real forward 10"), "'real forward 10', which is not a zero-coupon yield"),
        (("Date,", "Par yields\nDate,"), "must hold zero-coupon yields"),
    ],
)
def test_yields_of_another_kind_are_doubted(read, change, message):
    with pytest.warns(InputWarning, match=message):
        read(change)


def test_an_index_that_is_not_found_names_its_option(read):
    with pytest.raises(InputError, match="price_column and equity_column"):
        read(("equities", "OMX"))


def test_equities_without_their_dividends_are_doubted(read):
    with pytest.warns(InputWarning, match="dividends reinvested"):
        read(("Date,", "Aktien ohne Dividenden\nDate,"))


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ([("CPI", "CPI (%)")], {}, "looks like each year's change"),
        ([("2010,100,", "2010,130,")], {}, "row 3, column 'CPI': falls by 21%"),
        ([("equities", "Real equity")], {"equity_column": "Real equity"}, "in money terms"),
        (
            [("%", ""), (YIELDS, "real_1 (%),real_10,nominal_1 (%),n"), ("1.5", "0.015")],
            {},
            "'real_10': is read in the unit of the other yields",
        ),
        (
            [("real_1,real_10", "real_12,real_24,real_60"), ("1.5%", "1.5%,1.6%")],
            {},
            "run as months do",
        ),
    ],
)
def test_what_may_be_another_quantity_is_doubted(read, changes, options, message):
    with pytest.warns(InputWarning, match=message):
        read(*changes, **options)


def test_yearly_factors_are_not_taken_for_an_index_in_silence(tmp_path):
    factors = [1.1, 0.95, 1.2, 1.05, 0.8, 1.15, 1.02, 1.12]
    rows = (f"{2010 + n},{100 + n},{factor},1%,1%,3%,3%" for n, factor in enumerate(factors))
    (path := tmp_path / "h.csv").write_text("\n".join([f"year,cpi,equity,{YIELDS}", *rows]))
    with pytest.warns(InputWarning, match="'equity': must be the level of an index"):
        read_history(path, compounding="annual")


def test_a_stated_compounding_cannot_be_contradicted(read):
    with pytest.raises(InputError, match="has compounding 'continuous'"):
        read(("Date,", "Continuously compounded\nDate,"))


def test_the_banks_own_blanks_are_no_slips(real_files):
    path = real_files / "history" / "uk_december_history.csv"
    history = read_history(path, compounding="continuous", unit="percent")
    assert history.real_curves[1996 - history.first_year].terms[0] == 5
