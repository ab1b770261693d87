"""Telling the code page of text that is not Unicode, from how odd its words look in each.

Digits and delimiters are the same in all of them, so a wrong guess changes only letters and signs.
"""

from __future__ import annotations

import re
import unicodedata
from itertools import islice, pairwise

_WESTERN = "àáâãäåæçèéêëíîïñóôõöøúûüùòìßœšž"
# The small letters that each code page is used for. The first wins a tie.
_LETTERS = {
    "cp1252": _WESTERN + "ðþý",
    "utf-8": None,
    "cp1250": "áäąćčďéęěíĺľłńňóôöőŕřśšťúůüűýźżžăâîşţđß",
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
    "cp1251": "".join(map(chr, range(0x430, 0x450))) + "\u0451\u0454\u0456\u0457",
    "cp932": "",
}
_SIGNS = "£€¥§©®°ºª±µ²³½«»¿¡…·‰\u00d7\u2013\u2014\u2018\u2019\u201c\u201d\u201e\u00a0№"
_WITHIN_WORDS = "\u2013\u2019\u00a0·"
_HIGH = re.compile(rb"[\x80-\xff][@-~\x80-\xff]{0,40}")
_WORDS_SAMPLED = 500


def _script(letter: str) -> str:
    name = unicodedata.name(letter, "").partition(" ")[0]
    return "CJK" if name.startswith(("HIRAGANA", "KATAKANA", "IDEOGRAPHIC", "FULLWIDTH")) else name


def _oddness(word: str, letters: str | None) -> int:
    odd = 0
    for before, letter, after in zip(f" {word}", word, f"{word[1:]} ", strict=False):
        if letter.isascii():
            continue
        if letter in _SIGNS:
            in_word = before.isalpha() and after.isalpha() and letter not in _WITHIN_WORDS
            starts_word = after.islower() and letter not in "«¿¡\u2018\u201c\u201e" + _WITHIN_WORDS
            odd += 2 * (in_word or starts_word) + (before.isalpha() and letter in "£¥±³§")
        elif letter == "\ufffd":
            odd += 3
        elif (
            letters is not None and letter.lower() not in letters and _script(letter) != "CJK"
        ) or (letter.isalpha() and not before.isalpha() and after.isdigit()):
            odd += 2
        elif letter.isalpha() and before.isdigit() and _script(letter) == "LATIN":
            odd += 1
    for one, other in pairwise(word):
        if one.isalpha() and other.isalpha() and not (one + other).isascii():
            odd += 2 * (_script(one) != _script(other)) + 2 * (one.islower() and other.isupper())
    # Latin words have few accents in a row.
    return odd + 2 * len(re.findall(r"(?=[À-ž]{3})", word))


def likeliest(data: bytes) -> str:
    """The code page in which the first words that are not ASCII look most like words."""
    words = {
        re.split(rb"[^0-9A-Za-z]", data[max(found.start() - 2, 0) : found.start()])[-1]
        + found[0]
        + data[found.end() : found.end() + 1]
        for found in islice(_HIGH.finditer(data), _WORDS_SAMPLED)
    }
    return min(
        _LETTERS,
        key=lambda page: sum(_oddness(w.decode(page, "replace"), _LETTERS[page]) for w in words),
    )
