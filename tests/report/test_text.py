import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from tests.report.samples import document_saying, full_document
from tp2.alm import Estimate
from tp2.report import (
    Caution,
    Document,
    Fact,
    Facts,
    Lines,
    Number,
    Paragraph,
    Section,
    Series,
    Table,
    to_text,
)


def lines_of(*blocks, width=100):
    return to_text(Document("", [Section("", blocks)]), width).splitlines()


def test_a_table_aligns_numbers_and_errors():
    columns = {"Step": ["Value", "Floor", "Price"], "R": [1000, -5.5, 994.5], "e": [None, 0.2, 12]}
    assert lines_of(Table(columns, ",.1f", errors={"R": "e"}, total=True)) == [
        "Step                R",
        "-----  --------------",
        "Value  1,000.0",
        "Floor     -5.5 ± 0.2",
        "-----  --------------",
        "Price    994.5 ± 12.0",
    ]


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (Number(-0.004, ".2f"), "0.00"),
        (Number(0.0312, "+.1%", 0.00004), "+3.1% ± 0.004%"),
        (Number(1200, ",d", 0.3), "1,200 ± 0.3"),
        (Number(np.nan, ",d", 1.0), "n/a"),
        (Number(2008), "2008"),
        (Number(1234567.8), "1,234,568"),
        (Number(0.0123456), "0.012346"),
        (Number(2.5e-9), "2.50e-09"),
    ],
)
def test_numbers(number, text):
    assert str(number) == text


def test_a_long_seed_keeps_its_digits():
    assert lines_of(Facts([Fact("Seed", 2**63 + 1)])) == [f"Seed  {2**63 + 1}"]


def test_a_frame_reads_as_the_same_mapping_does():
    columns = {"Year": [2020, 2021], "Rate": [0.5, np.nan], "Open": np.array([True, False])}
    expected = lines_of(Table(columns))
    assert expected[-1].split() == ["2021", "n/a", "no"]
    assert lines_of(Table(pd.DataFrame(columns))) == expected
    assert lines_of(Table(pd.DataFrame(columns).set_index("Year"))) == expected
    assert lines_of(Table(pd.DataFrame(columns).convert_dtypes())) == expected
    assert lines_of(Table(pd.DataFrame({"a": [1]}, index=["row"])))[-1] == "row  1"


@pytest.mark.parametrize("width", [72, 100])
def test_a_wide_table_goes_on_in_panels_and_loses_nothing(width):
    text = to_text(full_document(), width)
    assert max(map(len, text.splitlines())) <= width
    assert all(f" {million},000,000" in text for million in range(1, 16))


def test_details_are_left_out_but_not_their_warnings():
    hidden = Section("More", [Paragraph("method"), Caution("doubt")], detail=True)
    text = to_text(Document("T", [Section("A", [Table({"year": [1]}, detail=True)]), hidden]))
    assert text == "T\n=\n\nMore\n----\nWarning: doubt\n"


def test_wide_letters_take_two_columns():
    assert lines_of(Table({"a": ["年金", "abcd"], "b": [1, 2]}))[2:] == ["年金  1", "abcd  2"]


def test_control_codes_are_spelt_out_and_markup_is_kept():
    text = to_text(document_saying("[red]\x1b[2J\u202e\udce9"))
    assert text.replace("\n", "").isprintable()
    assert r"[red]\x1b[2J\u202e\udce9" in text


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Table({"a": [1], "b": [1, 2]}), "different lengths"),
        (lambda: Table({"a": [1]}, {"A": "d"}), "not among the columns"),
        (lambda: Table({"a": [1]}, {"a": "%d"}), "not a number format"),
        (lambda: Lines("t", [1], [Series("s", [1, 2])]), "different lengths"),
    ],
)
def test_a_malformed_block_is_refused_when_it_is_made(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()


def test_text_and_json_need_no_heavy_library():
    code = (
        "import sys; from tp2.report import *;"
        "d = Document('t', [Section('s', [Table({'a': [1.5]})])]); to_text(d); to_json(d);"
        "assert not {'pandas', 'matplotlib', 'jinja2', 'xlsxwriter'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_an_estimate_is_shown_as_a_column_with_its_errors_is():
    estimates = Table({"Year": [1, 2], "Fund": [Estimate(1520.4, 1.2), None]})
    apart = {"Year": [1, 2], "Fund": [1520.4, None], "Error": [1.2, None]}
    assert estimates.cells == Table(apart, errors={"Fund": "Error"}).cells
    assert str(Fact("Fund", Estimate(1520.4, 1.2), ",.1f").cell) == "1,520.4 ± 1.2"
