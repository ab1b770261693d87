from tp2._frozen import Floats, Integers

def describe(
    shared: Floats,
    assets: Floats,
    paths: int,
    ranks: Integers,
    tail_rank: int,
    rounding: float,
    threads: int,
) -> Floats: ...
