"""Member files as people save and publish them."""

import pytest

import tp2
from tests.io.member_files import FAULTS, STRICT, fund_of
from tp2 import InputError, read_members
from tp2.errors import InputWarning

pytestmark = STRICT
SAVED, USED, PUBLISHED = (FAULTS / name for name in ("as_saved", "in_use", "published_files"))


@pytest.mark.parametrize(
    ("name", "people", "pensions"),
    [
        ("members_overall_row.csv", 54, 630_000),
        ("members_total_avg_row.csv", 3, 65_000),
        ("members_merged_sex.xlsx", 39, 290_000),
        ("members_two_row_header.xlsx", 39, 290_000),
        ("members_pounds.csv", 2, 20_750),
        ("members_canadian.csv", 2, 20_750.5),
        ("members_dutch.csv", 2, 20_750.5),
        ("members_footnotes.csv", 2, 3_000),
        ("members_units_row.xlsx", 2, 3_000),
        ("members_mac.csv", 2, 3_000),
        ("members.xls", 2, 3_000),
        ("members.ods", 2, 3_000),
        ("members.parquet", 2, 3_000),
        ("members_web_export.xls", 2, 3_000),
        ("members_strict.xlsx", 2, 3_000),
    ],
)
def test_a_file_reads_as_its_clean_form(name, people, pensions):
    members = read_members(SAVED / name)
    assert (members.count.sum(), members.accrued_pension.sum()) == (people, pensions)


@pytest.mark.parametrize("name", ["members_merged_sex.xlsx", "members_two_row_header.xlsx"])
def test_a_sex_holds_for_all_that_is_under_it(name):
    members = read_members(SAVED / name)
    assert members.count[members.sex == "male"].sum() == 18
    assert members.accrued_pension[members.sex == "female"].sum() == 130_000


@pytest.mark.parametrize("name", ["members_monthly_banner.xlsx", "members_monthly_note.csv"])
def test_monthly_amounts_need_their_factor(name):
    with pytest.raises(InputError, match=r"multiply\.accrued_pension to 12"):
        read_members(SAVED / name)
    members = read_members(SAVED / name, multiply={"accrued_pension": 12})
    assert members.accrued_pension.sum() == 21_600


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("members_mixed_currency.csv", "another currency"),
        ("members_formulas_zero.xlsx", "formula"),
        ("members_half_converted_dates.xlsx", "column 'DOB'"),
    ],
)
def test_what_cannot_be_known_is_refused(name, words):
    with pytest.raises(InputError, match=words):
        read_members(SAVED / name, valuation_date="2025-03-31")


def test_a_column_of_frequencies():
    with pytest.warns(InputWarning, match="columns.frequency"):
        members = read_members(SAVED / "members_frequency.csv")
    assert members.accrued_pension.sum() == 36_000
    stated = read_members(SAVED / "members_frequency.csv", columns={"frequency": "Frequency"})
    assert stated == members


def test_years_and_months():
    assert read_members(SAVED / "members_years_and_months.csv").service.sum() == 11.25


def test_a_count_under_another_name_and_a_row_number():
    members = read_members(SAVED / "members_count_ignored.csv", amounts="each")
    assert members.accrued_pension.sum() == 1_720_000
    assert read_members(SAVED / "members_row_number.csv", amounts="each").count.sum() == 4
    assert read_members(SAVED / "members_row_number.csv").salary.sum() == 135_000


@pytest.fixture
def case(tmp_path):
    from click.testing import CliRunner

    from tp2.cli import main

    assert CliRunner().invoke(main, ["init", str(tmp_path / "fund")]).exit_code == 0

    def case(name, *settings, others=()):
        given = [f"fund.members.1.{each}" for each in (f"file={USED / name}", *settings)]
        return tp2.load_case(tmp_path / "fund", [*given, *others])

    return case


@pytest.mark.parametrize(("sheet", "value"), [("Deferreds", 712_507), ("Pensioners", 1_792_068)])
def test_a_sheets_name_gives_the_status(case, sheet, value):
    with pytest.warns(InputWarning, match=f"the sheet name '{sheet}' says so; set status"):
        found = case("by_status.xlsx", f"sheet={sheet}")
    assert round(tp2.Pricer(found.fund, found.economy).deterministic_value()) == value


def test_members_who_are_there_twice(case):
    with pytest.warns(InputWarning, match="row 4 and 1 more: repeats the id '123' of .*row 2"):
        members = read_members(USED / "twice.csv", valuation_date="2025-12-31")
    assert members.id.tolist() == ["123", "124", "123", "124"]
    with pytest.warns(InputWarning, match="repeats the id"):
        case("twice.csv", others=["valuation_date=2025-12-31"])


def test_service_from_a_date_of_joining():
    members = read_members(USED / "date_joined.csv", valuation_date="2025-06-01")
    assert fund_of(members).cohorts.accrued_pension.sum() == pytest.approx(0.02 * 20 * 400_000)


@pytest.mark.parametrize("name", ["service", "date_joined", None])
def test_hire_dates(name):
    columns = name and {name: "Date of Hire"}
    members = read_members(
        PUBLISHED / "hire_dates.csv", valuation_date="2025-12-31", columns=columns
    )
    assert members.service.tolist() == [20, 10]


def test_a_date_beside_the_header_makes_no_grid():
    path = PUBLISHED / "date_beside_header.xlsx"
    with pytest.raises(InputError, match=r"columns\.accrued_pension"):
        read_members(path, status="deferred")
    members = read_members(path, status="deferred", columns={"pension": "Yearly Pension Benefit"})
    assert members.accrued_pension.tolist() == [8_000, 12_000]


@pytest.mark.parametrize("salaries", [None, PUBLISHED / "stacked_grids.csv"])
def test_counts_above_salaries(salaries):
    members = read_members(PUBLISHED / "stacked_grids.csv", amounts="each", salaries=salaries)
    assert (members.count.sum(), members.salary.sum()) == (79, 3_598_000)


@pytest.mark.parametrize("columns", [None, {"age": "Age / salary"}])
def test_a_grid_of_age_by_salary(columns):
    members = read_members(PUBLISHED / "age_by_salary.csv", columns=columns, service=5)
    assert (members.count.sum(), members.salary.sum()) == (118, 3_600_000)
    assert fund_of(members).cohorts.accrued_pension.sum() == pytest.approx(360_000)
