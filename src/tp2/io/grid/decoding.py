"""From a path to bytes, and from bytes to text."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from tp2._files import PathLike, note_input
from tp2.errors import InputError
from tp2.io.grid import limits
from tp2.io.grid.code_pages import likeliest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = re.compile(rb"[\x01-\x08\x0e-\x19]")
_NOT_TEXT = "is not text in UTF-8, UTF-16 or a usual code page; save it as UTF-8"
# A few accented letters, with at most a common sign on either side.
_SIGN = "[£€¥§©®°ºª±µ²½«»¿¡…·\u2013\u2014\u2018\u2019\u201c\u201d\u201e]?"
_WESTERN = re.compile(f"{_SIGN}([À-ÏÑ-ÖØ-Üß-ïñ-öø-üŒœŠšŽž]{{0,3}}){_SIGN}")


@contextmanager
def within_memory(place: object) -> Iterator[None]:
    """Turn running out of memory into a fault that names the file, or else the DataFrame."""
    try:
        yield
    except MemoryError:
        name = os.fspath(place) if isinstance(place, str | os.PathLike) else "DataFrame"
        cause = "is too large for the memory that is free; close other programs, or split it"
        raise InputError.at(name, cause) from None


def _piped(file: BinaryIO, limit: int) -> bytes:
    """A stream, to its end or just past the limit. One read would reserve the whole limit."""
    data = bytearray()
    while len(data) <= limit and (piece := file.read(1 << 20)):
        data += piece
    return bytes(data)


def read_bytes(path: PathLike, limit: int = limits.FILE_BYTES) -> bytes:
    """The whole file, unless it is longer than `limit` bytes."""
    if not isinstance(path, str | os.PathLike):
        raise InputError.at("path", f"must name a file, and cannot be a {type(path).__name__}")
    place = os.fspath(path)
    note_input(path)
    try:
        with within_memory(place), open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe reports no size.
            data = b"" if size > limit else file.read() if size else _piped(file, limit)
    except FileNotFoundError:
        raise InputError.at(place, "there is no such file") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError.at(place, f"cannot be read: {cause}") from None
    if max(size, len(data)) > limit:
        raise InputError.at(place, f"is larger than the limit of {limit / 1e6:,g} MB")
    return data


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:2000]
    for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if head[zeros::2].count(0) > len(head) / 4 > 10 * head[others::2].count(0):
            return (encoding,)
    return ("utf-8", "cp1252")


def decode(data: bytes, place: str) -> str:
    """Text by its byte-order mark; else UTF-16 if it is laid out so; else UTF-8; else cp1252."""
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff")
        if text.count("\0") < len(text) / 20 and not _CONTROLS.search(data[:2000]):
            line = text.count("\n", 0, text.index("\0")) + 1
            cause = "is not text, since it holds a NUL character; the file may be damaged"
            raise InputError.at(f"{place}, line {line}", cause)
    raise InputError.at(place, _NOT_TEXT)


def decode_table(data: bytes, place: str, encoding: str | None = None) -> str:
    """As `decode`, but in the code page that is given, or else in the one that fits best."""
    if encoding and not data.startswith(tuple(mark for mark, _ in _MARKS)):
        try:
            return data.decode(encoding)
        except UnicodeError:
            raise InputError.at(place, f"is not text in {encoding}; change encoding") from None
    if "cp1252" not in _encodings(data) or b"\0" in data:
        return decode(data, place)
    try:
        return data.decode()
    except UnicodeDecodeError:
        head = data[:2000]
        if len(_CONTROLS.findall(head)) > 1 + len(head) / 50:
            raise InputError.at(place, _NOT_TEXT) from None
        return data.decode(likeliest(data), errors="replace")


def seems_garbled(text: str) -> bool:
    """Whether text that was taken as Windows-1252 looks like another code page's."""
    for run in re.finditer(r"[^\x00-\x7f\xa0]+", text):
        around = text[max(run.start() - 1, 0) : run.end() + 1]
        in_word = re.search("[A-Za-z]", around) is not None
        if not (found := _WESTERN.fullmatch(run[0])) or (len(found[1]) > 1 and not in_word):
            return True
    return False


def is_legacy(data: bytes) -> bool:
    """Whether `decode` falls back on Windows-1252, which nothing in a file can confirm."""
    return "cp1252" in _encodings(data) and data.decode(errors="ignore").encode() != data


def read_text(path: PathLike, limit: int = limits.FILE_BYTES) -> str:
    """The text of a file, however it was saved."""
    return decode(read_bytes(path, limit), os.fspath(path))
