import shutil
from pathlib import Path

import pandas as pd
import pytest

from tp2 import Increases, InputError, MortalityTable, Tranche, load_case

RATES = [0.05, 0.03, 0.03, 0.04, 0.05, 0.3, 0.12, 0.15, 0.15, 0.2, 0.7, 0.5, 1]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[1] / "scheme", tmp_path / "case")
    monkeypatch.chdir(tmp_path / "case")


def rules(*settings):
    return load_case("case.toml", settings).fund.benefits


def refusal(*settings):
    with pytest.raises(InputError) as caught:
        load_case("case.toml", settings)
    return str(caught.value)


def test_the_scheme_is_what_its_files_say():
    fund, rows = load_case("case.toml").fund, pd.read_csv("members.csv")
    assert list(fund.benefits.tranches.items()) == [
        (
            "pre_1997",
            Tranche(
                increases=Increases.fixed_at(0.03), revaluation=Increases(cap=0.05), normal_age=60
            ),
        ),
        (
            "to_2005",
            Tranche(increases=Increases(floor=0, cap=0.05), revaluation=Increases(cap=0.05)),
        ),
        (
            "post_2005",
            Tranche(increases=Increases(floor=0, cap=0.025), revaluation=Increases(cap=0.025)),
        ),
    ]
    assert fund.benefits.retirement == MortalityTable(55, RATES)
    assert (fund.benefits.early_reduction, fund.benefits.late_increase) == (0.04, 0.05)
    for name, amounts in fund.members.tranches.items():
        assert amounts.tolist() == rows[name].tolist()
    assert fund.cohorts.accrued_pension.sum() == rows["all_tranches"].sum()


def test_settings_reach_the_new_keys():
    changed = rules(
        "benefits.tranches.to_2005.increases.cap=0.04",
        "benefits.tranches.pre_1997.increases=none",
        "benefits.tranches.pre_1997.normal_age=",
        "benefits.retirement.first_age=54",
        "benefits.late_increase={first_age=60, rates=[0, 0.05, 0.05, 0.05, 0.05, 0.06, 0.06]}",
        "benefits.floor_timing=on_time",
    )
    assert list(changed.tranches) == ["pre_1997", "to_2005", "post_2005"]
    assert changed.tranches["to_2005"].increases == Increases(floor=0, cap=0.04)
    assert changed.tranches["pre_1997"] == Tranche(
        increases=Increases.none(), revaluation=Increases(cap=0.05)
    )
    assert changed.retirement == MortalityTable(54, RATES)
    assert changed.late_increase.q(66) == 0.06
    assert changed.floor_timing == "on_time"


def test_rates_in_a_file_are_taken_as_they_stand():
    lines = [f"{age},{age - 50},0.03" for age in range(55, 66)]
    Path("rates.csv").write_text("\n".join(["age,retiring (%),early", *lines]))
    found = rules(
        "benefits.retirement={file='rates.csv', table='retiring'}",
        "benefits.early_reduction={file='rates.csv', table='early'}",
    )
    assert found.retirement == MortalityTable(55, [n / 100 for n in range(5, 16)])
    assert found.early_reduction == MortalityTable(55, [0.03] * 11)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("age,rate\n60,0.5\n61,30\n", "r.csv, row 3, column 'rate': '30' is not a yearly rate"),
        ("age,rate\n60,-0.5\n61,1\n", "r.csv, row 2, column 'rate': '-0.5' is not a yearly rate"),
        ("age,lx\n60,1\n61,0.5\n", "r.csv, column 'lx': is not headed as a yearly rate"),
        ("age,rate\n60,0.5\n65,1\n", "every age between needs a row"),
    ],
)
def test_bad_rates_in_a_file(text, words):
    Path("r.csv").write_text(text)
    message = refusal("benefits.retirement=r.csv")
    assert words in message
    assert "mortality" not in message
    assert "dying" not in message


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("retirement.rates=[0.1, 30]", "retirement.rates, age 56: a yearly rate must lie between"),
        ("retirement=0.3", "retirement: must be a file's name, or { first_age"),
        ("early_reduction=4", "early_reduction: must be at most 0.25"),
        ("late_increase={rate=0.1, file='x'}", "late_increase: must be a rate or a table"),
        ("early_reduction={first_age=57, rates=[0.04]}", "early_reduction: covers ages 57 to 57"),
        ("floor_timing=soon", "floor_timing: must be one of late, on_time"),
        ("tranches=['a']", "tranches: must be a table"),
        ("tranches.salary={}", "tranches.salary: has the name of another column"),
        ("tranches.to_2005.normal=60", "tranches.to_2005.normal: is not a known key; did you"),
        ("tranches.to_2005.normal_age=600", "tranches.to_2005.normal_age: must be at most 150"),
        ("tranches.to_2005.increases.cap=5", "tranches.to_2005.increases.cap: must be at most"),
    ],
)
def test_a_bad_rule_is_one_fault_at_its_key(setting, words):
    assert refusal(f"benefits.{setting}").startswith(f"case.toml, benefits.{words}")


def test_a_tranche_needs_a_column_in_every_file():
    assert "members.csv, row 1: has no column for the tranche 'gmp'" in refusal(
        "benefits.tranches.gmp={}"
    )
    Path("new.csv").write_text("age,sex,status,post_2005\n30,F,deferred,700\n")
    assert "new.csv, row 1: has no column for the tranche 'to_2005'" in refusal(
        "fund.members=['members.csv', 'new.csv']"
    )
    both = "fund.members=['members.csv', {file='new.csv', columns={pre_1997='', to_2005=''}}]"
    one, two = (load_case("case.toml", more).fund.cohorts.tranches for more in ([], [both]))
    assert [two[name].sum() - one[name].sum() for name in one] == [0, 0, 700]


def test_a_total_column_is_checked_against_the_tranches():
    total = "fund.members.columns.pension=all_tranches"
    assert load_case("case.toml", [total]).fund.cohorts == load_case("case.toml").fund.cohorts
    message = refusal(total, "benefits.tranches.to_2005=")
    assert "members.csv, row 3, column 'all_tranches': is not the sum of the tranches" in message


def test_the_nominal_floor_holds_in_every_tranche():
    found = rules("fund.nominal_floor=true", "benefits.tranches.to_2005.increases=")
    assert (found.increases, found.tranches["to_2005"].increases) == (Increases(floor=0), None)
    message = refusal("fund.nominal_floor=true", "benefits.tranches.to_2005.increases.floor=")
    assert message.startswith("case.toml, benefits.tranches.to_2005.increases: let the pension")
