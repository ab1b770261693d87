"""Improvement scales, from any of the formats."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.errors import Faults, InputError, doubt
from tp2.io._rates import PLAIN_RATES, UNITS, unit_needed
from tp2.io.grid import Column, Source
from tp2.io.mortality import between, meaning
from tp2.io.mortality.choosing import choose, name_of, one_sex, only
from tp2.io.mortality.finding import Asked, find_series
from tp2.io.mortality.series import Series, doubt_period, unit_of
from tp2.io.mortality.words import Word
from tp2.io.vocabularies import PERIOD, YEARS
from tp2.io.wording import Vocabulary
from tp2.mortality import ImprovementScale, MortalityTable

MEASURES = ("rate", "factor", "force")
SIGNS = ("positive", "negative")
_WIDEST_GAP = 100
_LAMBDA = re.compile(r"lamb?da|λ", re.IGNORECASE)
_SPAN = Vocabulary(
    {
        "several": rf"(?:over|per|sur|uber|en|in|em) (?:[2-9]|10|five|ten) (?:{YEARS})|per decade"
        r"|(?:5|five)-yearly|quinquenn?(?:ial|ale?)|[ck]umul[a-z]+",
        "yearly": PERIOD.words["yearly"],
    }
)
_DATES = Vocabulary({"several": r"(?:19|20)\d\d ?(?:-|to|bis|a|tot) ?(?:19|20)?\d\d(?![-/]\d)"})


def read_improvement(
    path: Source,
    *,
    table: str | None = None,
    sex: str | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    sign: str | None = None,
    measure: str | None = None,
    interpolate: str | None = None,
    age_column: str | int | None = None,
    header_rows: int | Sequence[int] | None = None,
) -> ImprovementScale:
    """Read a scale of yearly falls in mortality, by age or by age and calendar year.

    The formats are XTbML, the Society of Actuaries' CSV and workbooks, and plain columns: age and
    rate; age, year and rate; or ages one way and years the other.

    Args:
        path: The file, or a DataFrame.
        table: The scale's name, or enough of its words, where the file holds several.
        sex: "female" or "male", where it holds both.
        unit: "decimal" or "percent". Without it, or a per cent sign in the file, rates must be
            decimals between -0.15 and 0.15.
        decimal: "." or ",", where the file does not show which is its decimal mark.
        sign: The sign that a fall in mortality has in the file: "positive" or "negative".
        measure: What each value v does to q in a year: "rate" multiplies it by 1 - v, "factor"
            by v, and "force" by exp(-v). It is "rate" unless stated.
        interpolate: How to fill in missing ages: "linear", "geometric" or "step". The first and
            the last fill in missing years too.
        age_column: The ages' heading, letter or number, where they are not found.
        header_rows: The header's row or rows, counted from 1, where they are misjudged.

    Warns:
        InputWarning: If most rates make mortality heavier, and `sign` is not stated.
    """
    asked = Asked(table, sex, None, measure, unit, decimal, age_column, header_rows, interpolate)
    return read_scale_of(path, asked, sign)


def read_scale_of(path: Source, asked: Asked, sign: str | None) -> ImprovementScale:
    """`read_improvement`, with its options gathered."""
    faults = Faults()
    if sign is not None and faults.choice("sign", sign, SIGNS) and asked.measure == "factor":
        faults.add("sign", 'does not apply where measure is "factor"')
    asked.check(MEASURES, faults)
    found, place = find_series(path, asked)
    kinds = ("improvement", None, "unknown")
    found = choose(found, kinds, asked, place, sure=asked.measure is not None)
    first = found[0]
    if first.born:
        raise InputError.at(place, "is by year of birth; a scale must be by calendar year")
    by_year: dict[int | None, list[Series]] = {}
    for series in sorted(found, key=lambda series: series.year or 0):
        by_year.setdefault(series.year, []).append(series)
    first_year, spans, rates = next(iter(by_year)), [], list[Floats]()
    for year, candidates in by_year.items():
        missing = (year or 0) - (first_year or 0) - len(rates)
        if missing and (first_year is None or asked.interpolate not in ("linear", "step")):
            unless = ', unless you set interpolate to "linear" or "step"' * bool(first_year)
            cause = f"has no rates for the year before {year}; every year needs them{unless}"
            raise InputError.at(place, cause)
        if missing > _WIDEST_GAP:
            raise InputError.at(place, f"has no rates for {missing} years before {year}")
        ages, values = _rates(only(candidates), asked, -1 if sign == "negative" else 1)
        spans.append((int(ages[0]), len(values)))
        if spans[-1] != spans[0]:
            raise InputError.at(place, f"has other ages for {year} than for {first_year}")
        if missing:
            end = values if asked.interpolate == "linear" else rates[-1]
            rates.extend(np.linspace(rates[-1], end, missing + 2)[1:-1])
        rates.append(values)
    values = rates[0] if first_year is None else np.column_stack(rates)
    if sign is None and asked.measure != "factor":
        _check_sign(values, first, place)
    if asked.measure is None:
        _check_measure(spans[0][0], rates[0], first, place)
    doubt_period(first.said)
    if first.said and not asked.unit:
        first.said.doubt_instruction("apply it in the file, or set unit if the rates are right")
    name = name_of(first, place, dated=False)
    return ImprovementScale(spans[0][0], values, first_year, name, one_sex(first, asked))


def _rates(series: Series, asked: Asked, sign: int) -> tuple[Integers, Floats]:
    """One year's falls, at every age."""
    unit = unit_of(series, asked.unit)

    def convert(column: Column) -> Floats:
        values = column.numbers(dash=None if asked.measure == "factor" else 0)
        if not column.has_percent_signs:
            if unit is None and asked.measure != "factor":
                _require_plain(column, values)
            values = values / UNITS[unit or "decimal"]
        values = 1 - values if asked.measure == "factor" else sign * values + 0.0
        column.require(np.abs(values) < 0.5, "is not a yearly improvement; 1% is written 0.01")
        return values

    scale = replace(series, measure=Word("improvement"))
    gaps = None if asked.interpolate else between.SPECIMENS
    ages, values = scale.by_age(convert, gaps, bands=asked.interpolate == "step")
    values = between.interpolated(ages, values, asked.interpolate, scale)
    return ages, -np.expm1(-values) if asked.measure == "force" else values


def _require_plain(column: Column, values: Floats) -> None:
    for first in np.flatnonzero(np.abs(values) > PLAIN_RATES[1])[:1].tolist():
        fault = unit_needed(column.place(first), float(values[first])).faults[0]
        factors = ', or set measure to "factor" if q is multiplied by it each year'
        raise InputError.at(
            fault.place, fault.cause + factors * bool((abs(values - 1) < 0.1).all())
        )


def _check_sign(rates: Floats, series: Series, place: str) -> None:
    """A published scale that shortens every life is refused. A user's own may be a stress."""
    share = meaning.worsening(rates)
    cause = (
        f"has {'only' if share == 1 else 'mostly'} negative rates, which shorten lives, so the "
        'sign may be the other way; set sign to "negative" if a fall in mortality is written '
        'below 0, or to "positive" to take them as they stand'
    )
    if share > 0.9 and series.content:
        raise InputError.at(place, cause)
    if share > 0.5 and rates.mean() < 0:
        doubt(place, cause)


def _check_measure(first_age: int, rates: Floats, series: Series, place: str) -> None:
    if _LAMBDA.search(series.label):
        doubt(place, 'is of trends, which may act as exp(-v); set measure to "force" or "rate"')
    found = series.said.find(_SPAN) if series.said else None
    if series.said and series.year is None and not series.said.findings(_SPAN):
        found = series.said.find(_DATES)
    if found and found.value == "several" and (found.firm or rates.max() > 0.04):
        doubt(
            place, f'{found} suggests several years; if each rate is yearly, set measure to "rate"'
        )
    if (rates >= 0).all() and meaning.like_mortality(
        MortalityTable(first_age, rates), to_old_age=False
    ):
        doubt(place, 'rises with age as mortality does; if it is a scale, set measure to "rate"')
