"""The charts that a document may hold. These are data; the writers draw them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

from tp2._frozen import assign
from tp2.report.document import Chart

Values: TypeAlias = Iterable[Any]
ERRORS_DRAWN = 2


def _floats(values: Values) -> tuple[float, ...]:
    """The numbers, with NaN (a gap in the chart) for each that is absent or infinite."""
    return tuple(float(v) if v is not None and math.isfinite(v) else math.nan for v in values)


def _require_equal_lengths(name: str, *columns: Values | None) -> None:
    if len(lengths := {len(tuple(c)) for c in columns if c is not None}) > 1:
        raise ValueError(f"{name!r} has columns of different lengths: {sorted(lengths)}")


@dataclass(frozen=True)
class Series:
    """A named line or set of bars.

    Attributes:
        errors: One standard error for each value. Charts draw two either way.
        style: For a line: "solid", "dashed" or "points".
    """

    name: str
    values: Values
    errors: Values | None = None
    style: str = "solid"

    def __post_init__(self) -> None:
        errors = None if self.errors is None else _floats(self.errors)
        assign(self, values=_floats(self.values), errors=errors)
        _require_equal_lengths(self.name, self.values, self.errors)
        if self.style not in ("solid", "dashed", "points"):
            raise ValueError(f"{self.style!r} is not a style of line")


@dataclass(frozen=True)
class Band:
    """A named range of a fan, such as "5% to 95%"."""

    name: str
    low: Values
    high: Values

    def __post_init__(self) -> None:
        assign(self, low=_floats(self.low), high=_floats(self.high))
        _require_equal_lengths(self.name, self.low, self.high)


@dataclass(frozen=True)
class Lines(Chart):
    """Lines against a number, such as a year or an age. `x_format` may ask for percentages."""

    x: Values
    series: Sequence[Series]
    _: KW_ONLY
    x_format: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        assign(self, x=_floats(self.x), series=tuple(self.series))
        _require_equal_lengths(self.title, self.x, *(s.values for s in self.series))


@dataclass(frozen=True)
class Fan(Lines):
    """Lines (a median, say) over shaded ranges. Give the widest band first."""

    bands: Sequence[Band]

    def __post_init__(self) -> None:
        super().__post_init__()
        assign(self, bands=tuple(self.bands))
        _require_equal_lengths(self.title, self.x, *(band.low for band in self.bands))


@dataclass(frozen=True)
class Bars(Chart):
    """A bar for each label and series, grouped or stacked. Long labels lay the bars flat."""

    labels: Values
    series: Sequence[Series]
    _: KW_ONLY
    stacked: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        labels = (f"{v:g}" if isinstance(v, float) else str(v) for v in self.labels)
        assign(self, labels=tuple(labels), series=tuple(self.series))
        _require_equal_lengths(self.title, self.labels, *(s.values for s in self.series))


@dataclass(frozen=True)
class Step:
    """A change in a waterfall or, with `total`, a level that is drawn from zero."""

    label: str
    value: float
    error: float | None = None
    total: bool = False


@dataclass(frozen=True)
class Waterfall(Chart):
    """Steps that lead from one total to another."""

    steps: Sequence[Step]

    def __post_init__(self) -> None:
        super().__post_init__()
        assign(self, steps=tuple(self.steps))

    def spans(self) -> list[tuple[float, float]]:
        """Where each step's bar starts and ends."""
        spans, level = [], 0.0
        for step in self.steps:
            start = 0.0 if step.total else level
            level = start + step.value
            spans.append((start, level))
        return spans
