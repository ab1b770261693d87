"""The Society of Actuaries' table service: XTbML, and its export to CSV or a workbook."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tp2.errors import InputError
from tp2.io.grid import Cell, Grid, Spelling, key, limits, parse_number, text_of
from tp2.io.grid.cells import to_cell
from tp2.io.mortality.markup import parse
from tp2.io.mortality.parts import Part, ages_down, part_of, series_of
from tp2.io.mortality.series import Series

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element


def _text(element: Element, path: str) -> str:
    return " ".join(element.findtext(path, "").split())


def _xml_part(table: Element, place: str) -> Part:
    axes = table.findall("MetaData/AxisDef")
    headings: dict[str, int] = {}
    rows: list[list[Cell]] = []
    for axis in table.findall("Values/Axis"):
        if (age := axis.get("t")) is None:
            headings.setdefault("", 1)
            rows += [[to_cell(y.get("t")), to_cell(y.text)] for y in axis.findall("Y")]
            continue
        values = axis.findall(".//Y")
        cells = {headings.setdefault(y.get("t", ""), len(headings) + 1): y.text for y in values}
        if (
            len(cells) < len(values)
            or len(headings) > limits.XML_AXIS
            or len(rows) > limits.XML_AXIS
        ):
            raise InputError.at(
                f"{place}, age {age}", f"repeats a value, or has an axis past {limits.XML_AXIS:,}"
            )
        rows.append([to_cell(age), *(to_cell(cells.get(i)) for i in headings.values())])
    if not rows:
        raise InputError.at(place, "has no values")
    facts = (
        _text(table, "MetaData/TableDescription"),
        _text(table, "MetaData/ScalingFactor"),
        parse_number(_text(axes[1], "MinScaleValue")) if len(axes) > 1 else None,
    )
    names = [key(axis.get("id") or _text(axis, "AxisName")) for axis in axes]
    return part_of(place, facts, names, rows, list(headings), Spelling(decimal="."))


def xtbml_series(data: bytes, place: str, entry_age: int | None = None) -> list[Series]:
    """Every series in an XTbML file. Of a select table, only the ultimate rates."""
    root = parse(data, place)
    parts = [_xml_part(t, f"{place}, table {n}") for n, t in enumerate(root.findall("Table"), 1)]
    name, content = (
        _text(root, f"ContentClassification/{t}") for t in ("TableName", "ContentType")
    )
    return list(series_of(parts, name, content, entry_age))


def export_series(grid: Grid, entry_age: int | None = None) -> list[Series]:
    """Every series in the service's export; none if the sheet is something else."""
    if not any(key(grid.cell(row, 0)) == "rowcolumn" for row in grid.top_rows()):
        return []
    rows = grid.filled_rows().tolist()
    labels = [key(grid.cell(row, 0)) for row in rows]
    if labels.count("rowcolumn") > limits.EXPORTED_TABLES:
        raise InputError.at(grid.place(), f"is past the limit of {limits.EXPORTED_TABLES:,} tables")
    facts: dict[str, list[str]] = {}
    parts = []
    for at, (row, label) in enumerate(zip(rows, labels, strict=True)):
        facts[label] = [text_of(cell) for cell in grid.row(row)[1:]] or [""]
        if label != "rowcolumn":
            continue
        stop = next((rows[i] for i in range(at, len(rows)) if labels[i] == "table"), None)
        table = grid.headed(row + 1).table_at(row, stop=stop)
        starts = facts.get("rowcolumnifapplicableminscalevalue", [])
        part = Part(
            grid.place(row),
            facts.get("tabledescription", [""])[0],
            [key(axis) for axis in facts.get("rowcolumnifapplicableid", [])],
            facts.get("scalingfactor", [""])[0],
            table[0],
            {table.header[index]: table[index] for index in table.others[1:]},
            parse_number(starts[1]) if len(starts) > 1 else None,
        )
        cells = [grid.row(number) for number in table.rows.tolist()]
        if not ages_down(part.axes, cells, list(part.columns)):
            about = (part.description, part.scaling, None)
            part = part_of(part.place, about, part.axes, cells, list(part.columns), grid.spelling)
        parts.append(part)
    name, content = (facts.get(label, [""])[0] for label in ("tablename", "contenttype"))
    return list(series_of(parts, name, content, entry_age))
