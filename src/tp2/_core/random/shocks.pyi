import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Floats

def stream_keys(seed: int, purpose: int, steps: range, scrambles: range) -> NDArray[np.uint64]: ...
def normals(points: NDArray[np.uint32], keys: NDArray[np.uint64], threads: int) -> Floats: ...
def matched_normals(
    points: NDArray[np.uint32],
    keys: NDArray[np.uint64],
    count: int,
    stretch: Floats,
    bent: int,
    turn: Floats,
    threads: int,
) -> tuple[Floats, Floats]: ...
