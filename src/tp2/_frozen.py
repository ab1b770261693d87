"""Read-only arrays, and equality by value, for the frozen inputs and results."""

from __future__ import annotations

import dataclasses
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tp2.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Texts: TypeAlias = NDArray[np.str_]


def frozen_floats(place: str, values: ArrayLike, dimensions: int = 1) -> Floats:
    """A read-only copy of `values`, which must be numbers in so many dimensions."""
    try:
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError.at(place, "must hold numbers only") from None
    if array.ndim != dimensions:
        shape = "a list" if dimensions == 1 else f"an array in {dimensions} dimensions"
        raise InputError.at(place, f"must be {shape} of numbers, but has shape {array.shape}")
    array.flags.writeable = False
    return array


def assign(instance: object, **values: object) -> None:
    """Set fields of a frozen dataclass while it is being built."""
    for name, value in values.items():
        object.__setattr__(instance, name, value)


def _same(left: Any, right: Any) -> bool:
    if isinstance(left, np.ndarray) and isinstance(right, np.ndarray):
        return np.array_equal(left, right, equal_nan=left.dtype.kind == "f")
    if isinstance(left, dict) and isinstance(right, dict):
        return left.keys() == right.keys() and all(_same(left[key], right[key]) for key in left)
    return type(left) is not np.ndarray and type(right) is not np.ndarray and bool(left == right)


class ByValue:
    """Equality for a `@dataclass(frozen=True, eq=False)` that holds arrays."""

    def __eq__(self: Any, other: object) -> bool:
        fields = dataclasses.fields(self)
        return type(other) is type(self) and all(
            _same(getattr(self, field.name), getattr(other, field.name))
            for field in fields
            if field.compare
        )
