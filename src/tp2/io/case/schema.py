"""The base of every table in a case file, and the wording of what is wrong with one."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)
from pydantic_core import ErrorDetails

from tp2.errors import Fault

S = TypeVar("S", bound="Section")


class _Broken:
    def __repr__(self) -> str:
        return "BROKEN"


BROKEN: Any = _Broken()
"""Stands for a value whose fault has been recorded, so that the search for others can go on."""

# For one table. Past this, the file is not a case with slips in it.
MOST_FAULTS = 200
_SALVAGE = object()
_KINDS = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list in square brackets",
    "dict_type": "a table of keys and values",
    "model_type": "a table of keys and values",
    "date_type": "a date such as 2025-03-31",
}
_FORMS = {
    "float_type": r"-?[\d.]+",
    "value_error": r"-?[\d.]+",
    "int_type": r"-?\d+",
    "bool_type": "true|false",
    "date_type": r"\d+-\d+-\d+",
}


@dataclass(frozen=True)
class _Unknown:
    """Replaces the value of an unknown key, to carry the known keys to the message."""

    known: tuple[str, ...]


class Section(BaseModel):
    """A table of the case file. Types are strict, and unknown keys and NaN are refused.

    Declare types only, and leave ranges and defaults to the class that is built from it.
    """

    model_config = ConfigDict(
        strict=True, extra="forbid", allow_inf_nan=False, frozen=True, defer_build=True
    )
    shorthand: ClassVar[str | None] = None
    """The key that a bare value, given in place of the table, stands for."""

    def given(self, *left_out: str) -> dict[str, Any]:
        """The keys that have a value, as keyword arguments."""
        return {key: value for key, value in self if value is not None and key not in left_out}

    @classmethod
    def spelt_out(cls, value: Any) -> Any:
        """The table that a bare value stands for."""
        return value if cls.shorthand is None else {cls.shorthand: value}

    @model_validator(mode="before")
    @classmethod
    def _keys(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, dict):
            data = data if data is BROKEN else cls.spelt_out(data)
        if not isinstance(data, dict):
            return data
        fields = cls.model_fields
        if info.context is not _SALVAGE:
            return {k: v if k in fields else _Unknown(tuple(fields)) for k, v in data.items()}
        meant = {nearest(key, fields) for key in list(data)[:MOST_FAULTS] if key not in fields}
        lacking = {key: BROKEN for key in fields if key in meant or fields[key].is_required()}
        return lacking | {key: value for key, value in data.items() if key in fields}

    @field_validator("*", mode="wrap")
    @classmethod
    def _value(cls, value: Any, handler: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        try:
            return handler(value)
        except ValidationError:
            if info.context is _SALVAGE:
                return BROKEN
            raise


def nearest(word: str, known: Collection[str]) -> str | None:
    """The known word that `word` is most likely a slip for."""
    return next(iter(difflib.get_close_matches(word.lower(), list(known), 1, 0.7)), None)


def unknown_key(key: str, known: Collection[str]) -> str:
    """Why a key is refused, with the one that was probably meant."""
    near = nearest(key, known)
    hint = f"did you mean {near}?" if near else f"the keys here are {', '.join(known)}"
    return f"is not a known key; {hint}"


def validate(schema: type[S], data: Any, key: str) -> tuple[S, list[Fault]]:
    """The table at `key`, with `BROKEN` for each value that is wrong, and the faults by key."""
    try:
        return schema.model_validate(data), []
    except ValidationError as error:
        faults = _faults(error.errors()[:MOST_FAULTS], data, key)
    try:
        return schema.model_validate(data, context=_SALVAGE), faults
    except ValidationError:
        return schema.model_construct(**dict.fromkeys(schema.model_fields, BROKEN)), faults


def _faults(errors: list[ErrorDetails], data: Any, key: str) -> list[Fault]:
    misspelt = {
        (*error["loc"][:-1], nearest(str(error["loc"][-1]), error["input"].known))
        for error in errors
        if error["type"] == "extra_forbidden"
    }
    causes: dict[str, str] = {}
    for error in errors:
        kind, found = error["type"], error["input"]
        if kind == "extra_forbidden":
            cause = unknown_key(str(error["loc"][-1]), found.known)
        elif kind == "missing":
            if error["loc"] in misspelt:
                continue
            cause = "is needed"
        elif kind in _KINDS:
            cause = f"must be {_KINDS[kind]}, not {found!r:.60}{_hint(kind, found)}"
        else:
            words = error["msg"].removeprefix("Value error, ").replace("Input should", "must")
            cause = f"{words}; not {found!r:.60}{_hint(kind, found)}"
        # A union gives an error for each of its types, and the first is enough.
        causes.setdefault(_as_written(error["loc"], data, key, kind == "missing"), cause)
    return [Fault(place, cause) for place, cause in causes.items()]


def _hint(kind: str, found: Any) -> str:
    """How to write a number, a date or a truth that was given as text."""
    from tp2.io.case.slips import meant

    reading = meant(found) if kind in _FORMS and isinstance(found, str) else None
    ways = [way for way in reading[0] if re.fullmatch(_FORMS[kind], way)] if reading else []
    return f"; write {' or '.join(ways)}, with no quotes" if ways else ""


def _as_written(steps: tuple[int | str, ...], data: Any, key: str, missing: bool) -> str:
    """The dotted key, without the steps that a shorthand or a union put in."""
    for step in steps:
        if isinstance(step, int) and isinstance(data, list):
            key, data = f"{key}[{step + 1}]", data[step]
        elif isinstance(step, str) and isinstance(data, dict) and (step in data or missing):
            key, data = f"{key}.{step}", data.get(step)
    return key.lstrip(".")
