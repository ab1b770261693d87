import json
import re
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from tp2.cli import main


def run(*words):
    return CliRunner().invoke(main, words, catch_exceptions=False)


def check(*settings):
    done = run("check", "fund", "--json", *(f"--set={setting}" for setting in settings))
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


@pytest.fixture(autouse=True)
def starter(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("init", "fund").exit_code == 0


def test_init_writes_nothing_where_any_of_its_files_is_there():
    Path("mine").mkdir()
    Path("mine/members.csv").write_text("precious")
    done = run("init", "mine")
    assert done.exit_code == 2
    assert "members.csv: is already there" in done.stderr
    assert [path.read_text() for path in Path("mine").iterdir()] == ["precious"]
    assert run("init", "mine/members.csv").exit_code == 2


def test_the_starters_suggestions_are_valid():
    path = Path("fund/case.toml")
    keys = "retirement_ages|female_share|amounts|status|career_average|lump_sum|spouse"
    keys += "|retirement|early_reduction|late_increase"
    text, count = re.subn(rf"^# ({keys}) =", r"\1 =", path.read_text(), flags=re.MULTILINE)
    path.write_text(text)
    assert count == 10
    assert check()["benefits"]["lump_sum"] == "3 times the pension"


def test_check_gives_the_files_own_figures():
    data = check()
    earned = 310 * 4.5 + 425 * 9 + 560 * 14.25 + 640 * 21 + 715 * 26.5 + 690 * 33
    assert data["members"]["count"] == pytest.approx(12)
    assert data["members"]["accrued_pension"] == pytest.approx(20 * earned + 1_285_000)
    assert data["members"]["files"][0]["unused"] == []
    forces = np.loadtxt("fund/mortality.csv", delimiter=",", skiprows=1)[5:, 1]
    improved = forces * np.exp(-0.004 * (2025 - 1998 + np.arange(len(forces))))
    lives = data["mortality"]["life_expectancy"][0]
    assert lives["by_the_table"] == pytest.approx(np.exp(-forces.cumsum()).sum() + 0.5)
    assert lives["with_improvement"] == pytest.approx(np.exp(-improved.cumsum()).sum() + 0.5)
    assert data["economy"]["yields"][0]["real"] == pytest.approx(0.0249694)
    assert data["warnings"] == []


def test_the_text_says_how_ages_tables_and_curves_are_treated():
    text = " ".join(run("check").stdout.split())
    for words in ("8,936", "never rounded", "closed by one more age", "last forward rate"):
        assert words in text


def test_a_bad_case_ends_with_one_message_and_code_2():
    done = run("check", "fund", "--set", "fund.retirement_age=x", "--set", "economy.drift=up")
    assert (done.exit_code, done.stdout) == (2, "")
    assert done.stderr.startswith("Error: 2 faults:")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["fund.retirement_age=60"], "past their retirement age"),
        (["fund.accrual_rate=0.2"], "accrual rate is 20.00%"),
        (["fund.members=['members.csv', 'members.csv']"], "counted again"),
        (["salaries="], "no [salaries]"),
        (["benefits.increases=none"], "set benefits.revaluation"),
        (["mortality.trend=0.01"], "lives get shorter"),
        (["mortality.trend=0"], "no improvement"),
        (["mortality.table.percent=900"], "Life expectancy at 65"),
        (["mortality.table.female.sex=male", "mortality.table.male.sex=female"], "way round"),
        ([f"mortality.table={{ first_age = 60, rates = {[0.03] * 30} }}"], "closes at 90"),
        (["economy.real_curve.file=nominal_curve.csv"], "imply inflation of 0.0%"),
        (["economy.nominal_curve={ rate = 0.0004, compounding = 'annual' }"], "unit right"),
        (
            [
                "benefits=",
                "fund={ cash_flows = { times = [1, 2], amounts = [3, -1], terms = 'real' } }",
            ],
            "negative",
        ),
    ],
)
def test_an_implausible_basis_is_warned_of(settings, words):
    assert words in " ".join(check(*settings)["warnings"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("age,salary,service\n30,100,25\n", "row 2: service began before"),
        ("age,salary,service,pension\n30,100,5,0\n", 'missing = ["0"]'),
        ("age,pension\n70,1\n71,2\n72,900\n", "row 4: the pension is over 100 times"),
        ("age last birthday,pension\n70,1\n", "half a year too young"),
        ("age,status,salary,service\n70,retired,100,5\n", "found from salary and service"),
        ("age,Lives in cohort,pension\n70,5,1\n", "'Lives in cohort' that is not used"),
        ("age,members,accrued_pension\n70,900,9\n75,300,8\n80,90,9\n90,5,7\n", 'amounts = "each"'),
    ],
)
def test_implausible_members_are_warned_of(text, words):
    Path("fund/members.csv").write_text(text)
    assert words in " ".join(check("fund.female_share=0.5")["warnings"])
