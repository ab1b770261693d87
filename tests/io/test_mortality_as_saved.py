"""Tables as people save them and as publishers issue them."""

from math import exp
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from tp2 import InputError, read_improvement, read_mortality
from tp2.io import read_deaths_and_exposures

pytestmark = pytest.mark.filterwarnings("error::tp2.errors.InputWarning")
FAULTS = Path(__file__).parents[1] / "faults"
Q, L = {"measure": "q"}, {"measure": "l"}
MALE, FEMALE = {"sex": "male"}, {"sex": "female"}
LEAVING = {"decrement": "leaving"}
CUT_NAME = "Pension Plan Turnover Probabilities. Length of Service: 5-9 Years. Basis: Age Ne"


@pytest.mark.parametrize(
    ("name", "options", "age", "rate"),
    [
        ("as_saved/table_share_of.csv", {}, 60, 0.0081),
        ("as_saved/survivors_by_generation.xml", {"year": 1960, **L}, 95, 0.04877),
        ("as_saved/banner_over_second_column.xlsx", MALE, 60, 0.0081),
        ("as_saved/survivors_m_f.xlsx", FEMALE, 60, 0.005),
        ("as_saved/survivors_folded.csv", {}, 62, 0.0122199593),
        ("as_saved/table_times_1000.csv", {}, 20, 0.00052),
        ("as_saved/table_source_line.csv", {}, 61, 0.0089),
        ("as_saved/table_two_row_header.xlsx", FEMALE, 60, 0.0052),
        ("as_saved/table_age_last_birthday.csv", {}, 60, 0.0081),
        ("as_saved/table_age_intervals.csv", {}, 98, 0.3312),
        ("as_saved/table_dashes.csv", {"table": "retiree"}, 50, 0.004),
        ("as_saved/withdrawal_every_five_years.csv", {"interpolate": "linear", **LEAVING}, 25, 0.1),
        ("as_saved/table_title_names_scale.csv", Q, 60, 0.0052),
        ("as_saved/hmd_death_rates.txt", FEMALE, 107, 0.503414696),
        ("as_saved/life_table.xml", L, 95, 0.3),
        ("as_saved/two_select_parts.xml", {}, 16, 0.0008),
        ("as_saved/long_table_names.xml", {"table": CUT_NAME, **LEAVING}, 30, 0.08),
        ("published_files/qx_qy_with_scale.csv", FEMALE, 65, 0.0069),
        ("published_files/qx_qy_with_scale.csv", {"table": "qy", **Q}, 65, 0.0069),
        ("published_files/survivors_by_generation.xml", {"year": 1960, **L}, 65, 0.00707786),
        ("published_files/dots_at_top_ages.txt", MALE, 104, 0.456649),
        ("published_files/trailing_na.csv", {"table": "T90", **L}, 101, 0.75),
        ("published_files/ages_along_the_top.csv", {"year": 2031}, 65, 0.0137),
        ("published_files/year_then_age.xml", {"year": 2031}, 65, 0.0087),
        ("published_files/survivors.xml", L, 65, 0.05),
        ("published_files/german_headings.csv", {"table": "Frauen", **Q}, 65, 0.0078),
        ("published_files/unheaded_ages.csv", FEMALE, 65, 0.0078),
        ("published_files/age_labels.csv", {"table": "Chance", **Q}, 98, 0.28),
        ("published_files/age_labels.csv", {}, 98, 0.28),
        ("published_files/two_tables_two_rows.csv", {"table": "Group", **MALE, **Q}, 65, 0.0156),
        ("published_files/unheaded_last_column.csv", MALE | Q, 65, 0.0174),
        ("published_files/long_by_country.csv", {"table": "Southland", **MALE}, 65, 0.024),
        ("published_files/sex_u.csv", FEMALE, 65, 0.006),
        (
            "published_files/rates_beside_members.xlsx",
            {"table": "Leaving Rates", **LEAVING},
            40,
            0.04,
        ),
    ],
)
def test_a_saved_table_is_read(name, options, age, rate):
    assert read_mortality(FAULTS / name, **options).q(age) == pytest.approx(rate, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "options", "ages"),
    [
        ("dots_at_top_ages.txt", MALE, (104, 105)),
        ("trailing_na.csv", {"table": "T90", **L}, (100, 102)),
        ("trailing_blanks.csv", {}, (118, 120)),
        ("age_labels.csv", {}, (97, 100)),
    ],
)
def test_a_table_ends_at_its_last_value(name, options, ages):
    table = read_mortality(FAULTS / "published_files" / name, **options)
    assert (table.first_age, table.last_age) == ages


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("as_saved/survivors_by_generation.xml", {"year": 1960}, 'set measure to "l"'),
        ("as_saved/life_table.xml", {}, 'set measure to "l"'),
        ("as_saved/withdrawal_every_five_years.csv", {}, 'set interpolate to "linear"'),
        ("as_saved/table_title_names_scale.csv", {}, "if it does not, set measure"),
        ("published_files/survivors_by_generation.xml", {}, "each year of birth; set year"),
        ("published_files/survivors_by_generation.xml", {"year": 1960}, 'set measure to "l"'),
        ("published_files/leaving_by_service.csv", LEAVING, "only tables by age"),
    ],
)
def test_a_refusal_names_its_remedy(name, options, message):
    with pytest.raises(InputError, match=message):
        read_mortality(FAULTS / name, **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Âge;Hommes;Femmes|64;0,02;0,01|65;0,03;0,02|66;0,04;0,03", FEMALE | Q),
        ("Leeftijd;qx M;qx V|64;0,02;0,01|65;0,03;0,02|66;0,04;0,03", FEMALE),
        ("Edad;qx H;qx M|64;0,02;0,01|65;0,03;0,02|66;0,04;0,03", FEMALE),
        ("x,q(y),q(x)|64,.01,.02|65,.02,.03|66,.03,.04", FEMALE),
        ("x,q_x,q_y|64,.02,.01|65,.03,.02|66,.04,.03", FEMALE),
        ("Alter;Sterbewahrscheinlichkeit;Lebenserwartung|64;0,01;20|65;0,02;19|66;0,03;18", {}),
        ("age,lx,Lx|64,10000,9950|65,9900,9800|66,9702,9600|67,9410.94,9000", {}),
        ("x,qx,y,qy|60,.02,64,.01|61,.03,65,.02|62,.04,66,.03", FEMALE),
        ("age,qx 2020,qx 2030|64,.02,.01|65,.03,.02|66,.04,.03", {"year": 2030}),
        ("age,Deaths per 1000|64,10|65,20|66,30", Q),
        ("age,Survivors|64,.01|65,.02|66,.03", Q),
        ("age,px|64,.99|65,.98|66,.97", {}),
        ("age,rate|64,.99|65,.98|66,.97", {"measure": "p"}),
        ("age,Contingent survivors qx|64,.01|65,.02|66,.03", {}),
        ("age,qx,age,qx|64,.01,66,.03|65,.02,,", {}),
        ("age,qx,qx|64,.5,.01|65,.6,.02|66,.7,.03", {"table": "column C"}),
        ("age,Service <5,Service >5|64,.5,.01|65,.6,.02|66,.7,.03", {"table": "Service >5", **Q}),
        ("Spouses of male members|age,qx|64,.01|65,.02|66,.03", FEMALE),
        ("Veuves des assurés hommes|age,qx|64,.01|65,.02|66,.03", FEMALE),
        ("Table B (80% male blend)|age,qx|64,.01|65,.02|66,.03", FEMALE),
        ("Before projection scale AA|age,rate|64,.01|65,.02|66,.03", Q),
        ("n,when,qx|1,64,.01|2,65,.02|3,66,.03", {"age_column": "when", "table": "qx"}),
        ("age,qx|63,NA|64,.01|65,.02|66,.03|67,..|68,-", {}),
        ("Age,64,65,66|qx,.01,.02,.03", {}),
        ("Sexe;Année;64;65;66|H;2030;0,1;0,2;0,3|F;2030;0,01;0,02;0,03", FEMALE | Q),
        ("Jahr;64;65;66|2030;0,1;0,2;0,3|2031;0,01;0,02;0,03|Quelle: Amt", {"year": 2031, **Q}),
        (
            "Jahr;Geschlecht;Alter;qx|2020;w;64;0,1|2020;w;65;0,2|2020;m;64;0,2|2020;m;65;0,3|"
            "2021;m;64;0,1|2021;m;65;0,2|2021;w;64;0,01|2021;w;65;0,02|2021;w;66;0,03",
            {"year": 2021, **FEMALE},
        ),
        (
            "id,plan,status,age,qx|7,Staff,active,64,.5|7,Staff,active,65,.5|7,Staff,retired,64,.01|"
            "7,Staff,retired,65,.02|7,Staff,retired,66,.03|8,Police,retired,64,.1|8,Police,retired,65,.2",
            {"table": "staff retired"},
        ),
        (
            "what,age,value|ex,64,20|ex,65,19|ex,66,18.2|qx,64,.01|qx,65,.02|qx,66,.03",
            {},
        ),
        (
            "country,age,qx|Isle of Man,64,.01|Isle of Man,65,.02|Isle of Man,66,.03|"
            "Mali,64,.1|Mali,65,.2",
            {"table": "Isle of Man", **FEMALE},
        ),
        ("age,qx|64,.01|66,.03", {"interpolate": "linear"}),
        (
            "<html><table><tr><th>age</th><th>qx</th></tr>"
            + "".join(f"<tr><td>{63 + n}</td><td>0.0{n}</td></tr>" for n in (1, 2, 3))
            + "</table></html>",
            {},
        ),
        ("age,qx|64,.01|65,-|66,.03", {"interpolate": "linear"}),
    ],
)
def test_other_words_and_orders_give_the_same_table(write, text, options):
    table = read_mortality(write(text), **options)
    assert table.first_age == 64
    assert table.rates[:3] == pytest.approx([0.01, 0.02, 0.03])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("age,qx|64,.01|65,NA|66,.03", {}, "row 3, column 'qx': 'NA' is not a number"),
        ("age,lx,lx|64,10,10|65,9,8", {}, 'set table to "column B" or "column C"'),
        ("age,qx|60-64,.01|65-69,.02", {}, "is not a whole age"),
        ("age,sex,qx|64,f,.01|64,fmale,.02", FEMALE, "row 3, column 'sex'.*must be one of"),
        ("Year,64,65,66|2030,.01,oops,.03", Q, "row 2, column C: 'oops' is not a number"),
        ("Dienstjahre;Rate|0;0,2|1;0,1|2;0,05", LEAVING, "only tables by age"),
        ("staż,stopa|0,.2|1,.1|2,.05", LEAVING, "seems to be by service"),
        ("age,qx|64,.01|66,.03", {"interpolate": "cubic"}, "interpolate: must be one of"),
        ("age,lx|64,10|66,8", {"interpolate": "spread"}, "no chances to spread"),
        ("Abridged table|age,qx|60,.1|65,.2", {}, 'unless you set interpolate to "spread"$'),
    ],
)
def test_what_is_unclear_is_refused(write, text, options, message):
    with pytest.raises(InputError, match=message):
        read_mortality(write(text), **options)


def test_ages_between_are_filled_in(write):
    path = write("age,rate|20,.16|22,.04|24,0")
    rates = read_mortality(path, interpolate="geometric", **LEAVING).rates
    assert rates == pytest.approx([0.16, 0.08, 0.04, 0.02, 0])
    bands = read_mortality(write("age,qx|80,.19|82,.36|84,1"), interpolate="spread")
    assert bands.rates == pytest.approx([0.1, 0.1, 0.2, 0.2, 1])
    alive = read_mortality(write("age,lx|80,100|82,81"), interpolate="geometric")
    assert alive.rates == pytest.approx([0.1, 0.1, 1])


def test_a_sheet_with_a_fault_matters_only_if_it_may_be_the_one(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Broken"
    book.active.append(["age", "qx"])
    sheets = {
        "Contents": [["Page", "Lines"], [1, 30], [2, 30], [3, 10]],
        "Basis": [["age", "Own qx"], [64, 0.01]],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path := tmp_path / "b.xlsx")
    assert read_mortality(path, table="own").q(64) == 0.01
    with pytest.raises(InputError, match=r"set table to one of 'Broken', 'Basis Own'$"):
        read_mortality(path)
    with pytest.raises(InputError, match="no rows under its header"):
        read_mortality(path, table="Broken")


def test_saved_scales_are_read():
    assert read_improvement(FAULTS / "as_saved/scale_long_term_rate.csv").rates[0] == 0.0121
    assert read_improvement(FAULTS / "as_saved/scale_and_later.csv").rates[0, 2] == 0.015
    both = FAULTS / "published_files/qx_qy_with_scale.csv"
    assert [read_improvement(both, **sex).rates[0] for sex in (MALE, FEMALE)] == [0.015, 0.013]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Alter;bis 2023;2024;ab 2025|64;0,01;0,02;0,03|65;0,02;0,01;-|66;0;0;0", {}),
        ("Year,64,65,66|2023,.01,.02,0|2024,.02,.01,0|2025,.03,0,0", {}),
        (
            "age,2023,2024,2025|64,-1,-2,-3|65,-2,-1,0|66,0,0,0",
            {"unit": "percent", "sign": "negative"},
        ),
        ("age,2023,2024,2025|64,.99,.98,.97|65,.98,.99,1|66,1,1,1", {"measure": "factor"}),
        (
            "Applied to qx|age,2023,2024,2025|64,.01,.02,.03|65,.02,.01,0|66,0,0,0",
            {"measure": "rate"},
        ),
    ],
)
def test_other_words_and_orders_give_the_same_scale(write, text, options):
    scale = read_improvement(write(text), **options)
    assert (scale.first_age, scale.first_year) == (64, 2023)
    assert scale.rates == pytest.approx(np.array([[0.01, 0.02, 0.03], [0.02, 0.01, 0], [0, 0, 0]]))


def test_a_scale_of_forces_or_at_specimen_ages(write):
    path = write("age,trend|60,.02|62,.04")
    scale = read_improvement(path, measure="force", interpolate="linear")
    assert scale.rates == pytest.approx([1 - exp(-trend) for trend in (0.02, 0.03, 0.04)])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Âge;Décès;Exposition|64;-;2000|65;3;1500|Source : caisse", {}),
        ("age,deaths,exposure (thousands)|64,0,2|65,3,1.5|66,.,.", {}),
        ("fund,age,deaths,exposure|A,64,9,9|A,65,9,9|B,64,0,2000|B,65,3,1500", {"table": "B"}),
    ],
)
def test_experience_in_other_forms(write, text, options):
    found = read_deaths_and_exposures(write(text), **options)
    assert (found.deaths.tolist(), found.exposures.tolist()) == ([0, 3], [2000, 1500])
