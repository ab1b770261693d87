"""Whether a table is a list, lists side by side, or a grid; and its rows without their totals."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from tp2.errors import Faults
from tp2.io.grid import Records, Source, key, listed
from tp2.io.members import grids
from tp2.io.members.cells import Converter
from tp2.io.members.counts import settle_count
from tp2.io.members.finding import find_table
from tp2.io.members.headings import Matched, headed, match, stated_basis
from tp2.io.members.lists import read_list
from tp2.io.members.names import AMOUNTS, column_named, corner_of
from tp2.io.members.options import Options
from tp2.io.members.sheets import Sheet
from tp2.io.members.stacked import halves
from tp2.io.members.words import SPELLINGS, named_in
from tp2.io.totals import without_total

_BY_SIDE = ("count", *AMOUNTS, "service")


def read_sheets(source: Source, options: Options, faults: Faults) -> list[tuple[Sheet, Options]]:
    """The members' table with its salaries; or one for each side, with the side's own options."""
    table = find_table(source, options)
    if not options.has_salaries and (sides := _sides(table, options)):
        return [(_side(table, own, names, hidden, faults), own) for own, names, hidden in sides]
    counts, stacked = _sheet(table, options, "count", faults)
    if not (options.has_salaries or stacked):
        return [(counts, options)]
    other = replace(
        options,
        sheet=options.salaries_sheet,
        tranches=(),
        columns={n: text for n, text in options.columns.items() if n not in options.tranches},
        multiply={n: by for n, by in options.multiply.items() if n not in options.tranches},
    )
    if options.has_salaries:
        table = find_table(source if options.salaries is None else options.salaries, other)
    pay, _ = _sheet(table, other, "salary", faults)
    if pay.origin.place == counts.origin.place and options.salaries is None and not stacked:
        faults.add("salaries_sheet", "is the sheet that holds the counts")
        faults.check()
    return [(grids.with_salaries(counts, pay, faults), options)]


def _sheet(table: Records, options: Options, holds: str, faults: Faults) -> tuple[Sheet, bool]:
    """A list, or a grid whose cells are the column `holds`; and whether it was one of two grids."""
    matched = _match(table, options, holds)
    bands = grids.bands_of(table, matched, options)
    label = ""
    if bands and (both := halves(table, matched, bands, options)):
        table, ages, label = both[holds]
    else:
        ages = table
    if not bands and holds == "count":
        settle_count(table, matched, options)
    kept, converter = _without_total(table, matched, bands, options, holds, faults)
    if not bands:
        return read_list(kept, matched, converter), False
    ages = ages.take(table.rows.searchsorted(kept.rows))
    return grids.read_grid(kept, ages, matched, bands, holds, label, converter), bool(label)


def _match(
    table: Records,
    options: Options,
    holds: str,
    renamed: dict[int, str] | None = None,
    hidden: set[int] | None = None,
) -> Matched:
    mapping, wrong, hidden = dict(options.columns), Faults(), set(hidden or ())
    for heading in options.ignore_columns:
        hidden.update(indices := headed(table, heading))
        if not indices and holds == "count":
            cause = f"{table.place()} has no column {heading!r}; it has {listed(table.header)}"
            wrong.add("ignore_columns", cause)
    if options.has_salaries:
        # One mapping serves both tables, and only one of them has the counts or the salaries.
        present = {"", *map(key, table.header)}
        mapping = {
            name: heading
            for name, heading in mapping.items()
            if key(heading) in present or name == holds or (holds == "count" and name != "salary")
        }
        mapping["salary" if holds == "count" else "count"] = ""
    matched = match(table, mapping, options.tranches, renamed or {}, hidden, wrong)
    corners = [index for index, text in enumerate(table.header) if corner_of(text)]
    if corners and "age" not in matched.named:
        matched.named["age"] = corners[0]
    wrong.check()
    return matched


def _without_total(
    table: Records, matched: Matched, bands: list[int], options: Options, holds: str, faults: Faults
) -> tuple[Records, Converter]:
    named = matched.named
    summed = bands or [named[name] for name in ("count", *options.money) if name in named]
    table, notes = without_total(
        table,
        summed if holds == "count" else [],
        [named["group"]] if "group" in named else [],
        [named[name] for name in ("age", "service") if name in named],
        keep_rows=options.keep_rows,
    )
    converter = Converter(len(table), options, faults)
    converter.notes += notes
    return table, converter


def _sides(table: Records, options: Options) -> list[tuple[Options, dict[int, str], set[int]]]:
    """Where each sex or status has columns of its own: its options, headings and hidden columns."""
    if options.tranches or set(_BY_SIDE) & set(options.columns):
        return []
    for kind in SPELLINGS:
        sides: dict[str, dict[int, str]] = {}
        shared: dict[int, str] = {}
        for index, heading in enumerate(table.headings):
            said, rest = named_in(heading.full, kind)
            if rest in ("", "number", "no", "nombre") and not re.search(r"\d", heading.own):
                rest = "count"
            if len(said) == 1 and (column_named(rest) or "?")[0] in _BY_SIDE:
                sides.setdefault(said.pop(), {})[index] = rest
            elif meant := column_named(heading.own):
                shared[index] = meant[0]
        own = {(column_named(text) or "?")[0] for side in sides.values() for text in side.values()}
        twice = {index for index, name in shared.items() if name in own}
        averaged = all(
            (options.amounts or stated_basis(table.header[index])) == "each"
            for index, name in shared.items()
            if name in AMOUNTS and index not in twice
        )
        # A whole that has a plain heading of its own is read in place of its parts.
        whole = any(not table.headings[index].banner for index in twice)
        if len(sides) > 1 and averaged and not whole and kind not in shared.values():
            every = twice.union(*sides.values())
            return [
                (replace(options, **{kind: word}), side, every - set(side))  # type: ignore[arg-type]
                for word, side in sides.items()
            ]
    return []


def _side(
    table: Records, options: Options, renamed: dict[int, str], hidden: set[int], faults: Faults
) -> Sheet:
    matched = _match(table, options, "count", renamed, hidden)
    matched.ranks.clear()
    table, converter = _without_total(table, matched, [], options, "count", faults)
    empty = [table[index].nones() for index in renamed]
    table = table.take(~np.logical_and.reduce(empty))
    notes, converter = converter.notes, Converter(len(table), options, faults)
    converter.notes += [*notes, f"This is the part under {table.headings[min(renamed)].full!r}."]
    return replace(read_list(table, matched, converter), sparse=True)
