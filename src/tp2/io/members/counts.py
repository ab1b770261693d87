"""Whether a column counts people: one that only numbers the rows, and one that was missed."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from tp2._frozen import Floats
from tp2.errors import InputError, doubt
from tp2.io.grid import Column, Records, text_of
from tp2.io.members.cells import band_value
from tp2.io.members.headings import Matched, stated_basis
from tp2.io.members.names import column_named
from tp2.io.members.options import Options
from tp2.io.members.words import bare

_NUMERO = re.compile(
    r"n|no|nr|num|nummer|numero|number|member|(?:lfd|volg|row|line|serial|s|sr)n[or]|row|"
)
_NOT_PEOPLE = re.compile(
    "code|year|date|age|tax|grade|class|dep(?:t|art)|section|zip|post|rate|amount|sum|pension$"
    "|salary|pay|service|month|day|hour|total|type|status|sex|children|index|unnamed"
)
_SAMPLE = slice(1_000)
_FEWEST_STEPS = 3
_IF_NONE = 'or set columns.count to "" if each row is one person'


def settle_count(table: Records, matched: Matched, options: Options) -> None:
    """Take from `matched` a count that is not one, and ask about one that may have been missed."""
    named = matched.named
    if "count" in options.columns:
        return
    if "count" in named and not _is_count(table, matched, options):
        del named["count"]
    for index in matched.unread():
        if _NUMERO.fullmatch(bare(table.header[index])):
            if "id" not in {*named, *options.columns} and _are_identifiers(table[index]):
                named["id"] = index
            elif _runs(_sample(table[index]), 2):
                matched.known.add(index)
    if "count" in named:
        return
    if options.amounts != "each":
        if "id" not in named and _are_cohorts(table, matched):
            _doubt_counts(table, matched)
    elif "id" not in named:
        _require_no_count(table, matched)
    elif "id" in matched.ranks and re.search("(?:number|no)$", bare(table.header[named["id"]])):
        column = table[named["id"]]
        if not _runs(_sample(column), 2) and not _are_identifiers(column):
            cause = f"is taken as an id; if it counts people, give it in columns.count, {_IF_NONE}"
            doubt(table.grid.place(None, column.name), cause)


def _is_count(table: Records, matched: Matched, options: Options) -> bool:
    column = table[matched.named["count"]]
    heading, values = matched.headings[column.index], _sample(column)
    place = table.grid.place(None, column.name)
    if rank := matched.ranks.get("count"):
        money = [matched.headings[i] for name, i in matched.named.items() if name in options.money]
        clear = options.amounts is not None or all(map(stated_basis, money))
        if rank > 1:
            clear &= "id" not in matched.named and 2 * len(values) > len(column.take(_SAMPLE))
        return clear or (rank == 1 and not matched.stands_without_likely(options.money))
    rising = len(values) > 2 and bool((np.diff(values) > 0).all())
    if bare(heading) == "n":
        signed = "°" in heading
        if _runs(values, 2 if signed else 3):
            if not signed:
                doubt(
                    place, "is taken as the rows' numbers; if it counts people, set columns.count"
                )
            return False
        if signed and (rising or values.min(initial=np.inf) >= 1_000):
            cause = f"could number the rows or count people; give it in columns.count, {_IF_NONE}"
            raise InputError.at(place, cause)
    if _runs(values, 6) or (bare(heading) == "n" and rising and len(values) > 5):
        doubt(place, f"is taken as a count, but rises like a row's number; name it, {_IF_NONE}")
    return True


def _are_identifiers(column: Column) -> bool:
    """Whether bare numbers are neither counts nor the rows' own: 101, 102, or 0042, or A17."""
    if _runs(values := _sample(column), 3):
        return bool(values.min() > 1)
    texts = map(text_of, column.take(_SAMPLE).distinct.values)
    return all(re.fullmatch(r"0\d+|\d{6,}|[A-Z]+[-/]?\d+[A-Z]?", text) for text in texts)


def _sample(column: Column) -> Floats:
    """The numbers among the first cells."""
    values = column.grid.store.numerals(column.index, column.rows[_SAMPLE]).point
    return values[np.isfinite(values)]


def _runs(values: Floats, fewest: int) -> bool:
    """Whether these are consecutive whole numbers, in any order."""
    ordered = values if len(values) < 4 else np.sort(values)
    return len(values) >= fewest and bool((np.diff(ordered) == 1).all() and values[0] % 1 == 0)


def _possible_counts(table: Records, matched: Matched) -> Iterator[tuple[int, str, Floats]]:
    """Each unread column that may count people, with its place and its first numbers."""
    for index in matched.unread():
        heading, column = table.header[index], table[index]
        if _NOT_PEOPLE.search(bare(heading)) or (column_named(heading) or ("count",))[0] != "count":
            continue
        values = _sample(column)
        numeric = len(values) and 2 * len(values) > len(column.take(_SAMPLE))
        if numeric and values.min() >= 0 and values.max() > 1 and not _runs(values, 3):
            yield index, table.grid.place(None, column.name or index), values


def _require_no_count(table: Records, matched: Matched) -> None:
    """Amounts are said to be each member's, so a column of whole numbers may be their count."""
    for index, place, values in _possible_counts(table, matched):
        cause = (
            'may count the members, since amounts is "each" and no other column does; '
            f"give it in columns.count, {_IF_NONE}"
        )
        if not (values % 1).any() and _may_be_cohorts(table, matched):
            raise InputError.at(place, cause)
        doubt(place, cause)
        matched.known.add(index)


def _doubt_counts(table: Records, matched: Matched) -> None:
    """The rows look like cohorts, so a column of whole numbers may be their count."""
    for index, place, values in _possible_counts(table, matched):
        if not (values % 1).any() and not column_named(table.header[index]):
            cause = "is not used, but may count the members of each age; give it in columns.count"
            doubt(place, f"{cause}, {_IF_NONE}")
            matched.known.add(index)
            return


def _are_cohorts(table: Records, matched: Matched) -> bool:
    """Whether the ages are bands or rise in even steps, and no two rows have the same labels."""
    if "age" not in matched.named or not len(table) or not matched.unread():
        return False
    ages = table[matched.named["age"]].take(_SAMPLE)
    steps = np.diff(np.unique(_sample(ages)))
    even = len(steps) >= _FEWEST_STEPS and not np.ptp(steps)
    return (even or band_value(ages.cell(0), {}) is not None) and _may_be_cohorts(table, matched)


def _may_be_cohorts(table: Records, matched: Matched) -> bool:
    """Whether no two rows have the same age and labels, as people soon do."""
    names = ("age", "service", "sex", "status", "group")
    labels = [table[i].take(_SAMPLE).cells() for name, i in matched.named.items() if name in names]
    return "age" in matched.named and len(set(zip(*labels, strict=True))) == len(labels[0])
