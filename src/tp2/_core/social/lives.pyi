import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Floats, Integers

def draw_lives(
    tables: Floats,
    hazards: Floats,
    retires: Integers,
    scale: Floats,
    rules: tuple[float, float, float],
    rows: Integers,
    lives: Integers,
    wed: Floats,
    sizes: Floats,
    factors: Floats,
    seeds: NDArray[np.uint64],
    threads: int,
) -> Floats: ...
