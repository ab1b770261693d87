# BROKEN stands in for a value of any type.
# mypy: no-warn-return-any
"""The `[mortality]` section."""

from __future__ import annotations

from tp2.io.case import table_files
from tp2.io.case.reading import Reading, is_broken
from tp2.io.case.schema import BROKEN, Section
from tp2.mortality import Mortality


class MortalitySection(Section):
    """The fields of `Mortality`. `measure` says what the files of both tables hold."""

    table: table_files.TableFile
    measure: str | None = None
    table_year: int | None = None
    trend: float | None = None
    market_loading: float | None = None
    volatility: float | None = None
    improvement: table_files.ImprovementFile | None = None
    before_retirement: table_files.TableFile | None = None


def read(reading: Reading) -> Mortality:
    """The mortality basis. It is a fault to ask for it where the file has none."""
    if "mortality" not in reading.data:
        return reading.fault("mortality", "is needed: a section with at least a table")
    section = reading.section("mortality", MortalitySection)
    values, shared = section.given("measure"), {}
    if section.measure is not None:
        shared["measure"] = section.measure
    for name in ("table", "before_retirement"):
        if name in values:
            values[name] = table_files.tables(reading, f"mortality.{name}", values[name], **shared)
    if section.improvement is not None:
        values["improvement"] = table_files.improvement(
            reading, "mortality.improvement", section.improvement
        )
    basis = reading.make("mortality", Mortality, **values)
    # Without its early table, a basis would put sound members outside the ages that it covers.
    return BROKEN if is_broken(values.get("before_retirement")) else basis
