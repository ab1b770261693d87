"""Curves as people save them: their terms, their kinds, and whose layout they have."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest

import tp2
from tp2 import Curve, InputError, read_curve
from tp2.errors import InputWarning, gathered_doubts
from tp2.io.terms import term_in_years

pytestmark = pytest.mark.filterwarnings("error::tp2.errors.InputWarning")

FAULTS = Path(__file__).parents[1] / "faults"
ANNUAL = {"compounding": "annual"}
ZERO = {"kind": "zero", "unit": "percent", **ANNUAL}
LATEST = {"date": "latest"}
CLEAN = Curve.from_yields([0.5, 1, 10], [0.031, 0.032, 0.043], **ANNUAL)
ROWS = "\n0.5,3.1\n1,3.2\n10,4.3\n"


@pytest.fixture
def read(tmp_path):
    def read_text(text, name="c.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_curve(tmp_path / name, **options)

    return read_text


def assert_same(curve, expected=CLEAN):
    assert curve.terms == pytest.approx(expected.terms, rel=1e-12)
    assert curve.yields == pytest.approx(expected.yields, rel=1e-12)


@pytest.mark.parametrize(
    ("name", "options", "term", "discount"),
    [
        ("as_saved/curve_plus_margin.csv", ANNUAL, 10, 0.849036127),
        ("as_saved/curve_plus_margin.csv", {**ANNUAL, "unit": "decimal"}, 10, 0.849036127),
        ("as_saved/curve_plus_bp.csv", ANNUAL, 10, 0.618021055),
        ("as_saved/curve_states_compounding.csv", {}, 30, np.exp(-30 * 0.0441)),
        ("as_saved/curve_yield_to_maturity.csv", ZERO, 30, 0.231377449),
        ("as_saved/curve_forward_sheet.xlsx", {**ANNUAL, "kind": "forward"}, 3, 0.889078559),
        ("as_saved/curve_like_treasury.csv", {**ZERO, "date_order": "dmy"}, 30, 0.231377449),
        ("as_saved/curve_marked_terms.csv", ZERO, 50, 0.11070965),
        ("as_saved/curve_year_heading.csv", ANNUAL, 10, 0.650122225),
        ("as_saved/curve_overnight.csv", ANNUAL, 1.5, 0.940152752),
        ("as_saved/treasury_archive.csv", {"date": "2023-12-29"}, 0.5, 0.974658869),
        ("as_saved/bank_of_england_sheet.csv", LATEST, 10, np.exp(-0.472)),
        ("as_saved/fed_holiday.csv", LATEST, 10, np.exp(-0.44)),
        ("published_files/curve_by_year.csv", ANNUAL, 2, 1.0234**-2),
        (
            "published_files/curve_coded_terms.csv",
            {**LATEST, "compounding": "continuous"},
            10,
            np.exp(-0.329),
        ),
    ],
)
def test_a_saved_file_gives_its_discount_factor(name, options, term, discount):
    assert read_curve(FAULTS / name, **options).discount(term) == pytest.approx(discount, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("curve_states_compounding.csv", ANNUAL, "has compounding 'continuous'"),
        ("curve_yield_to_maturity.csv", ANNUAL, "set kind"),
        ("curve_forward_sheet.xlsx", ANNUAL, "sheet name 'Forward rates'; set kind"),
        ("curve_like_treasury.csv", {}, "set date_order"),
        ("curve_like_treasury.csv", {"date_order": "dmy"}, "set compounding"),
        ("fed_holiday.csv", {"date": "2025-07-04"}, "has no yields"),
    ],
)
def test_a_saved_file_that_is_open_to_doubt_is_refused(name, options, message):
    with pytest.raises(InputError, match=message):
        read_curve(FAULTS / "as_saved" / name, **options)


@pytest.mark.parametrize(
    ("years", "texts"),
    [
        (1 / 365, ["ON", "O/N", "Overnight", "1D", "1 jour", "1 Tag"]),
        (14 / 365, ["2W", "2 weeks", "2 semaines", "2 Wochen", "14 días"]),
        (0.5, ["6M", "6 mois", "6 Monate", "6 meses", "6 mesi", "6 månader", "Month 6", "0,5 an"]),
        (1.5, ["1Y6M", "1 year 6 months", "1 an et 6 mois", "18 mnd", "1.5 yrs", "P1Y6M"]),
        (10, ["10 ans", "10 Jahre", "10J", "10 años", "10 år", "Year 10", "Année 10", "10-year"]),
        (10, ["10 Yr*", "10Y†", "10Y¹", "10Y (extrapolated)", "10Y [1]", "ZC1000YR", "Y10"]),
        (None, ["5y5y", "1-3 years", "10", "10Y spread", "10 yards", "3 May 2024", "1.000 days"]),
    ],
)
def test_terms(years, texts):
    assert [term_in_years(text) for text in texts] == pytest.approx([years] * len(texts))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        *(
            (f"{heading},Rate (%){ROWS}", {})
            for heading in ("Duration", "Years to maturity", "Term (in years)", "Bucket", "", "t")
        ),
        ("Restlaufzeit in Jahren;Zins in %\n0,5;3,1\n1;3,2\n10;4,3\n", {}),
        ("Échéance (mois);Taux par maturité (%)\n6;3,1\n12;3,2\n120;4,3\n", {}),
        ("Looptijd in maanden,Rente (%)\n6,3.1\n12,3.2\n120,4.3\n", {}),
        ("Maturities are in months\nterm,rate %\n6,3.1\n12,3.2\n120,4.3\n", {}),
        ("term,rate %\n6,3.1\n12,3.2\n120,4.3\n", {"term_unit": "months"}),
        ("Tenor_M,rate %\n6,3.1\n12,3.2\n120,4.3\n", {}),
        ("Date:,2025-03-31\nOkres,Stopa %\n0.5,3.1\n1,3.2\n10,4.3\n", {}),
        ("10Y,1Y,6M,Date\n4.3,3.2,3.1,2025-03-31\n", ZERO),
        ("Tenor,Unit,Rate %\n6,M,3.1\n1,Y,3.2\n10,Y,4.3\n", {}),
        ("Stopa %,Okres\n4.3,10 lat\n3.2,1Y\n3.1,6M\n", {}),
        ("Stopa %,Okres\n3.1,0.5\n3.2,1\n4.3,10\n", {}),
        ("No,Point,GBP %\n1,0.5,3.1\n2,1,3.2\n3,10,4.3\n", {"term_column": "B", "table": "GBP"}),
        ("Term,Rate %\n0.5,3.1\n1,3.2\n10*,4.3\n* extrapolated\n", {}),
        ("Term,Rate %,Duration\n0.5,3.1,0.49\n1,3.2,0.97\n10,4.3,8.1\n", {}),
        ("Term,Spot\n(months),(%)\n6,3.1\n12,3.2\n120,4.3\n", {}),
        ("Term,a %,b %\n0.5,3.1,1\n1,3.2,1\n10,4.3,1\n20,n/a,1\n", {"table": "a"}),
        ("Currency,Term,Rate %\nGBP,0.5,3.1\nGBP,1,3.2\nGBP,10,4.3\n", {}),
        ("Curve,Term,Rate %\nUK,0.5,3.1\nUK,1,3.2\nUK,10,4.3\nUS,1,9\n", {"table": "UK"}),
        (f"Zero rates in per cent{chr(10)}term,rate{ROWS}", {}),
        (f"Zero curve bootstrapped from par swap rates\nterm,rate %{ROWS}", {}),
        (f"Extrapolated to the ultimate forward rate\nterm,rate %{ROWS}", {}),
        (f"Spot and forward rates\nterm,spot %{ROWS}", {}),
        ("Term,0.5,1,10\nSpot (%),3.1,3.2,4.3\n", {}),
        ("Months,6,12,120\nSpot (%),3.1,3.2,4.3\nForward (%),3,3,5\n", {"table": "spot"}),
        ("Datum;6 Monate;1 Jahr;10 Jahre\n31.03.2025;3,1;3,2;4,3\n", ZERO),
        ("Zero yields (%)\n,0.5,1,10\n2025-03-31,3.1,3.2,4.3\n", {}),
        ("Date,6M,1,10*\n2025-03-31,3.1,3.2,4.3\n2025-04-01,-,-,-\n", {**ZERO, **LATEST}),
        ("observation_date,DGS6MO,DGS1,DGS10\n2025-03-31,3.1,3.2,4.3\n", ZERO),
        (
            "Date,Real 1Y,Real 10Y,Nominal 6M,Nominal 1Y,Nominal 10Y\nMar 2025,1,1,3.1,3.2,4.3\n",
            {**ZERO, "used_as": "nominal"},
        ),
        ("Date,6 Mo,1 Yr,10 Yr\n03/31/2025,3.1,3.2,4.3\n", ZERO),
        ("date,term,rate %\n31/3/25,0.5,3.1\n31/3/25,1,3.2\n31/3/25,10,4.3\n1/4/25,1,\n", LATEST),
    ],
)
def test_each_form_gives_the_clean_curve(read, text, options):
    assert_same(read(text, **ANNUAL | options))


def test_a_j_is_a_day_beside_french_years(read):
    curve = read("Maturité;Taux %\n1J;3\n7J;3\n1A;3\n", **ANNUAL)
    assert curve.terms == pytest.approx([1 / 365, 7 / 365, 1])


@pytest.mark.parametrize(
    "words",
    [
        *("Gross redemption yield", "Swap rates", "Par", "1y fwd", "Constant maturity"),
        *("Taux à terme", "Rendement à l'échéance", "Terminzinssätze", "Umlaufrendite"),
        *("Swaprente", "Termijnrente", "Tipos a plazo", "Rendimento a scadenza", "Taxa a termo"),
        *("Terminsränta", "These are not zero-coupon yields"),
    ],
)
@pytest.mark.parametrize(
    "layout",
    [
        "term,{} (%)" + ROWS,
        "{}\nterm,rate %" + ROWS,
        "term,rate %" + ROWS + "Note: {}\n",
        "term,rate %,Type\n0.5,3.1,{0}\n1,3.2,{0}\n10,4.3,{0}\n",
    ],
)
def test_another_kind_of_curve_is_asked_about_wherever_it_is_named(read, layout, words):
    with pytest.raises(InputError, match="set kind"):
        read(layout.format(words), **ANNUAL)


@pytest.mark.parametrize(
    "header",
    [
        *("term,Abzinsungsfaktor", "term,Facteur d'actualisation", "term,Fattore di sconto"),
        "Discount factors\nterm,GBP",
    ],
)
def test_discount_factors(read, header):
    assert read(f"{header}\n1,0.97\n10,0.7\n").discount(10) == pytest.approx(0.7)
    assert read(f"{header}\n1,97%\n10,70%\n").discount(10) == pytest.approx(0.7)


@pytest.mark.parametrize(
    ("compounding", "text"),
    [
        ("continuous", f"term,Zins % (stetig){ROWS}"),
        ("continuous", f"Continuously compounded annual rates\nterm,rate %{ROWS}"),
        ("continuous", f"term,taux %{ROWS}Note : capitalisation continue\n"),
        ("semiannual", f"term,Spot % (semi-annual){ROWS}"),
        ("semiannual", f"Compounding:,Semi-annual\nterm,rate %{ROWS}"),
        ("annual", f"Semi-annual report\nterm,rate % NACA{ROWS}"),
        ("annual", f"Jährliche Verzinsung\nterm,rate %{ROWS}"),
        ("annual", "term,rate %,Compounding\n0.5,3.1,Annual\n1,3.2,Annual\n10,4.3,Annual\n"),
        ("semiannual", f"term,rate % (convertible half-yearly){ROWS}"),
        ("quarterly", f"term,rate % (NACQ){ROWS}"),
        ("monthly", f"Rates are compounded monthly\nterm,rate %{ROWS}"),
    ],
)
def test_a_stated_compounding_is_used_and_cannot_be_contradicted(read, compounding, text):
    periods = {"continuous": 1e12, "annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
    n = periods[compounding]
    assert read(text).zero_yield(10) == pytest.approx(n * np.log1p(0.043 / n), rel=1e-12)
    with pytest.raises(InputError, match=f"has compounding '{compounding}'"):
        read(text, compounding="annual" if n > 1 else "continuous")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "No,Point,GBP %\n1,0.5,3.1\n2,1,3.2\n3,10,4.3\n",
            {},
            "term_column to one of 'No', 'Point'",
        ),
        ("age,qx\n60,0.01\n61,0.02\n", {}, "has no curve.*set term_column"),
        (f"term,rate %{ROWS}", {"term_column": "tenor"}, "no column named 'tenor'"),
        ("term,rate %\n1,3\nLong,4\n10,4\n", {}, "row 3, column 'term': 'Long' is not a number"),
        ("term,rate %\n1,3\n2,n/a\n10,4\n", {}, "row 3, column 'rate %': 'n/a' is not a number"),
        ("term,value\n1,0.97\n10,0.7\n", {}, 'set kind to "discount"'),
        ("Gilts\nDate,6 Mo,1 Yr,10 Yr\n2025-03-31,3.1,3.2,4.3\n", {}, "set kind"),
        (
            "Bunds\nDate,1 Yr,2 Yr,10 Yr\n31/03/2025,3.1,3.2,4.3\n",
            {"compounding": None},
            "set kind",
        ),
        ("Dias úteis;Taxa %\n21;10,1\n63;10,3\n", {}, "working days.*term_unit"),
        ("term,rate %\n90,3\n365,4\n", {}, "outside 0 to 200 years.*set term_unit"),
        ("Date,9223372036854775808,10Y\n2024-01-31,term,4.1\n", {}, "set kind"),
        ("Date,1Y,12M\n2025-03-31,3.1,3.2\n", ZERO, "given twice"),
    ],
)
def test_what_is_open_is_refused_by_its_option(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **ANNUAL | options)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Date,6M,1Y,10Y,Long\n2025-03-31,3.1,3.2,4.3,5\n", ZERO, "'Long', which is not a term"),
        ("Date,6M,1Y,10Y,30Y\n2025-03-31,3.1,3.2,4.3,n/a\n", ZERO, "no yield under '30Y'"),
        (f"term,rate %{ROWS}Source: a bank's swap desk\n", {}, "set kind"),
        (f"term,rate %{ROWS}", {"name": "forward_rates.csv"}, "file name"),
        (f"term,rate %{ROWS}30 years,\n", {}, "'30 years' with no value"),
        (f"term,zero cc %{ROWS}", {}, 'suggests "continuous"'),
        (f"term,forward %{ROWS}", {"kind": "zero"}, 'suggests "forward"'),
        (f"term,Nominal %{ROWS}", {"used_as": "real"}, "marks it as nominal"),
        (f"Taux réels\nterm,taux %{ROWS}", {"used_as": "nominal"}, "marks it as real"),
        (f"term,Breakeven %{ROWS}", {"used_as": "real"}, "marks it as inflation"),
        (f"term,Index-linked gilts %{ROWS}", {"used_as": "inflation"}, "marks it as real"),
        (f"term,Credit spread %{ROWS}", {"used_as": "nominal"}, "marks it as a spread"),
        (f"term,Rate (% per month){ROWS}", {}, "is read as rates a year"),
        (f"Year,One-year rate %{ROWS}", {}, "each year's own rate.*set kind"),
        (f"Termin (miesiące),Stopa %{ROWS}", {}, "no known unit; set term_unit"),
        (f"term,Cumulative return %{ROWS}", {}, "is read as rates a year"),
        (f"term,Rate % (simple){ROWS}", {}, "is read as rates a year, compounded"),
    ],
)
def test_what_may_be_right_is_read_with_a_warning(read, text, options, message):
    with pytest.warns(InputWarning, match=message):
        assert_same(read(text, **ANNUAL | options))


def test_a_yield_far_from_both_its_neighbours_is_doubted(read):
    with pytest.warns(InputWarning, match="row 3.*0.03% between 3.00% and 3.40%"):
        read("term,rate %\n1,3\n2,0.032\n5,3.4\n", **ANNUAL)


@pytest.mark.parametrize(
    "text",
    [
        "Year,Month,6M,1Y,10Y\n2025,2,3.1,3.2,4.3\n2025,1,1,1,1\n",
        "Term,2025-02-28,2025-01-31\n0.5,3.1,1\n1,3.2,1\n10,4.3,1\n",
    ],
)
def test_the_latest_curve_is_found_wherever_its_date_is(read, text):
    assert_same(read(text, **ZERO, **LATEST))


@pytest.mark.parametrize(
    "text",
    [
        "Years,Months,Rate %\n0,6,3.1\n1,0,3.2\n10,0,4.3\n",
        "Years,Months,Rate %\n0.5,6,3.1\n1,12,3.2\n10,120,4.3\n",
        "Löptid (mån);Ränta %\n6;3,1\n12;3,2\n120;4,3\n",
        "Year,Month,Term (years),Rate %\n2025,3,0.5,3.1\n2025,3,1,3.2\n2025,3,10,4.3\n",
    ],
)
def test_months_beside_the_terms(read, text):
    assert_same(read(text, **ANNUAL))


@pytest.mark.parametrize("terms", [(1, 3, 6, 9, 12), (1, 3, 6, 12, 24), (30, 60, 90, 180)])
def test_the_money_markets_terms_are_doubted(read, terms):
    with pytest.warns(InputWarning, match="months or days do; set term_unit"):
        read("term,rate %\n" + "".join(f"{term},3\n" for term in terms), **ANNUAL)


def test_columns_with_one_heading_are_named_by_letter(read):
    text = "Term,Old %,Term,New %\n1,1,0.5,3.1\n2,1,1,3.2\n3,1,10,4.3\n"
    with pytest.raises(InputError, match="set term_column to one of 'A', 'C'"):
        read(text, **ANNUAL)
    assert_same(read(text, term_column="C", table="New", **ANNUAL))


def test_prices_of_a_hundred(read):
    text = "term,Price\n1,97\n10,70\n"
    with pytest.raises(InputError, match='set unit to "percent"'):
        read(text, kind="discount")
    assert read(text, kind="discount", unit="percent").discount(10) == pytest.approx(0.7)


def test_terms_that_run_as_months_do_are_doubted(read):
    text = "term,rate %\n6,3\n12,3\n24,3\n60,3\n"
    with pytest.warns(InputWarning, match="set term_unit"):
        assert read(text, **ANNUAL).terms[-1] == 60
    assert read(text, term_unit="years", **ANNUAL).terms[-1] == 60


@pytest.mark.parametrize("day", ["03/31/2025", "31/03/2025", "01/03/2025"])
@pytest.mark.parametrize("title", ["", "Downloaded rates\n"])
def test_the_treasury_is_assumed_in_silence_only_where_the_file_shows_it(read, title, day):
    text = f"{title}Date,1 Yr,2 Yr,10 Yr\n{day},3.1,3.2,4.3\n"
    par = Curve.from_par_yields([1, 2, 10], [0.031, 0.032, 0.043], compounding="semiannual")
    with pytest.warns(InputWarning, match="taken for the US Treasury's"):
        assert_same(read(text), par)
    assert_same(read(text, kind="par", compounding="semiannual"), par)
    assert_same(read("Daily Treasury Par Yield Curve Rates\n" + text), par)


def test_two_digit_years_span_the_turn_of_the_century(read):
    text = "Date,3 Mo,1 Yr,10 Yr\n01/14/22,1,1,1\n01/16/90,8,8,8\n"
    assert read(text, **LATEST).name == "c.csv, 2022-01-14"
    assert read(text, century=2000, **LATEST).name == "c.csv, 2090-01-16"


def test_the_latest_day_of_an_archive_is_the_last_with_yields(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "4. spot curve"
    for row in (
        *([None, "UK nominal spot curve"], ["Maturity"], ["years:", 1, 10], ["#VALUE!"]),
        *(["2015-12-30", 1, 2], ["2015-12-31", "#N/A", "#N/A"], ["2016-01-01"]),
    ):
        book.active.append(row)
    book.save(tmp_path / "c.xlsx")
    assert read_curve(tmp_path / "c.xlsx", **LATEST) == Curve([1, 10], [0.01, 0.02])


def test_a_publishers_columns_that_were_turned_into_decimals(read):
    curve = read("Date,SVENY01,SVENY10\n2025-07-03,0.04,0.044\n", unit="decimal")
    assert curve == Curve([1, 10], [0.04, 0.044])


def test_a_case_doubts_a_curve_that_is_named_as_another(tmp_path):
    (tmp_path / "c.csv").write_text("term,Real yield %\n1,1\n10,1.5\n")
    head = "valuation_year = 2025\n[funding]\ninflation = 0.02\n[funding.interest]\n"
    for more, count in (("", 1), ('used_as = "any"', 0)):
        (tmp_path / "case.toml").write_text(f'{head}file = "c.csv"\ncompounding = "annual"\n{more}')
        with gathered_doubts():
            found = tp2.load_case(tmp_path / "case.toml").warnings
        assert sum("is used as the nominal curve" in text for text in found) == count
