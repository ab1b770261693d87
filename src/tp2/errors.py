"""The error and the warnings that tp2 gives for a user's input."""

from __future__ import annotations

import math
import numbers
import sys
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

_GATHERED: ContextVar[list[str] | None] = ContextVar("doubts", default=None)


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input: where it is, and why it is wrong."""

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class InputError(ValueError):
    """The input cannot be used. `faults` holds everything that was found wrong with it."""

    faults: tuple[Fault, ...]

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    @classmethod
    def at(cls, place: str, cause: str) -> InputError:
        """An error with a single fault."""
        return cls([Fault(place, cause)])

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return str(self.faults[0])
        lines = (f"  - {fault}" for fault in self.faults)
        return "\n".join([f"{len(self.faults)} faults:", *lines])


class ResultWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it."""


class InputWarning(ResultWarning):
    """The input was read, but there is a reason to doubt that it means what it was taken for."""


def doubt(place: str, cause: str) -> None:
    """Warn of input that may be wrong and may be right. `cause` says what would settle it."""
    words, gathered = str(Fault(place, cause)), _GATHERED.get()
    if gathered is None:
        warnings.warn(words, InputWarning, stacklevel=_steps_to_caller())
    elif words not in gathered:
        gathered.append(words)


def _steps_to_caller() -> int:
    """The `stacklevel` of the nearest code that is not tp2's."""
    frame, steps = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("tp2."):
        frame, steps = frame.f_back, steps + 1
    return steps


@contextmanager
def gathered_doubts() -> Iterator[list[str]]:
    """Gives a list that takes each distinct `doubt` inside, in place of a warning."""
    found: list[str] = []
    token = _GATHERED.set(found)
    try:
        yield found
    finally:
        _GATHERED.reset(token)


class Faults:
    """Collects faults, so that one error can name them all."""

    def __init__(self) -> None:
        self.found: list[Fault] = []

    def __bool__(self) -> bool:
        return bool(self.found)

    def add(self, place: str, cause: str) -> None:
        if (fault := Fault(place, cause)) not in self.found:
            self.found.append(fault)

    def number(
        self,
        place: str,
        value: object,
        *,
        least: float = -math.inf,
        most: float = math.inf,
        above: float = -math.inf,
        below: float = math.inf,
        whole: bool = False,
    ) -> bool:
        """Require a finite number within the bounds, and say whether it is one."""
        kind = numbers.Integral if whole else numbers.Real
        if isinstance(value, bool) or not isinstance(value, kind):
            self.add(place, f"must be a {'whole ' if whole else ''}number, not {value!r}")
            return False
        if not isinstance(value, numbers.Integral) and not math.isfinite(value):
            self.add(place, f"must be a finite number, not {value}")
            return False
        number = value if isinstance(value, int) else float(value)
        for broken, words, bound in (
            (number < least, "at least", least),
            (number > most, "at most", most),
            (number <= above, "above", above),
            (number >= below, "below", below),
        ):
            if broken:
                self.add(place, f"must be {words} {bound:,.15g}, not {value}")
                return False
        return True

    def choice(self, place: str, value: object, choices: Collection[str]) -> bool:
        """Require one of the choices, and say whether it is one."""
        if isinstance(value, str) and value in choices:
            return True
        self.add(place, f"must be one of {', '.join(choices)}; not {value!r}")
        return False

    @contextmanager
    def catching(self, prefix: str = "") -> Iterator[None]:
        """Take over the faults of an `InputError` raised inside, with `prefix` on each place."""
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                self.add(prefix + fault.place, fault.cause)

    def check(self) -> None:
        """Raise everything that was collected, if anything was."""
        if self.found:
            raise InputError(self.found)
