from tp2._frozen import Floats, Integers

def trace(
    runs: Integers,
    first_run: Integers,
    group_of: Integers,
    rates: Floats,
    growth: Floats,
    amounts: Floats,
    values: Floats,
    worth: Floats,
    basis: Floats,
    wanted: Integers,
    threads: int,
) -> Floats: ...
