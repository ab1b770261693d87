"""Whether a table can be what it is taken for, by its values and by its type of content."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.errors import InputError
from tp2.io.grid import key
from tp2.io.said import Finding, Said
from tp2.io.vocabularies import UNIT, YEARS
from tp2.io.wording import Vocabulary
from tp2.mortality import MortalityTable
from tp2.mortality.table import OLDEST_AGE

DECREMENTS = ("death", "leaving", "retirement", "invalidity")
# XTbML's types of content, and the decrements that each may serve as.
_SERVES = {
    r"adb|accident": (),
    r"mortality|^cso|cet$|grouplife|lifetable": ("death",),
    r"^termination|persistency|withdrawal|turnover|lapse": ("leaving", "retirement"),
    r"retirement": ("retirement",),
    r"incidence|invalidity|disablement": ("invalidity",),
}
_NO_CHANCES = re.compile(r"factor|cost")
_NAMED = Vocabulary(
    {
        "death": r"mortali[a-z]+|deaths?|dying|life tables?|deces|sterb[a-z]+|sterfte[a-z]*"
        r"|dod(?:s|lig|elig)[a-z]+",
        "leaving": r"withdrawals?|leav(?:ing|ers)|turnover|lapses?|resignations?|rota[ct]ion"
        r"|demissions?|fluktuation[a-z]*|ontslag[a-z]*|dimissioni|rotatividade|avgang[a-z]*",
        "retirement": r"(?<!pre-)(?<!post-)(?<!pre )(?<!post )retirements?|retiring|retraites?"
        r"|pensionierung[a-z]*|pensionering|jubilacion|pensionamento",
        "invalidity": r"ill[ -]health|disab[a-z]+|invalid[a-z]+|incapaci[a-z]+|invalidez"
        r"|(?:berufs|erwerbs)unfahig[a-z]+|arbeidsongeschikt[a-z]*|ufor[a-z]*",
    }
)
_SEVERAL = r"(?:[2-9]|10|two|three|five|ten|funf|zehn|cinq|dix|vijf|cinco|cinque)"
_LONG_CHANCE = Vocabulary(
    {
        "several": rf"(?:[2-9]|10) ?q ?x|{_SEVERAL}[ -]years? (?:probabilit[a-z]+|chances?|risks?)"
        r"|(?:within|the next|innerhalb(?: von)?|binnen|dans les|entro|dentro de) "
        rf"{_SEVERAL} (?:{YEARS})"
    },
    # A year or a table's number may stand before the symbol.
    ignored=r"[a-z]+ ?-?\d\d? q ?x",
)


def word_doubts(said: Said | None, decrement: str | None) -> Iterator[str]:
    """The doubt of a table of one decrement that is called one of another."""
    named = said.findings(_NAMED) if said and decrement else []
    if decrement == "death":
        # Those who have retired, in good health or bad, have their mortality too.
        named = [found for found in named if found.value in ("death", "leaving")]
    for found in named[:1]:
        if found.where != "note" and decrement not in _NAMED.values_in(found.text):
            yield f"{found} speaks of {found.value}, but it is taken for the chances of {decrement}"


def over_several_years(said: Said | None) -> Finding | None:
    """The heading or title that gives each chance a span of several years."""
    found = said.find(_LONG_CHANCE) if said else None
    return found if found and found.where != "note" else None


def unit_doubts(table: MortalityTable, decrement: str | None, said: Said | None) -> Iterator[str]:
    """The doubt of rates of invalidity, which are under 1 in per cent as well as in decimals."""
    young = _between(table, 15, 59)
    if decrement == "invalidity" and not (said and said.find(UNIT)) and (young > 0.1).sum() > 2:
        yield 'is over 10% a year before age 60; set unit to "percent", "per_mille" or "decimal"'


def content_doubts(content: str, decrement: str | None, place: str) -> Iterator[str]:
    """Doubts of a table's type. One that is not of chances at all is refused as a decrement."""
    if not content or decrement is None:
        return
    if _NO_CHANCES.search(key(content)):
        raise InputError.at(place, f"has ContentType {content!r}, whose values are not chances")
    serves = next((uses for words, uses in _SERVES.items() if re.search(words, key(content))), ())
    if decrement not in serves:
        fits = f"; it would serve as a table of {serves[0]}" if serves else ""
        yield f"has ContentType {content!r}, but is taken for the chances of {decrement}{fits}"


def like_survivors(values: Floats) -> bool:
    """Whether values start high and fall, as the number alive does, but for a slip or two."""
    falls = np.diff(values)
    high = values[0] >= 1 or (values[0] > 0.75 and len(values) > 2)
    return bool(high and (falls < 0).any() and (falls > 0).mean() < 0.05 and values[-1] >= 0)


def like_years_left(ages: Integers, values: Floats) -> bool:
    """Whether values fall by less than 1 a year towards an old age, as life expectancies do."""
    adult = (ages >= 10) & (ages <= 95)
    if adult.sum() < 2 or values[0] in (1, 10, 100):
        return False
    ages, values = ages[adult], values[adult]
    falls = -np.diff(values) / np.diff(ages)
    old = (ages + values > 55) & (ages + values < 110) & (values > 1)
    return bool(old.all() and (falls > 0).all() and (falls <= 1).all())


def _between(table: MortalityTable, youngest: int, oldest: int) -> Floats:
    """The rates at these ages, short of any at which everybody dies."""
    ages = table.first_age + np.arange(len(table.rates))
    return table.rates[(ages >= youngest) & (ages <= oldest) & (table.rates < 1)]


def _rise(rates: Floats) -> float:
    """The last third of some rates as a multiple of the first third."""
    third = max(len(rates) // 3, 1)
    return float((rates[-third:].mean() + 1e-12) / (rates[:third].mean() + 1e-12))


def like_mortality(table: MortalityTable, *, to_old_age: bool) -> bool:
    """Whether rates climb steadily through adult life, as mortality does."""
    rates = _between(table, 40, 95)
    if len(rates) < 20 or (to_old_age and table.last_age < 90):
        return False
    return _rise(rates) > 3 and bool((np.diff(rates) > 0).mean() > 0.9)


def _stray_age(table: MortalityTable) -> int | None:
    """The one adult age whose rate is far from both its neighbours', as after a slip in typing."""
    first = max(30, table.first_age)
    rates = table.rates[first - table.first_age :][: max(100 - first, 0)]
    steps = np.diff(np.log(np.maximum(rates, 1e-12)))
    rough = np.flatnonzero(np.abs(steps) > 0.4)
    if len(steps) < 10 or len(rough) != 2 or rough[1] != rough[0] + 1:
        return None
    return first + int(rough[1]) if steps[rough].prod() < -1 else None


def rate_doubts(table: MortalityTable, decrement: str | None) -> Iterator[str]:
    """The first way in which rates are unlike those of their decrement."""
    if decrement != "death":
        if decrement and like_mortality(table, to_old_age=decrement != "leaving"):
            yield f"rises with age as mortality does, but is taken for the chances of {decrement}"
        elif decrement in ("leaving", "invalidity") and np.median(table.rates) > 0.7:
            yield f"is mostly over 70% a year, like the chance of staying and not of {decrement}"
        return
    adult, young, old = (_between(table, *ages) for ages in ((35, 95), (15, 55), (85, 95)))
    working, late = _between(table, 15, 70), _between(table, 70, OLDEST_AGE)
    if len(adult) > 2 and _rise(adult) < 1 and (len(adult) > 9 or (np.diff(adult) < 0).all()):
        how = "falls with age"
    elif len(adult) > 19 and _rise(adult) < 1.1:
        how = "does not rise with age"
    elif len(young) > 2 and np.median(young) > 0.08:
        how = f"has a chance of about {np.median(young):.2g} a year before age 55"
    elif len(working) > 4 and np.median(working) > 0.3:
        how = f"has a chance of about {np.median(working):.2g} a year before age 70"
    elif len(old) > 2 and old.max() < 0.01:
        how = "stays under 1% a year past age 85"
    elif len(eighties := _between(table, 80, 89)) > 4 and np.median(eighties) > 0.5:
        how = f"has a chance of about {np.median(eighties):.2g} a year before age 90"
    elif len(late) > 10 and table.rates.max() < 0.99 and late[-5:].max() < 0.3 * np.sort(late)[-3]:
        how = "falls away at the oldest ages"
    elif (age := _stray_age(table)) is not None:
        how = f"is smooth but for its rate at age {age}"
    else:
        return
    options = "column, measure and unit" if len(late) > 5 else "column, measure, unit and decrement"
    yield f"{how}, which is not like mortality; see that its {options} are right"


def worsening(rates: Floats) -> float:
    """The share of a scale's rates, other than 0, that make mortality heavier."""
    return int(np.sum(rates < 0)) / max(int(np.sum(rates != 0)), 1)
