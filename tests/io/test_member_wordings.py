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
        ("Age,Pension,Bank currency|70,1000,GBP|71,2000,EUR", {}, "several currencies"),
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
        ("PW Engineering scheme|Age,Pension|70,1000", "m.csv"),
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


@pytest.mark.parametrize(
    "heading",
    [
        "Emerytura miesięczna",
        "Důchod měsíčně",
        "Havi nyugdíj",
        "Ayl\u0131k",
        "Месячная пенсия",
        "年金月額",
        "Pension pw",
        "Mo. Benefit",
        "MNTHLY_BEN_AMT",
        "Pension per half year",
    ],
)
def test_a_period_in_a_heading_that_the_user_names(heading):
    with pytest.raises(InputError, match=r"multiply\.accrued_pension"):
        read(f"Age,{heading}|70,100", columns={"pension": heading})


@pytest.mark.parametrize(
    "text",
    [
        "Age,Pension|years,£ pw|70,100|71,200",
        "Age,Pension|(lata),(miesięcznie)|70,100|71,200",
        "Age,Pension|70,100|71,200|* Figures are per lunar month",
        "Age,Pension|70,100|71,200|Amounts shown are for one month",
        "Age,Pension,Unit|70,1000,TRY|71,3000,USD",
    ],
)
def test_a_unit_beside_the_heading(text):
    with pytest.raises(InputError, match=r"multiply\.accrued_pension|codes\.currency"):
        read(text)


def test_service_in_quarters():
    text, columns = "Age;Salaire;Trimestres|40;9;42", {"service": "Trimestres"}
    with pytest.raises(InputError, match=r"multiply\.service"):
        read(text, columns=columns)
    assert read(text, columns=columns, multiply={"service": 0.25}).service[0] == 10.5


@pytest.mark.parametrize(
    "words",
    ["Zeitraum,Monat,Quartal,Jahr", "Okres,miesięcznie,kwartalnie,rocznie", "Payments,12,4,1"],
)
def test_frequencies_in_other_words(words):
    text = "Age,Pension,{}|70,1000,{}|71,3000,{}|72,12000,{}".format(*words.split(","))
    with pytest.warns(InputWarning, match="is used to make 'Pension' yearly"):
        assert set(read(text).accrued_pension) == {12_000}


@pytest.mark.parametrize(
    ("text", "heading", "words"),
    [
        ("Age,Pension,Alive|65,1,Y|70,2,N", "Alive", "row 3.*valued as alive"),
        ("Age,Pension,Record|65,1,Live|70,2,Transferred out", "Record", "row 3.*valued as alive"),
        ("Alter;Rente;Text|65;1;|70;2;verstorben 03/2025", "Text", "row 3.*valued as alive"),
        ("Age,Pension,Nb|65,1,12|71,2,30", "Nb", r"columns\.count"),
        ("Age,Pension,Kiekis|65-69,1,12|70-74,2,30", "Kiekis", r"columns\.count"),
        ("Age,Pension,Fjöldi|65,1,9|66,5,30|67,2,7|68,4,3", "Fjöldi", r"columns\.count"),
        ("Age,Pension,Pension 2|65,1,5", "Pension 2", "part of the pension"),
        ("Age,Salary,Service,Added years|45,9,5,2", "Added years", "service leaves it out"),
        ("Age,Months,Pension|70,6,1|71,11,2", "Months", "months of the age"),
        ("Year,Age,Pension|2023,70,1|2023,75,5|2024,71,2|2024,76,4", "Year", "several dates"),
    ],
)
def test_an_unread_column_that_bears_on_the_value(text, heading, words):
    with pytest.warns(InputWarning, match=words) as heard:
        read(text)
    assert len(heard) == 1
    read(text, ignore_columns=[heading])


@pytest.mark.parametrize(
    "text",
    [
        "Age,Pension,Note|65,1,Widow of deceased member|70,2,Deceased member's spouse",
        "Age,Pension,Office|65,1,12|71,5,30|66,2,7|80,4,3",
        "Age,Pension,Year|65,1,2020|71,5,2015|66,2,2020|80,4,2005",
        "Age,Sex,Pension|65,M,1|71,,5|66,M,2|80,,4",
    ],
)
def test_an_unread_column_that_does_not(text):
    read(text)


@pytest.mark.parametrize(
    ("text", "columns", "words"),
    [
        ("Age (yy.mm),Pension|70.06,1", {"age": "Age (yy.mm)"}, "years and their decimals"),
        ("Age,%,Total pension|70,40,1|75,60,9", {"count": "%"}, r"multiply\.count"),
        ("Sex,Age,Pension|Male,70,1|,75,9|Female,70,3|,75,7", {}, "row 3.*from the row above"),
    ],
)
def test_a_column_that_may_mean_more_than_it_holds(text, columns, words):
    with pytest.warns(InputWarning, match=words):
        read(text, columns=columns)


def test_a_second_grid_with_no_rows_is_refused():
    header = "Age / salary,25000,35000,45000"
    with pytest.raises(InputError):
        read(f"{header}|27.5,40,45382,|{header}")
