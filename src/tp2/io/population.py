"""A country's population and death rates by year and age, as the United Nations projects them."""

from __future__ import annotations

import numpy as np

from tp2.errors import Faults, InputError, doubt
from tp2.io._rates import check_unit, settled
from tp2.io.grid import HeaderRows, Source
from tp2.io.grid.decoding import within_memory
from tp2.io.mortality.meaning import rate_doubts
from tp2.io.mortality.series import doubt_period
from tp2.io.mortality.words import describe
from tp2.io.said import Said
from tp2.io.vocabularies import SCALE, SCALES, UNIT, UNITS
from tp2.io.wording import Vocabulary
from tp2.io.years_and_ages import ByYearAndAge as ByYearAndAge
from tp2.io.years_and_ages import Layout, arranged, values_table, without_totals
from tp2.mortality import ImprovementScale, Mortality, MortalityTable

_PEOPLE = (
    *("value", "population", "count", "bevölkerung", "bevolking", "población", "popolazione"),
    *("população", "befolkning", "folkmängd"),
)
# Beside a count of people these can mean nothing else.
_THOUSANDS = Vocabulary(
    {"thousands": r"tys|tis|tuhatta|ezer|(?<=[(\[])(?:1[,.' ]?000|miles|mil|k)(?=[)\]])|(?<= )k$"}
)
_NOT_PEOPLE = Vocabulary(
    {
        "other": r"deaths|births|(?:net )?migra[a-z]+|shares?|proportions?|rates?|hundreds|lakhs?"
        r"|anteil[a-z]*|aandeel|deces|naissances|geburten|gestorbene"
    }
)
_RATES = ("value", "rate", "q", "qx", "mx")


def read_population(
    source: Source,
    year: int,
    *,
    multiply: float | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    header_rows: HeaderRows = None,
    column: str | None = None,
    age_column: str | None = None,
    year_column: str | None = None,
) -> ByYearAndAge:
    """Read the columns year, age and value (or population), or one for each year, from `year` on.

    `multiply` is the number of people that 1 stands for, where the heading does not give it.
    """
    if multiply is not None:
        faults = Faults()
        faults.number("multiply", multiply, above=0, most=1e9)
        faults.check()
    layout = Layout(sheet, decimal, header_rows, column, age_column, year_column)
    with within_memory(source):
        table, said = values_table(source, _PEOPLE, layout)
        table = without_totals(table)
        return arranged(table, year, table["value"].numbers(dash=0), _people(said, multiply), 1e12)


def _people(said: Said, multiply: float | None) -> float:
    """The number of people that 1 stands for."""
    found, share = said.find(SCALE) or said.find(_THOUSANDS), said.find(UNIT)
    # "x 1000" is a unit of rates too.
    if share and share.firm and share.value != "decimal" and not (multiply or found):
        raise InputError.at(said.place, f"{share} gives shares, not people; set multiply")
    if (other := said.find(_NOT_PEOPLE)) and other.firm and not multiply:
        doubt(said.place, f"is read as people, but {other} suggests otherwise; set multiply")
    if found:
        factor = SCALES[found.value]
        if multiply is None and not found.firm:
            cause = f"{found} suggests {found.value}; set multiply to {factor:.0f}, or to 1"
            raise InputError.at(said.place, cause)
        if found.firm and multiply not in (None, factor):
            cause = f"is in {found.value} by {found}, but multiply is set to {multiply:g}"
            raise InputError.at(said.place, cause)
        multiply = multiply or factor
    return multiply or 1


def read_projected_mortality(
    source: Source,
    year: int,
    *,
    measure: str,
    unit: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    header_rows: HeaderRows = None,
    column: str | None = None,
    age_column: str | None = None,
    year_column: str | None = None,
) -> Mortality:
    """Read death rates by year and age as the table of `year`, and its yearly improvement.

    The table serves members of every age. `measure` is "q", or "force" for central rates.
    """
    faults = Faults()
    faults.choice("measure", measure, ("q", "force"))
    check_unit(unit, faults)
    faults.check()
    layout = Layout(sheet, decimal, header_rows, column, age_column, year_column)
    with within_memory(source):
        rows, said = values_table(source, _RATES, layout)
        if (headed_as := describe(rows.headings[rows.named["value"]].full).measure).firm:
            known = headed_as.value if headed_as.value != "unknown" else None
            settled("measure", measure, known, said.place)
        unit = None if rows["value"].has_percent_signs else said.settle("unit", unit, UNIT, "warn")
        factor, most = 1 / UNITS[unit or "decimal"], 1 if measure == "q" else 2
        found = arranged(rows, year, rows["value"].numbers(), factor, most)
    rates = found.values if measure == "q" else -np.expm1(-found.values)
    table = MortalityTable(found.first_age, rates[0], f"{found.place}, {year}")
    for cause in rate_doubts(table, "death"):
        doubt(said.place, cause)
    doubt_period(said)
    if len(rates) == 1:
        return Mortality(table, before_retirement=table)
    earlier, later = rates[:-1], rates[1:]
    for row, column in np.argwhere((np.abs(later - earlier) >= earlier / 2) & (later != earlier))[
        :1
    ]:
        raise InputError.at(
            f"{found.place}, year {year + row + 1}, age {found.first_age + column}",
            "the rate differs by half or more from the year before; a projection should be smooth",
        )
    falls = np.divide(earlier - later, earlier, out=np.zeros_like(later), where=earlier > 0)
    scale = ImprovementScale(found.first_age, falls.T, year + 1, found.place)
    return Mortality(table, year, improvement=scale, before_retirement=table)
