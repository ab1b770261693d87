"""The footnotes, sources and other lines of prose under a table."""

from __future__ import annotations

import re

from tp2._frozen import Integers
from tp2.io.grid.cells import Cell, text_of
from tp2.io.grid.shapes import figure_columns, filled, is_figure, words_in
from tp2.io.grid.sheet import SheetCells
from tp2.io.wording import fold

_MOST = 300
_SAMPLED = 8
_NAMED = re.compile(
    r"©|\(c\) |copyright\b|https?:|www\.|(?:(?:foot)?not(?:e|a|er)s?|sources?|quellen?|bron(?:nen)?"
    r"|fuentes?|font[ei]s?|kall(?:a|or)|kilder?|anmerkung(?:en)?|hinweise?|opmerking(?:en)?"
    r"|remar(?:k|que)s?|n\.?b\.?) ?\d* ?(?::|$)"
)
_MARK = r"[*†‡#§]+|[\[(]\w{1,2}[\])]|\d{1,2}[.)/]|[a-z]\)"
_MARKED = re.compile(rf"(?:{_MARK}) ?[^\W\d]|[^\W\d][^:]{{0,40}}: ?\S")
_LONE_MARK = re.compile(rf"{_MARK}|\d\d?|[^\W\d][^:]{{0,40}}:")
_SPLIT_NUMBER = re.compile(r"(?<=\d), (?=\d{3}(?!\d))")
_YEAR = re.compile(r"(?:19|20)\d\d\.?")


def line_of(grid: SheetCells, row: int) -> str:
    """A row as a line of text, which in a text file may have been split at its commas."""
    joint = grid.store.delimiter.replace(",", ", ").replace(";", "; ") or " "
    line = " ".join(joint.join(text_of(cell) for cell in grid.row(row) if cell != "").split())
    return _SPLIT_NUMBER.sub(",", line)


def notes_start(grid: SheetCells, rows: Integers) -> int:
    """The position among a table's rows at which its closing notes begin."""
    start, figures = len(rows), None
    for position in range(len(rows) - 1, max(len(rows) - _MOST, 0), -1):
        row = int(rows[position])
        cells = grid.row(row)
        if not any(isinstance(cell, str) and not is_figure(cell) for cell in cells):
            break
        if figures is None:
            figures = figure_columns(map(grid.row, rows[: min(_SAMPLED, position)].tolist()))
            # In a single column, a word among figures is a slip more often than a note.
            figures = figures if len(filled(grid.row(int(rows[0])))) > 1 else set()
        widest = grid.store.widths[max(rows[0] - 1, 0) : rows[min(_SAMPLED, position)]].max()
        cited = len(cells) > widest and 0 in figures and _is_citation(cells)
        if cited or _is_split_line(grid, cells, len(grid.row(int(rows[0])))):
            cells = [line_of(grid, row)]
        if (sure := _is_note(cells, figures)) is None:
            break
        if sure or row > rows[position - 1] + 1:
            start = position
    return start


def _is_citation(cells: list[Cell]) -> bool:
    """Whether a row is words, with no figure but a year or a day: "Insee, 2019, table 68"."""
    first, *rest = (text_of(cell) for cell in cells)
    worded = words_in(first) and not first[0].isdigit() and any(map(words_in, rest))
    is_code = " " not in first and re.search(r"\d", first)
    return bool(worded) and not is_code and all(map(_is_day_or_year, filter(is_figure, rest)))


def _is_split_line(grid: SheetCells, cells: list[Cell], width: int) -> bool:
    """Whether a row is one line of prose, which was split at its spaces or within "1,000"."""
    texts = [text_of(cell) for cell in cells]
    if grid.store.delimiter == " ":
        return len(cells) != width and 2 * words_in(" ".join(texts)) >= len(cells) > 1
    if grid.store.delimiter != "," or len(cells) != 2 or words_in(texts[0]) < 2:
        return False
    return texts[0][-1].isdigit() and re.match(r"000\b|\d{3} \w", texts[1]) is not None


def _is_note(cells: list[Cell], figures: set[int]) -> bool | None:
    """True for a note, and None for data. False for a row that is a note if it is set apart."""
    if not (used := filled(cells)):
        return False
    first, rest = text_of(cells[used[0]]), [cells[index] for index in used[1:]]
    out_of_place, words = used[0] in figures, words_in(first)
    if _NAMED.match(fold(first[:60])) and (first[-1] == ":" or words > 1 or not rest):
        return True
    marked = _MARKED.match(first) is not None
    if not rest:
        is_code = " " not in first and re.search(r"\d", first) is not None
        if not words or is_code:
            return None if re.search(r"\d", first) else False
        return marked or out_of_place or words >= 4 or _is_phrase(first)
    if any(is_figure(cell) and not _is_day_or_year(cell) for cell in rest):
        return None
    if _LONE_MARK.fullmatch(first):
        prose = words_in(text_of(rest[0])) >= 3 and not any(map(is_figure, rest))
        if first.isdigit():
            # A record with a small number, such as a term, may have words in place of its value.
            return False if words_in(text_of(rest[0])) > 1 else None
        return True if prose or (first[-1] == ":" and not is_figure(rest[0])) else None
    if is_figure(cells[used[0]]) or (first[0].isdigit() and not marked):
        return None
    if (out_of_place and (marked or words >= 3)) or words >= 6 or (marked and words >= 4):
        return None if words < 4 and not marked and is_figure(rest[0]) else True
    return False if words >= 3 and not any(map(is_figure, rest)) else None


def _is_phrase(text: str) -> bool:
    """Whether a few words are not a name, in which any word in lower case is a particle."""
    later = text.split()[1:]
    if text[:1].islower() or not later:
        return False
    return any(map(str.isdigit, later)) or any(w.islower() and len(w) > 3 for w in later)


def _is_day_or_year(cell: Cell) -> bool:
    text = text_of(cell)
    return bool(_YEAR.fullmatch(text) or re.match(r"\d+[-./ ]\w+[-./ ]\d\d(?:\d\d)?$", text))
