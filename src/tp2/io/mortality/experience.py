"""Deaths and exposures by age, to fit a table to."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tp2._frozen import ByValue, Floats, Integers, frozen_floats
from tp2.errors import InputError, doubt
from tp2.io.grid import Column, Source, key, listed
from tp2.io.mortality.choosing import choose, in_year, only
from tp2.io.mortality.finding import Asked, find_series
from tp2.io.mortality.series import Series
from tp2.io.mortality.words import Word
from tp2.io.vocabularies import SCALE, SCALES
from tp2.io.wording import Vocabulary

_LARGEST = 1e15
_TIME = Vocabulary(
    {
        "months": r"months|[a-z]*monaten?|mois|[a-z]*maanden|meses|mesi|man(?:ed|ad)er",
        "days": r"days|[a-z]*tagen?|jours|[a-z]*dagen|dias|giorni|dagar|dager?",
    },
    # "The 12 months to June" is a period of study.
    ignored=r"(?:\d+|twelve|six) [a-z]+",
)
_UNLIKE: dict[str | None, Vocabulary] = {
    "deaths": Vocabulary(
        {"expected deaths, and not actual ones": r"expected|attendus|erwartete?|verwachte?"},
        ignored=r"(?:actual|observed)[^.;]{1,30}expected",
    ),
    "exposures": Vocabulary(
        {
            "an initial exposure, and not the years lived": r"initial expos[a-z]+|jahresanfang"
            r"|(?:start|beginning) of (?:the )?year|debut d'annee"
        }
    ),
}
_FACTORS = {**SCALES, "months": 1 / 12, "days": 1 / 365.25}


@dataclass(frozen=True, eq=False)
class DeathsAndExposures(ByValue):
    """Mortality experience by age. The last age may be open, as the 110+ of a national file is.

    Attributes:
        ages: Each whole age, rising.
        deaths: The deaths at each age, which may be fractional.
        exposures: The years lived at each age (the central exposure), which may be zero.
    """

    ages: Integers
    deaths: Floats
    exposures: Floats


def _numbers(column: Column) -> Floats:
    counts = column.numbers(dash=0)
    column.require(counts >= 0, "is negative")
    column.require(counts <= _LARGEST, "is too large")
    return counts


def _in_column(found: list[Series], column: str, measure: str | None, place: str) -> list[Series]:
    """The series under the heading that the user gives, as this measure."""
    chosen = [series for series in found if key(series.values.name) == key(str(column))]
    if not chosen:
        names = listed(dict.fromkeys(series.values.name.strip("'") for series in found))
        raise InputError.at(place, f"has no column {column!r}; its columns of values are {names}")
    return [replace(series, measure=Word(measure)) for series in chosen]


def _counts(
    source: Source,
    measures: tuple[str | None, ...],
    column: str | None,
    asked: Asked,
    years: list[int | None],
) -> tuple[range, Floats]:
    found, place = find_series(source, asked)
    if column is not None:
        found = _in_column(found, column, measures[0], place)
    labelled = [series for series in found if series.measure.value == measures[0]]
    if not labelled and len(measures) == 1 and not any(series.fault for series in found):
        cause = f"has no column of {measures[0]}; give its heading in {measures[0]}_column"
        raise InputError.at(place, cause)
    if labelled and not any(s.name for s in labelled) and any(s.name for s in found):
        # `table` tells the file's other columns apart, as actual deaths from expected.
        asked = replace(asked, table=None)
    found = choose(labelled or found, measures, asked, place, sure=False)
    spans, counts = [], []
    for year in years:
        series = replace(only(in_year(found, year, place)), measure=Word(measures[0]))
        ages, values = series.by_age(_numbers)
        spans.append(range(ages[0], ages[-1] + 1))
        if spans[-1] != spans[0]:
            raise InputError.at(place, f"has other ages for {year} than for {years[0]}")
        counts.append(values)
    for vocabulary in (SCALE, _TIME) if measures[0] == "exposures" else (SCALE,):
        if series.said and (scale := series.said.find(vocabulary)):
            if scale.firm:
                counts = [values * _FACTORS[scale.value] for values in counts]
            else:
                doubt(series.place, f"{scale} suggests {scale.value}; if so, say it in the heading")
    if column is None and series.said and (other := series.said.find(_UNLIKE[measures[0]])):
        remedy = f"if it is right, name it in {measures[0]}_column"
        doubt(series.place, f"{other} suggests {other.value}; {remedy}")
    return spans[0], frozen_floats(place, np.sum(counts, axis=0))


def read_deaths_and_exposures(
    deaths: Source,
    exposures: Source | None = None,
    *,
    sex: str | None = None,
    year: int | Iterable[int] | None = None,
    decimal: str | None = None,
    table: str | None = None,
    age_column: str | int | None = None,
    header_rows: int | Sequence[int] | None = None,
    deaths_column: str | None = None,
    exposures_column: str | None = None,
) -> DeathsAndExposures:
    """Read the Human Mortality Database's 1x1 deaths and exposures, or plain columns of them.

    Args:
        deaths: The file of deaths; or one with the columns age, deaths and exposure.
        exposures: The file of exposures, where there are two.
        sex: "female", "male" or "total", where the files hold more than one.
        year: The calendar year, or several to add together, where the files hold more than one.
        decimal: "." or ",", where a file does not show which is its decimal mark.
        table: The population's name, or enough of its words, where the files hold several.
        age_column: The ages' heading, letter or number, where they are not found.
        header_rows: The header's row or rows, counted from 1, where they are misjudged.
        deaths_column: The heading of the deaths, where they are not found.
        exposures_column: That of the exposures.
    """
    years: list[int | None] = list(dict.fromkeys(year)) if isinstance(year, Iterable) else [year]
    if not years:
        raise InputError.at("year", "must name at least one year")
    asked = Asked(table, sex, decimal=decimal, age_column=age_column, header_rows=header_rows)
    asked.check(())
    unlabelled = () if exposures is None else (None, "unknown")
    second = deaths if exposures is None else exposures
    ages, died = _counts(deaths, ("deaths", *unlabelled), deaths_column, asked, years)
    exposed_ages, exposed = _counts(
        second, ("exposures", *unlabelled), exposures_column, asked, years
    )
    if ages != exposed_ages:
        raise InputError.at(
            "exposures",
            f"cover ages {exposed_ages[0]} to {exposed_ages[-1]}, but the deaths cover "
            f"{ages[0]} to {ages[-1]}",
        )
    if died.sum() > exposed.sum() and ages[0] < 90:
        doubt(
            "deaths", "are more than the exposures; are they the right way round, and in one unit?"
        )
    age_array = np.array(ages, dtype=np.int64)
    age_array.flags.writeable = False
    return DeathsAndExposures(age_array, died, exposed)
