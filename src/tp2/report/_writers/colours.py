"""The colours of charts, chosen to stay apart for colour-blind readers."""

from __future__ import annotations

from tp2.report.charts import Step

INK = "#1d2733"
MUTED = "#5a6675"
GRID = "#e2e6eb"
HEADING = "#1f4e79"
TOTAL = "#3673ab"
RISE = "#d9822b"
FALL = "#2a9d8f"
_SERIES = (TOTAL, RISE, FALL, "#a23b72", "#8fbfe6", "#7a7f87", "#b59b1c", "#5b3f99", "#8c4a2f")


def series_colour(index: int) -> str:
    return _SERIES[index % len(_SERIES)]


def band_colour(index: int, count: int) -> str:
    """A blue that deepens from a fan's widest band to its narrowest."""
    depth = 0.16 + 0.34 * index / max(count - 1, 1.5)
    return "#" + "".join(f"{round(255 - depth * (255 - full)):02x}" for full in (47, 116, 181))


def step_kind(step: Step) -> tuple[str, str]:
    """What a waterfall's key calls the step, and its colour."""
    if step.total:
        return "Total", TOTAL
    return ("Adds", RISE) if step.value >= 0 else ("Takes away", FALL)
