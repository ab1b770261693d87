"""The keys at the top of a case file, above its sections."""

from __future__ import annotations

import contextlib
import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator

from tp2.errors import InputError
from tp2.io.case.reading import Reading
from tp2.io.case.schema import BROKEN, Section

FORMAT_VERSION = 1


def _unquoted(value: Any) -> Any:
    with contextlib.suppress(TypeError, ValueError):
        return datetime.date.fromisoformat(value)
    return value


Date = Annotated[datetime.date, BeforeValidator(_unquoted)]


class Heading(Section):
    """What every part of the case shares."""

    format_version: int = FORMAT_VERSION
    name: str = ""
    unit: str = ""
    valuation_date: Date | None = None
    valuation_year: int | None = None


def heading(reading: Reading) -> Heading:
    """The top of the file. The year is that of the date where it is not given."""
    given = {key: value for key, value in reading.data.items() if key in Heading.model_fields}
    head = reading.check("", Heading, given)
    if head.format_version not in (FORMAT_VERSION, BROKEN):
        raise InputError.at(
            reading.place("format_version"),
            f"is {head.format_version}, and this tp2 reads only version {FORMAT_VERSION}"
            + ("; install a later tp2" if head.format_version > FORMAT_VERSION else ""),
        )
    date, year = head.valuation_date, head.valuation_year
    if date is not None and year is None:
        return head.model_copy(update={"valuation_year": BROKEN if date is BROKEN else date.year})
    if date is not None and BROKEN not in (date, year) and year not in (date.year, date.year + 1):
        reading.fault("valuation_year", f"is {year}, but the valuation_date is {date}")
    return head
