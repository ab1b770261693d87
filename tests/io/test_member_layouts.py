"""Member tables side by side, grids one under another, and grids of amounts."""

import pytest

from tests.io.member_files import STRICT, in_a_folder, read, read_book  # noqa: F401
from tp2 import InputError, Members

pytestmark = STRICT
GRID = Members(
    [27, 32, 32],
    count=[10, 4, 6],
    salary=[300_000, 160_000, 300_000],
    service=[2, 2, 7],
    status="active",
)
COUNTS, PAY = ("25-29,10,", "30-34,4,6"), ("25-29,30000,", "30-34,40000,50000")


def labelled(rows, label):
    return [f"{label},{row}" for row in rows]


@pytest.mark.parametrize(
    "lines",
    [
        [",Age,0-4,5-9", *labelled(PAY, "Average pay"), *labelled(COUNTS, "Number")],
        ["Art,Alter,0-4,5-9", *labelled(COUNTS, "Anzahl"), *labelled(PAY, "Gehalt")],
        ["Kind,Age,0-4,5-9", *labelled(COUNTS, "I"), *labelled(PAY, "II")],
        ["Age,0-4,5-9", COUNTS[0], ",30000,", COUNTS[1], ",40000,50000"],
        ["Age,,0-4,5-9", "25-29,No.,10,", ",Pay,30000,", "30-34,No.,4,6", ",Pay,40000,50000"],
        ["Members", "Age,0-4,5-9", *COUNTS, "", "Average salary", "Age,0-4,5-9", *PAY],
        ["Age,0-4,5-9", *COUNTS, "Total,14,6", "Age,0-4,5-9", *PAY, "Total,32857,50000"],
    ],
)
def test_counts_and_salaries_in_one_table(lines):
    assert read("|".join(lines), amounts="each") == GRID


def test_the_user_says_which_grid_is_which():
    text = "Kind,Age,0-4|I,27,10|II,27,30"
    with pytest.raises(InputError, match=r"codes\.measure"):
        read(text, amounts="each")
    assert read(text, amounts="each", codes={"measure": {"II": "salary"}}).salary == [300]


@pytest.mark.parametrize(
    ("head", "options"),
    [
        ('Age by salary,"20,000-30,000","30,000-40,000"', {}),
        ("Âge / salaire,20k-30k,30k-40k", {}),
        ("Age,£25000,£35000", {"across": "salary"}),
        ("Age / salary,25,35", {"multiply": {"salary": 1000}}),
        ("Age / pay,25000,30000+", {"codes": {"salary": {"30000+": 35_000}}}),
    ],
)
def test_a_grid_of_age_by_salary(head, options):
    members = read(f"{head}|30,2,|40,1,3", service=4, **options)
    assert members == Members(
        [30, 40, 40], count=[2, 1, 3], salary=[50_000, 25_000, 105_000], service=4, status="active"
    )


def test_a_grid_of_amounts_must_say_what_they_are():
    text = "Age,5000,15000|70,2,1"
    with pytest.raises(InputError, match="set across"):
        read(text)
    assert read(text, across="accrued_pension").accrued_pension.tolist() == [10_000, 15_000]


@pytest.mark.parametrize(
    "text",
    [
        "Age,Male count,Male average pension,Female count,Female average pension"
        "|70,2,10,3,20|75,1,30,,",
        ",Hommes,,Femmes,|Age,Effectif,Pension totale,Effectif,Pension totale"
        "|70,2,20,3,60|75,1,30,-,-",
        ",Men,,Women,,All,|Age,Count,Total pension,Count,Total pension,Count,Total pension"
        "|70,2,20,3,60,5,80|75,1,30,0,0,1,30|Total,3,50,3,60,6,110",
    ],
)
def test_the_sexes_side_by_side(text):
    assert read(text) == Members([70, 75, 70], ["male", "male", "female"], [2, 1, 3], [20, 30, 60])


def test_counts_of_each_sex_beside_one_average():
    members = read("Age,Males,Females,Average pension|70,2,3,10")
    assert members == Members([70, 70], ["male", "female"], [2, 3], [20, 30])


def test_the_statuses_side_by_side():
    rows = [
        ["Age", "Deferred", None, "Pensioners", None],
        [None, "Number", "Total pension", "Number", "Total pension"],
        [60, 2, 20, 1, 15],
    ]
    members = read_book(rows, merged=["B1:C1", "D1:E1"])
    assert members == Members(
        [60, 60], "unknown", [2, 1], [20, 15], status=["deferred", "pensioner"]
    )


def test_a_member_who_looks_like_a_total():
    text = "id,age,pension|1,70,3|2,72,4|,71,7"
    with pytest.raises(InputError, match="keep_rows"):
        read(text)
    assert read(text, keep_rows=[4]).accrued_pension.sum() == 14
