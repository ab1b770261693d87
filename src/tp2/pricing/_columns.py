"""The tables of a result, which become frames only when they are asked for."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd


class Columns(Mapping[str, NDArray[Any]]):
    """Read-only columns by name. NaN in an error column means that the run gave no error."""

    def __init__(self, columns: Mapping[str, Any]) -> None:
        arrays = {name: np.array(values) for name, values in columns.items()}
        for array in arrays.values():
            array.flags.writeable = False
        self._columns = MappingProxyType(arrays)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._columns[name]

    def __iter__(self) -> Any:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __reduce__(self) -> tuple[Any, ...]:
        return Columns, (dict(self._columns),)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Columns)
            and list(self) == list(other)
            and all(np.array_equal(a, other[n], a.dtype.kind == "f") for n, a in self.items())
        )

    def to_frame(self) -> pd.DataFrame:
        """A new frame, indexed by the first column."""
        import pandas as pd

        return pd.DataFrame(dict(self)).set_index(next(iter(self)))
