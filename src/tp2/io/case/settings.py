"""Reading a case's TOML, and changing its values from the command line."""

from __future__ import annotations

import itertools
import re
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from tp2.errors import Fault, Faults, InputError, doubt
from tp2.io.grid.decoding import decode, is_legacy, seems_garbled

LARGEST_CASE = 4_000_000
DEEPEST_NESTING = 32
MOST_SLIPS = 10
# As [0,5, 1,5] or [1,500, 2,000]: only some of the commas have a space after them.
_COMMAS_IN_LIST = re.compile(
    r"^[^#\n\[]*+\[ ?(?:-?\d+, ){0,9}(-?\d+,\d+), (?:-?\d+, ){0,9}-?\d+,\d", re.MULTILINE
)


def read_toml(path: Path) -> dict[str, Any]:
    """The keys and values of a case file."""
    try:
        with open(path, "rb") as file:
            raw = file.read(LARGEST_CASE + 1)
    except OSError as error:
        raise InputError.at(str(path), f"cannot be read: {error.strerror}") from None
    if len(raw) > LARGEST_CASE:
        raise InputError.at(str(path), f"is over the limit of {LARGEST_CASE:,} bytes for a case")
    text = re.sub(r"\r\n?", "\n", decode(raw, str(path)))
    try:
        data = _parse(text)
    except ValueError as error:
        raise InputError(Fault(str(path), cause) for cause in _slips(text, error)) from None
    for found in itertools.islice(_COMMAS_IN_LIST.finditer(text), MOST_SLIPS):
        line = text.count("\n", 0, found.start()) + 1
        cause = f"{found[1]} is read as two numbers. A number has only digits and a decimal point."
        doubt(f"{path}, line {line}", cause)
    if is_legacy(raw) and (odd := next(filter(seems_garbled, texts_in(data)), None)):
        cause = f"is not in UTF-8, and read as Windows-1252 it holds {odd!r:.60}; save it as UTF-8"
        raise InputError.at(str(path), cause)
    return data


def _slips(text: str, error: ValueError) -> Iterator[str]:
    """Each line that is not TOML, for as long as the one before can be mended."""
    from tp2.io.case.slips import advice

    lines, last = text.rstrip().split("\n"), -1
    for _ in range(MOST_SLIPS if len(text) < 100_000 else 1):
        found = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", str(error))
        if not found:
            yield f"is not valid TOML: {error}"
            return
        index = min(int(found[2] or len(lines)), len(lines)) - 1
        index = _unclosed_list(lines, index)
        if index <= last:
            return
        cause, mended = advice(lines, index, found[1])
        yield cause
        if mended is None:
            return
        lines[index], last = mended, index
        try:
            _parse("\n".join(lines) + "\n")
            return
        except ValueError as later:
            error = later


def _unclosed_list(lines: list[str], index: int) -> int:
    """The line that left a list open, if the parser met a key or a section inside one."""
    if re.match(r"\s*(\[+[a-z]|[\w.]+\s*=)", lines[index]):
        depth = 0
        for earlier in reversed(range(max(index - 50, 0), index)):
            code = re.sub(r"""#.*|"[^"]*"|'[^']*'""", "", lines[earlier][:2000])
            if (depth := depth + code.count("[") - code.count("]")) > 0:
                return earlier
    return index


def texts_in(value: Any) -> Iterator[str]:
    """Every key and every text in a value."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for entry in value.items() if isinstance(value, dict) else value:
            yield from texts_in(entry)


def apply_settings(data: dict[str, Any], settings: Iterable[str], faults: Faults) -> None:
    """Apply each "section.key=value". Text needs no quotes, and no value removes the key."""
    for setting in [settings] if isinstance(settings, str) else settings:
        key, equals, text = (part.strip() for part in str(setting).partition("="))
        *tables, last = steps = key.split(".")
        if not equals or not all(steps) or len(steps) > DEEPEST_NESTING:
            faults.add(f"setting {setting!r}", "must be written as section.key=value")
            continue
        table = _descend(data, tables)
        if table is None:
            cause = f"{'.'.join(tables)} is not a table of keys; set the whole of it"
            faults.add(f"setting {setting!r}", cause)
        elif text:
            table[last] = _value(text)
        elif table.pop(last, None) is None:
            faults.add(f"setting {setting!r}", "has no value, and there is no such key to remove")


def _descend(data: dict[str, Any], steps: list[str]) -> dict[str, Any] | None:
    """The table at these steps. A number picks from a list, counting from 1."""
    here: Any = data
    for step in steps:
        slot: Any = step
        if isinstance(here, dict):
            here.setdefault(step, {})
        elif isinstance(here, list) and step in map(str, range(1, len(here) + 1)):
            slot = int(step) - 1
        else:
            return None
        if isinstance(here[slot], str):
            here[slot] = {"file": here[slot]}
        here = here[slot]
    return here if isinstance(here, dict) else None


def _value(text: str) -> Any:
    try:
        return _parse(f"value = {text}")["value"]
    except ValueError:
        return text


def _parse(text: str) -> dict[str, Any]:
    too_deep = ValueError(f"it is nested more than {DEEPEST_NESTING} deep")
    if re.search(
        rf"(?:^|[{{,])[ \t\[]*+(?:[\w\"' -]++\.){{{DEEPEST_NESTING}}}", text, re.MULTILINE
    ):
        raise too_deep
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    level: list[Any] = [data]
    for _ in range(DEEPEST_NESTING):
        groups = (v.values() if isinstance(v, dict) else v for v in level)
        level = [value for group in groups for value in group if isinstance(value, dict | list)]
    if level:
        raise too_deep
    return data
