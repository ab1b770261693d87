"""A list of members: a row a person or a cohort."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tp2.errors import Faults, InputError
from tp2.io.grid import Column, Records
from tp2.io.members import service, status
from tp2.io.members.cells import Converter
from tp2.io.members.factors import apply_factors
from tp2.io.members.headings import OTHER_PERIOD, Matched, stated_basis
from tp2.io.members.options import Options
from tp2.io.members.sheets import Sheet
from tp2.io.members.unread import doubt_unread
from tp2.io.members.words import SPELLINGS
from tp2.io.said import Said
from tp2.members.members import Origin

_READ_LATER = (*service.SOURCES, "frequency", "currency", "measure")
# A column has one currency, so its first cells show which.
_SIGNS_SOUGHT = 5_000


def read_list(table: Records, matched: Matched, converter: Converter) -> Sheet:
    """Convert each column that is named."""
    options, named = converter.options, matched.named
    service.name_by_cells(table, matched, options)
    status.name_by_cells(table, matched, options)
    columns = _ages(table, matched, converter)
    optional = set(matched.ranks) if matched.stands_without_likely(options.money) else set()
    for name, index in list(named.items()):
        if name in columns or name in _READ_LATER:
            continue
        if name not in optional:
            columns[name] = _converted(table[index], name, converter)
            continue
        # A column that is only likely, and that the file can do without, is never a fault.
        trial = Converter(len(table), options, Faults())
        values = _converted(table[index], name, trial)
        if trial.faults or _needs_an_option(name, matched, options):
            del named[name]
        else:
            columns[name] = values
    settled = service.complete(table, matched, columns, converter)
    settled |= apply_factors(table, matched, columns, converter)
    status_from = status.guess(table, matched, columns, converter)
    doubt_unread(table, matched, columns, converter)
    headings = {name: matched.headings[index] for name, index in named.items()}
    used = set(named.values())
    origin = Origin(
        table.grid.place(),
        headings,
        tuple(text for index, text in enumerate(table.header) if text and index not in used),
        tuple(dict.fromkeys(converter.notes)),
        status_from=status_from,
    )
    said = {n: Said.of(table, named[n]) for n in (*options.money, "service") if n in named}
    first = table.take(slice(_SIGNS_SOUGHT))
    signs = {name: first[named[name]].currencies for name in options.money if name in named}
    return Sheet(table.grid, origin, columns, table.rows, converter.bad, said, settled, signs)


def _converted(column: Column, name: str, converter: Converter) -> NDArray[Any]:
    options = converter.options
    if name in SPELLINGS:
        blank = options.sex or "unknown" if name == "sex" else options.status
        return converter.words(column, name, blank)
    if name == "group":
        return converter.texts(column)
    if name == "id":
        return column.grid.store.identifiers(column.index, column.rows)
    return converter.numbers(column, name, optional=name not in ("age", "count"))


def _needs_an_option(name: str, matched: Matched, options: Options) -> bool:
    """Whether a column cannot be used as it stands, or the user's own word replaces it."""
    heading = matched.headings[matched.named[name]]
    if name in SPELLINGS:
        return getattr(options, name) is not None
    if name not in options.money:
        return False
    unclear = "count" in matched.named and not (options.amounts or stated_basis(heading))
    return unclear or bool(OTHER_PERIOD.search(heading) and name not in options.multiply)


def _ages(table: Records, matched: Matched, converter: Converter) -> dict[str, NDArray[Any]]:
    """The ages, if they come from dates of birth."""
    options, named, ranks = converter.options, matched.named, matched.ranks
    births = named.pop("date_of_birth", None)
    if "age" in named and "date_of_birth" not in options.columns:
        surer = "age" in options.columns or ranks.get("date_of_birth", 0) > ranks.get("age", 0)
        births = None if options.valuation_date is None or surer else births
    if births is None:
        if "age" not in named:
            raise InputError.at(table.grid.place(table.header_row), "has no column of ages")
        return {}
    if options.valuation_date is None:
        raise InputError.at(
            table.grid.place(table.header_row),
            "has dates of birth, so valuation_date is needed to find ages",
        )
    named["age"], stated = births, named.get("age")
    ages = converter.ages_from_births(table[births])
    converter.notes.append(f"Ages are exact on {options.valuation_date}, from dates of birth.")
    less_sure = ranks.pop("age", 0) > ranks.get("date_of_birth", 0)
    if "date_of_birth" in ranks:
        ranks["age"] = ranks.pop("date_of_birth")
    if stated is not None and "date_of_birth" not in options.columns and not less_sure:
        gap = np.abs(converter.numbers(table[stated], "age", optional=True) - ages)
        cause = (
            f"is over a year from the age on {options.valuation_date} by date of birth; "
            "say which to use by giving either columns.age or columns.date_of_birth"
        )
        converter.require(table[stated], ~(gap > 1) | converter.bad, cause)
    return {"age": ages}
