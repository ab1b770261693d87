"""The names of months in the main European languages."""

from __future__ import annotations

import unicodedata

_LANGUAGES = (
    "january february march april may june july august september october november december",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari mars april maj juni juli augusti september oktober november december",
    "januar februar marts april mai juni juli august september oktober november desember",
    "tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesakuuta heinakuuta elokuuta "
    "syyskuuta lokakuuta marraskuuta joulukuuta",
    "styczen luty marzec kwiecien maj czerwiec lipiec sierpien wrzesien pazdziernik listopad "
    "grudzien",
    "stycznia lutego marca kwietnia maja czerwca lipca sierpnia wrzesnia pazdziernika listopada "
    "grudnia",
)
_OTHERS = {"janner": 1, "feber": 2, "maerz": 3, "mrz": 3, "mrt": 3, "setiembre": 9}
MONTHS = tuple(_LANGUAGES[0].split())


def _by_start() -> dict[str, int]:
    """Each name, and each start of three letters or more that fits one month only."""
    found: dict[str, set[int]] = {}
    names = [(name, i) for names in _LANGUAGES for i, name in enumerate(names.split(), 1)]
    for name, month in (*names, *_OTHERS.items()):
        for length in range(3, len(name) + 1):
            found.setdefault(name[:length], set()).add(month)
    # Finnish does not shorten its November to "mar".
    return {start: min(months) for start, months in found.items() if len(months) == 1} | {"mar": 3}


_BY_START = _by_start()


def plain(text: str) -> str:
    """Text in small letters, without accents or runs of spaces."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(text.lower().split())


def month_number(word: str) -> int | None:
    """The month, from 1, that a word names in full or cut short."""
    return _BY_START.get(word) or _BY_START.get(plain(word).removesuffix("."))
