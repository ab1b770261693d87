"""Other words, languages and layouts for tables by age: each is read rightly, or not in silence."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.io.test_mortality import xml_table, xtbml
from tp2 import InputError, load_case, read_improvement, read_mortality
from tp2.cli import main
from tp2.errors import InputWarning
from tp2.io import read_deaths_and_exposures

pytestmark = pytest.mark.filterwarnings("error::tp2.errors.InputWarning")
AGES = np.arange(20, 106)
MEN = np.round(0.0003 * 1.09 ** (AGES - 20), 6)
WOMEN = np.round(0.6 * MEN, 6)
ALIVE = np.round(1e5 * np.cumprod([1, *(1 - MEN[:-1])]), 4)
Q, FEMALE, LEAVING = {"measure": "q"}, {"sex": "female"}, {"decrement": "leaving"}


def rows(*columns, ages=AGES):
    return "|".join(",".join(map(str, row)) for row in zip(ages, *columns, strict=False))


@pytest.mark.parametrize(
    ("header", "per"),
    [
        ("age,qx (% of standard: 95)", 1),
        ("age,qx [% = 95]", 1),
        ("age,qx (% de la table)", 1),
        ("age,qx (%)", 100),
        ("Wiek,qx (w promilach)", 1000),
        ("age,qx (10⁻³)", 1000),
        ("age,qx x 10^-5", 100_000),
        ("Life table: of 100 000 born; deaths per 1000 are not shown|age,qx", 1),
        ("For pensions paid monthly|age,qx", 1),
    ],
)
def test_only_the_rates_own_unit_is_applied(write, header, per):
    assert_allclose(read_mortality(write(f"{header}|{rows(MEN * per)}")).rates, MEN)


@pytest.mark.parametrize(
    "note",
    [
        "Insee, 2019",
        "Statistisches Bundesamt,2021",
        "CBS|Den Haag, 2020",
        "ONS, 23 September 2021",
        "Stand,31.12.2023",
        "Ourselves",
        "Istat,,",
    ],
)
def test_a_source_under_a_table_is_a_note(write, note):
    assert_allclose(read_mortality(write(f"age,qx|{rows(MEN)}|{note}")).rates, MEN)


def test_a_last_row_whose_value_fits_its_column_is_no_note(write):
    with pytest.raises(InputError, match="'oldest' is not a whole age"):
        read_mortality(write("age,lx|97,4000|98,3000|oldest,2019"))


@pytest.mark.parametrize(
    ("first", "second", "options"),
    [
        ("Males", "Females", FEMALE),
        ("Sterbetafel|Männer", "|Frauen", FEMALE),
        ("Annuitants", "|Employees", {"table": "employees"}),
    ],
)
def test_tables_one_under_another_are_told_apart(write, first, second, options):
    path = write(f"{first}|age,qx|{rows(MEN)}|{second}|age,qx|{rows(WOMEN)}")
    assert_allclose(read_mortality(path, **options).rates, WOMEN)
    with pytest.raises(InputError, match=f"set {next(iter(options))} to"):
        read_mortality(path)


@pytest.mark.parametrize("caption", ["", "Table 1 (continued)|"])
def test_a_table_may_go_on_under_its_header_again(write, caption):
    text = f"Table 1|age,qx|{rows(MEN[:40])}||{caption}age,qx|{rows(MEN[40:], ages=AGES[40:])}"
    assert_allclose(read_mortality(write(text)).rates, MEN)


def test_eurostats_codes_are_ages(write):
    table = read_mortality(write("age,qx|Y_LT1,0.003|Y1,0.0002|Y2,0.0001|Y_GE3,1"))
    assert (table.first_age, table.rates.tolist()) == (0, [0.003, 0.0002, 0.0001, 1])


def test_bands_are_read_once_the_user_says_what_they_hold(write):
    path = write("age,rate|20-24,0.2|25 to 34,0.1|35-39,0.05")
    with pytest.raises(InputError, match='for bands, set interpolate to "step"'):
        read_mortality(path, **LEAVING)
    stepped = read_mortality(path, interpolate="step", **LEAVING)
    assert stepped.rates.tolist() == [0.2] * 5 + [0.1] * 10 + [0.05] * 5
    spread = read_mortality(path, interpolate="spread", **LEAVING)
    assert_allclose(np.prod(1 - spread.rates), 0.8 * 0.9 * 0.95)
    assert spread.last_age == 39
    scale = read_improvement(write("age,rate|60-64,0.02|65-69,0.01"), interpolate="step")
    assert scale.rates.ravel().tolist() == [0.02] * 5 + [0.01] * 5


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("age,qx|20-24,0.001|30-34,0.002", {"interpolate": "step"}, "does not end where the next"),
        ("age,lx|20,100|25,90", {"interpolate": "step"}, "is of numbers alive"),
        ("60,0.1|61,0.2", {}, "has no header"),
        ("Policy year,rate|1,0.2|2,0.1|3,0.05", LEAVING, "not those by service"),
        ("age,qx|60,0.1", {"entry_age": 30}, "entry_age cannot be set"),
    ],
)
def test_what_cannot_be_read_by_age_is_refused(write, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read_mortality(write(text), **options)


@pytest.mark.parametrize(
    ("text", "options", "doubt"),
    [
        (f"age,qx|{rows(np.where(AGES == 60, 10 * MEN, MEN))}", {}, "its rate at age 60"),
        (f"age,qx|{rows(np.minimum(8 * MEN, 1))}", {}, "before age 90"),
        (f"age,share|{rows(MEN * ALIVE / 1e5)}", Q, "falls away at the oldest ages"),
        (f"age,q[x]+2|{rows(MEN)}", {}, "as at age x\\+2"),
        (f"age next birthday,qx|{rows(MEN)}", {}, "ages at the year's start; set age_column"),
        (f"age,5qx|{rows(MEN)}", {}, "suggests several years"),
        (f"Chance of dying within five years|age,rate|{rows(MEN)}", {}, "suggests several years"),
        ("age,retirement rate|60,0.2|61,0.1", LEAVING, "speaks of retirement"),
        ("age,Fluktuation|60,0.02|61,0.01", {"decrement": "invalidity"}, "speaks of leaving"),
        (f"age,ill health|{rows(100 * MEN[:40])}", {"decrement": "invalidity"}, "set unit"),
        ("age,rate|20,0.8|21,0.85|22,0.9", LEAVING, "the chance of staying"),
    ],
)
def test_values_and_headings_that_are_doubted(write, text, options, doubt):
    with pytest.warns(InputWarning, match=doubt):
        read_mortality(write(text), **options)


def test_zeros_after_everybody_has_died_are_not_doubted(write):
    text = rows([*MEN, 0.99999, *[0] * 9], ages=range(20, 120))
    assert read_mortality(write(f"age,qx|{text}")).q(106) == 0.99999


def test_high_rates_of_leaving_are_not_refused_as_survivors(write):
    rates = np.round(0.9 * 0.93 ** np.arange(40), 4)
    with pytest.warns(InputWarning, match="is read as rates; set measure"):
        table = read_mortality(write(f"age,qx|{rows(rates)}"), **LEAVING)
    assert_allclose(table.rates, rates)


def test_a_table_by_duration_is_read_for_one_age_at_entry(write):
    lapses = xml_table({1: 0.2, 2: 0.1}).replace('"Age"', '"Duration"')
    path = write(xtbml(lapses, content="Termination Voluntary"))
    with pytest.raises(InputError, match=r"is by duration.*set entry_age"):
        read_mortality(path, **LEAVING)
    with pytest.raises(InputError, match=r"only rates by age are used$"):
        read_improvement(path)
    table = read_mortality(path, entry_age=30, **LEAVING)
    assert (table.first_age, table.rates.tolist()) == (30, [0.2, 0.1])
    assert table.name.endswith("from entry at 30")
    path = write(xtbml(xml_table({60: [0.01, 0.02], 65: [0.03, 0.04]}, axis="Duration")))
    table = read_mortality(path, entry_age=65)
    assert (table.first_age, table.rates.tolist()) == (65, [0.03, 0.04])
    with pytest.raises(InputError, match="set entry_age to one of '60', '65'"):
        read_mortality(path, entry_age=62)


def test_a_case_is_warned_that_one_age_at_entry_serves_every_member(write, tmp_path):
    with pytest.raises(SystemExit):
        main(["init", str(tmp_path / "fund")])
    lapses = xml_table(dict.fromkeys(range(1, 46), 0.1)).replace('"Age"', '"Duration"')
    path = write(xtbml(lapses, content="Termination Voluntary"))
    with pytest.warns(InputWarning, match="enter at 20, but serves every member"):
        load_case(
            tmp_path / "fund/case.toml", [f"benefits.withdrawal={{file='{path}', entry_age=20}}"]
        )


@pytest.mark.parametrize(
    ("heading", "doubt"),
    [("improvement over 5 years", "several years"), ("monthly improvement", "monthly rates")],
)
def test_a_scale_for_another_period_is_doubted(write, heading, doubt):
    with pytest.warns(InputWarning, match=doubt):
        read_improvement(write(f"age,{heading}|60,0.02|61,0.02"))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("age,deaths,exposure (months)|60,1,1200|61,2,2400", {}),
        ("Experience of the 12 months to June|age,deaths,exposure|60,1,100|61,2,200", {}),
        ("age,deaths,exposure|60,1,100|61,2,200|Összesen,3,300", {}),
        (
            "age,Zgony,Lata|60,1,100|61,2,200",
            {"deaths_column": "Zgony", "exposures_column": "Lata"},
        ),
        ("age,actual deaths,expected deaths,exposure|60,1,5,100|61,2,6,200", {"table": "actual"}),
    ],
)
def test_deaths_and_exposures(write, text, options):
    found = read_deaths_and_exposures(write(text), **options)
    assert_allclose([found.deaths, found.exposures], [[1, 2], [100, 200]])


def test_columns_of_deaths_that_are_not_found_can_be_named(write):
    path = write("age,Zgony,Lata|60,1,100|61,2,200")
    with pytest.raises(InputError, match="give its heading in deaths_column"):
        read_deaths_and_exposures(path)
    with pytest.raises(InputError, match="its columns of values are 'Zgony', 'Lata'"):
        read_deaths_and_exposures(path, deaths_column="Tote")


@pytest.mark.parametrize("heading", ["qx (% of S3PMA)", "qx (% der DAV 2004 R)", "qx (%)"])
def test_a_unit_in_which_nobody_would_die_is_not_the_rates(write, heading):
    path = write(f"age,{heading}|{rows(MEN)}")
    with pytest.warns(InputWarning, match="is read as decimals"):
        assert_allclose(read_mortality(path).rates, MEN)
    assert_allclose(read_mortality(path, unit="decimal").rates, MEN)


def test_a_share_of_something_is_a_guess_at_the_unit(write):
    path = write("age,improvement (% of CMI)|60,0.02|61,0.01")
    with pytest.warns(InputWarning, match="a share of something else; set unit"):
        assert_allclose(read_improvement(path).rates, [0.0002, 0.0001])
    assert_allclose(read_improvement(path, unit="decimal").rates, [0.02, 0.01])
    path = write("age,leavers (% of members)|30,12|31,0.5")
    assert_allclose(read_mortality(path, **LEAVING).rates, [0.12, 0.005])


@pytest.mark.parametrize(
    ("header", "first"),
    [("Sorszám,Kor", AGES - 19), ("Nr,Alter", AGES - 19), ("Year of birth,Age", 2025 - AGES)],
)
def test_a_column_that_counts_beside_the_ages_is_neither_ages_nor_a_table(write, header, first):
    table = read_mortality(write(f"{header},qx|{rows(AGES, MEN, ages=first)}"))
    assert (table.first_age, table.rates.tolist()) == (20, MEN.tolist())


@pytest.mark.parametrize(
    "headings",
    ["Mężczyźni,Kobiety", "Muži qx,Ženy qx", "qxm,qxf", "MaleQx,FemaleQx", "Masc.,Fem.", "男,女"],
)
def test_the_sexes_in_other_words(write, headings):
    path = write(f"age,{headings}|{rows(MEN, WOMEN)}")
    assert_allclose(read_mortality(path, **FEMALE, **Q).rates, WOMEN)


@pytest.mark.parametrize(
    ("heading", "options"), [("improvement in qx", {}), ("Veränderung qx", {"measure": "rate"})]
)
def test_a_scale_may_name_the_rates_that_it_changes(write, heading, options):
    scale = read_improvement(write(f"age,{heading}|60,0.02|61,0.01"), **options)
    assert_allclose(scale.rates, [0.02, 0.01])


def test_the_years_that_a_scale_leaves_out_can_be_filled_in(write):
    path = write("Age,2020,2022,2023|60,0.02,0.01,0|61,0.04,0.02,0")
    with pytest.raises(InputError, match='unless you set interpolate to "linear" or "step"'):
        read_improvement(path)
    assert_allclose(read_improvement(path, interpolate="linear").rates[0], [0.02, 0.015, 0.01, 0])
    assert_allclose(read_improvement(path, interpolate="step").rates[1], [0.04, 0.04, 0.02, 0])


@pytest.mark.parametrize(
    ("header", "named"),
    [
        ("age,expected deaths,exposure", {"deaths_column": "expected deaths"}),
        ("Initial exposures|age,deaths,exposure", {"exposures_column": "exposure"}),
    ],
)
def test_other_deaths_and_exposures_are_doubted_until_they_are_named(write, header, named):
    path = write(f"{header}|60,1,100|61,2,200")
    with pytest.warns(InputWarning, match=f"name it in {next(iter(named))}"):
        read_deaths_and_exposures(path)
    assert read_deaths_and_exposures(path, **named).deaths.tolist() == [1, 2]
