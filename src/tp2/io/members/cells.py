"""Converting a member file's columns, so that one bad cell does not hide the next."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Floats, Texts
from tp2.errors import Faults, doubt
from tp2.io.grid import Cell, Column, ErrorCell, key, parse_number, text_of
from tp2.io.grid.cells import is_none
from tp2.io.grid.dates import has_short_year, ordinals, parse_month, readings
from tp2.io.grid.days import order_shown
from tp2.io.members.names import DAY, MONTH, YEAR
from tp2.io.members.options import Options
from tp2.io.members.words import SPELLINGS, bare, meanings
from tp2.io.periods import years_between
from tp2.io.wording import fold
from tp2.members.members import LARGEST, LARGEST_AMOUNT

Mask = NDArray[np.bool_]
Days = NDArray[np.datetime64]
_BAND = re.compile(
    rf"(\d{{1,3}})[ _]*(?:-|\u2013|\u2014|to|bis|tot|a|à)[ _]*(\d{{1,3}})(?: ?(?:{YEAR}))?",
    re.IGNORECASE,
)
_DURATION = re.compile(
    rf"(?:(\d{{1,3}}) ?(?:{YEAR}|[yaj])\b\W*(?:and |et |und |en |y |e )?)?"
    rf"(?:(\d{{1,4}}) ?(?:{MONTH}|month|m)\b\W*(?:and )?)?(?:(\d{{1,5}}) ?(?:{DAY}|d))?"
)
_OPEN_BAND = re.compile(r"\d ?\+|[<>≤≥]|under|over|less|more|above|below|\bup\b", re.IGNORECASE)
_NOTHING = ("-", "\u2013", "n/a", "na", "null", "none")
# Payroll systems end what has not ended in the year 9999.
_NEVER = re.compile(r"9999-?12-?31.*|(?:31.12|12.31).9999")
_DATES_SAMPLED = 500
_DOUBTFUL_D = 'could be deferred, dependant or dead; say which, as in codes.status.D = "deferred"'


def band_value(cell: Cell, codes: Mapping[Any, Any]) -> float | None:
    """What the user says a label stands for; else the middle of a band such as 25-29."""
    text = text_of(cell)
    for code, value in codes.items():
        if str(code).strip().casefold() == text.casefold():
            return float(value)
    ends = _BAND.fullmatch(text)
    return (int(ends[1]) + int(ends[2])) / 2 if ends and int(ends[1]) < int(ends[2]) else None


def duration(cell: Cell) -> float | None:
    """The years in a cell such as "10 years 6 months" or "10y6m"."""
    parts = _DURATION.fullmatch(re.sub(r"(?<=[a-z])(?=\d)", " ", fold(text_of(cell)[:60])))
    if not parts or not any(parts.groups()):
        return None
    years, months, days = (int(part or 0) for part in parts.groups())
    return years + months / 12 + days / 365.25


def date_order(columns: Iterable[Column]) -> str | None:
    """The order of day and month that the first dates of a table's columns show."""
    cells = [c for column in columns for c in column.take(slice(_DATES_SAMPLED)).distinct.values]
    return order_shown(*ordinals(cells).T)


def is_open_band(cell: Cell) -> bool:
    """Whether a cell is a band with one end only, such as "65+"."""
    text = text_of(cell)
    return bool(_OPEN_BAND.search(text) and re.search(r"\d", text))


class Converter:
    """Converts the columns of one table, recording each fault and marking its row as `bad`."""

    def __init__(self, size: int, options: Options, faults: Faults) -> None:
        self.options, self.faults = options, faults
        self.bad = np.zeros(size, dtype=np.bool_)
        self.notes: list[str] = []
        self.date_order: str | None = None

    def trial(self) -> Converter:
        """One that keeps its faults to itself, for a column that the file can do without."""
        other = Converter(len(self.bad), self.options, Faults())
        other.date_order = self.date_order
        return other

    def require(self, column: Column, good: Mask, cause: str | Callable[[Cell], str]) -> None:
        """Record a fault for each cell that is not `good`."""
        self.bad |= ~good
        with self.faults.catching():
            column.require(good, cause)

    def numbers(self, column: Column, name: str, *, optional: bool) -> Floats:
        """A column of numbers within the range that `name` allows; NaN where there is none."""
        codes, blank = self.options.codes.get(name, {}), np.nan if optional else None
        values, dash = None, 0 if name == "count" and not optional else None
        if not codes and not (optional and self.options.missing):
            with Faults().catching():
                values = column.numbers(blank=blank, dash=dash)
        if values is None:
            values = self._awkward_numbers(column, name, blank)
        with np.errstate(over="ignore"):
            values *= self.options.multiply.get(name, 1.0)
        most = LARGEST.get(name, LARGEST_AMOUNT)
        self.require(column, ~(values < 0), "must not be negative")
        too_large = "is too large" if most == LARGEST_AMOUNT else f"must be at most {most}"
        too_large += "; if it is not in years, set multiply.service" * (name == "service")
        self.require(column, ~(values > most), too_large)
        # A figure that is refused takes no part in later sums, where it could overflow.
        values[np.abs(values) > LARGEST_AMOUNT] = np.nan
        if name == "retirement_age":
            self.require(column, ~(values > np.floor(values)), "must be a whole age")
        if column.has_percent_signs:
            self.require(column, column.where(lambda c: "%" not in text_of(c)), "is a percentage")
        return values

    def _awkward_numbers(self, column: Column, name: str, blank: float | None) -> Floats:
        """Numbers among bands, words for "none", or faults. Only the odd cells are looked at."""
        nothing = {*_NOTHING, *(str(word).casefold() for word in self.options.missing)}
        codes = self.options.codes.get(name, {})
        banded = name in ("age", "service") or bool(codes)
        read = column.grid.store.numerals(column.index, column.rows)
        numeric = np.isfinite(read.point) | np.isfinite(read.comma)
        marks = [mark for word in nothing if (mark := parse_number(word)) is not None]
        special = np.isin(read.point, marks) | np.isin(read.comma, marks)
        special &= name in self.options.money
        values, plain = np.full(len(column), np.nan), np.ones(len(column), dtype=np.bool_)
        odd = np.flatnonzero(~numeric | bool(codes))
        if blank is not None:
            plain = ~special
            plain[odd] &= ~column.take(odd).where(lambda c: text_of(c).casefold() in nothing)
            odd = odd[plain[odd]]
        if banded:
            cells = column.take(odd).cells()
            values[odd] = list(map(functools.cache(lambda cell: band_value(cell, codes)), cells))
            if not np.isnan(values).all():
                self.notes.append(f"Each band of {name} is taken at its middle, or as in codes.")
            spans = np.array(list(map(functools.cache(duration), cells)), dtype=np.float64)
            values[odd] = np.where(np.isnan(values[odd]), spans, values[odd])
            plain &= np.isnan(values)
            closed = np.ones(len(column), dtype=np.bool_)
            closed[odd] = ~(plain[odd] & column.take(odd).where(is_open_band))
            cause = f"is a band with no middle; give the value that it stands for in codes.{name}"
            self.require(column, closed, cause)
            plain &= closed
        found = self._salvage(
            column,
            lambda part: part.numbers(blank=blank),
            lambda: numeric | (blank is not None and column.blanks()),
            np.nan,
            plain,
        )
        return np.where(plain, found, values)

    def dates(self, column: Column, years: tuple[int, int], *, optional: bool = False) -> Days:
        """A column of dates; NaT where there is none. A year or a month is taken at its middle.

        A two-digit year is read if just one of `years`, counted from the valuation's, ends so.
        """
        today = self.options.valuation_date
        assert today is not None
        wanted = None
        if optional:
            wanted = ~column.where(lambda c: is_none(c) or _NEVER.fullmatch(text_of(c)))
        first = column.take(slice(_DATES_SAMPLED))
        cells = [cell for cell in first.distinct.values if not is_none(cell)]
        by_year = bool(cells) and all(re.fullmatch(r"(?:19|20)\d\d", text_of(c)) for c in cells)
        if rough := by_year or (cells and all(map(parse_month, cells))):
            period = "year" if by_year else "month"
            self.notes.append(f"Each {period} in {column.name!r} is taken at its middle.")

        def convert(part: Column) -> Days:
            if by_year:
                found = part.whole_numbers()
                part.require((found >= 1800) & (found <= today.year + 100), "is not a year")
                starts = np.datetime64("0000") + found
                days = starts.astype("datetime64[D]") + 182
            else:
                window = today.year + years[0], today.year + years[1]
                middle = "middle" if rough else None
                days = part.dates(order=self.date_order, years=window, month_day=middle)
                starts = days.astype("datetime64[M]") if rough else days
            now = np.datetime64(today, "D")
            return np.where((starts <= now) & (days > now), now, days) if rough else days

        return self._salvage(
            column,
            convert,
            lambda: column.where(lambda c: any(readings(c)) or has_short_year(c)),
            np.datetime64("NaT", "D"),
            wanted,
        )

    def years_to_valuation(self, days: Days) -> Floats:
        """The years from each day to the valuation date."""
        if not len(days):
            return np.empty(0)
        # There are far fewer days than members.
        every = np.arange(days.min(), days.max() + 1)
        years = years_between(every, np.datetime64(self.options.valuation_date, "D"))
        found: Floats = years[(days - every[0]).astype(np.int64)]
        return found

    def ages_from_births(self, column: Column) -> Floats:
        """Exact ages on the valuation date."""
        today, born = self.options.valuation_date, self.dates(column, (-110, 0))
        if column.take(slice(_DATES_SAMPLED)).has_day_numbers:
            epoch = f"{column.grid.store.epoch:%d %B %Y}".lstrip("0")
            self.notes.append(f"Dates of birth that are numbers count the days from {epoch}.")
        if self.bad.any():
            born[np.isnat(born)] = today
        ages = self.years_to_valuation(born)
        self.require(column, ages >= 0, f"is after the valuation date, {today}")
        self.require(column, ages <= LARGEST["age"], f"is over {LARGEST['age']} years ago")
        return ages

    def words(self, column: Column, name: str, blank: str | None) -> Texts:
        """A column of sexes or statuses, in tp2's words."""
        cells, codes = column.distinct, self.options.codes.get(name, {})
        known = meanings(cells.values, name, column.name, codes)
        words = [
            blank if cell == "" else None if isinstance(cell, ErrorCell) else known.get(key(cell))
            for cell in cells.values
        ]
        if None in words:
            hint = f"is not a {name} that tp2 knows; say in codes.{name} which it is: "
            hint += ", ".join(SPELLINGS[name])
            hint += "; or leave such rows out with skip_rows" * (name == "status")
            self.require(
                column,
                np.array([word is not None for word in words])[cells.codes],
                lambda cell: _DOUBTFUL_D if (name, key(cell)) == ("status", "d") else hint,
            )
        only_m = len(words) > 0 and set(map(key, cells.values)) - {""} == {"m"} and not codes
        if only_m and name == "sex" and bare(column.name) in ("sexo", "genero"):
            cause = "has only M, which is taken as male; if it is mujer or mulher, set codes.sex.M"
            doubt(column.grid.place(None, column.name), cause)
        return np.array([word or "" for word in words], dtype=np.str_).take(cells.codes)

    def texts(self, column: Column) -> Texts:
        """A column of labels."""
        return self._salvage(
            column,
            lambda part: part.texts(blank=""),
            lambda: column.where(lambda cell: not isinstance(cell, ErrorCell)),
            "",
        )

    def _salvage(
        self,
        column: Column,
        convert: Callable[[Column], NDArray[Any]],
        find_sound: Callable[[], Mask],
        filler: Any,
        wanted: Mask | None = None,
    ) -> NDArray[Any]:
        """Convert the `wanted` cells (all by default); after a fault, those that are sound."""
        chosen = np.ones(len(column), dtype=np.bool_) if wanted is None else wanted
        with self.faults.catching():
            return _spread(column, chosen, convert, filler)
        sound = chosen & find_sound()
        with Faults().catching():
            values = _spread(column, sound, convert, filler)
            self.bad |= chosen & ~sound
            return values
        self.bad |= chosen
        return np.full(len(column), filler)


def _spread(
    column: Column, chosen: Mask, convert: Callable[[Column], NDArray[Any]], filler: Any
) -> NDArray[Any]:
    if len(column) and chosen.all():
        return convert(column)
    if not chosen.any():
        return np.full(len(column), filler)
    found = convert(column.take(chosen))
    values = np.full(len(column), filler, dtype=found.dtype)
    values[chosen] = found
    return values
