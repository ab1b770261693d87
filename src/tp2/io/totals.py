"""Rows that sum up a table and are not part of it: totals, subtotals and averages."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

import numpy as np

from tp2.errors import Faults, InputError, doubt
from tp2.io.columns import rows_named
from tp2.io.grid import Cell, Column, Records, text_of
from tp2.io.grid.cells import Mask
from tp2.io.sums import SURE, Summary, figures_of, may_hold_summaries, rounding, summaries
from tp2.io.wording import Vocabulary, fold

_TOTAL = r"tota(?:ls?|al|le|les|ux|li|lt|is)|(?:ins)?gesamt|gesamtsumme|summe|i alt|yhteensa|razem"
TOTAL = re.compile(
    rf"(?:grand )?(?:{_TOTAL})(?: g[eé]n[eé]rale?)?|yhteensä|all (?:ages|members|years)",
    re.IGNORECASE,
)
# A label that is one of these is never a record's.
_SUMMARY = re.compile(
    rf"{TOTAL.pattern}|(?:sub|sous)-? ?tota+ls?\b.*|totals? .*|.* totals?|zwischensumme\b.*"
    r"|averages?|moyennes?|durchschnitt|mittelwert|gemiddelde?|promedio|genomsnitt|gj?ennemsnitt?"
)
# A label with one of these may be a name, so it counts only beside figures that agree.
_HINT = Vocabulary(
    {
        "total": rf"{_TOTAL}|(?:sub|sous|tussen|eind)tota+le?s?|tot|overall|all|combined|aggregate"
        r"|whole|sum(?:ma|a|men)?|somm[ea]|soma?|ensemble|tous|zusammen|alle|samen|todos|tutti"
        r"|complessivo|sammanlagt|samlet|delsumma?|gesamt[a-z]+|avg|average|mean|medi[ao]|medel"
    }
)
# Labels are read in so many rows at each end.
_END = 1_000
_LABELS = 3


def without_total(
    table: Records,
    summed: Sequence[int],
    groups: Collection[int] = (),
    averaged: Sequence[int] = (),
    keep_rows: Collection[int] | None = None,
) -> tuple[Records, list[str]]:
    """The table without its total, and a sentence on each row that is left out.

    A first or last row is left out if its label says that it is the total, and it adds up. Any
    other row that sums up others is refused, or doubted where that may be chance.

    Args:
        table: The table.
        summed: The columns that add up, with any count first.
        groups: Columns of the user's own labels, in which "Total" may be a name.
        averaged: Columns such as age, in which a total has a mean or nothing.
        keep_rows: The rows that the user says are data; None if the reader has no such option.
    """
    notes = [f"The note in {_row(table, row)} is left out." for row in table.note_rows[::-1]]
    # One list may serve several tables, such as counts above salaries.
    kept = rows_named(table, "keep_rows", () if keep_rows is None else keep_rows, strict=False)
    ends = [end for end in (-1, 0) if len(table) > 1 and not kept[end]]
    end = next((end for end in ends if TOTAL.fullmatch(_label(table, end, groups))), None)
    rest = table if end is None else table.take(slice(-1) if end else slice(1, None))
    found = _summaries(rest, summed, averaged)
    # A label that may be a name settles it where the figures agree.
    for one in found if end is None else ():
        sure = one.kind == "total" and len(one.block) == len(table) - 1 and one.bits >= SURE
        if sure and not kept[one.position] and _is_hint(_label(table, one.position, groups)):
            rest = table.take(slice(one.block.start, one.block.stop))
            found = _summaries(rest, summed, averaged)
            _judge(rest, found, groups, keep_rows)
            return rest, [*notes, _left_out(table, one.position)]
    _judge(rest, found, groups, keep_rows)
    if end is None:
        return table, notes
    given = [table[index] for index in summed if table[index].cell(end) != ""]
    for number, column in enumerate(given):
        if not number or not _goes_with_counts(column, given[0], end):
            remedy = f"put {table.rows[end] + 1} in skip_rows"
            remedy += "" if keep_rows is None else ", or in keep_rows if it is data"
            require_total(column, remedy, end)
    return rest, [*notes, _left_out(table, end)]


def _left_out(table: Records, position: int) -> str:
    return f"The total in {_row(table, table.rows[position])} is left out."


def require_total(column: Column, remedy: str, end: int = -1) -> None:
    """Refuse a column whose last cell, or first if `end` is 0, is not the total of the others."""
    values = figures_of(column)
    parts, total = np.nan_to_num(np.delete(values, end)), values[end]
    if not abs(parts.sum() - total) <= rounding(parts, total):
        raise InputError.at(
            column.place(end),
            f"{text_of(column.cell(end))!r:.60} is not the total of the rows "
            f"{'above' if end else 'below'}, so some may be missing; to read them as they are, "
            f"{remedy}",
        )


def _goes_with_counts(column: Column, counts: Column, end: int) -> bool:
    """Whether an amount beside the total count could be an average, or the total of averages."""
    values = figures_of(column)
    parts, weights = (np.nan_to_num(np.delete(v, end)) for v in (values, figures_of(counts)))
    return bool(
        values[end] <= parts.max() or abs(parts @ weights - values[end]) < 0.005 * values[end]
    )


def _row(table: Records, row: int) -> str:
    return table.grid.store.row_name(int(row))


def _label(table: Records, position: int, groups: Collection[int]) -> str:
    """A row's first cell that is not blank, unless it is a name that other rows have too."""
    for index, cell in enumerate(table.grid.row(int(table.rows[position]))):
        if cell != "":
            near = table[index].take(slice(-_END, None) if position else slice(_END))
            shared = index in groups and near.cells().count(cell) > 1
            return "" if shared else text_of(cell).rstrip(": ")
    return ""


def _ends(table: Records) -> Mask:
    ends = np.zeros(len(table), dtype=np.bool_)
    ends[:_END] = ends[-_END:] = True
    return ends


def _is_hint(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell[:1].isdigit() and bool(_HINT.values_in(cell[:80]))


def _summaries(table: Records, summed: Sequence[int], averaged: Sequence[int]) -> list[Summary]:
    if not may_hold_summaries(table, summed):
        return []
    return summaries(table, summed, averaged, _hinted(table, summed))


def _hinted(table: Records, summed: Sequence[int]) -> Mask:
    """The rows with a word for a total in one of their first cells, if most rows have none."""
    hinted, ends = np.zeros(len(table), dtype=np.bool_), _ends(table)
    for index in range(len(table.header))[:_LABELS]:
        if index not in summed:
            found = table[index].take(ends).where(_is_hint)
            hinted[ends] |= found & (2 * found.sum() <= len(found))
    return hinted


def _is_summary(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_SUMMARY.fullmatch(fold(cell[:200]).rstrip(": ")))


def _judge(
    table: Records, found: list[Summary], groups: Collection[int], keep_rows: Collection[int] | None
) -> None:
    """Refuse the rows that are summaries by their labels or their figures, and doubt the rest."""
    kept = np.isin(table.rows + 1, list(keep_rows)) if keep_rows else np.False_
    causes, unseen = dict[int, tuple[str, str]](), _ends(table) & ~kept
    otherwise = "" if keep_rows is None else ", and otherwise in keep_rows"
    for index in range(len(table.header)):
        positions = np.flatnonzero(unseen)
        column = table[index].take(positions)
        if index not in groups:
            for at in np.flatnonzero(column.where(_is_summary)).tolist():
                cause = f"{text_of(column.cell(at))!r:.60} seems to sum up other rows"
                causes[int(positions[at])] = column.place(at), cause
        unseen[positions] = column.blanks()
        if not unseen.any():
            break
    for one in found:
        if keep_rows and table.rows[one.position] + 1 in list(keep_rows):
            continue
        first, last = table.rows[[one.block[0], one.block[-1]]]
        span = f"{_row(table, first)} to {_row(table, last)}"
        if len(one.block) == len(table) - 1:
            span = f"the rows {'above' if one.position else 'below'}"
        elif one.position in one.block:
            span = "the other rows"
        if one.bits >= SURE:
            cause = f"seems to be the {one.kind} of {span}"
            causes.setdefault(one.position, (table.place(one.position), cause))
        elif one.position not in causes:
            doubt(
                table.place(one.position),
                f"is read as data, but may be the {one.kind} of {span}; if it is, "
                f"put {table.rows[one.position] + 1} in skip_rows{otherwise}",
            )
    faults, refused = Faults(), sorted(causes)
    rows = ", ".join(str(table.rows[position] + 1) for position in refused[:60])
    for position in refused[:10]:
        place, cause = causes[position]
        faults.add(place, f"{cause}; if it is not data, put {rows} in skip_rows{otherwise}")
    faults.check()
