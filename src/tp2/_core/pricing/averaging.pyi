import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Floats

class Averager:
    def __init__(
        self,
        points: Floats,
        values: Floats,
        used: NDArray[np.intp],
        centre: Floats,
        scale: Floats,
        metric: Floats,
        neighbours: int,
        power: float,
        single: bool,
    ) -> None: ...
    @property
    def single(self) -> bool: ...
    def estimate(self, queries: Floats, estimates: Floats, threads: int) -> None: ...
