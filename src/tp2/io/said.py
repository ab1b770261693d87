"""What a file says of a column, and how that is settled against what the user says."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from tp2.errors import InputError, doubt
from tp2.io.grid import Records, parse_date
from tp2.io.vocabularies import INSTRUCTION, SHARED_SIGNS
from tp2.io.wording import Vocabulary, fold

_QUOTED = 80
# A line of no more words is a statement about the table. A longer one may only mention a thing.
_SHORT = 10
_SOURCE = re.compile(r"\W*(?:sources?|quellen?|bron|fuente|fonte|k[aä]lla|kilde)\b", re.IGNORECASE)
_AS_AT = (
    r"\b(?:as (?:at|of|on)|at|au|per|stand|\w*stichtag|zum|al?|em|pr|peildatum"
    r"|valuation(?: date| on)?|date d'evaluation)\W+(?=(.{4,18}?\d{4}|\S{10})\b)"
)


@dataclass(frozen=True)
class Finding:
    """A value that some of a file's text names.

    Attributes:
        value: The value, as its vocabulary calls it.
        text: The text, as written.
        where: "heading", "unit", "banner", "title", "sheet name", "note" or "label".
        firm: Whether the text is surely about the column. If not, the value is a guess.
    """

    value: str
    text: str
    where: str
    firm: bool

    def __str__(self) -> str:
        text = self.text if len(self.text) <= _QUOTED else self.text[: _QUOTED - 3] + "..."
        return f"the {self.where} {text!r}"

    @property
    def is_statement(self) -> bool:
        """Whether the text is surely about the table's numbers."""
        brief = len(self.text.split()) <= _SHORT and not _SOURCE.match(self.text)
        return self.firm or (brief and self.where != "file name")

    def dispute(self, place: str, cause: str) -> None:
        """Refuse what a statement contradicts, and warn if it is only a mention that does."""
        if self.is_statement:
            raise InputError.at(place, cause)
        doubt(place, cause)


@dataclass(frozen=True)
class Said:
    """The text that bears on a column, nearest first.

    Attributes:
        place: What a message calls the column.
        texts: Each text, where it stands, and whether it is surely about the column.
    """

    place: str
    texts: tuple[tuple[str, str, bool], ...]

    @classmethod
    def of(cls, table: Records, index: int | None = None) -> Said:
        """What is said of one column; with no index, of the table as a whole."""
        around = cls.from_texts(
            table.place(), title=table.titles[::-1], sheet=table.grid.sheet, notes=table.notes
        )
        if index is None or index >= len(table.headings):
            return around
        heading = table.headings[index]
        near = [(heading.own, "heading", True), (heading.unit, "unit", True)]
        near += [(text, "banner", True) for text in reversed(heading.banners)]
        near += [(text, "banner", False) for text in heading.doubtful]
        place = table.grid.place(None, table[index].name or index)
        return cls(place, (*(entry for entry in near if entry[0]), *around.texts))

    @classmethod
    def from_texts(
        cls,
        place: str,
        *,
        heading: str = "",
        title: str | Iterable[str] = "",
        sheet: str = "",
        notes: Iterable[str] = (),
    ) -> Said:
        """The same for a file that is not a header over rows."""
        texts = [(heading, "heading", True)]
        texts += [(line, "title", False) for line in ([title] if isinstance(title, str) else title)]
        texts += [(sheet, "sheet name", False), *((note, "note", False) for note in notes)]
        return cls(place, tuple(entry for entry in texts if entry[0]))

    def labelled(self, labels: Iterable[str]) -> Said:
        """The same, with what other columns say in each of the rows: a unit, say, or a sex."""
        near = sum(entry[2] for entry in self.texts)
        added = [(text, "label", False) for text in labels if text]
        return replace(self, texts=(*self.texts[:near], *added, *self.texts[near:]))

    def findings(self, vocabulary: Vocabulary) -> list[Finding]:
        """Every value that is named, nearest first. A text that names several is never firm."""
        return [finding for found in self._by_text(vocabulary) for finding in found]

    def find(self, vocabulary: Vocabulary) -> Finding | None:
        """The nearest text that names one value and no other."""
        return next((found[0] for found in self._by_text(vocabulary) if len(found) == 1), None)

    def settle(
        self,
        option: str,
        stated: str | None,
        vocabulary: Vocabulary,
        guess: Literal["ask", "use", "warn"] = "ask",
    ) -> str | None:
        """The value by the user's word, or else by the file's; None if neither gives one.

        Args:
            option: The option in which the user states it.
            stated: What the user states. It outranks a guess, but must agree with a firm word.
            vocabulary: The file's words for it.
            guess: Whether a guess is refused, taken, or left with a warning.
        """
        found = self.find(vocabulary)
        if found is None:
            return stated
        if found.firm and stated not in (None, found.value):
            cause = f"has {option} {found.value!r}, but {option} is set to {stated!r}"
            raise InputError.at(self.place, f"{cause}; see {found}")
        if stated is not None or found.firm or guess == "use":
            return stated or found.value
        cause = f'{found} suggests that {option} is "{found.value}"; set {option} to settle it'
        if guess == "ask":
            raise InputError.at(self.place, cause)
        doubt(self.place, cause)
        return None

    def doubt_instruction(self, remedy: str) -> None:
        """Warn if the file tells its reader to multiply or divide the figures."""
        if found := self.find(INSTRUCTION):
            doubt(self.place, f"is read as it stands, but {found} gives a factor; {remedy}")

    def dated_otherwise(self, today: datetime.date | None, within: int) -> Finding | None:
        """A title that gives the figures as at a day which is not `within` some days of this."""
        for text, where, _ in self.texts:
            dates = re.findall(_AS_AT, fold(text[:300])) if where == "title" else []
            days = [day for d in dates for order in ("dmy", "mdy") if (day := parse_date(d, order))]
            if today and days and all(abs((day - today).days) > within for day in days):
                return Finding(str(days[0]), text, where, firm=False)
        return None

    def mixture(self, *vocabularies: Vocabulary) -> str | None:
        """What is wrong, if a column of labels gives the rows several values of one thing."""
        for text, where, _ in self.texts:
            heading, _, labels = text.partition(": ")
            for vocabulary in vocabularies if where == "column" else ():
                if len(named := vocabulary.values_in(labels) - SHARED_SIGNS) > 1:
                    return f"mixes {' and '.join(sorted(named))}, by the column {heading[:60]!r}"
        return None

    def _by_text(self, vocabulary: Vocabulary) -> Iterator[list[Finding]]:
        for text, where, near in self.texts:
            values = sorted(vocabulary.values_in(text))
            firm = (near or vocabulary.decisive) and len(values) == 1
            yield [Finding(value, text, where, firm) for value in values]
