"""A column of values by age, as every format of table comes down to."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.errors import InputError, doubt
from tp2.io._rates import settled
from tp2.io.ages import band_of, is_total, whole_ages
from tp2.io.grid import Column
from tp2.io.grid.cells import is_dash
from tp2.io.mortality.words import Word
from tp2.io.said import Finding, Said
from tp2.io.vocabularies import PERIOD, UNIT
from tp2.io.wording import fold

NOT_BY_AGE = "only tables by age can be read, since only rates by age are used"
_BANDS = '; for bands, set interpolate to "step" (or to "spread", if each chance is over its band)'
_SHARE_OF = re.compile(r"(?:%|per ?cent|pct) (?:of|d[aeiou]|de[lrs]|della|van|von|av|af) ")
# Such words show that a period is that of a payment, and not of the rates.
_PAYING = re.compile(
    r"\bpa(?:id|y)|premium|pensions\b|zahl(?:ung|bar)|gezahlt|verse|betaal|\bpag[ao]"
)


@dataclass(frozen=True)
class Series:
    """Values by age, not yet converted, and what the file says that they are.

    Attributes:
        name: What tells it from the file's other tables, apart from sex and year.
        pieces: Its columns of ages and of values; more than one pair if the table is folded.
        sex: "female", "male" or "total".
        measure: "q", "l", "p", "force", "improvement", "deaths", "exposures" or "derived";
            "unknown" where the heading casts doubt.
        year: The year, where the file gives one.
        born: Whether that is a year of birth.
        label: All that the file calls it, by which it may also be asked for.
        said: The texts that may give its unit and period.
        unit: The unit that its format fixes.
        content: Its type of content, in a format that has those.
        abridged: Whether the file says that each value spans several ages.
        ages_guessed: Whether nothing but their values shows the ages to be ages.
        doubts: What to warn of, if it is read.
        fault: Why it cannot be read. This matters only if it is asked for.
    """

    name: str
    pieces: tuple[tuple[Column, Column], ...]
    sex: Word = field(default_factory=Word)
    measure: Word = field(default_factory=Word)
    year: int | None = None
    born: bool = False
    label: str = ""
    said: Said | None = None
    unit: str | None = None
    content: str = ""
    abridged: bool = False
    ages_guessed: bool = False
    doubts: tuple[str, ...] = ()
    fault: InputError | None = None

    @property
    def values(self) -> Column:
        """The first column of values."""
        return self.pieces[0][1]

    @property
    def place(self) -> str:
        """The file, sheet and column."""
        return self.values.grid.place(None, self.values.name or self.values.index)

    @property
    def last_age(self) -> int:
        """The oldest age that a row with a value names, alone or as the end of its band."""
        cells = (
            cell for ages, values in self.pieces for cell in ages.take(~values.nones()).cells()
        )
        return max((band[1] for band in map(band_of, cells) if band), default=0)

    def numbers(self) -> tuple[Integers, Floats]:
        """The ages and the values as they are written, whatever they hold."""
        return self.by_age(lambda column: column.numbers(infinite=True), None, bands=True)

    def by_age(
        self, convert: Callable[[Column], Floats], gaps: str | None = "", *, bands: bool = False
    ) -> tuple[Integers, Floats]:
        """The ages in rising order, and what `convert` makes of the values at them.

        Args:
            convert: From a column to its numbers.
            gaps: What to add to the fault of a missing age; None if ages may be missing.
            bands: Whether a row may be labelled by a band of ages, of which the first is given.
        """
        if not (pieces := list(self._filled(gaps is None, bands))):
            raise InputError.at(self.place, "is empty")
        ages = np.concatenate([found for found, _, _ in pieces])
        steps = np.diff(ages)
        for step in np.flatnonzero(steps <= 0 if gaps is None else steps != 1)[:1]:
            before, age = ages[step : step + 2]
            cells, at = [(c, i) for _, c, _ in pieces for i in range(len(c))][step + 1]
            raise InputError.at(
                cells.place(at),
                f"age {age} is given twice"
                if age <= before
                else f"age {age} follows age {before}; every age between needs a row{gaps}",
            )
        return ages, np.concatenate([convert(values) for _, _, values in pieces])

    def _filled(self, sparse: bool, bands: bool) -> Iterator[tuple[Integers, Column, Column]]:
        """Each piece from its first value to its last; or, if `sparse`, only where it has one."""
        for ages, values in self.pieces:
            empty = values.blanks() if self.content else values.nones()
            if self.measure.value in ("deaths", "exposures", "improvement"):
                # Here a dash is 0, and the rows that it stands in are part of the table.
                empty &= ~values.where(is_dash)
            if not len(rows := np.flatnonzero(~empty)):
                continue
            rows = rows if sparse else np.arange(rows[0], rows[-1] + 1)
            counts, last = self.measure.value in ("deaths", "exposures"), ages.cell(int(rows[-1]))
            if counts and len(rows) > 1 and is_total(last, values.take(rows)):
                rows = rows[:-1]
            found = whole_ages(ages.take(rows), bands=bands, advice=_BANDS * (not counts))
            order = np.argsort(found, kind="stable")
            if bands:
                ends = [(band_of(cell) or (0, 0))[1] for cell in ages.take(rows[order]).cells()]
                gap = np.append(found[order][1:] - ends[:-1], 1)
                joined = (gap == 0) | (gap == 1) | (ends == found[order])
                ages.take(rows[order]).require(joined, "does not end where the next band starts")
            yield found[order], ages.take(rows[order]), values.take(rows[order])


def unit_of(series: Series, stated: str | None, *, deaths: bool = False) -> str | None:
    """The unit of a series of rates. One that only a title or a note suggests is asked about."""
    if series.unit or series.said is None:
        return settled("unit", stated, series.unit, series.place)
    found = series.said.find(UNIT)
    if found and found.value != "decimal" and not series.values.has_percent_signs:
        return _scaled_unit(series, found, stated, deaths)
    return series.said.settle("unit", stated, UNIT) if found and found.firm else stated


def _scaled_unit(series: Series, found: Finding, stated: str | None, deaths: bool) -> str | None:
    """The unit of plain numbers, of which some text names one other than decimals."""
    if stated == found.value or (stated and not found.firm):
        return stated
    small = np.abs(series.numbers()[1]).max() <= 1
    # In that unit nobody would die, so it is of something else, such as the number born.
    if deaths and small and series.last_age >= 85:
        if found.firm and not stated:
            doubt(series.place, f"is too small for the unit in {found}, so is read as decimals")
        return stated
    if found.firm and small and _SHARE_OF.search(fold(found.text)):
        if not stated:
            cause = f"is read as per cent, but {found} may mean a share of something else; set unit"
            doubt(series.place, cause)
        return stated or found.value
    if found.firm:
        return settled("unit", stated, found.value, series.place)
    cause = f'has no unit, but {found} suggests one; set unit to "{found.value}" or "decimal"'
    raise InputError.at(series.place, cause)


def doubt_period(said: Said | None) -> None:
    """Warn of rates that the file says are for less than a year."""
    found = said.find(PERIOD) if said else None
    if said and found and found.value != "yearly" and not _PAYING.search(fold(found.text)):
        period = found.value.replace("_", "-")
        doubt(said.place, f"{found} suggests {period} rates, but they are taken as yearly")
