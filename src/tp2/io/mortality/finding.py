"""The options that the readers share, and the series that a file holds."""

from __future__ import annotations

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from tp2.errors import Faults, InputError
from tp2.io._choosing import words_of
from tp2.io._rates import check_unit
from tp2.io.ages import no_ages
from tp2.io.grid import Grid, Source, Spelling, grids_in, limits, read_bytes, read_grids
from tp2.io.grid.decoding import within_memory
from tp2.io.grid.formats import markup_kind
from tp2.io.mortality import between
from tp2.io.mortality.columns import column_series, sheet_name
from tp2.io.mortality.markup import is_xml
from tp2.io.mortality.series import Series
from tp2.io.mortality.society import export_series, xtbml_series
from tp2.io.mortality.words import Word, sex_of, sex_option
from tp2.mortality.table import OLDEST_AGE


@dataclass(frozen=True)
class Asked:
    """The options that the readers share, as `read_mortality` describes them.

    Attributes:
        serving: The sex that a case needs the table for, where the user has named none.
        scaled: Whether a case multiplies the rates by a factor of the user's.
    """

    table: str | None = None
    sex: str | None = None
    year: int | None = None
    measure: str | None = None
    unit: str | None = None
    decimal: str | None = None
    age_column: str | int | None = None
    header_rows: int | Sequence[int] | None = None
    interpolate: str | None = None
    entry_age: int | None = None
    serving: str | None = None
    scaled: bool = False

    def check(self, measures: Collection[str], faults: Faults | None = None) -> None:
        """Refuse any option that is not one of its choices."""
        faults = Faults() if faults is None else faults
        check_unit(self.unit, faults)
        if self.table is not None and not isinstance(self.table, str):
            faults.add("table", f"must be text, not {self.table!r}")
        if self.measure is not None:
            faults.choice("measure", self.measure, measures)
        if self.interpolate is not None:
            faults.choice("interpolate", self.interpolate, between.METHODS)
        if self.year is not None:
            faults.number("year", self.year, whole=True)
        if self.entry_age is not None:
            faults.number("entry_age", self.entry_age, least=0, most=OLDEST_AGE, whole=True)
        with faults.catching():
            sex_option(self.sex)
        faults.check()


def find_series(source: Source, asked: Asked) -> tuple[list[Series], str]:
    """The series in a source, leaving out sheets that `table` rules out; and its place."""
    with within_memory(source):
        return _found(source, asked)


def _sheets_for(grids: list[Grid], wanted: str | None) -> list[Grid]:
    """The sheets whose names begin the name that is `wanted`; all of them if none does."""
    words = words_of(wanted or "")
    starts = [(grid, words_of(grid.sheet)) for grid in grids]
    return [grid for grid, start in starts if start and words[: len(start)] == start] or grids


def _found(source: Source, asked: Asked) -> tuple[list[Series], str]:
    if isinstance(source, str | os.PathLike):
        data, place = read_bytes(source), os.fspath(source)
        xtbml = is_xml(data) and markup_kind(data) is None
        grids = [] if xtbml else grids_in(data, place, Spelling(asked.decimal))
        found = xtbml_series(data, place, asked.entry_age) if xtbml else []
    else:
        grids, found = read_grids(source, decimal=asked.decimal), []
        place = grids[0].file
    several = len(grids) > 1
    for grid in _sheets_for(grids, asked.table):
        try:
            if grid.store.widths.sum() > limits.RATE_CELLS:
                cause = f"is past the limit of {limits.RATE_CELLS:,} cells for tables by age"
                raise InputError.at(grid.place(), cause)
            exported = export_series(grid, asked.entry_age)
            if not exported and asked.entry_age is not None:
                cause = (
                    "is not a Society of Actuaries table by duration, so entry_age cannot be set"
                )
                raise InputError.at(grid.place(), cause)
            found += exported or column_series(
                grid.headed(asked.header_rows), several, asked.age_column
            )
        except InputError as fault:
            nothing, sex = grid.column(0, []), Word(sex_of(grid.sheet), firm=True)
            found.append(Series(sheet_name(grid, several), ((nothing, nothing),), sex, fault=fault))
    if not found:
        why = [no_ages(max(grids, key=len), asked.age_column).faults[0].cause] if grids else []
        raise InputError.at(place, ": it ".join(["has no table", *why]))
    if found[0].fault and all(series.fault for series in found):
        raise found[0].fault
    # Any list may count up, so a sheet whose ages are a guess gives way to one that heads them.
    headed = [series for series in found if not series.ages_guessed]
    if asked.table is None and any(not series.fault for series in headed):
        return headed, place
    return found, place
