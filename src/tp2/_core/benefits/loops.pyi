import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Floats, Integers

def pack(
    moves: Integers,
    rates: list[Floats | None],
    shares: Floats,
    alive: Floats,
    shocked: NDArray[np.uint8],
    life_of: Integers,
    spans: Integers,
) -> tuple[Integers, Floats, Floats]: ...
def forward(runs: Integers, rates: Floats, growth: Floats, amounts: Floats) -> Floats: ...
def backward(
    runs: Integers,
    rates: Floats,
    growth: Floats,
    worth: Floats,
    values: Floats,
    amounts: Floats | None,
) -> Floats: ...
def by_life(values: Floats, life_of: Integers) -> Floats: ...
