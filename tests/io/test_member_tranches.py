import math

import pandas as pd
import pytest

from tp2 import InputError, Members, read_members

NAMES = ["pre_2000", "later"]
ROWS = "60,1200,0\n71,2400.5,18000\n"
EXPECTED = Members([60, 71], tranches={"pre_2000": [1200, 2400.5], "later": [0, 18000]})


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(text, tranches=NAMES, **options):
        (tmp_path / "m.csv").write_text(text, encoding="utf-8")
        return read_members("m.csv", tranches=tranches, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "age,pre_2000,later\n" + ROWS,
        "Extract\n\nAGE,Pre 2000,LATER\n" + ROWS,
        "age,Pre-2000 pension (GBP),Annual pension: later\n" + ROWS,
        'age,pre_2000,later\n60,"£1,200",0\n71,"£2,400.50","18,000"\n',
        "age;later;pre_2000\n60;0;1.200\n71;18.000;2.400,5\n",
        "age,pre_2000,later\n" + ROWS + "Total,3600.5,18000\n",
    ],
)
def test_tranches_read_the_same_however_they_were_saved(read, text):
    members = read(text)
    assert members == EXPECTED
    assert list(members.tranches) == NAMES
    assert members.origins[0].unused == ()


def test_a_frame_reads_back():
    assert read_members(EXPECTED.to_frame(), tranches=NAMES) == EXPECTED
    frame = pd.DataFrame({"age": [60, 71], "A": [1200, 2400.5], "B": [0, 18000]})
    assert read_members(frame, tranches=NAMES, columns={"pre_2000": "a", "later": "B"}) == EXPECTED


def test_a_tranche_without_a_column_is_refused_unless_it_is_said_to_have_none(read):
    with pytest.raises(InputError, match=r"m.csv, row 1: has no column for the tranche 'later'"):
        read("age,pre_2000\n60,5\n")
    members = read("age,pre_2000\n60,5\n", columns={"later": ""})
    assert members == Members([60], tranches={"pre_2000": 5, "later": math.nan})


@pytest.mark.parametrize("name", ["pension", "benefit", "members", "pay", "1997_2005"])
def test_a_tranches_column_is_nothing_else(read, name):
    expected = Members([60], tranches={name: 5})
    assert read(f"age,{name}\n60,5\n", [name]) == expected
    assert read("age,X\n60,5\n", [name], columns={name: "X"}) == expected


def test_a_total_pension_is_never_taken_for_a_tranche(read):
    with pytest.raises(InputError, match="no column for the tranche 'annual'"):
        read("age,Annual pension\n60,5\n", ["annual"])
    members = read("age,pension,Total pension\n60,5,7\n", ["pension"])
    assert members == Members([60], accrued_pension=7, tranches={"pension": 5})


def test_one_column_cannot_be_two_tranches(read):
    with pytest.raises(InputError, match="'later' cannot be both pre_2000 and later"):
        read("age,later\n60,5\n", columns={"pre_2000": "later"})
    with pytest.raises(InputError, match="could each be later"):
        read("age,pre_2000,later pension,later amount\n60,1,2,3\n")


def test_amounts_beside_a_count_must_say_whose_they_are(read):
    text = "age,count,average_pay\n60,4,5\n"
    with pytest.raises(InputError, match="could be the row's total or each member's"):
        read(text, ["average_pay"])
    for amounts, total in (("each", 20), ("total", 5)):
        assert read(text, ["average_pay"], amounts=amounts).tranches["average_pay"] == [total]
    members = read("age,count,Average pre 2000,Total later\n60,4,5,6\n")
    assert members == Members([60], count=4, tranches={"pre_2000": 20, "later": 6})


@pytest.mark.parametrize(
    ("heading", "cause", "factor"),
    [("Monthly later", "not to be in years", 12), ("later (£000s)", "in thousands", 1000)],
)
def test_a_tranches_unit_is_not_guessed(read, heading, cause, factor):
    text = f"age,pre_2000,{heading}\n60,5,6\n"
    with pytest.raises(InputError, match=f"{cause}.*multiply.later"):
        read(text)
    members = read(text, multiply={"later": factor})
    assert members == Members([60], tranches={"pre_2000": 5, "later": 6 * factor})


def test_blanks_bad_cells_and_wrong_totals(read):
    members = read("age,pre_2000,later\n60,-,3\n61,,9999\n", missing=["9999"])
    assert members == Members([60, 61], tranches={"pre_2000": math.nan, "later": [3, math.nan]})
    with pytest.raises(InputError) as caught:
        read("age,pre_2000,later\n60,-4,3\n61,1,lots\n")
    assert [fault.place for fault in caught.value.faults] == [
        "m.csv, row 2, column 'pre_2000'",
        "m.csv, row 3, column 'later'",
    ]
    with pytest.raises(InputError, match=r"column 'later'.* is not the total of the rows above"):
        read("age,pre_2000,later\n" + ROWS + "Total,3600.5,25000\n")


def test_salaries_in_a_second_file_need_no_tranches(read, tmp_path):
    (tmp_path / "pay.csv").write_text("age,salary\n40,100\n")
    options = {"columns": {"later": "B"}, "multiply": {"later": 2}, "amounts": "each"}
    members = read("age,count,pre_2000,B\n40,2,3,4\n", salaries="pay.csv", **options)
    assert members == Members(
        [40], count=2, salary=200, status="active", tranches={"pre_2000": 6, "later": 16}
    )


@pytest.mark.parametrize("names", ["later", [""], [3], ["salary"], ["later", "later"]])
def test_names_that_cannot_be_tranches(read, names):
    with pytest.raises(InputError, match=r"^tranches"):
        read("age,salary,later\n60,1,2\n", names)
