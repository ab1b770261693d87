"""Which rows make up a header: banners above its names, and more names or units below them."""

from __future__ import annotations

import datetime
import re
from itertools import pairwise

from tp2.io.grid.cells import Cell, key, text_of
from tp2.io.grid.shapes import figure_columns, filled, is_figure, words_in
from tp2.io.grid.sheet import SheetCells
from tp2.io.vocabularies import CURRENCY, MEASURE, PERIOD, SCALE, UNIT
from tp2.io.wording import fold

_MOST_ROWS = 3
_SAMPLED = 8
_LONGEST_UNIT = 60
# In words. One longer text is a title, wherever it stands.
_LONGEST_BANNER = 4
# What stands in a record in place of a figure.
_MISSING = re.compile(
    r"[-.?*:x ]+|n[./]?[ad]\.?|nan|nil|null|none|tb[acd]|unknown|missing|not .*|see .*"
)


def is_unit(text: str) -> bool:
    """Whether a cell gives no more than a unit: "(years)", "£ p.a.", "per 1,000"."""
    if len(text) > _LONGEST_UNIT or (is_figure(text) and "000" not in text and len(text) > 4):
        return False
    if re.fullmatch(r"\(.*\)|\[.*\]", text):
        return not is_figure(text) or bool(re.fullmatch(r"\(\d\d?\)|\('?000\)", text))
    if re.fullmatch(r"[-=]+", fold(text)):
        return True
    rest = text
    for vocabulary in (UNIT, SCALE, PERIOD, CURRENCY, MEASURE):
        rest = vocabulary.without(rest)
    return rest != text and not key(rest)


def is_unit_row(cells: list[Cell], above: list[Cell]) -> bool:
    """Whether a row holds only units, each under a name."""
    named = set(filled(above))
    new = [i for i in filled(cells) if i not in named or cells[i] != above[i]]
    return bool(new) and all(i in named and is_unit(text_of(cells[i])) for i in new)


def header_block(grid: SheetCells, row: int, stop: int | None) -> list[int]:
    """The rows of the header that includes this row."""
    block = [row]
    below = (grid.store.widths[row + 1 : stop][:100].nonzero()[0] + row + 1).tolist()
    while len(block) <= _MOST_ROWS and len(below) > 1 and _continues(grid, block, below):
        block.append(below.pop(0))
    # In aligned text, nothing shows which columns a shorter line is over.
    while row - block[0] < _MOST_ROWS and grid.store.delimiter != " ":
        above = block[0] - (1 if grid.row(block[0] - 1) else 2)
        if not _is_over(grid, block, above):
            break
        block.insert(0, above)
    return block


def _continues(grid: SheetCells, block: list[int], below: list[int]) -> bool:
    """Whether the first of the rows below is more of the header, and not a record."""
    above, cells = grid.row(block[-1]), grid.row(below[0])
    named = {index for row in block for index in filled(grid.row(row))}
    new = [i for i in filled(cells) if i >= len(above) or cells[i] != above[i]]
    if not new or not named or (grid.store.delimiter == " " and len(cells) != len(above)):
        return False
    values = [cells[index] for index in new]
    numbered = all(re.fullmatch(r"\(\d\d?\)", text_of(cell)) for cell in values) and len(new) > 1
    if min(named) in new and is_figure(cells[min(named)]) and not numbered:
        return False
    sample = [grid.row(row) for row in below[1 : _SAMPLED + 1]]
    figures = figure_columns(sample)
    if not figures & set(new):
        return False
    if numbered or is_unit_row(cells, above):
        return True
    # The records have a label where this row has none, and it has names where the header has none.
    unlabelled = min(named) not in new and all(min(named) in filled(row) for row in sample[:2])
    spread = not named >= set(new)
    if any(map(is_figure, values)):
        return unlabelled and spread and _are_labels(values)
    texts = [fold(text_of(cell)) for cell in values]
    if any(
        _MISSING.fullmatch(t) for i, t in zip(new, texts, strict=True) if t != "x" or i > new[0]
    ):
        return False
    if any(len(re.findall(r"\d", text)) > 8 for text in texts):
        return False
    if unlabelled and spread:
        return True
    under_figures = [cells[index] for index in new if index in figures]
    wordy = all(not re.match(r"[-+<>~]?[.,]?\d", text) or "q" in text for text in texts)
    if wordy and any(key(text) and is_unit(text) for text in map(text_of, under_figures)):
        return True
    if not wordy or not figures >= set(new):
        return False
    return unlabelled or (len(new) > 1 and (_are_symbols(texts) or bool(figures - set(new))))


def _are_symbols(texts: list[str]) -> bool:
    """Whether a row under full names gives their symbols, as "x, qx, lx" does."""
    return all(is_unit(t) or re.fullmatch(r"\d*[a-zμ] ?\(?[xyt]?\)?|age", t) for t in texts)


def _are_labels(values: list[Cell]) -> bool:
    """Whether figures could be years, terms or bands along the top: they rise in each run."""
    numbers = [re.match(r"\d{1,4}(?:[.,](?:5|25|75))?(?![\d.,])", text_of(v)) for v in values]
    if any(found is None and is_figure(v) for found, v in zip(numbers, values, strict=True)):
        return False
    run = [float(found[0].replace(",", ".")) for found in numbers if found]
    return len(run) > 1 and all(
        after > before or after == run[0] for before, after in pairwise(run)
    )


def _is_over(grid: SheetCells, block: list[int], row: int) -> bool:
    """Whether a row above is more of the header, and not a title."""
    cells, under = grid.row(row), grid.row(block[0])
    used, named = filled(cells), {i for r in block for i in filled(grid.row(r))}
    if not used or not named:
        return False
    texts = [text_of(cells[index]) for index in used]
    if any(is_figure(text) and not re.fullmatch(r"[12]\d{3}", text) for text in texts):
        return False
    if texts[0].endswith(":") or used[0] > max(named) or used[-1] > max(named) + 1:
        return False
    first = min(named)
    if len(used) == 1 and (used[0] <= first or words_in(texts[0]) > _LONGEST_BANNER):
        return False
    if row < block[0] - 1 and len(used) == 1:
        return False
    for top, left, bottom, right in grid.store.merged:
        if top <= row <= bottom and (left < right or bottom > row):
            return left > first or right < max(named)
    if used[0] > first:
        return True
    # A title that was split at its commas has no gaps, and stands over a header that is whole.
    names = [key(under[index]) for index in filled(under)]
    has_gaps = used[-1] - used[0] >= len(used)
    lacks = len(set(names)) < len(names) or not set(used) <= set(filled(under))
    whole = set(used) >= named
    if whole and not lacks and block[0] == block[-1]:
        return is_unit_row(under, cells) or _are_symbols([fold(name) for name in names])
    return has_gaps or (lacks and whole) or (lacks and used[0] < first)


def aside_start(cells: list[Cell]) -> int:
    """Where a date or a remark beside a header may begin; the header's width if nowhere."""
    used = filled(cells)
    gap = next((after for before, after in pairwise(used[1:]) if after > before + 1), len(cells))
    dated = [i for i in used if isinstance(cells[i], datetime.date) or _is_dated(cells[i])]
    tail = [cells[index] for index in used if index >= gap]
    if any(is_figure(c) or words_in(text_of(c)) > 3 or ":" in text_of(c) for c in tail):
        return gap
    if len(dated) == 1 and dated[0] == used[-1] and len(used) > 2:
        return gap if tail else dated[0]
    return len(cells)


def _is_dated(cell: Cell) -> bool:
    return re.search(r"\d{1,4}[-./ ](?:\d\d?|[^\W\d]{3,9})[-./ ]\d{2,4}", text_of(cell)) is not None
