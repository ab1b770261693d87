"""The members' status and sex, where no column is headed so and the user gives none."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tp2.errors import doubt
from tp2.io.grid import Records, text_of
from tp2.io.members.cells import Converter
from tp2.io.members.headings import Matched
from tp2.io.members.names import column_named
from tp2.io.members.options import Options
from tp2.io.members.words import meaning, named_in

# "Active" over a list with older members than this means "not yet ended".
_OLDEST_ACTIVE = 75
_EARNINGS = ("salary", "accruing_pension")


def status_by_cells(table: Records, matched: Matched, options: Options) -> None:
    """Take as the status the one column, under any heading, whose cells name statuses."""
    if "status" in matched.named or "status" in options.columns or options.status:
        return
    found = [
        index
        for index, cells in matched.samples(table).items()
        if all(len(text_of(cell)) > 2 and meaning(cell, "status") for cell in cells)
        and _are_statuses({meaning(cell, "status") for cell in table[index].distinct.values})
    ]
    if len(found) == 1:
        matched.named["status"], matched.ranks["status"] = found[0], 2


def _are_statuses(found: set[str | None]) -> bool:
    """Alone, "Active" may be a record's state and "Spouse" a beneficiary."""
    return len(found - {None}) > 1 or found in ({"deferred"}, {"pensioner"})


def guess_status(
    table: Records, matched: Matched, columns: dict[str, NDArray[Any]], converter: Converter
) -> str:
    """Put in `columns` a status that a heading, sheet, title or file names, and say which did."""
    options = converter.options
    if "status" in columns or "status" in options.columns or options.status:
        return ""
    pensions = [columns[name] for name in ("accrued_pension", *options.tranches) if name in columns]
    for where, text in _texts(table, matched):
        said, _ = named_in(text, "status")
        if said == {"pensioner", "dependant"}:
            said = {"pensioner"}
        if len(said) > 1:
            break
        for status in said:
            source = f"the {where} {text[:80]!r}"
            if status == "active" and (columns["age"] > _OLDEST_ACTIVE).any():
                continue
            earning = any((columns.get(n, np.zeros(1)) > 0).any() for n in _EARNINGS)
            if status != "active" and (earning or not pensions):
                if where != "heading" and (pensions or earning):
                    cause = f"{source} suggests that the status is {status}, though there is pay"
                    doubt(
                        table.place(), f"{cause}; set status, or age alone decides who is retired"
                    )
                return ""
            columns["status"] = np.full(len(table), status)
            converter.notes.append(f"The status is {status}, from {source}.")
            return source
    return ""


def guess_sex(
    table: Records, matched: Matched, columns: dict[str, NDArray[Any]], converter: Converter
) -> None:
    """Put in `columns` a sex that such a text names and no more; warn if it says more."""
    if "sex" in columns or "sex" in converter.options.columns or converter.options.sex:
        return
    for where, text in _texts(table, matched):
        # "Man" is more often the Isle of Man, or short for management.
        said, rest = named_in(re.sub(r"(?i)\bman\b", "", text), "sex")
        if len(said) == 1:
            sex, source = said.pop(), f"the {where} {text[:80]!r}"
            if all(meaning(word, "status") or column_named(word) for word in rest.split()):
                columns["sex"] = np.full(len(table), sex)
                converter.notes.append(f"The sex is {sex}, from {source}.")
            else:
                doubt(table.place(), f"{source} suggests that all are {sex}; set sex to settle it")
            return
        if said:
            return


def _texts(table: Records, matched: Matched) -> Iterator[tuple[str, str]]:
    """What may name the status or the sex, nearest first."""
    for name in ("accrued_pension", "count"):
        if name in matched.named:
            yield "heading", table.headings[matched.named[name]].full
    yield "sheet name", table.grid.sheet
    yield from (("title", title) for title in reversed(table.titles))
    yield "file name", PurePath(table.grid.file).stem
