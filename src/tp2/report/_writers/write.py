"""Writing a document in the form that a file's ending asks for."""

from __future__ import annotations

import os
from pathlib import Path

from tp2._files import PathLike, write_whole
from tp2.errors import InputError
from tp2.report._writers.json import to_json
from tp2.report.document import Document


def check_output(path: PathLike) -> None:
    """Refuse a path that `write_report` could not write. Call it before a long run."""
    place, target = os.fspath(path), Path(os.path.realpath(path))
    if os.path.isdir(target):
        raise InputError.at(place, "is a folder; name a file that ends in .html, .xlsx or .json")
    if Path(path).suffix.lower() not in (".html", ".htm", ".xlsx", ".json"):
        raise InputError.at(place, "must end in .html (a page), .xlsx (a workbook) or .json (data)")
    if not os.path.isdir(target.parent):
        raise InputError.at(place, f"cannot be written: there is no folder {target.parent}")
    if not os.access(target.parent, os.W_OK | os.X_OK):
        raise InputError.at(place, "cannot be written: its folder is read-only")
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise InputError.at(place, "cannot be written: it is read-only")


def write_report(document: Document, path: PathLike) -> None:
    """Write a page (.html), a workbook (.xlsx) or data (.json). A failure leaves the old file."""
    check_output(path)
    match Path(path).suffix.lower():
        case ".json":
            write_whole(path, to_json(document))
        case ".xlsx":
            from tp2.report._writers.workbook import to_workbook

            write_whole(path, to_workbook(document))
        case _:
            from tp2.report._writers.page import to_page

            write_whole(path, to_page(document))
