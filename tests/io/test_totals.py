"""Rows that sum up others, whatever their label or place."""

import numpy as np
import pytest

from tp2 import InputError, read_members
from tp2.errors import InputWarning, gathered_doubts
from tp2.io.columns import without_rows
from tp2.io.grid import Spelling, grids_in
from tp2.io.totals import without_total

STAFF = ["Staff,70.2,20,210350", "Works,72.5,30,240120", "Board,75.1,4,180400"]
OTHERS = ["North,66.0,11,90210", "South,68.4,7,61300"]


def kept(*rows, keep_rows=None):
    text = "\n".join(["Section,Age,Count,Pension", *rows])
    table = grids_in(text.encode(), "f.csv", Spelling())[0].table_at(0)
    return len(without_total(table, [2, 3], averaged=[1], keep_rows=keep_rows)[0])


@pytest.mark.parametrize(
    "label", ["Total", "Overall", "Total/Avg", "Insgesamt", "Ensemble", "Totaal", "I alt", "Summa"]
)
@pytest.mark.parametrize("figures", ["71.8,54,630870", ",54,630870", "71.8,54,11683"])
def test_a_total_with_a_word_for_it_is_left_out_at_either_end(label, figures):
    assert kept(*STAFF, f"{label},{figures}") == kept(f"{label},{figures}", *STAFF) == 3


@pytest.mark.parametrize(
    ("rows", "numbers"),
    [
        ([*STAFF, "Kokku,71.8,54,630870"], "5"),
        (["ABC Scheme,72,54,630870", *STAFF], "2"),
        ([STAFF[0], "Kokku,71.8,54,630870", *STAFF[1:]], "3"),
        ([*STAFF, "Home,71.8,54,630870", *OTHERS, "Away,66.9,18,151510"], "5, 8"),
        (["Home,71.8,54,630870", *STAFF, "Away,66.9,18,151510", *OTHERS], "2, 6"),
        (
            [
                "A,70,1,1000",
                "B,72,1,2500",
                "M,71,2,3500",
                "C,66,1,4000",
                "D,68,1,1200",
                "F,67,2,5200",
                "X,69,4,8700",
            ],
            "4, 7, 8",
        ),
        (["A,70,1,10000", "B,72,1,20000", "C,75,1,35000", "XYZ Ltd,72,3,65000"], "5"),
        ([*OTHERS, *STAFF, "Home,,54,630870"], "7"),
        ([*STAFF, "Keskmine,72.6,18,210290"], "5"),
        ([*STAFF, "Zwischensumme,70,1,1", *OTHERS], "5"),
    ],
)
def test_any_other_summary_is_refused_with_its_rows(rows, numbers):
    with pytest.raises(InputError, match=f"seems to .* put {numbers} in skip_rows"):
        kept(*rows)


def test_a_total_that_does_not_add_up_is_refused():
    with pytest.raises(InputError, match=r"'60' is not the total of the rows below.* put 2 in"):
        kept("Totaal,71.8,60,700000", *STAFF)


def test_a_match_that_may_be_chance_is_doubted():
    with pytest.warns(InputWarning, match="row 4: is read as data, but may be the total"):
        assert kept("A,70,2,11250", "B,76,3,16130", "C,80,5,27380") == 3


def test_ordinary_lists_raise_no_alarm():
    random = np.random.default_rng(0)
    with gathered_doubts() as doubts:
        assert kept("A,70,1,1000", "B,72,2,2000", "C,74,3,3000") == 3
        assert kept("A,70,1,1000", "B,72,1,3000", "C,71,1,2000") == 3
        assert kept("Ash,70,1,1000", "Sum,72,1,2500", "Overall,74,1,3000") == 3
        for size in [3, 4, 6, 40] * 25:
            drawn = random.integers([60, 1, 1], [80, 6, 12], (size, 3))
            assert kept(*(f"S,{age},{n},{n * each}000" for age, n, each in drawn)) == size
    assert not doubts


def test_a_long_list_is_searched_when_an_end_stands_out():
    pensions = np.random.default_rng(0).integers(1_000, 30_000, 12_000)
    rows = [f"S,{60 + n % 30},1,{pension}" for n, pension in enumerate(pensions)]
    assert kept(*rows) == 12_000
    one, two = (f"Kokku,,6000,{half.sum()}" for half in np.split(pensions, 2))
    with pytest.raises(InputError, match="put 6002, 12003 in skip_rows"):
        kept(*rows[:6000], one, *rows[6000:], two)


@pytest.mark.parametrize("label", ["Total", "Overall", "Kokku", "Total Oil"])
def test_keep_rows_says_that_a_row_is_data(label):
    assert kept(*STAFF, f"{label},71.8,54,630870", keep_rows=[5, 9]) == 4
    with pytest.raises(InputError, match="put 5 in skip_rows, and otherwise in keep_rows"):
        kept(*STAFF, "Kokku,71.8,54,630870", keep_rows=[])


def test_skip_rows_may_name_a_note_or_a_row_of_units():
    table = grids_in(b"age,pay\n(years),\n60,1\nSource: us\n", "f.csv", Spelling())[0].table_at(0)
    assert without_rows(table, [2, 4]).rows.tolist() == [2]
    with pytest.raises(InputError, match="row 5 is not a row of data"):
        without_rows(table, [5])


@pytest.mark.filterwarnings("error")
def test_figures_of_any_size_are_weighed_without_overflow():
    assert kept("A,60,1e-300,1e99", "B,1e99,1e-300,1e49", "C,1e-300,0,1e308", "D,0,1e-300,inf") == 4


def test_a_member_who_looks_like_a_total_is_kept_when_named(tmp_path):
    path = tmp_path / "m.csv"
    path.write_text("Name,Age,Pension\nAl,70,10250\nBo,72,19875\nCy,75,34875\nDi,72,65000\n")
    with pytest.raises(InputError, match="put 5 in skip_rows, and otherwise in keep_rows"):
        read_members(path)
    assert read_members(path, keep_rows=[5]).accrued_pension.sum() == 130_000
    assert read_members(path, skip_rows=[5]).accrued_pension.sum() == 65_000


def test_round_figures_that_add_up_are_only_doubted(tmp_path):
    path = tmp_path / "m.csv"
    path.write_text("Name,Age,Pension\nAl,70,10000\nBo,72,20000\nCy,75,35000\nDi,72,65000\n")
    with pytest.warns(UserWarning, match="put 5 in skip_rows, and otherwise in keep_rows"):
        assert read_members(path).accrued_pension.sum() == 130_000


def test_a_total_that_does_not_add_up_may_be_data():
    with pytest.raises(InputError, match="or in keep_rows if it is data"):
        kept(*STAFF, "Total,70,1,1234", keep_rows=[])
