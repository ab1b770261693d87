"""Every command takes a scheme with tranches and retirement rates."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import tp2
from tests.cli.small_case import run
from tp2.batch import run_batch
from tp2.cli import main
from tp2.cli.commands.analyse import command

CASE = Path(__file__).parents[1] / "scheme" / "case.toml"
NAMES = ["pre_1997", "to_2005", "post_2005"]
VALUE = 620_619_818
SMALL = ["--primary", 64, "--secondary", 32, "--scrambles", 4]
EARNING = ["--set", "fund.accrual_rate=0.0125"]
NEEDS = {
    "accruing": EARNING,
    "basis-points": ["--term", 10],
    "cohorts": ["--band", 200],
    "contribution": ["--age", 60, "--sex", "male", "--salary", 100, "--target", 0.5],
    "hedge-test": ["--paths", 200],
    "sensitivities": ["--set", "benefits.tranches.post_2005.increases.cap=0.05"],
    "transfer": ["--group", "A", "--to", CASE],
}


def said(*words):
    done = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def checked(*settings):
    return json.loads(said("check", CASE, "--json", *(f"--set={each}" for each in settings)))


def test_check_says_the_rules_back():
    data, rows = checked(), pd.read_csv(CASE.with_name("members.csv"))
    assert data["warnings"] == []
    tranches = data["scheme"]["tranches"]
    assert [(t["name"], t["accrued_pension"]) for t in tranches] == list(rows[NAMES].sum().items())
    assert [t["normal_age"] for t in tranches] == [60, None, None]
    assert tranches[2]["increases"] == {"share": 1, "fixed": 0, "floor": 0, "cap": 0.025}
    assert data["scheme"]["retirement"][5] == {"age": 60, "rate": 0.3}
    assert data["benefits"]["increases_in_payment"] == "by tranche"
    text = " ".join(said("check", CASE).split())
    assert f"62 15.0% {1.05**2:.4f} {0.96**3:.4f}" in text
    assert "late in the pricing, and on time in funding" in text


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["benefits.retirement.first_age=50"], "past the last age of retirement, 62. They are"),
        (["benefits.retirement={first_age=67, rates=[0.5]}"], "its rate at that age is 50.0%"),
        (["benefits.early_reduction="], "start before their normal age, and are not reduced"),
        (["benefits.retirement="], "early_reduction has no effect"),
        (["benefits.early_reduction=0.2"], "is not the whole adjustment"),
        (["benefits.tranches.pre_1997.revaluation="], "set benefits.tranches.pre_1997.revaluation"),
        (["benefits.tranches.to_2005="], "'to_2005' may be part of the pension, but is not valued"),
        (["fund.members.columns.to_2005=''"], "Nobody has any pension in the tranche 'to_2005'"),
    ],
)
def test_check_doubts_a_likely_slip(settings, words):
    assert words in " ".join(checked(*settings)["warnings"])


def test_a_table_of_factors_need_cover_only_the_ages_that_members_need(tmp_path):
    (tmp_path / "m.csv").write_text("age,sex,pre_1997,to_2005,post_2005\n62,F,1,2,3\n")
    early = "benefits.early_reduction={first_age=63, rates=[0.05, 0.03]}"
    text = said("check", CASE, "--set", early, "--set", f"fund.members='{tmp_path / 'm.csv'}'")
    assert "62 15.0% 1.1025 n/a 63 15.0% 1.1576 0.9025" in " ".join(text.split())


def test_price_gives_the_schemes_value_and_saves_its_rules(tmp_path):
    run("price", CASE, *SMALL, "--output", tmp_path / "price.json")
    saved = tp2.load_result(tmp_path / "price.json")
    assert saved.deterministic_value == pytest.approx(VALUE, rel=1e-8)
    assert saved.fund.benefits == tp2.load_case(CASE).fund.benefits
    assert list(saved.fund.benefits.tranches) == NAMES


def test_funding_and_the_simulator_say_the_rules_back():
    alm = ["alm.paths=64", "alm.years=2", "alm.funding_level=1", "alm.strategies=[{name='Cash'}]"]
    for words in (["funding", CASE, *EARNING], ["simulate", CASE, *(f"--set={s}" for s in alm)]):
        scheme = json.loads(said(*words, "--json"))["scheme"]
        assert scheme == checked()["scheme"] | {"floor_timing": "on_time"}
        assert "pre_1997 12,780,976 3.00% a year" in " ".join(said(*words).split())


@pytest.mark.parametrize("name", sorted(command.commands))
def test_each_analysis_takes_the_scheme(name):
    assert "±" in run("analyse", name, CASE, *SMALL, *NEEDS.get(name, [])).stdout


def test_those_who_move_may_be_listed_with_their_tranches(tmp_path):
    rows = pd.read_csv(CASE.with_name("members.csv"))
    rows[rows["group"] == "A"].to_csv(tmp_path / "a.csv", index=False)
    listed, chosen = (
        json.loads(run("analyse", "transfer", CASE, *SMALL, *who, "--json").stdout)["result"]
        for who in (["--members", tmp_path / "a.csv"], ["--group", "A"])
    )
    assert listed == chosen


def test_the_report_has_the_rules_and_a_tranches_name_stays_text(tmp_path):
    case = shutil.copytree(CASE.parent, tmp_path / "scheme") / "case.toml"
    case.write_text(case.read_text().replace("pre_1997", '"<b>1997"'))
    members = pd.read_csv(case.with_name("members.csv")).query("age == 64")
    members.rename(columns={"pre_1997": "<b>1997"}).to_csv(case.with_name("members.csv"))
    run("report", case, *SMALL, "--output", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;1997" in page
    assert "<b>1997" not in page
    assert "Normal age 60" in page


def test_a_grid_reaches_a_tranches_keys(tmp_path):
    grid = {"benefits.tranches.pre_1997.normal_age": [60, 65]}
    small = ["pricing.primary=64", "pricing.secondary=32", "pricing.scrambles=4"]
    own, later = run_batch(CASE, tmp_path, grid=grid, settings=small, workers=1).outcomes
    assert own.deterministic_value == pytest.approx(VALUE, rel=1e-8)
    case = tp2.load_case(CASE, ["benefits.tranches.pre_1997.normal_age="])
    assert later.deterministic_value == tp2.Pricer(case.fund, case.economy).deterministic_value()
    assert later.deterministic_value < own.deterministic_value
