import json
import os
from pathlib import Path

import pytest
from click.testing import CliRunner

import tp2
from tests.history_file import HISTORY, history_lines
from tests.reference.history import known_economy
from tp2.cli import main
from tp2.economy import calibrate
from tp2.io import read_history, write_economy

COMMAND = ["calibrate", "history.csv", "--compounding", "continuous"]


@pytest.fixture(autouse=True)
def lines(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return save(history_lines())


def save(lines):
    Path("history.csv").write_text("\n".join(lines))
    return lines


def run(*words):
    return CliRunner().invoke(main, [*COMMAND, *words], catch_exceptions=False)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_a_history_is_read_in_either_order_and_by_dates(lines):
    assert read_history("history.csv", compounding="continuous") == HISTORY
    save([lines[0], *(f"31/12/{line[:4]}{line[6:]}" for line in reversed(lines[1:]))])
    assert read_history("history.csv", compounding="continuous") == HISTORY
    part = read_history("history.csv", compounding="annual", first_year=2002, last_year=2009)
    assert (part.first_year, part.last_year) == (2002, 2009)


def test_a_case_loads_the_very_economy_that_was_fitted():
    done = run("a/b", "--market-premium", "0.02")
    assert done.exit_code == 0
    for words in ("11 yearly changes", "Correlations", "Observed", "Fitted", "inflation_response"):
        assert words in done.stdout
    Path("case.toml").write_text('valuation_year = 2011\n[economy]\nfile = "a/b/economy.toml"\n')
    assert tp2.load_case("case.toml").economy == calibrate(HISTORY, market_premium=0.02).economy


def test_json_and_page_and_the_users_own_curves():
    Path("today.csv").write_text("term,real,nominal\n1,0.01,0.03\n")
    curves = ["--real-curve", "today.csv", "--curve-compounding", "continuous"]
    data = json.loads(run("--json", "--output", "fit.html", *curves).stdout)
    assert data["volatilities"] == pytest.approx(calibrate(HISTORY).volatilities)
    assert data["economy"]["real_curve"]["yields"] == [0.01]
    assert data["short_rates"]["real"]["mean"][0] == pytest.approx(0.01)
    page = Path("fit.html").read_text(encoding="utf-8")
    for title in ("real yields, fitted against observed", "One-year nominal yield"):
        assert title in page


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda lines: lines[:4] + lines[5:], "row 5, column 'Year': 2004 follows 2002"),
        (lambda lines: lines + lines[-1:], "2011 is given twice"),
        (lambda lines: lines[:8], "is too short"),
        (lambda lines: [lines[0].replace("real_", "r"), *lines[1:]], "has no real yields"),
        (lambda lines: [*lines[:-1], lines[-1] + "x"], "row 13, column 'nominal_20'"),
    ],
)
def test_a_bad_history_writes_nothing(lines, change, message):
    save(change(lines))
    done = run("out")
    assert done.exit_code == 2
    assert message in done.stderr
    assert not Path("out").exists()


def test_files_are_replaced_only_when_asked():
    run("out")
    before = contents("out")
    assert "already there" in run("out", "--equity-share", "0.5").stderr
    assert contents("out") == before
    assert run("out", "--equity-share", "0.5", "--overwrite").exit_code == 0
    assert contents("out").keys() == before.keys()
    assert contents("out") != before


@pytest.mark.parametrize("failing", range(15))
def test_a_failure_at_any_step_leaves_the_old_economy(monkeypatch, failing):
    economy = known_economy()[0]
    write_economy(economy, "out", note="old")
    before, calls, replace = contents("out"), iter(range(99)), os.replace

    def unreliable(source, target):
        if next(calls) == failing:
            raise OSError(28, "No space left on device")
        replace(source, target)

    monkeypatch.setattr(os, "replace", unreliable)
    with pytest.raises(tp2.InputError, match="No space left"):
        write_economy(economy, "out", overwrite=True, note="new")
    assert contents("out") == before


def test_a_blank_yield_that_shortens_the_fit_is_noted(lines):
    save([*lines[:5], lines[5].rpartition(",")[0] + ",", *lines[6:]])
    done = run()
    text = " ".join((done.stdout + done.stderr).split())
    assert "has no yield in 2004" in text
    assert "The nominal curve of 2004 stops at" in text


def test_a_curve_in_the_folder_is_not_overwritten():
    run("out")
    before = contents("out")
    done = run("out", "--overwrite", "--real-curve", "out/real_curve.csv", "--equity-share", "0.5")
    assert done.exit_code == 2
    assert "real_curve.csv" in done.stderr
    assert "compounded" not in done.stderr
    assert contents("out") == before
