"""Units, labels and columns that would change a value if they were passed over."""

import math

import pytest

from tests.io.member_files import STRICT, in_a_folder, read  # noqa: F401
from tp2 import InputError
from tp2.errors import InputWarning

pytestmark = STRICT


@pytest.mark.parametrize("heading", ["Rente mtl.", "Pension (4-weekly)", "Pension £/mth"])
def test_a_heading_with_another_period(heading):
    with pytest.raises(InputError, match=r"multiply\.accrued_pension"):
        read(f"Age,{heading}|70,100")
    assert read(f"Age,{heading}|70,100", multiply={"pension": 13}).accrued_pension[0] == 1300


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("Age,Pension (pence)|70,1000", {}, "hundredths"),
        ("Age,Pension|70,1000", {"name": "monthly_pensions.csv"}, "file name"),
        ("Age,Weekly pension|70,100", {"multiply": {"pension": 12}}, "is weekly"),
        ("Age,Pension,Frequency|70,10000,Monthly|72,13100,Monthly", {}, "is not used"),
        ("Age,Pension,Frequency|70,9000,Monthly|72,31000,Weekly", {}, "is not used"),
        ("Name,Age,Pension|Al,70,1|Bo,71,2|Al,70,1", {}, "row 4: has the name and figures"),
        ("Scheme for women teachers|Age,Pension|70,1", {}, "set sex"),
    ],
)
def test_what_may_be_right_is_read_with_a_doubt(text, options, words):
    with pytest.warns(InputWarning, match=words):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Age,Pension|70,1000", "monthly_extract.csv"),
        ("Isle of Man scheme|Age,Pension|70,1000", "m.csv"),
        ("Age,Pension,Currency|70,1000,GBP|72,1310,GBP", "m.csv"),
        ("Scheme name,Age,Pension|A,70,1000|A,71,2|A,70,1000", "m.csv"),
    ],
)
def test_what_is_harmless_is_read_in_silence(text, name):
    members = read(text, name)
    assert (members.accrued_pension[0], members.sex[0]) == (1000, "unknown")


def test_counts_in_thousands():
    text = "Age,Members ('000),Average pension|65,1.5,10|70,3,12"
    with pytest.raises(InputError, match=r"multiply\.count to 1000"):
        read(text)
    assert read(text, multiply={"count": 1000}).accrued_pension.tolist() == [15_000, 36_000]


def test_hourly_pay_is_not_taken_for_a_years():
    text = "Age,Pay,Pay basis,Service|40,15.5,Hourly,10|50,40000,Annual,20"
    with pytest.raises(InputError, match=r"codes\.frequency"):
        read(text)
    assert read(text, codes={"frequency": {"Hourly": 2000}}).salary.tolist() == [31_000, 40_000]


def test_a_dash_beside_a_salary_is_no_pension():
    members = read("Age,Pension,Salary,Service|65,£-,,|40,£-,£30000,10|41,£0,£30000,0")
    assert members.accrued_pension.tolist() == pytest.approx([0, math.nan, 0], nan_ok=True)


def test_a_title_gives_the_sex_and_a_column_one_status():
    members = read("Females|Age,Pension,Category|50,1,Deferred|55,2,Deferred")
    assert (set(members.sex), set(members.status)) == ({"female"}, {"deferred"})
    assert read("Females|Age,Pension|70,1", sex="male").sex[0] == "male"


def test_headings_among_the_rows():
    text = "Age,Pension|70,1000|Deferreds|Age,Pension|50,300"
    with pytest.raises(InputError, match="put 3, 4 in skip_rows"):
        read(text)
    assert len(read(text, skip_rows=[3, 4])) == 2
