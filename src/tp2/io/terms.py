"""Terms as people write them: 6M, "1 year 6 months", "Year 1", "10 ans", ON, "50 Yr*"."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from tp2._frozen import Floats
from tp2.errors import InputError, doubt
from tp2.io.grid import Cell, Column, parse_number
from tp2.io.vocabularies import SCALE
from tp2.io.wording import fold

A_YEAR = {"years": 1, "half_years": 2, "quarters": 4, "months": 12, "weeks": 365 / 7, "days": 365}
UNIT_WORDS = {
    "half_years": r"half[ -]?years?|semestres?|semestri|halbjahre?",
    "years": r"years?|yrs?|ans?|annees?|jahre?n?|jaar|jaren|anos?|ann[oi]|aa?r|vuosi|vuotta|lata?",
    "quarters": r"quarters?|qtrs?|trimestres?|trimestri|quartale?|kwarta+l(?:en)?|kvartal(?:er)?",
    "months": r"months?|mos?|mths?|mnths?|mois|monate?n?|maand(?:en)?|mnd|mes(?:es|[ei])?"
    r"|man(?:ad|ed)(?:er)?|mdr|kuukau(?:si|tta)|kk",
    "weeks": r"weeks?|wks?|semaines?|wochen?|weken|semanas?|settiman[ae]|veck(?:a|or)|u[gk]er?",
    "days": r"days?|jours?|tage?n?|dag(?:e[nr]?|ar)?|dias?|giorn[oi]",
}
_LETTERS = {"y": "years", "a": "years", "j": "years", "m": "months", "w": "weeks", "d": "days"}
_UNIT = rf"(?:{'|'.join(UNIT_WORDS.values())}|[{''.join(_LETTERS)}])(?![a-z])"
_COUNT = r"\d+(?:[.,]\d+)?"
_PART = re.compile(rf"({_COUNT})[ -]*({_UNIT})")
_PARTS = rf"{_COUNT}[ -]*{_UNIT}(?:(?:[ ,+]*| (?:and|et|und|en|y|e|och|og) ){_COUNT} ?{_UNIT})*"
_TERM = re.compile(
    # The Bank of Canada counts hundredths of a year.
    r"zc(?P<hundredths>\d{3,4})yr"
    rf"|(?<![\d.,])(?P<parts>{_PARTS})"
    rf"|(?<![a-z])(?P<unit>{_UNIT})[ -]*(?P<count>{_COUNT})(?![\da-z])"
)
_DAYS_AHEAD = {"on": 1, "o/n": 1, "overnight": 1, "tn": 2, "t/n": 2, "sn": 3, "s/n": 3}
_DAYS_AHEAD |= {"tagesgeld": 1, "jour le jour": 1, "tom/next": 2, "spot/next": 3}
_MARKS = re.compile(r"[*†‡§#+¹²³⁰-⁹]+(?=\s|$)|^[*†‡~]+")
_REMARK = re.compile(r"\([^()]*\)|\[[^][]*\]")
_ASIDE = re.compile(r"[(\[]([^\W\d]{3,}\.?)[)\]]$")
_WORKING_DAYS = re.compile(
    r"\b(?:(?:business|working|trading) days|dias (?:uteis|habiles)|jours ouvr|giorni lavor"
    r"|(?:arbeits|bank|handels|werk)(?:tage|dag))"
)
_LONGEST = 120


def unit_of(word: str) -> str | None:
    """The unit of time that a folded word or letter names."""
    named = (unit for unit, words in UNIT_WORDS.items() if re.fullmatch(words, word))
    return _LETTERS.get(word) or next(named, None)


def unit_in(text: str) -> str | None:
    """The one unit that a heading counts in. That of "1-year rate" or "per year" is not it."""
    words = re.sub(r"\(man\.?\)", "(months)", fold(text))
    words = "" if len(words) < 8 and SCALE.values_in(words) else words
    words = re.sub(rf"\d[ -]*{_UNIT}|\b(?:per|par|pro|por|an?) {_UNIT}", "", words)
    found = re.findall(r"half[ -]?years?|[a-z]{2,}|(?<=[(\[])[a-z](?=[)\]])|(?<= )[ymwd]$", words)
    units = {unit_of(word) for word in found} - {None}
    return units.pop() if len(units) == 1 else None


def split_term(cell: Cell, j: str = "years") -> tuple[float, str] | None:
    """The years of the one term that text gives with its unit, and its other words.

    `j` is what that letter stands for: Jahre and jaar, or jours.
    """
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return None
    text = fold(_MARKS.sub("", cell)).strip()
    if days := _DAYS_AHEAD.get(_REMARK.sub("", text).strip()):
        return days / A_YEAR["days"], " ".join(_REMARK.findall(text))
    found = list(_TERM.finditer(_REMARK.sub(lambda remark: " " * len(remark[0]), text)))
    if len(found := found or list(_TERM.finditer(text))) != 1:
        return None
    term = found[0]
    rest = f"{text[: term.start()]} {text[term.end() :]}".strip()
    if term["hundredths"]:
        return int(term["hundredths"]) / 100, f"zc {rest}"
    parts = _PART.findall(term["parts"]) if term["parts"] else [(term["count"], term["unit"])]
    counts = [parse_number(count) for count, _ in parts]
    sizes = [A_YEAR[j if word == "j" else str(unit_of(word))] for _, word in parts]
    # "5y5y" is a forward period, and "1-3 years" a band.
    if None in counts or sizes != sorted(set(sizes)) or re.search(r"\d", _REMARK.sub("", rest)):
        return None
    return sum((count or 0) / size for count, size in zip(counts, sizes, strict=True)), rest


def letter_j(cells: Sequence[Cell]) -> str:
    """What "1J" counts among these terms: days where years are written another way."""
    texts = [fold(cell) for cell in cells[:200] if isinstance(cell, str)]
    return "days" if any(re.search(r"\d ?(?:a|ans?|y)\b", text) for text in texts) else "years"


def term_in_years(cell: Cell, j: str = "years") -> float | None:
    """A cell that is a term with its unit, and at most a mark or a remark in brackets."""
    found = split_term(cell, j)
    return found[0] if found and _REMARK.sub("", found[1]).strip(" .:") in ("", "p", "zc") else None


def marked_number(cell: Cell) -> float | None:
    """The number in "30*" or "50 (extrapolated)"."""
    if not isinstance(cell, str) or len(cell) > _LONGEST or cell.endswith("+"):
        return None
    bare = _REMARK.sub("", _MARKS.sub("", cell)).strip()
    return parse_number(bare) if bare != cell else None


def seem_months(counts: Floats) -> bool:
    """Whether counts run as 3, 6, 12, 24, 36 do, or as the days 30, 60, 90."""
    long, given = np.unique(counts[counts >= 12]), set(counts.tolist())
    short = {3, 6, 12} <= given and not given & {4, 5, 7, 8, 10}
    run = len(long) >= 3 and (long[0] == 12 or min(given) == 30)
    return (short or run) and not (long % 6).any()


def terms_in(column: Column, heading: str, stated: str | None, option: str) -> Floats:
    """A column of terms, in years.

    Args:
        column: Numbers, or terms with their units.
        heading: What the file calls them, which may give the unit of the numbers.
        stated: That unit, as the user gives it.
        option: The option that states it.
    """
    place, said = column.grid.place(None, column.name or column.index), unit_in(heading)
    if stated and said and stated != said:
        raise InputError.at(place, f"is headed as {said}, but {option} is set to {stated!r}")
    if not stated and _WORKING_DAYS.search(fold(heading)):
        cause = f'counts working days; give years, or set {option} to "days" for 365 to a year'
        raise InputError.at(place, cause)
    read = column.grid.store.numerals(column.index, column.rows)
    plain = ~(np.isnan(read.point) & np.isnan(read.comma))
    words = column.take(~plain).distinct
    j = letter_j(words.values)
    years: Floats = np.full(len(column), np.nan)
    counts = years.copy()
    years[~plain] = np.array([term_in_years(c, j) for c in words.values], float)[words.codes]
    counts[~plain] = np.array([marked_number(c) for c in words.values], float)[words.codes]
    bare = np.isnan(years)
    column.require(
        plain | ~bare | ~np.isnan(counts), "is not a number, nor a term such as 6M or 10 years"
    )
    counts[plain] = column.take(plain).numbers()
    column.require(~(np.isinf(counts) | np.isinf(years)), "is too large")
    if not (stated or said) and seem_months(counts[bare]):
        cause = f"is taken as years, but runs as months or days do; set {option}"
        doubt(place, cause)
    elif not (stated or said) and bare.any() and (aside := _ASIDE.search(heading)):
        doubt(place, f"is taken as years, since {aside[1]!r} is no known unit; set {option}")
    years[bare] = counts[bare] / A_YEAR[stated or said or "years"]
    return years
