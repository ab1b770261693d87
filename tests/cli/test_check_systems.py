import json
import shutil

import pytest
from click.testing import CliRunner

from tp2.cli import main
from tp2.examples._cases import DATA


def run(command, case, *settings):
    words = [command, str(case), "--json", *(f"--set={setting}" for setting in settings)]
    done = CliRunner().invoke(main, words, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def test_check_shows_what_was_understood_of_each_system():
    funding = run("check", DATA / "funding", "funding.interest=0.051")["funding"]
    assert (funding["assets"], funding["interest"]) == (300_000, "5.10% a year")
    social = run("check", DATA / "social", "social.assets=12")["social"]
    assert (social["assets"], social["retirement_age"]) == (12, 65)
    alm = run("check", DATA / "alm", "alm.years=7", "alm.paths=50")["alm"]
    assert (alm["years"], alm["paths"]) == (7, 50)


ALM_KEYS = (
    "assets years solvency liabilities_are_valued interest_on_cash_and_loans members_die "
    "new_benefits expenses_a_year paths seed economy"
)
FUNDING_KEYS = "assets interest inflation entrants deficit_or_surplus vesting entry_age years"
SOCIAL_KEYS = (
    "members entrants_a_year retirement_age indexation invalid_pension spouse_pension assets "
    "mortality real_interest real_earnings_growth volatility_of_interest growth_of_entrants "
    "volatility_of_entrants variance_of_awards steps_a_year years chance_of_failure paths seed"
)


@pytest.mark.parametrize(
    ("example", "section", "settings", "keys"),
    [
        ("funding", "assets", ["assets.value=1"], "assets mix short_sales equity_ceiling"),
        (
            "funding",
            "funding",
            ["funding.withdrawal_multiples=[2, 1.5]"],
            f"{FUNDING_KEYS} withdrawal_multiples",
        ),
        ("social", "social", [], f"{SOCIAL_KEYS} pension_for_a_year_of_service"),
        (
            "social",
            "social",
            [
                "social.accrual_rate=",
                "social.pension_formula={service = [0, 40], fraction = [0, 0.5]}",
                "social.members.sex=female",
                "social.entrants.sex=female",
                "social.retirement_ages.female=66",
                "social.entrant_index=[1, 1.1]",
                "mortality.trend=-0.01",
                "mortality.table_year=2000",
            ],
            f"{SOCIAL_KEYS} pension retirement_age_female years_of_given_entrants "
            "years_of_improving_mortality",
        ),
        (
            "alm",
            "alm",
            ["alm.expense_share=0.01", "alm.contributions=[1, 1]"],
            f"{ALM_KEYS} expense_loading contributions_in_all",
        ),
    ],
)
def test_the_released_json_keys_are_kept(example, section, settings, keys):
    assert set(keys.split()) <= set(run("check", DATA / example, *settings)[section])


def test_check_warns_when_sections_disagree_about_the_assets():
    warnings = run("check", DATA / "funding", "assets.value=250000")["warnings"]
    assert "The fund's assets differ: 250,000 in [assets], 300,000 in [funding]." in warnings


@pytest.mark.parametrize("command", ["check", "social"])
def test_a_scheme_says_what_it_does_not_use(command):
    changes = ("benefits.lump_sum=3", "salaries.general_volatility=0.02")
    found = run(command, DATA / "social", *changes, "social.years=5", "social.paths=0")
    said = " ".join(found["warnings"])
    assert "does not use [benefits]" in said
    assert "volatilities and loadings of [salaries]" in said


@pytest.mark.parametrize(
    ("command", "example", "settings"),
    [("funding", "funding", []), ("simulate", "alm", ["alm.paths=50", "alm.years=2"])],
)
def test_the_assets_section_serves_a_system_that_gives_none(command, example, settings, tmp_path):
    case = shutil.copytree(DATA / example, tmp_path / example) / "case.toml"
    lines = case.read_text(encoding="utf-8").splitlines()
    kept = [line for line in lines if not line.startswith(("assets", "funding_level"))]
    case.write_text("\n".join(kept), encoding="utf-8")
    assert run(command, case, "assets.value=1234", *settings)["assets"] == 1234


def test_funding_without_its_section_takes_the_assets_or_says_it_has_none(tmp_path):
    assert CliRunner().invoke(main, ["init", str(tmp_path)]).exit_code == 0
    assert run("funding", tmp_path, "assets.value=1234")["assets"] == 1234
    assert any("No assets were given" in note for note in run("funding", tmp_path)["notes"])
