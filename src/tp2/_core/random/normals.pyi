import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Floats

def quantiles(digits: NDArray[np.uint32]) -> Floats: ...
def draw(generator: np.random.Generator, shape: tuple[int, ...]) -> Floats: ...
