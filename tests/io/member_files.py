"""Writing small member files for the tests that read them."""

from pathlib import Path

import openpyxl
import pytest

import tp2

FAULTS = Path(__file__).parents[1] / "faults"
# A test that expects no doubt fails on one.
STRICT = pytest.mark.filterwarnings("error::tp2.errors.InputWarning")


def saved(text, path="f.csv"):
    """The path of a new file, whose lines may be parted by bars."""
    Path(path).write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
    return path


def read(text, name="m.csv", **options):
    """The members of such a file in the working folder."""
    return tp2.read_members(saved(text, name), **options)


def read_book(rows, sheet="Sheet1", merged=(), **options):
    book = openpyxl.Workbook()
    book.active.title = sheet
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save("m.xlsx")
    return tp2.read_members("m.xlsx", **options)


def fund_of(members):
    table = tp2.MortalityTable(20, [0.01] * 90 + [1.0])
    return tp2.Fund(
        members, tp2.Mortality(table), valuation_year=2025, retirement_age=65, accrual_rate=0.02
    )


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
