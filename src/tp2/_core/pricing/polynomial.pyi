from tp2._frozen import Floats

MOST_DIMENSIONS: int

def fit(
    points: Floats, values: Floats, curved: bool, threads: int, prior: float = 0
) -> tuple[Floats, Floats]: ...
def evaluate(fitted: Floats, queries: Floats, estimates: Floats, threads: int) -> None: ...
