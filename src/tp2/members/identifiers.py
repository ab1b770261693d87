"""Members' identifiers, and rows that repeat others.

Turning a million identifiers into text takes longer than reading their file. So they are kept as
they came (text, UTF-8 bytes or integers) until somebody asks for them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tp2._frozen import Integers, Texts
from tp2.errors import InputError, doubt

_MIXER = np.uint64(0x9E3779B97F4A7C15)
_NO_ID = ("", "-", "n/a", "N/A", "NA", "NULL")


def held(values: ArrayLike, size: int) -> NDArray[Any]:
    """A copy of the identifiers, in a form that is cheap to keep and to compare."""
    ids = np.array(values, ndmin=1)
    if ids.shape != (size,):
        raise InputError.at("id", f"has {ids.size} values for {size} ages")
    if ids.dtype.kind not in "iuSU":
        ids = np.array([v if isinstance(v, str) else _text(v) for v in ids.tolist()], np.str_)
    return ids


def _text(value: object) -> str:
    if value is None or str(value) in ("nan", "<NA>", "NaT"):
        return ""
    return f"{value:.0f}" if isinstance(value, float) and value.is_integer() else str(value)


def as_text(ids: NDArray[Any]) -> Texts:
    """The identifiers as read-only text."""
    if ids.dtype.kind == "S" and (letters := ids.view(np.uint8)).max(initial=0) < 128:
        texts = letters.astype(np.uint32).view(f"U{ids.itemsize}")
    elif ids.dtype.kind == "S":
        texts = np.strings.decode(ids, "utf-8", "replace")
    else:
        texts = ids.astype(np.str_, copy=False)
    texts.flags.writeable = False
    return texts


def joined(parts: Sequence[NDArray[Any] | None], sizes: Sequence[int]) -> NDArray[Any] | None:
    """Several lists' identifiers as one, with blanks for a list that has none."""
    kinds = {ids.dtype.kind for ids in parts if ids is not None}
    if not kinds:
        return None
    pieces = [
        np.zeros(n, "S1") if ids is None else ids for ids, n in zip(parts, sizes, strict=True)
    ]
    alike = len({ids.dtype.kind for ids in pieces}) == 1
    return np.concatenate(pieces if alike else [as_text(ids) for ids in pieces])


def doubt_repeats(
    ids: NDArray[Any], place: Callable[[int], str], part: Integers | None = None
) -> bool:
    """Warn of repeated identifiers, or of those in more than one `part`; and say if any are."""
    if ids.dtype.kind in "iu" and (ids[1:] > ids[:-1]).all():
        return False
    later, first = repeats([ids])
    real = ~np.isin(as_text(ids[later]), _NO_ID)
    if part is not None:
        real &= part[later] != part[first]
    if not len(later := later[real]):
        return False
    row, other = int(later[0]), int(first[real][0])
    more = f" and {len(later) - 1:,} more" if len(later) > 1 else ""
    doubt(
        place(row) + more,
        f"repeats the id {str(as_text(ids[[row]])[0])!r} of {place(other)}. Every row is valued: "
        "remove any duplicate, or if the column does not identify a row, set columns.id to "
        'another heading or to ""',
    )
    return True


def repeats(columns: Iterable[NDArray[Any]]) -> tuple[Integers, Integers]:
    """The rows that equal an earlier row in every column, and the first such row of each."""
    columns = list(columns)
    hashes = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        for word in _words(column).T:
            hashes ^= word
            hashes *= _MIXER
            hashes ^= hashes >> np.uint64(32)
    ordered = np.sort(hashes)
    if not (ordered[1:] == ordered[:-1]).any():
        return np.empty(0, np.int64), np.empty(0, np.int64)
    _, firsts, which = np.unique(hashes, return_index=True, return_inverse=True)
    later = np.flatnonzero(firsts[which] != np.arange(len(hashes)))
    first = firsts[which[later]]
    same = np.all([(_words(c[later]) == _words(c[first])).all(axis=1) for c in columns], axis=0)
    return later[same], first[same]


def _words(column: NDArray[Any]) -> NDArray[np.uint64]:
    """Each value's bytes, eight at a time."""
    if column.itemsize % 8:
        column = np.ascontiguousarray(column).view(f"S{column.itemsize}")
        column = column.astype(f"S{-(-column.itemsize // 8) * 8}")
    return np.ascontiguousarray(column).view(np.uint64).reshape(-1, column.itemsize // 8)
