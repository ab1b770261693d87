"""Dates of birth, joining and leaving, and service, as payroll systems write them."""

import pytest

from tests.io.member_files import STRICT, in_a_folder, read  # noqa: F401
from tp2 import InputError
from tp2.errors import InputWarning

pytestmark = STRICT
TODAY = {"valuation_date": "2025-12-31"}


@pytest.mark.parametrize(
    ("text", "age"),
    [
        ("DOB,Pension|31/12/50,1", 75),
        ("DOB,Pension|31-Dec-30,1", 95),
        ("Year of birth,Pension|1950,1", 75.5),
        ("Jahrgang;Rente|1950;1", 75.5),
        ("DOB,Pension|1950-03,1", 75.79),
        ("Year of birth,Pension|2025,1", 0.5),
    ],
)
def test_births(text, age):
    assert read(text, **TODAY).age[0] == pytest.approx(age, abs=0.01)


def test_a_year_that_two_centuries_could_hold_is_asked_about():
    with pytest.raises(InputError, match="century"):
        read("DOB,Pension|31/12/20,1", **TODAY)
    assert read("DOB,Pension|31/12/20,1", century=1910, **TODAY).age[0] == 105


def test_one_column_shows_the_order_of_another():
    members = read("DOB,Salary,Date joined|12/31/1980,9,07/01/2015", **TODAY)
    assert members.service[0] == pytest.approx(10.5, abs=0.01)


def test_the_year_9999_is_no_date_of_leaving():
    text = "Age,Salary,Date joined,Date left|40,9,31/12/2015,31/12/9999"
    assert read(text, **TODAY).service[0] == 10


@pytest.mark.parametrize(
    ("heading", "cell", "years"),
    [
        ("Service (yy.mm)", "10.06", 10.5),
        ("Service (yy.mm)", "3.1", 3 + 10 / 12),
        ("Service (years/months)", "10/3", 10.25),
        ("Service (years/days)", "10/182", 10 + 182 / 365.25),
        ("Service (years/months)", "10", 10),
    ],
)
def test_service_in_two_parts(heading, cell, years):
    assert read(f"Age,Salary,{heading}|40,9,{cell}").service[0] == pytest.approx(years)


def test_service_that_is_not_as_headed():
    text = "Age,Salary,Service (yy.mm)|40,9,10.75"
    with pytest.raises(InputError, match=r"multiply\.service"):
        read(text)
    assert read(text, multiply={"service": 1}).service[0] == 10.75


def test_ages_of_another_year_are_doubted():
    with pytest.warns(InputWarning, match="31 March 2022"):
        read("Members as at 31 March 2022|Age,Pension|70,1", **TODAY)
    read("Members as at 30 November 2025|Age,Pension|70,1", **TODAY)
