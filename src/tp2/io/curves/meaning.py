"""What a file's words say of a curve, settled against the user's options and the numbers."""

from __future__ import annotations

import re

import numpy as np

from tp2._frozen import Floats
from tp2.errors import InputError, doubt
from tp2.io._rates import require_unit, settled
from tp2.io.curves import words
from tp2.io.curves.quotes import Quotes, Stated
from tp2.io.grid import Column
from tp2.io.said import Finding, Said
from tp2.io.vocabularies import CURRENCY, UNIT

SET_KIND = 'set kind to "zero", "par" or "forward"'
_SPIKE = 0.02
_OTHER_CURVE = re.compile(r"\b(?:forward|par|swap) (?:curve|rate|yield)", re.IGNORECASE)


def kind_named(said: Said, prices: bool = False) -> Finding | None:
    """The kind that the nearest text gives: "bond" where that is open, or it gives several.

    `prices` is whether the numbers could be discount factors.
    """
    for text, where, near in said.texts:
        kinds = words.KIND.values_in(text)
        if "discount" in kinds and (prices or (near and where != "column")):
            return Finding("discount", text, where, near)
        kinds -= {"discount"}
        if ("zero" in kinds and not near) or kinds & {"par", "forward"}:
            kinds -= {"bond"}
        if kinds:
            return Finding(kinds.pop() if len(kinds) == 1 else "bond", text, where, near)
    return None


def _seem_prices(terms: Floats, values: Floats) -> bool:
    """Whether the numbers fall from 1 as discount factors do."""
    if not len(values) or not ((values > 0) & (values < 1.5)).all() or values.max() < 0.5:
        return False
    yields = -np.log(values) / np.maximum(terms, 1e-3)
    return bool(yields.min() > -0.02 and yields.max() < 0.2 and np.ptp(yields) < 0.06)


def kind_of(said: Said, options: Stated, terms: Floats, cells: Column, usual: str | None) -> str:
    """The kind of a curve that is no publisher's. `usual` is what silence means, if anything."""
    prices = _seem_prices(terms, cells.numbers())
    found, stated = kind_named(said, prices), options.kind
    if not (found or stated) and (yearly := said.find(words.YEAR_BY_YEAR)) and yearly.firm:
        doubt(said.place, f"may hold each year's own rate, by {yearly}; {SET_KIND}")
    if found and found.value == "discount" and (found.firm or stated is None):
        return str(settled("kind", stated, "discount", said.place))
    if stated is not None:
        if found and found.firm and found.value not in (stated, "bond"):
            doubt(said.place, f'kind is set to "{stated}", but {found} suggests "{found.value}"')
        elif stated == "forward" and (instant := said.find(words.INSTANTANEOUS)):
            cause = "gives instantaneous rates, and each is taken to hold from the term before"
            doubt(said.place, f"{instant} {cause}; zero-coupon yields would be exact")
        return stated
    if found and found.value != "zero":
        cause = f"may not hold zero-coupon yields, by {found}; {SET_KIND}"
        titled = found.where == "title" and _OTHER_CURVE.search(found.text)
        if found.is_statement or titled or usual is None:
            raise InputError.at(said.place, cause)
        doubt(said.place, cause)
    elif prices and len(terms) > 1 and (np.diff(cells.numbers()) < 0).all() and not said.find(UNIT):
        cause = 'may hold discount factors; set kind to "discount", or to "zero" for yields'
        if options.unit is None or usual is None:
            raise InputError.at(said.place, cause)
        doubt(said.place, cause)
    elif usual is None and not (found and found.where != "file name"):
        raise InputError.at(said.place, f"may not hold zero-coupon yields; {SET_KIND}")
    return "zero"


def compounding_of(said: Said, stated: str | None) -> str | None:
    """The compounding by the user's word or the file's. A statement must agree with the user."""
    near = Said(said.place, tuple(entry for entry in said.texts if entry[2]))
    found = near.find(words.COMPOUNDING_IN_HEADING) or said.find(words.COMPOUNDING)
    if found is None or found.where == "file name":
        if (hint := near.find(words.COMPOUNDING_HINT)) and stated not in (None, hint.value):
            doubt(
                said.place, f'compounding is set to "{stated}", but {hint} suggests "{hint.value}"'
            )
        return stated
    if stated not in (None, found.value):
        cause = f"has compounding {found.value!r}, by {found}, but compounding is set to {stated!r}"
        found.dispute(said.place, cause)
    return stated or found.value


def unit_of(said: Said, stated: str | None, cells: Column) -> str | None:
    """The unit of the rates. A title's or a note's is used if they are too large for decimals."""
    if stated is None:
        said.doubt_instruction("apply it in the file, or set unit if the rates are right")
    found = said.find(UNIT)
    if found is None or found.firm:
        return said.settle("unit", stated, UNIT)
    if stated or cells.has_percent_signs or found.where == "file name":
        return stated
    largest = np.abs(cells.numbers()).max(initial=0)
    if found.value == "decimal":
        return found.value if largest < 0.5 and found.is_statement else None
    if largest > 0.5 and found.value == ("percent" if largest < 25 else "basis_points"):
        return found.value
    if found.where == "title":
        require_unit(cells, None, found.value)
    return said.settle("unit", None, UNIT, "warn" if largest < 0.15 else "ask")


def doubt_rates(quotes: Quotes, used_as: str | None, terms: Floats, cells: Column) -> None:
    """Warn of rates of no stated kind that may not be yearly yields from today."""
    said = quotes.said
    if (period := said.find(words.NOT_YEARLY)) and period.firm:
        cause = f"is read as rates a year, compounded, but {period} suggests otherwise"
        doubt(said.place, f"{cause}; convert them, or if they are so, {SET_KIND}")
    basis = said.find(words.BASIS)
    inflation = used_as == "inflation" or (basis and basis.value == "inflation")
    each_year = quotes.by_year and len(terms) > 1 and terms[:2].tolist() == [1, 2]
    if inflation and each_year and np.ptp(cells.numbers()) and not kind_named(said):
        cause = "is read as average inflation up to each year, and may be each year's own"
        doubt(said.place, f'{cause}; set kind to "forward" if so, or else to "zero"')


def doubt_spikes(terms: Floats, rates: Floats, cells: Column) -> None:
    """Warn of a yield beyond a year that is far above or below those on both sides of it."""
    steps = np.diff(rates)
    before, after = steps[:-1], steps[1:]
    far = (before * after < 0) & (np.minimum(abs(before), abs(after)) > _SPIKE) & (terms[1:-1] > 1)
    for index in np.flatnonzero(far)[:1].tolist():
        cause = f"is a yield of {rates[index + 1]:.2%} between {rates[index]:.2%} and "
        doubt(cells.place(index + 1), f"{cause}{rates[index + 2]:.2%}; is it in the same unit?")


def check_use(said: Said, used_as: str | None) -> None:
    """Warn if the rows are of several curves, or if the file names another use for them."""
    if cause := said.mixture(CURRENCY, words.BASIS):
        doubt(said.place, f'{cause}; keep the rows of one, or set used_as to "any"')
    for text, where, near in said.texts if used_as else ():
        if named := words.BASIS.values_in(text):
            if used_as not in named:
                doubt(
                    said.place,
                    f"is used as the {used_as} curve, but {Finding('', text, where, near)} marks "
                    f'it as {" or ".join(sorted(named))}; if it is right, set used_as to "any"',
                )
            return
