"""Small files that each reader accepts, each with the options that it needs."""

import functools
import re
from importlib import resources
from pathlib import Path

EXAMPLES = Path(str(resources.files("tp2") / "examples" / "data"))


def _rows(header, rows):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def _xtbml(content, axes, values):
    axes = "".join(f'<AxisDef id="{a}"><MinScaleValue>1</MinScaleValue></AxisDef>' for a in axes)
    return (
        f"<XTbML><ContentClassification><TableName>Men</TableName><ContentType>{content}"
        "</ContentType></ContentClassification><Table><MetaData><ScalingFactor>0</ScalingFactor>"
        f"{axes}</MetaData><Values>{values}</Values></Table></XTbML>"
    )


_TODAY = {"valuation_date": "2025-12-31"}
_EXPORT = (
    "Table Name:,Men\nContent Type:,{}\nTable # ,1\nScaling Factor:,0\n"
    '"Row, Column (if applicable)->id:",Age\nRow\\Column,1\n60,0.01\n61,0.02\n'
)
MEMBERS = [
    ("age,count,accrued_pension\n30,2,100.5\n45.5,1,2000\n70,3,900\n", {}),
    ("dob,sex,status,salary,service,pension\n1980-04-18,F,active,310,4.5,\n"
     "25/12/1950,M,retired,,,120\n", _TODAY),
    ("Age band,Members,Average salary,Service,NRA,Group\n25-29,3,100,2,60,a\n65+,1,90,9,65,b\n"
     "Total,4\n",
     {"codes": {"age": {"65+": 67}}, "missing": ["0"]}),
    ("age,0-4,5-9,total\n30,1,2,3\n40,,2,2\n", {"salaries": True, "amounts": "each"}),
]  # fmt: skip
SALARIES = "age,0-4,5-9\n30,100,120\n40,,150\n"
CASH_FLOWS = [
    ("term,amount\n1,100\n2.5,90.5\n30,7\n", {"terms": "real"}),
    ("date,payments\n2026-06-30,100\n31/12/2030,90\n", {"terms": "nominal", **_TODAY}),
    ("year,amount\n2026,100\n2027,90\nTotal,190\n",
     {"terms": "real", "timing": "middle", **_TODAY}),
]  # fmt: skip
MORTALITY = [
    ("age,qx\n60,0.01\n61,0.02\n62,0.5\n", {}),
    ("age,lx\n60,1000\n61,900\n62,500\n63,0\n", {}),
    ("age,female,male\n60,0.01,0.02\n61,0.02,0.03\n", {"sex": "male", "measure": "force"}),
    ("Land, Life tables\n\nYear Age mx qx\n2000 0 0.1 0.09\n2000 1+ 0.2 1\n2001 0 0.1 0.08\n"
     "2001 1+ 0.2 1\n", {"year": 2000}),
    (_xtbml("Life", ["Age"], '<Axis><Y t="60">0.01</Y><Y t="61">0.02</Y></Axis>'), {}),
    (_EXPORT.format("Life"), {}),
]  # fmt: skip
IMPROVEMENT = [
    ("age,improvement\n60,0.01\n61,0.02\n62,-0.005\n", {}),
    ("age,2020,2021,2022+\n60,1.5,1.4,1\n61,1.2,1.1,1\n", {"unit": "percent"}),
    ("age,year,sex,rate\n60,2020,f,0.01\n60,2021,f,0.01\n60,2020,m,0.02\n", {"sex": "female"}),
    (_xtbml("Projection Scale", ["Age", "Year"],
            '<Axis t="60"><Axis><Y t="2020">0.01</Y><Y t="2021">0.02</Y></Axis></Axis>'), {}),
    (_EXPORT.format("Projection Scale"), {}),
]  # fmt: skip
_ANNUAL = {"compounding": "annual"}
CURVE = [
    ("term,yield\n1,0.03\n2,0.035\n10,0.04\n", {"compounding": "continuous", "unit": "decimal"}),
    ("tenor,par rate %\n6M,3.1\n2Y,3.5\n10Y,4\n", {"kind": "par", **_ANNUAL}),
    ("term,forward\n1,0.03\n2,0.035\n", {"kind": "forward", **_ANNUAL}),
    ("date,term,discount factor\n2024-01-31,1,0.97\n2024-01-31,2,0.93\n", {}),
    ("Date,3 Mo,1 Yr,2 Yr,10 Yr\n01/31/2024,5.1,4.8,4.3,4\n01/30/2024,5,4.7,N/A,4\n",
     {"date": "latest"}),
    ("Date,SVENY01,SVENY10\n2024-01-31,4.5,4.1\n", {}),
    ("UK nominal spot curve\nyears:,0.5,1,2\n31 Jan 2024,4.5,4.1,4\n", {}),
    ("Country,Euro,Austria,Belgium\n1,0.02,0.02,0\n2,0.021,0.022,0\n", {"table": "Euro"}),
]  # fmt: skip
DEATHS = [
    ("age,deaths,exposure\n60,10,1000\n61,12.5,900\n62,0,0\n", {}),
    ("year,age,sex,deaths,exposure\n2000,0,f,1,90\n2001,0,f,2,80\n2000,0,m,1,70\n",
     {"sex": "female", "year": [2000, 2001]}),
]  # fmt: skip
HISTORY = [
    (_rows("year,price_index,equity_index,real_1,real_10,nominal_1,nominal_10",
           ((2000 + n, 100 + n, 50 + 3 * n, 0.01, 0.02, 0.03, 0.04) for n in range(3))),
     {"compounding": "continuous", "unit": "decimal"}),
    (_rows("date,cpi,equity,TIPSY02,TIPSY10,SVENY01,SVENY10",
           ((f"{2000 + n}-12-31", 100 + n, 50 + n, 1, 2, 3, 4) for n in range(3))), {}),
]  # fmt: skip
_BY_YEAR = [(2020 + year, age, 0.02 + age / 8) for year in range(3) for age in range(2)]
POPULATION = [
    (_rows("year,age,value", _BY_YEAR), {}),
    (_rows("year,age,rate", _BY_YEAR), {"measure": "force"}),
]
_PATHS = [(path, year, 0.02, 0.07, 0.03, 0.04, 0.01) for path in (1, 2) for year in range(3)]
SCENARIOS = [
    (_rows("scenario,year,inflation,equity_return,nominal_1,nominal_10,real_10", _PATHS), _ANNUAL),
    (_rows("trial,time,inflation,equity,dividend,short rate,nominal 5y", _PATHS),
     {"inflation_share": 0.5, **_ANNUAL}),
]  # fmt: skip
_FILE_KEYS = {
    '"members.csv"': '\nheader_rows = 1\ncentury = 1900\ndate_order = "dmy"\nencoding = "cp1252"\n'
    'decimal = "."\nskip_rows = [2]\nmissing = ["?"]\nmultiply = { salary = 1 }',
    '"mortality.csv"': ', age_column = 1, header_rows = [1], interpolate = "linear", percent = 95',
    '"real_curve.csv"': ', term_column = "term", term_unit = "years", century = 1950, '
    'header_rows = 1, kind = "zero", unit = "decimal"',
}


@functools.cache
def cases():
    """The examples' case files without their comments, each with its folder's name.

    The last is given again with the keys that say how to read a file.
    """
    found = [
        (re.sub(r"(?m)(^| )# .*", "", path.read_text("utf-8")), {"example": path.parent.name})
        for path in sorted(EXAMPLES.glob("*/case.toml"))
    ]
    text, options = found[-1]
    for old, more in _FILE_KEYS.items():
        text = text.replace(old, old + more)
    return [*found, (text, options)]


@functools.cache
def results():
    """A small price, saved."""
    import tp2

    case = tp2.load_case(EXAMPLES / "south_africa")
    funds = (case.fund, tp2.CashFlowFund([1, 2], [10, 20], terms="real"))
    return [(tp2.Pricer(fund, case.economy).run().to_json(), {}) for fund in funds]
