import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Floats, Integers

def check_rows(tables: Floats, rows: Integers) -> None: ...

class Sweep:
    mean: Floats
    past: Floats
    def __init__(
        self,
        tables: Floats,
        rules: tuple[float, float, float],
        totals: Integers,
        weights: Floats,
        wanted: NDArray[np.uint8],
    ) -> None: ...
    def same(self) -> Floats: ...
    def add_lives(
        self,
        rows: Integers,
        wed: Floats,
        sizes: Floats,
        squares: Floats,
        first_step: int,
        paths: Floats,
    ) -> None: ...
    def add_intake(self, first_step: int, paths: Floats, variances: Floats) -> None: ...

def count_awards(
    tables: Floats,
    rules: tuple[float, float, float],
    rows: Integers,
    wed: Floats,
    middle: int,
    reach: int,
) -> tuple[Floats, Floats]: ...
