"""Columns that are not read, though they seem to bear on the value."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tp2.errors import doubt
from tp2.io.grid import Cell, Column, Records, parse_number, text_of
from tp2.io.grid.cells import is_none
from tp2.io.members.cells import Converter
from tp2.io.members.headings import Matched
from tp2.io.members.names import column_named
from tp2.io.members.words import bare, meaning
from tp2.io.wording import fold

_HINTS = {
    "count": r"\bcount\b|number of|no\.? of|lives|^num$|^n [a-z]|^number$|weight",
    "status": r"status|category|type",
    "sex": r"sex|gender",
    "retirement_age": r"retirement age",
}
_OF_OTHERS = re.compile(r"spouse|partner|marital|child|depend[ae]nts|conjoint|\btax")
_BEARING = (*_HINTS, "accrued_pension", "salary", "service_months", "service_days", "date_joined")
_DEATH = re.compile(
    "(?:date(?:of|de)?)?(?:death|died|deceased|deces|decede)(?:date)?|dod|(?:sterbe|todes)(?:datum|tag)"
    "|verstorben|overlijdensdatum|overleden|(?:fecha|data)d[ei](?:fallecimiento|defuncion|decesso"
    "|morte|obito)|dods(?:datum|dato)"
)
_PART_TIME = re.compile(
    r"\bfte\b|part.?time|teilzeit|beschaftigungsgrad|deeltijd|temps partiel|taux d.activite"
    r"|jornada|deltid|stillingsprosent"
)
_MORE_PENSION = re.compile(
    r"(?:additional|supplement|bridg|temporary|extra|added|deferred|preserved|transfer|compl[ei]ment"
    r"|aanvullend|zusatz|top.?up|\bavc).*(?:pensi|rente)|(?:pensi|rente).*(?:suppl|complement|top.?up)"
    r"|^supplement$|toeslag|zulage"
)
_NO = {"no", "n", "false", "0", "non", "nein", "nee", "nej", "nei", "nao"}
_SILENCE = "to leave it unread, put it in ignore_columns"


def doubt_unread(
    table: Records, matched: Matched, columns: dict[str, NDArray[Any]], converter: Converter
) -> None:
    """Warn of each such column that holds anything."""
    options = converter.options
    given = {*columns, *matched.named, *options.columns}
    given |= {name for name in ("sex", "status") if getattr(options, name)}
    given |= {"accrued_pension"} if options.tranches else set()
    samples = matched.samples(table)
    for index in matched.unread():
        heading, column = table.headings[index].full, table[index]
        text = fold(heading)
        if _OF_OTHERS.search(text):
            continue
        if _DEATH.fullmatch(bare(table.header[index])):
            if (dead := column.where(_says_yes)).any():
                converter.notes.append(f"Rows with a {heading!r} are valued as alive.")
                cause = "is valued as alive; put such rows in skip_rows, or this column in "
                doubt(column.place(int(dead.argmax())), f"{cause}ignore_columns")
            continue
        name = _gives(matched.headings[index], samples.get(index, []), given)
        if name is not None and not column.blanks().all():
            advice = f"If it gives the {name}, name it in columns.{name}"
        elif _PART_TIME.search(text) and "salary" in columns and len(column.distinct.values) > 1:
            advice = "Salary and service are taken as they stand, with no allowance for part time"
        elif _MORE_PENSION.search(text) and _holds_amounts(column):
            advice = "If it is part of the pension, add it in or make it a tranche"
        else:
            continue
        doubt(
            "", f"{table.place()} has a column {heading!r} that is not used. {advice}; {_SILENCE}."
        )


def _gives(heading: str, cells: list[Cell], given: set[str]) -> str | None:
    """The column that this one may be, among those that are not known otherwise."""
    names = [name for name, words in _HINTS.items() if re.search(words, fold(heading))]
    if meant := column_named(heading):
        names = [meant[0]] if meant[0] in _BEARING else names
    for name in ("sex", "status"):
        found = {meaning(cell, name) for cell in cells}
        if None not in found and len(found - {"unknown"}) > 1:
            names.append(name)
    return next((name for name in names if name not in given), None)


def _says_yes(cell: Cell) -> bool:
    return not is_none(cell) and bare(cell) not in _NO


def _holds_amounts(column: Column) -> bool:
    cells = column.take(np.flatnonzero(~column.blanks())[:1_000]).distinct.values
    return any(parse_number(text_of(cell), ".") or parse_number(cell, ",") for cell in cells)
