"""How the times of payments are headed and written: terms, dates, months, quarters or years."""

from __future__ import annotations

import re

from tp2.io.grid import Cell, Column, text_of
from tp2.io.grid.dates import day_number
from tp2.io.grid.months import month_number
from tp2.io.term_columns import is_day, is_term, mostly, number_in, term_heading
from tp2.io.wording import Vocabulary, fold

_DATE = re.compile(
    r"(?:(?:payment|pay|due|cash ?flow) )?(?:date|datum|fecha|data|dato)(?: d[eio] \w+)?"
    r"|(?:zahlungs|betaal)datum|(?:calendar|projection|payment) ?year|kalender(?:jahr|jaar|ar)"
    r"|period[eo]?"
)
FISCAL = re.compile(
    r"\b(?:fiscal|financial|tax|scheme|plan|accounting) ?(?:year|yr)|\bfye?\b|\bexercice"
    r"|(?:geschafts|wirtschafts)jahr|boekjaar|ejercicio|esercizio|exercicio|rakenskapsar"
    r"|regnskab?p?sar"
)
STARTS = re.compile(
    r"(?<!from )(?<!since )(?<!after )(?<!the )\b(?:begin\w*|start\w*|commenc\w+|boy|bop|debut"
    r"|inici\w+|inizi\w+)\b|(?:jahres|perioden)(?:beginn|anfang)"
    # "Year from" is a start, and "Years from today" a term.
    r"|\b(?:from|a partir d[eu]|ab|von|vanaf|desde|dal|fran|fra)(?=\W*$| \d\d?\D*$)"
)
YEARS_START = re.compile(
    r"\b(?:years?|periods?) (?:begin|start|commenc)|(?:start|beginning) of (?:each|the) year"
)
ENDS = re.compile(
    r"\b(?:end(?:ing|ed|e)?|eoy|fye|fin|fine|fim|clos|bis|einde?|tot|hasta|slutt?)\b"
    r"|\bto$|jahresende"
)
TIMING = Vocabulary(
    {
        "middle": r"mid[ -]?(?:year|period)|(?:middle of|half ?way through) (?:the |each )?year"
        r"|(?:evenly|uniformly) (?:over|through(?:out)?)|jahresmitte|mi-annee"
        r"|milieu d(?:'|e l')annee|midden van het jaar|medio jaar|(?:mitad|mediados) del? ano"
        r"|meta (?:dell')?anno|meio do ano|mi[dt]t (?:i|pa) aret",
        "start": r"in advance|(?:paid|made|due) at the (?:start|beginning)|vorschussig\w*"
        r"|a echoir|prae?numerando|prepagables?|anticipat[ei]|i forskott|forud|forskudd",
    }
)
_PREFIX = r"(?:fye?|py|gj|wj|ye|(?:fiscal|financial|plan|tax) year)"
SPLIT_YEAR = re.compile(rf"(?:(?:{_PREFIX}|year|exercice) ?)?(\d{{4}}|\d\d) ?[-/] ?(\d{{4}}|\d\d)")
_NAMED_YEAR = re.compile(rf"{_PREFIX} ?'?(\d{{4}}|\d\d)")
_PART_OF_YEAR = [
    re.compile(pattern)
    for pattern in (
        r"(?P<unit>[qtkhs])(?P<count>\d)[-/. ]*(?P<year>\d{4})",
        r"(?P<year>\d{4})[-/ ]*(?P<unit>[qtkhs])(?P<count>\d)",
        r"(?P<count>\d)(?:\.|o|e|er|eme|st|nd|rd|th)? ?(?P<unit>[qtkhs])[a-z]*"
        r"[-/. ]*(?P<year>\d{4})",
        r"(?P<year>(?:19|2[01])\d\d)(?P<unit>)(?P<count>\d\d)",
    )
]
_MONTHS_IN = {"": 1, "q": 3, "t": 3, "k": 3, "h": 6, "s": 6}
PARTS = {1: "months", 3: "quarters", 6: "half years"}


def time_heading(heading: Cell) -> int | None:
    """How surely a heading is that of the times, from 0; None if it is not a known one."""
    text = fold(text_of(heading)[:100])
    if (rank := term_heading(heading)) is not None:
        return 0 if rank == 2 or text in ("term", "time") else 1 + rank
    # These often number the rows beside a plainer column of times.
    if re.fullmatch("period[eo]?|projection ?year", text) or FISCAL.fullmatch(text):
        return 3
    bare = ENDS.sub("", STARTS.sub("", text)).strip()
    known = _DATE.fullmatch(bare) or FISCAL.fullmatch(bare)
    return 0 if known or (bare != text and term_heading(bare) is not None) else None


def is_time(cell: Cell) -> bool:
    """Whether a cell could say when a payment falls."""
    return any(test(cell) for test in (is_term, is_year, _is_date, year_ending, part_of_year))


def is_year(cell: Cell) -> bool:
    """Whether a cell is a calendar year."""
    return 1800 <= (number_in(cell) or 0) < 10_000


def _is_date(cell: Cell) -> bool:
    return is_day(cell) or (day_number(cell) or 0) >= 10_000


def year_ending(cell: Cell) -> int:
    """The year in which "2026/27" or "FY2027" ends; else 0."""
    text = fold(cell) if isinstance(cell, str) and len(cell) < 40 else ""
    if parts := SPLIT_YEAR.fullmatch(text):
        end = int(parts[1]) + 1 + 2000 * (len(parts[1]) == 2)
        return end if str(end).endswith(parts[2]) else 0
    parts = _NAMED_YEAR.fullmatch(text)
    return int(parts[1]) + 2000 * (len(parts[1]) == 2) if parts else 0


def part_of_year(cell: Cell) -> tuple[int, int] | None:
    """The months from year 0 to the end of "Q1 2026", "2026 H1" or 202601, and the months in it."""
    text = fold(text_of(cell)[:30])
    if parts := next(filter(None, (pattern.fullmatch(text) for pattern in _PART_OF_YEAR)), None):
        length = _MONTHS_IN[parts["unit"]]
        if 0 < (month := length * int(parts["count"])) <= 12:
            return 12 * int(parts["year"]) + month, length
    return None


def last_month(words: str, starts: bool) -> int | None:
    """The month with which "Year to 30 June" or "Year beginning 1 July" ends."""
    found = re.search(r"(?:\b(\d\d?)(?:st|th|\.)? )?([a-z]{3,})(?: (\d\d?))?\W*$", words)
    if not found or not (month := month_number(found[2])):
        return None
    # The year to 5 April is, to the nearest month, the year to March.
    early = int(found[1] or found[3] or (1 if starts else 31)) <= 15
    return (month - early - 1) % 12 + 1


def form_of(column: Column) -> str:
    """What most of a column's cells are, in the plural."""
    if mostly(column, year_ending):
        return "fiscal years"
    if mostly(column, is_year):
        return "calendar years"
    if mostly(column, _is_date):
        return "months" if column.has_months_only else "dates"
    if mostly(column, part_of_year):
        return PARTS[next(filter(None, map(part_of_year, column.distinct.values)))[1]]
    return "terms"
