"""A CSV file written again as each other kind of file."""

import io
import re
import zipfile
from xml.sax.saxutils import escape


def _is_number(text):
    return re.fullmatch(r"-?\d+(\.\d+)?(e-?\d+)?", text) is not None


def _rows(csv):
    return [line.split(",") for line in csv.decode(errors="replace").splitlines()]


def _markup(csv, row, number, text):
    def cell(value):
        return (number if _is_number(value) else text).format(escape(value))

    return "".join(row.format("".join(map(cell, cells))) for cells in _rows(csv))


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return buffer.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def sheet(csv):
    """The XML of an .xlsx file's sheet."""
    rows = _markup(
        csv, "<row>{}</row>", "<c><v>{}</v></c>", '<c t="inlineStr"><is><t>{}</t></is></c>'
    )
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    return f'<worksheet xmlns="{space}"><sheetData>{rows}</sheetData></worksheet>'.encode()


def xlsx(csv):
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "strings_to_numbers": True}) as book:
        page = book.add_worksheet()
        page.merge_range(0, 0, 0, 1, "A title")
        for row, cells in enumerate(_rows(csv), 1):
            page.write_row(row, 0, cells, book.add_format({"num_format": "#,##0.00"}))
    return buffer.getvalue()


def xls(csv):
    import xlwt

    book, buffer = xlwt.Workbook(), io.BytesIO()
    page, style = book.add_sheet("Data"), xlwt.easyxf(num_format_str="#,##0.00")
    page.write_merge(0, 0, 0, 1, "A title")
    for row, cells in enumerate(_rows(csv), 1):
        for index, cell in enumerate(cells):
            page.write(row, index, float(cell) if _is_number(cell) else cell, style)
    book.save(buffer)
    return buffer.getvalue()


def flat_ods(csv):
    rows = _markup(
        csv,
        '<t:table-row t:number-rows-repeated="1">{}<t:table-cell t:number-columns-repeated="9"/>'
        "</t:table-row>\n",
        '<t:table-cell o:value-type="float" o:value="{}"/>',
        '<t:table-cell t:number-rows-spanned="1" t:number-columns-spanned="1"><p>{}</p>'
        "</t:table-cell>",
    )
    return (
        '<office:document xmlns:office="o" xmlns:o="o" xmlns:t="t"><o:spreadsheet>\n'
        f'<t:table t:name="Data">\n{rows}</t:table>\n</o:spreadsheet></office:document>'
    ).encode()


def excel_2003(csv):
    rows = _markup(
        csv,
        "<Row>{}</Row>\n",
        '<Cell ss:StyleID="a"><Data ss:Type="Number">{}</Data></Cell>',
        '<Cell ss:MergeAcross="0" ss:MergeDown="0"><Data ss:Type="String">{}</Data></Cell>',
    )
    return (
        '<?xml version="1.0"?><Workbook xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">\n'
        '<Styles><Style ss:ID="a"><NumberFormat ss:Format="Fixed"/></Style></Styles>\n'
        '<Worksheet ss:Name="Data"><Table><Row ss:Index="2" ss:Span="1"><Cell ss:Index="2"/></Row>'
        f"\n{rows}</Table></Worksheet>\n</Workbook>"
    ).encode()


def web_page(csv):
    rows = _markup(
        csv, "<tr>{}\n", '<td x:num="{0}">{0}</td>', "<th colspan=1 rowspan=1><b>{}</b></th>"
    )
    page = f'<html><meta charset="utf-8"><h1>A title</h1>\n<table>\n{rows}</table>\n<p>Source: us'
    return page.encode()


def parquet(csv):
    """A column is of numbers if all its cells are numbers or blank."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    header, *rows = _rows(csv) or [[]]
    columns = []
    for index in range(len(header)):
        cells = [row[index] if index < len(row) else "" for row in rows]
        kind = float if all(map(_is_number, filter(None, cells))) else str
        columns.append(pa.array([kind(cell) if cell else None for cell in cells]))
    buffer = io.BytesIO()
    pq.write_table(pa.table(columns, names=header), buffer, compression="none", store_schema=False)
    return buffer.getvalue()
