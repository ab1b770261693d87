"""Telling the US Treasury's par yields, whose files do not name it, from others laid out alike."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import PurePath

from tp2.io.curves.meaning import kind_named
from tp2.io.curves.quotes import Quotes, Stated, published
from tp2.io.grid import Records, text_of
from tp2.io.said import Said
from tp2.io.wording import fold

_FORMAT = {"kind": "par", "unit": "percent", "compounding": "semiannual"}
_YEARS = (2, 3, 5, 7, 10, 20, 30)
_HEADING = re.compile(r"[\d.,]+ (?:mo|month|yr)", re.IGNORECASE)
_REAL_HEADINGS = {f"{years} YR" for years in _YEARS[2:]}
_NAME = re.compile(r"(?<!hm )(?<!uk )(?<!national )treasur(?:y|ies)(?! gilt)")
_FILE_NAME = re.compile(r"daily.treasury|par.(?:real.)?yield.curve.rates|yield.curve.rates.\d{4}")
_OTHERS = re.compile(r"\b(?:gilts?|bunds?|bundes\w+|oats?|btps?|jgbs?|swaps?|euro|sterling)\b")
_MONTH_FIRST = re.compile(r"\d\d?/(?:1[3-9]|[23]\d)/\d+")
_WHOLE_CURVE = 8


def _is_named(table: Records) -> bool:
    texts = (*table.titles, *table.notes, table.grid.sheet)
    in_text = any(_NAME.search(fold(text)) for text in texts)
    return in_text or _FILE_NAME.search(fold(PurePath(table.grid.file).name)) is not None


def _has_own_terms(table: Records) -> bool:
    """Whether there are bills in months, or just the terms of the real curve."""
    headings = table.header[1:]
    return any(text.endswith(" Mo") for text in headings) or _REAL_HEADINGS.issuperset(headings)


def may_be_treasury(table: Records, curves: dict[str, dict[int, float]], stated: Stated) -> bool:
    """Whether the headings are the Treasury's, and neither the file nor the user says otherwise."""
    terms = curves.get("", {})
    if len(terms) < 3 or not all(
        _HEADING.fullmatch(table.header[index]) and (term <= 1 or term in _YEARS)
        for index, term in terms.items()
    ):
        return False
    if any(getattr(stated, option) not in (None, value) for option, value in _FORMAT.items()):
        return False
    if (kind := kind_named(Said.of(table))) and kind.value in ("zero", "forward"):
        return False
    return _is_named(table) or not any(_OTHERS.search(fold(text)) for text in table.titles)


def as_treasury(quotes: Quotes, table: Records, dates: int, stated: Stated) -> Quotes:
    """The quotes in the Treasury's format, with a doubt unless the file shows that it is that."""
    month_first = table[dates].where(lambda cell: _MONTH_FIRST.fullmatch(text_of(cell)))
    whole = len(table.header) > _WHOLE_CURVE or bool(month_first.any())
    shown = _is_named(table) or (_has_own_terms(table) and whole and not table.titles)
    doubts = list(quotes.doubts)
    if not shown and None in (stated.kind, stated.compounding):
        doubts.append(
            "is taken for the US Treasury's par yields, semiannual and with months first where "
            "dates leave that open, only because its headings are like theirs; set kind and "
            "compounding to say what it holds"
        )
    basis = "real" if _REAL_HEADINGS.issuperset(table.header[1:]) else "nominal"
    layout = published(quotes.said.place, f"US Treasury, {basis}").texts * shown
    said = replace(quotes.said, texts=(*quotes.said.texts, *layout))
    return replace(quotes, said=said, doubts=doubts, **_FORMAT)  # type: ignore[arg-type]
