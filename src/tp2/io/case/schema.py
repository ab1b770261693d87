"""The base of every table in a case file, checked against its annotations.

A key may be declared as bool, int, float, str, a date, `Any`, a `Literal`, another `Section`, a
list or a dictionary of those, or a union. `Annotated` adds a `Field` or a `BeforeValidator`.

This is not left to a validation library because loading one takes as long as a price does.
"""

from __future__ import annotations

import datetime
import math
import operator
import sys
import typing
from collections.abc import Callable, Collection, Iterator, Mapping
from types import NoneType, UnionType
from typing import Annotated, Any, ClassVar, Literal, Self, TypeAlias, TypeVar

from tp2.errors import Fault

S = TypeVar("S", bound="Section")


class _Broken:
    def __repr__(self) -> str:
        return "BROKEN"


BROKEN: Any = _Broken()
"""Stands for a value whose fault has been recorded, so that the search for others can go on."""

# For one table. Past this, the file is not a case with slips in it.
MOST_FAULTS = 200
_NEEDED = "is needed"
_KINDS = {
    float: "a number",
    int: "a whole number",
    str: "text in quotes",
    bool: "true or false",
    list: "a list in square brackets",
    dict: "a table of keys and values",
    datetime.date: "a date such as 2025-03-31",
}
_LIMITS: dict[str, tuple[Callable[[Any, float], bool], str]] = {
    "le": (operator.le, "be less than or equal to"),
    "lt": (operator.lt, "be less than"),
    "ge": (operator.ge, "be greater than or equal to"),
    "gt": (operator.gt, "be greater than"),
    "min_length": (lambda value, limit: len(value) >= limit, "have a length of at least"),
    "max_length": (lambda value, limit: len(value) <= limit, "have a length of at most"),
}
_DECLARED: dict[type[Section], Mapping[str, Any]] = {}

_Steps: TypeAlias = tuple[int | str, ...]
_Found: TypeAlias = list[tuple[_Steps, str]]


class Field:
    """Limits on a number (`ge`, `gt`, `le`, `lt`) or on a list (`min_length`, `max_length`)."""

    def __init__(self, **limits: float) -> None:
        self._limits = [(*_LIMITS[name], limit) for name, limit in limits.items()]

    def unmet(self, value: Any) -> str:
        """The first limit that `value` breaks, in words; or nothing."""
        broken = (f"{words} {at:.15g}" for holds, words, at in self._limits if not holds(value, at))
        return next(broken, "")


class BeforeValidator:
    """A function that rewrites a value before its check, or raises `ValueError` to refuse it."""

    def __init__(self, rewrite: Callable[[Any], Any]) -> None:
        self.rewrite = rewrite


class Section:
    """A table of the case file. Types are strict, and unknown keys and NaN are refused.

    Declare types only, and leave ranges and defaults to the class that is built from it. A key
    without a value in the class is needed.
    """

    shorthand: ClassVar[str | None] = None
    """The key that a bare value, given in place of the table, stands for."""

    def __init__(self, **values: Any) -> None:
        keys = self.known_keys()
        vars(self).update({k: values[k] if k in values else getattr(self, k) for k in keys})

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"{name} cannot be changed; use replace")

    @classmethod
    def known_keys(cls) -> Collection[str]:
        """The keys that the table may have, in the order of their declaration."""
        return _declarations(cls).keys()

    @classmethod
    def spelt_out(cls, value: Any) -> Any:
        """The table that a bare value stands for. A `ValueError` refuses the value."""
        return value if cls.shorthand is None else {cls.shorthand: value}

    def given(self, *left_out: str) -> dict[str, Any]:
        """The keys that have a value, as keyword arguments."""
        values = vars(self).items()
        return {key: value for key, value in values if value is not None and key not in left_out}

    def replace(self, **changes: Any) -> Self:
        """A copy with other values, which are not checked."""
        return type(self)(**vars(self) | changes)


def nearest(word: str, known: Collection[str]) -> str | None:
    """The known word that `word` is most likely a slip for."""
    from difflib import get_close_matches

    return next(iter(get_close_matches(word.lower(), list(known), 1, 0.7)), None)


def unknown_key(key: str, known: Collection[str]) -> str:
    """Why a key is refused, with the one that was probably meant."""
    near = nearest(key, known)
    hint = f"did you mean {near}?" if near else f"the keys here are {', '.join(known)}"
    return f"is not a known key; {hint}"


def validate(schema: type[S], data: Any, key: str) -> tuple[S, list[Fault]]:
    """The table at `key`, with `BROKEN` for each value that is wrong, and the faults by key."""
    found: _Found = []
    section = _checked(schema, data, (), found)
    causes: dict[str, str] = {}
    for steps, cause in found[:MOST_FAULTS]:
        # A union gives a fault for each of its types, and the first is enough.
        causes.setdefault(_as_written(steps, data, key, cause is _NEEDED), cause)
    if section is BROKEN:
        section = schema(**dict.fromkeys(schema.known_keys(), BROKEN))
    return section, [Fault(place, cause) for place, cause in causes.items()]


def _declarations(schema: type[Section]) -> Mapping[str, Any]:
    """Each key's type. Those of a base class come first."""
    if schema not in _DECLARED:
        hints = typing.get_type_hints(schema, include_extras=True).items()
        _DECLARED[schema] = {
            k: kind for k, kind in hints if typing.get_origin(kind) is not ClassVar
        }
    return _DECLARED[schema]


def _checked(kind: Any, value: Any, at: _Steps, found: _Found) -> Any:
    """`value` as a `kind`, or `BROKEN`. A table with faults is kept, with those keys broken."""
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if kind is Any:
        return value
    if origin is Annotated:
        return _annotated(arguments[0], arguments[1:], value, at, found)
    if origin in (typing.Union, UnionType):
        return _first_fit(arguments, value, at, found)
    if origin is Literal:
        if any(type(value) is type(choice) and value == choice for choice in arguments):
            return value
        return _refuse(found, at, f"must be {' or '.join(map(repr, arguments))}; ", value)
    if origin is None and issubclass(kind, Section):
        return _table(kind, value, at, found)
    plain = origin or kind
    expected = _KINDS[plain]
    if plain is float and type(value) is int and abs(value) <= sys.float_info.max:
        value = float(value)
    if type(value) is not plain:
        return _refuse(found, at, f"must be {expected}, ", value)
    if plain is float and not math.isfinite(value):
        return _refuse(found, at, "must be a finite number, ", value)
    if origin is None:
        return value
    entries: Iterator[Any] = enumerate(value) if plain is list else iter(value.items())
    checked = {step: _checked(arguments[-1], one, (*at, step), found) for step, one in entries}
    if any(one is BROKEN for one in checked.values()):
        return BROKEN
    return list(checked.values()) if plain is list else checked


def _refuse(found: _Found, at: _Steps, words: str, value: Any) -> Any:
    found.append((at, f"{words}not {value!r:.60}"))
    return BROKEN


def _annotated(kind: Any, notes: tuple[Any, ...], value: Any, at: _Steps, found: _Found) -> Any:
    if strange := [note for note in notes if not isinstance(note, Field | BeforeValidator)]:
        raise TypeError(f"{strange[0]!r} is not a Field or a BeforeValidator of {__name__}")
    rewritten = value
    try:
        for note in reversed(notes):
            if isinstance(note, BeforeValidator):
                rewritten = note.rewrite(rewritten)
    except ValueError as error:
        return _refuse(found, at, f"{error}; ", value)
    checked = _checked(kind, rewritten, at, found)
    for note in notes if checked is not BROKEN and checked is not None else ():
        if isinstance(note, Field) and (limit := note.unmet(checked)):
            return _refuse(found, at, f"must {limit}; ", value)
    return checked


def _first_fit(kinds: tuple[Any, ...], value: Any, at: _Steps, found: _Found) -> Any:
    """The value as the first type that it fits; or failing that, as the first that it half fits."""
    if value is None and NoneType in kinds:
        return None
    tried, faults = [], _Found()
    for kind in (kind for kind in kinds if kind is not NoneType):
        before = len(faults)
        tried.append(_checked(kind, value, at, faults))
        if len(faults) == before:
            return tried[-1]
    found += faults
    return next((one for one in tried if one is not BROKEN), BROKEN)


def _table(schema: type[Section], value: Any, at: _Steps, found: _Found) -> Any:
    try:
        data = value if isinstance(value, dict) or value is BROKEN else schema.spelt_out(value)
    except ValueError as error:
        return _refuse(found, at, f"{error}; ", value)
    if not isinstance(data, dict):
        return _refuse(found, at, f"must be {_KINDS[dict]}, ", data)
    declared = _declarations(schema)
    unknown = [key for key in data if key not in declared][:MOST_FAULTS]
    meant, values = {nearest(key, declared) for key in unknown}, {}
    for key, kind in declared.items():
        if key in data:
            values[key] = _checked(kind, data[key], (*at, key), found)
        elif key in meant:
            values[key] = BROKEN
        elif not hasattr(schema, key):
            values[key] = BROKEN
            found.append(((*at, key), _NEEDED))
    room = max(MOST_FAULTS - len(found), 1)
    found += [((*at, key), unknown_key(key, declared)) for key in unknown[:room]]
    return schema(**values)


def _as_written(steps: _Steps, data: Any, key: str, missing: bool) -> str:
    """The dotted key, without the steps that a shorthand put in."""
    for step in steps:
        if isinstance(step, int) and isinstance(data, list):
            key, data = f"{key}[{step + 1}]", data[step]
        elif isinstance(step, str) and isinstance(data, dict) and (step in data or missing):
            key, data = f"{key}.{step}", data.get(step)
    return key.lstrip(".")
