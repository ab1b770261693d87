"""Money, marks for none, dates and code pages, as people write them."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tp2
from tp2 import InputError
from tp2.errors import InputWarning
from tp2.io.grid import parse_date, parse_number, read_grid, read_table
from tp2.io.grid.dates import ordinals, readings

SAVED = Path(__file__).parents[2] / "faults" / "as_saved"
pytestmark = pytest.mark.filterwarnings("error::tp2.errors.InputWarning")


@pytest.fixture
def column(tmp_path):
    def read(*cells, delimiter=";", beside="1", **options):
        rows = [f"a{delimiter}b", *(f'"{cell}"{delimiter}{beside}' for cell in cells)]
        (tmp_path / "t.csv").write_text("\n".join(rows), encoding="utf-8")
        return read_table(tmp_path / "t.csv", ["a"], **options)["a"]

    return read


@pytest.mark.parametrize(
    ("name", "total"), [("pounds", 20750), ("canadian", 20750.5), ("dutch", 20750.5), ("mac", 3000)]
)
def test_members_as_saved(name, total):
    assert tp2.read_members(SAVED / f"members_{name}.csv").accrued_pension.sum() == total


@pytest.mark.parametrize(("name", "total"), [("accounting_zero", 150), ("trailing_minus", 76.25)])
def test_payments_as_saved(name, total):
    assert tp2.read_cash_flows(SAVED / f"flows_{name}.csv", terms="real").amounts.sum() == total


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize(
    "text",
    [
        *("£12,500", "$12,500", "A$12,500.00", "NZ$ 12500", "HK$12,500", "N$12 500", "¥12,500"),
        *(
            "R$ 12.500,00",
            "12 500 kr",
            "kr. 12.500,00",
            "12 500,00 zł",
            "Rs.12,500",
            "Rs. 12,500/-",
        ),
        *("SEK 12500", "12500SEK", "12 500:-", "€ 12.500,-", "12.500,-- €", "Fr. 12'500.\u2013"),
        *("CHF 12\u2019500.\u2014", "12 500 Kč", "12500 euros", "12,500円", "$12,500 CAD"),
        *("12 500,00 $ ", "12.500,-", "12,500.-", "12500 kr.", "+£12500"),
    ],
)
def test_money_as_it_is_written(column, text, delimiter):
    assert column(text, delimiter=delimiter).numbers().tolist() == [12500]


@pytest.mark.parametrize(
    "text",
    [
        *("24.25-", "24,25-", "(£24.25)", "£(24.25)", "$ (24.25)", "(24,25) €", "(24,25 €)"),
        *("-£ 24.25", "£-24.25", "€ 24,25-", "24,25- €", "24,25 €-", "- 24,25 kr", "(2425)%"),
    ],
)
def test_negative_money(column, text):
    assert column(text).numbers().tolist() == [-24.25]


@pytest.mark.parametrize("text", ["£-", "$ -", "- €", "\u2013 kr", "CHF --", "R -"])
def test_a_dash_beside_a_currency_is_zero(column, text):
    assert column(text).numbers().tolist() == [0]


@pytest.mark.parametrize(
    "text",
    [
        *(
            "-5-",
            "(-5)",
            "(5",
            "5)",
            "-(5)",
            "5k",
            "£5m",
            "5 M€",
            "Age 5",
            "5Y",
            "Q1",
            "£5€",
            "1-2",
        ),
        *("65+", "<65", "ALL 5", "5 kg", "5,5,-", "12.5/-x", "£", "-", "5 CR", "$5 bn", ".-"),
    ],
)
def test_what_only_looks_like_money_is_no_number(text):
    assert parse_number(text) is None


@pytest.mark.parametrize(
    "cells",
    [
        *(("£1", "€2"), ("-$1", "£2"), ("£1", "-€2"), ("GBP 1", "EUR 2"), ("1 SEK", "2 NOK")),
        *(("$1", "C$2"), ("A$1", "NZ$2"), ("£1", "2 zł"), ("R 1", "R$ 2"), ("$1", "2 kr")),
    ],
)
def test_two_currencies_are_refused_however_they_are_written(column, cells):
    for found in (column(*cells), read_table(pd.DataFrame({"a": cells}), ["a"])["a"]):
        with pytest.raises(InputError, match="another currency"):
            found.numbers()


def test_mixed_codes_among_members():
    with pytest.raises(InputError, match=r"row 3.*another currency \(EUR\) than GBP"):
        tp2.read_members(SAVED / "members_mixed_currency.csv")


def test_one_currency_may_be_written_in_two_ways(column):
    assert column("£1", "GBP 2", "3").numbers().tolist() == [1, 2, 3]
    with pytest.warns(InputWarning, match=r"'US\$2' is taken to be in the same currency as \$"):
        assert column("$1", "US$2").numbers().tolist() == [1, 2]


def test_three_digits_after_the_mark_in_money(column):
    assert column("€ 12.500", "€ 950").numbers().tolist() == [12500, 950]
    with pytest.raises(InputError, match="set decimal"):
        column("KWD 12.500").numbers()
    with pytest.warns(InputWarning, match="could be 12.5 or 12500, and is taken as the smaller"):
        assert column("€12.500", delimiter=",").numbers().tolist() == [12.5]
    assert column("€12.500", delimiter=",", decimal=",").numbers().tolist() == [12500]


def test_marks_for_none(column):
    marks = ["", ".", "..", "…", "-", "\u2014", ":", "NA", "n/a", "N.A.", "NaN", "k. A.", "n.d."]
    found = column("0", *marks)
    assert found.nones().tolist() == [False] + [True] * len(marks)
    assert found.numbers(none=9, dash=0).tolist() == [0, 9, 9, 9, 9, 0, 0, 9, 9, 9, 9, 9, 9, 9]
    assert not column("#N/A", "no", "?", "£-", "1").nones().any()
    with pytest.raises(InputError, match="'NA' is not a number"):
        column("-", "NA").numbers(dash=0)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "1er août 2024",
            "1. August 2024",
            "1 augustus 2024",
            "1 de agosto de 2024",
            "1-ago-2024",
        ),
        *("1. elokuuta 2024", "1 sierpnia 2024", "1 AOUT 2024", "1º de agosto de 2024"),
    ],
)
def test_months_in_other_languages(text):
    assert parse_date(text) == datetime.date(2024, 8, 1)


def test_a_shortened_month_must_fit_one_month():
    found = [parse_date(f"1 {word} 2024") for word in ("juin", "juil.", "jui", "Mrz", "mar", "out")]
    assert [day and day.month for day in found] == [6, 7, None, 3, 3, 10]


@pytest.mark.parametrize(
    "text", ["Feb 2024", "févr. 2024", "2024-02", "02/2024", "2024M02", "febrero de 2024", "Feb-24"]
)
def test_a_month_with_no_day(column, text):
    found = column(text, century=2000)
    assert found.has_months_only
    days = [str(found.dates(month_day=day)[0]) for day in ("first", "middle", "last")]
    assert days == ["2024-02-01", "2024-02-15", "2024-02-29"]
    with pytest.raises(InputError, match="is a month, and a day is needed"):
        found.dates()


@pytest.mark.parametrize("text", ["25/03/49", "3/25/49", "25-Mar-49", "25MAR49", "Mar 25, '49"])
def test_a_two_digit_year_needs_its_century(column, text):
    for years in (None, (1900, 2099)):
        with pytest.raises(InputError, match="set century"):
            column(text).dates(years=years)
    assert str(column(text).dates(years=(1926, 2025))[0]) == "1949-03-25"
    assert str(column(text, century=1950).dates(years=(1926, 2025))[0]) == "2049-03-25"


def test_a_short_year_may_come_first(column):
    with pytest.raises(InputError, match='set date_order to "ymd"'):
        column("24-03-31", century=2000).dates()
    for order, day in (("ymd", "2024-03-31"), ("dmy", "2031-03-24")):
        assert str(column("24-03-31", century=2000, date_order=order).dates()[0]) == day


@pytest.mark.parametrize("option", [{"century": 19}, {"century": "1900"}, {"encoding": "base64"}])
def test_a_bad_option_is_named(column, option):
    with pytest.raises(InputError, match=f"^{next(iter(option))}: must"):
        column("1", **option)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("order", "age"), [("swapped", 73.3288), ("as_saved", 74.2137)])
def test_the_user_settles_half_converted_dates(order, age):
    path = SAVED / "members_half_converted_dates.xlsx"
    members = tp2.read_members(path, valuation_date="2025-03-31", date_order=order)
    assert members.age[0] == pytest.approx(age, abs=1e-4)


def test_dates_read_at_once_are_those_read_one_by_one():
    cells = [
        form.format(y=year, a=a, b=b)
        for form in ("{y}-{a:02}-{b:02}", "{a:02}/{b:02}/{y}", "{a:02}.{b:02}-{y}", "{y}/{a}/{b}")
        for year in (1799, 1800, 1900, 2000, 2024, 2400, 2401)
        for a in (0, 1, 2, 12, 13, 29, 31)
        for b in (0, 2, 4, 12, 29, 30, 31, 32)
    ] + ["", 1.5, datetime.date(1950, 1, 2), "abcdefghij"]
    expected = [[day.toordinal() if day else 0 for day in readings(cell)] for cell in cells]
    assert ordinals(cells).tolist() == expected


def test_dates_that_a_spreadsheet_half_converted():
    with pytest.raises(InputError, match="12 January 1951, which may have been 01 December 1951"):
        tp2.read_members(SAVED / "members_half_converted_dates.xlsx", valuation_date="2025-03-31")

    def dates(*cells):
        return read_table(pd.DataFrame({"a": cells}), ["a"])["a"].dates().astype(str).tolist()

    early, late = datetime.date(1950, 2, 3), datetime.date(1950, 2, 23)
    with pytest.raises(InputError, match="other order of day and month"):
        dates("3/25/1950", early, "12/31/1960", early.replace(month=7))
    with pytest.warns(InputWarning, match="other order of day and month"):
        assert dates(early, "25.03.1950") == ["1950-02-03", "1950-03-25"]
    assert dates(early, late, "25.03.1950", "26.03.1950")[:2] == ["1950-02-03", "1950-02-23"]


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", ["Âge", "Françoise", "O\u2019Neil", "Müller", "€ 12", "N°", "Þór", "Conceição"]),
        ("cp1252", ["Åsa", "à", "Muñoz", "1º", "£12", "12 €", "Œuvre", "m²", "ÉLODIE", "Größe"]),
        ("mac_roman", ["Âge", "Françoise Hélène", "Zoë", "€ 12"]),
        ("mac_roman", ["Männer", "Müller", "Größe"]),
        ("cp850", ["Männer", "Müller", "£12", "Größe"]),
        ("cp1250", ["Płeć", "Wałęsa", "12 zł"]),
        ("cp1250", ["Věk", "Dvořák", "Šťastný", "12 Kč"]),
        ("cp1251", ["Возраст", "Иванов", "Пенсия"]),
        ("cp932", ["年齢", "山田ポール", "12円"]),
    ],
)
def test_the_code_page_is_told_from_the_words(tmp_path, encoding, words):
    (tmp_path / "t.csv").write_bytes(f"{','.join(words)}\n1,2\n".encode(encoding))
    assert read_grid(tmp_path / "t.csv").row(0) == words


def test_each_western_word_alone_stays_in_windows_1252(tmp_path):
    for word in ("Âge", "Zoë", "à", "N°", "£12", "12 €", "O\u2019Neil", "Año", "Kön", "Età", "‰"):
        (tmp_path / "t.csv").write_bytes(f"{word},b\n1,2\n".encode("cp1252"))
        assert read_grid(tmp_path / "t.csv").cell(0, 0) == word


def test_a_stray_byte_spoils_only_its_cell(tmp_path):
    for encoding in ("utf-8", "cp1252"):
        (tmp_path / "t.csv").write_bytes("Âge,Prénom\n£1,Hélène\n£2,".encode(encoding) + b"\x81\n")
        assert read_table(tmp_path / "t.csv", ["Âge"])["Âge"].numbers().tolist() == [1, 2]


def test_the_code_page_can_be_given(tmp_path):
    (tmp_path / "t.csv").write_bytes("Yaş,b\n1,2\n".encode("cp1254"))
    assert read_grid(tmp_path / "t.csv", encoding="cp1254").cell(0, 0) == "Yaş"
    with pytest.raises(InputError, match="is not text in utf-8; change encoding"):
        read_grid(tmp_path / "t.csv", encoding="utf-8")


def test_identifiers_keep_their_text(column):
    found = column("007", "Zoë-1", "", "9")
    names = found.grid.store.identifiers(0, found.rows)
    assert np.char.decode(names, "utf-8").tolist() == ["007", "Zoë-1", "", "9"]
