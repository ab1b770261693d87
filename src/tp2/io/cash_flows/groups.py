"""Which rows are payments: those of one label among alternatives, and not those called off."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from tp2._frozen import Floats
from tp2.errors import InputError, doubt
from tp2.io.columns import rows_named
from tp2.io.grid import Cell, Records, key, listed, text_of
from tp2.io.wording import Vocabulary

ALL = "all"
_OFF = Vocabulary(
    {
        "off": r"^(?:payment )?(?:cancel+ed|void(?:ed)?|reversed|deleted|superseded|rejected"
        r"|suspended|duplicate|excluded?|ignore|not (?:payable|due)|do not (?:pay|use)|already paid"
        r"|annulee?s?|storn(?:o|iert|ato)|gestrichen|geannuleerd|vervallen|(?:anul|cancel)ad[oa]"
        r"|stopped|annullat[oa]|annul+er[ae][dt]|makulerad)"
    }
)


def _names(table: Records, columns: Sequence[int]) -> str:
    """The labels in those columns that have several."""
    labels = (table[index].distinct.values for index in columns)
    return listed(text_of(cell) for cells in labels if len(cells) > 1 for cell in cells[:40])


def of_group(table: Records, columns: Sequence[int], group: str | None) -> Records:
    """The rows that have this label in one of the columns."""
    if group is None or group == ALL:
        return table

    def is_wanted(cell: Cell) -> bool:
        return key(text_of(cell)) == key(group)

    found = [index for index in columns if table[index].where(is_wanted).any()]
    if len(found) != 1:
        names = _names(table, columns)
        cause = f"has {len(found) or 'no'} columns with the label {group!r}"
        raise InputError.at(table.place(), cause + f"; set group to one of {names}" * bool(names))
    return table.take(table[found[0]].where(is_wanted))


def doubt_cancelled(table: Records, columns: Sequence[int], keep_rows: Collection[int]) -> None:
    """Warn of rows that a label or a remark calls off."""
    rest = table.take(~rows_named(table, "keep_rows", keep_rows, strict=False))
    for index in columns:
        off = rest[index].take(rest[index].where(lambda cell: _OFF.values_in(text_of(cell)[:40])))
        if len(off):
            rows = ", ".join(map(str, off.rows[:60] + 1))
            cause = f"says {text_of(off.cell(0))[:40]!r}, but is paid"
            doubt(off.place(0), f"{cause}; put {rows} in skip_rows, or else in keep_rows")


def doubt_repeats(table: Records, columns: Sequence[int], times: Floats) -> None:
    """Warn if most rows share their time, as they do where projections are stacked."""
    counts = np.unique(times, return_counts=True)[1]
    if 2 * counts[counts > 1].sum() > len(times):
        names = _names(table, columns)
        remedy = f"set group to one of {names}" if names else "name the others in skip_rows"
        doubt(
            table.place(),
            f"has up to {counts.max()} rows for each time, which are added; if only one is wanted, "
            f'{remedy}, and otherwise set group to "{ALL}"',
        )
