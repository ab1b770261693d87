"""A slip in a case file is quoted, with what to write in its place."""

import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tp2 import InputError, load_case
from tp2.errors import InputWarning, gathered_doubts
from tp2.examples import south_africa
from tp2.io.case.settings import read_toml
from tp2.io.case.slips import advice


def causes(folder, text):
    (path := folder / "case.toml").write_text(f"{text}\nlast = 1\n", encoding="utf-8")
    with pytest.raises(InputError) as caught:
        load_case(path)
    return [fault.cause for fault in caught.value.faults]


def test_a_percentage_is_quoted_with_its_decimal():
    with pytest.raises(InputError, match=r"line 6, `accrual_rate = 2%`.* `accrual_rate = 0\.02`"):
        load_case(Path(__file__).parents[1] / "faults" / "as_saved" / "case_per_cent.toml")


@pytest.mark.parametrize(
    ("slip", "right"),
    [
        ("2,5 % # a year", "0.025"),
        ("-0.4% p.a.", "-0.004"),
        ("50bp", "0.005"),
        ("1/80", "0.0125"),
        ("31/12/2025", "2025-12-31"),
        ("31.12.2025", "2025-12-31"),
        ("12/31/25", "2025-12-31"),
        ("31 December 2025", "2025-12-31"),
        ("2025-3-31", "2025-03-31"),
        ("\u201cMy fund\u201d", '"My fund"'),
        ("\u201eKasse\u201c", '"Kasse"'),
        ("\u22120.004", "-0.004"),
        ("0,02", "0.02"),
        (".5", "0.5"),
        ("1,400,000", "1400000"),
        ("1.400.000,50", "1400000.5"),
        ("1'400'000", "1400000"),
        ("£1 400 000", "1400000"),
        ("140m", "140000000"),
        ("O'Brien & Sons, Ltd", '"O\'Brien & Sons, Ltd"'),
        ('"unclosed', '"unclosed"'),
        (r'"C:\Users\me\staff.csv"', '"C:/Users/me/staff.csv"'),
        (r"C:\data\staff.csv", '"C:/data/staff.csv"'),
        ("True", "true"),
        ("no", "false"),
        ("1;", "1"),
        ("Wahr", "true"),
        ("1 in 80", "0.0125"),
        ("2 Prozent", "0.02"),
        ("1,4 Mio", "1400000"),
        ("3 EUR", "3"),
        ("{ floor: 0, cap: 0.05 }", "{ floor = 0, cap = 0.05 }"),
        ("[1 2 3]", "[1, 2, 3]"),
        ("{ floor = 0%, cap = 2,5% }", "{ floor = 0, cap = 0.025 }"),
        ("{ file = staff.csv, sheet = Actives }", '{ file = "staff.csv", sheet = "Actives" }'),
        ("[0,05; 0,1]", "[0.05, 0.1]"),
        ("[0,05, 0,10]", "[0.05, 0.1]"),
        ("[5%,10%]", "[0.05,0.1]"),
        ("[1, 2", "[1, 2]"),
    ],
)
def test_a_value_is_quoted_with_what_to_write(slip, right, tmp_path):
    (cause,) = causes(tmp_path, f"# A case\nkey = {slip}")
    assert cause.startswith(f"line 2, `key = {slip}`")
    assert cause.endswith(f"write `key = {right}`")
    assert "key" in tomllib.loads(f"key = {right}")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("day = 01/02/2025", "`day = 2025-02-01` (or 2025-01-02 for 01/02/2025)"),
        ("value = 1,500", "`value = 1500` (or 1.5 for 1,500)"),
        ("a = 1\nb = 2\na = 3", "line 3, `a = 3`, is not valid TOML: a is already given on line 1"),
        ("[fund]\n[assets]\n[fund]", "[fund] is already given on line 1"),
        ("[fund.members]\n[fund.members]", "write [[fund.members]] each time"),
        ("retirement age = 65", "write `retirement_age = 65`"),
        ("unit: 'R'", "write `unit = 'R'`"),
        ("; a note", "write `# a note`"),
        ("[fund", "write `[fund]`"),
        ("day = 2025-02-30", "there is no such day as 2025-02-30"),
        ("unit =", "needs a value"),
        ("spouse = {\nfraction = 0.5\n}", "must close on the same line"),
    ],
)
def test_other_slips_are_named(text, words, tmp_path):
    assert words in causes(tmp_path, text)[0]


def test_one_error_names_every_slip(tmp_path):
    found = causes(tmp_path, "a = 2%\nb = 1\nc = True\nd = [\n  1%,\n]")
    assert [cause[:6] for cause in found] == ["line 1", "line 3", "line 5"]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("fund.accrual_rate=2%", "write 0.02,"),
        ("valuation_date=31/12/2006", "write 2006-12-31,"),
        ("benefits.career_average=True", "write true,"),
        ("assets.value=1,400,000", "write 1400000,"),
        ("funding={interest='5%', inflation=0.02}", "write 0.05,"),
        (r'fund.members="data\new.csv"', "Windows path"),
    ],
)
def test_a_slip_that_is_sound_text_is_named_too(setting, words):
    with pytest.raises(InputError, match=words):
        south_africa(settings=[setting])


def test_decimal_commas_that_make_a_sound_list_are_doubted(tmp_path):
    (path := tmp_path / "case.toml").write_text("a = [1,2,3]\nb = [1,2, 5]\nc = [[1,2], [3,4]]")
    with gathered_doubts() as doubts:
        read_toml(path)
    assert doubts == []
    path.write_text("\ntimes = [0,5, 1,5]")
    with pytest.warns(InputWarning, match="line 2: 0,5 is read as two numbers"):
        read_toml(path)


@given(st.text("a1 0,.%/=\"'[]{}#;:\\-\u201c\u00b2\u0663", max_size=20))
def test_any_line_gets_advice(line):
    assert advice([f"a = {line}"], 0, "Invalid value")[0].startswith("line 1, `a =")
