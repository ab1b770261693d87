"""Grids: a row an age, and a column a band of service, salary or pension."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from tp2.errors import Faults, InputError
from tp2.io.grid import Records, key, parse_date, parse_number
from tp2.io.members.cells import Converter, band_value, is_open_band
from tp2.io.members.headings import Matched
from tp2.io.members.lists import read_list
from tp2.io.members.names import corner_of
from tp2.io.members.options import Options
from tp2.io.members.sheets import Sheet
from tp2.io.said import Said
from tp2.members.members import LARGEST

_ENDS = re.compile(r" ?(?:-|\u2013|\u2014|\bto\b|\bbis\b|\btot\b| [aà] ) ?")


def bands_of(table: Records, matched: Matched, options: Options) -> list[int]:
    """The columns that are headed by a figure or a band, if the table is a grid."""
    if "age" not in matched.named:
        return []
    if {"service", "count", *options.money} & (set(matched.named) - set(matched.ranks)):
        return []
    across = _across(table, matched, options)
    bands = [
        index
        for index, heading in enumerate(table.header)
        if index not in (*matched.named.values(), *matched.known)
        and (
            re.match(r"\d", heading)
            or is_open_band(heading)
            or _value(heading, across, options) is not None
        )
    ]
    dated = [i for i in bands if any(parse_date(table.header[i], o) for o in ("dmy", "mdy"))]
    if all(index in dated or table[index].blanks().all() for index in bands):
        return []
    for name in {"service", "count", *options.money} & set(matched.named):
        matched.known.add(matched.named.pop(name))
    return bands


def _across(table: Records, matched: Matched, options: Options) -> str:
    return options.across or corner_of(table.header[matched.named["age"]]) or "service"


def _value(heading: str, across: str, options: Options) -> float | None:
    """What a column's heading stands for: its code, its number, or the middle of its band."""
    if (value := band_value(heading, options.codes.get(across, {}))) is not None:
        thousands = across != "service" and heading.lower().endswith("k")
        return value * 1000 if thousands and _ENDS.search(heading) is None else value
    if across == "service":
        return parse_number(heading, options.decimal)
    texts = _ENDS.split(heading.lower())
    # Bands of money are whole, so a point or a comma in them parts the thousands.
    ends = [
        parse_number(re.sub(r"[.,](?=\d{3}\b)|k$", "", text), options.decimal) for text in texts
    ]
    if len(ends) > 2 or None in ends:
        return None
    return float(np.mean(np.array(ends))) * (1000 if texts[-1].endswith("k") else 1)


def read_grid(
    table: Records,
    ages: Records,
    matched: Matched,
    bands: list[int],
    holds: str,
    label: str,
    converter: Converter,
) -> Sheet:
    """One entry for each cell, which is the column `holds`.

    Args:
        table: The rows of cells.
        ages: The rows that have their ages, which are mostly the same.
        matched: The columns of ages and other labels.
        bands: The columns of cells.
        holds: "count" or "salary".
        label: What the file calls these cells, if anything.
        converter: Where faults go.
    """
    options, across = converter.options, _across(table, matched, converter.options)
    values = _band_values(table, matched, bands, across, options)
    matched.known |= set(bands)
    labels = read_list(ages, matched, converter)
    cells = [converter.numbers(table[index], holds, optional=True) for index in bands]
    columns = {name: np.repeat(column, len(bands)) for name, column in labels.columns.items()}
    columns.pop("id", None)
    columns[across] = np.tile(np.array(values), len(table)) * options.multiply.get(across, 1.0)
    columns[holds] = np.stack(cells, axis=1).ravel()
    if holds == "count":
        columns[holds] = np.nan_to_num(columns[holds])
    headings = dict(labels.origin.headings)
    if across != "service":
        headings[across] = headings["age"]
    if holds != "count":
        headings[holds] = label or holds
    note = f"It is a grid of age by {across}; a blank cell holds nobody."
    origin = replace(
        labels.origin,
        headings=headings,
        unused=tuple(h for h in labels.origin.unused if h not in {table.header[i] for i in bands}),
        notes=tuple(dict.fromkeys([*converter.notes, note])),
    )
    rows, bad = np.repeat(table.rows, len(bands)), np.repeat(converter.bad, len(bands))
    said = dict.fromkeys({holds, across} - {"count", "service"}, Said.of(table))
    return Sheet(table.grid, origin, columns, rows, bad, said, across=across, sparse=True)


def _band_values(
    table: Records, matched: Matched, bands: list[int], across: str, options: Options
) -> list[float]:
    wrong, values = Faults(), []
    what = "a length of service" if across == "service" else "an amount"
    for index in bands:
        value = _value(table.header[index], across, options)
        if value is not None and 0 <= value <= LARGEST[across]:
            values.append(value)
            continue
        cause = f"is not {what} or a band with two ends; give its value in codes.{across}"
        if across == "service" and re.search(r"\d[.,' ]?\d\d\d|\dk", table.header[index]):
            cause += ', or set across to "salary" or "accrued_pension" if the columns are those'
        wrong.add(table.grid.place(table.header_row, index), f"{table.header[index]!r} {cause}")
    for index in matched.unread():
        heading = table.header[index]
        known = index in bands or key(heading).startswith(("tot", "all", "gesamt", "sum"))
        if index > bands[0] and not known and not table[index].blanks().all():
            place = table.grid.place(table.header_row, index)
            wrong.add(place, f"{heading!r} is not {what}; give it in codes.{across}")
    wrong.check()
    return values


def with_salaries(counts: Sheet, pay: Sheet, faults: Faults) -> Sheet:
    """Look each cohort's salary up in a second table, by age, service and any other label."""
    for sheet, name in ((counts, "count"), (pay, "salary")):
        if name not in sheet.columns:
            cause = f"has no column for {name}; give its heading in columns.{name}"
            raise InputError.at(sheet.origin.place, cause)
    labels = [n for n in ("age", "service", "sex", "group") if n in pay.columns]
    if "sex" in labels and "sex" not in (*pay.origin.headings, *counts.columns):
        labels.remove("sex")
    if lacking := [name for name in labels if name not in counts.columns]:
        cause = f"has no column for {' or '.join(lacking)}, by which its salaries are given"
        raise InputError.at(counts.origin.place, cause)
    keys, wanted = (
        list(zip(*(sheet.columns[name].tolist() for name in labels), strict=True))
        for sheet in (pay, counts)
    )
    position = {label: index for index, label in reversed(list(enumerate(keys)))}
    repeated = np.array([position[label] != index for index, label in enumerate(keys)], bool)
    pay.blame(repeated, "salary", f"repeats an earlier {' and '.join(labels)}", faults)
    found = np.array([position.get(label, -1) for label in wanted], int)
    salary = np.append(pay.columns["salary"], np.nan)[found]
    if pay.bad.any():
        counts.bad[np.append(pay.bad, True)[found]] = True
    unpaid = (counts.columns["count"] > 0) & np.isnan(salary)
    counts.blame(unpaid, "count", f"has members, but no salary in {pay.origin.place}", faults)
    if not counts.bad.any():
        uncounted = ~np.isin(np.arange(len(keys)), found) & (pay.columns["salary"] > 0)
        pay.blame(uncounted, "salary", f"has no count in {counts.origin.place}", faults)
    origin = replace(
        counts.origin,
        headings={**counts.origin.headings, "salary": pay.origin.headings["salary"]},
        notes=(*counts.origin.notes, f"Salaries are from {pay.origin.place}."),
        status_from="",
    )
    columns = counts.columns | {"salary": salary}
    if counts.origin.status_from:
        del columns["status"]
    return replace(
        counts,
        origin=origin,
        columns=columns,
        said=counts.said | {"salary": pay.said["salary"]},
        settled={*counts.settled, *pay.settled},
    )
