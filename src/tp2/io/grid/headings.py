"""What the rows of a header say of each column."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from tp2.io.grid.cells import Cell, key, text_of
from tp2.io.grid.headers import is_unit_row
from tp2.io.grid.shapes import filled
from tp2.io.grid.sheet import SheetCells


@dataclass(frozen=True)
class Heading:
    """All that stands over one column.

    Attributes:
        own: Its lowest name.
        banners: The texts that are surely over it, from the top.
        unit: Its cell in a row of units.
        doubtful: The banners that may be over it, where they seem to be centred.
        alone: Whether the nearest banner is over no other column.
    """

    own: str = ""
    banners: tuple[str, ...] = ()
    unit: str = ""
    doubtful: tuple[str, ...] = ()
    alone: bool = False

    @property
    def banner(self) -> str:
        """The sure banners as one text."""
        return " ".join(self.banners)

    @property
    def full(self) -> str:
        """The banners, the name and the unit as one text."""
        return " ".join(filter(None, (*self.banners, self.own, self.unit)))

    @property
    def names(self) -> tuple[str, ...]:
        """What the column may be known as, best first."""
        found = [self.own]
        for banner in self.banners[-1:]:
            found += [f"{banner} {self.own}", f"{self.own} {banner}", banner * self.alone]
        return tuple(filter(None, [*found, self.full * (self.full not in found)]))


def headings_of(grid: SheetCells, block: Sequence[int], width: int) -> tuple[Heading, ...]:
    """The heading of each column, from the header's rows."""
    rows: list[list[str]] = []
    numbers, units = [], [""] * width
    over: list[Cell] = [""] * width
    for number in block:
        texts = [" ".join(text_of(cell).split()) for cell in grid.row(number)[:width]]
        texts += [""] * (width - len(texts))
        # A cell that is merged downwards is read once.
        texts = [text * (text != above) for text, above in zip(texts, over, strict=True)]
        if rows and is_unit_row(list(texts), over):
            units = [f"{unit} {text}".strip() for unit, text in zip(units, texts, strict=True)]
        else:
            rows.append(texts)
            numbers.append(number)
            over = [text or above for text, above in zip(texts, over, strict=True)]
    if len(rows) == 1:
        return tuple(Heading(own, unit=unit) for own, unit in zip(rows[0], units, strict=True))
    banners: list[list[str]] = [[] for _ in range(width)]
    doubtful: list[list[str]] = [[] for _ in range(width)]
    alone, edges = [False] * width, set[int]()
    for level, texts in enumerate(rows[:-1]):
        names = [
            next(filter(None, (row[i] for row in rows[level + 1 :])), "") for i in range(width)
        ]
        spans, others = _spans(grid, numbers[level], texts, names, edges)
        for start, span in spans.items():
            edges |= {span.start, span.stop}
            for index in span:
                if index in others:
                    doubtful[index] += dict.fromkeys([texts[start], texts[others[index]]])
                elif names[index]:
                    banners[index].append(texts[start])
                    alone[index] = len(span) == 1
        for index, start in others.items():
            doubtful[index] += [texts[start]] * (texts[start] not in doubtful[index])
    return tuple(
        Heading(text_of(over[i]), tuple(banners[i]), units[i], tuple(doubtful[i]), alone[i])
        for i in range(width)
    )


def _spans(
    grid: SheetCells, row: int, texts: list[str], names: list[str], edges: set[int]
) -> tuple[dict[int, range], dict[int, int]]:
    """The columns under each banner of a row, and the banner that a column may have instead."""
    used, width = filled(texts), len(texts)
    merged = {
        left: range(left, min(right + 1, width))
        for top, left, bottom, right in grid.store.merged
        if top <= row <= bottom and left < right
    }
    if merged:
        return {start: merged.get(start, range(start, start + 1)) for start in used}, {}
    starts = [index for index in used if names[index]]
    if blocks := _repeating(names, starts, used):
        return blocks, {}
    spans = {}
    for start in starts:
        ends = (i for i in range(start + 1, width) if texts[i] or not names[i] or i in edges)
        spans[start] = range(start, next(ends, width))
    return spans, _if_centred(spans, texts, names)


def _repeating(names: list[str], starts: list[int], used: list[int]) -> dict[int, range]:
    """Where the names repeat in blocks, with a banner somewhere over each: the blocks."""
    if len(starts) < 2:
        return {}
    keys = [key(name) for name in names]
    size, count = starts[1] - starts[0], len(starts)
    for first in range(max(starts[0] - size + 1, 0), starts[0] + 1)[:20]:
        blocks = [range(first + n * size, first + (n + 1) * size) for n in range(count)]
        runs = {tuple(filter(None, keys[block.start : block.stop])) for block in blocks}
        inside = all(start in block for start, block in zip(starts, blocks, strict=True))
        broken = any(first <= index < blocks[-1].stop for index in {*used} - {*starts})
        if inside and not broken and len(runs) == 1 and keys[first] and len(runs.pop()) > 1:
            cut = (range(block.start, min(block.stop, len(names))) for block in blocks)
            return dict(zip(starts, cut, strict=True))
    return {}


def _if_centred(spans: dict[int, range], texts: list[str], names: list[str]) -> dict[int, int]:
    """The columns that would be under another banner, if the banners were centred."""
    if not spans:
        return {}
    starts = list(spans)
    # The first column holds the rows' labels, and is under no banner that begins later.
    free, first = 0, min(filled(names)[0], filled(texts)[0])
    while (left := starts[0] - free - 1) > first and names[left] and not texts[left]:
        free += 1
    keys = [key(name) for name in names]
    repeated = [n for n in range(1, free + 1) if keys[starts[0] - n] in keys[starts[0] :]]
    gaps = {after - before for before, after in pairwise(starts)}
    last = len(spans[starts[-1]])
    if len(starts) == 1:
        shift = 0 if repeated else free
    else:
        shift = min(gaps) - last if len(gaps) == 1 else max(repeated, default=0)
        shift = shift if shift <= free else 0
    return {
        start - n: start for start in starts for n in range(1, shift + 1) if not texts[start - n]
    }
