import subprocess
import sys

import numpy as np
import pytest

from tp2 import InputError
from tp2.io.grid import limits, parse_date, parse_number, read_table

COLUMNS = {"name": [], "pension": ["annual pension"], "born": ["date of birth"]}
CLEAN = "name,pension,born\nZoë,1234.5,1950-03-25\nO'Neil,20000,1961-02-01\n"
LONG = '"Zoë","1,234.50",25 March 1950\nO\'Neil,"£20,000","Feb 1, 1961"\n'


@pytest.fixture
def table(tmp_path):
    def read(content, columns=("a", "b"), **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, columns, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.rstrip(),
        f"```csv\n{CLEAN}```\n",
        CLEAN.replace("1234.5", "\uff11\uff12\uff13\uff14\uff0e\uff15"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " | "),
        CLEAN.replace(",", "    "),
        CLEAN.replace("\n", ",,\n\n,,,,\n"),
        "Pensioners; at March, 2024\n\n" + CLEAN,
        "NAME,Annual_Pension,Date of Birth\n" + LONG,
        "name;pension;born\nZoë;1.234,5;25.03.1950\nO'Neil;20.000;01.02.1961\n",
        "sep=;\nname;pension;born\nZoë;1\u00a0234,5 €;3/25/1950;\nO'Neil;2e4;2/1/1961 00:00;\n",
        'name,pension,born\nZoë,"1234,5",19500325\nO\'Neil,20000,01-FEB-1961\n',
    ],
)
def test_files_as_people_save_them_read_the_same(table, content):
    found = table(content, COLUMNS)
    assert found["name"].texts().tolist() == ["Zoë", "O'Neil"]
    assert found["pension"].numbers().tolist() == [1234.5, 20000]
    assert found["born"].dates().astype(str).tolist() == ["1950-03-25", "1961-02-01"]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a,b\n1.234,1\n", [1.234]),
        ("a;b\n1.234;1\n2.5;1\n", [1.234, 2.5]),
        ("a;b\n1.234;1\n2,5;1\n", [1234, 2.5]),
        ("a;b\n1,234;0,5\n", [1.234]),
        ('a,b\n"1,234",0.5\n', [1234]),
        ('a,b\n"1,234",1\n"1,234,567",1\n', [1234, 1234567]),
        ("a,b\n3.1%,1\n0,1\n(2%),1\n", [0.031, 0, -0.02]),
        ('a,b\n"1,23,456.5",1\n\u22122,1\n', [123456.5, -2]),
    ],
)
def test_the_file_settles_the_decimal_mark(table, content, expected):
    assert table(content)["a"].numbers().tolist() == expected


@pytest.mark.parametrize(
    "content",
    [
        "a;b\n1.234;1\n",
        "a\tb\n1,234\t1\n",
        'a,b\n"1,234",1\n',
        'a,b\n"1,234",0.5\n"5,000",1\n"45,00",1\n',
    ],
)
def test_an_ambiguous_number_is_refused(table, content):
    with pytest.raises(InputError, match=r"row 2, column 'a': '1.234' could be .* set decimal"):
        table(content)["a"].numbers()


def test_options_settle_what_is_ambiguous(table):
    content = "a;b\n1.234;01/02/2024\n"
    with pytest.raises(InputError, match=r"01 February 2024 or 02 January 2024.*date_order"):
        table(content)["b"].dates()
    for decimal, order, number, day in ((".", "dmy", 1.234, "02-01"), (",", "mdy", 1234, "01-02")):
        found = table(content, decimal=decimal, date_order=order)
        assert found["a"].numbers()[0] == number
        assert str(found["b"].dates()[0]) == f"2024-{day}"
    assert (parse_number("1,234"), parse_date("01/02/2024")) == (None, None)


@pytest.mark.parametrize(
    ("cells", "method", "message"),
    [
        (["1", "n/a"], "numbers", "'n/a' is not a number"),
        (["1", "nan"], "numbers", "'nan' is not a number"),
        (["1", "1e999"], "numbers", "'1e999' is not a number"),
        (["1", "1_000"], "numbers", "'1_000' is not a number"),
        (["1", ""], "numbers", "is blank"),
        (["1", "#N/A"], "numbers", "holds the spreadsheet error #N/A"),
        (["x", "#REF!"], "texts", "holds the spreadsheet error #REF!"),
        (["1.5", '"2,5"'], "numbers", "'2,5' is not a number where the decimal mark is a point"),
        (["1%", "2"], "numbers", "'2' has no per cent sign"),
        (["64", "64.75"], "whole_numbers", "'64.75' is not a whole number"),
        (["13/01/2024", "01/13/2024"], "dates", "'01/13/2024' is not a date where the day"),
        (["2024-01-01", "2023-02-29"], "dates", "'2023-02-29' is not a date"),
        (["2024-01-01", "25/03/50"], "dates", "'25/03/50' has a two-digit year"),
    ],
)
def test_a_bad_cell_is_named_by_file_row_and_column(table, cells, method, message):
    column = table(f"Title\n\nA,b\n{cells[0]},0\n\n{cells[1]},0\n")["a"]
    with pytest.raises(InputError, match=rf"t\.csv, row 6, column 'A': {message}"):
        getattr(column, method)()


def test_blanks_are_filled_only_when_asked_and_errors_never(table):
    column = table("a,b\n1,0\n,0\n#N/A,0\n")["a"]
    assert column.take(slice(2)).numbers(blank=7).tolist() == [1, 7]
    assert np.isnat(column.take(slice(1, 2)).dates(allow_blank=True)).all()
    with pytest.raises(InputError, match="row 4"):
        column.numbers(blank=7)


def test_choices_take_any_spelling_and_no_other(table):
    column = table("a,b\nM,0\nFEMALE,0\nx,0\n")["a"]
    sexes = {"female": ["f"], "male": ["m"]}
    assert column.take(slice(2)).choices(sexes).tolist() == ["male", "female"]
    with pytest.raises(InputError, match="'x' must be one of female, male"):
        column.choices(sexes)


def test_many_faults_are_counted(table):
    with pytest.raises(InputError, match="and 990 more rows") as caught:
        table("a,b\n" + "x,0\n" * 1000)["a"].numbers()
    assert len(caught.value.faults) == limits.FAULTS_SHOWN + 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a,b\n", "no rows under its header"),
        ("a,c\n1,2\n", "no column named 'b'; its columns are 'a', 'c'"),
        ("a,b,A\n1,2,3\n", "could both be 'a'"),
        ("a,b\n1,2\n1,12,500\n", "row 3: does not line up"),
        ("a,b,c\n1,2,\n1,2,3\n1,12,500,\n", "row 4: does not line up"),
        ("a b c\n1 2 3\n1   3\n4 5 6\n", "row 3: does not line up"),
        ('a,b\n1,"x\n2,y\n', "row 2: opens a quote"),
        ('a,b\n1,"\n2,"\n3,x\n', "row 2: opens a quote"),
        ('a,b\n1,"x\n2,"y"\n', "row 2: opens a quote"),
        (b"\x00\x01\x02\xff" * 9, "is not text"),
        ("a,b\n1,2\n3,some\0 words in a cell\n", "line 3: is not text, since it holds a NUL"),
        (b"\xd0\xcf\x11\xe0", r"cannot be read as an \.xls workbook"),
        ("a,b\n" + "1," * 20_000, "limit of 16,384 columns"),
    ],
)
def test_a_file_that_would_lose_or_shift_a_row_is_refused(table, content, message):
    with pytest.raises(InputError, match=message):
        table(content)


def test_a_quoted_cell_may_hold_lines_and_quotes(table):
    assert table('a,b\n"x\n""y""",1\nz,2\n')["a"].texts().tolist() == ['x\n"y"', "z"]


def test_paths_and_sizes(table, tmp_path, monkeypatch):
    for path, message in ((tmp_path / "none", "no such file"), (tmp_path, "cannot be read")):
        with pytest.raises(InputError, match=message):
            read_table(path, ["a"])
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 1,000 MB"):
        read_table(tmp_path / "huge.csv", ["a"])
    monkeypatch.setattr(limits, "CELLS", 5)
    with pytest.raises(InputError, match="limit of 5 cells"):
        table("a,b\n1,2\n3,4\n")


def test_ordinary_numbers_never_reach_python(table, monkeypatch):
    monkeypatch.setattr("tp2.io.grid.store.numerals_of", None)
    column = table('a,b\n1.5,0\n"-£1,234.50",0\n,0\n')["a"]
    assert column.numbers(blank=0).tolist() == [1.5, -1234.5, 0]


def test_the_example_loads_without_pandas_or_openpyxl():
    code = (
        "import sys, tp2; tp2.examples.south_africa();"
        "assert not {'pandas', 'openpyxl'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
