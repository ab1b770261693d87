"""What a member file says that is not used, though it seems to bear on the value."""

from __future__ import annotations

import datetime
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tp2.errors import doubt
from tp2.io.grid import Cell, Column, Records, parse_number, text_of
from tp2.io.grid.cells import Mask, is_none
from tp2.io.grid.shapes import is_figure
from tp2.io.members.cells import Converter, duration
from tp2.io.members.headings import Matched
from tp2.io.members.names import MONTH, column_named
from tp2.io.members.options import Options
from tp2.io.members.words import bare, meaning
from tp2.io.said import Said
from tp2.io.wording import fold
from tp2.members.identifiers import repeats

_HINTS = {
    "count": r"\bcount\b|number of|no\.? of|lives|^num$|^n [a-z]|^number$|weight"
    r"|^(?:nbr?e?|anz|qty|quantity|liczba|pocet|letszam|lukumaara)\b",
    "status": r"status|category|type",
    "sex": r"sex|gender",
    "retirement_age": r"retirement age",
}
_OF_OTHERS = r"spouse|partner|marital|child|depend[ae]nts|conjoint|\btax"
_BEARING = (*_HINTS, "accrued_pension", "salary", "service_months", "service_days", "date_joined")
_DEATH = (
    "(?:date(?:of|de)?)?(?:death|died|deceased|deces|decede)(?:date)?|dod|(?:sterbe|todes)(?:datum|tag)"
    "|verstorben|overlijdensdatum|overleden|(?:fecha|data)d[ei](?:fallecimiento|defuncion|decesso"
    "|morte|obito)|dods(?:datum|dato)"
)
_PART_TIME = (
    r"\bfte\b|part.?time|teilzeit|beschaftigungsgrad|deeltijd|temps partiel|taux d.activite"
    r"|jornada|deltid|stillingsprosent"
)
_MORE_PENSION = (
    r"(?:additional|supplement|bridg|temporary|extra|added|deferred|preserved|transfer|compl[ei]ment"
    r"|aanvullend|zusatz|top.?up|\bavc).*(?:pensi|rente)|(?:pensi|rente).*(?:suppl|complement|top.?up)"
    r"|^supplement$|toeslag|zulage|^(?:pension|rente) ?[2-9b]$|^second pension"
)
_GMP = r"(?<![a-z])gmp|guaranteed minimum"
_SHARE = (
    r"\b(?:share|proportion|fraction|quote.part|quota|cuota|aandeel|andel)\b|anteil"
    r"|^(?:%|pct|percent(?:age)?)$|(?:%|percent).*(?:payable|entitle|vest)"
    r"|(?:payable|entitle|vest).*(?:%|percent)"
)
_MORE_SERVICE = r"(?:transfer\w*(?:.in)?|added|additional|purchased|bought) (?:service|years)"
_AGE_MONTHS = f"(?:age|alter|leeftijd|edad)?(?:{MONTH})"
_SNAPSHOT = (
    "(?:valuation|extract|report(?:ing)?|snapshot|census|asat|asof)(?:date|year)|asat|asof|stichtag"
    "|peildatum|(?:plan|fiscal|scheme)?year|fy|annee|exercice|jahr|jaar|ano|anno|ar|rok"
)
_ALIVE = "alive|living|isalive|vivant|envie|lebt|lebend|inleven|viv[oe]"
# What a remark or a state begins with, if nothing more is owed.
_GONE = (
    "dead|deceased|died|transferred out|refunded|no liability|fully commuted|decedee?|deces"
    "|gestorben|verstorben|abgefunden|overleden|afgekocht|fallecid[oa]|falecid[oa]|decedut[oa]"
    "|avliden|afdod|kuollut|zmarl[ay]?"
)
_IS_GONE = re.compile(rf"(?:{_GONE})\b(?! (?:member|spouse|husband|wife|partner))")
_STEMS = sorted({word[:3] for word in _GONE.split("|")})
_REMARKS = r"remar[kq]|note|comment|memo|merkung|opmerking|observa|stat"
_REMARKS_READ, _COLUMNS_READ, _MOST_DATES = 500, 50, 30
_NAME = r"(?:name|naam|navn|namn)$|^(?:nom|nombre|nome|cognome|apellidos?)$"
# Names are compared in lists up to this long. Ages may be this many days out of date.
_NAMES_COMPARED, _STALE = 100_000, 183
_NO = {"no", "n", "false", "0", "non", "nein", "nee", "nej", "nei", "nao"}
_SILENCE = "to leave it unread, put it in ignore_columns"


def doubt_unread(
    table: Records, matched: Matched, columns: dict[str, NDArray[Any]], converter: Converter
) -> None:
    """Warn of each such column that holds anything."""
    options = converter.options
    given = {*columns, *matched.named, *options.columns}
    given |= {name for name in ("sex", "status") if getattr(options, name)}
    given |= {"accrued_pension"} if options.tranches else set()
    samples = matched.samples(table)
    for index in matched.unread():
        heading, column = table.headings[index].full, table[index]
        text = fold(heading)
        if re.search(_OF_OTHERS, text):
            continue
        if (dead := _dead(column, bare(table.header[index]))).any():
            converter.notes.append(f"Rows that {heading!r} marks as gone are valued as alive.")
            cause = "is valued as alive; put such rows in skip_rows, or this column in "
            doubt(column.place(int(dead.argmax())), f"{cause}ignore_columns")
            continue
        name = _gives(matched.headings[index], samples.get(index, []), given)
        if name is not None and not column.blanks().all():
            advice = f"If it gives the {name}, name it in columns.{name}"
        elif (
            re.search(_PART_TIME, text) and "salary" in columns and len(column.distinct.values) > 1
        ):
            advice = "Salary and service are taken as they stand, with no allowance for part time"
        elif re.search(_MORE_PENSION, text) and _holds_amounts(column):
            advice = "If it is part of the pension, add it in or make it a tranche"
        elif re.search(_SHARE, text) and _holds_amounts(column, besides=(1, 100)):
            advice = "Amounts are valued in full; if only that share is owed, apply it in the file"
        elif re.search(_GMP, text) and not options.tranches and _holds_amounts(column):
            advice = "If the pension leaves it out or it has its own increases, make it a tranche"
        elif re.search(_MORE_SERVICE, text) and "service" in columns and _holds_amounts(column):
            advice = "If the service leaves it out, add it in"
        elif re.fullmatch(_AGE_MONTHS, bare(heading)) and matched.named.get("age") == index - 1:
            advice = "If it gives the months of the age, add them in as twelfths"
        elif re.fullmatch(_SNAPSHOT, bare(heading)) and _has_several(column):
            advice = "If the rows are the same members at several dates, keep those of one date"
        else:
            continue
        doubt(
            "", f"{table.place()} has a column {heading!r} that is not used. {advice}; {_SILENCE}."
        )


def doubt_names(table: Records, matched: Matched, columns: dict[str, NDArray[Any]]) -> None:
    """Where there are no ids, warn of a row with another's name and figures."""
    named = [i for i in matched.unread() if re.search(_NAME, bare(table.header[i]))]
    if "id" in columns or "count" in columns or not named or len(table) > _NAMES_COMPARED:
        return
    names = [table.grid.store.identifiers(index, table.rows) for index in named]
    # A column such as "Scheme name" names nobody.
    if 2 * len(repeats(names)[0]) < len(table):
        later, first = repeats([*names, *columns.values()])
        if len(later):
            doubt(
                table.place(int(later[0])) + f" and {len(later) - 1:,} more" * (len(later) > 1),
                f"has the name and figures of {table.place(int(first[0]))}. Both are valued: "
                "put any duplicate in skip_rows, or the names' column in ignore_columns",
            )


def doubt_read(table: Records, matched: Matched, options: Options) -> None:
    """Warn of columns that are read as they stand, and whose heading or blanks say more."""
    for name, index in matched.named.items():
        column, heading = table[index], table.headings[index].full
        if name == "age" and re.search(rf"\b(?:{MONTH})\b", fold(heading)):
            if not all(map(duration, column.take(slice(_REMARKS_READ)).distinct.values)):
                cause = "is read as years and their decimals; give ages so, or dates of birth"
                doubt(table.grid.place(None, heading), cause)
        elif name == "count" and "%" in heading and name not in options.multiply:
            cause = "is read as people, not as shares; set multiply.count to the people in 1%"
            doubt(table.grid.place(None, heading), cause)
        elif name in ("sex", "group") and not getattr(options, name) and _heads_runs(column):
            cause = "is blank, and is not taken from the row above; fill it in if it is the same"
            doubt(column.place(1), cause)


def _heads_runs(column: Column) -> bool:
    """Whether each label is written once, with blanks under it."""
    first = column.take(slice(_REMARKS_READ))
    filled = ~first.blanks()
    labels = first.take(filled).distinct.values
    return 0 < len(labels) == filled.sum() <= len(first) / 2 and filled[0] and not filled[1]


def doubt_stale_ages(table: Records, today: datetime.date | None) -> None:
    """Warn if a title dates the ages, and the valuation is at another time."""
    if found := Said.of(table).dated_otherwise(today, _STALE):
        doubt(
            table.place(),
            f"its ages are taken as those on {today}, though the title is {found.text[:80]!r}; "
            "give dates of birth, or another valuation_date",
        )


def _gives(heading: str, cells: list[Cell], given: set[str]) -> str | None:
    """The column that this one may be, among those that are not known otherwise."""
    names = [name for name, words in _HINTS.items() if re.search(words, fold(heading))]
    if meant := column_named(heading):
        names = [meant[0]] if meant[0] in _BEARING else names
    for name in ("sex", "status"):
        found = {meaning(cell, name) for cell in cells}
        if None not in found and len(found - {"unknown"}) > 1:
            names.append(name)
    return next((name for name in names if name not in given), None)


def _dead(column: Column, heading: str) -> Mask:
    """The rows that a column marks as dead or paid off."""
    if re.fullmatch(_DEATH, heading):
        return column.where(_says_yes)
    if re.fullmatch(_ALIVE, heading):
        return column.where(lambda cell: bare(cell) in _NO)
    gone = np.zeros(len(column), np.bool_)
    if column.index >= _COLUMNS_READ:
        return gone
    # A column that starts with figures or with names is not one of remarks.
    first = column.take(slice(_REMARKS_READ))
    cells = first.distinct.values
    other = 2 * len(cells) > _REMARKS_READ or 2 * sum(map(is_figure, cells)) > len(cells)
    read = first if other and not re.search(_REMARKS, heading) else column
    rows = column.grid.store.may_start(column.index, read.rows, _STEMS)
    gone[rows] = read.take(rows).where(
        lambda cell: isinstance(cell, str) and _IS_GONE.match(fold(cell[:40]))
    )
    return gone


def _has_several(column: Column) -> bool:
    """Whether a column has a few values, each of which several rows share."""
    sizes = np.bincount(column.take(~column.blanks()).distinct.codes)
    return 1 < len(sizes) <= _MOST_DATES and 2 * sizes.min() >= max(sizes.max(), 4)


def _says_yes(cell: Cell) -> bool:
    return not is_none(cell) and bare(cell) not in _NO


def _holds_amounts(column: Column, besides: tuple[float, ...] = ()) -> bool:
    cells = column.take(np.flatnonzero(~column.blanks())[:1_000]).distinct.values
    numbers = (parse_number(text_of(cell), ".") or parse_number(cell, ",") for cell in cells)
    return any(number and number not in besides for number in numbers)
