"""An input is a byte that picks the reader's options, a byte that picks a form, and a body.

The body is a whole file, or is put inside a sound zip so that mutations get past its checksums.
"""

import functools
import random
import re

from fuzz import kinds

FILE, CELLS, ZIPPED, COLUMNS, SHEET, STYLES, BOOK, CONTENT, ENTRIES = range(9)
_PARTS = {SHEET: "xl/worksheets/sheet1.xml", STYLES: "xl/styles.xml", BOOK: "xl/workbook.xml"}
_TOKENS = (
    "|0|1|-1|-0|2|0.5|65|150|151|200|1800|2024|9999|45382|99999999999|1e308|-1e308|1e-320|1e999"
    '|nan|inf|-inf|1,5|"1,234"|1.234|5%|(3)|£7|#N/A|n/a|-|Total|110+|25-29|²|٣|\u00a0|\u200b|"|""'
    "|2024-02-29|01/02/2024|0000|2024-13|10Y|0 Mo|female|M|age|year|sex|date|term|q|lx|Euro|null"
    "|.|:|x|NA|£-|12-|€ 12.500,-|US$5|kr|SEK 5|£000|€m|‰|%|bp|x 1000|per 100,000|p.a.|monthly"
    "|Insgesamt|Subtotal|Average|Overall|*|©|Note:|(a)|<1|Under 1|>=110|98\u201399"
    "|95-99|2026 and later|(years)"
    "|Jan 2026|Jan-26|2026M01|2026/27|2026 Q1|31/03/24|24-03-31|0001-01-01|9999-12-31|ON|1D|1y 6m"
    "|Year 3|Alter|Männer|qy|mx|u|count|salary|service|months|id|status|par|forward|cumulative"
    '|"date"|"percentage"|"currency"|"boolean"|"time"|"DateTime"|"Error"|"0"|"-1"|"2"|"16384"'
    '|"1048576"|"0%"|"d/m/yy"|"A1:XFD1048576"|"B3:A1"|"1e999"|"nan"'
    '|true|[]|{}|[[]]|[1]|"x"|NaN|Infinity|9223372036854775808|1' + "0" * 400
)
TOKENS = [token.encode() for token in _TOKENS.split("|")]
_WORD = re.compile(rb'"[^"\n]{0,30}"|[\w.+-]+')
_ENTRY = re.compile(rb"\0([!-~]{1,200})\0([^\0]*)")
_UNREAD = re.compile(r"theme|docProps|Thumbnails|Configurations|settings|meta\.xml")


def mutate(data, most, seed, mutate_bytes):
    """Change a word or a line, or leave the bytes to libFuzzer."""
    dice = random.Random(seed)
    head, body, kind = data[:2], data[2:], dice.random()
    words, lines = list(_WORD.finditer(body)), body.splitlines(keepends=True)
    if kind < 0.3 or not words:
        return mutate_bytes(data, most)
    if kind < 0.85:
        word = dice.choice(words)
        new = dice.choice(TOKENS) if kind < 0.75 else dice.choice(words)[0]
        if dice.random() < 0.2:
            new = word[0] + dice.choice((b" ", b",")) + new
        body = body[: word.start()] + new + body[word.end() :]
    elif kind < 0.97:
        at = dice.randrange(len(lines))
        lines[at : at + dice.choice((0, 1, 1, len(lines)))] = dice.sample(lines, dice.randrange(2))
        body = b"".join(lines)
    else:
        head = dice.randbytes(1) + head[1:]
    return (head + body)[:most]


@functools.cache
def _workbook(sample):
    return kinds.unzipped(kinds.xlsx(sample))


def file_of(form, body, sample):
    """The file that a body stands for. `sample` fills the rest of a workbook."""
    if form == ZIPPED:
        return kinds.zipped({"table.csv": body})
    if form == CELLS:
        return kinds.zipped(_workbook(sample) | {_PARTS[SHEET]: kinds.sheet(body)})
    if form == COLUMNS:
        return kinds.parquet(body)
    if form == CONTENT:
        return kinds.zipped({"content.xml": body, "META-INF/manifest.xml": ""})
    if form == ENTRIES:
        return kinds.zipped({name.decode(): part for name, part in _ENTRY.findall(body)})
    return kinds.zipped(_workbook(sample) | {_PARTS[form]: body}) if form in _PARTS else body


def open_form(file):
    """A file as (form, body). A zip is laid open, without the parts that nothing reads."""
    if not file.startswith(b"PK"):
        return FILE, file
    parts = {n: part for n, part in kinds.unzipped(file).items() if not _UNREAD.search(n)}
    return ENTRIES, b"".join(b"\0%s\0%s" % (name.encode(), part) for name, part in parts.items())


def other_forms(sample):
    """A clean CSV file in each other form, as (form, body)."""
    yield from ((form, _workbook(sample)[name]) for form, name in _PARTS.items())
    yield from ((form, sample) for form in (CELLS, ZIPPED, COLUMNS))
    yield CONTENT, kinds.flat_ods(sample)
    for kind in (kinds.xls, kinds.flat_ods, kinds.excel_2003, kinds.web_page, kinds.parquet):
        yield FILE, kind(sample)
    yield FILE, kinds.zipped({"table.csv": sample})
    yield FILE, sample.replace(b",", b";").replace(b".", b",")
    yield FILE, b"A title\r\n\r\n" + sample.replace(b",", b"\t")
    yield FILE, sample + b"\n* Provisional\nSource: the actuary\n"
    yield FILE, sample.decode().encode("utf-16")
