"""Each kind of workbook gives the same cells, and any other file is refused by name."""

import contextlib
import datetime
import gzip
import io
import random
import struct
import sys
import zipfile
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pytest
import xlsxwriter
import xlwt

import tp2
from tp2 import InputError
from tp2.errors import InputWarning
from tp2.io.grid import Spelling, grids_in, limits, read_grid, read_table

SAVED = Path(__file__).parents[2] / "faults" / "as_saved"
pytestmark = pytest.mark.filterwarnings("error::tp2.errors.InputWarning")
HEADER = ["sex", "rate", "born", "pay", "bad"]
BORN = datetime.date(1950, 2, 1)


def zipped(**parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return file.getvalue()


def xlsx(fill=None):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Data")
        if fill:
            fill(sheet)
        else:
            sheet.write_row(0, 0, HEADER)
            sheet.merge_range(1, 0, 2, 0, "F")
            for row, money in ((1, '"£"#,##0'), (2, "#,##0\\ [$€-407]")):
                for index, cell in enumerate(((0.035, "0%"), (BORN, "d/m/yy"), (9, money)), 1):
                    sheet.write(row, index, cell[0], book.add_format({"num_format": cell[1]}))
                sheet.write_formula(row, 4, "=NA()", None, "#N/A")
    return file.getvalue()


def xls():
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for index, heading in enumerate(HEADER):
        sheet.write(0, index, heading)
    sheet.write_merge(1, 2, 0, 0, "F")
    for row, money in ((1, "[$£-809]#,##0"), (2, '_-* #,##0\\ "€"_-')):
        for index, (value, shown) in enumerate(((0.035, "0%"), (BORN, "d/m/yy"), (9, money)), 1):
            sheet.write(row, index, value, xlwt.easyxf(num_format_str=shown))
        sheet.row(row).set_cell_error(4, 0x2A)
    book.save(file)
    return file.getvalue()


def flat_ods(rows=None):
    cells = """<t:table-cell o:value-type="percentage" o:value="0.035"><p>4%</p></t:table-cell>
        <t:table-cell o:value-type="date" o:date-value="1950-02-01"><p>1.2.50</p></t:table-cell>
        <t:table-cell o:value-type="currency" o:currency="{}" o:value="9"/>
        <t:table-cell t:formula="of:=NA()" o:value-type="string" o:string-value=""
            c:value-type="error"><p>#N/A</p></t:table-cell>
        <t:table-cell t:number-columns-repeated="16379"/></t:table-row>"""
    header = "".join(f"<t:table-cell><p>{name}</p></t:table-cell>" for name in HEADER)
    rows = rows or (
        f"<t:table-header-rows><t:table-row>{header}</t:table-row></t:table-header-rows>"
        '<t:table-row><t:table-cell t:number-rows-spanned="2"><o:annotation><p>Note</p>'
        f"</o:annotation><p><span>F</span></p></t:table-cell>{cells.format('GBP')}"
        f"<t:table-row><t:covered-table-cell><p>M</p></t:covered-table-cell>{cells.format('EUR')}"
        '<t:table-row t:number-rows-repeated="1048573"><t:table-cell/></t:table-row>'
    )
    return (
        '<office:document xmlns:office="o" xmlns:o="o" xmlns:t="t" xmlns:c="c"><o:spreadsheet>'
        f'<t:table t:name="Data">{rows}</t:table></o:spreadsheet></office:document>'
    ).encode()


def ods(rows=None):
    return zipped(**{"content.xml": flat_ods(rows), "META-INF/manifest.xml": ""})


def excel_2003():
    cells = """<Cell ss:Index="2" ss:StyleID="p"><Data ss:Type="Number">0.035</Data></Cell>
        <Cell><Data ss:Type="DateTime">1950-02-01T00:00:00.000</Data></Cell>
        <Cell ss:StyleID="{}"><Data ss:Type="Number">9</Data></Cell>
        <Cell><Data ss:Type="Error">#N/A</Data></Cell></Row>"""
    styles = "".join(
        f'<Style ss:ID="{name}"><NumberFormat ss:Format="{shown}"/></Style>'
        for name, shown in (("p", "Percent"), ("a", "&quot;£&quot;0"), ("b", "[$€-2]\\ 0"))
    )
    header = "".join(f'<Cell><Data ss:Type="String">{name}</Data></Cell>' for name in HEADER)
    return f"""<?xml version="1.0"?>
        <Workbook xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
        <Styles>{styles}</Styles><Worksheet ss:Name="Data"><Table><Row>{header}</Row>
        <Row><Cell ss:MergeDown="1"><Data ss:Type="String">F</Data></Cell>{cells.format("a")}
        <Row>{cells.format("b")}</Table></Worksheet></Workbook>""".encode()


def web_page():
    cells = '<td x:num="0.035">4%<td>1&nbsp;Feb<br>1950</td><td><b>{}</b>9<td>#N/A'
    return f"""<html><head><style>td {{}}</style></head><table><tr><th>{"<th>".join(HEADER)}
        <tr><td rowspan=2>F{cells.format("&pound;")}<tr>{cells.format("€")}</table>""".encode()


def parquet():
    return pd.DataFrame({"a": [1.5, 2], "b": ["x", None]}).to_parquet()


def grid_of(data):
    (grid,) = grids_in(data, "f", Spelling())
    return grid


@pytest.mark.parametrize(
    "name",
    [
        "members.xls",
        "members.ods",
        "members.parquet",
        "members_web_export.xls",
        "members_strict.xlsx",
    ],
)
def test_members_in_each_kind_of_file(tmp_path, name):
    (tmp_path / "m.csv").write_bytes((SAVED / name).read_bytes())
    (tmp_path / "m.zip").write_bytes(zipped(**{name: (SAVED / name).read_bytes()}))
    for path in tmp_path.iterdir():
        assert tp2.read_members(path).accrued_pension.sum() == 3000


@pytest.mark.parametrize("make", [xlsx, xls, ods, flat_ods, excel_2003, web_page])
def test_every_workbook_keeps_merges_percentages_dates_currencies_and_errors(make):
    table = grid_of(make()).find_table(HEADER)
    assert list(table.grid.store.merged) == [(1, 0, 2, 0)]
    assert table["sex"].texts().tolist() == ["F", "F"]
    assert table["rate"].has_percent_signs
    assert table["rate"].numbers().tolist() == [0.035, 0.035]
    assert table["born"].dates().tolist() == [BORN, BORN]
    with pytest.raises(InputError, match=r"row 3, column 'pay'.*currency \(EUR\) than GBP"):
        table["pay"].numbers()
    with pytest.raises(InputError, match="error #N/A"):
        table["bad"].numbers(blank=0)


@pytest.mark.parametrize("make", [xls, ods, flat_ods, excel_2003, web_page, parquet])
def test_damage_gives_a_refusal_or_cells_and_nothing_else(make, capfd):
    data, chance = make(), random.Random(1)
    with pytest.raises(InputError):
        len(grid_of(data[: len(data) // 3]))
    for _ in range(60):
        damaged = bytearray(data)
        for _ in range(3):
            damaged[chance.randrange(len(data))] = chance.randrange(256)
        with contextlib.suppress(InputError):
            for grid in grids_in(bytes(damaged), "f", Spelling()):
                for row in grid.top_rows():
                    grid.row(row)
    assert capfd.readouterr() == ("", "")


def test_an_xls_file_whose_sectors_form_a_loop_is_refused():
    data = bytearray(xls())
    entry = data.index("Workbook".encode("utf-16-le"))
    # The workbook becomes a short stream, whose table is a sector of zeros: 0 follows 0.
    struct.pack_into("<ii", data, entry + 116, 0, 100)
    struct.pack_into("<ii", data, entry - 128 + 116, 0, 4096)
    struct.pack_into("<ii", data, 60, 7, 1)
    with pytest.raises(InputError, match=r"cannot be read as an \.xls workbook"):
        grid_of(bytes(data))


@pytest.mark.parametrize(
    "rows",
    [
        '<t:table-row t:number-rows-repeated="1000000"><t:table-cell '
        't:number-columns-repeated="16000"><p>1</p></t:table-cell></t:table-row>',
        '<t:table-row t:number-rows-repeated="99999999"><t:table-cell><p>1</p></t:table-cell>'
        "</t:table-row>",
        "<a>" * 100,
    ],
)
def test_an_ods_file_past_a_limit_is_refused_before_it_is_built(rows):
    with pytest.raises(InputError, match="past the limit"):
        grid_of(ods(rows))


def test_a_dtd_is_refused():
    with pytest.raises(InputError, match="declares a DTD"):
        grid_of(b'<!DOCTYPE a [<!ENTITY b "c">]>' + flat_ods())


def test_merged_sex_among_members():
    members = tp2.read_members(SAVED / "members_merged_sex.xlsx")
    assert members.count[members.sex == "male"].sum() == 18


def test_a_tall_title_or_record_is_not_repeated():
    def fill(sheet):
        sheet.merge_range("A1:B2", "Title")
        sheet.write_row("A3", ["age", "pay"])
        sheet.merge_range("A4:A5", 70)
        sheet.merge_range("B4:B5", 100)

    grid = grid_of(xlsx(fill))
    assert list(map(grid.row, grid.top_rows())) == [["Title"], ["age", "pay"], [70, 100]]


def test_a_box_of_prose_beside_a_table_is_not_repeated():
    def fill(sheet):
        sheet.write_column("A1", ["age", 60, 61])
        sheet.merge_range("C2:F3", "Note. " * 20)

    assert grid_of(xlsx(fill)).row(2) == [61]


def test_merged_numbers():
    def fill(sheet):
        sheet.write_row("A1", ["age", "count", "pay", "other"])
        sheet.merge_range("A2:A3", 70)
        sheet.write_column("B2", [1, 2])
        sheet.merge_range("C2:D3", 100)

    table = grid_of(xlsx(fill)).find_table(["age", "pay", "other"])
    assert table["age"].numbers().tolist() == [70, 70]
    assert table["other"].cells() == [100, 100]
    with pytest.warns(InputWarning, match="row 2, column 'pay': is merged over several rows"):
        assert table["pay"].numbers().tolist() == [100, 100]


def test_formulas_that_were_never_calculated():
    with pytest.raises(InputError, match=r"row 2.*formula with no saved value"):
        tp2.read_members(SAVED / "members_formulas_zero.xlsx")

    def fill(sheet):
        sheet.write_row("A1", ["a", "b"])
        for row in (1, 2):
            sheet.write_formula(row, 0, f"={row - 1}", None, row - 1)
            sheet.write_formula(row, 1, "=A2*12")

    table = grid_of(xlsx(fill)).find_table(["a", "b"])
    assert table["a"].numbers().tolist() == [0, 1]
    with pytest.warns(InputWarning, match="column 'b': is a formula saved as 0"):
        table["b"].numbers()


def test_zeros_that_a_spreadsheet_calculated_are_read():
    with zipfile.ZipFile(SAVED / "members_formulas_zero.xlsx") as book:
        parts = {n: book.read(n).replace(b' fullCalcOnLoad="1"', b"") for n in book.namelist()}
    assert grid_of(zipped(**parts)).cell(1, 3) == 0


def test_a_web_pages_text_is_its_title_and_notes():
    page = b"<h1>Monthly</h1><table><tr><td>a<td>b<tr><td>1<td>2<sup>3</sup></table><p>Source"
    grid = grid_of(page)
    assert list(map(grid.row, range(4))) == [["Monthly"], ["a", "b"], ["1", "2(3)"], ["Source"]]


def test_parquet_keeps_decimals_dates_long_numbers_and_its_index(tmp_path):
    columns = {
        "pay": [Decimal("1234.500"), None],
        "born": [BORN, BORN],
        "long": pd.array([2**60 + 1, None], dtype="Int64"),
        "lists": [[1], [2]],
    }
    pd.DataFrame(columns, index=pd.Index(["x", "y"], name="id")).to_parquet(tmp_path / "p")
    table = read_table(tmp_path / "p", [*columns, "id"])
    assert table["pay"].numbers(blank=0).tolist() == [1234.5, 0]
    assert table["born"].dates().tolist() == [BORN, BORN]
    assert table["long"].texts(blank="").tolist() == [str(2**60 + 1), ""]
    assert table["id"].texts().tolist() == ["x", "y"]
    with pytest.raises(InputError, match=r"row 1, column 'lists': '\[1\]' is not a number"):
        table["lists"].numbers()


def test_parquet_names_its_extra_and_its_limit(monkeypatch):
    data = parquet()
    monkeypatch.setattr(limits, "CELLS", 3)
    with pytest.raises(InputError, match="limit of 3 cells"):
        grid_of(data)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"tp2\[parquet\]"):
        grid_of(data)


@pytest.mark.parametrize(
    ("method", "name"),
    [
        ("to_stata", "Stata"),
        ("to_feather", "Feather"),
        ("to_json", "JSON"),
        ("to_pickle", "pickle"),
    ],
)
def test_what_pandas_writes_is_refused_by_name(tmp_path, method, name):
    getattr(pd.DataFrame({"a": [1]}), method)(tmp_path / "t.csv")
    with pytest.raises(InputError, match=f"is a .*{name}.*save the table as CSV"):
        read_grid(tmp_path / "t.csv")


OTHERS = {
    "a PDF": b"%PDF-1.7",
    "gzip": gzip.compress(b"a,b"),
    "Access": b"\0\1\0\0Standard ACE DB",
    "SAS": b"\0" * 12 + b"\xc2\xea\x81\x60",
    "SPSS": b"$FL2@(#)",
    "password": b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"),
    "is a Word": b"\xd0\xcf\x11\xe0" + "WordDocument".encode("utf-16-le"),
    "Word document": zipped(**{"[Content_Types].xml": "", "word/document.xml": ""}),
    "xlsb": zipped(**{"[Content_Types].xml": "", "xl/workbook.bin": ""}),
    "Numbers": zipped(**{"Index/Document.iwa": ""}),
    "locked": zipped(**{"content.xml": "", "META-INF/manifest.xml": "<encryption-data>"}),
    "OpenDocument text": zipped(**{"content.xml": "<a/>", "META-INF/manifest.xml": ""}),
    "but 'a.pdf'": zipped(**{"a.pdf": ""}),
    "web page with no table": b"<!DOCTYPE html><html><p>Sign in</p></html>",
    "an XML document": b'<?xml version="1.0"?><rows/>',
}


@pytest.mark.parametrize("name", OTHERS)
def test_any_other_kind_is_refused_by_name(name):
    with pytest.raises(InputError, match=name):
        grid_of(OTHERS[name])


@pytest.mark.parametrize("start", ["PAR1", "ORC", "[Draft]", "<25", "{x}", "ID;Pay"])
def test_text_that_starts_like_another_kind_is_text(start):
    assert grid_of(f"{start}\tb\n1\t2\n".encode()).row(1) == ["1", "2"]


@pytest.mark.parametrize(
    ("data", "function"),
    [
        (b"a,b\n1,2\n", "tp2.io.grid.delimited.find_delimiter"),
        (xlsx(), "tp2.io.grid.workbooks._cell"),
    ],
    ids=["text", "workbook"],
)
def test_running_out_of_memory_is_one_line(monkeypatch, data, function):
    def exhausted(*arguments):
        raise MemoryError

    monkeypatch.setattr(function, exhausted)
    with pytest.raises(InputError, match=r"^f.*: is too large for the memory that is free.*\Z"):
        len(grid_of(data))
