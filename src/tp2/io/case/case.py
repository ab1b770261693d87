"""The case: everything that one file says, checked and held in memory."""

from __future__ import annotations

import copy
import datetime
import importlib
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from tp2._files import PathLike, note_input
from tp2._frozen import assign
from tp2.errors import Faults, InputError, doubt, gathered_doubts
from tp2.io.case.doubts import case_doubts
from tp2.io.case.files import case_file, note_named_files
from tp2.io.case.heading import Heading, heading
from tp2.io.case.reading import Reading
from tp2.io.case.schema import MOST_FAULTS, nearest, unknown_key
from tp2.io.case.settings import apply_settings, read_toml

if TYPE_CHECKING:
    from tp2.economy import Economy
    from tp2.members import CashFlowFund, Fund

# For each NAME here that the file has, `read(reading)` of the module tp2.io.case.NAME builds
# `case.NAME`. One part takes another by `reading.once(module.read)`.
PARTS = (
    "mortality",
    "salaries",
    "benefits",
    "fund",
    "economy",
    "pricing",
    "assets",
    "social",
    "funding",
    "alm",
)


@dataclass(frozen=True)
class Case:
    """What a case file describes. It needs its files no longer, and can be pickled.

    Each section of the file is an attribute of the same name. Asking for one that the file
    lacks raises `InputError`; `"economy" in case.parts` says whether it is there.

    Attributes:
        parts: What was built from each section.
        name: What reports call the case.
        unit: What reports call its money.
        valuation_date: The valuation date, if the file gives one.
        source: The case file.
        settings: The changes that were applied to it.
        warnings: What may be wrong in the case or its files, and may be right.
    """

    parts: Mapping[str, Any] = field(repr=False)
    name: str = ""
    unit: str = ""
    valuation_date: datetime.date | None = None
    source: str = field(default="case", compare=False)
    settings: tuple[str, ...] = field(default=(), compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        assign(self, parts=MappingProxyType(dict(self.parts)))

    @property
    def fund(self) -> Fund | CashFlowFund:
        """The members and their benefits, or the expected payments."""
        fund: Fund | CashFlowFund = self._part("fund")
        return fund

    @property
    def economy(self) -> Economy:
        """Today's curves, and how markets move."""
        economy: Economy = self._part("economy")
        return economy

    @property
    def pricing(self) -> dict[str, Any]:
        """The keys of `[pricing]`, to be passed to `Pricer`; empty without that section."""
        return dict(copy.deepcopy(self.parts.get("pricing", {})))

    def __reduce__(self) -> tuple[Any, ...]:
        labels = (self.name, self.unit, self.valuation_date, self.source, self.settings)
        return Case, (dict(self.parts), *labels, self.warnings)

    def __getattr__(self, name: str) -> Any:
        if name not in PARTS:
            raise AttributeError(f"'Case' object has no attribute {name!r}")
        return self._part(name)

    def _part(self, name: str) -> Any:
        if name not in self.parts:
            raise InputError.at(self.source, f"has no [{name}] section, which is needed for this")
        return self.parts[name]


def load_case(path: PathLike, settings: Iterable[str] = ()) -> Case:
    """Read a case file and every file that it names.

    Args:
        path: The TOML file, or a folder that holds a case.toml.
        settings: Changes such as "economy.market_volatility=0.1", made before any check.

    Raises:
        InputError: Naming every fault of the case and of its files.

    Warns:
        InputWarning: Of each of the case's `warnings`.
    """
    changes = (settings,) if isinstance(settings, str) else tuple(settings)
    with gathered_doubts() as doubts:
        reading = _opened(case_file(path), changes)
        try:
            case = _built(reading, changes)
            doubts += case_doubts(case.parts, case.valuation_date)
        except MemoryError:
            # Whichever step met the limit, it is the largest file that fills the memory.
            largest = max(reading.files[1:] or reading.files, key=os.path.getsize)
            raise InputError.at(str(largest), "there is not enough memory to read it") from None
    case = replace(case, warnings=tuple(dict.fromkeys(doubts)))
    for words in case.warnings:
        doubt("", words)
    return case


def _opened(path: Path, changes: tuple[str, ...]) -> Reading:
    note_input(path)
    data, faults = read_toml(path), Faults()
    note_named_files(data, path.parent)  # even one that a setting puts aside
    if changes:
        apply_settings(data, changes, faults)
        note_named_files(data, path.parent)
    return Reading(path, data, faults)


def _built(reading: Reading, changes: tuple[str, ...]) -> Case:
    data = reading.data
    known = (*Heading.model_fields, *PARTS)
    for key in [key for key in data if key not in known][:MOST_FAULTS]:
        reading.fault(key, unknown_key(key, known))
        if near := nearest(key, known):
            data.setdefault(near, data[key])
    head = reading.once(heading)
    parts = {
        name: reading.once(importlib.import_module(f"{__package__}.{name}").read)
        for name in PARTS
        if name in data
    }
    if not parts:
        reading.fault("", "has no sections; `tp2 init FOLDER` writes a case to start from")
    reading.faults.check()
    return Case(parts, head.name, head.unit, head.valuation_date, str(reading.path), changes)
