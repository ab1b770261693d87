import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Floats, Integers

def tally(
    status: NDArray[np.int8],
    sex: NDArray[np.int8],
    retirement_age: Floats,
    age: Floats,
    count: Floats,
    amounts: list[Floats],
    people: list[Floats],
    means: list[Floats],
    shape: tuple[int, int, int, int],
) -> tuple[Integers, Floats]: ...
