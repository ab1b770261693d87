"""A list of members: a row a person or a cohort."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tp2.errors import InputError
from tp2.io.grid import Column, Records, text_of
from tp2.io.members import labels, service
from tp2.io.members.cells import Converter, date_order
from tp2.io.members.factors import apply_factors
from tp2.io.members.headings import Matched, other_period, stated_basis
from tp2.io.members.options import Options
from tp2.io.members.sheets import Sheet
from tp2.io.members.unread import doubt_names, doubt_read, doubt_stale_ages, doubt_unread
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
    labels.status_by_cells(table, matched, options)
    dated = [named[n] for n in ("date_of_birth", "date_joined", "date_left") if n in named]
    converter.date_order = date_order(table[index] for index in dated) if dated[1:] else None
    columns = _ages(table, matched, converter)
    optional = set(matched.ranks) if matched.stands_without_likely(options.money) else set()
    if options.service is None and not {"accrued_pension", *options.tranches} & set(named):
        optional.discard("service")
    for name, index in list(named.items()):
        if name in columns or name in _READ_LATER:
            continue
        if name not in optional:
            columns[name] = _converted(table[index], name, converter)
            continue
        # A column that is only likely, and that the file can do without, is never a fault.
        trial = converter.trial()
        values = _converted(table[index], name, trial)
        if trial.faults or _needs_an_option(name, matched, options):
            del named[name]
        else:
            columns[name] = values
    settled = service.complete(table, matched, columns, converter)
    settled |= apply_factors(table, matched, columns, converter)
    _without_dashes(table, matched, columns)
    _blame_inner_headings(table, converter)
    status_from = labels.guess_status(table, matched, columns, converter)
    labels.guess_sex(table, matched, columns, converter)
    doubt_unread(table, matched, columns, converter)
    doubt_names(table, matched, columns)
    doubt_read(table, matched, options)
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
    if name == "service":
        return service.years_of(column, converter)
    if name == "group":
        return converter.texts(column)
    if name == "id":
        return column.grid.store.identifiers(column.index, column.rows)
    return converter.numbers(column, name, optional=name not in ("age", "count"))


def _without_dashes(table: Records, matched: Matched, columns: dict[str, NDArray[Any]]) -> None:
    """Beside a salary, a pension of "£-" is one that is not given, and not 0."""
    if {"accrued_pension", "salary"} <= columns.keys():
        pensions = columns["accrued_pension"]
        rows = np.flatnonzero((pensions == 0) & (columns["salary"] > 0))
        dashes = table[matched.named["accrued_pension"]].take(rows)
        pensions[rows[dashes.where(lambda cell: "0" not in text_of(cell))]] = np.nan


def _blame_inner_headings(table: Records, converter: Converter) -> None:
    """Say what to do about bad rows that are the header again, or the title of a section."""
    header, rows = table.grid.row(table.header_row), []
    for row in table.rows[converter.bad][:_SIGNS_SOUGHT].tolist():
        cells = table.grid.row(row)
        words = [cell for cell in cells if cell != ""]
        if cells == header or (len(words) == 1 and text_of(words[0])[:1].isalpha()):
            rows.append(str(row + 1))
    if rows:
        converter.faults.add(
            table.place(),
            f"has headings among its rows; put {', '.join(rows[:60])} in skip_rows. If they give "
            "the status or the sex, give that in a column or read each part as a file",
        )


def _needs_an_option(name: str, matched: Matched, options: Options) -> bool:
    """Whether a column cannot be used as it stands, or the user's own word replaces it."""
    heading = matched.headings[matched.named[name]]
    if name in SPELLINGS:
        return getattr(options, name) is not None
    if name not in options.money:
        return False
    unclear = "count" in matched.named and not (options.amounts or stated_basis(heading))
    return unclear or (other_period(heading) and name not in options.multiply)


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
        doubt_stale_ages(table, options.valuation_date)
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
