from tp2._frozen import Floats, Integers

TILE: int
FIELDS: dict[str, int]

def sizes(layout: object) -> tuple[Integers, Integers, int]: ...
def walk(
    layout: object,
    common: Floats,
    own: Floats,
    tilt: Floats,
    tilted: float,
    recorded: Integers,
    record_at: Integers,
    state_at: Integers,
    records: Floats,
    states: Floats | None,
    payments: Floats,
    tiles: range,
    threads: int,
) -> None: ...
def branch(
    layout: object,
    year: int,
    states: Floats,
    first: int,
    shocks: Floats,
    picked: Integers,
    coordinates: Floats,
    next_coordinates: Floats,
    paid_next: Floats,
    next_proxy: Floats | None,
    threads: int,
) -> None: ...
