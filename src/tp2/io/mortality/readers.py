"""Tables of mortality and of other decrements, from any of the formats."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tp2._frozen import Floats
from tp2.errors import Faults, InputError, doubt, gathered_doubts
from tp2.io._choosing import words_of
from tp2.io._rates import as_decimals, settled
from tp2.io.grid import Column, Source
from tp2.io.mortality import between, meaning
from tp2.io.mortality.choosing import choose, in_year, name_of, one_sex, only
from tp2.io.mortality.finding import Asked, find_series
from tp2.io.mortality.parts import ByDurationError
from tp2.io.mortality.series import NOT_BY_AGE, Series, doubt_period, unit_of
from tp2.io.mortality.words import Word
from tp2.mortality import MortalityTable
from tp2.mortality.sexes import women_die_sooner

MEASURES = ("q", "l", "force", "p")
_UNSAID = (None, "unknown")
# No working life is longer, so values from 0 to here may be years of service.
_LONGEST_SERVICE = 50
# Rates of leaving may start high and fall too, but end by this age.
_OLDEST_LEAVER = 75
_YEARS_LIVED = re.compile(r"(?<![^\W\d_n])L[ _]?\(?x")
# Alone these tell a sex only in mortality: in a table of leaving, w is withdrawal.
_INITIALS = {"w": "female", "v": "female", "k": "female", "h": "male"}


def read_mortality(
    path: Source,
    *,
    table: str | None = None,
    sex: str | None = None,
    year: int | None = None,
    measure: str | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    decrement: str = "death",
    interpolate: str | None = None,
    age_column: str | int | None = None,
    header_rows: int | Sequence[int] | None = None,
    entry_age: int | None = None,
) -> MortalityTable:
    """Read one mortality table. Of a select table, the ultimate rates are read.

    The formats are XTbML, the Society of Actuaries' CSV and workbooks, the Human Mortality
    Database, the Office for National Statistics, and plain columns beside a column of ages.

    Args:
        path: The file, or a DataFrame.
        table: The table's name, or enough of its words, where the file holds several.
        sex: "female", "male" or "total", where it holds more than one.
        year: The calendar year or year of birth, where it holds a table for each.
        measure: What the column holds: "q" (the chance of dying within the year), "p" (that of
            living through it), "l" (the number alive) or "force" (constant over the year of
            age). It is needed unless the format, the heading or the title says.
        unit: "percent", "per_mille" and so on, where rates are not decimals and no heading says so.
        decimal: "." or ",", where the file does not show which is its decimal mark.
        decrement: What the table is of: "death", "leaving", "retirement" or "invalidity".
        interpolate: How to fill in missing ages: "linear" or "geometric"; "step", where each
            rate holds until the next row; or "spread", where each chance is over all those years.
        age_column: The ages' heading, letter or number, where they are not found.
        header_rows: The header's row or rows, counted from 1, where they are misjudged.
        entry_age: For the Society of Actuaries' tables by duration, the age in the first year.

    Raises:
        InputError: If the file is bad, or holds several tables that fit; it lists them.

    Warns:
        InputWarning: If the values or the file's words are unlike those of the decrement.
    """
    asked = Asked(
        table, sex, year, measure, unit, decimal, age_column, header_rows, interpolate, entry_age
    )
    return read_table_of(path, asked, decrement)


def read_table_of(path: Source, asked: Asked, decrement: str | None) -> MortalityTable:
    """A table of a decrement; or, with None, of other rates by age, which stand as they are."""
    faults = Faults()
    if decrement is not None:
        faults.choice("decrement", decrement, meaning.DECREMENTS)
    asked.check(("q",) if decrement in (None, "retirement") else MEASURES, faults)
    try:
        found, place = find_series(path, asked)
    except ByDurationError as error:
        cause = f"{error.faults[0].cause}; for those who enter at one age, set entry_age"
        raise InputError.at(error.faults[0].place, cause) from None
    series = _series(found, asked, decrement, place)
    for cause in meaning.content_doubts(series.content, decrement, place):
        doubt(place, cause)
    table = _table(series, asked, decrement, place)
    doubt_period(series.said)
    if series.said and not (asked.unit or asked.scaled):
        series.said.doubt_instruction("set percent in a case, or set unit if the rates are right")
    unlike = list(meaning.rate_doubts(table, decrement))
    if not (asked.unit or series.unit or series.values.has_percent_signs):
        unlike += meaning.unit_doubts(table, decrement, series.said)
    for cause in unlike or meaning.word_doubts(None if series.content else series.said, decrement):
        doubt(series.place, cause)
    if series.born and asked.serving:
        doubt(place, f"is for those born in {series.year}, but serves members of every age")
    if decrement == "death" and asked.sex and table.sex:
        _compare_sexes(table, found, asked, place)
    return table


def _series(found: Sequence[Series], asked: Asked, decrement: str | None, place: str) -> Series:
    """The one series that is asked for, in the measure that serves best."""
    if asked.year is not None and all(series.year is None for series in found):
        # The year may be part of a heading, as in "qx 2020".
        dated = (series for series in found if str(asked.year) in words_of(series.name))
        found = [replace(series, year=asked.year) for series in dated] or found
    names = {series.name.lower() for series in found}
    if decrement == "death" and len(names) == 1 and (sex := _INITIALS.get(names.pop())):
        found = [replace(series, sex=series.sex or Word(sex)) for series in found]
    kinds: tuple[str | None, ...] = ("q", "l", "force", *_UNSAID)
    # A life table's p is used only where nothing else is there.
    if asked.measure == "p" or all(s.measure.value not in kinds for s in found):
        kinds += ("p",)
    sure = asked.measure is not None or decrement != "death"
    chosen = in_year(choose(found, kinds, asked, place, sure), asked.year, place)
    ranks = (asked.measure, *_UNSAID, *MEASURES) if asked.measure else (*MEASURES, *_UNSAID)
    rank = {measure: n for n, measure in reversed(list(enumerate(ranks)))}
    best = min((series.measure.value for series in chosen), key=lambda m: rank.get(m, len(ranks)))
    return only([series for series in chosen if series.measure.value == best])


def _measure(series: Series, asked: Asked, decrement: str | None) -> str:
    """What the values are: by the user's word, the file's, or what is asked for; if they can be."""
    said, as_written = series.measure, decrement in (None, "retirement")
    if as_written and said.firm and said.value not in ("q", "unknown"):
        cause = 'is not headed as a yearly rate; if it is one, head it "rate"'
        raise InputError.at(series.place, cause)
    ages, values = series.numbers()
    percent = series.values.has_percent_signs
    falling = not as_written and np.isfinite(values).all()
    years_left = falling and not percent and meaning.like_years_left(ages, values)
    alive = falling and meaning.like_survivors(values)
    if asked.measure is not None:
        if said.firm and said.value != "unknown" and not (alive and asked.measure in ("l", "p")):
            settled("measure", asked.measure, said.value, series.place)
        if years_left and asked.measure == "l":
            doubt(series.place, "looks like life expectancies or annuity values, not numbers alive")
        return asked.measure
    if said.value in ("l", "p", "force") and not as_written:
        # The number alive starts from a round figure, and the years lived do not.
        if _YEARS_LIVED.search(series.label) and not f"{values[0]:e}".startswith("1.000000"):
            cause = "is read as the number alive, but a life table's Lx is the years lived"
            doubt(series.place, f'{cause}; give lx or qx, or set measure to "l"')
        return said.value
    if falling and unit_of(series, asked.unit, deaths=decrement == "death") in (None, "decimal"):
        if years_left and decrement == "death":
            raise InputError.at(
                series.place,
                "looks like life expectancies or annuity values, from which no table is read; if "
                "it holds something else, set measure",
            )
        headed = said.value == "q" and (said.firm or decrement != "death")
        if alive and headed and values[0] <= 1 and ages[-1] <= _OLDEST_LEAVER:
            doubt(series.place, "falls as survivors do, but is read as rates; set measure")
        elif alive:
            also = ', or to "p" if each is the chance of living a year' * bool(values[0] < 1)
            also += ', or to "q" if they are rates' * bool(values[0] <= 1 and decrement != "death")
            also += ", or set unit if they are rates" * bool(1 < values[0] < 1000)
            raise InputError.at(
                series.place,
                f"falls from {values[0]:g}, as the number alive does and the chance of "
                f'dying does not; set measure to "l"{also}',
            )
    if said.value != "q" and (decrement == "death" or (said.value == "unknown" and falling)):
        raise InputError.at(
            series.place,
            'does not say what it holds; set measure to "q", "l" or "force" (the constant force '
            "over the year of age, which is the central rate)",
        )
    if said.value not in ("q", *_UNSAID):
        doubt(series.place, 'seems not to hold yearly rates; if it does, set measure to "q"')
    return "q"


def _table(series: Series, asked: Asked, decrement: str | None, place: str) -> MortalityTable:
    measure, method = _measure(series, asked, decrement), asked.interpolate
    unit = None if measure == "l" else unit_of(series, asked.unit, deaths=decrement == "death")

    def convert(column: Column) -> Floats:
        if measure == "l":
            return _alive(column)
        rates = as_decimals(column, unit, (-np.inf, np.inf))
        if measure == "force":
            column.require(rates >= 0, "is negative, and so is not a force of mortality")
        else:
            column.require(
                (rates >= 0) & (rates <= 1),
                "is not a chance of dying, from 0 to 1; for other values set measure or unit"
                if decrement == "death"
                else 'is not a yearly rate from 0 to 1; write 5% as 0.05, or set unit to "percent"',
            )
        return 1 - rates if measure == "p" else rates

    chances = measure in ("q", "p")
    if method == "step" and measure == "l":
        raise InputError.at(series.place, 'is of numbers alive; set interpolate to "geometric"')
    advice = between.BANDS if series.abridged else between.EITHER
    ages, values = series.by_age(
        convert,
        None if method else advice if chances and decrement == "death" else between.SPECIMENS,
        bands=method in between.BY_BAND,
    )
    if (
        series.ages_guessed
        and decrement != "death"
        and ages[0] < 2
        and ages[-1] <= _LONGEST_SERVICE
    ):
        cause = f"seems to be by service, and {NOT_BY_AGE}; if it is by age, set age_column"
        raise InputError.at(series.place, cause)
    if method == "spread" and chances:
        values = between.spread(ages, values, series.last_age)
    else:
        if series.abridged and chances and ages[-1] - ages[0] >= len(ages):
            cause = 'is abridged, so each chance may span several years; see interpolate = "spread"'
            doubt(series.place, cause)
        elif chances and (found := meaning.over_several_years(series.said)):
            doubt(series.place, f"is read as yearly chances, but {found} suggests several years")
        values = between.interpolated(ages, values, method, series)
    build = {"l": MortalityTable.from_survivors, "force": MortalityTable.from_forces}
    entry = "" if asked.entry_age is None else f", from entry at {asked.entry_age}"
    table = build.get(measure, MortalityTable)(int(ages[0]), values, name_of(series, place) + entry)
    return replace(table, sex=one_sex(series, asked))


def _alive(column: Column) -> Floats:
    alive = column.numbers()
    falling = (alive >= 0) & (np.diff(alive, prepend=np.inf) <= 0)
    column.require(falling, "is negative, or more than are alive at the age before")
    return alive


def _compare_sexes(
    table: MortalityTable, found: Sequence[Series], asked: Asked, place: str
) -> None:
    """Warn if the file's table for the other sex shows that they may be swapped."""
    other = replace(asked, sex="male" if table.sex == "female" else "female")
    swapped = False
    with suppress(InputError), gathered_doubts():
        twin = _table(_series(found, other, "death", place), other, "death", place)
        swapped = women_die_sooner(*((table, twin) if table.sex == "female" else (twin, table)))
    if swapped:
        doubt(place, "has women's rates above men's throughout; are they the right way round?")
