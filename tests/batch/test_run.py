import json
import shutil
import sys
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

import tp2
from tp2.batch import run_batch
from tp2.batch.run import price_run
from tp2.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::tp2.errors.ResultWarning")
SEEDS = {"pricing.seed": [0, 1]}


class Here(Executor):
    """Runs each task at once, and counts them."""

    tasks = 0

    def submit(self, fn, /, *args):
        self.tasks += 1
        future = Future()
        future.set_result(fn(*args))
        return future


def statuses(batch):
    return [outcome.status for outcome in batch.outcomes]


def tp2_batch(*words):
    return CliRunner().invoke(main, ["batch", *words], catch_exceptions=False)


def test_every_executor_gives_the_bits_of_a_single_price(case):
    cases = [tp2.load_case(case, [f"pricing.seed={seed}"]) for seed in (0, 1)]
    expected = [tp2.Pricer(c.fund, c.economy, threads=2, **c.pricing).run() for c in cases]
    assert expected[0].price != expected[1].price
    with ThreadPoolExecutor(2) as threads, ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for index, executor in enumerate([None, threads, pool]):
            batch = run_batch(case, f"results{index}", grid=SEEDS, executor=executor)
            assert [tp2.load_result(outcome.file) for outcome in batch.outcomes] == expected
            assert list(batch.to_frame().price) == [result.price for result in expected]


def test_a_rerun_does_only_what_is_missing_damaged_or_changed(case):
    def rerun(path=case):
        executor = Here()
        batch = run_batch(path, "results", grid={"pricing.seed": range(3)}, executor=executor)
        assert executor.tasks == statuses(batch).count("priced")
        return batch

    first = rerun()
    assert statuses(rerun()) == ["reused"] * 3
    first.outcomes[0].file.unlink()
    first.outcomes[2].file.write_text(first.outcomes[2].file.read_text()[:-9])
    again = rerun()
    assert statuses(again) == ["priced", "reused", "priced"]
    assert [o.price for o in again.outcomes] == [o.price for o in first.outcomes]

    shutil.copytree("fund", "moved")
    assert statuses(rerun("moved")) == ["reused"] * 3
    curve = Path("moved/real_curve.csv")
    curve.write_text(curve.read_text().rstrip() + "1\n")
    assert statuses(rerun("moved")) == ["priced"] * 3


def test_equal_runs_are_priced_once(case):
    with ThreadPoolExecutor(1) as executor:
        batch = run_batch([case, "fund"], "results", executor=executor)
    assert statuses(batch) == ["priced", "reused"]
    assert batch.outcomes[0].file == batch.outcomes[1].file


def test_what_ended_before_an_interruption_is_kept(case):
    def interrupt(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_batch(case, "results", grid=SEEDS, executor=Here(), progress=interrupt)
    assert statuses(run_batch(case, "results", grid=SEEDS, executor=Here())) == ["reused", "priced"]


def test_an_error_in_a_worker_fails_that_run_alone(case, monkeypatch):
    run = tp2.Pricer.run
    monkeypatch.setattr(tp2.Pricer, "run", lambda self: run(self) if self.controls.seed else 1 / 0)
    with ThreadPoolExecutor(1) as executor:
        batch = run_batch(case, "results", grid=SEEDS, executor=executor)
    assert statuses(batch) == ["failed", "priced"]
    assert batch.failures[0].error == "ZeroDivisionError: division by zero"
    assert list(batch.to_frame().price.isna()) == [True, False]


def test_a_worker_of_another_version_refuses():
    with pytest.raises(tp2.InputError, match=r"but the batch has 0\.0\.1"):
        price_run("0.0.1", b"")


def test_a_bad_case_does_not_stop_the_others_and_the_status_says_so(case):
    grid = ["--grid", "economy.market_volatility=-1,0.159", "--workers", "1"]
    done = tp2_batch("=1+1", case, *grid, "--output", "results/all.xlsx")
    assert done.exit_code == 1
    assert "1 priced, 0 reused, 3 failed" in done.stdout
    assert "Runs 1, 2: failed. =1+1: cannot be read" in done.stdout
    assert "3 of 4 runs failed" in done.stderr

    done = tp2_batch(case, *grid, "--json")
    bad, good = json.loads(done.stdout)["outcomes"]
    assert (bad["status"], bad["price"], good["status"]) == ("failed", None, "reused")
    assert "market_volatility" in bad["error"]
    assert Path("results/batch.json").read_text() == done.stdout
    rows = list(openpyxl.load_workbook("results/all.xlsx")["Prices"].values)
    assert (1, "=1+1", -1, None) in [row[:4] for row in rows]
    assert (4, case, 0.159, pytest.approx(good["price"], rel=1e-15)) in [row[:4] for row in rows]
    assert tp2_batch(case).exit_code == 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--workers", "0"], "workers: must be at least 1"),
        (["--output", "out"], "--results"),
        (["--output", "results/all.pdf"], "must end in .html"),
        (["--results", "fund/case.toml"], "it is a file"),
        (["--grid", "pricing.seed=1,2", "--seed", "3"], "give it once"),
        (["--scheduler", ""], "needs an address"),
        (["--scheduler", "tcp://127.0.0.1:8786"], "pip install distributed"),
    ],
)
def test_a_bad_command_is_refused_before_any_work(case, words, cause, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    done = tp2_batch(case, *words)
    assert done.exit_code == 2
    assert cause in done.stderr
    assert not Path("results").exists()
