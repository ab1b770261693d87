"""Tables that are well formed, and are not what they are taken for."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from tests.io.test_mortality import xml_table, xtbml
from tests.io.test_mortality_as_saved import FAULTS
from tp2 import (
    BySex,
    Fund,
    InputError,
    Members,
    Mortality,
    load_case,
    read_improvement,
    read_mortality,
)
from tp2.errors import InputWarning
from tp2.io import read_deaths_and_exposures
from tp2.social import Scheme

pytestmark = pytest.mark.filterwarnings("error::tp2.errors.InputWarning")
AGES = np.arange(20, 111)
DEATHS = np.minimum(0.0003 * 1.095 ** (AGES - 20), 1)
RATES = dict(zip(AGES.tolist(), DEATHS.tolist(), strict=True))
LEAVING = {age: 0.2 - age / 400 for age in range(20, 65)}


@pytest.fixture
def write(tmp_path):
    def written(header, *columns, name="t.csv"):
        rows = (",".join(map(str, row)) for row in zip(AGES, *columns, strict=False))
        (tmp_path / name).write_text("\n".join([header, *rows]), encoding="utf-8")
        return tmp_path / name

    return written


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (DEATHS[::-1] / 20, {}, "falls with age"),
        (np.full(60, 0.015), {}, "does not rise with age"),
        (DEATHS[:12] * 1000, {}, "a year before age 55"),
        (DEATHS, {"unit": "percent"}, "stays under 1%"),
        (DEATHS, {"decrement": "leaving"}, "rises with age as mortality does"),
        (DEATHS, {"decrement": "invalidity"}, "rises with age as mortality does"),
        (np.cumprod(1 - DEATHS), {}, "falls with age"),
        (60 - 0.9 * np.arange(50), {"measure": "l"}, "life expectancies"),
    ],
)
def test_values_that_are_unlike_their_decrement_are_doubted(write, values, options, message):
    with pytest.warns(InputWarning, match=message):
        read_mortality(write("age,rate", values), **{"measure": "q", **options})


@pytest.mark.parametrize(
    ("header", "values", "message"),
    [
        ("age,qx", np.cumprod(1 - DEATHS), 'set measure to "l"'),
        ("age,taux", 1 - DEATHS, 'or to "p"'),
        ("Alter,Wert", 60 - 0.9 * np.arange(50), "life expectancies"),
        ("age,Espérance de vie", 60 - 0.9 * np.arange(50), "life expectancies"),
    ],
)
def test_other_columns_of_a_life_table_are_not_taken_for_chances(write, header, values, message):
    with pytest.raises(InputError, match=message):
        read_mortality(write(header, values))


def test_survivors_under_the_heading_of_chances_can_be_read(write):
    path = write("age,qx", np.cumprod(np.append(1, 1 - DEATHS)))
    assert read_mortality(path, measure="l").rates[:80] == pytest.approx(DEATHS[:80])


@pytest.mark.parametrize(
    ("header", "decrement", "message"),
    [
        ("Sterbetafel der Aktiven\nAlter,qx", "leaving", "speaks of death"),
        ("Taux de rotation\nage,qx", "death", "speaks of leaving"),
    ],
)
def test_a_table_that_is_called_something_else_is_doubted(write, header, decrement, message):
    with pytest.warns(InputWarning, match=message):
        read_mortality(write(header, DEATHS[:10]), decrement=decrement)


@pytest.mark.parametrize(
    "text", ["Male lives, amounts\nage,qx\n60,.01", "age,qx\n60,.01\nFor men only"]
)
def test_a_sex_is_found_anywhere_around_a_table(write, text):
    assert read_mortality(write(text, [])).sex == "male"


def test_monthly_rates_are_doubted(write):
    with pytest.warns(InputWarning, match="monthly rates"):
        read_mortality(write("age,qx (monthly)", DEATHS / 12))


def test_swapped_sexes_are_doubted(write):
    with pytest.warns(InputWarning, match="women's rates above men's"):
        read_mortality(write("age,qx Männer,qx Frauen", DEATHS * 0.7, DEATHS), sex="male")


def test_a_title_does_not_overrule_the_sex_that_is_stated(write):
    path = write("Taken from the table for men\nage,qx", DEATHS)
    with pytest.warns(InputWarning, match="seems to be for male lives"):
        assert read_mortality(path, sex="female").sex == "female"
    with pytest.raises(InputError, match="for male lives, not female"):
        read_mortality(write("Table de mortalité - Hommes\nage,qx", DEATHS), sex="female")


def test_deaths_and_exposures_that_are_swapped_are_doubted(write):
    deaths, exposures = write("age,n", [1, 2], name="d.csv"), write("age,n", [90, 80])
    with pytest.warns(InputWarning, match="right way round"):
        read_deaths_and_exposures(exposures, deaths)


class TestScales:
    @pytest.mark.parametrize(("folder", "rate"), [("as_saved", 0.033), ("published_files", 0.02)])
    def test_a_published_scale_that_shortens_every_life_needs_its_sign(self, folder, rate):
        path = FAULTS / folder / "scale_negative.xml"
        with pytest.raises(InputError, match='set sign to "negative"'):
            read_improvement(path)
        assert read_improvement(path, sign="negative").rates[0] == rate
        assert read_improvement(path, sign="positive").rates[0] == -rate

    @pytest.mark.parametrize("rates", [[-0.01, -0.02, 0], [0.002, -0.01, -0.02]])
    def test_ones_own_may_be_a_stress(self, write, rates):
        with pytest.warns(InputWarning, match="set sign"):
            assert read_improvement(write("age,rate", rates)).rates.tolist() == rates

    def test_some_negative_rates_keep_their_signs(self, write):
        rates = [-0.02, 0.005, 0.01]
        assert read_improvement(write("age,rate", rates)).rates.tolist() == rates

    def test_other_things_are_not_taken_for_one(self, write):
        with pytest.warns(InputWarning, match="as mortality does"):
            read_improvement(write("age,rate", DEATHS[:50]))
        with pytest.warns(InputWarning, match='"force"'):
            read_improvement(write("age,lambda", [0.02, 0.01]))
        with pytest.raises(InputError, match='set measure to "factor"'):
            read_improvement(write("age,rate", [0.98, 0.99]))
        with pytest.raises(InputError, match="by year of birth"):
            read_improvement(write("By year of birth\nage,1950,1951", [0.01], [0.01]))


class TestXtbml:
    @pytest.mark.parametrize(
        ("content", "serves"),
        [
            ("Termination Voluntary", "leaving"),
            ("Claim Incidence", "invalidity"),
            ("Retirement", "retirement"),
            ("Claim Termination", None),
            ("Remarriage", None),
            ("ADB, AD&amp;D", None),
        ],
    )
    def test_each_type_serves_as_what_it_is(self, write, content, serves):
        path = write(xtbml(xml_table({20: 0.02, 21: 0.01}), content=content), [])
        for decrement in ("death", "leaving", "invalidity"):
            if decrement != serves:
                with pytest.warns(InputWarning, match=f"ContentType '{content[:3]}"):
                    read_mortality(path, decrement=decrement)
        assert serves is None or read_mortality(path, decrement=serves).q(21) == 0.01

    @pytest.mark.parametrize("content", ["Selection Factors", "Claim Cost (in Disability)"])
    def test_what_holds_no_chances_is_refused(self, write, content):
        with pytest.raises(InputError, match=f"ContentType '{content[:10]}"):
            read_mortality(write(xtbml(xml_table(RATES), content=content), []))

    def test_factors_under_the_type_of_mortality_are_doubted(self, write):
        with pytest.warns(InputWarning, match="not like mortality"):
            read_mortality(write(xtbml(xml_table({a: 0.7 + a / 400 for a in RATES})), []))

    @pytest.mark.parametrize(
        ("name", "sex"),
        [
            ("Pensioners", "male"),
            ("IFL00", "female"),
            ("Female", "female"),
            ("60% Male Blend", None),
        ],
    )
    def test_the_name_outranks_the_description_for_the_sex(self, write, name, sex):
        text = xtbml(xml_table(RATES, "Annuitants - Males")).replace("Café", name)
        assert read_mortality(write(text, [])).sex == sex

    def test_tables_by_duration_do_not_hide_one_by_age(self, write):
        by_duration = xml_table({1: 0.3, 2: 0.2}).replace('"Age"', '"Duration"')
        path = write(xtbml(by_duration, xml_table(LEAVING), content="Termination Voluntary"), [])
        assert read_mortality(path, decrement="leaving").q(40) == LEAVING[40]

    def test_names_that_differ_only_past_what_is_listed_are_numbered(self, write):
        tables = (xml_table({60: rate}, f"{'long ' * 20}{rate}") for rate in (0.01, 0.02))
        path = write(xtbml(*tables), [])
        with pytest.raises(InputError, match="set table") as refusal:
            read_mortality(path)
        assert read_mortality(path, table=str(refusal.value).split("'")[-2]).q(60) == 0.02

    def test_the_values_say_which_axis_is_age(self, write):
        table = xml_table({60: [0.01, 0.02], 61: [0.03, 0.04]}, axis="Age", start=2020)
        path = write(xtbml(table.replace('"Age"/', '"Year"/')), [])
        assert read_mortality(path, year=2021).rates.tolist() == [0.02, 0.04]

    def test_a_scale_may_have_its_years_first(self, write):
        table = xml_table({2020: [0.01, 0.02], 2021: [0.03, 0.04]}, axis="Age", start=60)
        text = xtbml(table.replace('"Age"/', '"Year"/'), content="Projection Scale")
        scale = read_improvement(write(text, []))
        assert (scale.first_year, scale.rates.tolist()) == (2020, [[0.01, 0.03], [0.02, 0.04]])

    def test_the_parts_of_an_abridged_table_are_joined(self, write):
        young = xml_table({0: 0.1, 1: 1 - 0.99**4}, "Abridged. Minimum Age: 0 Maximum Age: 1")
        old = xml_table({5: 1 - 0.98**5, 10: 1}, "Abridged. Minimum Age: 5 Maximum Age: 10")
        table = read_mortality(write(xtbml(young, old), []), interpolate="spread")
        assert table.rates == pytest.approx([0.1, *[0.01] * 4, *[0.02] * 5, 1])

    def test_survivors_with_a_slip_are_refused_at_the_slip(self, write):
        alive = {age: 1000 - 20 * age for age in range(40)} | {30: 900}
        path = write(xtbml(xml_table(alive), content="Life Table"), [])
        with pytest.raises(InputError, match='set measure to "l"'):
            read_mortality(path)
        with pytest.raises(InputError, match=r"age 30.*more than are alive"):
            read_mortality(path, measure="l")


class TestInACase:
    @pytest.fixture
    def load(self, tmp_path, write):
        shutil.copytree(FAULTS / "published_files", tmp_path, dirs_exist_ok=True)
        write("age,qx,qy", DEATHS, DEATHS * 0.7, name="both.csv")
        write(xtbml(xml_table(RATES)), [], name="deaths.xml")
        write(xtbml(xml_table(LEAVING), content="Termination Voluntary"), [], name="leaving.xml")
        write("Scale - Females\nage,rate", [0.01], name="women.csv")
        (tmp_path / "m.csv").write_text(
            "age,sex,status,pension\n70,M,pensioner,9000\n70,F,pensioner,9000\n"
        )
        (tmp_path / "case.toml").write_text(
            'valuation_year = 2025\n[mortality]\ntable = "both.csv"\ntable_year = 2020\n'
            '[fund]\nmembers = "m.csv"\nretirement_age = 65\n'
        )
        return lambda *settings: load_case(tmp_path, settings)

    @pytest.mark.parametrize(
        ("setting", "message"),
        [
            ("mortality.table=men_only.xml", "is for male lives, but serves women"),
            ("mortality.improvement=women.csv", "is for female lives, but serves men"),
            ("mortality.before_retirement=sickness_rates.xml", "ContentType 'Claim Incidence'"),
            ("benefits.withdrawal=deaths.xml", "ContentType 'Annuitant Mortality'"),
            (
                "mortality.table={file='both.csv',female={table='qx'},male={table='qy'}}",
                "is for male lives, but serves women",
            ),
            (
                "mortality.table={file='survivors_by_generation.xml',year=1960,measure='l',age_rating=-3}",
                "born in 1960",
            ),
        ],
    )
    def test_doubts(self, load, setting, message):
        with pytest.warns(InputWarning) as caught:
            load(setting)
        assert any(message in str(warning.message) for warning in caught)

    def test_what_is_stated_is_not_doubted(self, load):
        chosen = "{female={file='men_only.xml',sex='male',age_rating=-3},male='men_only.xml'}"
        basis = load(f"mortality.table={chosen}").mortality
        assert basis.table.female.q(68) == basis.table.male.q(65) == 0.012
        assert load("benefits.withdrawal=leaving.xml").benefits.withdrawal.q(40) == LEAVING[40]

    @pytest.mark.parametrize(
        ("key", "name", "message"),
        [
            ("mortality.improvement", "scale_negative.xml", "set sign"),
            ("benefits.withdrawal", "leaving_every_five_years.csv", "set interpolate"),
            ("benefits.withdrawal", "leaving_by_service.csv", "only tables by age"),
        ],
    )
    def test_refusals(self, load, key, name, message):
        with pytest.raises(InputError, match=message):
            load(f"{key}={name}")

    def test_the_options_that_they_name_are_keys(self, load):
        case = load(
            "mortality.improvement={file='scale_negative.xml',sign='negative',header_rows=1}",
            "benefits.withdrawal={file='leaving_every_five_years.csv',interpolate='linear',age_column=1}",
        )
        assert case.mortality.improvement.rates[0] == 0.02
        assert case.benefits.withdrawal.q(27) == pytest.approx(0.104)


def test_a_fund_doubts_a_table_only_for_the_sexes_that_it_has():
    men = read_mortality(FAULTS / "published_files/men_only.xml")

    def fund(sex, table):
        members = Members(age=[70], sex=[sex], status=["pensioner"], accrued_pension=[9000])
        return Fund(members, Mortality(table), valuation_year=2025, retirement_age=65)

    fund("male", men)
    fund("female", replace(men, sex=None))
    with pytest.warns(InputWarning, match="serves women"):
        fund("female", men.rated(1).scaled(0.9))
    with pytest.warns(InputWarning, match="right way round"):
        fund("male", BySex(replace(men, sex=None), men.scaled(0.7)))


def test_a_social_scheme_doubts_a_table_for_the_other_sex():
    basis = Mortality(read_mortality(FAULTS / "published_files/men_only.xml"))
    women = Members(age=[70], sex=["female"], status=["pensioner"], accrued_pension=[9000])
    with pytest.warns(InputWarning, match="serves women"):
        Scheme(women, None, basis, valuation_year=2025, retirement_age=65, accrual_rate=0.01)
