"""Finding the column of terms or times: by the user's word, by its heading, or from the data."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from tp2._frozen import Floats
from tp2.errors import InputError, doubt
from tp2.io.grid import Cell, Column, Grid, Records, dates, key, listed, text_of
from tp2.io.grid.numbers import readings
from tp2.io.grid.shapes import is_figure
from tp2.io.grid.sheet import letters
from tp2.io.terms import (
    A_YEAR,
    UNIT_WORDS,
    marked_number,
    term_in_years,
    terms_in,
    unit_in,
    unit_of,
)
from tp2.io.wording import fold
from tp2.io.year_parts import with_months

_TERM_WORDS = (
    r"terms?|maturit(?:y|ies|e|es|a|at|ade)|tenors?|duration|horizon(?:te?)?|time|ttm"
    r"|(?:rest)?laufzeit(?:en)?|falligkeit|duree|echeances?|terme|looptijd(?:en)?|termijn|plazos?"
    r"|vencimi?ento|prazo|scadenz[ae]|durata|loptid|lobetid|lopetid|maturiteetti"
)
_FILLERS = r"in|to|of|en|em|de|du|da|di|a|al|i|bis|zur|no|number|remaining|residu[ae]l(?:le)?|t|n"
_TERMS_IN = re.compile(
    rf"\b(?:{_TERM_WORDS})(?:(?: [a-z]+){{0,2}} (?:in|en|em|i) | ?[(:] ?(?:in )?)"
    rf"({'|'.join(UNIT_WORDS.values())})\b"
)
_OTHER_THINGS = re.compile(
    r"\b(?:ages?|alter|leeftijd|edad|eta|idade|alder|rates?|yields?|taux|zins|rente|tipo|tasso"
    r"|taxa|amounts?|payments?)\b|%"
)
_SAMPLE = 300


def number_in(cell: Cell) -> float | None:
    """A cell's number, with a decimal point if that can be."""
    return next((number for number in readings(cell) if number == number), None)


def is_day(cell: Cell) -> bool:
    """Whether a cell is a date or a month."""
    return bool(any(dates.readings(cell)) or dates.parse_month(cell) or dates.has_short_year(cell))


def is_term(cell: Cell) -> bool:
    """Whether a cell could be a term: a number that is no calendar year, or text like 6M."""
    if (number := number_in(cell)) is not None:
        return number < 1800 and "%" not in text_of(cell)
    return term_in_years(cell) is not None or marked_number(cell) is not None


def term_heading(heading: Cell) -> int | None:
    """How surely a heading is that of terms; None if it is not.

    It is 0 for "Term (in years)", 1 for "Term (months)", 2 for "Year", 3 for "Month", and 4 for
    "Duration", which may be something else.
    """
    if not isinstance(heading, str) or len(heading) > 60:
        return None
    words = re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)))
    if words in (["t"], ["n"]):
        return 2
    words = [word for word in words if not re.fullmatch(_FILLERS, word)]
    others = [word for word in words if not re.fullmatch(_TERM_WORDS, word)]
    if not words or None in (units := {unit_of(word) for word in others}):
        return None
    if others == words and max(map(len, words)) == 1:
        return None
    if words in (["duration"], ["time"], ["horizon"]):
        return 4
    return 2 * (others == words) + bool(units - {"years"})


def mostly(column: Column, test: Callable[[Cell], object]) -> bool:
    """Whether at least half of the first filled cells pass a test."""
    column = column.take(slice(_SAMPLE))
    filled = column.take(~column.blanks())
    return len(filled) > 0 and bool(filled.where(test).mean() >= 0.5)


@dataclass(frozen=True)
class Search:
    """How to find one column.

    Attributes:
        option: The option that names it.
        stated: That option's value: a heading, or a column's letter.
        rank: How good a heading is, from 0; None if it is not a known one.
        fits: Whether a cell can be in the column.
    """

    option: str
    stated: str | None = None
    rank: Callable[[Cell], int | None] = term_heading
    fits: Callable[[Cell], bool] = is_term

    def __post_init__(self) -> None:
        if not isinstance(self.stated, str | None):
            raise InputError.at(self.option, f"must be text, not {self.stated!r}")

    def rounds(self, grids: list[Grid]) -> Iterator[list[tuple[Records, int]]]:
        """The tables that each way of looking finds, with their columns; the surest first."""
        for look in (self._by_heading, partial(self._by_heading, filled=False), self._by_data):
            if found := list(filter(None, map(look, grids))):
                yield found

    def not_found(self, grids: list[Grid], place: str, cause: str) -> InputError:
        """The fault of a file in which nothing is found."""
        rows = (grid.row(row) for grid in grids for row in grid.header_choices())
        widest: list[Cell] = max(rows, key=len, default=[])
        if not (headings := listed(map(text_of, widest))):
            return InputError.at(place, "is empty")
        if self.stated is not None:
            cause = f"has no column named {self.stated!r} beside a column of numbers"
        return InputError.at(place, f"{cause}; set {self.option} to one of {headings}")

    def _by_heading(self, grid: Grid, *, filled: bool = True) -> tuple[Records, int] | None:
        """The table, and the column with the best heading. If `filled`, its cells must fit."""
        found: list[tuple[int, int, int]] = []
        top = grid.top_rows()
        for row in grid.header_choices():
            cells = grid.row(row)
            if any(self.fits(grid.cell(row, index)) for *_, index in found):
                break
            below = [other for other in top if other > row][:4]
            if _is_title(grid, row, below) and (not filled or len(cells) > 1):
                continue
            for index, cell in enumerate(cells):
                rank = self._rank(cell)
                if rank is not None and (
                    not filled or any(self.fits(grid.cell(int(r), index)) for r in below)
                ):
                    found.append((rank, -row, index))
        if not found:
            return None
        rank, row, _ = min(found)
        table = grid.table_at(-row)
        return table, self._only(table, [index for *at, index in found if at == [rank, row]])

    def _by_data(self, grid: Grid) -> tuple[Records, int] | None:
        """The table, and the column that the user names by letter or whose cells are terms."""
        if (row := self._above_data(grid)) is None:
            return None
        table = grid.table_at(row)
        columns = range(max(len(table.header), len(grid.row(int(table.rows[0])))))
        if self.stated is not None:
            return next(((table, i) for i in columns if letters(i) == self.stated.upper()), None)
        fitting = [index for index in columns if mostly(table[index], self.fits)]
        worded = [i for i in fitting if not mostly(table[i], lambda c: number_in(c) is not None)]
        found = worded or [index for index in fitting if _counts_time(table, index)]
        if len(found) == 2 and len(columns) == 2:
            found = found[:1]
        return (table, self._only(table, found)) if found else None

    def _rank(self, cell: Cell) -> int | None:
        if self.stated is None:
            return self.rank(cell)
        return 0 if cell != "" and key(cell) == key(self.stated) else None

    def _above_data(self, grid: Grid) -> int | None:
        def is_data(row: int) -> bool:
            cells = [cell for cell in grid.row(row) if cell != ""]
            values = [self.fits(cell) or number_in(cell) is not None for cell in cells]
            return sum(values) >= 2 and any(map(self.fits, cells))

        choices, top = grid.header_choices(), grid.top_rows()
        first = next((row for row in top if row > min(choices, default=0) and is_data(row)), None)
        above = [row for row in choices if first is not None and row < first]
        if not above or len(grid.row(above[-1])) < 2:
            return None
        return None if self.fits(grid.cell(above[-1], 0)) else above[-1]

    def _only(self, table: Records, found: list[int]) -> int:
        if len(found) > 1:
            headings = [table.heading(index).full for index in found]
            names = listed(
                text if text and headings.count(text) == 1 else letters(index)
                for index, text in zip(found, headings, strict=True)
            )
            cause = f"does not show which column holds the terms; set {self.option} to one of "
            raise InputError.at(table.grid.place(table.header_row), cause + names)
        return found[0]


def _is_title(grid: Grid, row: int, below: Sequence[int]) -> bool:
    """Whether a row is a lone word, or is like "Date: 31 March 2025" over a row of names."""
    cells = [cell for cell in grid.row(row) if cell != ""]
    names = grid.row(below[0]) if below else []
    labelled = len(cells) == 2 and is_figure(cells[1]) and not any(map(is_figure, names))
    return len(cells) == 1 or labelled


def unit_around(table: Records) -> str | None:
    """The unit of the terms in a title or note such as "Maturities are in months"."""
    found = (_TERMS_IN.search(fold(text[:1000])) for text in (*table.titles, *table.notes))
    return next((unit_of(match[1]) for match in found if match), None)


def terms_of(table: Records, index: int, stated: str | None, option: str) -> Floats:
    """A column's terms in years. Its heading, a column beside it or a title may give the unit."""
    column, heading = table[index], table.heading(index).full
    # A last row with only a term, such as "30 years", looks like a note.
    for row in table.note_rows.tolist():
        if term_in_years(cell := table.grid.cell(row, index)):
            doubt(table.grid.place(row), f"has {cell!r} with no value beside it, and is left out")
    if not (stated or unit_in(heading)):
        beside = table[index + 1]
        if beside.take(slice(_SAMPLE)).where(_unit_alone).all():
            units = [A_YEAR.get(_unit_alone(cell) or "", 0) for cell in beside.distinct.values]
            a_year = np.array(units)[beside.distinct.codes]
            beside.require(a_year > 0, "is not a unit of time")
            terms: Floats = column.numbers() / a_year
            return terms
        stated = unit_around(table)
    terms = terms_in(column, heading, stated, option)
    return terms if stated or unit_in(heading) != "years" else with_months(table, index, terms)


def _unit_alone(cell: Cell) -> str | None:
    return unit_of(fold(cell)) if isinstance(cell, str) else None


def _counts_time(table: Records, index: int) -> bool:
    """Whether bare numbers are whole months or calendar years, under no other thing's name."""
    if _OTHER_THINGS.search(fold(table.heading(index).full)):
        return False
    numbers = np.array([number_in(c) for c in table[index].take(slice(_SAMPLE)).cells()], float)
    numbers = numbers[np.isfinite(numbers)]
    if len(numbers) < 2 or np.abs(numbers).max() > 2400 or numbers.max() < 1:
        return False
    if numbers.min() >= 1990 and numbers.max() <= 2200 and set(np.diff(numbers)) <= {0, 1}:
        return True
    in_months = np.abs(12 * numbers - np.round(12 * numbers)) < 0.045
    in_range = numbers.max() <= 360 or numbers.min() >= 1800
    steps = np.sign(np.diff(numbers))
    return bool(in_range and in_months.mean() >= 0.75 and abs(steps.mean()) >= 1 / 3)
