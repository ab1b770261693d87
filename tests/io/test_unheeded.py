"""What a file says and tp2 does not use gives a warning, which the option that it names ends."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tp2
from tests.io.member_files import STRICT, in_a_folder, saved  # noqa: F401
from tests.io.test_table_kinds import ALIVE, MEN, rows
from tp2 import InputError
from tp2.errors import InputWarning, gathered_doubts
from tp2.io.vocabularies import INSTRUCTION

pytestmark = STRICT
PENSIONS = "|70,900|75,1200"
TWELVE = {"multiply": {"accrued_pension": 12}}
FLOWS = "|1,100|2,250"
YIELDS = "|1,3.1|2,2.6|3,2.2"
RATES = "|" + rows(MEN)
LIVED = "|" + rows(np.round((ALIVE[:-1] + ALIVE[1:]) / 2))
FALLS = "|60,0.08|61,0.07|62,0.06"


def members(text, **options):
    return tp2.read_members(saved(text), **options)


def table(text, **options):
    return tp2.read_mortality(saved(text), **options)


def scale(text, **options):
    return tp2.read_improvement(saved(text), **options)


def curve(text, **options):
    return tp2.read_curve(saved(text), **{"compounding": "annual"} | options)


def flows(text, **options):
    usual = {"terms": "real", "valuation_date": "2025-12-31"}
    return tp2.read_cash_flows(saved(text), **usual | options)


def unread(heading, first, second):
    text = f"age,pension,{heading}|70,900,{first}|75,1200,{second}"
    return members, text, "is not used.*ignore_columns", {"ignore_columns": [heading]}


@pytest.mark.parametrize(
    ("read", "text", "message", "option"),
    [
        (members, f"age,pension{PENSIONS}|Note: multiply by 12", "a factor.*multiply", TWELVE),
        (members, f"age,pension{PENSIONS}|multiply by 12", "a factor", TWELVE),
        (members, f"Beträge mit 13 multiplizieren|age,pension{PENSIONS}", "a factor", TWELVE),
        (members, f"Amounts per pay period|age,pension{PENSIONS}", "shorter period", TWELVE),
        (members, f"age,pension|,(per instalment){PENSIONS}", "shorter period", TWELVE),
        unread("Share %", 50, 100),
        unread("Anteil", 0.5, 1),
        unread("% payable", "90%", "100%"),
        unread("GMP", 200, 0),
        unread("Post-88 GMP", 200, ""),
        (table, f"age,qx{RATES}|Note: multiply rates by 0.9", "a factor", {"unit": "decimal"}),
        (table, f"Age in months,qx{RATES}", "as years.*age_column", {"age_column": 1}),
        (table, f"Alter (Monate),qx{RATES}", "as years", {"age_column": 1}),
        (table, f"age,Lx{LIVED}", "years lived.*measure", {"measure": "l"}),
        (
            scale,
            f"age,Improvement 2010-2020{FALLS}",
            "several years",
            {"measure": "rate"},
        ),
        (scale, "Change 2010 to 2020|age,rate|60,12%|61,11%", "several", {"measure": "rate"}),
        (scale, "Divide by two|age,rate|60,0.02|61,0.01", "a factor", {"unit": "decimal"}),
        (flows, f"term,amount{FLOWS}|Multiply by 1.05 for expenses", "a factor", {"multiply": 1}),
        (flows, f"term,Amount (Rs crore){FLOWS}", "to 10000000,", {"multiply": 1e7}),
        (flows, f"₹ in lakhs|term,amount{FLOWS}", "to 100000,", {"unit": "INR lakh"}),
        (flows, f"As at 31 March 2023|term,amount{FLOWS}", "another day", {"time_unit": "years"}),
        (
            flows,
            f"Valuation date:,30/09/2025||term,amount{FLOWS}",
            "another day",
            {"valuation_date": "2025-09-30"},
        ),
        (flows, "term,amount,status|1,9,Due|2,8,Cancelled", "3 in skip_rows", {"skip_rows": [3]}),
        (flows, "term,amount,note|1,9,|2,8,storniert", "keep_rows", {"keep_rows": [3]}),
        (flows, f"term,Number of pensioners{FLOWS}", "counts.*column", {"column": "Number"}),
        (flows, f"term,Payroll{FLOWS}", "other money", {"column": "Payroll"}),
        (flows, "term,Discount factor|1,0.97|2,0.94", "rates", {"column": "factor"}),
        (curve, f"Year,CPI %{YIELDS}", "each year's own.*kind", {"kind": "forward"}),
        (curve, f"Jahr,Inflation %{YIELDS}", "each year's own", {"kind": "zero"}),
        (curve, "term,ccy,rate %|1,EUR,2|2,USD,3", "mixes EUR and USD", {"used_as": "any"}),
        (curve, "term,basis,rate %|1,Real,2|2,Nominal,3", "mixes", {"used_as": "any"}),
        (curve, f"term,Rate (% per month){YIELDS}", "set kind", {"kind": "zero"}),
        (curve, f"term,Rate % (simple){YIELDS}", "set kind", {"kind": "zero"}),
        (curve, f"term,Cumulative %{YIELDS}", "set kind", {"kind": "zero"}),
        (curve, f"Multiply by 0.8|term,rate %{YIELDS}", "a factor", {"unit": "percent"}),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_doubt_is_settled_by_its_option(read, text, message, option):
    with pytest.warns(InputWarning, match=message) as heard:
        read(text)
    assert len(heard) == 1
    read(text, **option)


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (members, f"age,pension{PENSIONS}|Note: multiply salaries by 1.1 for the bonus"),
        (members, "age,pension,Share %,GMP|70,900,100,0|75,1200,100,0"),
        (table, f"PMA92 multiplied by 0.9|age,qx{RATES}"),
        (table, f"age,Lx|{rows(ALIVE)}"),
        (table, f"age,qx{RATES}|Insee, 2019, table 68"),
        (scale, "Annual falls|age,2010-2020|60,0.02|61,0.01"),
        (scale, "Fitted to 2010-2020|age,rate|60,0.02|61,0.01"),
        (flows, f"As at 1 January 2026|term,amount{FLOWS}"),
        (flows, "As at 31 March 2023|date,amount|2026-06-30,5|2027-06-30,6"),
        (flows, f"term,Benefits net of contributions{FLOWS}"),
        (flows, f"term,amount{FLOWS}|Scheme Actuary, 2019, appendix B"),
        (curve, f"term,CPI %{YIELDS}"),
        (curve, f"Year,CPI spot %{YIELDS}"),
        (curve, "term,ccy,rate %|1,EUR,2|2,EUR,3"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_the_like_of_it_is_read_with_no_doubt(read, text):
    read(text)


@pytest.mark.parametrize(
    ("text", "tells"),
    [
        ("Rates should be multiplied by 95%", True),
        ("Scale all amounts by a factor of 1.2", True),
        ("Apply a loading of 1.05", True),
        ("Multiplier les montants par 12", True),
        ("Bedragen met 12 vermenigvuldigen", True),
        ("Multiplicar por 14", True),
        ("Moltiplicare per 13", True),
        ("Figures have been divided by 1,000", True),
        ("Do not multiply by 12", False),
        ("Salary scale by 5-year band", False),
        ("Projected with Scale AA by 2020", False),
        ("Pension is salary times service divided by 60", False),
    ],
)
def test_an_instruction_is_told_from_a_description(text, tells):
    assert bool(INSTRUCTION.values_in(text)) == tells


def test_a_salary_for_each_pay_period_is_doubted():
    text, named = "age,service,Salary per pay period|40,9,900", {"salary": "Salary per pay period"}
    with pytest.warns(InputWarning, match="multiply.salary"):
        members(text, columns=named)
    assert members(text, columns=named, multiply={"salary": 26}).salary.tolist() == [23_400]


@pytest.mark.parametrize("remark", ["Deceased 2024", "DÉCÉDÉ", "transferred out"])
@pytest.mark.parametrize(("heading", "usual"), [("Info", ""), ("Remarks", "checked by {}")])
def test_a_death_is_found_in_any_row(heading, usual, remark):
    cells = [(60 + n % 30, 1000 + n, usual.format(n)) for n in range(900)] + [(70, 950, remark)]
    frame = pd.DataFrame(cells, columns=["age", "pension", heading])
    for source, row in ((saved(frame.to_csv(index=False)), "row 902"), (frame, "900")):
        with pytest.warns(InputWarning, match=f"{row}.*valued as alive"):
            tp2.read_members(source)


def test_an_initial_gives_the_sex_of_mortality_alone():
    assert table(f"age,qx_w{RATES}").sex == "female"
    with pytest.warns(InputWarning, match="for female lives"):
        table(f"age,qx_w{RATES}", sex="male")
    assert table("age,qx_w|30,0.1|31,0.09", decrement="leaving").sex is None


def test_a_percent_in_a_case_settles_a_factor():
    saved(f"age,qx{RATES}|Note: multiply rates by 0.9")
    for keys, doubts in (("", 1), (", percent = 90", 0)):
        Path("case.toml").write_text(f'[mortality]\ntable = {{ file = "f.csv"{keys} }}\n')
        with gathered_doubts():
            case = tp2.load_case("case.toml")
        assert sum("a factor" in doubt for doubt in case.warnings) == doubts


def test_a_record_with_a_cell_too_many_is_no_citation():
    with pytest.raises(InputError, match="does not line up"):
        flows(f"term,amount{FLOWS}|Later,1,500")


@pytest.mark.parametrize("first", [2026, 1])
@pytest.mark.parametrize(
    "name",
    [str, ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]],
)
def test_a_year_is_carried_down_its_months(first, name):
    def text(blanks):
        lines = (
            f"{'' if blanks and n % 12 else first + n // 12},"
            f"{n % 12 + 1 if name is str else name[n % 12]},{100 + n * n}"
            for n in range(26)
        )
        return "|".join(["Year,Month,Amount", *lines])

    fund, full = (flows(text(blanks), timing="end") for blanks in (True, False))
    assert fund.times.tolist() == full.times.tolist()
    assert fund.times[-1] == pytest.approx(26 / 12, abs=0.01)


def test_a_year_is_not_carried_into_the_next():
    with pytest.raises(InputError, match=r"row 4.*is blank"):
        flows("Year,Month,Amount|2026,11,5|,12,6|,1,8", timing="end")
