"""From a member file to `Members`."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tp2.errors import Faults, InputError, doubt
from tp2.io.grid import Source, listed
from tp2.io.grid.decoding import within_memory
from tp2.io.grid.frames import FrameStore
from tp2.io.members.amounts import as_totals
from tp2.io.members.layouts import read_sheets
from tp2.io.members.options import Options
from tp2.io.members.sheets import Sheet
from tp2.members import Members
from tp2.members.doubts import all_come_twice
from tp2.members.identifiers import doubt_repeats
from tp2.members.members import Origin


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
    keep_rows: Collection[int] | None = None,
    salaries: Source | None = None,
    salaries_sheet: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    century: int | None = None,
    encoding: str | None = None,
    header_rows: int | Sequence[int] | None = None,
    service: float | None = None,
    across: str | None = None,
    ignore_columns: Collection[str] | None = None,
) -> Members:
    """Read members: a row a person, a row a cohort, or a grid of age by service.

    Args:
        source: A CSV file, a workbook or a DataFrame.
        sheet: The sheet, where several hold members.
        columns: The file's own heading for any of id, age, date_of_birth, sex, count,
            accrued_pension, accruing_pension, salary, service, service_months, service_days,
            date_joined, date_left, status, retirement_age, group, frequency, currency and
            measure. Usual headings need no entry, and "" leaves a column out.
        tranches: The names of the parts of each pension. Each is a column of amounts, headed by
            its name or as `columns` says; "" there means that these members have none of it.
        amounts: Whether an amount beside a count is the row's "total" or "each" member's. It is
            needed unless the heading says: total or average, or tp2's own accrued_pension and
            accruing_pension, which are totals.
        valuation_date: The day on which ages and service are found from dates.
        sex: The sex of rows that give none.
        status: The status of rows that give none; "active" for a grid.
        group: The group of rows that give none.
        codes: The meaning of the file's own codes and open bands, such as
            `{"sex": {"1": "male"}, "age": {"65+": 67}}`.
        multiply: A factor for an amount, service or count, such as `{"accrued_pension": 12}`.
        missing: What else stands for an empty amount, such as "0".
        skip_rows: Rows that are not members, such as a subtotal, by their numbers in the file.
        keep_rows: Rows that look like a total but are members, by the same numbers.
        salaries: A second file, with salaries by the same ages and service as the counts.
        salaries_sheet: The sheet that holds those salaries.
        decimal: "." or ",", where the file does not show which is its decimal mark.
        date_order: "dmy" or "mdy", where the dates do not show which they use. "swapped" or
            "as_saved" says whether a spreadsheet changed round those that it converted.
        century: The first of the hundred years that two-digit years lie in.
        encoding: The code page of a text file, where it is not told rightly.
        header_rows: The row or rows of the header, by their numbers in the file.
        service: The years of service of rows that give none.
        across: What a grid's columns are: "service", "salary" or "accrued_pension".
        ignore_columns: Headings of columns to leave unread, with no warning.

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
    with faults.catching(), within_memory(source):
        options = Options(**given)
        parts, known = [], len(faults.found)
        for sheet, own in (sheets := read_sheets(source, options, faults)):
            _require_amounts(sheet, own)
            if (part := _members(as_totals(sheet, own, faults), own)) is not None:
                parts.append(part)
                _doubt_repeats(part)
        if not parts and len(faults.found) == known:
            raise InputError.at(sheets[0][0].grid.place(), "has no members")
        return Members.joined(parts) if parts else None
    return None


def _doubt_repeats(members: Members) -> None:
    if members._ids is not None:
        doubt_repeats(members._ids, members.place)
    elif all_come_twice(members):
        cause = (
            "has every row twice, and both are valued; remove the copies, or if they are "
            "different people, give their identifiers in columns.id"
        )
        doubt(members.source, cause)


def _require_amounts(sheet: Sheet, options: Options) -> None:
    if sheet.across == "service" and "salary" not in sheet.columns:
        cause = "is a grid of age by service, read as counts; give salaries or salaries_sheet"
        if sheet.origin.unused:
            cause += ", or if a column marks the rows of salaries, its word in codes.measure"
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


def _identifies(index: Any, origin: Origin) -> bool:
    """Whether a frame's index names its members: not if it is a column, or pandas' own numbers."""
    if index.nlevels > 1 or (
        index.name is not None and str(index.name) in origin.headings.values()
    ):
        return False
    if index.name is None and index.dtype.kind in "iu":
        return bool(index.is_unique) and not np.array_equal(index, np.arange(len(index)))
    return index.name is None or bool(index.is_unique)


def _members(sheet: Sheet, options: Options) -> Members | None:
    values: dict[str, Any] = dict(sheet.columns)
    rows, origin, kept = sheet.rows + 1, sheet.origin, ~sheet.bad
    if not kept.any():
        return None
    if isinstance(sheet.grid.store, FrameStore):
        labels = sheet.grid.store.index
        numbered = labels.dtype.kind in "iu"
        rows = labels.to_numpy()[sheet.rows - 1] if numbered else sheet.rows
        origin = replace(origin, row_word="index" if numbered else "row")
        if "id" not in values and "id" not in options.columns and _identifies(labels, origin):
            values["id"] = labels.to_numpy()[sheet.rows - 1]
    if options.service is not None:
        known = values.get("service", np.full(len(rows), np.nan))
        values["service"] = np.where(np.isnan(known), options.service, known)
    if "count" in values and (sheet.sparse or not values["count"][kept].any()):
        kept &= values["count"] > 0
    if options.group is not None and "group" in values:
        values["group"] = np.where(values["group"] == "", options.group, values["group"])
    if not kept.all():
        values, rows = {name: column[kept] for name, column in values.items()}, rows[kept]
    if options.skip_rows:
        skipped = ", ".join(map(str, sorted(options.skip_rows)))
        origin = replace(origin, notes=(*origin.notes, f"Rows left out: {skipped}."))
    salaried = bool(sheet.across) and "salary" in values
    status = options.status or ("active" if options.has_salaries or salaried else None)
    defaults: dict[str, Any] = {
        "sex": options.sex or "unknown",
        "status": status,
        "group": options.group,
    }
    for column in values.values():
        column.flags.writeable = False
    tranches = {name: values.pop(name, np.nan) for name in options.tranches}
    return Members(
        **(defaults | values), tranches=tranches, source=origin.place, rows=rows, origins=[origin]
    )
