"""A document as plain text for a terminal."""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Sequence

from tp2.report._formats import printable
from tp2.report.document import (
    Block,
    Caution,
    Cell,
    Code,
    Document,
    Facts,
    Number,
    Paragraph,
    Table,
    is_numeric,
)

_GAP = "  "
_NARROWEST_TEXT = 24


def to_text(document: Document, width: int = 100) -> str:
    """The document without its charts and details, in lines of about `width` at most."""
    parts = [[*_underlined(document.title, "=", width), *_wrapped(document.subtitle, width)]]
    for section in document.sections:
        blocks = [b for b in section.blocks if isinstance(b, Caution) or not section.detail]
        shown = [lines for block in blocks if (lines := _lines(block, width))]
        if shown and len(document.sections) > 1:
            shown[0] = _underlined(section.title, "-", width) + shown[0]
        parts += shown
    return "\n\n".join("\n".join(line.rstrip() for line in part) for part in parts if part) + "\n"


def _lines(block: Block, width: int) -> list[str]:
    match block:
        case Paragraph():
            return _wrapped(block.text, width)
        case Caution():
            return _wrapped(f"Warning: {block.text}", width, _GAP)
        case Code():
            return ["    " + printable(line) for line in block.text.splitlines()]
        case Facts():
            return _wrapped(block.title, width) + _facts(block, width)
        case Table(detail=False):
            return _wrapped(block.title, width) + _table(block, width) + _wrapped(block.note, width)
    return []


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    spacing = (c for c in text if not unicodedata.combining(c))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)


def _widest(texts: Sequence[str]) -> int:
    return max(map(_width, texts), default=0)


def _padded(text: str, width: int, right: bool = False) -> str:
    space = " " * (width - _width(text))
    return space + text if right else text + space


def _wrapped(text: str, width: int, indent: str = "") -> list[str]:
    return textwrap.wrap(
        printable(text),
        max(width, 1),
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _underlined(title: str, rule: str, width: int) -> list[str]:
    lines = _wrapped(title, width)
    return [*lines, rule * _widest(lines)] if lines else []


def _facts(block: Facts, width: int) -> list[str]:
    labels = [printable(fact.label) for fact in block.facts]
    cells = [fact.cell for fact in block.facts]
    indent = _widest(labels) + len(_GAP)
    digits = _widest([cell.value_text for cell in cells if isinstance(cell, Number)])
    lines = []
    for label, cell, fact in zip(labels, cells, block.facts, strict=True):
        lead = " " * (digits - len(cell.value_text)) if isinstance(cell, Number) else ""
        value = f"{lead}{cell}{_GAP}{fact.note}"
        first, *rest = _wrapped(value, max(width - indent, _NARROWEST_TEXT)) or [""]
        lines += [_padded(label, indent) + first, *(" " * indent + line for line in rest)]
    return lines


def _aligned(cells: Sequence[Cell]) -> list[str]:
    """The cells' texts, padded so that the errors' signs stand in one column."""
    errors = [cell.error_text if isinstance(cell, Number) else "" for cell in cells]
    room = _widest(errors)
    values = [cell.value_text if isinstance(cell, Number) else printable(cell) for cell in cells]
    return [f"{v} {e:<{room}}" if room else v for v, e in zip(values, errors, strict=True)]


def _table(table: Table, width: int) -> list[str]:
    """Headings wrap first, then long texts; what is still too wide goes on in a second panel."""
    headings = [printable(heading) for heading in table.cells]
    texts = [_aligned(cells) for cells in table.cells.values()]
    right = [is_numeric(cells) for cells in table.cells.values()]
    sizes = [_widest([heading, *text]) for heading, text in zip(headings, texts, strict=True)]

    def excess(columns: Sequence[int] = range(len(sizes))) -> int:
        return sum(sizes[i] + len(_GAP) for i in columns) - len(_GAP) - width

    least = [_widest([*head.split(), *text]) for head, text in zip(headings, texts, strict=True)]
    for i in sorted(range(len(sizes)), key=lambda i: least[i] - sizes[i]):
        if excess() > 0:
            sizes[i] = max(least[i], _widest(_wrapped(headings[i], max(least[i], 10))))
    for i in sorted(range(len(sizes)), key=lambda i: -sizes[i]):
        if excess() > 0 and not right[i] and sizes[i] > _NARROWEST_TEXT:
            words = " ".join([headings[i], *texts[i]]).split()
            sizes[i] = max(sizes[i] - excess(), _NARROWEST_TEXT, _widest(words))

    panels = [[0]] if sizes else []
    for i in range(1, len(sizes)):
        if len(panels[-1]) > 1 and excess([*panels[-1], i]) > 0:
            panels.append([0])
        panels[-1].append(i)
    lines = []
    for panel in panels:
        layout = [(sizes[i], right[i]) for i in panel]
        rule = [_GAP.join("-" * sizes[i] for i in panel)]
        rows = [_row(row, layout) for row in zip(*(texts[i] for i in panel), strict=True)]
        if table.total and rows:
            rows.insert(-1, rule)
        lines += ["", *_row([headings[i] for i in panel], layout, at_foot=True), *rule]
        lines += [line for row in rows for line in row]
    return lines[1:]


def _row(
    texts: Sequence[str], layout: Sequence[tuple[int, bool]], at_foot: bool = False
) -> list[str]:
    cells = [
        [text] if _width(text) <= size else _wrapped(text, size)
        for text, (size, _) in zip(texts, layout, strict=True)
    ]
    height = max(map(len, cells))
    columns = []
    for cell, (size, right) in zip(cells, layout, strict=True):
        blanks = [""] * (height - len(cell))
        columns.append(
            [_padded(t, size, right) for t in (blanks + cell if at_foot else cell + blanks)]
        )
    return [_GAP.join(line) for line in zip(*columns, strict=True)]
