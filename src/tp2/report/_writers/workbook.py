"""A document as a workbook: a sheet a section, with numbers as numbers and native charts."""

from __future__ import annotations

import datetime
import io
import re
import zipfile
from collections.abc import Iterable
from typing import Any, BinaryIO

import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_range_abs

from tp2.report._formats import format_for, printable, spreadsheet_format
from tp2.report._writers import colours
from tp2.report._writers.sheet import Sheet
from tp2.report.charts import ERRORS_DRAWN, Bars, Fan, Lines, Series, Waterfall
from tp2.report.document import Caution, Chart, Code, Document, Facts, Paragraph, Section, Table

_CHART_ROWS = 19
_NAME_LETTERS = 31
_MOST_SERIES = 255
# Given as the time of saving, which a spreadsheet changes when it saves.
_SAVED = datetime.datetime(2000, 1, 1)


def to_workbook(document: Document) -> bytes:
    """The workbook. The same document always gives the same bytes."""
    buffer = io.BytesIO()
    book = xlsxwriter.Workbook(buffer, {"in_memory": True, "strings_to_formulas": False})
    book.set_properties({"title": printable(document.title)[:255], "created": _SAVED})
    taken = {"history"}  # Excel keeps this name for itself
    for index, section in enumerate(document.sections or [Section("", [])]):
        sheet = Sheet(book, _sheet_name(section.title, taken))
        if index == 0:
            sheet.line(document.title, bold=True, font_size=16, font_color=colours.HEADING)
            sheet.line(document.subtitle, font_color=colours.MUTED)
            sheet.row += bool(document.subtitle)
        _fill(sheet, section)
    book.close()
    return buffer.getvalue()


def is_as_written(file: BinaryIO) -> bool:
    """Whether a workbook is one of `to_workbook`'s that nobody has saved since."""
    try:
        with zipfile.ZipFile(file) as book, book.open("docProps/core.xml") as part:
            return f"{_SAVED.isoformat()}Z</dcterms:modified>".encode() in part.read(100_000)
    except Exception:  # a damaged archive fails in many ways
        return False


def _sheet_name(title: str, taken: set[str]) -> str:
    words = " ".join(re.sub(r"[][:*?/\\!\U00010000-\U0010ffff]", " ", printable(title)).split())
    stem = words.replace("'", "\N{RIGHT SINGLE QUOTATION MARK}") or "Sheet"
    name, copy = stem[:_NAME_LETTERS].rstrip(), 1
    while name.lower() in taken:
        copy += 1
        name = f"{stem[: _NAME_LETTERS - 6].rstrip()} ({copy})"
    taken.add(name.lower())
    return name


def _fill(sheet: Sheet, section: Section) -> None:
    sheet.line(section.title, bold=True, font_size=13, font_color=colours.HEADING)
    charts = []
    for block in section.blocks:
        sheet.row += 1
        match block:
            case Paragraph():
                sheet.prose(block.text, bold=block.lead)
            case Caution():
                sheet.prose(f"Warning: {block.text}", bg_color="#fdf4e7")
            case Code():
                for line in block.text.splitlines():
                    sheet.line(line, font_name="Consolas", font_size=10)
            case Facts():
                sheet.facts(block)
            case Table():
                sheet.table(block)
            case Chart():
                charts.append((sheet.row, block))
                sheet.row += _CHART_ROWS
    if charts:
        sheet.row += 1
        sheet.line("The numbers behind the charts", italic=True, font_color=colours.MUTED)
    for row, chart in charts:
        sheet.row += 1
        _add_chart(sheet, row, chart)
    sheet.finish()


def _contents(chart: Chart) -> tuple[list[Any], list[tuple[Series, str | None]]]:
    """The chart's x values or labels, and each series with its colour (None to hide it)."""
    if isinstance(chart, Waterfall):
        return [step.label for step in chart.steps], _stacked_steps(chart)
    assert isinstance(chart, Lines | Bars)
    series: list[tuple[Series, str | None]] = [
        (Series(f"{band.name}: {side}", values, style="dashed"), colours.band_colour(1, 2))
        for band in (chart.bands if isinstance(chart, Fan) else ())
        for side, values in (("low", band.low), ("high", band.high))
    ]
    series += [(line, colours.series_colour(index)) for index, line in enumerate(chart.series)]
    return list(chart.x if isinstance(chart, Lines) else chart.labels), series


def _stacked_steps(chart: Waterfall) -> list[tuple[Series, str | None]]:
    """A waterfall as stacked bars on a hidden base. A spreadsheet stacks each sign apart."""
    spans = [sorted(span) for span in chart.spans()]
    base = [max(low, 0) + min(high, 0) for low, high in spans]
    sides = {"": [max(high, 0) - max(low, 0) for low, high in spans]}
    if any(low < 0 for low, _ in spans):
        sides[" (below zero)"] = [min(low, 0) - min(high, 0) for low, high in spans]
    kinds = [colours.step_kind(step) for step in chart.steps]
    series: list[tuple[Series, str | None]] = [(Series("Base", base), None)]
    for side, lengths in sides.items():
        for kind in dict.fromkeys(kinds):
            values = [v if k == kind else None for v, k in zip(lengths, kinds, strict=True)]
            series.append((Series(kind[0] + side, values), kind[1]))
    return series


def _chart_table(chart: Chart, x: list[Any], series: Iterable[Series]) -> Table:
    x_format = (chart.x_format if isinstance(chart, Lines) else None) or format_for(x)
    columns, formats = {chart.x_label: x}, {chart.x_label: x_format}
    for line in series:
        reach = None if line.errors is None else [ERRORS_DRAWN * e for e in line.errors]
        named = ((line.name, line.values), ("Standard error", line.errors), ("Error bar", reach))
        for heading, values in named:
            if values is not None:
                while heading in columns:
                    heading += " "
                columns[heading] = list(values)
                formats[heading] = chart.format or format_for(values)
    return Table(columns, formats, title=chart.title, note=chart.note)


def _add_chart(sheet: Sheet, row: int, chart: Chart) -> None:
    """Write the chart's numbers, and place it at `row`. Its words are all read from cells."""
    x, series = _contents(chart)
    unit = sheet.row
    sheet.line(chart.y_label, font_color=colours.MUTED)
    listed = [line for line, _ in series]
    if isinstance(chart, Waterfall):
        steps = chart.steps
        listed.append(Series("Amount", [s.value for s in steps], [s.error for s in steps]))
    head = sheet.table(_chart_table(chart, x, listed))
    if not x or not 0 < len(series) <= _MOST_SERIES:
        return
    lines = isinstance(chart, Lines)
    flat = not lines and len(x) <= 20 and max(map(len, x)) > 8
    stacked = isinstance(chart, Waterfall) or (isinstance(chart, Bars) and chart.stacked)
    kind = {"type": "scatter" if lines else "bar" if flat else "column"}
    if lines or stacked:
        kind["subtype"] = "straight" if lines else "stacked"
    native = sheet.book.add_chart(kind)
    column = 1
    for line, colour in series:
        options = _marks(line, colour, lines) | {
            "name": [sheet.name, head, column],
            "categories": [sheet.name, head + 1, 0, head + len(x), 0],
            "values": [sheet.name, head + 1, column, head + len(x), column],
        }
        if line.errors is not None:
            cells = xl_range_abs(head + 1, column + 2, head + len(x), column + 2)
            reach = f"={quote_sheetname(sheet.name)}!{cells}"
            bars = {"type": "custom", "plus_values": reach, "minus_values": reach}
            options["x_error_bars" if flat else "y_error_bars"] = bars
        native.add_series(options)
        column += 1 + 2 * (line.errors is not None)

    def named(text: str, row: int) -> dict[str, Any]:
        return {"name": [sheet.name, row, 0], "name_font": {"bold": False}} if text else {}

    along = named(chart.x_label, head) | {"label_position": "low", "reverse": flat}
    if lines:
        along |= {"min": min(x), "max": max(x)} if min(x) < max(x) else {}
    values = named(chart.y_label, unit) | {
        "num_format": spreadsheet_format(chart.format) if chart.format else "General",
        "major_gridlines": {"visible": True, "line": {"color": colours.GRID}},
    }
    native.set_x_axis(values if flat else along)
    native.set_y_axis(along if flat else values)
    title = named(chart.title, head - 1) | {"name_font": {"size": 12}}
    native.set_title(title if chart.title else {"none": True})
    hidden = [index for index, (_, colour) in enumerate(series) if colour is None]
    native.set_legend({"position": "bottom", "none": len(series) == 1, "delete_series": hidden})
    native.set_size({"width": 720, "height": 20 * _CHART_ROWS})
    sheet.cells.insert_chart(row, 0, native, {"description": printable(chart.title)})


def _marks(series: Series, colour: str | None, as_line: bool) -> dict[str, Any]:
    if not as_line:
        return {"fill": {"color": colour} if colour else {"none": True}, "gap": 60}
    if series.style == "points":
        marker = {"type": "circle", "fill": {"color": colour}, "border": {"none": True}}
        return {"line": {"none": True}, "marker": marker}
    dashes = "dash" if series.style == "dashed" else "solid"
    return {"line": {"color": colour, "width": 1.75, "dash_type": dashes}}
