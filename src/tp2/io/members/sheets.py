"""One table of a member file as arrays."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Integers
from tp2.errors import Faults
from tp2.io.grid import Grid
from tp2.io.grid.limits import FAULTS_SHOWN
from tp2.io.members.cells import Mask
from tp2.io.said import Said
from tp2.members.members import Origin


@dataclass(frozen=True, eq=False)
class Sheet:
    """Columns by tp2's names, with the grid row of each entry and whether it has a fault.

    Attributes:
        said: What the file says of each amount, and of service.
        settled: The columns that are known to be in years, or yearly, whatever the file says.
        currencies: The currencies that each amount's cells show.
        across: What a grid's columns are; "" for a list.
        sparse: Whether an entry with no count holds nobody, and is not a row of members.
    """

    grid: Grid
    origin: Origin
    columns: dict[str, NDArray[Any]]
    rows: Integers
    bad: Mask
    said: dict[str, Said] = field(default_factory=dict)
    settled: Collection[str] = ()
    currencies: dict[str, frozenset[str]] = field(default_factory=dict)
    across: str = ""
    sparse: bool = False

    def place(self, position: int, name: str) -> str:
        """Where an entry's value of a column is."""
        row = self.grid.place(int(self.rows[position]))
        if self.across:
            return f"{row}, column of {self.across} {self.columns[self.across][position]:g}"
        return f"{row}, {self.origin.column(name)}"

    def blame(self, bad: Mask, name: str, cause: str, faults: Faults) -> None:
        """Add a fault for each of these entries that has none yet."""
        found = np.flatnonzero(bad & ~self.bad)
        for position in found[:FAULTS_SHOWN].tolist():
            faults.add(self.place(position, name), cause)
        if len(found) > FAULTS_SHOWN:
            faults.add(self.origin.place, f"{len(found) - FAULTS_SHOWN:,} more rows: {cause}")
        self.bad[found] = True
