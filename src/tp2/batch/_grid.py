"""A grid of settings: from the command line's words, and into its points."""

from __future__ import annotations

import itertools
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from tp2.batch.outcomes import Outcome
from tp2.errors import Faults

MOST_RUNS = 100_000
_NOT_PRICED = {
    "funding": "; run `tp2 funding` with --set for each value",
    "social": "; run `tp2 social` with --set for each value",
    "alm": "; run `tp2 simulate` with --set for each value",
    "assets": "; run `tp2 analyse capital` or `limits` with --set for each value",
    "name": ": it is only a label",
    "unit": ": it is only a label, and converts nothing",
}
_TOKEN = re.compile(r"""(?<![\w.])(?:"(?:\\.|[^"\\])*"|'[^']*')|.""", re.DOTALL)


def parse_grid(options: Iterable[str]) -> dict[str, list[str]]:
    """Read each "section.key=a,b,c". Commas within brackets or quotes belong to the value."""
    faults, grid = Faults(), {}
    for option in options:
        key, _, text = (part.strip() for part in option.partition("="))
        values, depth = [""], 0
        for token in _TOKEN.findall(text):
            depth += (token in ("[", "{")) - (token in ("]", "}"))
            if token == "," and depth == 0:
                values.append("")
            else:
                values[-1] += token
        values = [value.strip() for value in values]
        if not key or not all(values) or depth:
            faults.add(f"--grid {option}", "must be written as section.key=first,second,...")
        elif any(re.fullmatch(r"[-+]?0\d+", value) for value in values):
            faults.add(f"--grid {option}", "commas part the values: write 1000.5, not 1,000.5")
        elif key in grid:
            faults.add(f"--grid {key}", "is given twice; list all its values at once")
        grid[key] = values
    faults.check()
    return grid


def value_text(value: Any) -> str:
    """`value` as a setting gives it. Text is taken to be so written already."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    return _toml(value) if isinstance(value, bool | list | tuple | Mapping) else str(value)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False)
    return value_text(value)


def grid_points(
    grid: Mapping[str, Iterable[Any]], settings: Sequence[str], cases: int
) -> list[dict[str, str]]:
    """Every combination of the grid's values; one empty point for an empty grid."""
    faults, axes = Faults(), {}
    fixed = {setting.partition("=")[0].strip() for setting in settings}
    for key, given in grid.items():
        listed = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
        axes[key] = (
            [value_text(v) for v in itertools.islice(given, MOST_RUNS + 1)] if listed else []
        )
        if not axes[key]:
            faults.add(f"grid {key}", "must have a list of one value or more")
        if (section := key.partition(".")[0]) in _NOT_PRICED:
            faults.add(f"grid {key}", f"is not used by the price{_NOT_PRICED[section]}")
        if key in fixed:
            faults.add(f"grid {key}", "is also set for every run; give it once")
    if cases * math.prod(map(len, axes.values())) > MOST_RUNS:
        faults.add("batch", f"has more than the limit of {MOST_RUNS:,} runs; split it")
    faults.check()
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def with_idle_keys_doubted(outcomes: list[Outcome]) -> tuple[Outcome, ...]:
    """Warn on each run of a case whose prices turn out not to depend on a key of the grid."""
    idle: dict[str, list[str]] = {}
    for key in outcomes[0].point:
        lines: dict[str, dict[tuple[str, ...], dict[str, float]]] = {}
        for outcome in outcomes:
            if outcome.price is not None:
                others = tuple(value for name, value in outcome.point.items() if name != key)
                line = lines.setdefault(outcome.case, {}).setdefault(others, {})
                line[outcome.point[key]] = outcome.price
        for case, along in lines.items():
            compared = [set(line.values()) for line in along.values() if len(line) > 1]
            if compared and all(len(prices) == 1 for prices in compared):
                idle.setdefault(case, []).append(f"The price is the same for every {key}.")
    return tuple(replace(o, warnings=(*o.warnings, *idle.get(o.case, ()))) for o in outcomes)
