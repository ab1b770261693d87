"""Writing a document in the form that a file's ending asks for."""

from __future__ import annotations

import os
import re
from pathlib import Path

from tp2._files import PathLike, refuse_input, write_whole
from tp2.errors import InputError
from tp2.report._writers.json import to_json
from tp2.report.document import Document

_LARGEST_PAGE = 100_000_000


def check_output(path: PathLike) -> None:
    """Refuse a path that `write_report` would not write. Call it before a long run."""
    place, target = os.fspath(path), Path(os.path.realpath(path))
    refuse_input(path)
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
    if os.path.isfile(target) and (kind := _someone_elses(target)):
        cause = f"is {kind} that tp2 did not save, and may be an input; name another output"
        raise InputError.at(place, cause)


def _someone_elses(path: Path) -> str | None:
    """What the file is, if it is a workbook or a page and is not as tp2 left it."""
    try:
        with open(path, "rb") as file:
            start = file.read(1024)
            if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
                from tp2.report._writers.workbook import is_as_written

                return None if is_as_written(file) else "a workbook"
            if re.match(rb"(?i)[^<{\[]{0,8}<(!doctype|html|head|body|meta|table)", start):
                ours = b"<footer>Made with tp2 " in start + file.read(_LARGEST_PAGE)
                return None if ours else "a page"
    except OSError:
        return "an unreadable file"
    return None


def write_report(document: Document, path: PathLike) -> None:
    """Write a page (.html), a workbook (.xlsx) or data (.json). A failure leaves the old file.

    Raises:
        InputError: If the file was read as input, or is a workbook or a page that tp2 did not save.
    """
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
