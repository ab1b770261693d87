"""Columns that give each row's own frequency, multiple or currency."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Floats
from tp2.errors import doubt
from tp2.io.grid import Cell, Column, Records, key, parse_number, text_of
from tp2.io.members.cells import Converter
from tp2.io.members.headings import Matched, other_period
from tp2.io.members.words import bare
from tp2.io.said import Said
from tp2.io.vocabularies import CURRENCY, PER_YEAR, PERIOD, SCALE, SCALES

Columns = dict[str, NDArray[Any]]
_FREQUENCY = re.compile(
    "freq|frecuencia|frekven|periodicit|periodicidad|zahl(?:ungs)?weise|turnus"
    "|(?:payments|instal+ments)(?:per|a)(?:year|annum)|^(?:payments|instal+ments|pagas|mensilita)$"
)
_BASIS = re.compile("per|periode?|basis|units?")
_CURRENCY = re.compile("currency|ccy|devise|monnaie|wahrung|waehrung|valuta|moneda|divisa|moeda")
_PAYING = re.compile("pay|paid|pai?ement|verse|zahl|betal|betaal|pag[oa]|instal|mensilita")
_SALARY, _PENSION = re.compile("sal[ae]r|wage|gehalt|loon|lohn"), re.compile("pensi|rente|benefit")
_NOUNS = {"year": 1, "annum": 1, "quarter": 4, "month": 12, "fortnight": 26, "week": 52}
_NOUNS |= {"an": 1, "jahr": 1, "jaar": 1, "ano": 1, "anno": 1, "trimestre": 4, "quartal": 4}
_NOUNS |= {"kwartaal": 4, "mois": 12, "monat": 12, "maand": 12, "mes": 12, "mese": 12}
_NOUNS |= dict.fromkeys(("woche", "semaine", "semana", "settimana", "vecka", "uke", "uge"), 52)
_NOUNS |= dict.fromkeys(("unit", "units", "ones", "actual"), 1)
# These are words or names as well, so they count only in capitals and alone in a cell.
_RARER_CURRENCIES = (
    "AED|ARS|BGN|BWP|CLP|COP|EGP|GHS|IDR|ILS|ISK|KRW|MYR|NAD|PHP|PKR|RON|RSD|RUB|SAR|THB|TRY|UAH"
)
_LETTERS = {"a": 1, "y": 1, "q": 4, "m": 12, "w": 52}
_PAYMENTS = ("1", "2", "4", "12", "13", "14", "26", "52")
# Amounts of two frequencies are alike if their medians are within this factor.
_ALIKE = 2.5
# From these sizes, a salary or a pension that is paid monthly or weekly may well be a year's.
_YEARLY_SALARY, _YEARLY_PENSION = 10_000, 3_000


def apply_factors(
    table: Records, matched: Matched, columns: Columns, converter: Converter
) -> set[str]:
    """Bring the amounts to a year and one currency. Returns those whose period is so settled."""
    options, named = converter.options, matched.named
    money = [name for name in options.money if name in columns]
    found: dict[str, list[int]]
    found = {name: [named[name]] for name in ("frequency", "currency") if name in named}
    for index, cells in matched.samples(table).items() if money else ():
        heading = bare(table.header[index])
        lettered = not any(re.search(r"\d", text_of(cell)) for cell in cells)
        if (_CURRENCY.search(heading) and lettered) or all(map(_is_currency, cells)):
            name = "currency"
        elif _FREQUENCY.search(heading) or all(_factor(c) or _is_hourly(c) for c in cells):
            name = "frequency"
        else:
            continue
        matched.known.add(index)
        if name not in options.columns:
            found.setdefault(name, []).append(index)
    for index in found.get("currency", ()):
        _exchange(table, index, matched, {name: columns[name] for name in money}, converter)
    settled = set()
    for index in found.get("frequency", ()):
        for name in _covered(table.header[index], money):
            if _by_frequency(table, index, matched, name, columns[name], converter):
                named.setdefault("frequency", index)
                settled.add(name)
    return settled


def _covered(heading: str, money: list[str]) -> list[str]:
    """The amounts that a column is about."""
    salary, pension = (bool(words.search(bare(heading))) for words in (_SALARY, _PENSION))
    return [name for name in money if salary == pension or salary == (name == "salary")]


def _is_hourly(cell: Cell) -> bool:
    return bool(re.fullmatch("(?:per)?(?:hour|hr)(?:ly)?|horaire|stundlich|peruur", bare(cell)))


def _is_currency(cell: Cell) -> bool:
    return len(text_of(cell)) < 5 and not re.search(r"\d", text_of(cell)) and bool(_currency(cell))


def _currency(cell: Cell) -> str | None:
    text = text_of(cell)
    if re.fullmatch(_RARER_CURRENCIES, text):
        return text
    return min(CURRENCY.values_in(text), default=None)


@functools.lru_cache(maxsize=1024)
def _factor(cell: Cell) -> float | None:
    """What a word for a period or a multiple makes an amount worth in a year."""
    text = text_of(cell)
    if len(text) > 30 or not isinstance(cell, str) or len(text) == 2 or text.isdigit():
        return {"pa": 1.0, "pm": 12.0, "pw": 52.0}.get(text.lower())
    factors = [PER_YEAR[period] for period in PERIOD.values_in(text)]
    scales = [SCALES[scale] for scale in SCALE.values_in(text)]
    if len(factors) > 1 or len(scales) > 1:
        return None
    if factors or scales:
        return float(np.prod([*factors, *scales]))
    return 1.0 if _is_currency(cell) else _NOUNS.get(bare(cell))


def _coded(
    column: Column, name: str, converter: Converter, usual: Callable[[Cell], float | None]
) -> Floats:
    own = {key(str(c)): value for c, value in converter.options.codes.get(name, {}).items()}
    own |= {str(c): value for c, value in converter.options.codes.get(name, {}).items()}
    own.pop("", None)
    cells = column.distinct
    values = [own.get(text_of(c)) or own.get(key(c)) or usual(c) or np.nan for c in cells.values]
    return np.array(values, dtype=np.float64)[cells.codes]


def _exchange(
    table: Records, index: int, matched: Matched, amounts: Columns, converter: Converter
) -> None:
    column = table[index]
    amounts = {name: amounts[name] for name in _covered(table.header[index], list(amounts))}
    held = np.any([values > 0 for values in amounts.values()], axis=0) & ~column.blanks()
    kinds = {_currency(cell) or key(cell) for cell in column.take(held).distinct.values}
    if "currency" in converter.options.codes:
        rates = _coded(column, "currency", converter, lambda cell: None)
        converter.require(column, ~(held & np.isnan(rates)), "has no rate in codes.currency")
        for values in amounts.values():
            values *= np.nan_to_num(rates, nan=1.0)
        matched.named["currency"] = index
        converter.notes.append("Currencies are converted at the rates in codes.currency.")
    elif len(kinds) > 1:
        place = table.grid.place(None, column.name or index)
        cause = (
            f"names several currencies ({', '.join(sorted(kinds)[:5])}); give the rate of each in "
            'codes.currency, or set columns.currency to "" if the amounts are all in one'
        )
        # The currency of a payment or an account need not be that of the amounts.
        paying = re.search("payment|bank|account", bare(table.header[index]))
        if paying or all(Said.of(table, matched.named[n]).find(CURRENCY) for n in amounts):
            doubt(place, cause)
        else:
            converter.faults.add(place, cause)


def _by_frequency(
    table: Records, index: int, matched: Matched, name: str, amounts: Floats, converter: Converter
) -> bool:
    """Multiply the amounts by their frequencies, if they are not yearly already.

    Such a column may say only how often a yearly amount is paid. Where frequencies differ, the
    amounts show which it is: they are alike either as they stand, or once they are multiplied.
    """
    options, column, heading = converter.options, table[index], table.header[index]
    stated = "frequency" in options.columns or "frequency" in options.codes
    headed = table.headings[matched.named[name]].full
    if not stated and (PERIOD.values_in(headed) or other_period(headed)):
        return False

    def usual(cell: Cell) -> float | None:
        number = parse_number(cell) if stated or key(cell) in _PAYMENTS else None
        return _factor(cell) or _LETTERS.get(key(cell)) or number

    factors, held = _coded(column, "frequency", converter, usual), amounts > 0
    unknown = held & ~(factors > 0)
    kinds = np.unique(factors[held & ~unknown])
    place = table.grid.place(None, column.name or index)
    remedy = (
        f"if each {name} is for that period or in that unit, give this heading in "
        'columns.frequency; if not, set that to ""'
    )
    if stated or (held & column.where(_is_hourly) & (amounts < _YEARLY_SALARY / 10)).any():
        cause = "is not a frequency that tp2 knows; give its payments a year in codes.frequency"
        converter.require(column, ~unknown, cause)
    elif (not (unknown & ~column.blanks()).any() and (kinds == 1).all()) or (
        name in options.multiply and len(kinds) < 2
    ):
        return False
    else:
        medians = np.array([np.median(amounts[held & (factors == kind)]) for kind in kinds])
        verdict = "leave"
        if not unknown.any() and name not in options.multiply:
            verdict = _verdict(medians, kinds, name, bare(heading))
        if verdict == "ask":
            converter.faults.add(place, f"leaves open whether {headed!r} is yearly; {remedy}")
        else:
            done = f"is used to make {headed!r} yearly" if verdict == "use" else "is not used"
            doubt(place, f"{done}; {remedy}")
        if verdict != "use":
            return False
    amounts *= np.where(factors > 0, factors, 1.0)
    converter.notes.append(f"Each {name} is multiplied as {heading!r} says.")
    return True


def _verdict(medians: Floats, kinds: Floats, name: str, heading: str) -> str:
    """Whether to "use" the factors, "leave" them or "ask", by each factor's median amount."""
    spread, multiplied = (values.max() / values.min() for values in (medians, medians * kinds))
    of_amounts = _BASIS.fullmatch(heading)
    large = medians.min() >= (_YEARLY_SALARY if name == "salary" else _YEARLY_PENSION)
    if large and not of_amounts and not (1 in kinds and multiplied < _ALIKE <= spread):
        return "leave"
    if len(kinds) == 1:
        plain = _FREQUENCY.search(heading) and not _PAYING.search(heading)
        return "ask" if of_amounts or plain else "leave"
    if spread < _ALIKE or multiplied > spread:
        return "leave"
    return "use" if multiplied < _ALIKE else "ask"
