"""Long tables, in which columns of labels say which table each row is from."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from tp2._frozen import Integers
from tp2.io.grid import Column, Records, text_of
from tp2.io.grid.cells import is_none
from tp2.io.grid.shapes import is_figure
from tp2.io.mortality.words import BIRTH_YEARS, measure_of, sex_of, sexes_among
from tp2.io.wording import fold

_SEX = re.compile(r"sex[eo]?|gender|geschlecht|geslacht|sesso|genero|kon|kjonn")
_YEAR = re.compile(r"(?:calendar )?year")


@dataclass(frozen=True)
class Group:
    """The rows of one table, and what their labels say of it."""

    positions: Integers
    sex: str | None = None
    year: int | None = None
    measure: str | None = None
    name: str = ""
    labels: tuple[str, ...] = ()


@dataclass(frozen=True)
class Keys:
    """The columns of labels in a table.

    Attributes:
        sex: The column of sexes.
        year: The column of years.
        names: Others that tell tables apart.
        labels: Those that say nothing more.
        born: Whether the years are of birth.
    """

    sex: int | None
    year: int | None
    names: list[int]
    labels: list[int]
    born: bool

    @property
    def columns(self) -> set[int | None]:
        """All of them."""
        return {self.sex, self.year, *self.names, *self.labels}


def _texts(column: Column) -> list[str]:
    return [text_of(cell) for cell in column.distinct.values]


def _crossed(codes: Integers, column: Column) -> Integers:
    """A code for each pair of a code and a cell."""
    cells = column.distinct
    pairs = codes * len(cells.values) + cells.codes
    if pairs.max() > 4 * len(pairs):
        return np.unique(pairs, return_inverse=True)[1]
    # Counting is quicker than sorting.
    ranks: Integers = np.cumsum(np.bincount(pairs) > 0)[pairs] - 1
    return ranks


def _is_text(column: Column) -> bool:
    if is_figure(column.cell(0)):
        return False
    cells = column.distinct.values
    return not any(map(is_figure, cells)) and not all(map(is_none, cells))


def _are_whole(column: Column, pattern: str = r"\d{1,9}") -> bool:
    # The first cell rules out most columns, before their distinct values are looked for.
    parts = (column.take(slice(1)), column)
    return all(re.fullmatch(pattern, text) for part in parts for text in _texts(part))


def _sexes(column: Column) -> list[str | None]:
    texts = _texts(column)
    known = sexes_among(texts)
    return [sex_of(text, known) for text in texts]


def find_keys(table: Records, ages: Column, columns: Sequence[int]) -> Keys:
    """Which columns are labels: by their headings, or because they part rows of the same age."""
    headed = {index: fold(table.header[index]) for index in columns}
    texts = [index for index in columns if _is_text(table[index])]
    sex = next((i for i in texts if _SEX.fullmatch(headed[i]) and any(_sexes(table[i]))), None)
    if sex is None:
        sex = next((index for index in texts if all(_sexes(table[index]))), None)
    year = next((index for index in columns if _YEAR.fullmatch(headed[index])), None)
    if year is not None and not _are_whole(table[year].take(slice(1))):
        year = None
    codes, names = ages.distinct.codes, []
    for index in (sex, year):
        codes = codes if index is None else _crossed(codes, table[index])
    # The last column of figures is never a label: some column must hold the values.
    figures = [index for index in columns if index not in texts and index != year][:-1]
    whole = [i for i in figures if not measure_of(headed[i]) and _are_whole(table[i])]
    for index in (*texts, *whole):
        crossed = _crossed(codes, table[index])
        # A label is shared by the rows of a table.
        if crossed.max() > codes.max() and 2 * len(table[index].distinct.values) <= len(table):
            codes = crossed
            if year is None and _are_whole(table[index], r"(?:1[6-9]|2[0-3])\d\d"):
                year = index
            else:
                names.append(index)
    groups = _codes(table, [sex, year, *names])
    labels = [
        index
        for index in (*texts, *whole)
        if index not in (sex, year, *names)
        and (
            index in texts or _crossed(groups, table[index]).max() == groups.max() < len(table) / 3
        )
    ]
    born = year is not None and bool(BIRTH_YEARS.search(headed[year]))
    return Keys(sex, year, sorted(names), labels, born)


def _codes(table: Records, columns: Collection[int | None]) -> Integers:
    codes = np.zeros(len(table), dtype=np.int64)
    for index in columns:
        codes = codes if index is None else _crossed(codes, table[index])
    return codes


def positions_of(table: Records, keys: Keys) -> list[Integers]:
    """The rows of each table."""
    codes = _codes(table, [keys.sex, keys.year, *keys.names])
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def groups_of(table: Records, keys: Keys, positions: Sequence[Integers]) -> list[Group]:
    """What the labels of each table's rows say."""
    firsts = table.take(np.array([rows[0] for rows in positions]))
    years = None if keys.year is None else firsts[keys.year].whole_numbers()
    sexes = []
    if keys.sex is not None:
        known, codes = _sexes(firsts[keys.sex]), firsts[keys.sex].distinct.codes
        sexes = [known[code] for code in codes.tolist()]
        firsts[keys.sex].require(np.array(sexes, dtype=bool), "must be one of female, male, total")
    constant = (texts[0] for index in keys.labels if len(texts := _texts(table[index])) == 1)
    shared = next(filter(None, map(measure_of, constant)), None)
    merged: dict[tuple[str | None, int | None, str | None, str], Group] = {}
    for first, rows in enumerate(positions):
        measure, names = None, []
        cells = table.grid.row(int(firsts.rows[first])) if keys.names or keys.labels else []
        written = dict(enumerate(map(text_of, cells)))
        for index in keys.names:
            text = written.get(index, "")
            if (found := measure_of(text)) and text != "Lx":
                measure = found
            else:
                names.append(f"{table.header[index]} {text}" if text.isdecimal() else text)
        measure = measure or shared
        labels = tuple(written.get(index, "") for index in (*keys.names, *keys.labels))
        whose = sexes[first] if sexes else None
        facts = (whose, None if years is None else int(years[first]), measure, " ".join(names))
        if facts in merged:
            # One sex may be spelt in two ways.
            rows = np.sort(np.concatenate([merged[facts].positions, rows]))
        merged[facts] = Group(rows, *facts, labels)
    return list(merged.values())
