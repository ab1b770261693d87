"""Commands agree with each other on the starter fund, and say no more than is true."""

import io
import json
import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner

import tp2
from tests.cli.small_case import write_case
from tp2.analyses.sensitivity import LONGER_LIFE, usual_changes
from tp2.cli import main
from tp2.report import Bars, Document, Section, Series
from tp2.report._writers.workbook import to_workbook

FAULTS = Path(__file__).parents[1] / "faults" / "in_use"
QUICK = ["--scrambles=2", "--primary=64", "--secondary=16", "--threads=1"]


def command(*words, status=0):
    done = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def data(*words):
    return json.loads(command(*words, "--json").stdout)


@pytest.fixture
def fund(tmp_path):
    command("init", tmp_path)
    return tmp_path


def test_the_decomposition_starts_from_the_capped_value(fund):
    cap = "--set=benefits.increases.cap=0.025"
    first = data("analyse", "decomposition", fund, cap, *QUICK)["result"][0]
    assert first["holder"] == pytest.approx(22_632_116, abs=1)
    assert data("funding", fund, cap)["accrued_liability"] == pytest.approx(first["holder"])


@pytest.mark.parametrize(("age", "payroll"), [("66", 400_000), ("64.25", 700_000)])
def test_those_who_retire_today_earn_nothing_in_the_price_or_in_funding(age, payroll, fund):
    members = Path(shutil.copy(FAULTS / "past_retirement.csv", fund / "members.csv"))
    members.write_text(members.read_text().replace("66,", f"{age},"))
    cost = data("analyse", "accruing", fund, *QUICK)["result"][0]
    funding = data("funding", fund, "--set=funding.entrants=none")
    assert cost["salaries"] == funding["payroll"] == pytest.approx(payroll)
    rate = funding["methods"]["unit_credit"]["rate"]
    assert cost["share_of_salaries"] == pytest.approx(rate, rel=1e-9)


def test_sensitivities_each_change_something_and_one_is_a_longer_life(fund):
    keys = ("mortality.volatility", "mortality.market_loading", "salaries.market_loading")
    rows = data("analyse", "sensitivities", fund, *(f"--base={k}=0" for k in keys), *QUICK)
    changes = {row["case"]: row["share"] for row in rows["result"][1:]}
    assert not [name for name in changes if name.startswith(keys)]
    assert all(changes.values())
    assert 0.02 < changes[LONGER_LIFE] < 0.06


def test_no_sensitivity_adds_mortality_risk(fund):
    case = tp2.load_case(fund, ["mortality.volatility=0"])
    changes = usual_changes(tp2.Pricer(case.fund, case.economy))
    assert [name for name in changes if "mortality" in name] == ["mortality.market_loading=0"]
    assert {pricer.fund.mortality.volatility for pricer in changes.values()} == {0}


@pytest.mark.parametrize("sex", ["female", "male"])
def test_the_longer_life_is_a_year_longer(sex, fund):
    case = tp2.load_case(fund)
    longer = usual_changes(tp2.Pricer(case.fund, case.economy))[LONGER_LIFE].fund
    before, after = (
        np.exp(-np.cumsum(each.mortality.forces(sex, 65, 2025))).sum()
        for each in (case.fund, longer)
    )
    assert after - before == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("key", ["funding.interest", "alm.years", "assets.value", "unit"])
def test_a_grid_key_that_no_price_uses_is_refused(key, fund):
    words = ["batch", fund, "--results", fund / "runs", "--grid", f"{key}=5,6"]
    assert f"grid {key}: is not used by the price" in command(*words, status=2).stderr
    assert not (fund / "runs").exists()


def test_a_grid_key_that_this_fund_does_not_use_is_doubted(tmp_path):
    case = write_case(tmp_path, "age,count,accrued_pension\n66,5,90\n")
    grid = ["--grid=benefits.revaluation=0.01,0.02", "--grid=mortality.trend=-0.01,-0.02"]
    runs = data("batch", case, "--results", tmp_path / "runs", "--workers=1", *grid)["outcomes"]
    idle = [[words for words in run["warnings"] if "the same for" in words] for run in runs]
    assert idle == [["The price is the same for every benefits.revaluation."]] * 4


def test_a_workbooks_error_bars_are_read_from_cells():
    series = [Series("A", [5, 6], [0.25, 0.5]), Series("B", [7, 8], [1.5, 2.5])]
    content = to_workbook(Document("", [Section("Our prices", [Bars("", ["x", "y"], series)])]))
    chart = zipfile.ZipFile(io.BytesIO(content)).read("xl/charts/chart1.xml").decode()
    sheet = openpyxl.load_workbook(io.BytesIO(content))["Our prices"]

    def cells(tag):
        ranges = re.findall(rf"<c:{tag}><c:numRef><c:f>'Our prices'!([^<]+)<", chart)
        return [[row[0].value for row in sheet[each.replace("$", "")]] for each in ranges]

    assert cells("plus") == cells("minus") == [[0.5, 1], [3, 5]]
    assert cells("val") == [[5, 6], [7, 8]]
