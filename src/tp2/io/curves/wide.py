"""Terms along the top, and under them a row for each date or each curve."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tp2.io.curves.quotes import (
    Quotes,
    Stated,
    cells_on_end,
    is_date_heading,
    row_a_date,
    row_dates,
)
from tp2.io.curves.treasury import as_treasury, may_be_treasury
from tp2.io.grid import Cell, Grid, Records, listed, text_of
from tp2.io.labels import curves_by_label, holds_words, with_labels
from tp2.io.said import Said
from tp2.io.term_columns import (
    is_day,
    is_term,
    mostly,
    number_in,
    term_heading,
    unit_around,
)
from tp2.io.terms import letter_j, split_term, term_in_years, terms_in, unit_in
from tp2.io.wording import fold

_ASIDES = re.compile(r"\b(?:(?:extra|inter|estra)pol|estim|indicat|provis|note)\w*|[^\w%]|\d")


def _coded(cell: Cell, prefixes: set[str]) -> tuple[float, str] | None:
    """The years of "DGS10", where it stands beside "DGS6MO"."""
    found = re.fullmatch(r"([a-z ]+?) ?(\d{1,3})", fold(text_of(cell)[:60]))
    return (float(found[2]), found[1]) if found and found[1] in prefixes else None


def _label_column(header: Sequence[Cell]) -> int:
    return next((index for index, cell in enumerate(header) if is_date_heading(cell)), 0)


def _is_header(grid: Grid, row: int) -> bool:
    cells = grid.row(row)
    label = _label_column(cells)
    if len(cells) < 2 or is_term(cells[label]) or is_day(cells[label]) or number_in(cells[label]):
        return False
    if any(term_heading(cell) in (0, 1) for i, cell in enumerate(cells) if i != label):
        return False
    worded = {
        i: found for i, cell in enumerate(cells) if i != label and (found := split_term(cell))
    }
    bare = {i: n for i, c in enumerate(cells) if i != label and is_term(c) and (n := number_in(c))}
    rows = grid.filled_rows(row + 1, row + 20)[:4].tolist()
    below, labels = [grid.row(other) for other in rows], [grid.cell(other, label) for other in rows]
    terms = {index: term for index, (term, _) in worded.items()} | bare
    if not terms or any(map(is_term, labels)):
        return False
    if not any(
        number_in(other[i]) is not None for other in below[:2] for i in terms if i < len(other)
    ):
        return any(map(is_date_heading, cells)) and len(worded) > 1
    dated = any(map(is_date_heading, cells)) or any(map(is_day, labels))
    if dated and any(map(term_in_years, cells)):
        return True
    coded = (_coded(cell, {words for _, words in worded.values()}) for cell in cells)
    terms |= {index: found[0] for index, found in enumerate(coded) if found}
    if len(set(terms.values())) < 2 or 2 * len(terms) < sum(cell != "" for cell in cells[1:]):
        return False
    rising = bool((np.diff(list(bare.values())) > 0).all()) or len(bare) > len({*bare.values()})
    cornered = dated or cells[0] == "" or term_heading(cells[0]) is not None
    return len(worded) > len(bare) or (rising and cornered)


def _columns(
    table: Records, label: int, dated: bool, unit: str | None
) -> dict[int, tuple[float, str]]:
    """The term of each column that has one, and the words that stand with it."""
    j, found = letter_j(table.header), {}
    for index in table.others:
        if index != label and (term := split_term(table.header[index], j)):
            found[index] = term
    prefixes = {words for _, words in found.values()}
    for index in set(table.others) - {label, *found}:
        if term := _coded(table.header[index], prefixes):
            found[index] = term
    bare = [
        index
        for index in table.others
        if index not in (label, *found) and is_term(table.header[index])
    ]
    if bare:
        over = table.headings[bare[0]]
        corner = "" if dated and is_date_heading(table.header[label]) else table.header[label]
        heading = " ".join([corner, over.banner, *over.doubtful, over.unit])
        rows = (r for r in reversed(table.header_rows) if is_term(table.grid.cell(r, bare[0])))
        row = next(rows, table.header_row)
        stated = unit or (None if unit_in(heading) else unit_around(table))
        terms = terms_in(cells_on_end(table.grid, row, row, bare), heading, stated, "term_unit")
        found |= {index: (term, "") for index, term in zip(bare, terms.tolist(), strict=True)}
    return {
        index: (term, " ".join(f"{table.headings[index].banner} {_ASIDES.sub(' ', words)}".split()))
        for index, (term, words) in sorted(found.items())
    }


def _curves(columns: dict[int, tuple[float, str]]) -> dict[str, dict[int, float]]:
    """The columns of each curve. Their words tell curves apart only if terms come again."""
    again = len({term for term, _ in columns.values()}) < len(columns)
    curves: dict[str, dict[int, float]] = {}
    for index, (term, words) in columns.items():
        curves.setdefault(words * again, {})[index] = term
    return curves


def _said(table: Records, columns: dict[int, tuple[float, str]], label: int) -> Said:
    words = ", ".join(dict.fromkeys(words for _, words in columns.values() if words))
    over = table.headings[next(iter(columns))]
    texts = [(words, "heading", True), (over.unit, "unit", True)]
    texts += [(text, "banner", False) for text in (*over.doubtful, table.heading(label).full)]
    around = Said.of(table)
    return replace(around, texts=(*(entry for entry in texts if entry[0]), *around.texts))


def _doubts(table: Records, columns: dict[int, tuple[float, str]], unread: list[int]) -> list[str]:
    usual = Counter(words for _, words in columns.values()).most_common(1)[0][0]
    odd = listed(table.header[i] for i, (_, words) in columns.items() if words != usual)
    left = listed(table.header[index] for index in unread)
    return [
        *[f"has numbers under {left}, which is not a term such as 6M, and is left out"]
        * bool(left),
        *[f"has {odd}, which is taken as a term of the same curve as the others"] * bool(odd),
    ]


def terms_along_the_top(grid: Grid, stated: Stated, several_sheets: bool) -> Iterator[Quotes]:
    """The curves of a sheet with such a header."""
    if (row := next((r for r in grid.header_choices() if _is_header(grid, r)), None)) is None:
        return
    table = grid.table_at(row)
    label = _label_column(table.header)
    dated = is_date_heading(table.header[label]) and not holds_words(table, label)
    dated = dated or mostly(table[label], is_day)
    if not (columns := _columns(table, label, dated, stated.term_unit)):
        return
    others = [i for i in sorted({label, *table.others}) if i not in columns]
    labels = [i for i in others if (i != label or not dated) and holds_words(table, i)]
    unread = [
        index
        for index in others
        if index not in (label, *labels)
        and not is_date_heading(table.header[index])
        and mostly(table[index], lambda cell: number_in(cell) is not None)
    ]
    curves = _curves(columns)
    treasury = dated and may_be_treasury(table, curves, stated)
    order = "mdy" if treasury else None
    days = np.array(row_dates(table, label, order) if dated else [""] * len(table))
    for name, rows in curves_by_label(table, labels, np.unique(days, return_inverse=True)[1]):
        part = table.take(rows)
        for words, terms in curves.items():
            own = {index: columns[index] for index in terms}
            said = with_labels(_said(table, own, label), part, labels)
            sheet = grid.sheet * (several_sheets and not treasury)
            title = " ".join(filter(None, (sheet, name, words)))
            quotes = row_a_date(title, part, days[rows].tolist(), terms, said)
            quotes = replace(quotes, doubts=_doubts(table, own, unread))
            yield as_treasury(quotes, table, label, stated) if treasury else quotes
