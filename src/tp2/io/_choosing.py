"""Picking one table out of a file that holds several."""

from __future__ import annotations

import re
from collections.abc import Iterable

from tp2.errors import InputError
from tp2.io.grid import key, listed

_NAMES_SHOWN = 60


class SeveralTablesError(InputError):
    """The file holds more than one table that fits."""


def words_of(text: str) -> list[str]:
    """The words and numbers of a name, in lower case."""
    return re.findall(r"[^\W\d_]+|\d+", text.casefold())


def choose_name(names: Iterable[str], wanted: str | None, place: str) -> str:
    """The only name; or the one that is `wanted`, or else the only one with all of its words."""
    known = list(dict.fromkeys(names))
    fitting = known
    if wanted is not None:
        if not isinstance(wanted, str):
            raise InputError.at("table", f"must be text, not {wanted!r}")
        words = set(words_of(wanted))
        fitting = [name for name in known if key(name) == key(wanted)] or [
            name for name in known if words <= set(words_of(name))
        ]
    if len(fitting) == 1:
        return fitting[0]
    if not fitting:
        others = listed(known, _NAMES_SHOWN) or "one table, with no name"
        raise InputError.at(place, f"has no table like {wanted!r}; it has {others}")
    like = "" if wanted is None else f" like {wanted!r}"
    raise SeveralTablesError.at(
        place,
        f"holds {len(fitting)} tables{like}; set table to one of {listed(fitting, _NAMES_SHOWN)}",
    )
