import json

import pytest

import tp2
from tests.cli.small_case import run, write_case
from tp2 import analyses, load_case
from tp2.cli.commands.analyse import command

SAVER = ["--age", 60, "--salary", 100, "--target", 0.5]
SAYS = {
    "accruing": "of salaries of 750",
    "basis-points": "one basis point",
    "capital": "99.5% quantile",
    "cohorts": "Each cohort priced alone",
    "contribution": "of salary until retirement",
    "decomposition": "Payer's",
    "hedge-test": "paths that the pricing never saw",
    "limits": "Cost of the limits",
    "model-points": "Adjusted to the fund",
    "sensitivities": "economy.equity_loading=0.1",
    "transfer": "these 9 members",
}
NEEDS = {"contribution": SAVER, "transfer": ["--group", "works"]}
PUBLISHED = ["--method", "published", "--primary", 20, "--neighbours", 7, "--scrambles", 1]


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return write_case(tmp_path_factory.mktemp("case"))


def rows(*words):
    return json.loads(run("analyse", *words, "--json").stdout)["result"]


def price(case, *settings):
    read = tp2.load_case(case, settings)
    return tp2.Pricer(read.fund, read.economy, threads=1, **read.pricing).run().price


@pytest.mark.parametrize("name", sorted(command.commands))
def test_each_analysis_is_printed_with_errors_and_written(name, case, tmp_path):
    done = run("analyse", name, case, *NEEDS.get(name, []), "--output", tmp_path / "a.json")
    assert SAYS[name] in " ".join(done.stdout.split())
    assert done.stdout.count("±") > 1
    written = json.loads((tmp_path / "a.json").read_text())
    assert (written["analysis"], written["warnings"]) == (name, list(load_case(case).warnings))


# The hedge test has errors from its own paths.
@pytest.mark.parametrize("name", sorted(set(SAYS) - {"hedge-test"}))
def test_one_scramble_is_said_to_give_no_errors(name, case):
    text = " ".join(run("analyse", name, case, *NEEDS.get(name, []), *PUBLISHED).stdout.split())
    assert "Errors are absent" in text
    assert "biased" in text
    assert "±" not in text
    assert "nan" not in text.lower().split()


def test_each_set_is_a_sensitivity_from_the_base(case):
    base, one = "salaries.general_mean=0.02", "fund.nominal_floor=false"
    two = "mortality.trend=-0.05", "pricing.leftover_risk=payer"
    found = rows("sensitivities", case, "--base", base, "--set", one, "--set", "; ".join(two))
    assert [row["case"] for row in found] == ["base", one, "; ".join(two)]
    expected = [price(case, base), price(case, base, one), price(case, base, *two)]
    assert [row["price"] for row in found] == pytest.approx(expected, rel=1e-12)


def test_the_cases_assets_reach_the_capital(case):
    mix = "assets.mix={equity=0.6, conventional_10=0.4}"
    found = rows("capital", case, "--set", mix, "--set", "assets.value=700", "--confidence", 0.9)
    read = tp2.load_case(case)
    assets = analyses.Assets(value=700, mix={"equity": 0.6, "conventional_10": 0.4})
    pricer = tp2.Pricer(read.fund, read.economy, threads=1, **read.pricing)
    expected = analyses.one_year_capital(pricer, assets, 0.9)["quantile"]
    assert {row["invested_in"]: row["quantile"] for row in found} == expected.to_dict()


def test_those_who_move_may_be_listed_or_chosen(case, tmp_path):
    (tmp_path / "moving.csv").write_text("age,count,accrued_pension\n62,2,80\n")
    by_group = ["--set", "fund.retirement_ages.staff=66"]
    listed = rows("transfer", case, "--to", case, "--members", tmp_path / "moving.csv")
    assert [row["fund"] for row in listed] == ["giving", "receiving", "alone"]
    assert listed == rows("transfer", case, "--to", case, "--ages", 61, 70, "--status", "active")
    later = rows("transfer", case, "--group", "staff", *by_group)
    assert 0 < later[0]["value"] < listed[0]["value"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["transfer"], "Say who moves"),
        (["transfer", "--status", "deferred"], "--status: leaves nobody to move"),
        (["transfer", "--ages", 60, 61, "--to", "absent.toml"], "absent.toml: cannot be read"),
        (["cohorts", "--band", 0], "--band: must be at least 1"),
        (["capital", "--confidence", 99], "--confidence: must be at most"),
        (["limits", "--set", "assets.mix.shares=1"], "assets.mix.shares: is not equity"),
        (["limits", "--set", "assets.equity_celing=1"], "did you mean equity_ceiling"),
        (["contribution", *SAVER, "--retirement-age", 60], "--age: must be below 60"),
        (["sensitivities", "--set", "economy.volatility=1"], "did you mean market_volatility"),
        (["sensitivities", "--set", "pricing.scrambles=4"], "cannot be a sensitivity"),
        (["decomposition", "--output", "a.pdf"], "must end in"),
    ],
)
def test_bad_input_is_refused_by_name(case, words, message):
    assert message in run("analyse", words[0], case, *words[1:], status=2).stderr
