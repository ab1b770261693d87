"""No command, and no writer, overwrites what was read."""

import os
import shutil
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

import tp2
from tests.cli.small_case import write_case
from tp2.cli import main
from tp2.report import Document, Paragraph, Section, write_report

FAULTS = Path(__file__).parents[1] / "faults" / "in_use"
DOCUMENT = Document("Ours", [Section("One", [Paragraph("Words.")])])


def command(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def refused(file, *words):
    """The message, having checked that nothing was run and that the file is as it was."""
    before = file.read_bytes()
    done = command(*words)
    assert (done.exit_code, done.stdout) == (2, "")
    assert file.read_bytes() == before
    return done.stderr


@pytest.fixture
def case(tmp_path):
    """A case whose members are in a file that only its being an input can protect."""
    case = write_case(tmp_path / "fund")
    (case.parent / "model_points.csv").rename(case.parent / "staff.json")
    case.write_text(case.read_text().replace("model_points.csv", "staff.json"))
    return case


@pytest.mark.parametrize("name", ["check", "funding"])
def test_the_member_workbook_is_not_replaced(name, tmp_path):
    command("init", tmp_path / "fund")
    mine = Path(shutil.copy(FAULTS / "by_status.xlsx", tmp_path / "mine.xlsx"))
    settings = ["--set=fund.members.1.file=../mine.xlsx", "--set=fund.members.1.sheet=Deferreds"]
    assert "input" in refused(mine, name, tmp_path / "fund", *settings, "--output", mine)


@pytest.mark.parametrize(
    "name", ["check", "price", "funding", "social", "simulate", "report", "analyse limits", "batch"]
)
def test_every_command_refuses_an_input_before_its_run(name, case, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    staff = case.parent / "staff.json"
    assert "staff.json: is an input" in refused(staff, *name.split(), case, "--output", staff)
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize("link", [os.link, os.symlink, None])
def test_an_input_is_known_by_any_name(link, case, tmp_path):
    staff, other = case.parent / "staff.json", tmp_path / "fund" / ".." / "fund" / "staff.json"
    if link:
        link(staff, other := tmp_path / "report.html")
    assert "is an input" in refused(staff, "check", case, "--output", other)


def test_the_case_file_itself_is_kept(case):
    odd = case.rename(case.with_name("case.json"))
    assert "is an input" in refused(odd, "check", odd, "--output", odd)


def test_a_file_that_a_setting_puts_aside_is_kept(case):
    staff = case.parent / "staff.json"
    words = ["check", case, "--set", "fund.members=fund.csv", "--output", staff]
    assert "is an input" in refused(staff, *words)


@pytest.mark.parametrize("name", ["check", "batch"])
def test_a_file_that_an_included_file_names_is_kept(name, case, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "market.toml").write_text('[economy]\nfactor_mix = "mix.json"\n')
    mix = Path(shutil.copy(case.parent / "factor_mix.csv", tmp_path / "mix.json"))
    words = [name, case, "--set", "economy.file=../market.toml", "--output", mix]
    assert "is an input" in refused(mix, *words)


@pytest.mark.parametrize(
    "words",
    [
        ["batch", "--grid", "fund.members.file=staff.json,../other.json"],
        ["report", "--sensitivity", "fund.members.file=../other.json"],
        ["analyse transfer", "--members", "other.json"],
    ],
)
def test_a_file_that_only_a_flag_names_is_kept(words, case, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    other = Path(shutil.copy(case.parent / "staff.json", tmp_path / "other.json"))
    assert "is an input" in refused(other, *words[0].split(), case, *words[1:], "--output", other)


def test_a_batch_keeps_its_saved_results_and_an_index_that_is_not_its_own(case, tmp_path):
    words = ["batch", case, "--workers", 1, "--results", tmp_path / "runs"]
    assert command(*words).exit_code == 0
    (saved,) = (tmp_path / "runs").glob("fund-*.json")
    assert "is a saved result" in refused(saved, *words, "--output", saved)
    (index := tmp_path / "runs" / "batch.json").write_text('{"jobs": []}')
    assert "is not a batch's index" in refused(index, *words)


@pytest.mark.parametrize("ending", ["xlsx", "html", "json"])
def test_an_earlier_output_or_an_empty_file_is_replaced(ending, case, tmp_path):
    (output := tmp_path / f"out.{ending}").touch()
    assert command("check", case, "--output", output).exit_code == 0
    first = output.read_bytes()
    assert command("check", case, "--set", "name=Other", "--output", output).exit_code == 0
    assert output.read_bytes() not in (first, b"")


def test_a_workbook_or_page_that_tp2_did_not_save_is_kept(case, tmp_path):
    theirs = Path(shutil.copy(FAULTS / "by_status.xlsx", tmp_path))
    write_report(DOCUMENT, edited := tmp_path / "edited.xlsx")
    openpyxl.load_workbook(edited).save(edited)
    (page := tmp_path / "index.html").write_text("\ufeff<!DOCTYPE html><p>Mine", encoding="utf-8")
    for file in (theirs, edited, page):
        assert "that tp2 did not save" in refused(file, "check", case, "--output", file)


@pytest.mark.filterwarnings("ignore::tp2.ResultWarning")
def test_python_keeps_what_it_has_read(case, tmp_path):
    read = tp2.load_case(case)
    result = tp2.Pricer(read.fund, read.economy, **read.pricing).run()
    for write in (result.save, lambda path: write_report(DOCUMENT, path)):
        for file in (case, case.parent / "staff.json"):
            with pytest.raises(tp2.InputError, match="is an input"):
                write(file)
    assert tp2.load_case(case) == read
    result.save(saved := tmp_path / "result.json")
    tp2.load_result(saved).save(saved)
    assert tp2.load_result(saved).price == result.price
