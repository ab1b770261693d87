import io
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest

from tests.report.samples import FLOW, YEARS, document_saying, full_document
from tp2.report import Document, Section, Step, Waterfall
from tp2.report._writers.workbook import to_workbook


def opened(document):
    return openpyxl.load_workbook(io.BytesIO(to_workbook(document)))


def row_of(sheet, label):
    return next(row for row in sheet.iter_rows() if row[0].value == label)


@pytest.fixture(scope="module")
def book():
    return opened(full_document())


def test_a_sheet_a_section_with_its_charts(book):
    assert book.sheetnames == [section.title for section in full_document().sections]
    assert [len(sheet._charts) for sheet in book] == [0, 1, 1, 4, 0]


def test_numbers_are_unrounded_with_formats_and_room(book):
    sheet = book["The answer"]
    _, price, error, *_ = row_of(sheet, "Price")
    assert (price.value, price.number_format, error.value) == (2_846_000.4, "#,##0", 12_400)
    assert row_of(sheet, "Accruing cost")[1].number_format == "0.00%"
    assert sheet.column_dimensions["B"].width > len("2,846,000")
    assert [c.value for c in row_of(book["Decomposition"], "Residual risk")[1:3]] == [-12_700, 300]
    assert row_of(book["Analyses"], 45)[1].value is None


def test_a_chart_reads_its_own_numbers(book):
    sheet = book["Cash flows"]
    mean = sheet._charts[0].series[-1]
    for reference, expected in ((mean.xVal, YEARS), (mean.yVal, FLOW)):
        cells = sheet[reference.numRef.f.partition("!")[2]]
        assert [cell.value for (cell,) in cells] == pytest.approx(expected, rel=1e-14)


def test_a_waterfall_that_crosses_zero_is_stacked_on_both_sides():
    chart = Waterfall("t", [Step("a", 10, total=True), Step("b", -14), Step("c", -1)])
    sheet = opened(Document("t", [Section("s", [chart])]))["s"]
    stacks = [[c.value for c in row_of(sheet, name)[1:] if c.value] for name in "abc"]
    assert stacks == [[10, 10], [10, -4, -14], [-4, -1, -1]]


@pytest.mark.parametrize(
    "text",
    ["=1+1", "{=1+1}", "@SUM(A1)", "007", "https://example.org", "<r>a & b</r>", "(a, b)!$A$1"],
)
def test_text_stays_text(text):
    content = to_workbook(document_saying(text))
    sheet = openpyxl.load_workbook(io.BytesIO(content)).worksheets[0]
    cells = [cell for row in sheet.iter_rows() for cell in row if cell.value is not None]
    assert sum(cell.value == text for cell in cells) > 20
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert not any(cell.hyperlink for cell in cells)
    with zipfile.ZipFile(io.BytesIO(content)) as parts:
        for name in parts.namelist():
            formulas = [
                e.text for e in ElementTree.parse(parts.open(name)).iter() if e.tag[-2:] == "}f"
            ]
            assert text.lstrip("=") not in formulas


def test_any_title_makes_a_sheet_name():
    titles = ["a/b: [c]?", "x" * 40, "X" * 40, "History", "", "'q'"]
    names = opened(Document("t", [Section(title, []) for title in titles])).sheetnames
    assert names == ["a b c", "x" * 31, "X" * 25 + " (2)", "History (2)", "Sheet", "\u2019q\u2019"]


def test_the_same_document_gives_the_same_bytes():
    assert to_workbook(document_saying("a")) == to_workbook(document_saying("a"))
