"""What `tp2 check` warns of, every command warns of, and Python too."""

import json
import pickle
import warnings

import openpyxl
import pytest
from click.testing import CliRunner

import tp2
import tp2.io
from tests.cli.small_case import write_case
from tests.history_file import HISTORY
from tp2.batch import run_batch
from tp2.cli import main
from tp2.errors import InputWarning, doubt
from tp2.examples._cases import DATA, case_or_example
from tp2.io.case import member_files

SHORTER = "The mortality trend is positive"
BY_READER = "staff.csv, row 2: may be a total."
COMMANDS = {
    "check": None,
    "price": None,
    "analyse limits": None,
    "report": None,
    "batch": None,
    "funding": "funding",
    "social": "social",
    "simulate": "alm",
}
QUICK = {"social": ["--paths=0"], "simulate": ["--paths=200"], "batch": ["--workers=1"]}


def command(*words):
    with warnings.catch_warnings(action="error", category=tp2.ResultWarning):
        done = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


@pytest.fixture
def doubting_reader(monkeypatch):
    def read(*args, **kwargs):
        doubt(*BY_READER.split(": "))
        return sound(*args, **kwargs)

    sound = member_files.sound_members
    monkeypatch.setattr(member_files, "sound_members", read)


@pytest.mark.parametrize(("name", "example"), COMMANDS.items())
def test_every_command_warns_once(name, example, doubting_reader, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    case = DATA / example if example else write_case(tmp_path / "fund")
    words = [*name.split(), case, "--set=mortality.trend=0.001", *QUICK.get(name, [])]
    text = " ".join(command(*words, "--output=out.json").split())
    data = json.loads((tmp_path / "out.json").read_text())
    listed = " ".join((data["outcomes"][0] if name == "batch" else data)["warnings"])
    assert [each.count(w) for each in (text, listed) for w in (SHORTER, BY_READER)] == [1] * 4


def test_a_page_a_workbook_and_a_saved_result_hold_the_warning(tmp_path):
    words = ["price", write_case(tmp_path), "--set=mortality.trend=0.001", "--output"]
    for ending in ("html", "xlsx", "json"):
        command(*words, tmp_path / f"out.{ending}")
    assert (tmp_path / "out.html").read_text().count(SHORTER) == 1
    cells = [row[0] for sheet in openpyxl.load_workbook(tmp_path / "out.xlsx") for row in sheet]
    assert sum(SHORTER in str(cell.value) for cell in cells) == 1
    assert any(SHORTER in words for words in tp2.load_result(tmp_path / "out.json").warnings)


def test_a_sensitivitys_doubt_is_said_to_be_its_own(tmp_path):
    words = ["analyse", "sensitivities", write_case(tmp_path), "--set=mortality.trend=0.001"]
    found = json.loads(command(*words, "--json"))["warnings"]
    assert [w for w in found if w.startswith("With")] == [w for w in found if SHORTER in w] != []


def test_a_case_raises_and_keeps_its_warnings(doubting_reader):
    with pytest.warns(InputWarning) as heard:
        case = tp2.examples.south_africa(settings=["mortality.trend=0.001"])
    assert tuple(str(w.message) for w in heard) == case.warnings
    assert [w[:20] for w in case.warnings] == [BY_READER[:20], SHORTER[:20]]
    assert {w.filename for w in heard} == {__file__}
    assert pickle.loads(pickle.dumps(case)).warnings == case.warnings
    build, arguments = case.__reduce__()
    assert build(*arguments[:6]) == case  # as 0.1.0 pickled it
    with warnings.catch_warnings(action="error", category=InputWarning):
        tp2.Pricer(case.fund, case.economy, scrambles=2).run()


def test_a_batch_in_python_warns_once(tmp_path):
    case, grid = write_case(tmp_path), {"mortality.trend": [0.001, 0.002]}
    with pytest.warns(InputWarning) as heard:
        run_batch(case, tmp_path / "runs", grid=grid, workers=1)
    assert sum(SHORTER in str(w.message) for w in heard) == 1


@pytest.mark.parametrize("example", ["south_africa", "funding", "social", "alm"])
def test_the_examples_are_not_doubted(example):
    assert case_or_example(None, (), example).warnings == ()


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("assets.value=140", "The assets are 140, and"),
        ("assets.value=28e9", "Are both in the same unit?"),
        ("funding={interest=0.25,inflation=0.03,entrants='none'}", "interest of 25.00%"),
        ("funding={interest=0.005,inflation=0.07}", "a real return of -6.1%"),
        ("benefits={commuted_share=0.25,commutation_factor=0.05}", "commutation_factor is 0.05"),
        ("salaries.general_mean=0.08", "on top of inflation"),
        ("mortality.trend=-0.08", "lowers every rate by 8.0%"),
        ("assets.value=25e6", None),
        ("funding={interest=0.11,inflation=0.06}", None),
        ("benefits={commuted_share=0.25,commutation_factor=15}", None),
    ],
)
def test_an_implausible_setting_is_doubted(setting, words, tmp_path):
    command("init", tmp_path)
    found = json.loads(command("check", tmp_path, "--set", setting, "--json"))["warnings"]
    assert [words in warning for warning in found] == ([True] if words else [])


def test_a_command_without_a_case_shows_its_readers_doubts(tmp_path, monkeypatch):
    def read(*args, **kwargs):
        doubt(*BY_READER.split(": "))
        return HISTORY

    monkeypatch.setattr(tp2.io, "read_history", read)
    text = command("calibrate", "history.csv", "--output", tmp_path / "fit.json")
    assert text.count(BY_READER) == 1
    assert BY_READER in json.loads((tmp_path / "fit.json").read_text())["warnings"]


def test_a_fund_is_doubted_once_and_a_run_raises_only_its_own_warnings(tmp_path):
    path = write_case(tmp_path, "id,age,pension\n1,60,100\n1,66,90\n")
    with pytest.warns(InputWarning) as heard:
        case = tp2.load_case(path)
    assert tuple(str(w.message) for w in heard) == case.warnings
    assert len(set(case.warnings)) == len(case.warnings) > 1
    with warnings.catch_warnings(record=True, action="always") as raised:
        case.fund.grouped(), case.fund.accruing()
        result = tp2.Pricer(case.fund, case.economy, primary=64, secondary=16, scrambles=2).run()
    assert tuple(str(w.message) for w in raised) == result.warnings != ()


def test_ages_next_birthday_are_doubted(tmp_path):
    path = write_case(tmp_path, "age next birthday,pension\n66,90\n")
    with pytest.warns(InputWarning):
        assert "half a year too old" in " ".join(tp2.load_case(path).warnings)
