"""Ages as tables label them, and finding the column that holds them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tp2._frozen import Integers
from tp2.errors import InputError
from tp2.io.grid import Cell, Column, Grid, Records, key, listed, parse_number, text_of
from tp2.io.grid.shapes import filled, is_figure
from tp2.io.grid.sheet import letters
from tp2.io.totals import TOTAL, require_total
from tp2.io.vocabularies import YEARS
from tp2.io.wording import Vocabulary, fold
from tp2.mortality.table import OLDEST_AGE

_AGE = r"ages?|aged|(?:lebens)?alter|leeftijd|edad(?:es)?|eta|idades?|alder|ika|wiek"
_OVER = (
    r"\+|plus|(?:and|or|&) (?:over|more|older|above|up)|(?:et|ou) (?:plus|\+)"
    r"|(?:und|oder|u\.) (?:mehr|alter|daruber)|(?:en|of) (?:ouder|meer)|[yo] mas|(?:e|ou) mais"
    r"|[eo] (?:piu|oltre)|(?:och|og|eller) (?:over|aldre|eldre|derover|mer|mere)"
)
_UNDER = r"(?:and|or|&) (?:under|less|younger|below)|(?:et|ou) moins|und junger|(?:en|of) jonger"
_BELOW = (
    r"<|under|below|less than|y lt|unter|moins d[e']|jonger dan|onder|menos de|menor de|meno di"
)
_ONE = re.compile(r"\b(?:one|una?|uno|um|einem|een)\b")
_LABEL = re.compile(
    rf"(?:(?:{_AGE}|x ?=) ?)?(?:(?P<below>{_BELOW})|[<>]=|[≤≥]|ab|vanaf|y(?: ge)?)?"
    r" ?(?P<age>\d{1,3})"
    r"(?: ?(?:-|to|bis|a|tot) ?(?:(?:unter|under|<) ?)?(?P<next>\d{1,3}))?"
    rf"(?: ?(?:{YEARS})(?: old)?)?(?: ?(?:{_OVER}|{_UNDER}))?(?: ?(?:{YEARS}))?"
    r"(?: ?(?:[*†]+|\[\w{1,2}\]|\([a-z\d]\)))?"
)
# An age with these words is still the age by which the rows go.
_HEADING = Vocabulary(
    {
        "age": _AGE,
        "kind": rf"{YEARS}|x|in|en|em|i|at|of|exact[aeo]?|attained|last|nearest|next|birthday"
        r"|completed?|single|interval|group|revolus?|atteint|vollendetes|erreichtes|compiuta",
    }
)
BY_SERVICE = Vocabulary(
    {
        "service": r"yos|services?|svc|tenure|seniority|dienst[a-z]*|anciennete|antigu[ei]dade?"
        r"|anzianita|servi[cz]i?o|tjanst[a-z]*|an[cs]iennitet|betriebszugehorigkeit"
        r"|tjeneste[a-z]*|durations?|duree|policy years?|years (?:since|employed|worked)"
    },
    ignored=r"(?:civil|public|health|fire|in)[ -]service",
)
_ELSE = Vocabulary(
    {
        **BY_SERVICE.words,
        "term": rf"{YEARS}|months?|t"
        r"|dur(?:ation|ee)?|terms?|maturity|tenor|dauer|laufzeit|looptijd",
        "count": r"id|ref|no|nr|row|index",
    }
)
_COUNTED_IN = Vocabulary(
    {
        "years": YEARS,
        "less": r"months?|mths?|monaten?|mois|maanden|mes(?:es|i)|man[ae]der|weeks|wochen|semaines"
        r"|weken|semanas|days|tagen?|jours|dagen|dias|giorni",
    }
)
_DATED = re.compile(r"(?:\d\d?[-./ ]\w+[-./ ])?(?:1[6-9]|20)\d\d(?:[-./]\d\d?[-./]\d\d?[ T\d:]*)?")
_RUN = 12


def _label(cell: Cell) -> re.Match[str] | None:
    return _LABEL.fullmatch(_ONE.sub("1", fold(cell[:80]))) if isinstance(cell, str) else None


def band_of(cell: Cell, decimal: str | None = None) -> tuple[int, int] | None:
    """The first and last whole ages that a cell names. An open age such as 110+ is its number."""
    first = last = parse_number(cell, decimal)
    if first is None and (found := _label(cell)):
        first, last = int(found["age"]), int(found["next"] or found["age"])
        if found["below"]:
            first, last = 0, -1 if found["next"] else last - 1
        elif last == first + 1:
            # "98-99" runs from one birthday to the next.
            last = first
    if first is None or last is None or first % 1 or not 0 <= first <= last <= OLDEST_AGE:
        return None
    return int(first), int(last)


def age_of(cell: Cell, decimal: str | None = None) -> int | None:
    """The one whole age that a cell names."""
    band = band_of(cell, decimal)
    return band[0] if band and band[0] == band[1] else None


def whole_ages(column: Column, *, bands: bool = False, advice: str = "") -> Integers:
    """A column of whole ages, or the first ages of its `bands`; `advice` goes with other bands."""
    cells = column.distinct
    found = [band_of(cell, column.grid.spelling.decimal) or (-1, -1) for cell in cells.values]
    first, last = np.array(found, dtype=np.int64).reshape(-1, 2)[cells.codes].T
    cause = f"is not a whole age from 0 to {OLDEST_AGE}" + advice * bool((last > first).any())
    column.require((first >= 0) & (bands | (first == last)), cause)
    ages: Integers = first
    return ages


def without_captions(table: Records, ages: int) -> Records:
    """The table with its last rows as notes, where they have words but no age and no value.

    A date beside the words is part of a source, as in "Insee, 2019", unless it fits its column.
    """
    end, first = len(table), table.grid.row(int(table.rows[0]))
    while end > max(len(table) - _RUN, 1):
        above, cells = (table.grid.row(row) for row in table.rows[end - 2 : end].tolist())
        used = filled(cells)
        figures = [index for index in used[1:] if is_figure(cells[index])]
        dated = all(_DATED.fullmatch(text_of(cells[index])) for index in figures)
        full = figures and len(cells) == len(first) == len(above)
        fits = full and 1_000 < (parse_number(above[-1]) or 0) < 6_000
        aged = ages in used and band_of(cells[ages])
        if fits or aged or not dated or (used and text_of(cells[used[0]])[:1].isdigit()):
            break
        end -= 1
    return replace(
        table, rows=table.rows[:end], note_rows=np.append(table.rows[end:], table.note_rows)
    )


def is_total(label: Cell, counts: Column) -> bool:
    """Whether the last count, under a label in words, is the total. One so called must be."""
    if not re.fullmatch(r"\D+", text_of(label)):
        return False
    try:
        require_total(counts, "remove the row")
    except InputError:
        if TOTAL.fullmatch(text_of(label)):
            raise
        return False
    return True


def is_age_heading(text: str) -> bool:
    """Whether a heading is that of ages: "Age last birthday", "Alter in Jahren", "x"."""
    if len(text) > 60:
        return False
    return key(text) in ("x", "agex", "ageyears", "attainedage", "exactage", "ageexact") or (
        "age" in _HEADING.values_in(text) and not key(_HEADING.without(text))
    )


def in_shorter_unit(text: str) -> bool:
    """Whether a heading gives ages in months, weeks or days, and not in years."""
    return _COUNTED_IN.values_in(text) == {"less"}


def find_ages(grid: Grid, age_column: str | int | None = None) -> tuple[int, list[int]] | None:
    """A row of the header and the columns of ages: as the user says, by heading, or by the data.

    Args:
        grid: The sheet.
        age_column: The column's heading, its letter, or its number from 1.
    """
    if isinstance(age_column, bool) or not isinstance(age_column, str | int | None):
        raise InputError.at("age_column", "must be a heading, a column's letter or its number")
    for row in grid.header_choices():
        cells = grid.row(row)
        if age_column is None:
            ages = [i for i, c in enumerate(cells) if isinstance(c, str) and is_age_heading(c)]
        else:
            ages = [i for i in filled(cells) if key(cells[i]) == key(str(age_column))]
        if ages and not isinstance(age_column, int) and _is_header(grid, row, ages[0]):
            return row, ages
    index = None if age_column is None else _index(age_column)
    if age_column is not None and index is None:
        return None
    return _by_data(grid, index)


def no_ages(grid: Grid, age_column: str | int | None = None) -> InputError:
    """The fault of a sheet in which `find_ages` finds nothing."""
    if not (rows := grid.header_choices()):
        return InputError.at(grid.place(), "is empty")
    row = max(rows, key=lambda row: len(filled(grid.row(row))))
    headings = listed(map(text_of, grid.row(row)))
    if all(is_figure(cell) for cell in grid.row(rows[0])) and len(grid.row(rows[0])) > 1:
        cause = 'has no header; put a row such as "age,qx" above its figures'
    elif age_column is not None:
        cause = f"has no ages in a column {age_column!r}; its columns are {headings}"
    else:
        cause = (
            f"has no column of ages among {headings}, and only tables by age are read, not those "
            "by service or term; if one of them holds ages, name it in age_column"
        )
    return InputError.at(grid.place(row), cause)


def _index(column: str | int) -> int | None:
    if isinstance(column, int) or column.isdecimal():
        return int(column) - 1 if 0 < int(str(column)[:9]) <= 1_000 else None
    return next((index for index in range(702) if letters(index) == column.upper()), None)


def _is_header(grid: Grid, row: int, index: int) -> bool:
    """Whether a row has other cells, or else stands over a second row of names."""
    below = grid.row(row + 1)
    return len(filled(grid.row(row))) > 1 or (len(filled(below)) > 1 and index not in filled(below))


def _by_data(grid: Grid, stated: int | None) -> tuple[int, list[int]] | None:
    """The first column that counts up in whole ages, under a heading that names nothing else."""
    choices = grid.header_choices()
    for row in choices[-1:] if grid.stated_header else choices:
        header = grid.row(row)
        below = (grid.store.widths[row + 1 : row + 100].nonzero()[0][:_RUN] + row + 1).tolist()
        first = grid.row(below[0]) if below else []
        if sum(map(is_figure, first)) < 1 or len(filled(first)) < 2:
            continue
        found = []
        for index in range(min(len(first), 6)) if stated is None else [stated]:
            heading = grid.cell(row, index)
            if age_of(grid.cell(below[0], index)) is None or is_figure(heading):
                continue
            if not set(filled(header)) - {index} or age_of(heading) is not None:
                continue
            if stated is not None:
                return row, [index]
            ages = [age_of(grid.cell(number, index)) for number in below]
            if _count_up(ages) and _may_be_ages(text_of(heading)):
                # The rows' numbers count up too, and so does a frame's index that is saved with it.
                unnamed = ages[0] in (0, 1) and key(heading) in ("", "unnamed0")
                is_named = "age" in _HEADING.values_in(text_of(heading))
                found.append((not is_named, unnamed, ages[0] == 1, index))
        if found:
            index = min(found)[-1]
            again = [i for i in filled(header) if i > index and header[i] == grid.cell(row, index)]
            return row, [index, *again]
    return None


def _may_be_ages(heading: str) -> bool:
    """Whether a heading names nothing but age, as "Age at the start of the year" does."""
    return "age" in _HEADING.values_in(heading) or not _ELSE.values_in(heading)


def _count_up(ages: Sequence[int | None]) -> bool:
    run = [age for age in ages[: [*ages, None].index(None)] if age is not None]
    steps = np.diff(run).tolist()
    return len(steps) >= 2 and (steps[:2] in ([1, 1], [-1, -1]) or set(steps) == {5})
