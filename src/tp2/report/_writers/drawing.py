"""A chart as inline SVG.

Only marks, ticks and labels are drawn here. The page sets titles and keys as HTML, which wraps
on a narrow screen. It also enlarges the SVG's text there, so the margins leave room for that.
"""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from tp2._frozen import Floats
from tp2.report._formats import format_for, printable
from tp2.report._writers import colours
from tp2.report._writers.canvas import LETTER, LINE, WIDTH, Canvas, Scale, isolated, scale_for
from tp2.report.charts import ERRORS_DRAWN, Bars, Fan, Lines, Series, Waterfall
from tp2.report.document import Chart, Number

_PLOT_HEIGHT = 250
_LABEL_LETTERS = 24
_MOST_FLAT_BARS = 40


@dataclass(frozen=True)
class Drawing:
    """The SVG, its margins as shares, the words above and below, and its (name, shape, colour)s."""

    svg: str
    margins: tuple[float, float]
    above: str
    below: str
    key: list[tuple[str, str, str]] = field(default_factory=list)
    has_errors: bool = False


def draw(chart: Chart, name: str) -> Drawing:
    """Draw `chart`. `name` keeps its ids apart from those of the page's other charts."""
    with isolated(name):
        if isinstance(chart, Lines):
            return _lines(chart)
        if isinstance(chart, Bars):
            return _bars(chart)
        if isinstance(chart, Waterfall):
            return _waterfall(chart)
    raise TypeError(f"a {type(chart).__name__} cannot be drawn")


def _array(values: object) -> Floats:
    return np.array(values, dtype=np.float64)


def _reach(series: Series) -> Floats:
    """How far each value's error bar goes either way."""
    if series.errors is None:
        return np.zeros_like(_array(series.values))
    return ERRORS_DRAWN * np.nan_to_num(_array(series.errors))


def _value_scale(chart: Chart, values: Sequence[ArrayLike], ticks: int) -> Scale:
    reference = [] if chart.reference is None else [chart.reference]
    return scale_for([*values, reference], chart.format, ticks)


def _upright_canvas(chart: Chart, x: tuple[float, float], y: Scale) -> Canvas:
    left = 12 + LETTER * max(map(len, y.labels))
    canvas = Canvas(x, y.limits, _PLOT_HEIGHT, left=max(left, 40), right=30)
    canvas.segments([[(x[0], t), (x[1], t)] for t in y.ticks], colours.GRID)
    for tick, label in zip(y.ticks, y.labels, strict=True):
        canvas.text(x[0], tick, label, "right", shift=(-7, 0))
    if y.limits[0] <= 0 <= y.limits[1]:
        canvas.segments([[(x[0], 0), (x[1], 0)]], colours.MUTED)
    if chart.reference is not None:
        canvas.rule([(x[0], chart.reference), (x[1], chart.reference)])
    return canvas


def _mark_foot(canvas: Canvas, at: Sequence[float], labels: Sequence[str], foot: float) -> None:
    for place, label in zip(at, labels, strict=True):
        canvas.text(place, foot, label, "center", shift=(0, -15))


def _lines(chart: Lines) -> Drawing:
    order = np.argsort(_array(chart.x), kind="stable")
    x = _array(chart.x)[order]
    bands = chart.bands if isinstance(chart, Fan) else ()
    edges = [_array(edge) for band in bands for edge in (band.low, band.high)]
    edges += [_array(s.values) + side * _reach(s) for s in chart.series for side in (-1, 1)]
    across = scale_for([x], chart.x_format, 7, tight=True)
    up = _value_scale(chart, edges, 6)
    canvas = _upright_canvas(chart, across.limits, up)
    every = 1 + int(len(across.ticks) * max(map(len, across.labels)) * LETTER / (WIDTH - 140))
    _mark_foot(canvas, across.ticks[::every], across.labels[::every], up.limits[0])
    key = []
    for index, band in enumerate(bands):
        colour = colours.band_colour(index, len(bands))
        canvas.shade(x, _array(band.low)[order], _array(band.high)[order], colour)
        key.append((band.name, "block", colour))
    for index, series in enumerate(chart.series):
        colour = colours.series_colour(index)
        y, reach = _array(series.values)[order], _reach(series)[order]
        if len(x) > 25 and series.style != "points" and reach.any():
            canvas.shade(x, y - reach, y + reach, colour, opacity=0.18)
        else:
            canvas.whiskers(x, y, reach, colour, flat=False)
        canvas.line(x, y, colour, series.style)
        key.append((series.name, series.style, colour))
    has_errors = any(_reach(series).any() for series in chart.series)
    return Drawing(canvas.svg(), canvas.margins, chart.y_label, chart.x_label, key, has_errors)


def _flat_canvas(
    chart: Chart, labels: Sequence[str], scale: Scale, bars_a_row: int, figures: Sequence[str]
) -> Canvas:
    """A row for each label, from the top down, with any `figures` in a column on the right."""
    wrapped = [textwrap.wrap(printable(text), _LABEL_LETTERS) for text in labels]
    wrapped = [lines if len(lines) <= 3 else [*lines[:2], lines[2] + "…"] for lines in wrapped]
    row = max(LINE * max(map(len, wrapped), default=1) + 10, 12 * bars_a_row + 14, 30)
    longest = max((len(line) for lines in wrapped for line in lines), default=0)
    left = 16 + 0.9 * LETTER * longest + (LETTER if longest < 15 else 0)
    right = max(14 + LETTER * max(map(len, figures), default=0), 34)
    rows = max(len(labels), 1)
    foot, head = rows - 0.5, -0.5
    canvas = Canvas(scale.limits, (foot, head), row * rows, left=max(left, 34), right=right)
    canvas.segments([[(t, foot), (t, head)] for t in scale.ticks], colours.GRID)
    canvas.segments([[(0, foot), (0, head)]], colours.MUTED)
    if chart.reference is not None:
        canvas.rule([(chart.reference, foot), (chart.reference, head)])
    room = (WIDTH - left - right) / max(len(scale.ticks) - 1, 1)
    every = 1 + int((LETTER * max(map(len, scale.labels)) + 4) / max(room, LETTER))
    first = scale.ticks.index(0) % every
    _mark_foot(canvas, scale.ticks[first::every], scale.labels[first::every], foot)
    for index, lines in enumerate(wrapped):
        for number, line in enumerate(lines):
            lift = LINE * ((len(lines) - 1) / 2 - number)
            canvas.text(scale.limits[0], index, line, "right", (-10, lift), colours.INK)
    for index, figure in enumerate(figures):
        canvas.text(scale.limits[1], index, figure, "right", (right - 2, 0), colours.INK)
    return canvas


def _bars(chart: Bars) -> Drawing:
    labels, count = list(chart.labels), len(chart.series)
    values = _array([s.values for s in chart.series]).reshape(count, len(labels))
    starts = np.zeros_like(values)
    if chart.stacked:
        known = np.nan_to_num(values)
        above, below = np.maximum(known, 0).cumsum(axis=0), np.minimum(known, 0).cumsum(axis=0)
        starts = np.where(known >= 0, above, below) - known
    ends = starts + values
    edges = [
        end + side * _reach(s)
        for end, s in zip(ends, chart.series, strict=True)
        for side in (-1, 1)
    ]
    places = np.arange(len(labels), dtype=np.float64)
    abreast = 1 if chart.stacked else max(count, 1)
    longest = max(map(len, labels), default=0)
    numbered = all(label.replace(".", "").lstrip("-").isdigit() for label in labels)
    crowded = len(labels) * (longest + 1) * LETTER > WIDTH - 100
    flat = crowded and not numbered and len(labels) <= _MOST_FLAT_BARS
    scale = _value_scale(chart, [*edges, [0.0]], 5 if flat else 6)
    if flat:
        spec = chart.format or format_for(values.ravel())
        figures = [str(Number(value, spec)) for value in values[0]] if count == 1 else []
        canvas = _flat_canvas(chart, labels, scale, abreast, figures)
    else:
        canvas = _upright_canvas(chart, (-0.6, max(len(labels), 1) - 0.4), scale)
        every = 1 + int(len(labels) * (min(longest, 12) + 1) * LETTER / (WIDTH - 100))
        shown = [printable(s if len(s) <= 12 or not crowded else s[:11] + "…") for s in labels]
        _mark_foot(canvas, list(places[::every]), shown[::every], scale.limits[0])
    thickness = (0.62 if abreast == 1 else 0.76) / abreast
    key = []
    for index, series in enumerate(chart.series):
        colour = colours.series_colour(index)
        middles = places + (0 if chart.stacked else thickness * (index - (count - 1) / 2))
        canvas.bars(middles, starts[index], ends[index], thickness, [colour], flat=flat)
        canvas.whiskers(middles, ends[index], _reach(series), colours.INK, flat=flat)
        key.append((series.name, "block", colour))
    has_errors = any(_reach(series).any() for series in chart.series)
    titles = (chart.x_label, chart.y_label) if flat else (chart.y_label, chart.x_label)
    return Drawing(canvas.svg(), canvas.margins, *titles, key, has_errors)


def _waterfall(chart: Waterfall) -> Drawing:
    steps = chart.steps
    starts, ends = _array(chart.spans()).reshape(-1, 2).T
    reach = _reach(Series("", ends, [step.error for step in steps]))
    scale = _value_scale(chart, [ends - reach, ends + reach, [0.0]], 4)
    spec = (chart.format or format_for(step.value for step in steps)).lstrip("+")
    figures = [str(Number(step.value, spec if step.total else "+" + spec)) for step in steps]
    canvas = _flat_canvas(chart, [step.label for step in steps], scale, 1, figures)
    places = np.arange(len(steps), dtype=np.float64)
    kinds = [colours.step_kind(step) for step in steps]
    joins = [[(end, row), (end, row + 1)] for row, end in enumerate(ends[:-1])]
    canvas.segments(joins, colours.MUTED, width=0.7)
    canvas.bars(places, starts, ends, 0.6, [colour for _, colour in kinds], flat=True)
    canvas.whiskers(places, ends, reach, colours.INK, flat=True)
    key = [(name, "block", colour) for name, colour in dict.fromkeys(kinds)]
    return Drawing(
        canvas.svg(), canvas.margins, chart.x_label, chart.y_label, key, bool(reach.any())
    )
