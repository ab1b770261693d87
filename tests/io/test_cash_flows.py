import pandas as pd
import pytest

from tp2 import CashFlowFund, InputError, read_cash_flows

MARCH = {"valuation_date": "2020-03-31"}


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "flows.csv").write_text(text, encoding="utf-8")
        return read_cash_flows(tmp_path / "flows.csv", **{"terms": "real"} | options)

    return read


@pytest.mark.parametrize(
    ("heading", "labels", "options", "times"),
    [
        ("term", ["0", "1.5"], {}, [0, 1.5]),
        ("Year", ["1", "2"], {"timing": "middle"}, [0.5, 1.5]),
        ("Date", ["31/03/2021", "30/09/2021"], MARCH, [1, 1 + 183 / 365]),
        ("Date", ["20210331", "20220331"], MARCH, [1, 2]),
        ("Year to", ["31 March 2021", "31 March 2022"], MARCH | {"timing": "start"}, [0, 1]),
        ("year", ["2021", "2022"], {"valuation_date": "2020-12-31", "timing": "end"}, [1, 2]),
        ("year", ["2021", "2022"], {"valuation_date": "2021-01-01", "timing": "start"}, [0, 1]),
        ("year", ["2021", "2022"], MARCH | {"timing": "middle", "year_end_month": 3}, [0.5, 1.5]),
        ("Date", ["44286", "44651"], MARCH, [1, 2]),
        ("Jahr", ["1", "2"], {"time_column": "jahr"}, [1, 2]),
    ],
)
def test_each_way_of_giving_times(read, heading, labels, options, times):
    fund = read(f"Payments\n\n{heading},paid\n{labels[0]},10\n{labels[1]},-2.5\n", **options)
    assert fund == CashFlowFund(times, [10, -2.5], terms="real")


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("term,amount\n1,2\n", {"terms": None}, 'terms: must be "real"'),
        ("term,a,b\n1,2,3\n", {}, "set column to one of 'a', 'b'"),
        ("term,paid a,paid b\n1,2,3\n", {"column": "paid"}, "2 columns that match"),
        ("term,amount\n1,\n2,3\n", {}, "row 2, column 'amount': is blank"),
        ("term,amount\n1,2\n2,2\nTotal,9\n", {}, "row 4, column 'amount': '9' is not the total"),
        ("term,amount\n1,2\n2,2\n,4\n", {}, "row 4: seems to be the total"),
        ("term,amount (nominal)\n1,2\n", {}, 'headed as nominal, but terms is "real"'),
        ("term,amount\n1,2%\n", {}, "holds percentages"),
        ("term,amount\n1,1e308\n", {}, "row 2, column 'amount': '1e308' is too large"),
        ("month,amount\n1,2\n", {"time_unit": "years"}, "is headed as months"),
        ("term,amount\n1,0\n", {}, "all zero"),
        ("term,amount\n200,1\n", {}, "more than 150 years"),
        ("date,amount\n2021-03-31,2\n", {}, "valuation_date is needed"),
        ("date,amount\n2019-03-31,2\n", MARCH, "before the valuation date"),
        ("year to,amount\n2021-03-31,2\n", MARCH, "set timing"),
        ("year,amount\n2021,2\n", MARCH | {"timing": "end"}, "year_end_month"),
        ("term,amount\n1,2\n", {"timing": "late"}, "timing: must be one of"),
    ],
)
def test_what_is_wrong_or_open_is_refused_with_its_cause(read, text, options, words):
    with pytest.raises(InputError) as caught:
        read(text, **options)
    assert words in str(caught.value)


def test_a_total_that_adds_up_and_a_closing_note_are_not_payments(read):
    fund = read("term,amount\n1,100.4\n2,200.4\nTotal,301\n\nSource: the valuation\n")
    assert fund == CashFlowFund([1, 2], [100.4, 200.4], terms="real")


def test_a_frame_indexed_by_term():
    frame = pd.DataFrame({"amount": [3.0, 4.0]}, index=pd.Index([1, 2], name="term"))
    assert read_cash_flows(frame, terms="nominal") == CashFlowFund([1, 2], [3, 4], terms="nominal")


def test_the_universities_scheme_as_published(real_files):
    path = real_files / "cashflows" / "2020_valuation_CASHFLOWS_nominal_GBP_billion.csv"
    fund = read_cash_flows(path, terms="nominal", column="accrued at", timing="middle", **MARCH)
    assert fund.times.tolist() == [year + 0.5 for year in range(82)]
    assert fund.amounts == pytest.approx(pd.read_csv(path).iloc[:, 1].dropna())
