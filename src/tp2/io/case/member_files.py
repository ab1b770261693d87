# BROKEN stands in for a value of any type.
# mypy: no-warn-return-any
"""How any section names members: by a file, or by `{ file = ..., ... }`.

Declare a key as `MemberFiles`, and pass its value to a function here. Each takes the dotted key,
passes `BROKEN` through, and never raises.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from tp2.errors import Faults
from tp2.io.case.heading import heading
from tp2.io.case.reading import Reading, is_broken
from tp2.io.case.schema import BROKEN, Section
from tp2.io.members import sound_members
from tp2.members import Members


class MemberFile(Section):
    """A file, with the options of `read_members`."""

    shorthand = "file"
    file: str
    sheet: str | None = None
    columns: dict[str, str] | None = None
    amounts: str | None = None
    sex: str | None = None
    status: str | None = None
    group: str | None = None
    codes: dict[str, dict[str, Any]] | None = None
    multiply: dict[str, float] | None = None
    missing: list[str] | None = None
    skip_rows: list[int] | None = None
    keep_rows: list[int] | None = None
    salaries: str | None = None
    salaries_sheet: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    century: int | None = None
    encoding: str | None = None
    header_rows: int | list[int] | None = None
    service: float | None = None
    across: str | None = None
    ignore_columns: list[str] | None = None


MemberFiles = Annotated[
    list[MemberFile],
    BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
    Field(min_length=1),
]


def members(
    reading: Reading, key: str, named: list[MemberFile], tranches: Sequence[str] = ()
) -> Members:
    """The members of one or more files. After a fault, the rows that are sound."""
    if not isinstance(named, list):
        return BROKEN
    parts = [
        _members(reading, f"{key}[{number}]" if len(named) > 1 else key, one, tranches)
        for number, one in enumerate(named, 1)
    ]
    if sound := [part for part in parts if isinstance(part, Members)]:
        with reading.faults.catching():
            return Members.joined(sound)
    return BROKEN


def _members(
    reading: Reading, key: str, named: MemberFile, tranches: Sequence[str]
) -> Members | None:
    given, faults = named.given("file"), Faults()
    given["tranches"] = tranches
    path = reading.file(key, named.file)
    if named.salaries is not None:
        given["salaries"] = reading.file(f"{key}.salaries", named.salaries)
    given["valuation_date"] = reading.once(heading).valuation_date
    given["unit"] = unit if isinstance(unit := reading.once(heading).unit, str) else ""
    if is_broken([path, given]):
        return None
    found = sound_members(path, faults, **given)
    with reading.about(key, path, given.get("salaries", path)):
        faults.check()
    return found
