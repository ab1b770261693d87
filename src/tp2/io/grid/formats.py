"""Telling the kind of a file from its first bytes, and naming the kinds that are not read."""

from __future__ import annotations

import codecs
import re
from collections.abc import Collection

from tp2.errors import InputError

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
COMPOUND = b"\xd0\xcf\x11\xe0"
LOCKED = "is locked by a password; save a copy without one"

_SAVE = "save the table as CSV or .xlsx"
_HEAD_BYTES = 4_000
_PACKED = {
    rb"\x1f\x8b": "gzip",
    rb"BZh\d1AY": "bzip2",
    rb"\xfd7zXZ": "xz",
    rb"\x28\xb5\x2f\xfd": "Zstandard",
    rb"7z\xbc\xaf": "7-Zip",
    rb"Rar!\x1a": "RAR",
    rb".{257}ustar[\0 ]": "tar",
}
_BINARY = {
    rb"\s*%PDF-": "a PDF",
    rb"\{\\rtf": "a Word (RTF) document",
    rb".{4}Standard (?:Jet|ACE) DB": "an Access database",
    rb"SQLite format 3": "an SQLite database",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB": "a SAS data set",
    rb"<stata_dta>|[\x6e-\x73][\x01\x02]\x01\0": "a Stata data set",
    rb"\$FL[23]": "an SPSS data set",
    rb"ARROW1|FEA1|\xff{4}.{2}\0\0": "a Feather (Arrow) file",
    rb"ORC[\0-\x08\x0b-\x1f]": "an ORC file",
    rb"Obj\x01": "an Avro file",
    rb"\x89HDF": "an HDF5 file",
    rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]": "an R data file",
    rb"MATLAB \d\.\d MAT": "a MATLAB file",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"[\x03\x30\x83\x8b\xf5].[\x01-\x0c][\x01-\x1f]...\0": "a dBase file",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*": "a picture",
    rb"MIME-Version:": "a web archive or an e-mail",
    rb"ID;P(?:WXL|SCALC)": "a SYLK file",
    rb"PARE.*\0": "an encrypted Parquet file",
}
_STREAMS = {
    "WordDocument": "a Word document",
    "PowerPoint Document": "a PowerPoint presentation",
    "__properties_version1.0": "an Outlook message",
}
_PARTS = {
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "xl/workbook.bin": "a binary Excel workbook (.xlsb)",
    "Index/Document.iwa": "an Apple Numbers or Pages document",
    "Index.zip": "an Apple Numbers or Pages document",
}
_MARKUP = {
    "excel 2003": r"<(?:\w+:)?Workbook\b[^>]*urn:schemas-microsoft-com:office:spreadsheet",
    "open document": r"<office:document\b",
    "web page": r"(?i)<(?:!doctype html|html|head|body|table|meta|style|div)[\s>]",
}
_JSON = re.compile(r'(?:\[\s*)*\{\s*"[^"\n]*"\s*:|\[\s*\[')


def unread(place: str, kind: str) -> InputError:
    """The refusal of a kind of file that is not read."""
    return InputError.at(place, f"is {kind}, which is not read; {_SAVE}")


def _head(data: bytes) -> str:
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data[:_HEAD_BYTES].decode("utf-16" if wide else "utf-8-sig", "replace").lstrip()


def markup_kind(data: bytes) -> str | None:
    """The kind of workbook or page, if the file is XML or HTML that holds sheets or tables."""
    head = _head(data)
    kinds = (kind for kind, pattern in _MARKUP.items() if re.search(pattern, head))
    return next(kinds, None) if head.startswith("<") and "<XTbML" not in head else None


def kind_of(data: bytes, place: str) -> str:
    """One of "zip", "xls", "parquet", "text" and the kinds of markup. Any other is refused."""
    if data.startswith(ZIP):
        return "zip"
    if data.startswith(COMPOUND):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError.at(place, LOCKED)
        for stream, kind in _STREAMS.items():
            if stream.encode("utf-16-le") in data and "Workbook".encode("utf-16-le") not in data:
                raise unread(place, kind)
        return "xls"
    # The oldest workbooks are a bare stream of records.
    if re.match(rb"\x09[\0\x02\x04\x08][\x04\x06\x08\x10]\0", data):
        return "xls"
    if re.match(rb"PAR1(?:[\0-\x08\x0e-\x1f]|\Z)", data):
        return "parquet"
    for pattern, method in _PACKED.items():
        if re.match(pattern, data[:_HEAD_BYTES], re.DOTALL):
            raise InputError.at(place, f"is packed with {method}; unpack it first")
    for pattern, kind in _BINARY.items():
        if re.match(pattern, data[:_HEAD_BYTES], re.DOTALL):
            raise unread(place, kind)
    if markup := markup_kind(data):
        return markup
    if (head := _head(data)).startswith(("<?xml", "<XTbML")):
        if "<XTbML" in head:
            raise InputError.at(place, "is XTbML, which holds only tables of rates by age")
        raise unread(place, "an XML document")
    if _JSON.match(head):
        raise unread(place, "a JSON document")
    return "text"


def refuse_other_documents(names: Collection[str], place: str) -> None:
    """Refuse a zip whose entries show it to be a document that is not read."""
    for part, kind in _PARTS.items():
        if part in names:
            raise unread(place, kind)
