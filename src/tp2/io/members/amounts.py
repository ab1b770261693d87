"""Making every amount the yearly total of its row."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from tp2.errors import Faults, doubt
from tp2.io.members.headings import THOUSANDS, other_period, stated_basis
from tp2.io.members.options import Options
from tp2.io.members.sheets import Sheet
from tp2.io.said import Finding
from tp2.io.vocabularies import CURRENCY, PER_YEAR, PERIOD, SCALE, SCALES
from tp2.io.wording import Vocabulary, fold

_ANY = (
    "amounts?|figures|values|montants?|betrage?|bedragen|importes?|importi|valores|montantes"
    "|belopp?|belob"
)
_PENSIONS = r"pensi\w*|pensj\w*|pens(?:ao|oes)|benefits?|rente[ns]?|uitkering\w*"
_SALARIES = r"salar\w*|salaires?|pay|wages?|earnings|geha?lt\w*|lo+h?n\w*|sueldos?|stipendi\w*"
# "Paid monthly" and "monthly report" say nothing of the figures.
_ASIDE = (
    r"\b(?:paid|payable|payroll|report\w*|extract|run|updated?|instal\w*|versee?s?|payee?s?"
    r"|\w*gezahlt|\w*bericht|\w*betaald|pagad\w*|pagat\w*|\w*betal[ae]s|statement|return|file)\b"
)
_NAMES = r"\b(?:pensioners?|pensions? (?:fund|scheme|plan|trust))\b"
_SOME_PERIOD = Vocabulary(
    {
        "some": r"(?:(?:per|each|par|pro|je|por) |/ ?)"
        r"(?:(?:pay(?:roll|ment)? ?)?(?:period|cycle|run)"
        r"|pay ?(?:check|cheque|slip|day)|payment|instal+ment|[a-z]*period[eo]|[a-z]*zeitraum"
        r"|paie|versement|echeance|zahlung|termijn|paga)"
    }
)


def as_totals(sheet: Sheet, options: Options, faults: Faults) -> Sheet:
    """Check the amounts' units, and multiply each member's amounts by their count."""
    columns, origin = dict(sheet.columns), sheet.origin
    count, notes = columns.get("count"), list(origin.notes)
    money = [name for name in options.money if name in columns]
    for name in (*options.money, "service", "count"):
        if name in options.multiply:
            if name not in columns and not sheet.sparse:
                faults.add(f"multiply.{name}", f"{origin.place} has no such column")
            notes.append(f"Each {name} is multiplied by {options.multiply[name]:g}.")
            _check_factor(sheet, name, options.multiply[name])
        elif name == "count" and name in columns:
            for scale in SCALE.values_in(origin.headings.get(name, "")):
                cause = f"is in {scale}; set multiply.count to {SCALES[scale]:.0f}"
                faults.add(f"{origin.place}, {origin.column(name)}", cause)
        elif name in columns and name not in sheet.settled:
            _check_period(sheet, name, faults)
    as_given = [name for name in money if name not in options.multiply]
    scale, currency = _scale(sheet, as_given, options, faults), _currency(sheet, as_given)
    for name in money:
        heading, place = origin.headings[name], f"{origin.place}, {origin.column(name)}"
        stated = stated_basis(heading, name if name in options.tranches else "")
        basis = "each" if name == sheet.across else options.amounts or stated
        if count is None:
            if stated == "each" and options.columns.get("count") != "":
                cause = (
                    'is an average, so give the counts\' heading in columns.count, or "" if none'
                )
                faults.add(place, cause)
        elif not (count[~sheet.bad] == 1).all():
            if basis is None:
                faults.add(
                    place,
                    "stands beside a count, and could be the row's total or each member's; "
                    'set amounts to "total" or "each"',
                )
            elif basis == "total" and stated == "each":
                faults.add(place, 'is headed as an average, but amounts is "total"')
            elif (
                basis == "each"
                and heading.lower().startswith("total")
                and name not in options.columns
            ):
                cause = (
                    f'is headed as a total, but amounts is "each"; if so, name it in columns.{name}'
                )
                faults.add(place, cause)
            whose = "each member's" if basis == "each" else "the total of its row"
            notes.append(f"{heading!r} is {whose}.")
            if basis == "each":
                columns[name] = columns[name] * count
            stray = (count == 0) & (columns[name] > 0)
            sheet.blame(stray, name, "is an amount for a count of 0", faults)
            columns[name] = np.where(count == 0, 0.0, columns[name])
    origin = replace(origin, notes=tuple(notes), scale=scale, currency=currency)
    return replace(sheet, columns=columns, origin=origin)


def _check_factor(sheet: Sheet, name: str, factor: float) -> None:
    """Warn of a factor that suits another period than the heading's."""
    if factor in (4, 12, 26, 52) and name in sheet.said:
        found = sheet.said[name].find(PERIOD)
        if found and found.firm and PER_YEAR[found.value] != factor:
            cause = (
                f"is {found.value.replace('_', '-')} by {found}, but multiply.{name} is {factor:g}"
            )
            doubt(sheet.said[name].place, cause)


def _check_period(sheet: Sheet, name: str, faults: Faults) -> None:
    """Refuse a column that is said not to be yearly, and warn of one that may not be."""
    place = f"{sheet.origin.place}, {sheet.origin.column(name)}"
    heading = sheet.origin.headings.get(name, "")
    if re.search(r"\b(?:pence|cents|centimes)\b", heading.lower()):
        doubt(place, f"is in hundredths; set multiply.{name} to 0.01, or to 1 to keep them")
    if other_period(heading):
        faults.add(place, f"seems not to be in years; give its factor in multiply.{name}")
        return
    if name == "service" or name not in sheet.said:
        return
    said = sheet.said[name]
    said = replace(said, texts=tuple(t for t in said.texts if t[2] or not _of_another(t[0], name)))
    remedy = f"set multiply.{name} to what makes it yearly, or to 1 if it is"
    said.doubt_instruction(remedy)
    if unnamed := said.find(_SOME_PERIOD):
        doubt(place, f"is read as yearly, but {unnamed} suggests a shorter period; {remedy}")
    stem = PurePath(sheet.grid.file).stem
    named = [Finding(period, stem, "file name", firm=False) for period in PERIOD.values_in(stem)]
    for found in sheet.said[name].findings(PERIOD) + named:
        if not found.firm and not (clause := _clause(found, name)):
            continue
        statement = found.firm or _is_statement(clause, name)
        if found.value == "yearly":
            if statement:
                return
            continue
        if not statement and (found in named or found.value == "daily"):
            continue
        statement &= found not in named
        cause = (
            f"{'is' if statement else 'may be'} {found.value.replace('_', '-')}, by {found}; set "
            f"multiply.{name} to {PER_YEAR[found.value]} if so, or to 1 if it is yearly"
        )
        (faults.add if statement else doubt)(place, cause)
        return


def _of_another(text: str, name: str) -> bool:
    """Whether a text speaks of pensions and this column is of salaries, or the reverse."""
    own, other = (_SALARIES, _PENSIONS) if name == "salary" else (_PENSIONS, _SALARIES)
    text = fold(_SOME_PERIOD.without(text[:1_000]))
    return bool(re.search(rf"\b(?:{other})\b", text)) and not re.search(own, text)


def _clause(found: Finding, name: str) -> str:
    """The part of a title or note that names the period, unless it is about another amount."""
    clauses = re.split(r"[;,]|\. (?=[A-Z])| and | but | et | und ", found.text)
    for clause in map(fold, clauses if len(PERIOD.values_in(found.text)) > 1 else [found.text]):
        periods = PERIOD.values_in(clause)
        if found.value in periods and not _of_another(clause, name):
            return "" if len(periods) > 1 and found.value == "yearly" else clause
    return ""


def _is_statement(clause: str, name: str) -> bool:
    """Whether it speaks of the figures, and of one period."""
    own = _SALARIES if name == "salary" else _PENSIONS
    clause = re.sub(_NAMES, "", clause)
    words = re.findall(r"\w+", clause)
    about = re.search(rf"\b(?:{_ANY})\b", clause) or (
        re.search(rf"\b(?:month|week|quarter)ly (?:{own})\b", clause)
        or (len(words) <= 6 and re.search(rf"(?:{own})\b", clause))
    )
    aside = re.search(_ASIDE, clause) or re.search(r"\bnot\b", clause)
    return bool(about) and not aside and len(PERIOD.values_in(clause)) == 1


def _scale(sheet: Sheet, money: list[str], options: Options, faults: Faults) -> str:
    """The multiple that the amounts are in. Results are in it too, so all must share it."""
    origin = sheet.origin
    found = {name: sheet.said[name].find(SCALE) for name in money if name in sheet.said}
    scales = {name: said.value for name, said in found.items() if said and said.firm}
    scales |= {name: "thousands" for name in money if THOUSANDS.search(origin.headings[name])}
    for name in money:
        place, said = f"{origin.place}, {origin.column(name)}", found.get(name)
        if name in scales and any(scales.get(other) != scales[name] for other in money):
            cause = (
                f"seems to be in {scales[name]}, and another amount does not; give its factor in "
            )
            faults.add(place, f"{cause}multiply.{name}")
        elif said and said.where != "heading" and said.value not in SCALE.values_in(options.unit):
            doubt(
                place,
                f"is in {said.value} by {said}, and so will the results be; set multiply.{name} "
                f"to {SCALES[said.value]:.0f} for whole units, or to 1 to keep them",
            )
    return min(scales.values(), default="")


def _currency(sheet: Sheet, money: list[str]) -> str:
    """The amounts' currency, with a warning if they show several. A bare "$" names none."""
    named = (sheet.said[name].find(CURRENCY) for name in money if name in sheet.said)
    found = {said.value for said in named if said and said.firm}
    found.update(*(sheet.currencies.get(name, ()) for name in money))
    if len(codes := sorted(filter(str.isupper, found))) > 1 and not sheet.bad.any():
        doubt(sheet.origin.place, f"has amounts in {' and '.join(codes)}; convert with multiply")
    return codes[0] if codes else ""
