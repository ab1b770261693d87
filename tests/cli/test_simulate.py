"""`tp2 simulate`, and the [alm] section that it reads."""

import json
import pickle
import shutil

import openpyxl
import pytest
from click.testing import CliRunner

from tests.io.test_scenarios import CLEAN
from tp2 import alm, examples
from tp2.cli import main
from tp2.examples._cases import DATA
from tp2.io import load_case

QUICK = ("--paths", "400", "--years", "3")
CASH = '[[alm.strategies]]\nname = "=1+1 <b>"\n'
FLOWS = '[fund]\ncash_flows = { file = "flows.csv", terms = "real" }\n'


def run(*words):
    return CliRunner().invoke(main, ["simulate", *map(str, words)], catch_exceptions=False)


@pytest.fixture
def write(tmp_path):
    """Writes a case beside a scenario file, some payments and the South African files."""
    shutil.copytree(DATA / "south_africa", tmp_path, dirs_exist_ok=True)
    (tmp_path / "paths.csv").write_text(CLEAN)
    (tmp_path / "flows.csv").write_text("term,amount\n1,10\n2,10\n")

    def write(text, south_africa=False):
        before = (DATA / "south_africa" / "case.toml").read_text() if south_africa else FLOWS
        (tmp_path / "case.toml").write_text(before + text)
        return tmp_path / "case.toml"

    return write


def test_the_example_prints_what_the_library_gives():
    found = alm.simulate(examples.alm_case(["alm.paths=400", "alm.years=3", "alm.seed=5"]).alm)
    data = json.loads(run(*QUICK, "--seed", 5, "--json", "--threads", 1).stdout)
    assert [strategy["name"] for strategy in data["strategies"]] == list(found.strategies)
    first, result = data["strategies"][0], found["60/40"]
    assert first["capital"] == {
        "value": result.capital.value,
        "standard_error": result.capital.standard_error,
    }
    fifth = first["funding_level"]["quantiles"]["0.05"]
    assert fifth["standard_errors"] == result.funding_level.quantiles[0.05].standard_errors.tolist()
    assert (
        data["differences"][0]["deficit"]["value"]
        == found.difference("Cash", "60/40").deficit.value
    )
    text = run(*QUICK, "--seed", 5).stdout
    assert f"{result.capital.value:,.1f} ±" in text
    assert "with longevity uncertainty 0.05" in text
    assert "tp2 simulate --set alm.paths=400" in text


def test_a_scenario_file_gives_a_page_and_a_workbook(write, tmp_path):
    case = write(
        f'[alm]\nassets = 20\neconomy = {{ file = "paths.csv", compounding = "annual" }}\n{CASH}'
    )
    for name in ("out.html", "out.xlsx"):
        done = run(case, "--years", 2, "--output", tmp_path / name)
        assert done.exit_code == 0
    assert "2 paths of 2 years" in done.stdout
    assert "nan" not in done.stdout.lower()
    page = (tmp_path / "out.html").read_text()
    assert "=1+1 &lt;b&gt;: funding level" in page
    assert "<b>" not in page
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    cells = [cell for row in book["Strategies"].iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1 <b>"} == {"s"}
    assert "Year by year" in book.sheetnames


def test_a_priced_case_needs_only_assets_and_a_strategy(write):
    case = write(f"[alm]\nfunding_level = 1\naccrual = true\n{CASH}", True)
    done = run(case, *QUICK, "--set", "fund.members=fund.csv")
    assert done.exit_code == 0
    words = " ".join(done.stdout.split())
    assert "Its option value is left out" in words
    assert "are earned each year" in words


def test_every_key_reaches_the_study(write):
    text = """[alm]
assets = 5
solvency = 0.99
expense_share = 0.01
contributions = [1, 2]
longevity = { trend = 0.002 }
economy = { model = "black_karasinski", rate_mean = 0.08, inflation = 0.05 }
[[alm.strategies]]
name = "a"
equity = 0.5
bands = { equity = [0.4, 0.6] }
costs = { equity = 0.01 }
matching = { term = 7, bonds = "linked", short = true }
derivatives = [
  { kind = "floor", strike = 0.03, years = 2, volatility = [0.1, 0.2] },
  { kind = "swaption", start = 2, end = 9, strike = 0.04, volatility = 0.2, side = "payer" },
]
"""
    case = pickle.loads(pickle.dumps(load_case(write(text, True))))
    assert case.alm.strategies[0] == alm.Strategy(
        "a",
        equity=0.5,
        bands={"equity": (0.4, 0.6)},
        costs={"equity": 0.01},
        matching=alm.Matching(7, bonds="linked", short=True),
        derivatives=[
            alm.Floor(0.03, 2, [0.1, 0.2]),
            alm.Swaption(start=2, end=9, strike=0.04, volatility=0.2, side="payer"),
        ],
    )
    assert case.alm.economy.real_curve == case.economy.real_curve
    assert (case.alm.solvency, case.alm.liabilities.contributions.tolist()) == (0.99, [1, 2])
    assert "a payer swaption at 4% for years 3 to 9" in " ".join(
        run(case.source, *QUICK).stdout.split()
    )


def test_every_fault_is_named_at_once(write):
    text = """[alm]
assets = 5
yeers = 3
[alm.economy]
model = "wilkie"
inflation = 0.02
nominal_curve = { rate = -0.004, compounding = "annual" }
[[alm.strategies]]
name = "a"
equity = 0.6
bands = { equity = [0.6, 0.8], cash = [0.5, 1] }
[[alm.strategies]]
name = "b"
matching = { term = 0 }
derivatives = [{ kind = "collar" }, { kind = "cap", strike = 0.05, years = 3 }]
"""
    done = run(write(text))
    assert done.exit_code == 2
    for words in (
        "alm.yeers: is not a known key; did you mean years?",
        "alm.economy.nominal_curve, term 1: the yield is -0.401%",
        "alm.strategies[1].bands: are infeasible",
        "alm.strategies[2].matching.term: must be at least 1",
        "alm.strategies[2].derivatives[1].kind: must be one of",
        "alm.strategies[2].derivatives[2].volatility: is needed",
    ):
        assert words in done.stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "has no [alm] section"),
        (f"[alm]\nassets = 1\n{CASH}", "alm.economy: is needed"),
        ('[alm]\nassets = 1\neconomy.model = "wilkie"\n', "alm.economy.inflation: is needed"),
        (f"[alm]\nassets = 1\neconomy.inflation = 0.02\n{CASH}", "alm.economy.model: must be"),
        (f'[alm]\nassets = 1\neconomy.file = "paths.csv"\n{CASH}', "set compounding to"),
        (f"[alm]\nassets = 1\nlongevity.level = 0.1\n{CASH}", "alm.longevity: a fund of cash"),
        (f"[alm]\nassets = 1\naccrual = true\n{CASH}", "alm.accrual: needs active members"),
    ],
)
def test_a_bad_case_is_refused(write, text, words):
    done = run(write(text))
    assert done.exit_code == 2
    assert words in done.stderr
