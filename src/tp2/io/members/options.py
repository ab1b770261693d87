"""What a user may say about a member file."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from tp2._frozen import assign
from tp2.errors import Faults, InputError
from tp2.io.grid import Source
from tp2.io.members.names import ACROSS, AMOUNTS, COLUMNS, SYNONYMS
from tp2.io.members.words import SPELLINGS
from tp2.io.periods import as_date
from tp2.members.members import LARGEST

_WORDS = {**SPELLINGS, "measure": ("count", "salary")}
_FACTORS = ("frequency", "currency")


@dataclass(frozen=True, eq=False, kw_only=True)
class Options:
    """The options of `read_members`, checked; and `unit`, what a case calls its money."""

    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    tranches: Sequence[str] = ()
    amounts: str | None = None
    valuation_date: datetime.date | None = None
    sex: str | None = None
    status: str | None = None
    group: str | None = None
    codes: Mapping[str, Mapping[Any, Any]] = field(default_factory=dict)
    multiply: Mapping[str, float] = field(default_factory=dict)
    missing: Collection[str] = ()
    skip_rows: Collection[int] = ()
    keep_rows: Collection[int] = ()
    salaries: Source | None = None
    salaries_sheet: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    century: int | None = None
    encoding: str | None = None
    header_rows: int | Sequence[int] | None = None
    service: float | None = None
    across: str | None = None
    ignore_columns: Collection[str] = ()
    unit: str = ""

    def __post_init__(self) -> None:
        assign(self, tranches=tranche_names(self.tranches))
        faults = Faults()
        if self.amounts is not None:
            faults.choice("amounts", self.amounts, ("total", "each"))
        if self.across is not None:
            faults.choice("across", self.across, ACROSS)
        if self.service is not None:
            faults.number("service", self.service, least=0, most=LARGEST["service"])
        for name, spellings in SPELLINGS.items():
            if getattr(self, name) is not None:
                faults.choice(name, getattr(self, name), spellings)
        with faults.catching():
            assign(self, valuation_date=as_date("valuation_date", self.valuation_date))
        for option, known in (
            ("columns", (*COLUMNS, *self.tranches)),
            ("codes", ("age", *ACROSS, *_WORDS, *_FACTORS)),
            ("multiply", (*self.money, "service", "count")),
        ):
            assign(self, **{option: _by_column(option, getattr(self, option), known, faults)})
        for name, heading in self.columns.items():
            if not isinstance(heading, str):
                faults.add(f"columns.{name}", f"must be the heading as text, not {heading!r}")
        for name, factor in self.multiply.items():
            faults.number(f"multiply.{name}", factor, above=0)
        for name, codes in self.codes.items():
            if not isinstance(codes, Mapping):
                faults.add(f"codes.{name}", "must map each of the file's codes to its meaning")
                continue
            for code, meaning in codes.items():
                if name in _WORDS:
                    faults.choice(f"codes.{name}.{code}", meaning, _WORDS[name])
                elif name in _FACTORS:
                    faults.number(f"codes.{name}.{code}", meaning, above=0, most=1e9)
                else:
                    faults.number(f"codes.{name}.{code}", meaning, least=0)
        for option in ("missing", "ignore_columns"):
            if isinstance(given := getattr(self, option), str) or not isinstance(given, Collection):
                faults.add(option, "must be a list")
        faults.check()

    @property
    def money(self) -> tuple[str, ...]:
        """The columns that hold amounts."""
        return (*AMOUNTS, *self.tranches)

    @property
    def has_salaries(self) -> bool:
        """Whether the salaries are in a table of their own."""
        return self.salaries is not None or self.salaries_sheet is not None


def tranche_names(tranches: Collection[str]) -> tuple[str, ...]:
    """Names that columns of tranches can have, in the order given."""
    listed = isinstance(tranches, Collection) and not isinstance(tranches, str)
    if not listed or not all(isinstance(name, str) and name.strip() for name in tranches):
        raise InputError.at("tranches", "must be a list of names, none of them blank")
    names, faults = tuple(map(str, tranches)), Faults()
    for name in names:
        if name in COLUMNS:
            faults.add(f"tranches.{name}", "has the name of another column; rename it")
        elif names.count(name) > 1:
            faults.add(f"tranches.{name}", "is given twice")
    faults.check()
    return names


def _by_column(option: str, given: object, known: Collection[str], faults: Faults) -> Any:
    if not isinstance(given, Mapping):
        faults.add(option, "must be a mapping whose keys are tp2's names of columns")
        return {}
    named = {n if n in known else SYNONYMS.get(n, n): value for n, value in given.items()}
    for name in named:
        if name not in known:
            faults.add(f"{option}.{name}", f"is not one of tp2's names here: {', '.join(known)}")
    return {name: value for name, value in named.items() if name in known}
