# BROKEN stands in for a value of any type.
# mypy: no-warn-return-any
"""How any section names a table: by a file, or by `{ file = ..., ... }`.

Declare a key as `TableFile`, and pass its value to a function here. Each takes the dotted key,
passes `BROKEN` through, and never raises.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import Field

from tp2.errors import Faults, doubt
from tp2.io.case.reading import Reading, is_broken
from tp2.io.case.schema import BROKEN, Section
from tp2.io.mortality.finding import Asked
from tp2.io.mortality.readers import read_table_of
from tp2.io.mortality.scales import read_scale_of
from tp2.mortality import BySex, ImprovementScale, MortalityTable

T = TypeVar("T", MortalityTable, ImprovementScale)
_SEXES = ("female", "male")
# What the table at each key is of. Any other holds rates that are not chances.
_DECREMENTS = {
    "mortality": "death",
    "benefits.withdrawal": "leaving",
    "benefits.retirement": "retirement",
    "social.invalidity": "invalidity",
}


class _File(Section):
    shorthand = "file"
    file: str | None = None
    table: str | None = None
    sex: str | None = None
    unit: str | None = None
    decimal: str | None = None
    measure: str | None = None
    interpolate: str | None = None
    age_column: str | int | None = None
    header_rows: int | list[int] | None = None


class OneScaleFile(_File):
    """A file, with the options of `read_improvement`."""

    sign: str | None = None


class ImprovementFile(OneScaleFile):
    """A scale for everybody, or one for each sex."""

    female: OneScaleFile | None = None
    male: OneScaleFile | None = None


class OneTableFile(_File):
    """A file with the options of `read_mortality`, or a list of rates; then its adjustments."""

    year: int | None = None
    entry_age: int | None = None
    first_age: int | None = None
    rates: list[float] | None = None
    age_rating: Annotated[int, Field(ge=-30, le=30)] | None = None
    percent: Annotated[float, Field(gt=2, le=1000)] | None = None


class TableFile(OneTableFile):
    """A table for everybody, or one for each sex, which takes the keys that it lacks from here."""

    female: OneTableFile | None = None
    male: OneTableFile | None = None


def table(reading: Reading, key: str, named: OneTableFile, **defaults: Any) -> MortalityTable:
    """One table of rates by age."""
    if named is BROKEN or is_broken(given := defaults | named.given()):
        return BROKEN
    if set(_SEXES) & set(given):
        return reading.fault(key, "must be one table for both sexes")
    found = _table(reading, key, given)
    return found if found is BROKEN or "sex" not in given else replace(found, sex=None)


def tables(
    reading: Reading, key: str, named: TableFile, **defaults: Any
) -> MortalityTable | BySex[MortalityTable]:
    """A table for each sex where the keys or the file give two; else one for everybody."""
    return _by_sex(reading, key, named, _table, defaults)


def improvement(
    reading: Reading, key: str, named: ImprovementFile
) -> ImprovementScale | BySex[ImprovementScale]:
    """An improvement scale for each sex, or one for everybody."""
    return _by_sex(reading, key, named, _scale, {})


def _table(reading: Reading, key: str, given: dict[str, Any]) -> MortalityTable:
    given = dict(given)
    rating, percent = given.pop("age_rating", 0), given.pop("percent", None)
    decrement = next((kind for start, kind in _DECREMENTS.items() if key.startswith(start)), None)

    def reader(path: Path, **options: Any) -> MortalityTable:
        found = read_table_of(path, Asked(**options, scaled=percent is not None), decrement)
        if (entry := options.get("entry_age")) is not None:
            doubt(str(path), f"is for those who enter at {entry}, but serves every member")
        return found

    if not {"rates", "first_age"} & set(given):
        found = reading.read(key, reader, given.pop("file", None), **given)
    elif set(given) - {"sex", "serving"} == {"rates", "first_age"}:
        # The name is what its faults are put under.
        listed = {"first_age": given["first_age"], "rates": given["rates"]}
        found = reading.make(key, MortalityTable, name="rates", **listed)
        found = found if found is BROKEN else replace(found, name="")
    else:
        kind = "" if decrement in (None, "retirement") else " (as q)"
        found = reading.fault(key, f"needs either a file, or first_age and rates{kind} alone")
    if found is not BROKEN and (rating or percent):
        words = [f"rated {rating:+d} years"] * bool(rating) + [f"at {percent or 0:g}%"] * bool(
            percent
        )
        found = reading.make(f"{key}.age_rating", found.rated, years=rating)
        if found is not BROKEN:
            rates = found.scaled(percent / 100).rates if percent else found.rates
            found = replace(found, rates=rates, name=", ".join([found.name, *words]))
    return found


def _scale(reading: Reading, key: str, given: dict[str, Any]) -> ImprovementScale:
    def reader(path: Path, sign: str | None = None, **options: Any) -> ImprovementScale:
        return read_scale_of(path, Asked(**options), sign)

    options = {name: value for name, value in given.items() if name != "file"}
    return reading.read(key, reader, given.get("file"), **options)


def _by_sex(
    reading: Reading,
    key: str,
    named: TableFile | ImprovementFile,
    load: Callable[[Reading, str, dict[str, Any]], T],
    defaults: dict[str, Any],
) -> T | BySex[T]:
    if named is BROKEN or is_broken([named.female, named.male]):
        return BROKEN
    shared, trial = defaults | named.given(*_SEXES), Reading(reading.path, reading.data, Faults())
    pair = []
    for sex, own in zip(_SEXES, (named.female, named.male), strict=True):
        given = {"serving": sex} | shared | (own.given() if own else {})
        place = f"{key}.{sex}" if named.female or named.male else key
        pair.append(BROKEN if is_broken(given) else load(trial, place, given))
        if pair[-1] is not BROKEN and own and own.sex:
            # The user has chosen one sex's table for the other.
            pair[-1] = replace(pair[-1], sex=None)
    if not (named.female or named.male) and sum(one is BROKEN for one in pair) == 1:
        # A file of one sex, named for everybody, serves everybody.
        alone = load(Reading(reading.path, reading.data, Faults()), key, shared)
        if alone is not BROKEN:
            return alone
    with reading.faults.catching():
        trial.faults.check()
    if is_broken(pair):
        return BROKEN
    if pair[0] != pair[1]:
        return BySex(*pair)
    return pair[0] if pair[0].sex == pair[1].sex else replace(pair[0], sex=None)
