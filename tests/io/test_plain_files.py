"""Populations, salary scales, scenarios and plain columns, as people save them."""

import re
from functools import partial
from math import exp
from pathlib import Path

import pytest

from tp2 import InputError, SalaryScale, load_case, read_improvement, read_mortality
from tp2.cli import main
from tp2.errors import InputWarning
from tp2.io import read_deaths_and_exposures, read_scenarios
from tp2.io.columns import read_numbers
from tp2.io.grid import Grid
from tp2.io.population import read_population, read_projected_mortality
from tp2.io.salary_scales import read_salary_scale

FAULTS = Path(__file__).parents[1] / "faults"
BASIS = {"compounding": "annual", "inflation_share": 0.5}
PEOPLE = "2020,98,90\n2020,99,50\n2020,100+,70\n"
PATHS = "1,0,,,{0}\n1,1,0.02,0.1,{0}\n2,0,,,{0}\n2,1,0.01,0.05,{0}\n"


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        (tmp_path / "f.csv").write_text(text, encoding="utf-8")
        return tmp_path / "f.csv"

    return saved


def test_a_population_may_end_with_an_open_age():
    assert read_population(FAULTS / "as_saved/population_open_age.csv", 2020).values.sum() == 210


@pytest.mark.parametrize(
    ("text", "options", "people"),
    [
        (f"year,age,value\n{PEOPLE}Source: UN, 2024\n© 2024\n", {}, 210),
        (f"Année,Âge,Effectif\n{PEOPLE}2020,Total,210\n", {}, 210),
        (f"Year,Age (years),Population (in thousands)\n{PEOPLE}", {}, 210_000),
        (f"Jaar,Leeftijd,Bevolking x 1 000\n{PEOPLE}", {}, 210_000),
        (f"year,age,Ludność w tys.\n{PEOPLE}", {}, 210_000),
        (f"Año,Edad,Población (miles)\n{PEOPLE}", {}, 210_000),
        (f"Jahr,Alter,Bevölkerung\n,,in 1 000\n{PEOPLE}", {}, 210_000),
        (f"En milliers\nyear,age,value\n{PEOPLE}", {"multiply": 1000}, 210_000),
        (f"En milliers\nyear,age,value\n{PEOPLE}", {"multiply": 1}, 210),
        (f"Rok,Vek,Pocet\n{PEOPLE}", {"year_column": "Rok", "age_column": "Vek"}, 210),
        ("year,age,men,all\n2020,98,1,3\n", {"column": "all"}, 3),
    ],
)
def test_populations(saved, text, options, people):
    found = read_population(saved(text), 2020, **options)
    assert (found.first_age, found.values.sum()) == (98, people)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (f"En milliers\nyear,age,value\n{PEOPLE}", {}, "set multiply to 1000, or to 1"),
        (f"year,age,value (000s)\n{PEOPLE}", {"multiply": 1}, "but multiply is set to 1"),
        (f"year,age,value (%)\n{PEOPLE}", {}, "shares, not people"),
        (f"year,age,value\n{PEOPLE}2020,Total,300\n", {}, "is not the total"),
        (f"Rok,Vek,Pocet\n{PEOPLE}", {}, "year_column and age_column"),
        ("year,age,men,all\n2020,98,1,3\n", {}, "set column to one of 'men', 'all'"),
        (f"year,age,value\n2020,unknown,3\n{PEOPLE}", {}, "'unknown' is not a whole age"),
        ("year,age,value\n2020,95-99,1\n", {}, "is not a whole age"),
    ],
)
def test_populations_that_are_refused(saved, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read_population(saved(text), 2020, **options)


def test_projected_rates_are_in_the_unit_and_measure_that_the_file_gives(saved):
    path = saved("year,age,qx (‰)\n2020,20,0.5\n2020,21,0.6\n")
    assert read_projected_mortality(path, 2020, measure="q").table.q(20) == pytest.approx(0.0005)
    with pytest.raises(InputError, match="has measure 'q', but measure is set to 'force'"):
        read_projected_mortality(path, 2020, measure="force")
    path = saved("Deaths per 1,000\nyear,age,value\n2020,20,0.5\n2020,21,0.6\n")
    with pytest.warns(InputWarning, match="set unit"):
        read_projected_mortality(path, 2020, measure="q")
    found = read_projected_mortality(path, 2020, measure="q", unit="per_mille")
    assert found.table.q(21) == pytest.approx(0.0006)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Leeftijd;Schaal\n60;2\n20;1\nBron: actuaris\n", {}),
        ("Age,Staff,index\n20 years,7,1\n60+,8,2\n", {}),
        ("Age,Index,\n,Staff,Works\n20,7,1\n60,8,2\n", {"column": "Works"}),
        ("Vek,index\n20,1\n60,2\n", {"age_column": "Vek"}),
    ],
)
def test_salary_scales(saved, text, options):
    assert read_salary_scale(saved(text), **options) == SalaryScale([20, 60], [1, 2])


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("yos,index\n0,1\n1,2\n2,3\n", {}, "not those by service"),
        ("Ancienneté,index\n10,1\n11,2\n", {"age_column": 1}, "by service is not read"),
        ("Scale by years of service\n,index\n10,1\n11,2\n12,3\n", {}, "by service is not read"),
        ("Staz,index\n0,1\n1,2\n2,3\n", {}, "as years of service do.*age_column"),
        ("age,index\n20,6%\n60,3%\n", {}, "yearly rises, not an index"),
        ("age,Gehaltssteigerung\n20,6\n60,3\n", {}, "yearly rises, not an index"),
        ("age,a,b\n20,1,1\n60,2,2\n", {}, "set column to one of 'a', 'b'"),
    ],
)
def test_what_is_no_index_by_age_is_refused(saved, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read_salary_scale(saved(text), **options)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [("0,1\n30,2\n", "as years of service do"), ("20,6\n60,3\n", "falls with age")],
)
def test_a_scale_that_may_be_something_else_is_doubted(saved, rows, cause):
    with pytest.warns(InputWarning, match=cause):
        read_salary_scale(saved(f"age,index\n{rows}"))


def test_a_case_passes_a_scales_options(saved, tmp_path):
    with pytest.raises(SystemExit):
        main(["init", str(tmp_path / "fund")])
    path = saved("Vek,Mzda\nroky,body\n20,1\n60,2\n")
    setting = f"salaries.scale={{file='{path}', age_column='Vek', header_rows=[1, 2]}}"
    case = load_case(tmp_path / "fund/case.toml", [setting])
    assert case.fund.salaries.scale == SalaryScale([20, 60], [1, 2])


@pytest.mark.parametrize(
    ("header", "value"),
    [("nominal_1 (%)", 0.4), ("nominal_1\n,years,,,bp", 40)],
)
def test_each_column_of_scenarios_has_its_own_unit(saved, header, value):
    path = saved(f"scenario,year,inflation,equity,{header}\n{PATHS.format(value)}Source: ESG\n")
    drawn = read_scenarios(path, **BASIS).scenarios(2, 1)
    assert drawn.nominal.discount(0, 1)[0] == pytest.approx(1 / 1.004)
    assert drawn.price_level[1].tolist() == pytest.approx([1.02, 1.01])
    with pytest.raises(InputError, match="but unit is set to 'decimal'"):
        read_scenarios(path, **BASIS, unit="decimal")


def test_scenarios_by_month_are_not_taken_for_years(saved):
    header, rows = "scenario,step,inflation,equity,nominal_1\n", PATHS.format(0.03)
    with pytest.raises(InputError, match="does not count years"):
        read_scenarios(saved(f"{header},(months)\n{rows}"), **BASIS)
    with pytest.warns(InputWarning, match="is read as years, but the title 'Monthly steps'"):
        read_scenarios(saved(f"Monthly steps\n{header}{rows}"), **BASIS)


def test_plain_columns_are_in_the_unit_of_their_heading(saved):
    path = saved("term,a (%),b\n1,2,3\n2,4,5\nSource: a fit\n")
    assert read_numbers(path, ["term", "a", "b"]).tolist() == [[1, 0.02, 3], [2, 0.04, 5]]
    with pytest.warns(InputWarning, match="suggests a unit"):
        assert read_numbers(saved("In %\nterm,a\n1,2\n"), ["term", "a"]).tolist() == [[1, 2]]


@pytest.mark.parametrize(
    "text",
    [
        "Age,2020,2021\n98,90,1\n99,50,2\n100+,70,3\nInsee, 2019\n",
        f"year,age,value\n{PEOPLE}2020,Összesen,210\n2021,98,1\n2021,99,2\n2021,100+,3\n",
    ],
)
def test_populations_by_year_across_or_with_a_total_in_any_word(saved, text):
    assert read_population(saved(text), 2020).values.tolist() == [[90, 50, 70], [1, 2, 3]]


def test_a_cell_of_a_population_by_year_across_is_named_where_it_is(saved):
    with pytest.raises(InputError, match=r"row 3, column C.*'many' is not a number"):
        read_population(saved("Age,2020,2021\n98,90,1\n99,50,many\n"), 2020)


def test_a_label_on_every_row_of_a_population_is_not_ignored(saved):
    with pytest.raises(InputError, match="set multiply to 1000"):
        read_population(saved("year,age,unit,value\n2020,98,thousands,3\n"), 2020)
    with pytest.warns(InputWarning, match="female lives alone"):
        read_population(saved("year,age,sex,value\n2020,98,Femmes,3\n"), 2020)


def test_other_counts_are_not_taken_for_people_in_silence(saved):
    with pytest.warns(InputWarning, match="is read as people, but the heading 'Deaths'"):
        read_population(saved(f"year,age,Deaths\n{PEOPLE}"), 2020)


def test_monthly_projected_rates_are_doubted(saved):
    with pytest.warns(InputWarning, match="suggests monthly rates"):
        read_projected_mortality(saved("Monthly\nyear,age,qx\n2020,20,0.001\n"), 2020, measure="q")


def test_yearly_factors_are_not_taken_for_a_salary_index_in_silence(saved):
    with pytest.warns(InputWarning, match="if these are rises"):
        read_salary_scale(saved("age,index\n20,1.05\n60,1.02\nInsee, 2019\n"))
    with pytest.warns(InputWarning, match="if these are rises"):
        read_salary_scale(saved("age,index\n20,0.01\n60,0.03\n"))


@pytest.mark.parametrize(
    "header",
    [
        "Yields are continuously compounded\nscenario,year,inflation,equity,nominal_1",
        "scenario,year,inflation,equity,nominal_1 (continuous)",
    ],
)
def test_scenarios_have_the_compounding_that_their_file_states(saved, header):
    path = saved(f"{header}\n{PATHS.format(0.03)}")
    drawn = read_scenarios(path, inflation_share=0.5).scenarios(2, 1)
    assert drawn.nominal.discount(0, 1)[0] == pytest.approx(exp(-0.03))
    with pytest.raises(InputError, match="but compounding is set to 'annual'"):
        read_scenarios(path, **BASIS)


def test_scenarios_that_state_no_compounding_need_one(saved):
    path = saved(f"scenario,year,inflation,equity,nominal_1\n{PATHS.format(0.03)}")
    with pytest.raises(InputError, match="set compounding"):
        read_scenarios(path, inflation_share=0.5)


@pytest.mark.parametrize(
    ("old", "new", "doubt"),
    [
        (r",0\.(1|05),", r",1.\1,", "not as 1.08"),
        ("^scenario", "Log returns\nscenario", "suggests logarithms"),
        ("^scenario", "Equity returns are continuously compounded\nscenario", "logarithms"),
        ("^scenario", "Real returns\nscenario", "suggests real returns"),
        ("^scenario", "Returns in excess of cash\nscenario", "suggests excess returns"),
        ("^scenario", "Par yields\nscenario", "is read as zero-coupon yields"),
        ("^scenario", "Terms in months\nscenario", "with terms in years"),
        ("\n2,", "\nMittelwert,", "'Mittelwert' among its paths"),
        (r"(?m)^(scenario|\d),", r"\1,\1 weight,", "equally likely"),
    ],
)
def test_scenarios_that_may_mean_something_else_are_doubted(saved, old, new, doubt):
    text = re.sub(old, new, f"scenario,year,inflation,equity,nominal_1\n{PATHS.format(0.03)}")
    with pytest.warns(InputWarning, match=doubt):
        read_scenarios(saved(text), **BASIS)


@pytest.mark.parametrize(
    "read",
    [
        read_mortality,
        read_improvement,
        read_deaths_and_exposures,
        read_salary_scale,
        partial(read_population, year=2020),
        partial(read_projected_mortality, year=2020, measure="q"),
        partial(read_scenarios, **BASIS),
        partial(read_numbers, names=["age"]),
    ],
)
def test_running_out_of_memory_is_a_fault_of_one_line(saved, monkeypatch, read):
    def exhausted(*arguments, **options):
        raise MemoryError

    monkeypatch.setattr(Grid, "table_at", exhausted)
    path = saved("scenario,year,age,inflation,equity\n1,2020,20,0,0\n")
    with pytest.raises(InputError, match=r"^.*f\.csv: is too large for the memory.*$"):
        read(path)
