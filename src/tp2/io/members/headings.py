"""Which column of a member file is which, and what its heading says of its amounts."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from tp2.errors import Faults
from tp2.io.grid import Cell, Records, key, listed
from tp2.io.members.names import AMOUNTS, AVERAGE, MONEY, TOTAL, column_named
from tp2.io.members.words import bare
from tp2.io.vocabularies import PERIOD
from tp2.io.wording import fold

# In a heading, the stem or the abbreviation of a period is enough. These are of folded text.
_OTHER_PERIOD = (
    r"quarter|month|fortnight|week|hour|daily|monat|maand|trimestr|quartal|kw?v?arta+l|/ ?man\b"
    r"|(?<![a-z])(?:days|p[mw]|mn?ths?|mos?|wks?|qtrs?|mois|meses|mesi)\b"
)
# The year 2000, as in a tranche's heading, is not a unit.
THOUSANDS = re.compile(r"(?<!2)000|thousand", re.IGNORECASE)
_ROWS_SAMPLED, _COLUMNS_SAMPLED, _MOST_WORDS = 500, 200, 12


@dataclass
class Matched:
    """A table's columns by tp2's names, while it is being worked out.

    Attributes:
        named: The index of each column that is to be read.
        headings: Each column's heading, with its banner where that is part of its name.
        ranks: For a column that only a likely heading names, how unsure that is, from 1.
        known: Other columns that need no warning, since what they hold is understood.
    """

    named: dict[str, int]
    headings: list[str]
    ranks: dict[str, int] = field(default_factory=dict)
    known: set[int] = field(default_factory=set)
    _samples: dict[int, list[Cell]] | None = None

    def unread(self) -> list[int]:
        """The columns of which nothing is known yet."""
        used = {*self.named.values(), *self.known}
        return [index for index in range(len(self.headings)) if index not in used]

    def samples(self, table: Records) -> dict[int, list[Cell]]:
        """The different values among the first cells of each unread column that has few."""
        if self._samples is None:
            first = table.take(slice(_ROWS_SAMPLED))
            found = {i: first[i].distinct.values for i in self.unread()[:_COLUMNS_SAMPLED]}
            self._samples = {
                index: filled
                for index, cells in found.items()
                if len(cells) <= _MOST_WORDS and (filled := [cell for cell in cells if cell != ""])
            }
        return {index: self._samples[index] for index in self.unread() if index in self._samples}

    def stands_without_likely(self, money: Collection[str]) -> bool:
        """Whether sure headings alone give the ages and an amount."""
        sure = set(self.named) - set(self.ranks)
        return bool(sure & {"age", "date_of_birth"} and sure & set(money))


def other_period(heading: str) -> bool:
    """Whether a heading names a period other than a year."""
    return bool(re.search(_OTHER_PERIOD, fold(heading)) or PERIOD.values_in(heading) - {"yearly"})


def stated_basis(heading: str, tranche: str = "") -> str | None:
    """Whether a heading itself says that its amounts are the row's "total", or "each" member's.

    The words of a tranche's name, such as "average_pay", say nothing.
    """
    text = key(heading)
    if tranche and stated_basis(tranche) and text.startswith(key(tranche)):
        return None
    if text.startswith(("avg", "average", "mean")):
        return "each"
    if text in ("accruedpension", "accruingpension") or text.startswith("total"):
        return "total"
    if not tranche and (column_named(heading) or ("", 0))[1]:
        for basis, words in (("each", AVERAGE), ("total", TOTAL)):
            if re.search(words, bare(heading)):
                return basis
    return None


def _names_tranche(heading: str, tranche: str) -> bool:
    """Whether a heading is a tranche's name among an amount's words, as "GMP pension (p.a.)"."""
    words = f"(?:accrued)?(?:pension)?{re.escape(key(tranche))}(?:annual|monthly)?(?:pension)?"
    fits = key(tranche) and re.fullmatch(MONEY.format(words), key(heading[:200]))
    return bool(fits) and (column_named(heading) or ("", 1))[1] > 0


def headed(table: Records, wanted: str) -> list[int]:
    """The columns that have a heading which the user gave."""
    return [i for i, heading in enumerate(table.header) if heading == wanted] or [
        index
        for index, heading in enumerate(table.headings)
        if key(wanted) and key(wanted) in map(key, (*heading.names, heading.full))
    ]


def match(
    table: Records,
    mapping: Mapping[str, str],
    tranches: Sequence[str],
    renamed: Mapping[int, str],
    hidden: Collection[int],
    faults: Faults,
) -> Matched:
    """Name the columns: by the user's mapping, the tranches' names, and usual headings.

    The headings in `renamed` stand for the file's own, and `hidden` columns are passed over.
    """
    header, place = list(table.header), table.grid.place(table.header_row)
    found = {
        name: [index for index in headed(table, wanted) if index not in hidden]
        for name, wanted in ({name: name for name in tranches} | dict(mapping)).items()
        if wanted
    }
    taken = {*hidden, *(index for indices in found.values() for index in indices)}
    free = [index for index in range(len(header)) if index not in taken]
    for name in tranches:
        if name not in mapping and not found[name]:
            found[name] = [index for index in free if _names_tranche(header[index], name)]
            free = [index for index in free if index not in found[name]]
    ranks, known = dict[str, int](), set(hidden)
    usual: dict[str, list[tuple[int, int]]] = {}
    for index in free:
        for text in [renamed[index]] if index in renamed else table.headings[index].names:
            if meant := column_named(text):
                header[index] = text
                rank = meant[1] or int(text != table.header[index])
                usual.setdefault(meant[0], []).append((rank, index))
                break
    for name, candidates in usual.items():
        if name not in mapping:
            ranks[name] = min(candidates)[0]
            found[name] = [index for rank, index in candidates if rank == ranks[name]]
        elif not mapping[name]:
            known |= {index for _, index in candidates}
    for name, indices in found.items():
        if len(indices) > 1:
            yearly = [i for i in indices if not other_period(table.headings[i].full)]
            found[name] = indices = yearly or indices
        bases = [stated_basis(header[index], name * (name in tranches)) for index in indices]
        if name in (*AMOUNTS, *tranches) and bases in (["total", "each"], ["each", "total"]):
            found[name] = [indices[bases.index("total")]]
        elif len(indices) > 1 and ranks.get(name) and name not in ("age", "date_of_birth"):
            found[name] = indices[:1] if name == "id" else []
        elif len(indices) > 1:
            both = " and ".join(repr(table.headings[index].full) for index in indices)
            faults.add(place, f"{both} could each be {name}; say which in columns.{name}")
        elif not indices and name in mapping:
            faults.add(
                place, f"has no column {mapping[name]!r} for {name}; it has {listed(header)}"
            )
        elif not indices:
            faults.add(
                place,
                f"has no column for the tranche {name!r} among {listed(header)}; give its heading "
                f'in columns.{name}, or "" there if these members have none of it',
            )
    named = {name: indices[0] for name, indices in found.items() if indices}
    for pair in itertools.combinations([name for name in named if name != "accrued_pension"], 2):
        if named[pair[0]] == named[pair[1]] and set(pair) & set(tranches):
            cause = f"{header[named[pair[0]]]!r} cannot be both {' and '.join(pair)}"
            faults.add(place, f"{cause}; give each its own heading in columns")
    return Matched(named, header, {name: rank for name, rank in ranks.items() if rank}, known)
