from tp2._frozen import Floats, Integers

def look_ahead(
    layout: object,
    year: int,
    records: Floats,
    first: int,
    shocks: Floats,
    next_features: Floats,
    next_values: Floats,
    threads: int,
) -> None: ...
def scratch_size(layout: object, assets: int, nodes: int, points: int) -> int: ...
def roll_back(
    layout: object,
    years: range,
    nodes: int,
    records: Floats,
    record_at: Integers,
    shocks: Floats,
    weights: Floats,
    assets: Floats,
    *,
    rule: int,
    matched: bool,
    leftover_sign: float,
    market: Floats | None,
    curved: bool,
    prior: float,
    pool: int,
    fitted: Floats,
    today: Floats,
    figures: Floats,
    threads: int,
) -> None: ...
