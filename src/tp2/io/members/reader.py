"""From a member file to `Members`."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tp2.errors import Faults, InputError
from tp2.io.grid import Source, listed
from tp2.io.grid.limits import FAULTS_SHOWN
from tp2.io.members.cells import Mask
from tp2.io.members.headings import OTHER_PERIOD, THOUSANDS, stated_basis
from tp2.io.members.options import Options
from tp2.io.members.sheets import Sheet, read_sheet
from tp2.members import Members


def read_members(
    source: Source,
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    tranches: Collection[str] | None = None,
    amounts: str | None = None,
    valuation_date: datetime.date | str | None = None,
    sex: str | None = None,
    status: str | None = None,
    group: str | None = None,
    codes: Mapping[str, Mapping[Any, Any]] | None = None,
    multiply: Mapping[str, float] | None = None,
    missing: Collection[str] | None = None,
    skip_rows: Collection[int] | None = None,
    salaries: Source | None = None,
    salaries_sheet: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> Members:
    """Read members: a row a person, a row a cohort, or a grid of age by service.

    Args:
        source: A CSV file, a workbook or a DataFrame.
        sheet: The sheet, where several hold members.
        columns: The file's own heading for any of age, date_of_birth, sex, count,
            accrued_pension, accruing_pension, salary, service, status, retirement_age and
            group. Usual headings need no entry, and "" leaves a column out.
        tranches: The names of the parts of each pension. Each is a column of amounts, headed by
            its name or as `columns` says; "" there means that these members have none of it.
        amounts: Whether an amount beside a count is the row's "total" or "each" member's. It is
            needed unless the heading says: total or average, or tp2's own accrued_pension and
            accruing_pension, which are totals.
        valuation_date: The day on which ages are found from dates of birth.
        sex: The sex of rows that give none.
        status: The status of rows that give none; "active" for a grid.
        group: The group of rows that give none.
        codes: The meaning of the file's own codes and open bands, such as
            `{"sex": {"1": "male"}, "age": {"65+": 67}}`.
        multiply: A factor for an amount or for service, such as `{"accrued_pension": 12}`.
        missing: What else stands for an empty amount, such as "0".
        skip_rows: Rows that are not members, such as a subtotal, by their numbers in the file.
        salaries: A second file, with salaries by the same ages and service as the counts.
        salaries_sheet: The sheet that holds those salaries.
        decimal: "." or ",", where the file does not show which is its decimal mark.
        date_order: "dmy" or "mdy", where the dates do not show which they use.

    Raises:
        InputError: Naming each bad cell by its file, row and column.
    """
    given = {name: value for name, value in locals().items() if value is not None}
    given.pop("source", None)
    faults = Faults()
    members = sound_members(source, faults, **given)
    faults.check()
    assert members is not None
    return members


def sound_members(source: Source, faults: Faults, /, **given: Any) -> Members | None:
    """The rows that have no fault, if there are any. The others' faults are added to `faults`."""
    with faults.catching():
        options = Options(**given)
        sheet = read_sheet(source, options, "count", faults)
        if options.has_salaries:
            sheet = _with_salaries(sheet, source, options, faults)
        _require_amounts(sheet, options)
        sheet = _as_totals(sheet, options, faults)
        return _members(sheet, source, options)
    return None


def _require_amounts(sheet: Sheet, options: Options) -> None:
    if sheet.is_grid and "salary" not in sheet.columns:
        cause = "is a grid of age by service, read as counts; give salaries or salaries_sheet"
        raise InputError.at(sheet.origin.place, cause)
    if not set(options.money) & set(sheet.columns):
        unused = listed(sheet.origin.unused)
        raise InputError.at(
            sheet.origin.place,
            "has no column of pensions or salaries"
            + (f" among {unused}" if unused else "")
            + "; give its heading in columns.accrued_pension or columns.salary, "
            "or a second file in salaries",
        )


def _blame(sheet: Sheet, bad: Mask, name: str, cause: str, faults: Faults) -> None:
    found = np.flatnonzero(bad & ~sheet.bad)
    for position in found[:FAULTS_SHOWN].tolist():
        faults.add(sheet.place(position, name), cause)
    if len(found) > FAULTS_SHOWN:
        faults.add(sheet.origin.place, f"{len(found) - FAULTS_SHOWN:,} more rows: {cause}")
    sheet.bad[found] = True


def _with_salaries(counts: Sheet, source: Source, options: Options, faults: Faults) -> Sheet:
    """Look each cohort's salary up in a second table, by age, service and any other label."""
    other = replace(
        options,
        sheet=options.salaries_sheet,
        tranches=(),
        columns={n: text for n, text in options.columns.items() if n not in options.tranches},
        multiply={n: by for n, by in options.multiply.items() if n not in options.tranches},
    )
    pay = read_sheet(
        source if options.salaries is None else options.salaries, other, "salary", faults
    )
    if pay.origin.place == counts.origin.place and options.salaries is None:
        raise InputError.at("salaries_sheet", "is the sheet that holds the counts")
    for sheet, name in ((counts, "count"), (pay, "salary")):
        if name not in sheet.columns:
            cause = f"has no column for {name}; give its heading in columns.{name}"
            raise InputError.at(sheet.origin.place, cause)
    labels = [n for n in ("age", "service", "sex", "group") if n in pay.columns]
    if lacking := [name for name in labels if name not in counts.columns]:
        cause = f"has no column for {' or '.join(lacking)}, by which its salaries are given"
        raise InputError.at(counts.origin.place, cause)
    keys, wanted = (
        list(zip(*(sheet.columns[name].tolist() for name in labels), strict=True))
        for sheet in (pay, counts)
    )
    position = {label: index for index, label in reversed(list(enumerate(keys)))}
    repeated = np.array([position[label] != index for index, label in enumerate(keys)])
    _blame(pay, repeated, "salary", f"repeats an earlier {' and '.join(labels)}", faults)
    found = np.array([position.get(label, -1) for label in wanted])
    salary = np.append(pay.columns["salary"], np.nan)[found]
    if pay.bad.any():
        counts.bad[np.append(pay.bad, True)[found]] = True
    unpaid = (counts.columns["count"] > 0) & np.isnan(salary)
    _blame(counts, unpaid, "count", f"has members, but no salary in {pay.origin.place}", faults)
    if not counts.bad.any():
        uncounted = ~np.isin(np.arange(len(keys)), found) & (pay.columns["salary"] > 0)
        _blame(pay, uncounted, "salary", f"has no count in {counts.origin.place}", faults)
    origin = replace(
        counts.origin,
        headings={**counts.origin.headings, "salary": pay.origin.headings.get("salary", "salary")},
        notes=(*counts.origin.notes, f"Salaries are from {pay.origin.place}."),
    )
    return replace(counts, origin=origin, columns=counts.columns | {"salary": salary})


def _as_totals(sheet: Sheet, options: Options, faults: Faults) -> Sheet:
    """Make every amount the yearly total of its row."""
    columns, origin = dict(sheet.columns), sheet.origin
    count, notes = columns.get("count"), list(origin.notes)
    money = [name for name in options.money if name in columns]
    thousands = {name for name in money if THOUSANDS.search(origin.headings[name])}
    for name in (*options.money, "service"):
        place = f"{origin.place}, {origin.column(name)}"
        if name in options.multiply:
            if name not in columns:
                faults.add(f"multiply.{name}", f"{origin.place} has no such column")
            notes.append(f"Each {name} is multiplied by {options.multiply[name]:g}.")
        elif OTHER_PERIOD.search(origin.headings.get(name, "")):
            faults.add(place, f"seems not to be in years; give its factor in multiply.{name}")
        elif name in thousands and set(money) - thousands - set(options.multiply):
            cause = "seems to be in thousands, and another amount does not; give its factor in "
            faults.add(place, f"{cause}multiply.{name}")
    for name in money:
        heading, place = origin.headings[name], f"{origin.place}, {origin.column(name)}"
        stated = stated_basis(heading, name if name in options.tranches else "")
        basis = options.amounts or stated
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
            _blame(sheet, stray, name, "is an amount for a count of 0", faults)
            columns[name] = np.where(count == 0, 0.0, columns[name])
    return replace(sheet, columns=columns, origin=replace(origin, notes=tuple(notes)))


def _members(sheet: Sheet, source: Source, options: Options) -> Members | None:
    values: dict[str, Any] = dict(sheet.columns)
    rows, origin, kept = sheet.rows + 1, sheet.origin, ~sheet.bad
    if not kept.any():
        return None
    if (labels := getattr(source, "index", None)) is not None and not isinstance(source, str):
        numbered = labels.dtype.kind in "iu"
        rows = labels.to_numpy()[sheet.rows - 1] if numbered else sheet.rows
        origin = replace(origin, row_word="index" if numbered else "row")
    if "count" in values and (sheet.is_grid or not values["count"][kept].any()):
        kept &= values["count"] > 0
    if options.group is not None and "group" in values:
        values["group"] = np.where(values["group"] == "", options.group, values["group"])
    if not kept.all():
        values, rows = {name: column[kept] for name, column in values.items()}, rows[kept]
    if options.skip_rows:
        skipped = ", ".join(map(str, sorted(options.skip_rows)))
        origin = replace(origin, notes=(*origin.notes, f"Rows left out: {skipped}."))
    status = options.status or ("active" if options.has_salaries else None)
    defaults: dict[str, Any] = {
        "sex": options.sex or "unknown",
        "status": status,
        "group": options.group,
    }
    tranches = {name: values.pop(name, np.nan) for name in options.tranches}
    return Members(
        **(defaults | values), tranches=tranches, source=origin.place, rows=rows, origins=[origin]
    )
