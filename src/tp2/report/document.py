"""What a report says, apart from how it is written.

Every string is plain text, never markup. A number format is one of Python's: `,.0f`, `+.2%`,
`.1e`, `.4g`, `d` or `,d`. Where none is given, one is chosen from the numbers.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, TypeAlias

from tp2._core.estimates import Estimate
from tp2._frozen import assign
from tp2.report._formats import checked_format, error_format, format_for, number_text

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Number:
    """A number with its own format and standard error: a fact, or a cell unlike its column."""

    value: float | None
    format: str | None = None
    error: float | None = None

    def __post_init__(self) -> None:
        if self.format is not None:
            checked_format(self.format)
        if self.error is not None and (self.value is None or math.isnan(self.value + self.error)):
            assign(self, error=None)

    @property
    def spec(self) -> str:
        """The format in which it is shown."""
        return self.format or format_for([self.value])

    @property
    def value_text(self) -> str:
        return number_text(self.value, self.spec)

    @property
    def error_text(self) -> str:
        if self.error is None:
            return ""
        return f"± {number_text(self.error, error_format(self.error, self.spec))}"

    def __str__(self) -> str:
        return f"{self.value_text} {self.error_text}".rstrip()


Cell: TypeAlias = Number | str


def _cell(value: Any, spec: str | None, error: float | None = None) -> Cell:
    if isinstance(value, Number):
        return Number(value.value, value.format or spec, value.error if error is None else error)
    if isinstance(value, Estimate):
        return Number(value.value, spec, value.standard_error if error is None else error)
    if isinstance(value, bool) or getattr(value, "dtype", None) == "bool":
        return "yes" if value else "no"
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return Number(None, spec)
    if isinstance(value, numbers.Integral):
        # A seed may have more digits than a float or a spreadsheet keeps.
        return Number(int(value), spec, error) if abs(int(value)) < 10**15 else str(value)
    if isinstance(value, numbers.Real):
        return Number(float(value), spec, error)
    return str(value)


@dataclass(frozen=True)
class Paragraph:
    """Some sentences. A `lead` paragraph gives the answer, and is set larger."""

    text: str
    lead: bool = False


@dataclass(frozen=True)
class Caution:
    """A warning that the reader must not miss."""

    text: str


@dataclass(frozen=True)
class Code:
    """Lines kept as they are, such as a command or a case file."""

    text: str


@dataclass(frozen=True)
class Fact:
    """A labelled number or text.

    Attributes:
        error: A standard error.
        note: A unit, or a few words.
        key: Its name in a command's JSON, which stays when the label is reworded.
    """

    label: str
    value: Any
    format: str | None = None
    error: float | None = None
    note: str = ""
    key: str = field(default="", kw_only=True)

    @property
    def cell(self) -> Cell:
        return _cell(self.value, self.format, self.error)


@dataclass(frozen=True)
class Facts:
    """A list of facts. On a page, a few `headline` facts are set large."""

    facts: Sequence[Fact]
    title: str = ""
    headline: bool = False

    def __post_init__(self) -> None:
        assign(self, facts=tuple(self.facts))


@dataclass(frozen=True)
class Table:
    """Columns under headings.

    Attributes:
        columns: A mapping from heading to values, or a frame. A frame's index is shown if it has
            a name or is not whole numbers. None and NaN are shown as "n/a", and "" as a blank.
            An `Estimate` is shown with its error.
        formats: The number format of each column, by heading; or one format for all but the first.
        errors: For a column, the heading of the column that holds its standard errors. The two
            are shown as one, with "±".
        total: Whether the last row is a total.
        detail: Whether to leave the table out of the terminal's text.
    """

    columns: Mapping[str, Iterable[Any]] | pd.DataFrame
    formats: Mapping[str, str] | str = field(default_factory=dict)
    _: KW_ONLY
    title: str = ""
    note: str = ""
    errors: Mapping[str, str] = field(default_factory=dict)
    total: bool = False
    detail: bool = False
    cells: Mapping[str, tuple[Cell, ...]] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        columns = columns_of(self.columns)
        if len({len(values) for values in columns.values()}) > 1:
            raise ValueError(f"the columns {list(columns)} have different lengths")
        formats = self.formats
        if isinstance(formats, str):
            formats = dict.fromkeys(list(columns)[1:], formats)
        if unknown := {*formats, *self.errors, *self.errors.values()} - set(columns):
            raise ValueError(f"{sorted(unknown)} are not among the columns {list(columns)}")
        cells = {}
        for heading, values in columns.items():
            if heading not in self.errors.values():
                given = formats.get(heading)
                spec = (
                    checked_format(given)
                    if given
                    else format_for([v.value if isinstance(v, Estimate) else v for v in values])
                )
                errors = columns[self.errors[heading]] if heading in self.errors else None
                cells[heading] = tuple(
                    _cell(value, given if isinstance(value, Number) else spec, error)
                    for value, error in zip(values, errors or [None] * len(values), strict=True)
                )
        assign(
            self,
            columns=MappingProxyType(columns),
            formats=MappingProxyType(dict(formats)),
            errors=MappingProxyType(dict(self.errors)),
            cells=MappingProxyType(cells),
        )


def columns_of(source: Any) -> dict[str, tuple[Any, ...]]:
    """The columns of a mapping or a frame, by heading."""
    if not isinstance(source, Mapping):
        if any(name is not None for name in source.index.names):
            source = source.reset_index()
        elif source.index.dtype.kind != "i":
            source = source.reset_index(names=[" " * i for i in range(source.index.nlevels)])
    pairs = [
        (" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name), tuple(values))
        for name, values in source.items()
    ]
    if len(dict(pairs)) < len(pairs):
        raise ValueError(f"a heading is repeated among {[name for name, _ in pairs]}")
    return dict(pairs)


def is_numeric(column: Iterable[Cell]) -> bool:
    """Whether a column holds any number, and so is aligned to the right."""
    return any(isinstance(cell, Number) and cell.value is not None for cell in column)


@dataclass(frozen=True)
class Chart:
    """What every chart has. The kinds of chart are in `charts.py`.

    Attributes:
        x_label: What the x values or the labels are.
        y_label: What the values are, with their unit.
        format: The values' number format; a percentage puts percentages on the axis.
        reference: A value at which to rule a line, such as a funding level of 1.
        note: A sentence under the chart.
    """

    title: str
    _: KW_ONLY
    x_label: str = ""
    y_label: str = ""
    format: str | None = None
    reference: float | None = None
    note: str = ""

    def __post_init__(self) -> None:
        if self.format is not None:
            checked_format(self.format)


Block: TypeAlias = Paragraph | Caution | Code | Facts | Table | Chart


@dataclass(frozen=True)
class Section:
    """A titled part of a page, and a sheet of a workbook.

    A `detail` section is left out of the terminal's text, as charts are; its warnings are not.
    """

    title: str
    blocks: Sequence[Block]
    detail: bool = False

    def __post_init__(self) -> None:
        assign(self, blocks=tuple(self.blocks))
        for block in self.blocks:
            if not isinstance(block, Block):
                raise TypeError(f"a section cannot hold a {type(block).__name__}")


@dataclass(frozen=True)
class Document:
    """A whole report.

    Attributes:
        data: What to write as JSON: mappings, lists, arrays, frames and dataclasses, nested at
            will. Without it the JSON holds the sections.
    """

    title: str
    sections: Sequence[Section]
    subtitle: str = ""
    data: object = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        assign(self, sections=tuple(self.sections))


def with_warnings(document: Document, warnings: Iterable[str]) -> Document:
    """The document with each warning once: under its first section, and in its data's list."""
    if not (warnings := list(warnings)):
        return document
    sections, data = list(document.sections), document.data
    shown = [b.text for section in sections for b in section.blocks if isinstance(b, Caution)]
    fresh = [Caution(w) for w in warnings if not any(text.endswith(w) for text in shown)]
    sections[0] = replace(sections[0], blocks=[*sections[0].blocks, *fresh])
    if isinstance(data, Mapping):
        data = {**data, "warnings": list(dict.fromkeys([*data.get("warnings", ()), *warnings]))}
    return replace(document, sections=sections, data=data)
