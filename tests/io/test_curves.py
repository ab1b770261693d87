import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pytest

from tp2 import Curve, InputError, read_curve

YIELDS = np.array([0.0045, 0.02])
CONTINUOUS = {"compounding": "continuous"}
BANK = ",UK implied real spot curve,,\nMaturity,,,\nyears:,0.5,1,10\n#VALUE!,,9,9\n"
TREASURY = 'Date,"6 Mo","1 Yr","2 Yr"\n02/01/2000,5,N/A,6\n01/02/2000,4,4,4\n'


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "c.csv").write_text(text)
        return read_curve(tmp_path / "c.csv", **options)

    return read_text


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("term,yield\n1,0.0045\n10,0.02\n", CONTINUOUS),
        ("Maturity (years);Spot (%);Notes\n10;2;\n1;0,45;x\n0;0,4;\n", CONTINUOUS),
        ("term,yield\n1,0.45%\n10,2%\n", {**CONTINUOUS, "unit": "percent"}),
        ("term,zero coupon yield\n1,0.45\n10,2\n", {**CONTINUOUS, "unit": "percent"}),
        ("tenor,rate (bp)\n12M,45\n10Y,200\n", CONTINUOUS),
        ("term,yield\n0M,0.004\n1Y,0.0045\n10Y,0.02\n", CONTINUOUS),
        ("term (months),yield\n12,0.0045\n120,0.02\n", CONTINUOUS),
        (f"term,yield\n1,{np.expm1(0.0045)}\n10,{np.expm1(0.02)}\n", {"compounding": "annual"}),
        (f"term,discount factor\n1,{np.exp(-0.0045)}\n10,{np.exp(-0.2)}\n", {}),
        (f"term,forward\n1,0.0045\n10,{0.1955 / 9}\n", {**CONTINUOUS, "kind": "forward"}),
        ("term,real,nominal\n0.5,,0\n1,0.0045,0\n10,0.02,0\n", {**CONTINUOUS, "table": "real"}),
        (
            "date,term,yield\n2024-01-31,1,0\n2024-02-29,1,0.0045\n2024-02-29,10,0.02\n",
            {**CONTINUOUS, "date": datetime.date(2024, 2, 29)},
        ),
        ("date,1Y,10Y\n2024-01-31,0.0045,0.02\n", {**CONTINUOUS, "kind": "zero"}),
        (BANK + "01 Oct 2025,,1,1\n02 Oct 2025,,0.45,2\n", {"date": "latest"}),
        (
            '"Note: not an official release"\nSeries,Compounding,Mnemonic\nZero,Continuous,SVENYXX'
            "\n\nDate,BETA0,SVENPY01,SVENY01,SVENY10,SVENY30\n1971-01-04,3,9,0.45,2,NA\n",
            {},
        ),
        (
            f"Country,Euro,Austria,Belgium\n1,0,{np.expm1(0.0045)},0\n10,0,{np.expm1(0.02)},0\n",
            {"table": "austria"},
        ),
    ],
)
def test_each_layout_gives_the_same_curve(read, text, options):
    curve = read(text, **options)
    assert curve.terms.tolist() == [1, 10]
    assert curve.yields == pytest.approx(YIELDS, rel=1e-12)


def test_a_curves_name_says_if_its_unit_was_not_stated(read):
    steep = "term,yield\n1,0.0021\n30,0.0478\n"
    assert read(steep, **CONTINUOUS).name == "c.csv, no unit stated: taken as decimals"
    assert read(steep, unit="decimal", **CONTINUOUS).name == "c.csv"


@pytest.mark.filterwarnings("ignore::tp2.errors.InputWarning")
def test_the_treasurys_yields_are_par_and_its_dates_month_first(read):
    expected = Curve.from_par_yields([0.5, 2], [0.05, 0.06], compounding="semiannual")
    assert read(TREASURY, date="2000-02-01") == expected
    assert read(TREASURY, date="2 January 2000").yields == pytest.approx(2 * np.log(1.02))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("term,yield\n1,0.02\n", {}, "set compounding"),
        ("term,yield\n1,0.1\n2,0.45\n", CONTINUOUS, r"row 3.* 0\.45% or 45%; set unit"),
        ("term,yield\n1,0.05\n2,0.08\n10,0.12\n", CONTINUOUS, r"0\.12% or 12%"),
        ("term,yield\n1,-0.0421\n10,0.0213\n", CONTINUOUS, "set unit"),
        ("term,yield\n1,0.012\n30,0.095\n", CONTINUOUS, "set unit"),
        ("In per cent\nterm,yield\n1,0.01\n", CONTINUOUS, "the title suggests"),
        ("Forward rates\nterm,rate\n1,0.01\n", CONTINUOUS, "set kind"),
        ("term,df\n1e-320,0.9\n", {}, "row 2, column 'df': .* yields 50% or more"),
        ("term,yield\n1,-0.1\n", CONTINUOUS, "set unit"),
        ("term,yield\n1,3\n", {**CONTINUOUS, "unit": "decimal"}, "50% or more"),
        ("term,yield (%)\n1,3\n", {**CONTINUOUS, "unit": "decimal"}, "has unit 'percent'"),
        ("term,par yield\n1,0.02\n", CONTINUOUS, "set kind"),
        ("term,forward\n0,0.02\n1,0.02\n", {**CONTINUOUS, "kind": "forward"}, "end of its period"),
        ("term,yield\n1,0.02\n1,0.03\n", CONTINUOUS, "row 3.*given twice"),
        ("term,yield\n1,0.02\n360,0.03\n", CONTINUOUS, "outside 0 to 200"),
        ("term,yield\n1,0.02\n2,\n", CONTINUOUS, "row 3, column 'yield': is blank"),
        ("term,yield\n1,0.02\n", {**CONTINUOUS, "date": "2024-01-31"}, "gives no date"),
        ("term,real,nominal\n1,0,0\n", CONTINUOUS, "set table to one of 'real', 'nominal'"),
        (TREASURY, {}, "2 dates; set date to one from 2000-01-02 to 2000-02-01"),
        (TREASURY, {"date": "2000-01-31"}, "the last before it is 2000-01-02"),
        (TREASURY, {"date": "01/02/2000"}, "date: must be written as"),
        (TREASURY, {"date": "latest", **CONTINUOUS}, "set date_order"),
        (BANK + "01 Oct 2025,,1,2\n", {"compounding": "annual"}, "has compounding 'continuous'"),
        (TREASURY.replace("5,N/A,6", "0.05,,0.06"), {"date": "latest"}, "look like decimals"),
        (BANK + "01 Oct 2025,,#N/A,2\n", {}, "row 5, column '1': .* #N/A"),
        (BANK + "01 Oct 2025,,,\n02 Oct 2025,,1,1\n", {"date": "2025-10-01"}, "has no yields"),
    ],
)
def test_a_bad_or_ambiguous_curve_is_refused(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_a_workbooks_percentages_are_not_divided_again(tmp_path):
    book = openpyxl.Workbook()
    for row in (["term", "yield (%)"], [1, YIELDS[0]], [10, YIELDS[1]]):
        book.active.append(row)
    book.active["B2"].number_format = book.active["B3"].number_format = "0.00%"
    book.save(tmp_path / "c.xlsx")
    assert read_curve(tmp_path / "c.xlsx", unit="percent", **CONTINUOUS) == Curve([1, 10], YIELDS)


def test_the_bank_of_englands_archive(real_files):
    path = real_files / "curves" / "latest-yield-curve-data.zip"
    curves = {
        n: read_curve(path, table=n, date="2025-10-01") for n in ("real", "nominal", "inflation")
    }
    with zipfile.ZipFile(path) as archive:
        data = archive.read("GLC Real daily data current month.xlsx")
    sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)[
        "4. spot curve"
    ]
    terms, _, yields = (row[1:77] for row in sheet.iter_rows(4, 6, values_only=True))
    assert curves["real"] == Curve(terms, np.array(yields) / 100)
    # Only continuously compounded yields add up so.
    gap = curves["nominal"].zero_yield(np.array(terms)) - curves["real"].yields
    assert gap == pytest.approx(curves["inflation"].yields, abs=1e-9)


def test_eiopas_files(real_files):
    path = real_files / "curves" / "EIOPA_RFR_20250331_Term_Structures.xlsx"
    curve = read_curve(path, table="Euro, no VA", date="2025-03-31")
    assert curve.terms.tolist() == list(range(1, 151))
    # The curve is built to reach the ultimate forward rate, 3.30% a year.
    assert (curve.discount(100) / curve.discount(150)) ** 0.02 == pytest.approx(1.033, abs=3e-5)
    path = real_files / "curves" / "Curves_no_VA.csv"
    header, *rows = (line.split(",") for line in path.read_text(encoding="utf-8").splitlines())
    rate = float(rows[9][header.index("South Africa")])
    assert read_curve(path, table="South Africa").discount(10) == pytest.approx((1 + rate) ** -10)


def test_the_federal_reserves_columns(real_files):
    path = real_files / "history" / "us_monthly_curves.csv"
    month, *cells = path.read_text().splitlines()[100].split(",")
    yields = np.array(cells, dtype=float) / 100
    assert read_curve(path, table="nominal", date=month) == Curve(range(1, 31), yields[:30])
    assert read_curve(path, table="real", date=month) == Curve(range(2, 21), yields[30:])
