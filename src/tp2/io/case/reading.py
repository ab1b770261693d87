# BROKEN stands in for a value of any type.
# mypy: no-warn-return-any
"""A case file while it is being read: its tables, its folder, and the faults found so far."""

from __future__ import annotations

import dataclasses
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from tp2.errors import Fault, Faults, InputError
from tp2.io.case.schema import BROKEN, Section, validate

S = TypeVar("S", bound=Section)
T = TypeVar("T")


class Reading:
    """What a part of the case is built from. Nothing here raises: faults are collected.

    Whatever cannot be had comes back as `BROKEN`, which `make` takes like any other value. A
    case with a fault is never returned, so a stand-in never reaches a user.
    """

    def __init__(self, path: Path, data: dict[str, Any], faults: Faults) -> None:
        self.path, self.data, self.faults = path, data, faults
        self.files = [path]
        self._once: dict[Callable[[Reading], Any], Any] = {}

    def once(self, build: Callable[[Reading], T]) -> T:
        """The result of `build(self)`, shared by every part that asks for it."""
        if build not in self._once:
            self._once[build] = build(self)
        result: T = self._once[build]
        return result

    def section(self, key: str, schema: type[S]) -> S:
        """The table `[key]`, checked against `schema`. An absent one is read as empty."""
        return self.check(key, schema, self.data.get(key, {}))

    def check(self, key: str, schema: type[S], data: Any) -> S:
        """Any value of the file, checked against `schema`."""
        section, faults = validate(schema, data, key)
        for fault in faults:
            self.fault(fault.place, fault.cause)
        return section

    def place(self, key: str) -> str:
        """How messages name a dotted key of this file."""
        return f"{self.path}, {key}" if key else str(self.path)

    def fault(self, key: str, cause: str) -> Any:
        """Record a fault at a dotted key, and return `BROKEN`."""
        self.faults.add(self.place(key), cause)
        return BROKEN

    def file(self, key: str, name: str | None) -> Path:
        """The file that `key` names, from the folder of the case."""
        if name is None:
            return self.fault(key, "needs a file")
        if is_broken(name):
            return BROKEN
        path = self.path.parent / os.path.expanduser(name)
        if not os.path.exists(path) or os.path.isdir(path):
            return self.fault(key, _no_file(name, path))
        self.files.append(path)
        return path

    def read(self, key: str, reader: Callable[..., T], name: str | None, /, **options: Any) -> T:
        """Call `reader` on the file that `key` names, with the options given beside it."""
        path, result = self.file(key, name), BROKEN
        if not is_broken([path, options]):
            with self.about(key, path):
                result = reader(path, **options)
        return result

    @contextmanager
    def about(self, key: str, *paths: Path) -> Iterator[None]:
        """Take over a reader's faults. Those that do not name its file are of its options."""
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                named = fault.place.startswith(tuple(map(str, paths)))
                joint = (
                    "."
                    if re.fullmatch(r"[a-z_]+(\.(?!csv|txt|xml|xlsx).*)?", fault.place)
                    else ", "
                )
                place = fault.place if named else self.place(f"{key}{joint}{fault.place}")
                self.faults.add(place, fault.cause)

    def make(
        self,
        key: str,
        build: Callable[..., T],
        places: Mapping[str, str] | None = None,
        /,
        **values: Any,
    ) -> T:
        """`build(**values)`, with the faults of each argument put at its key in the table `key`.

        `places` names the arguments that come from elsewhere. A faulty argument that has a
        default is left out and the rest are tried again, so one fault does not hide another.
        """
        places = {name: self.place(f"{key}.{name}".lstrip(".")) for name in values} | dict(
            places or {}
        )
        known = {name for name, value in values.items() if is_broken(value)}
        optional = _optional(build)
        while True:
            trial = {name: v for name, v in values.items() if name not in known & optional}
            try:
                made = build(**trial)
                return BROKEN if known - optional else made
            except InputError as error:
                fresh = [fault for fault in error.faults if not _follows_from(fault, known)]
            except (TypeError, AttributeError, ValueError):
                if not known - optional:
                    raise
                fresh = []
            for fault in fresh:
                self.faults.add(self._locate(fault.place, key, places), fault.cause)
            blamed = {_head(fault.place) for fault in fresh} & optional & set(trial)
            if not blamed:
                return BROKEN
            known |= blamed

    def _locate(self, place: str, key: str, places: Mapping[str, str]) -> str:
        head = _head(place)
        if re.match(r"[^,]*\.(?i:csv|tsv|txt|xlsx|xlsm|xml|zip)\b|.*, (row|column) \d", place):
            return place
        if head in places:
            return places[head] + place.removeprefix(head)
        if place.startswith(str(self.path.parent) + os.sep):
            return place
        return self.place(f"{key}.{place}".strip("."))


def _no_file(name: str, path: Path) -> str:
    from tp2.io.case.slips import meant

    if re.search(r"[\b\t\n\f\r\\]", name):
        return f"there is no file {name!r}; write a Windows path with / in place of \\"
    if reading := meant(name):
        return f"there is no file {path}; for a value write {reading[0][0]}, with no quotes"
    return f"there is no file {path}"


def is_broken(value: object) -> bool:
    """Whether `value` is `BROKEN`, or is a list or dictionary that holds it."""
    if isinstance(value, dict):
        value = list(value.values())
    return value is BROKEN or (isinstance(value, list) and any(map(is_broken, value)))


def _head(place: str) -> str:
    return re.split(r"\W", place, maxsplit=1)[0]


def _follows_from(fault: Fault, known: set[str]) -> bool:
    """Whether a fault only repeats that an argument is wrong or absent."""
    words = {word for word in re.findall(r"\w+", fault.cause) if "_" in word}
    return _head(fault.place) in known or bool(words & known) or repr(BROKEN) in fault.cause


def _optional(build: Callable[..., Any]) -> set[str]:
    if not dataclasses.is_dataclass(build):
        return set()
    lacking = dataclasses.MISSING
    return {
        field.name
        for field in dataclasses.fields(build)
        if field.default is not lacking or field.default_factory is not lacking
    }
