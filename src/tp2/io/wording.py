"""Finding known words in a file's text, whatever their letter case and accents."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

_PLAIN = str.maketrans(
    {"_": " ", "ø": "o", "æ": "ae", "ł": "l", "\u2019": "'", "\u2018": "'", "\u00d7": "x"}
    | dict.fromkeys("\u2212\u2013\u2014", "-")
    | dict.fromkeys(map(chr, range(0x300, 0x370)))
)
# A word's edge is anywhere but between two letters or two digits, so "%" is found in "qx%".
_EDGE = r"(?!(?<=[a-z])[a-z]|(?<=\d)\d)"
_POWER = re.compile("(?<=10)(?=⁻?[²³⁴⁵⁶])")
_LONGEST = 4_000


def fold(text: str) -> str:
    """Text in lower case, without accents, and with single spaces."""
    if text.isascii():
        return " ".join(text.lower().replace("_", " ").split())
    text = unicodedata.normalize("NFKD", _POWER.sub("^", text))
    return " ".join(text.casefold().translate(_PLAIN).split())


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The ways in which files name each value of one thing, such as a unit or a sex.

    Attributes:
        words: Each value's regular expression, which is matched as whole words of folded text.
            Where two match at one place, the first is taken.
        decisive: Whether these words are a statement even in a title or a note.
        ignored: Phrases that hold such words and mean something else.
        needs: An expression that every one of the words holds. It spares a text without it the
            compiling of a long vocabulary.
    """

    words: Mapping[str, str]
    decisive: bool = False
    ignored: str = ""
    needs: str = ""

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        groups = [f"(?P<v{n}>{words})" for n, words in enumerate(self.words.values())]
        groups = [f"(?:{self.ignored})"] * bool(self.ignored) + groups
        return re.compile(f"{_EDGE}(?:{'|'.join(groups)}){_EDGE}")

    def _matches(self, folded: str) -> list[re.Match[str]]:
        if self.needs and not re.search(self.needs, folded):
            return []
        return list(self._pattern.finditer(folded))

    def _value(self, match: re.Match[str]) -> str | None:
        return list(self.words)[int(match.lastgroup[1:])] if match.lastgroup else None

    def values_in(self, text: str) -> set[str]:
        """The values that a text names."""
        found = map(self._value, self._matches(fold(text[:_LONGEST])))
        return {value for value in found if value is not None}

    def without(self, text: str) -> str:
        """The text as it was written, with a space for each phrase that names a value."""
        text = " ".join(text.split())
        pieces = [fold(letter) if letter.strip(" _") else " " for letter in text]
        origin = [index for index, piece in enumerate(pieces) for _ in piece]
        for match in reversed(self._matches("".join(pieces))):
            if match.lastgroup and match[0]:
                text = f"{text[: origin[match.start()]]} {text[origin[match.end() - 1] + 1 :]}"
        return text
