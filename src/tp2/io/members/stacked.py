"""A grid of counts and one of salaries in the same table."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tp2.io.grid import Records, key, text_of
from tp2.io.members.cells import Mask
from tp2.io.members.headings import Matched
from tp2.io.members.names import PEOPLE
from tp2.io.members.options import Options
from tp2.io.wording import fold

_WORDS = {
    "salary": r"salar|salaire|\bpay|earning|wage|compensation|gehalt|lohn|loon|sueldo|stipend",
    "pension": r"pension\b|benefit|rente\b|pensioen",
    "count": rf"count|number|\bno\b|^n$|nombre|numero|effectif|anzahl|aantal|antal|{PEOPLE}",
}
# Unlabelled, salaries are told from counts by being at least so many times as large.
_LARGER = 100


class Half(NamedTuple):
    """The rows of one grid, the rows that have their ages, and what the file calls them."""

    table: Records
    ages: Records
    label: str


def halves(
    table: Records, matched: Matched, bands: list[int], options: Options
) -> dict[str, Half] | None:
    """The grids of "count" and "salary", if the table holds both."""
    for index, parts in _splits(table, matched, bands, options):
        kinds = [_kind(label, options) for _, label in parts]
        sizes = [_size(table.take(rows), bands) for rows, _ in parts]
        if "salary" in kinds:
            pay = kinds.index("salary")
        elif "pension" not in kinds and max(sizes) > _LARGER * min(sizes) > 0:
            pay = int(np.argmax(sizes))
        else:
            continue
        if kinds[1 - pay] not in ("count", None):
            continue
        if index is not None:
            matched.named["measure"] = index
        counts, salaries = (table.take(parts[which][0]) for which in (1 - pay, pay))
        # A salary under its count need not repeat the age.
        paired = len(counts) == len(salaries) and salaries[matched.named["age"]].blanks().all()
        return {
            "count": Half(counts, counts, parts[1 - pay][1] or "count"),
            "salary": Half(salaries, counts if paired else salaries, parts[pay][1] or "salary"),
        }
    return None


def _kind(label: str, options: Options) -> str | None:
    for code, kind in options.codes.get("measure", {}).items():
        if key(str(code)) == key(label):
            return str(kind)
    return next((kind for kind, words in _WORDS.items() if re.search(words, fold(label))), None)


def _size(table: Records, bands: list[int]) -> float:
    read = [table.grid.store.numerals(index, table.rows) for index in bands]
    values = np.concatenate([np.fmax(each.point, each.comma) for each in read])
    return float(np.median(values[values > 0])) if (values > 0).any() else 0.0


def _splits(
    table: Records, matched: Matched, bands: list[int], options: Options
) -> Iterator[tuple[int | None, list[tuple[Mask, str]]]]:
    """Each way to part the rows in two: the column that does it, and each part with its label."""
    if options.columns.get("measure") == "":
        return
    named = matched.named
    others = [index for index in matched.unread() if index not in bands]
    for index in [named["measure"]] if "measure" in named else others:
        cells = table[index].distinct
        if len(cells.values) == 2:
            yield index, [(cells.codes == n, text_of(c)) for n, c in enumerate(cells.values)]
    ages = table[named["age"]]
    if len(table) % 2 == 0 and np.array_equal(ages.blanks(), np.arange(len(table)) % 2 == 1):
        yield None, [(~ages.blanks(), ""), (ages.blanks(), "")]
    # One grid under the other, with a title or the header again between them.
    between = ages.where(
        lambda cell: not re.search(r"\d", text_of(cell)) or len(text_of(cell)) > 15
    )
    for index in bands:
        between &= table[index].where(lambda c, i=index: text_of(c) in ("", table.header[i]))  # type: ignore[misc]
    if len(gap := np.flatnonzero(between)) and gap[-1] - gap[0] == len(gap) - 1 and gap[0]:
        rows = np.arange(len(table))
        titles = [table.titles[-1] if table.titles else "", text_of(ages.cell(int(gap[0])))]
        titles = [title if _kind(title, options) else "" for title in titles]
        yield None, [(rows < gap[0], titles[0]), (rows > gap[-1], titles[1])]
