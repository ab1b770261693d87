"""What a file's amounts are: real or nominal, each period's or cumulative, and in what multiple."""

from __future__ import annotations

import numpy as np

from tp2._frozen import Floats
from tp2.errors import InputError, doubt
from tp2.io import vocabularies
from tp2.io.curves.words import PRICES
from tp2.io.grid import Records
from tp2.io.said import Said
from tp2.io.vocabularies import CURRENCY, PER_YEAR, PERIOD, SCALES, SHARED_SIGNS
from tp2.io.wording import Vocabulary
from tp2.members.members import LARGEST_AMOUNT

# Over a column of money these are multiples, though elsewhere "(m)" is men or months.
_ALSO = {
    "billions": r"\(b\)|\(r ?bn\)|md ?€|[a-z]{3,}billions?",
    "millions": r"\((?:in )?(?:r ?m|mm?)\)|[a-z]{3,}millions?|mm ?[$£€]"
    r"|x ?[$£€]? ?1 ?(?:mln|mio|milj\w+|million)",
    "thousands": r"\((?:in )?k\)|r\$ ?mil|[a-z]{3,}thousands?"
    r"|(?:^|\()(?:[$£€]|[a-z]{3}) ?1[,.' ]?000(?=\)|$)",
}
SCALE = Vocabulary(
    {
        name: f"{words}|{_ALSO[name]}" if name in _ALSO else words
        for name, words in vocabularies.SCALE.words.items()
    },
    ignored=vocabularies.SCALE.ignored,
)
DISCOUNTED = Vocabulary(
    {
        "discounted": r"present values?|n?pv|discounted|barwerte?|abgezinst\w*|actualisee?s?"
        r"|valeur actuelle|contante waarde|valore? (?:actual|attuale|presente)|nuvarde|nutidsvaerdi"
    },
    ignored=r"(?:not|non)[ -](?:discounted|actualisee?s?)|nicht abgezinst",
)
CUMULATIVE = Vocabulary(
    {
        "cumulative": r"(?:a[ck]{0,2}|ge)?[ck]umul\w*|[ck]um|running (?:total|sum)|to date"
        r"|aufgelaufen\w*|progressiv[oi]"
    },
    ignored=r"accumulated (?:plan )?(?:benefits?|contributions?)|(?:accrued|earned|service) to date"
    r"|no[nt][ -]cumulative|cum laude",
)


def money(table: Records, index: int, said: Said, terms: str | None) -> Floats:
    """A column of payments, which the file must not call other than `terms` does."""
    column, found = table[index], said.find(PRICES)
    place = table.grid.place(table.header_row, column.name)
    if found and terms in ("real", "nominal") and found.value != terms:
        how = "is headed as" if found.where == "heading" else f"by {found}, is"
        found.dispute(place, f'{how} {found.value}, but terms is "{terms}"')
    if (valued := said.find(DISCOUNTED)) and valued.firm:
        doubt(place, "seems to hold present values, which would be discounted a second time")
    if cause := said.mixture(CURRENCY, SCALE, PRICES):
        raise InputError.at(place, f"{cause}; give the payments alike, or set group")
    amounts = column.numbers(dash=0)
    if column.has_percent_signs:
        raise InputError.at(place, "holds percentages, not payments")
    column.require(np.abs(amounts) <= LARGEST_AMOUNT, "is too large")
    return amounts


def each_period(amounts: Floats, times: Floats, said: Said, cumulative: bool | None) -> Floats:
    """The payments of each row alone, where the file has running totals."""
    if cumulative is False:
        return amounts
    order = np.argsort(times, kind="stable")
    steps = np.diff(amounts[order], prepend=0.0)
    if cumulative:
        alone = np.empty_like(steps)
        alone[order] = steps
        return alone
    found, rising = said.find(CUMULATIVE), (steps >= 0).all() or (steps <= 0).all()
    remedy = "; set cumulative to true if each includes those before it, or else to false"
    if found and len(steps) > 1 and (found.firm or rising):
        found.dispute(said.place, f"may hold running totals, by {found}{remedy}")
    elif rising and len(steps) >= 10:
        # Payments rise by a few per cent a year, and running totals by about the first of them.
        first, *later = np.abs(steps)
        if first > 0 and min(later[:3]) > 0.6 * first and later[-1] < max(later) / 2:
            doubt(said.place, f"rises and levels off as running totals do{remedy}")
    return amounts


def money_unit(said: Said, unit: str, multiply: float | None) -> str:
    """What the fund's money is called. The file's currency and multiple are held against it."""
    currency, ours = said.find(CURRENCY), CURRENCY.values_in(unit) - SHARED_SIGNS
    foreign = currency and currency.firm and currency.value not in ours | SHARED_SIGNS
    if currency and foreign and ours and multiply is None:
        cause = f"is in {currency.value}, by {currency}, but unit is {unit!r}"
        doubt(said.place, f"{cause}; set multiply to the rate of exchange, or mend unit")
    if (found := said.find(SCALE)) is None:
        return unit
    called = min((SCALES[name] for name in SCALE.values_in(unit)), default=1.0)
    factor, cause = SCALES[found.value] / called, f"is in {found.value}, by {found}"
    if multiply is not None:
        if multiply in SCALES.values() and multiply != factor and found.firm:
            doubt(said.place, f"{cause}, but multiply is {multiply:.10g} and not {factor:.10g}")
        return unit
    if factor == 1:
        return unit
    remedy = f'set multiply to {factor:.10g}, or name the {found.value} in unit, as "'
    named = f"{currency.value if currency else ''} {found.value.removesuffix('s')}".strip()
    if called > 1:
        found.dispute(said.place, f'{cause}, but unit is {unit!r}; {remedy}{named}"')
    else:
        doubt(said.place, f'{cause}, and is read as it stands; {remedy}{named}"')
    return unit or named * found.is_statement


def doubt_size(said: Said, times: Floats, amounts: Floats, *, periodic: bool) -> None:
    """Warn of amounts that may need a factor. If `periodic`, each row is one period's payments."""
    found, gaps = said.find(PERIOD), np.diff(np.unique(times))
    said.doubt_instruction("set multiply to it, or to 1 if the amounts are right")
    if amounts.min(initial=0) < 0 and amounts.max() <= 0:
        cause = "has no positive payment, so the fund would receive money"
        doubt(said.place, f"{cause}; set multiply to -1 if it pays these, or else to 1")
    if periodic and len(gaps) > 1 and gaps[-2:].min() > 4.5:
        cause = f"ends with rows {gaps[-1]:.0f} years apart, and nothing is paid between them"
        doubt(said.place, f"{cause}; give every year, or set multiply to 1 if that is right")
    if found and found.firm and len(gaps) and gaps.max() < 1.2 * gaps.min():
        factor = float(PER_YEAR[found.value] * gaps.mean())
        if not 0.8 < factor < 1.25:
            doubt(
                said.place,
                f"is {found.value} by {found}, but each amount is taken as all that its row "
                f"pays; set multiply to 1 if it is, or else to {factor:.3g}",
            )
