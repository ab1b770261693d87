"""Finding, from the figures alone, the rows of a table that sum up others.

A match may be chance, as 1,000, 2,000 and 3,000 are. So each is weighed in bits: roughly, how
many times the odds against chance are doubled by the digits that agree and by the row's look.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.io.grid import Column, Records
from tp2.io.grid.cells import Mask

LIKELY, SURE = 9.0, 16.0
_MOST_FROM_DIGITS, _MOST_FROM_A_MEAN = 12.0, 6.0
_ODD_LOOK, _ORDINARY_LOOK, _WORDED = 8.0, -6.0, 12.0
# What each subtotal in a chain must weigh, for the freedom in where it falls.
_LINK = 2.0
# For a further column that adds up, a mean that agrees too, and a total of three rows or more.
_FURTHER, _WITH_A_MEAN, _OF_SEVERAL = 4.0, 5.0, 3.0
# Sums with fewer bits in their digits are of round figures.
_ROUND = 5.0
_TRIED, _BLOCKS, _COLUMNS = 5, 50, 12
# A longer table is searched only if a row at one of its ends stands out.
_SHORT, _END = 5_000, 500


@dataclass(frozen=True)
class Summary:
    """A row that may sum up others.

    Attributes:
        position: The row, among the table's.
        block: The rows that it sums up, among which it may stand.
        kind: "total", "subtotal" or "average".
        bits: The weight of the evidence.
    """

    position: int
    block: range
    kind: str
    bits: float


def figures_of(column: Column) -> Floats:
    """The column's numbers, with NaN for any other cell, which its own reader will name."""
    read, grid = column.grid.store.numerals(column.index, column.rows), column.grid
    lead = int(np.isfinite(read.comma).sum()) - int(np.isfinite(read.point).sum())
    mark = grid.spelling.decimal or ("," if lead > 0 else "." if lead else None)
    if mark is None and not np.array_equal(read.point, read.comma, equal_nan=True):
        mark = "," if grid.decimal_marks == {","} else "."
    values = read.comma if mark == "," else read.point
    size = np.abs(values)
    return np.where(size < 1e50, np.where(size < 1e-50, 0.0, values), np.nan)


def last_digit(values: Floats) -> float:
    """The place value of the last digit that any of the values shows."""
    values = values[:2_000]
    return next((10.0**-n for n in range(9) if np.array_equal(values.round(n), values)), 0.0)


def rounding(parts: Floats, total: float) -> float:
    """How far a total may lie from the sum of its parts, if each was rounded."""
    step = max(last_digit(parts) * np.sqrt(len(parts)), last_digit(np.array([total])))
    return float(min(step, 0.005 * abs(total)) + 1e-9 * abs(total))


def may_hold_summaries(table: Records, summed: Sequence[int]) -> bool:
    """Whether a table is worth searching."""
    if len(table) <= _SHORT:
        return len(table) > 2 and bool(summed)
    return any(_stands_out(table[index]) for index in summed[:_COLUMNS])


def summaries(
    table: Records, summed: Sequence[int], averaged: Sequence[int], worded: Mask
) -> list[Summary]:
    """The rows that are likely to sum up others, in order.

    Args:
        table: The table.
        summed: The columns that add up. A total may hold the mean of any but the first.
        averaged: The columns in which a total holds a mean, if anything.
        worded: The rows whose label has a word for a total.
    """
    search = _Search(table, summed, averaged, worded)
    best: dict[int, Summary] = {}
    for found in search.found() if search.sums else ():
        if found.bits >= (best[found.position].bits if found.position in best else LIKELY):
            best[found.position] = found
    return [best[position] for position in sorted(best)]


def _stands_out(column: Column) -> bool:
    for end in (slice(_END), slice(None, -_END, -1)):
        values = np.nan_to_num(np.abs(figures_of(column.take(end))))
        first, rest = values[:3], values[3:]
        # Not np.quantile, whose first call imports for longer than this search takes.
        if first.max() > 2 * np.sort(rest)[int(0.98 * (len(rest) - 1))]:
            return True
        # The subtotals of small blocks do not stand out, but they add up.
        if any(
            np.abs(np.cumsum(values[n + 1 :])[1:] - first[n]).min() < 0.1 < first[n] for n in (0, 1)
        ):
            return bool(np.ptp(rest))
    return False


class _Search:
    def __init__(
        self, table: Records, summed: Sequence[int], averaged: Sequence[int], worded: Mask
    ) -> None:
        self._table, self._worded, self._size = table, worded, len(table)
        self._summed, self._averaged = summed, averaged
        columns = (figures_of(table[index]) for index in summed[:_COLUMNS])
        self.sums = [values for values in columns if np.nan_to_num(values).any()]

    @cached_property
    def _means(self) -> list[Floats]:
        return [figures_of(self._table[index]) for index in self._averaged]

    @cached_property
    def _odd(self) -> Mask:
        """The rows that lack a label or a whole number where nearly all the others have one."""
        odd, table = np.zeros(self._size, dtype=np.bool_), self._table
        for index in sorted({*range(len(table.header))[:_COLUMNS]} - {*self._summed}):
            marks = [table[index].blanks()]
            if np.isfinite(figures_of(table[index].take(slice(1, 3)))).any():
                values = figures_of(table[index])
                marks += [np.isnan(values), values % 1 > 0]
            for mark in marks:
                odd |= mark & (3 * mark.sum() <= self._size + 1)
        return odd

    @cached_property
    def _unlabelled(self) -> Integers:
        return np.flatnonzero(self._table[0].blanks())

    def found(self) -> Iterator[Summary]:
        size = self._size
        for position, block in (
            (size - 1, range(size - 1)),
            (0, range(1, size)),
            (size - 2, range(size - 2)),
        ):
            yield self._as_sum(position, block, "total")
            yield self._as_mean(position, block)
        yield self._as_mean(size - 1, range(size - 2))
        lead = np.nan_to_num(max(self.sums, key=lambda values: np.isfinite(values).sum()))
        if 0 < (largest := int(np.abs(lead).argmax())) < size - 1:
            found = self._as_sum(largest, range(size), "total")
            yield replace(found, bits=found.bits - np.log2(size))
        for order in (np.arange(size), np.arange(size)[::-1]):
            running = np.append(0.0, np.cumsum(lead[order]))
            # A grand total may come before the first block.
            for start in (0, 1):
                yield from self._chain(order, running, start)
            for at in np.flatnonzero((self._odd | self._worded)[order])[:_BLOCKS].tolist():
                if at > 1:
                    start = int(np.abs(running[at] - running[: at - 1] - lead[order[at]]).argmin())
                    found = self._subtotal(order, start, at)
                    yield replace(found, bits=found.bits - np.log2(size) - 2)

    def _subtotal(self, order: Integers, start: int, at: int) -> Summary:
        low, high = sorted((int(order[start]), int(order[at - 1])))
        return self._as_sum(int(order[at]), range(low, high + 1), "subtotal")

    def _chain(self, order: Integers, running: Floats, start: int) -> Iterator[Summary]:
        """Subtotals of blocks that follow one another, which bear each other out."""
        chain: list[Summary] = []
        values, first, subtotals = np.diff(running), start, 0.0
        while start < self._size - 1 and len(chain) < _BLOCKS:
            gaps = np.abs(running[start + 1 : -1] - running[start] - values[start + 1 :])
            near = np.flatnonzero(gaps < 0.0051 * np.abs(values[start + 1 :]))[:_TRIED] + start + 1
            tried = [(self._subtotal(order, start, at), at) for at in near.tolist()]
            found, at = max(tried, key=lambda pair: pair[0].bits, default=(None, 0))
            if found is None or found.bits < _LINK:
                break
            chain.append(found)
            start, subtotals = at + 1, subtotals + values[at]
        whole = start >= self._size - 1 and len(chain) > 1
        bits = sum(found.bits - _LINK for found in chain) - (
            0 if whole else np.log2(self._size) + 2
        )
        # A row that is left over may be the total of the subtotals.
        spare = 0 if start == self._size else start
        is_spare = whole and (spare or first)
        if is_spare and abs(values[spare] - subtotals) < 0.005 * abs(subtotals):
            bits += _ODD_LOOK
            chain.append(Summary(int(order[spare]), range(self._size), "total", bits))
        if whole or (chain and len(chain[0].block) < self._size - 1):
            yield from (replace(found, bits=bits) for found in chain)

    def _as_sum(self, position: int, block: range, kind: str) -> Summary:
        bits, digits, shapes, size = 0.0, 0.0, list[Floats](), 0.0
        for number, values in enumerate(self.sums):
            total, parts = values[position], np.nan_to_num(_parts(values, position, block))
            if np.isnan(total) or not (total or parts.any()):
                continue
            gap = abs(parts.sum() - total)
            if gap > rounding(parts, total) or not total:
                if not number or (mean := self._mean_bits(values, position, block)) is None:
                    return Summary(position, block, kind, -np.inf)
                bits += mean
            elif not any(np.allclose(parts / total, other, atol=1e-3) for other in shapes):
                shapes.append(parts / total)
                size = max(size, abs(total) / np.abs(parts).max())
                step = max(_grain(parts), 4 * gap, 1e-9 * abs(total))
                digits += min(np.log2(max(abs(total) / step, 1)), _MOST_FROM_DIGITS)
        if not shapes:
            return Summary(position, block, kind, -np.inf)
        look = self._look(position, block)
        if size < 1.001:
            # A row that repeats one other says nothing by its digits, and only carries a chain on.
            bits = look if self._worded[position] else min(look, _LINK)
            return Summary(position, block, kind, bits if look > _ODD_LOOK / 2 else -np.inf)
        bits += digits + look + 3 * np.log2(min(size, 64)) + _FURTHER * (len(shapes) > 1)
        bits += _OF_SEVERAL * (kind == "total" and len(block) > 2)
        if any(self._mean_bits(values, position, block) for values in self._means):
            bits += _WITH_A_MEAN
        aged = any(values[position] % 1 == 0 for values in self._means[:1])
        if digits < _ROUND and aged and not (self._worded[position] or self._odd[position]):
            # A few round figures may add up by chance, in a row that looks like a member's.
            bits = min(bits, SURE - 1)
        return Summary(position, block, kind, bits)

    def _as_mean(self, position: int, block: range) -> Summary:
        given = [values for values in self.sums if not np.isnan(values[position])]
        each = [self._mean_bits(values, position, block, _MOST_FROM_DIGITS) for values in given]
        if len(block) < 2 or None in each or not any(each):
            return Summary(position, block, "average", -np.inf)
        bits = sum(filter(None, each)) + self._look(position, block) - 2
        return Summary(position, block, "average", bits)

    def _look(self, position: int, block: range) -> float:
        """The evidence of the row's label, and of the columns that do not add up."""
        odd = self._odd[position] and 2 * self._odd[block.start : block.stop].sum() < len(block)
        bits = _WORDED * self._worded[position] + _ODD_LOOK * odd
        if position == self._size - 1 and np.array_equal(self._unlabelled, [position]):
            bits += _ODD_LOOK * (len(block) == position)
        given = [values for values in self._means if not np.isnan(values[position])]
        for values in given:
            mean = self._mean_bits(values, position, block)
            parts = np.nan_to_num(_parts(values, position, block))
            if len(parts) > 1 and 0 < parts.sum() == values[position]:
                mean = _MOST_FROM_A_MEAN
            bits += _ORDINARY_LOOK if mean is None else mean
        return float(bits if given or bits else _ORDINARY_LOOK)

    def _mean_bits(
        self, values: Floats, position: int, block: range, most: float = _MOST_FROM_A_MEAN
    ) -> float | None:
        """The evidence that a value is a plain or weighted mean of the block; else None."""
        value, parts = values[position], _parts(values, position, block)
        if np.isnan(value) or not (known := ~np.isnan(parts)).any():
            return None
        parts, digit = parts[known], last_digit(np.array([value]))
        weights = [np.nan_to_num(_parts(w, position, block)[known]) for w in self.sums[:3]]
        weights = [w for w in weights if w.sum() > 0]
        means = [parts.mean(), *(parts @ w / w.sum() for w in weights)]
        if any(values is other for other in self.sums[1:]):
            # Beside counts, the rows may hold totals and this one an average, or the reverse.
            means += [mean for w in weights[:1] for mean in (parts.sum() / w.sum(), parts @ w)]
        reach = 0.5 * digit + 0.5 * last_digit(parts) * (last_digit(parts) < 1) + 1e-9 * abs(value)
        if min(abs(mean - value) for mean in means) > reach:
            return None
        step = max(_grain(np.append(parts[:2_000], value)), reach, 1e-50)
        return float(min(np.log2(max(np.ptp(parts) / step, 1)), most))


def _parts(values: Floats, position: int, block: range) -> Floats:
    parts = values[block.start : block.stop]
    return np.delete(parts, position - block.start) if position in block else parts


def _grain(values: Floats) -> float:
    """The largest step that the values are all multiples of."""
    digit = last_digit(values)
    if not digit or np.abs(values).max() > 1e9:
        return digit
    return digit * float(np.gcd.reduce(np.rint(values[:2_000] / digit).astype(np.int64)))
