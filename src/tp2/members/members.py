"""The member list that every system takes."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tp2._frozen import ByValue, Floats, Integers, Texts, assign, frozen_floats
from tp2.errors import Faults, InputError, doubt
from tp2.members import identifiers
from tp2.mortality.table import OLDEST_AGE

if TYPE_CHECKING:
    import pandas as pd

Codes = NDArray[np.int8]
SEXES = ("female", "male", "unknown")
STATUSES = ("active", "deferred", "pensioner", "dependant")
LARGEST_AMOUNT = 1e18
_ROWS_NAMED = 10
LARGEST = {
    "age": OLDEST_AGE,
    "count": LARGEST_AMOUNT,
    "accrued_pension": LARGEST_AMOUNT,
    "accruing_pension": LARGEST_AMOUNT,
    "salary": LARGEST_AMOUNT,
    "service": 100,
    "retirement_age": OLDEST_AGE,
    "effective_count": LARGEST_AMOUNT,
    "effective_accruing_count": LARGEST_AMOUNT,
}
_TEXTS = {"sex": SEXES, "status": STATUSES, "group": None}


@dataclass(frozen=True)
class Origin:
    """A file that members were read from, and how it was understood.

    Attributes:
        place: The file and sheet.
        headings: The file's own heading for each column that was read.
        unused: Its other headings.
        notes: Whatever else a reader of the figures should know.
        row_word: What the file calls a row.
        status_from: What gave the members' status, if neither a column nor an option did.
        scale: "thousands" or the like, if the file says so of amounts that were not multiplied.
        currency: The same amounts' currency, if the file names it.
    """

    place: str
    headings: Mapping[str, str] = field(default_factory=dict)
    unused: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    row_word: str = "row"
    status_from: str = ""
    scale: str = ""
    currency: str = ""

    def column(self, name: str) -> str:
        """How messages name a column."""
        return f"column {self.headings[name]!r}" if name in self.headings else f"column {name}"


def _ids_as_text(members: Members) -> Texts | None:
    return None if members._ids is None else identifiers.as_text(members._ids)


_LAZY_IDS: Any = cached_property(_ids_as_text)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Members(ByValue):
    """A row a person or a cohort. Amounts are yearly, and are the **total** of the row.

    A single value stands for every row. NaN marks a row that has no value in an optional column.

    Attributes:
        age: Age at the valuation date; it need not be whole.
        sex: "female", "male" or "unknown".
        count: How many people the row holds.
        accrued_pension: The pension earned so far, or being paid.
        accruing_pension: The pension that one more year of service earns.
        salary: Pensionable salary.
        service: Years of service, on average over the row.
        status: "active", "deferred", "pensioner" or "dependant". Without it, members are active
            below their retirement age and pensioners from it.
        retirement_age: The row's own retirement age.
        group: A label, by which a fund can set retirement ages.
        effective_count: The number of equal accrued pensions that would be as diverse as the
            row's unequal ones: their sum squared, over the sum of their squares.
        effective_accruing_count: The same for the accruing pensions.
        tranches: The parts of the accrued pension, by the names of the fund's tranches.
        source: The file that messages name.
        rows: The row of that file that each row came from.
        origins: The files that were read, in more detail.
        origin_index: Which of several `origins` each row came from.
        id: Each row's identifier, as text; "" where it has none. Like `rows`, it has no part in
            equality or in any value.
    """

    age: Floats
    sex: Texts
    count: Floats
    accrued_pension: Floats | None
    accruing_pension: Floats | None
    salary: Floats | None
    service: Floats | None
    status: Texts | None
    retirement_age: Floats | None
    group: Texts | None
    effective_count: Floats | None
    effective_accruing_count: Floats | None
    tranches: Mapping[str, Floats]
    source: str = field(compare=False)
    rows: Integers | None = field(compare=False)
    origins: tuple[Origin, ...] = field(compare=False)
    origin_index: Integers | None = field(compare=False)
    id: Texts | None = field(default=_LAZY_IDS, compare=False)
    _ids = cast("NDArray[Any] | None", None)

    def __init__(
        self,
        age: ArrayLike,
        sex: ArrayLike = "unknown",
        count: ArrayLike = 1.0,
        accrued_pension: ArrayLike | None = None,
        *,
        accruing_pension: ArrayLike | None = None,
        salary: ArrayLike | None = None,
        service: ArrayLike | None = None,
        status: ArrayLike | None = None,
        retirement_age: ArrayLike | None = None,
        group: ArrayLike | None = None,
        effective_count: ArrayLike | None = None,
        effective_accruing_count: ArrayLike | None = None,
        tranches: Mapping[str, ArrayLike] | None = None,
        source: str = "members",
        rows: ArrayLike | None = None,
        origins: Sequence[Origin] = (),
        origin_index: ArrayLike | None = None,
        id: ArrayLike | None = None,
    ) -> None:
        given = locals()
        assign(self, source=source, origins=tuple(origins))
        assign(self, rows=_positions(rows), origin_index=_positions(origin_index))
        size = len(frozen_floats(f"{source}, age", np.atleast_1d(age)))
        if not size:
            raise InputError.at(source, "has no members")
        faults = Faults()
        for name in (*LARGEST, *_TEXTS):
            with faults.catching(f"{source}, "):
                assign(self, **{name: _column(name, given[name], size)})
        with faults.catching(f"{source}, "):
            assign(self, tranches=_tranches({} if tranches is None else tranches, size))
        with faults.catching(f"{source}, "):
            assign(self, _ids=None if id is None else identifiers.held(id, size))
        faults.check()
        self._check_values(faults)
        faults.check()

    def _check_values(self, faults: Faults) -> None:
        for name, most in (LARGEST | dict.fromkeys(self.tranches, LARGEST_AMOUNT)).items():
            if (values := self._values(name)) is not None:
                bad = (values < 0) | (values > most)
                if name in ("age", "count"):
                    bad |= np.isnan(values)
                limit = "" if most == LARGEST_AMOUNT else f" and at most {most}"
                self.blame(faults, bad, name, f"must be a finite number, not negative{limit}")
        for name, choices in _TEXTS.items():
            if choices and name in self._codes:
                bad = self._codes[name] < 0
                self.blame(faults, bad, name, f"must be one of {', '.join(choices)}")
        for name in ("accrued_pension", "accruing_pension", "salary", *self.tranches):
            if (values := self._values(name)) is not None:
                self.blame(faults, (self.count == 0) & (values > 0), name, "belongs to no members")
        if (ages := self.retirement_age) is not None:
            self.blame(faults, ages > np.floor(ages), "retirement_age", "must be a whole age")

    @cached_property
    def _codes(self) -> dict[str, Codes]:
        """Each sex and status as its place in `SEXES` or `STATUSES`, since text compares slowly."""
        return {
            name: codes(values, choices)
            for name, choices in _TEXTS.items()
            if choices and (values := getattr(self, name)) is not None
        }

    def place(self, index: int, column: str = "") -> str:
        """The file and row that the row at `index` came from, and the column if one is named."""
        which = 0 if self.origin_index is None else self.origin_index[index]
        origin = self.origins[which] if self.origins else Origin(self.source)
        row = f"{origin.place}, {origin.row_word} {self._row_numbers()[index]}"
        return f"{row}, {origin.column(column)}" if column else row

    def blame(self, faults: Faults, bad: NDArray[np.bool_], column: str, cause: str) -> None:
        """Add a fault for each row where `bad` holds, naming its file, row, column and value."""
        found, values = np.flatnonzero(bad), self._values(column)
        for index in found[:_ROWS_NAMED].tolist():
            value = np.nan if values is None else values[index].item()
            if isinstance(value, float):
                shown = "" if np.isnan(value) else f" (found {value:.10g})"
            else:
                shown = f" (found {value!r})"
            faults.add(self.place(index, column), cause + shown)
        if len(found) > _ROWS_NAMED:
            more = len(found) - _ROWS_NAMED
            faults.add(f"{self.source}, column {column}", f"{more:,} more rows: {cause}")

    def _values(self, column: str) -> NDArray[Any] | None:
        return self.tranches[column] if column in self.tranches else getattr(self, column)

    def __len__(self) -> int:
        return len(self.age)

    def columns(self) -> dict[str, NDArray[Any]]:
        """The columns that are present, by name, other than the `id` and the `tranches`."""
        names = (f.name for f in dataclasses.fields(self) if f.compare and f.name != "tranches")
        return {name: values for name in names if (values := getattr(self, name)) is not None}

    def select(self, chosen: ArrayLike) -> Members:
        """The rows picked by a mask or a list of positions."""
        index = np.asarray(chosen)
        return Members(
            **{name: values[index] for name, values in self.columns().items()},
            tranches={name: values[index] for name, values in self.tranches.items()},
            source=self.source,
            rows=self._row_numbers()[index],
            origins=self.origins,
            origin_index=None if self.origin_index is None else self.origin_index[index],
            id=None if self._ids is None else self._ids[index],
        )

    @classmethod
    def joined(cls, parts: Sequence[Members]) -> Members:
        """Several lists as one, such as active members and pensioners from separate files."""
        if len(parts) < 2:
            if not parts:
                raise InputError.at("members", "has no members")
            return parts[0]
        if any(part.status is None for part in parts):
            parts = [part._without_guessed_status() for part in parts]
        present = [part.columns() for part in parts]
        faults = Faults()
        for part in parts:
            if part.status is None and any("status" in columns for columns in present):
                faults.add(part.source, "needs a status, because the other members have one")
        faults.check()
        whole: dict[str, Any] = {}
        for name in {name for columns in present for name in columns}:
            gap = "" if name in _TEXTS else np.nan
            pieces = [c[name] if name in c else np.full(len(c["age"]), gap) for c in present]
            whole[name] = np.concatenate(pieces)
        whole["tranches"] = {
            name: np.concatenate([p.tranches.get(name, np.full(len(p), np.nan)) for p in parts])
            for name in dict.fromkeys(name for part in parts for name in part.tranches)
        }
        origins, which = list[Origin](), []
        for part in parts:
            own = np.zeros(len(part)) if part.origin_index is None else part.origin_index
            which.append(own + len(origins))
            origins += part.origins or [Origin(part.source)]
        scales = {origin.scale or "whole units" for origin in origins}
        for units in (scales, {origin.currency for origin in origins} - {""}):
            if len(units) > 1:
                cause = f"have amounts in {' and '.join(sorted(units))}, which are added as they "
                doubt(" and ".join(o.place for o in origins), f"{cause}stand; set multiply")
        sizes = [len(part) for part in parts]
        members = cls(
            **whole,
            source=" and ".join(dict.fromkeys(part.source for part in parts)),
            rows=np.concatenate([part._row_numbers() for part in parts]),
            origins=origins,
            origin_index=np.concatenate(which),
            id=identifiers.joined([part._ids for part in parts], sizes),
        )
        if members._ids is not None and sum(part._ids is not None for part in parts) > 1:
            owners = np.repeat(np.arange(len(parts)), sizes)
            identifiers.doubt_repeats(members._ids, members.place, owners)
        return members

    def _without_guessed_status(self) -> Members:
        """Members with no status can join only others with none, so a guess must give way."""
        if not self.origins or not all(origin.status_from for origin in self.origins):
            return self
        assert self.status is not None
        if self.status[0] != "active":
            cause = (
                f"{self.origins[0].status_from} gives the status {self.status[0]}, but other "
                "members have none, so age alone decides who is retired; set status for each file"
            )
            doubt(self.source, cause)
        origins = tuple(dataclasses.replace(origin, status_from="") for origin in self.origins)
        return dataclasses.replace(self, status=None, origins=origins)

    def _row_numbers(self) -> Integers:
        return np.arange(1, len(self) + 1) if self.rows is None else self.rows

    def to_frame(self) -> pd.DataFrame:
        """The rows as a pandas frame."""
        import pandas as pd

        ids = {} if self.id is None else {"id": self.id}
        return pd.DataFrame({**ids, **self.columns(), **self.tranches})

    def __repr__(self) -> str:
        return f"Members({self.count.sum():,.6g} people in {len(self):,} rows)"


def codes(values: Texts, choices: Sequence[str]) -> Codes:
    """Which of the choices each value is; or -1."""
    found = np.full(len(values), -1, dtype=np.int8)
    # Text compares slowly, so the choices that the first values hold are tried first.
    first = set(values[:1_000].tolist())
    for choice in sorted(choices, key=lambda choice: choice not in first):
        if found.min(initial=0) < 0:
            found += (values == choice) * np.int8(choices.index(choice) + 1)
    return found


def _tranches(given: Mapping[str, ArrayLike], size: int) -> dict[str, NDArray[Any] | None]:
    if not isinstance(given, Mapping) or not all(n and isinstance(n, str) for n in given):
        raise InputError.at("tranches", "must give amounts for each tranche by its name")
    for name, values in given.items():
        if name in LARGEST or name in _TEXTS:
            raise InputError.at(f"tranches.{name}", "has the name of another column; rename it")
        if values is None:
            raise InputError.at(f"tranches.{name}", "must not be None")
    return {name: _column(name, values, size) for name, values in given.items()}


def _positions(values: ArrayLike | None) -> Integers | None:
    return None if values is None else np.array(values, dtype=np.int64)


def _column(name: str, values: ArrayLike | None, size: int) -> NDArray[Any] | None:
    if values is None:
        if name in ("sex", "count"):
            raise InputError.at(name, "must not be None")
        return None
    if name in _TEXTS and isinstance(values, np.ndarray) and values.dtype.kind == "U":
        # A million words take long to copy, and a frozen array needs no copy.
        frozen = values.flags.owndata and not values.flags.writeable
        if frozen and values.shape == (size,):
            return values
    column: NDArray[Any] = (
        np.array(values, dtype=np.str_, ndmin=1)
        if name in _TEXTS
        else frozen_floats(name, np.atleast_1d(values))
    )
    if np.ndim(values) == 0:
        column = np.repeat(column, size)
    if column.shape != (size,):
        raise InputError.at(name, f"has {column.size} values for {size} ages")
    column.flags.writeable = False
    return column
