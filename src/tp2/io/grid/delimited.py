"""Text files of cells: commas, semicolons, tabs, bars or aligned columns."""

from __future__ import annotations

import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tp2._core.text import cells as kernel
from tp2._frozen import Integers
from tp2.errors import InputError
from tp2.io.grid import currencies, limits
from tp2.io.grid.cells import Cell, Distinct, Mask, Numerals, text_cell
from tp2.io.grid.decoding import decode_table
from tp2.io.grid.store import Store

_SAMPLE_CHARACTERS = 100_000
_SAMPLE_LINES = 300
# The signs that the kernel reads before digits, by their first byte.
_KERNEL_SIGNS = {sign.encode()[0]: currencies.NAMES[sign] for sign in "$£€"}
_FENCE = re.compile(rb"```\w*(?=[\r\n])")
_QUOTED = re.compile(r'"[^"]*"')
_DECLARED = re.compile(r'"?sep=([,;|:\t])"?[\r\n]', re.IGNORECASE)


def find_delimiter(text: str) -> str:
    """The character that splits the first lines most evenly; a space for aligned columns."""
    if declared := _DECLARED.match(text):
        return declared[1]
    lines = _QUOTED.sub("x", text[:_SAMPLE_CHARACTERS]).splitlines()
    lines = [line for line in lines if line.strip()][:_SAMPLE_LINES]
    # A comma may be a decimal mark or part of a name, so any other that most lines hold wins.
    held = {mark: sum(mark in line for line in lines) for mark in "\t;|,"}
    for mark in "\t;|":
        if held[mark] and held[mark] >= max(0.8 * max(held.values()), 0.3 * len(lines)):
            return mark
    widths = Counter(len(line.split()) for line in lines)
    aligned = max((count for width, count in widths.items() if width > 1), default=0)
    if held[","] < len(lines) / 2 < aligned:
        return " "
    return max(",\t;|", key=held.__getitem__)


def _tabbed(data: bytes) -> Iterator[bytes]:
    """Aligned columns parted by tabs, a block at a time, since a list of every line is large."""
    lines = io.BytesIO(data.replace(b"\r\n", b"\n").replace(b"\r", b"\n"))
    while block := lines.readlines(_SAMPLE_CHARACTERS):
        yield b"".join([b"\t".join(line.split()) + b"\n" for line in block])


class TextStore(Store):
    """Keeps the file as UTF-8 with the place of each cell, and converts a column when asked."""

    def __init__(self, data: bytes, place: str, encoding: str | None = None) -> None:
        if encoding or not data.isascii() or b"\0" in data:
            text = decode_table(data, place, encoding)
            data = text.replace("\u00a0", " ").replace("\u202f", " ").encode(errors="replace")
            del text
        # Old programs end a file with Ctrl-Z.
        data = data.removesuffix(b"\x1a")
        # A table that is pasted from a chat or a page of Markdown keeps its fence.
        if opening := _FENCE.match(data):
            data = data[opening.end() :].rstrip().removesuffix(b"```")
        self.delimiter = find_delimiter(data[:_SAMPLE_CHARACTERS].decode(errors="ignore"))
        if self.delimiter == " ":
            data = b"".join(_tabbed(data))
        mark = ord(self.delimiter.replace(" ", "\t"))
        if kernel.most_cells(data, mark)[1] > limits.CELLS or len(data) > limits.FILE_BYTES:
            raise InputError.at(
                place,
                f"is past the limit of {limits.CELLS:,} cells and {limits.FILE_BYTES / 1e6:,g} MB",
            )
        self._data = data
        self._edges, self._firsts, self._widths, stray = kernel.split(data, mark)
        if stray >= 0:
            raise InputError.at(f"{place}, row {stray + 1}", "opens a quote that is never closed")
        for row in np.flatnonzero(self._widths > limits.COLUMNS)[:1]:
            raise InputError.at(
                f"{place}, row {row + 1}", f"is past the limit of {limits.COLUMNS:,} columns"
            )

    @property
    def widths(self) -> Integers:
        return self._widths

    def row(self, index: int) -> list[Cell]:
        columns = np.arange(self._widths[index])
        rows = np.full(len(columns), index)
        return self._cells(kernel.spans(self._data, self._edges, self._firsts, rows, columns))

    def distinct(self, column: int, rows: Integers) -> Distinct:
        codes, spans = kernel.distinct(self._data, self._spans(column, rows))
        return Distinct(self._cells(spans), codes)

    def numerals(self, column: int, rows: Integers) -> Numerals:
        spans = self._spans(column, rows)
        point, comma = kernel.numbers(self._data, spans)
        unread = np.isnan(point) & np.isnan(comma)
        names = self._signs_before(spans, ~unread)
        if len(left := np.flatnonzero(unread & (spans[:, 1] > spans[:, 0]))):
            rest = super().numerals(column, rows[left])
            point[left], comma[left], names = rest.point, rest.comma, names | rest.currencies
        return Numerals(point, comma, names)

    def blanks(self, column: int, rows: Integers) -> Mask:
        spans = self._spans(column, rows)
        blank: Mask = spans[:, 1] == spans[:, 0]
        return blank

    def percent_signs(self, column: int, rows: Integers) -> Mask:
        if not len(self._percent_positions):
            return np.zeros(len(rows), dtype=np.bool_)
        spans = self._spans(column, rows)
        before = np.searchsorted(self._percent_positions, spans)
        return before[:, 1] > before[:, 0]

    def identifiers(self, column: int, rows: Integers) -> NDArray[Any]:
        starts, stops = self._spans(column, rows).T
        sizes = stops - starts
        width = max(int(sizes.max(initial=0)), 1)
        if width > limits.IDENTIFIER_CHARACTERS or len(self._data) < width:
            return super().identifiers(column, rows)
        last = len(self._data) - width
        windows: NDArray[Any] = np.ndarray(last + 1, f"S{width}", self._data, strides=(1,))
        found: NDArray[Any] = windows[np.minimum(starts, last)]
        if sizes.min(initial=width) < width:
            letters = found.view(np.uint8).reshape(-1, width)
            letters *= np.tri(width + 1, width, -1, np.uint8).take(sizes, axis=0)
        for late in np.flatnonzero(starts > last):
            found[late] = self._data[starts[late] : stops[late]]
        return found

    def may_start(self, column: int, rows: Integers, stems: Sequence[str]) -> Integers:
        text, size = np.frombuffer(self._data, dtype=np.uint8), min(map(len, stems))
        # A bit for each stem that a byte fits. One outside ASCII may be any letter, with an accent.
        bits = np.tile(np.repeat([0, -1], 128), (size, 1))
        for bit, stem in enumerate(stems):
            for spelling in (stem[:size], stem[:size].upper()):
                bits[range(size), list(spelling.encode())] |= 1 << bit
        starts, stops = self._spans(column, rows).T
        kept = np.flatnonzero((bits[0] != 0).take(text.take(starts, mode="clip")))
        kept = kept[(stops - starts)[kept] >= size]
        first = starts[kept]
        fits = bits[0].take(text.take(first))
        for place in range(1, size):
            fits &= bits[place].take(text.take(first + place))
        found: Integers = kept[fits != 0]
        return found

    def cell_count(self, row: int) -> int:
        return int(self._firsts[row + 1] - self._firsts[row])

    def misaligned(self, header: int, rows: Integers) -> Mask:
        widths, width = self._widths[rows], self._widths[header]
        if self.delimiter == " ":
            return np.asarray(widths != width)
        counts = np.diff(self._firsts)
        extra = counts[rows] > counts[header]
        # Where the last column may be blank, a split cell shows only as one delimiter too many.
        telling = np.count_nonzero(extra) <= len(rows) / 2 and bool((widths < width).any())
        bad: Mask = (widths > width) | (extra & telling)
        return bad

    @cached_property
    def _signs(self) -> dict[int, str]:
        return {byte: name for byte, name in _KERNEL_SIGNS.items() if byte in self._data}

    def _signs_before(self, spans: NDArray[np.int32], read: Mask) -> frozenset[str]:
        """The currencies of the cells that the kernel has read."""
        if not self._signs:
            return frozenset()
        text, starts = np.frombuffer(self._data, dtype=np.uint8), spans[:, 0][read]
        firsts = text[starts]
        firsts = np.append(firsts, text[starts[firsts == ord("-")] + 1])
        return frozenset(name for byte, name in self._signs.items() if (firsts == byte).any())

    @cached_property
    def _percent_positions(self) -> Integers:
        searched = np.frombuffer(self._data, dtype=np.uint8, count=self._data.rfind(b"%") + 1)
        return np.flatnonzero(searched == ord("%"))

    def _spans(self, column: int, rows: Integers) -> NDArray[np.int32]:
        columns = np.broadcast_to(np.int64(column), rows.shape)
        return kernel.spans(self._data, self._edges, self._firsts, rows, columns)

    def _cells(self, spans: NDArray[np.int32]) -> list[Cell]:
        return [text_cell(text.replace('""', '"')) for text in kernel.strings(self._data, spans)]
