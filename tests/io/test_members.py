import datetime
import math

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tp2 import InputError, Members, read_members
from tp2.errors import InputWarning
from tp2.io.periods import years_between

CLEAN = """age,sex,status,salary,service,pension
30.5,female,active,41250.75,4.5,
64.75,male,deferred,,,1200.5
71,female,pensioner,,,18000
"""
NAN = math.nan
EXPECTED = Members(
    [30.5, 64.75, 71],
    ["female", "male", "female"],
    accrued_pension=[NAN, 1200.5, 18000],
    salary=[41250.75, NAN, NAN],
    service=[4.5, NAN, NAN],
    status=["active", "deferred", "pensioner"],
)


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(text, encoding="utf-8", **options):
        (tmp_path / "m.csv").write_bytes(text.encode(encoding))
        return read_members("m.csv", **options)

    return read


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def places(caught):
    return {fault.place for fault in caught.value.faults}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN, "utf-16"),
        ("Caisse de prévoyance\n\n" + CLEAN.replace("\n", "\r\n\r\n"), "cp1252"),
        (CLEAN.replace(",", ";").replace(".", ","), "utf-8-sig"),
        (CLEAN.upper().replace(",", "\t"), "utf-8"),
        (CLEAN.replace("41250.75", '"£41,250.75"').replace("18000", '"18,000"'), "cp1252"),
        (
            CLEAN.replace("female", "F").replace("male", "m").replace("pensioner", "Retired"),
            "ascii",
        ),
        (CLEAN.replace("4.5,", "4.5,n/a").replace(",,,", ",-,NULL,"), "ascii"),
        (
            "Age,Gender,Member Status,Pensionable Salary (GBP),Service (years),Pension p.a.\n"
            + CLEAN.partition("\n")[2],
            "ascii",
        ),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(read, text, encoding):
    assert read(text, encoding) == EXPECTED


def test_a_frame_and_a_workbook_read_as_the_text_does(tmp_path):
    frame = EXPECTED.to_frame()
    assert read_members(frame) == EXPECTED
    rows = [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]
    path = workbook(tmp_path / "m.xlsx", {"Notes": [["Read me"]], "Data": [["Extract"], [], *rows]})
    assert read_members(path) == EXPECTED


def test_a_frames_bad_row_is_named_by_its_index():
    frame = pd.DataFrame({"age": [70, -1], "pension": [1, 2]}, index=[10, 20])
    with pytest.raises(InputError, match="index 20, column 'age'"):
        read_members(frame)


def test_the_users_own_headings_and_codes(read):
    members = read(
        "Alter,G,Kat,Rente pcm,age\n70,1,R1,100,x\n50,2,V,10,x\n",
        columns={"age": "alter", "sex": "G", "status": "Kat", "pension": "Rente pcm"},
        codes={"sex": {1: "male", 2: "female"}, "status": {"R1": "pensioner", "V": "deferred"}},
        multiply={"pension": 12},
    )
    assert members == Members(
        [70, 50], ["male", "female"], 1, [1200, 120], status=["pensioner", "deferred"]
    )


def test_every_bad_cell_is_named_in_one_error(read):
    text = """age,sex,members,accrued_pension,retirement_age
70,female,1,10,65
old,female,1,10,65
70,q,1,10,65

70,male,-2,10,65
70,male,1,NaN,65
-4,male,,-1,64.5
70,male,0,5,65
"""
    with pytest.raises(InputError) as caught:
        read(text)
    assert places(caught) == {
        f"m.csv, row {row}, column {column!r}"
        for row, column in [
            (3, "age"),
            (4, "sex"),
            (6, "members"),
            (7, "accrued_pension"),
            (8, "age"),
            (8, "members"),
            (8, "accrued_pension"),
            (8, "retirement_age"),
            (9, "accrued_pension"),
        ]
    }


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("age,count,pension\n70,3,10\n", {}, 'set amounts to "total" or "each"'),
        ("age,count,avg pension\n70,3,10\n", {"amounts": "total"}, "headed as an average"),
        ("age,count,total pension\n70,3,10\n", {"amounts": "each"}, "headed as a total"),
        ("age,folk,avg pension\n70,3,10\n", {}, "columns.count"),
        ("age,pension,benefit\n70,3,10\n", {}, "could each be accrued_pension"),
        ("age,monthly pension\n70,3\n", {}, "multiply.accrued_pension"),
        ("age,count,average pension\n70,9,1e308\n", {}, "'1e308' is too large"),
        ("age,cash\n70,3\n", {}, "no column of pensions"),
        ("age,monthly pension,salary,service\n50,3,90,2\n", {}, "multiply.accrued_pension"),
        ("age,pension (£000),salary\n50,3,9000\n", {}, "seems to be in thousands"),
        ("age,pension\n70,$3\n71,£3\n", {}, "row 3, column 'pension': '£3' is in another"),
        ("age,status,pension\n50,D,3\n", {}, "deferred, dependant or dead"),
        ("id,age,pension\n1,70,3\n2,72,4\nAverage,71,3.5\n", {}, "row 4, column 'id'"),
        ("id,age,pension\n1,70,3\nSubtotal,70,3\n2,72,4\n", {}, "seems to sum up other rows"),
        ("id,age,pension\n1,70,3\n2,72,4\n,71,7\n", {}, "row 4: seems to be the total"),
        ("age,monthly\n70,3\n", {"columns": {"pension": "monthly"}}, "multiply.accrued_pension"),
        ("age,pension\n70,3\n", {"columns": {"salary": "pay"}}, "has no column 'pay'"),
        ("age,pension\n70,3\n", {"columns": {"wage": "pay"}}, "columns.wage"),
        ("age,pension\n70,3%\n", {}, "is a percentage"),
        ("age,pension\n70,#N/A\n", {}, "spreadsheet error"),
        ("age,pension\n70,3\nTotal,4\n", {}, "'4' is not the total of the rows above"),
        ("age,pension\n70,3\n", {"skip_rows": [9]}, "row 9 is not a row of data"),
        ("age,pension\n85+,3\n", {}, "codes.age"),
        ("age,status,pension\n70,,3\n", {}, "column 'status': is blank"),
        ("age;pension\n70;1.234\n", {}, "set decimal"),
        ("name,pension\nAnn,3\n", {}, "no column of ages"),
        ("pensionable age,pension\n65,3\n", {}, "no column of ages"),
        ("age,pension\n", {}, "no rows"),
        ("", {}, "is empty"),
        ("dob,pension\n1950-01-01,3\n", {}, "valuation_date is needed"),
        ("dob,pension\n01/02/1950,3\n", {"valuation_date": "2025-01-01"}, "set date_order"),
        ("dob,pension\n13/02/20,3\n", {"valuation_date": "2025-01-01"}, "two-digit year"),
        ("dob,pension\n2050-01-01,3\n", {"valuation_date": "2025-01-01"}, "after the valuation"),
        ("dob,age,pension\n1950-01-01,70,3\n", {"valuation_date": "2025-01-01"}, "over a year"),
        ("age,2,7\n30,1,1\n", {}, "give salaries or salaries_sheet"),
    ],
)
def test_what_is_wrong_or_open_is_refused_with_its_cause(read, text, options, words):
    with pytest.raises(InputError) as caught:
        read(text, **options)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("heading", "amounts", "total"),
    [
        ("pension", "each", 30),
        ("pension", "total", 10),
        ("accrued_pension", None, 10),
        ("accrued_pension", "each", 30),
        ("Total pension", None, 10),
        ("Average annual pension", None, 30),
    ],
)
def test_an_amount_beside_a_count_is_what_is_stated(read, heading, amounts, total):
    assert read(f"age,count,{heading}\n70,3,10\n", amounts=amounts).accrued_pension == [total]


def test_rows_are_left_out_and_zeros_ignored_only_when_asked(read):
    members = read("age,salary,pension\n40,5,0\n70,0,3\nTotal,5,3\n", skip_rows=[4], missing=["0"])
    assert members == Members([40, 70], accrued_pension=[NAN, 3], salary=[5, NAN])


@pytest.mark.parametrize("born", ["1960-06-30", "30/06/1960", "6/30/1960", "30 June 1960"])
def test_a_date_of_birth_gives_an_exact_age(read, born):
    members = read(f"Date of birth,pension\n{born},1\n", valuation_date=datetime.date(2025, 3, 31))
    assert members.age == [64 + 274 / 365]


DAYS = st.dates(datetime.date(1900, 1, 1), datetime.date(2100, 1, 1))


@given(DAYS | st.just(datetime.date(1960, 2, 29)), DAYS)
def test_years_between_agrees_with_counting_birthdays(start, end):
    def birthday(year):
        return datetime.date(year, start.month, 1) + datetime.timedelta(start.day - 1)

    year = max(y for y in range(1890, 2110) if birthday(y) <= end)
    share = (end - birthday(year)) / (birthday(year + 1) - birthday(year))
    found = years_between(np.datetime64(start), np.datetime64(end))
    assert found == pytest.approx(year - start.year + share, abs=1e-12)


GRID = Members(
    [27, 32, 32], count=[10, 4, 6], salary=[1000, 480, 900], service=[2, 2, 7], status="active"
)


def test_a_grid_reads_the_same_wide_banded_or_long(read, tmp_path):
    book = workbook(
        tmp_path / "grid.xlsx",
        {
            "Pay": [["age", 7, 2], [32, 150, 120], [27, None, 100]],
            "Counts": [["age", 2, 7], [27, 10], [32, 4, 6]],
        },
    )
    assert read_members(book, sheet="Counts", salaries_sheet="Pay", amounts="each") == GRID
    (tmp_path / "pay.csv").write_text("age,yos,salary\n32,7,900\n32,2,480\n27,2,1000\n")
    options = {"salaries": "pay.csv", "amounts": "total"}
    assert read("age,yos,count\n27,2,10\n32,2,4\n32,7,6\n", **options) == GRID
    banded = "Age / Service,0-4,5+,Total\n25-29,10,-,10\n30 to 34,4,6,10\n"
    assert read(banded, codes={"service": {"5+": 7}}, **options) == GRID
    with pytest.raises(InputError, match=r"'5\+' is not a length of service"):
        read(banded, **options)
    with pytest.raises(InputError, match="several sheets"):
        read_members(book)
    (tmp_path / "pay.csv").write_text("x,yos,lohn\n32,7,900\n32,2,480\n27,2,1000\n")
    own = {"age": "x", "count": "zahl", "salary": "lohn"}
    assert read("x,yos,zahl\n27,2,10\n32,2,4\n32,7,6\n", columns=own, **options) == GRID


def test_counts_and_salaries_must_match_cell_for_cell(read, tmp_path):
    (tmp_path / "pay.csv").write_text("age,yos,salary\n27,2,100\n32,2,120\n")
    options = {"salaries": "pay.csv", "amounts": "each"}
    with pytest.raises(InputError, match="row 3, column of service 7: has members, but no salary"):
        read("age,2,7\n27,10,\n32,4,6\n", **options)
    with pytest.raises(InputError, match=r"pay\.csv, row 3, column 'salary': has no count"):
        read("age,yos,count\n27,2,10\n", **options)


def test_the_texas_teachers_as_published(real_files):
    folder = real_files / "members" / "texas_trs_2024"
    counts, pay = folder / "all_headcount.csv", folder / "all_salary.csv"
    both = pd.read_csv(counts).merge(pd.read_csv(pay))
    active = read_members(counts, salaries=pay, amounts="each")
    assert active.count.sum() == both["count"].sum()
    assert active.salary @ active.service == pytest.approx(
        (both["count"] * both.salary * both.yos).sum(), rel=1e-12
    )
    path = folder / "retiree_distribution.csv"
    assert read_members(path).accrued_pension == pytest.approx(pd.read_csv(path).total_benefit)


@pytest.mark.parametrize("kind", ["Regular", "Special", "Admin", "Eco", "Eso", "Judge", "Sen Man"])
def test_floridas_grids_as_published(real_files, kind):
    path = real_files / "members" / "Florida FRS inputs.xlsx"
    sheets = [f"HeadCount Distribution {kind}", f"Salary Distribution {kind}"]
    counts, pay = pd.read_excel(path, sheets, index_col=0, nrows=11).values()
    members = read_members(path, sheet=sheets[0], salaries_sheet=sheets[1], amounts="each")
    assert members.count.sum() == counts.sum().sum()
    assert members.salary @ members.service == ((counts * pay).sum() * counts.columns).sum()


def test_floridas_retirees_as_published(real_files):
    path, sheet = real_files / "members" / "Florida FRS inputs.xlsx", "Retiree Distribution"
    members, frame = read_members(path, sheet=sheet), pd.read_excel(path, sheet)
    assert members.count == pytest.approx(frame.n_retire)
    assert members.accrued_pension == pytest.approx(frame.total_ben)


def test_a_total_that_adds_up_is_left_out_with_a_note(read):
    members = read("id,age,pension\n1,70,3\n2,72,4\nTotal,71,7\nSource: payroll\n\x1a")
    assert members == Members([70, 72], accrued_pension=[3, 4])
    assert members.origins[0].notes == (
        "The note in row 5 is left out.",
        "The total in row 4 is left out.",
    )
    assert len(read("group,age,pension\nTotal,70,3\nShell,71,3\nTotal,72,6\n")) == 3


def test_dates_of_birth_as_day_numbers_are_read_but_years_are_not(read):
    today = {"valuation_date": "2025-03-31"}
    members = read("dob,pension\n18354,3\n9223,4\n01APR1950:00:00:00,5\n", **today)
    assert members == read("dob,pension\n1950-04-01,3\n1925-04-01,4\n1950-04-01,5\n", **today)
    assert "count the days from 30 December 1899" in members.origins[0].notes[0]
    with pytest.raises(InputError, match="'1950' is not a date"):
        read("dob,pension\n18354,3\n1950,4\n", **today)


def test_a_yearly_column_is_preferred_and_a_date_of_death_is_noted(read):
    with pytest.warns(InputWarning, match="row 2, column 'date of death': is valued as alive"):
        members = read("age,monthly pension,annual pension,date of death\n70,1,12,2020-01-01\n")
    assert members.accrued_pension == [12]
    assert "valued as alive" in members.origins[0].notes[0]
