from typing import Any

from tp2._frozen import Floats, Integers

MOST_CONTRACTS: int

class Simulator:
    def __init__(
        self,
        outlook: Floats,
        outgo: Floats,
        strategies: list[dict[str, Any]],
        settings: dict[str, Any],
        threads: int,
    ) -> None: ...
    def run(
        self,
        series: tuple[Floats, Floats, Floats | None, Floats],
        curves: tuple[tuple[int, Floats, Floats, float, Floats], ...],
        outcome: Integers,
        capital: Floats,
        results: tuple[Floats, Floats, Floats],
        offset: int,
        details: tuple[Floats, Floats],
        detail_offset: int,
    ) -> None: ...
