from tp2._frozen import Floats

EXPECTED: int
HEDGED: int
PUBLISHED: int
PRICE: int
LEFTOVER: int
SHARPE: int
RISK_FREE: int
HEDGE: int

def price_nodes(
    *,
    paid: Floats,
    estimate: Floats | None,
    proxy: Floats | None,
    ladder: Floats | None,
    returns: Floats,
    scale: Floats,
    weights: Floats,
    growth: Floats,
    rule: int,
    correction: float,
    leftover_sign: float,
    market: Floats | None,
    threads: int,
) -> Floats: ...
