"""Payments as people save them: their times, their multiples and their running totals."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest

from tp2 import InputError, read_cash_flows
from tp2.errors import InputWarning

pytestmark = pytest.mark.filterwarnings("error::tp2.errors.InputWarning")

FAULTS = Path(__file__).parents[1] / "faults" / "as_saved"
MIDDLE = {"timing": "middle"}
MARCH = {"valuation_date": "2026-03-31", "year_end_month": 3, **MIDDLE}
DECEMBER = {"valuation_date": "2025-12-31"}
NEW_YEAR = {"valuation_date": "2026-01-01", **MIDDLE}
ROWS = "\n1,100\n2,250\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "flows.csv").write_text(text, encoding="utf-8")
        return read_cash_flows(tmp_path / "flows.csv", **{"terms": "real"} | options)

    return read


@pytest.mark.parametrize(
    ("name", "options", "times", "amounts"),
    [
        ("year_beginning", {"time_column": "Year beginning", **NEW_YEAR}, [1.5, 2.5], [100, 110]),
        ("year_beginning", NEW_YEAR, [1.5, 2.5], [100, 110]),
        ("accounting_zero", {}, [1, 2, 3], [100, 0, 50]),
        ("trailing_minus", {}, [1, 2], [100.5, -24.25]),
        ("split_years", MARCH, [0.5, 1.5], [100, 200]),
        ("terms_with_units", {}, [0.5, 1, 10], [100, 200, 300]),
        ("months", {**DECEMBER, "timing": "end"}, [31 / 365, 59 / 365], [100, 110]),
    ],
)
def test_a_saved_file_gives_its_payments(name, options, times, amounts):
    fund = read_cash_flows(FAULTS / f"flows_{name}.csv", terms="real", **options)
    assert fund.times == pytest.approx(times)
    assert fund.amounts.tolist() == amounts


def test_months_need_their_timing():
    with pytest.raises(InputError, match="a month's payments in each row; set timing"):
        read_cash_flows(FAULTS / "flows_months.csv", terms="real", **DECEMBER)


@pytest.mark.parametrize(
    ("heading", "labels", "options", "times"),
    [
        ("Year", ["2026-27", "2027-28"], MARCH, [0.5, 1.5]),
        ("Scheme year", ["2026/2027", "2027/2028"], MARCH, [0.5, 1.5]),
        ("Geschäftsjahr", ["GJ 26/27", "GJ 27/28"], MARCH, [0.5, 1.5]),
        ("FY", ["FY2027", "FY28"], MARCH, [0.5, 1.5]),
        ("Year", ["2011-12", "2012-13"], MARCH | {"valuation_date": "2011-03-31"}, [0.5, 1.5]),
        ("Year ending", ["Mar 2027", "Mar 2028"], MARCH, [0.5, 1.5]),
        ("Year commencing", ["2026", "2027"], MARCH, [0.5, 1.5]),
        ("Year from", ["April 2026", "April 2027"], MARCH, [0.5, 1.5]),
        ("Year beginning", ["2026", "2027"], NEW_YEAR, [0.5, 1.5]),
        ("Jahresbeginn", ["01.01.2026", "01.01.2027"], NEW_YEAR, [0.5, 1.5]),
        ("Début d'année", ["2026-01-01", "2027-01-01"], NEW_YEAR, [0.5, 1.5]),
        ("Date", ["2026-01-01", "2027-01-01"], NEW_YEAR | {"labelled_by": "start"}, [0.5, 1.5]),
        ("Year beginning 1 April", ["2026", "2027"], MARCH | {"year_end_month": None}, [0.5, 1.5]),
        ("Year to 31 March", ["2027", "2028"], MARCH | {"year_end_month": None}, [0.5, 1.5]),
        ("Years from now", ["1", "2"], MIDDLE, [0.5, 1.5]),
        ("Start of year", ["0", "1"], MIDDLE, [0.5, 1.5]),
        ("Año", ["2026", "2027"], NEW_YEAR, [0.5, 1.5]),
        ("Rok", ["2026", "2027"], NEW_YEAR, [0.5, 1.5]),
        ("When", ["Year 1", "Year 2"], MIDDLE, [0.5, 1.5]),
        ("Month", ["1", "2"], MIDDLE, [1 / 24, 3 / 24]),
        ("Period", ["1", "2"], {"time_unit": "quarters"}, [0.25, 0.5]),
        ("Month", ["2026-01", "2026-02"], DECEMBER | {"timing": "end"}, [31 / 365, 59 / 365]),
        ("Quarter", ["Q1 2026", "2026Q2"], DECEMBER | {"timing": "end"}, [90 / 365, 181 / 365]),
        ("Date", ["31/12/26", "31/12/95"], DECEMBER, [1, 70]),
    ],
)
def test_each_way_of_labelling_a_row(read, heading, labels, options, times):
    fund = read(f"{heading},paid\n{labels[0]},1000\n{labels[1]},2500\n", **options)
    assert fund.times == pytest.approx(times)
    assert fund.amounts.tolist() == [1000, 2500]


def test_monthly_dates_with_a_timing_move_by_part_of_a_month(read):
    fund = read("Date,paid\n2026-01-31,1\n2026-02-28,1\n2026-03-31,1\n", **DECEMBER, **MIDDLE)
    assert fund.times == pytest.approx(np.array([1, 3, 5]) / 24, abs=2 / 365)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Jahr;Betrag\n1;100\n2;250\nSumme;350\n", {}),
        ("term,paid,Cumulative paid\n1,100,100\n2,250,350\n", {}),
        ("term,Nominal,Real\n1,102,100\n2,260,250\n", {}),
        ("term,Betrag kumuliert\n1,100\n2,350\n", {"cumulative": True}),
        (f"term,Cumulative{ROWS}", {"cumulative": False}),
        (f"term,Accumulated benefit payments{ROWS}", {}),
        ("£ thousands\nterm,amount\n1,0.1\n2,0.25\n", {"multiply": 1000}),
        (f"Amounts in € millions\nterm,amount{ROWS}", {"unit": "EUR million"}),
        (f"Real estate staff scheme\nterm,amount{ROWS}", {"terms": "nominal"}),
        (f"Monthly projection\nPeriod,amount{ROWS}", {"time_unit": "years"}),
        ("Year,amount,Lump sums\n1,100,5\n2,250,5\n", {"column": "amount"}),
        ("Year,amount,PV of payments\n1,100,95\n2,250,225\n", {}),
        (f"term,Pensions over £1000{ROWS}", {}),
        ("Year,Month,amount\n1,12,100\n2,24,250\n", {}),
        ("Year,Basis,amount\n1,Real,100\n2,Real,250\n1,Nominal,9\n", {"group": "real"}),
        ("Year,Of,amount\n1,A,60\n1,B,40\n1,Total,100\n2,A,250\n2,Total,250\n", {"group": "Total"}),
        (f"term,Pensions with inflation protection{ROWS}", {}),
        ("term,Scheme year,amount\n1,2026/27,100\n2,2027/28,250\n", {}),
        ("Year,amount,Duration\n1,100,12\n2,250,11\n", {}),
    ],
)
def test_each_form_gives_the_clean_payments(read, text, options):
    fund = read(text, **options)
    assert (fund.times.tolist(), fund.amounts.tolist()) == ([1, 2], [100, 250])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Year,amount\n2026/27,1\n", NEW_YEAR, "give year_end_month"),
        ("Year,amount\n2026/27,1\n", NEW_YEAR | {"year_end_month": 12}, "spans two years"),
        ("Year,amount\n2026/27,1\n2027/29,1\n", MARCH, "row 3.*is not a year"),
        ("Date,amount\n2026-01-01,1\n", NEW_YEAR, 'set labelled_by to "start"'),
        ("Year ending June,amount\n2027,1\n2028,1\n", MARCH, "end with month 6"),
        ("term,amount\n1,100\n1e308,90\n30,7\n", {}, "row 3.*more than 150 years"),
        ("term,amount,Currency\n1,10,EUR\n2,20,USD\n", {}, "mixes EUR and USD"),
        ("term,amount,Unit\n1,10,£m\n2,20,£k\n", {}, "mixes millions and thousands"),
        ("term,Basis,amount\n1,Real,10\n1,Nominal,11\n", {}, "mixes nominal and real.*set group"),
        ("term,Run,amount\n1,A,10\n1,B,11\n", {"group": "C"}, "set group to one of 'A', 'B'"),
        (f"term,amount{ROWS}", {"group": 1}, "group: must be text"),
        ("term,amount\n1,10%\n2,20%\n", {}, "holds percentages"),
        (f"term,Payments including inflation{ROWS}", {}, 'nominal, but terms is "real"'),
        ("Year,Month\n2026,1\n2026,2\n", NEW_YEAR, "which column holds the payments"),
        ("Year,Month,amount\n2026,1,1\n2026,2,1\n2026,x,1\n", NEW_YEAR, "row 4.*part of the year"),
        (f"term,Montant cumulé{ROWS}", {}, "set cumulative"),
        (f"Cumulative payments\nterm,amount{ROWS}", {}, "set cumulative"),
        (f"term,Montant (euros courants){ROWS}", {}, 'nominal, but terms is "real"'),
        (
            f"In 2025 prices\nterm,amount{ROWS}",
            {"terms": "nominal"},
            'real, but terms is "nominal"',
        ),
        (f"term,amount (£000){ROWS}", {"unit": "GBP million"}, "is in thousands.*set multiply"),
    ],
)
def test_what_is_open_is_refused_by_its_option(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (f"Beträge in Tsd. Euro\nterm,amount{ROWS}", {}, "set multiply to 1000,"),
        (f"term,amount (£m){ROWS}", {"unit": "GBP"}, "set multiply to 1000000,"),
        (f"Year,Monthly amount{ROWS}", {}, "or else to 12"),
        (f"Year,Barwert{ROWS}", {}, "present values"),
        ("Year,Month,amount\n1,6,100\n2,6,250\n", {}, "'Month'"),
        (f"term,amount (€){ROWS}", {"unit": "GBP"}, "is in EUR.*rate of exchange"),
        (
            "Years beginning\nDate,amount\n2026-12-31,100\n2027-12-31,250\n",
            DECEMBER | {"timing": "end"},
            "set labelled_by",
        ),
        (f"Year beginning,amount{ROWS}", {}, "set timing"),
        (f"Monthly projection\nPeriod,amount{ROWS}", {}, "set time_unit"),
        ("Year,amount,Lump sums\n1,100,5\n2,250,5\n", {}, "'Lump sums', which is left out"),
        (f"term,Amount (Rm){ROWS}", {}, "is in millions"),
        (f"Paid annually in advance\nYear,amount{ROWS}", {}, 'suggests "start"; set timing'),
        (f"term,Pagos (MM€){ROWS}", {}, "is in millions"),
        (f"term,Uitkeringen (x 1 mln){ROWS}", {}, "is in millions"),
        (f"term,AmountMillions{ROWS}", {}, "is in millions"),
        (f"term,CHF 1'000{ROWS}", {}, "is in thousands"),
        (f"term,Valor (R$ mil){ROWS}", {}, "is in thousands"),
        (f"term,Montant (Md€){ROWS}", {}, "is in billions"),
    ],
)
def test_what_may_be_right_is_read_with_a_warning(read, text, options, message):
    with pytest.warns(InputWarning, match=message):
        fund = read(text, **options)
    assert (fund.times.tolist(), fund.amounts.tolist()) == ([1, 2], [100, 250])


def test_a_multiple_in_the_heading_names_the_funds_money(read):
    with pytest.warns(InputWarning, match="is read as it stands; set multiply to 1000000,"):
        assert read(f"term,amount (£m){ROWS}").unit == "GBP million"


def test_a_factor_that_is_not_the_headings_is_doubted(read):
    with pytest.warns(InputWarning, match="multiply is 1000 and not 1000000"):
        read(f"term,amount (£m){ROWS}", multiply=1000)
    assert read(f"term,amount (£m){ROWS}", multiply=1000, unit="GBP thousand").amounts[0] == 1e5


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Year,Month,amount\n2026,1,7\n2026,2,9\n", [31, 59]),
        ("Year,Month,amount\n2026,6,7\n2027,6,9\n", [181, 365 + 181]),
        ("Monat;Jahr;Betrag\nJanuar;2026;7\nMärz;2026;9\n", [31, 90]),
        ("Année;Trimestre;Prestations\n2026;T1;7\n2026;T2;9\n", [90, 181]),
        ("Payment year,Payment month,amount\n2026,1,7\n2026,2,9\n", [31, 59]),
        ("Period,amount\n202601,7\n202602,9\n", [31, 59]),
        ("Period,amount\n2026 H1,7\n2026 H2,9\n", [181, 365]),
    ],
)
def test_parts_of_a_year(read, text, days):
    assert read(text, timing="end", **DECEMBER).times == pytest.approx(np.array(days) / 365)


def test_years_keep_their_timing_beside_other_labels(read):
    numbered = read("year,period,amount\n2026,1,7\n2027,2,9\n", **NEW_YEAR)
    with pytest.warns(InputWarning, match="'month': is not used"):
        in_june = read("year,month,amount\n2026,6,7\n2027,6,9\n", **NEW_YEAR)
    assert numbered.times.tolist() == in_june.times.tolist() == [0.5, 1.5]


def test_times_along_the_top(read):
    text = "Year,2026,2027,2028,Total\nPensions,1,2,4,7\nLump sums,1,1,2,4\nTotal,2,3,6,11\n"
    fund = read(text, column="Total", **NEW_YEAR)
    assert (fund.times.tolist(), fund.amounts.tolist()) == ([0.5, 1.5, 2.5], [2, 3, 6])
    with pytest.raises(InputError, match="column C, row 'Pensions': 'x' is not a number"):
        read("Year,2026,2027,2028\nPensions,1,x,4\n", **NEW_YEAR)


def test_running_totals_are_doubted_from_the_figures(read):
    years = np.arange(1, 61)
    paid = np.round(100 * np.exp(-(((years - 15) / 20) ** 2)), 2)

    def text(amounts):
        return "term,paid\n" + "\n".join(f"{t},{a}" for t, a in zip(years, amounts, strict=True))

    with pytest.warns(InputWarning, match="set cumulative"):
        read(text(paid.cumsum()))
    assert read(text(paid.cumsum()), cumulative=True).amounts == pytest.approx(paid)
    assert read(text(100 * 1.03**years)).amounts[0] == 103


def test_the_sheet_of_payments_is_found_beside_a_curve(tmp_path):
    book = openpyxl.Workbook()
    for sheet, heading in ((book.active, "Yield"), (book.create_sheet(), "Amount")):
        for row in (["Maturity" if heading == "Yield" else "Year", heading], [1, len(heading)]):
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    assert read_cash_flows(tmp_path / "book.xlsx", terms="real").amounts.tolist() == [6]


def test_a_row_that_is_kept_is_not_taken_for_a_total(read):
    text = f"term,amount{ROWS}Total,350\n"
    assert read(text).amounts.sum() == 350
    with pytest.raises(InputError, match="row 4, column 'term': 'Total' is not a number"):
        read(text, keep_rows=[4])


@pytest.mark.parametrize(
    ("rows", "months"),
    [
        ("0,6,7\n1,0,9\n1,6,4\n", [6, 12, 18]),
        ("1,11,7\n1,12,9\n2,13,4\n", [11, 12, 13]),
        ("1,11,7\n1,12,9\n2,1,4\n", [11, 12, 13]),
    ],
)
def test_terms_in_years_and_months(read, rows, months):
    assert read(f"Year,Month,amount\n{rows}").times == pytest.approx(np.array(months) / 12)


def test_months_under_an_unknown_heading_are_found_from_their_run(read):
    rows = "".join(f"{2026 + n // 12},{n % 12 + 1},{100 + n % 7}\n" for n in range(24))
    text, options = f"Rok,Miesiąc,amount\n{rows}", {"timing": "end", **DECEMBER}
    with pytest.raises(InputError, match="set time_column to one of 'Rok'"):
        read(text, **options)
    times = read(text, time_column="Rok", **options).times
    assert times == pytest.approx(np.arange(1, 25) / 12, abs=2 / 365)


def test_a_multiple_in_the_corner_is_no_unit_of_time(read):
    with pytest.warns(InputWarning, match="is in millions"):
        assert read("EUR m,1,2,3\nPensions,7,9,4\n").times.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("text", "options", "message", "remedy"),
    [
        ("Year,Run,amount\n1,A,7\n2,A,9\n1,B,8\n2,B,4\n", {}, "one of 'A', 'B'", {"group": "all"}),
        ("Year,amount\n1,7\n2,9\n1,7\n2,9\n", {}, "2 rows for each time", {"group": "all"}),
        ("Year,amount\n1,-7\n2,-9\n", {}, "set multiply to -1", {"multiply": -1}),
        ("Year,amount\n1,7\n5,9\n10,4\n15,3\n", MIDDLE, "5 years apart", {"multiply": 1}),
        ("Year,amount\n26,7\n27,9\n", DECEMBER, "four digits", {"time_unit": "years"}),
        ("Year,Month,Day,amount\n2026,1,1,7\n2026,2,1,9\n", NEW_YEAR, "'Day'", None),
    ],
)
def test_a_doubt_is_settled_by_the_option_that_it_names(read, text, options, message, remedy):
    with pytest.warns(InputWarning, match=message):
        read(text, **options)
    if remedy:
        read(text, **options, **remedy)
