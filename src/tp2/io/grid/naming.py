"""Matching headings with the names of the columns that a reader wants."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeAlias

from tp2.errors import Faults
from tp2.io.grid.cells import key
from tp2.io.grid.headings import Heading
from tp2.io.grid.sheet import letters

# Names of columns; or each name with the other headings that it may have, or a test of them.
Wanted: TypeAlias = Mapping[str, Iterable[str] | Callable[[str], bool]] | Sequence[str]

_LONGEST_TESTED = 200


def listed(names: Iterable[str], most: int = 20) -> str:
    """Names for a message, cut short if there are many."""
    found = [name[:80] for name in names if name]
    more = f" and {len(found) - most:,} more" if len(found) > most else ""
    return ", ".join(map(repr, found[:most])) + more


class Names:
    """The wanted columns. Another spelling beats a bare name, and either beats a test."""

    def __init__(self, columns: Wanted) -> None:
        others = columns if isinstance(columns, Mapping) else {}
        self._tests = {name: test for name, test in others.items() if callable(test)}
        self._keys = {key(name): name for name in columns if name not in self._tests}
        for name, spellings in others.items():
            self._keys |= {} if callable(spellings) else dict.fromkeys(map(key, spellings), name)
        self._keys.pop("", None)

    def of(self, heading: str) -> str | None:
        """The column that a heading names."""
        return self._keys.get(key(heading)) or self._tested(heading)

    def among(self, keys: Mapping[str, str]) -> set[str]:
        """The columns that a row names, given its text by key."""
        found = {self._keys[known] for known in self._keys.keys() & keys}
        starts = {text: text.lstrip("+-.")[:1] for text in keys.values() if self._tests}
        worded = (text for text, start in starts.items() if not start.isdigit())
        return found | set(filter(None, map(self._tested, worded)))

    def indices(self, found: Sequence[Heading], place: str, faults: Faults) -> dict[str, int]:
        """The index of each column that is there."""
        named: dict[str, int] = {}
        for index, heading in enumerate(found if self._keys or self._tests else ()):
            name = next(filter(None, map(self.of, heading.names)), None)
            if name is not None and (first := named.setdefault(name, index)) != index:
                faults.add(
                    place,
                    f"columns {letters(first)} ({found[first].full!r}) and {letters(index)} "
                    f"({heading.full!r}) could both be {name!r}; remove or rename one",
                )
        return named

    def _tested(self, heading: str) -> str | None:
        if not 0 < len(heading) <= _LONGEST_TESTED:
            return None
        return next((name for name, test in self._tests.items() if test(heading)), None)
