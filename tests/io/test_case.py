import csv
import dataclasses
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import tp2
from tp2 import InputError, load_case
from tp2.examples import south_africa
from tp2.io.case import benefits, economy, fund, mortality, salaries

PACKAGE = Path(tp2.__file__).parent
with open(PACKAGE / "validation/data/pricing_sensitivities.csv", encoding="utf-8") as file:
    SENSITIVITIES = [row["change"].split() for row in csv.DictReader(file)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(PACKAGE / "examples/data/south_africa", tmp_path / "case")
    monkeypatch.chdir(tmp_path / "case")


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new, 1))


def faults(*settings):
    with pytest.raises(InputError) as caught:
        load_case("case.toml", settings)
    return {fault.place: fault.cause for fault in caught.value.faults}


def test_the_example_is_what_its_files_say():
    case = south_africa()
    assert case.fund.members.accrued_pension.sum() == 273_078
    assert case.fund.benefits == tp2.Benefits(increases=tp2.Increases(floor=0))
    assert case.fund.salaries.individual_mean == tp2.AgeDecay(0.016, 0.5, 0.1)
    assert case.fund.mortality.table.male.q(60) == pytest.approx(1 - np.exp(-0.01493))
    assert case.economy.real_curve.zero_yield(2) == pytest.approx(0.0250918)
    for name in ("factor_mix", "bond_loadings"):
        numbers = np.loadtxt(f"{name}.csv", delimiter=",", skiprows=1)[:, 1:]
        assert getattr(case.economy, name) == pytest.approx(numbers, rel=1e-15)
    assert case.pricing == {}


def test_the_examples_other_members():
    assert len(south_africa("fund.csv").fund.members) == 166
    accruing = south_africa("model_points_accruing.csv").fund
    assert accruing.cohorts.accrued_pension.sum() == 13_042
    assert accruing.accruing().cohorts.accrued_pension.sum() == 13_042


def test_a_case_is_frozen_and_needs_its_files_no_longer(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    case = load_case("case", ["pricing.hedge_assets=['equity']"])
    shutil.rmtree("case")
    case.pricing["hedge_assets"].clear()
    assert case.pricing == {"hedge_assets": ["equity"]}
    assert pickle.loads(pickle.dumps(case)) == case
    with pytest.raises(dataclasses.FrozenInstanceError):
        case.name = "other"
    with pytest.raises(TypeError):
        case.parts["fund"] = None


@pytest.mark.parametrize("settings", SENSITIVITIES, ids=" ".join)
def test_each_of_the_studys_sensitivities_sets_its_value(settings):
    case = south_africa(settings=settings)
    for setting in settings:
        key, value = setting.split("=")
        section, name = key.split(".")
        found = getattr(getattr(case, section), name)
        assert found in (float(value), tp2.AgeDecay(0.0))
    assert case.fund.salaries == case.salaries
    assert case.fund.mortality == case.mortality


def test_one_error_names_every_fault_of_the_case_and_its_files():
    edit("case.toml", "general_volatility", "general_volatilty")
    edit("case.toml", "trend = -0.004", "trend = nan")
    edit("case.toml", "volatility = 0.005", "volatility = 5")
    edit("case.toml", '"real_curve.csv"', '"absent.csv"')
    edit("case.toml", "equity_loading = 0.13923", 'equity_loading = "high"')
    edit("model_points.csv", "35,female,840", "35,female,-840")
    edit("model_points.csv", "85,female", "125,female")
    edit("model_points.csv", "1020,25948", "1020,NaN")
    edit("factor_mix.csv", "9.4911993528", "9")
    edit("nominal_curve.csv", "0.0770918000", "x")
    found = faults("pricing.primary=100", "pricing.neighbours=200", "pricing.seed=1.5")
    assert set(found) == {
        "case.toml, salaries.general_volatilty",
        "case.toml, mortality.trend",
        "case.toml, mortality.volatility",
        "case.toml, economy.real_curve",
        "case.toml, economy.equity_loading",
        "case.toml, pricing.neighbours",
        "case.toml, pricing.seed",
        "model_points.csv, row 3, column 'members'",
        "model_points.csv, row 4, column 'accrued_pension'",
        "model_points.csv, row 8, column 'age'",
        "factor_mix.csv, column real_short",
        "nominal_curve.csv, row 3, column 'yield'",
    }
    assert "did you mean general_volatility?" in found["case.toml, salaries.general_volatilty"]


@pytest.mark.parametrize(
    ("setting", "key", "words"),
    [
        ("format_version=2", "format_version", "install a later tp2"),
        ("econmy.drift=published", "econmy", "did you mean economy?"),
        ("valuation_year=", "valuation_year", "is needed"),
        ("valuation_year=20", "valuation_year", "at least 1,800"),
        ("valuation_date=2025-03-31", "valuation_year", "but the valuation_date"),
        ("fund=3", "fund", "must be a table"),
        ("fund.members=", "fund", "needs members or cash_flows"),
        ("fund.members=[]", "fund.members", "at least 1"),
        ("fund.members=3", "fund.members", "must be text"),
        ("fund.members.amounts=some", "fund.members.amounts", "total, each"),
        ("fund.retirement_age=", "fund.retirement_age", "is needed"),
        ("fund.retirement_age=true", "fund.retirement_age", "whole number"),
        ("fund.retirement_ages.police=55", "fund.retirement_ages.police", "no such group"),
        ("benefits.increases=0.02", "fund.nominal_floor", "not both"),
        ("benefits.revaluation=rpi", "benefits.revaluation", '"none", "inflation"'),
        ("benefits.revaluation.fixed=0.03", "benefits.revaluation", "needs a share"),
        ("benefits.spouse={fraction=0.5, husband_older_by=9}", "benefits.spouse", "from age 56"),
        ("salaries.individual_volatility=-0.1", "salaries.individual_volatility", "between 0"),
        ("salaries.individual_mean.decay=-1", "salaries.individual_mean.decay", "at least 0"),
        ("mortality=", "mortality", "is needed"),
        ("mortality.table=", "mortality.table", "is needed"),
        ("mortality.table.percent=0.95", "mortality.table.percent", "greater than 2"),
        ("mortality.before_retirement=none.csv", "mortality.before_retirement", "no file"),
        ("economy.market_premium=0.03", "economy.market_multiple", "not both"),
        ("economy.factor_mix=[[1, 2]]", "economy.factor_mix", "in each row"),
        ("economy.equity_loading=inf", "economy.equity_loading", "finite"),
        ("economy.equity_loading=", "economy.equity_loading", "is needed"),
        ("economy=none.toml", "economy.file", "no file"),
        ("pricing.method=fast", "pricing.method", "must be one of"),
        ("pricing.hedge_assets=['gold', 3]", "pricing.hedge_assets[2]", "must be text"),
    ],
)
def test_one_slip_is_one_fault_at_its_key(setting, key, words):
    found = faults(setting)
    assert list(found) == [f"case.toml, {key}"]
    assert words in found[f"case.toml, {key}"]


def test_a_misspelt_needed_key_is_not_also_called_missing():
    edit("case.toml", "table =", "tabel =")
    assert list(faults()) == ["case.toml, mortality.tabel"]


@pytest.mark.parametrize("setting", ["nonsense", "a..b=1", "valuation_year.x=1", "fund.none="])
def test_a_malformed_setting_is_named(setting):
    assert list(faults(setting)) == [f"setting {setting!r}"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "has no sections"),
        ("a = = 1", "line 1"),
        ('name = "C:\\Users"', "Windows path"),
        ("a = " + "[" * 5000 + "]" * 5000, "nested"),
        ("a." * 50_000 + "a = 1", "nested"),
        ("#" * 4_000_001, "over the limit"),
        ("a = {" + "a." * 500_000 + "a = 1}", "nested"),
    ],
    ids=range(7),
)
def test_a_file_that_is_no_case_is_refused(text, words):
    Path("case.toml").write_text(text)
    assert words in faults()["case.toml"]


def test_a_flood_of_unknown_keys_is_cut_short():
    keys = "".join(f"k{n} = 1\n" for n in range(300))
    Path("case.toml").write_text(f"{keys}[salaries]\n{keys}")
    assert len(faults()) == 400


def test_a_case_saved_by_windows_reads_the_same():
    text = Path("case.toml").read_text()
    Path("case.toml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert load_case("case.toml") == south_africa()


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Пенсионный фонд", "cp1251"),
        ("Ταμείο", "cp1253"),
        ("年金基金", "cp932"),
        ("养老基金", "gbk"),
        ("연금", "cp949"),
        ("Fundusz Łódź", "cp1250"),
        ("Yard\u0131mlaşma", "cp1254"),
    ],
)
def test_a_case_in_another_code_page_is_refused_unless_only_a_comment_shows_it(name, encoding):
    text = Path("case.toml").read_text()
    Path("case.toml").write_bytes(f"name = '{name}'\n{text}".encode(encoding))
    assert "save it as UTF-8" in faults()["case.toml"]
    Path("case.toml").write_bytes(f"# {name}\n{text}".encode(encoding))
    assert load_case("case.toml") == south_africa()


@pytest.mark.parametrize("name", ["Caisse à Genève", "Größe £m", "Fundação “É”", "Eläkesäätiö"])
def test_a_case_in_windows_1252_keeps_its_name(name):
    text = Path("case.toml").read_text()
    Path("case.toml").write_bytes(f"name = '{name}'\n{text}".encode("cp1252"))
    assert load_case("case.toml").name == name


def test_an_unlabelled_column_is_a_chance_of_leaving_but_not_of_dying():
    assert "does not say what it holds" in str(faults("mortality.measure="))
    Path("leave.csv").write_text("age,rate\n" + "".join(f"{age},0.1\n" for age in range(18, 66)))
    case = load_case("case.toml", ["benefits.withdrawal=leave.csv"])
    assert case.fund.benefits.withdrawal.q(30) == 0.1


def test_a_part_that_the_file_lacks():
    case = load_case("case.toml", ["economy="])
    with pytest.raises(InputError, match=r"case.toml: has no \[economy\] section"):
        _ = case.economy
    assert not hasattr(case, "colour")


@pytest.mark.parametrize(
    ("kind", "section", "elsewhere"),
    [
        (tp2.Fund, fund.FundSection, "mortality salaries benefits valuation_year name unit"),
        (tp2.Benefits, benefits.BenefitsSection, "additional"),
        (tp2.Tranche, benefits.TrancheKeys, ""),
        (tp2.Increases, benefits.IncreasesKeys, ""),
        (tp2.SpousePension, benefits.SpouseKeys, ""),
        (tp2.Salaries, salaries.SalariesSection, ""),
        (tp2.Mortality, mortality.MortalitySection, ""),
        (tp2.Economy, economy.EconomySection, ""),
    ],
)
def test_the_file_reaches_every_field(kind, section, elsewhere):
    names = {field.name for field in dataclasses.fields(kind)}
    assert names - set(section.model_fields) == set(elsewhere.split())


def test_a_case_with_every_option_equals_the_fund_built_in_python():
    Path("staff.csv").write_text("dob,salary,service\n1985-03-31,100,10\n")
    Path("old.csv").write_text("age,sex,pension\n70,F,30\n")
    Path("scale.csv").write_text("age,index\n60,2\n20,1\n")
    Path("better.csv").write_text("age,rate\n60,0.01\n61,0.02\n")
    early, leaving = [0.001] * 50, [0.05] * 45
    Path("case.toml").write_text(f"""
name = "All"
unit = "EUR"
valuation_date = 2025-03-31
[fund]
members = [
    {{ file = "staff.csv", status = "active", group = "police" }},
    {{ file = "old.csv", status = "pensioner" }},
]
retirement_age = 65
retirement_ages = {{ police = 62 }}
accrual_rate = 0.0125
female_share = 0.4
[benefits]
increases = {{ share = 0.5, cap = 0.05 }}
revaluation = 0.02
career_average = true
in_service_revaluation = 0.015
withdrawal = {{ first_age = 20, rates = {leaving} }}
spouse = {{ fraction = 0.5, proportion_married = 0.8, husband_older_by = 2 }}
lump_sum = 3
[salaries]
individual_mean = 0.01
scale = "scale.csv"
[mortality]
table_year = 2020
improvement = "better.csv"
before_retirement = {{ first_age = 20, rates = {early} }}
[mortality.table]
file = "mortality.csv"
measure = "force"
percent = 90
male = {{ age_rating = 2 }}
""")
    base, nan = south_africa().mortality.table, np.nan
    members = tp2.Members(
        [40, 70],
        ["unknown", "female"],
        accrued_pension=[nan, 30],
        salary=[100, nan],
        service=[10, nan],
        status=["active", "pensioner"],
        group=["police", ""],
    )
    basis = tp2.Mortality(
        tp2.BySex(base.female.scaled(0.9), base.male.rated(2).scaled(0.9)),
        table_year=2020,
        improvement=tp2.ImprovementScale(60, [0.01, 0.02]),
        before_retirement=tp2.MortalityTable(20, early),
    )
    assert load_case("case.toml").fund == tp2.Fund(
        members,
        basis,
        valuation_year=2025,
        retirement_age=65,
        retirement_ages={"police": 62},
        accrual_rate=0.0125,
        female_share=0.4,
        salaries=tp2.Salaries(
            individual_mean=tp2.AgeDecay(0.01), scale=tp2.SalaryScale([20, 60], [1, 2])
        ),
        benefits=tp2.Benefits(
            increases=tp2.Increases(share=0.5, cap=0.05),
            revaluation=tp2.Increases.fixed_at(0.02),
            career_average=True,
            in_service_revaluation=0.015,
            withdrawal=tp2.MortalityTable(20, leaving),
            spouse=tp2.SpousePension(fraction=0.5, proportion_married=0.8, husband_older_by=2),
            lump_sum=3,
        ),
        name="All",
        unit="EUR",
    )
    edit("old.csv", "70,F", "140,F")
    assert list(faults()) == ["old.csv, row 2, column 'age'"]


def test_a_fund_given_as_cash_flows():
    Path("flows.csv").write_text("term,amount\n1,5\n2,6\n")
    Path("case.toml").write_text('[fund]\ncash_flows = { file = "flows.csv", terms = "nominal" }')
    expected = tp2.CashFlowFund([1, 2], [5, 6], terms="nominal")
    assert load_case("case.toml").fund == expected
    listed = "fund.cash_flows={ times = [1, 2], amounts = [5, 6], terms = 'nominal' }"
    assert load_case("case.toml", [listed]).fund == expected
    assert set(faults("fund.cash_flows.terms=", "fund.nominal_floor=true")) == {
        "case.toml, fund.cash_flows.terms",
        "case.toml, fund.nominal_floor",
    }


def test_an_economy_in_its_own_file_with_keys_replaced(tmp_path):
    head, keys = Path("case.toml").read_text().split("[economy]")
    Path("economy.toml").write_text("[economy]" + keys)
    Path("../outer.toml").write_text('economy = "case/economy.toml"')
    base = south_africa().economy
    assert load_case("../outer.toml").economy == base
    Path("real_curve.csv").unlink()
    Path("case.toml").write_text(
        head + '[economy]\nfile = "economy.toml"\nmarket_premium = 0.03\n'
        'real_curve = { rate = 0.01, compounding = "annual" }'
    )
    assert load_case("case.toml").economy == dataclasses.replace(
        base,
        market_multiple=None,
        market_premium=0.03,
        real_curve=tp2.Curve.flat(0.01, compounding="annual"),
    )
    edit("economy.toml", "market_volatility = 0.159", "market_volatility = 15.9")
    assert list(faults()) == ["economy.toml, economy.market_volatility"]


def test_the_loadings_must_run_from_the_first_term():
    edit("bond_loadings.csv", "\n2,", "\n31,")
    assert list(faults()) == ["bond_loadings.csv, row 4, column 'term'"]
