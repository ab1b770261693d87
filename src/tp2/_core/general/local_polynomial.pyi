from tp2._frozen import Floats

class LocalPolynomial:
    def __init__(
        self,
        points: Floats,
        values: Floats,
        scale: Floats,
        degree: int,
        neighbours: int,
        piecewise: bool,
        threads: int,
    ) -> None: ...

def estimate(
    fits: list[LocalPolynomial], queries: Floats, estimates: Floats, threads: int
) -> None: ...
