"""The few marks that charts are made of, on matplotlib without pyplot.

Margins are given and ticks are plain text, because matplotlib's own layout and tick objects
would be most of the cost of a chart.
"""

from __future__ import annotations

import io
import math
import re
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike

from tp2._frozen import Floats
from tp2.report._formats import number_text
from tp2.report._writers import colours

WIDTH = 680
LETTER = 11.0  # the width of a digit, and the height of a line, in a narrow screen's larger type
LINE = 18.0
_TYPE_SIZE = 12.0
_HEAD, _FOOT = 12, 28
_MULTIPLES = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"))
_settings_lock = threading.Lock()

Points = Sequence[tuple[float, float]]


@contextmanager
def isolated(salt: str) -> Iterator[None]:
    """Draw under matplotlib's defaults, whatever the user's own, and put theirs back after."""
    settings: Any = {k: v for k, v in dict.items(mpl.rcParamsDefault) if k != "backend"}
    settings |= {"svg.fonttype": "none", "svg.hashsalt": salt, "text.parse_math": False}
    with _settings_lock, mpl.rc_context(settings), warnings.catch_warnings():
        # The browser sets the text, in its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


@dataclass(frozen=True)
class Scale:
    """An axis: its ends, and its round numbers with their labels."""

    limits: tuple[float, float]
    ticks: list[float]
    labels: list[str]


def scale_for(
    values: Sequence[ArrayLike], spec: str | None, most: int, *, tight: bool = False
) -> Scale:
    """An axis that holds `values`: out to round numbers, or `tight` around them."""
    found = np.concatenate([np.asarray(part, dtype=np.float64).ravel() for part in values])
    found = found[np.isfinite(found)]
    low, high = (float(found.min()), float(found.max())) if found.size else (0.0, 1.0)
    if max(abs(low), abs(high)) < 1e-200 and (
        low or high
    ):  # too small for the locator to tell from zero
        low, high = -1e-200, 1e-200
    elif high - low <= 1e-9 * max(abs(low), abs(high)):
        low, high = (low - abs(low) / 10, high + abs(high) / 10) if low else (0.0, 1.0)
    whole = tight and bool(np.all(found == np.round(found)))
    locator = MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole)
    ticks = [float(tick) for tick in locator.tick_values(low, high)]
    step = ticks[1] - ticks[0]
    ticks = [0.0 if abs(tick) < 1e-6 * step else tick for tick in ticks]
    if tight:
        margin = (high - low) / 60
        limits = (low - margin, high + margin)
    else:
        # A value just past a round number does not earn a whole further step.
        limits = (
            min(low, ticks[1]) if ticks[1] - low < step / 10 else ticks[0],
            max(high, ticks[-2]) if high - ticks[-2] < step / 10 else ticks[-1],
        )
    ticks = [tick for tick in ticks if limits[0] <= tick <= limits[1]]
    return Scale(limits, ticks, _tick_labels(ticks, step, spec, years=whole))


def _tick_labels(ticks: list[float], step: float, spec: str | None, years: bool) -> list[str]:
    largest = max(map(abs, ticks))
    if spec is not None and spec.endswith("%"):
        unit, suffix = 0.01, "%"
    else:
        unit, suffix = next(((u, s) for u, s in _MULTIPLES if largest >= 10 * u), (1.0, ""))
    digits = max(0, -math.floor(math.log10(step / unit) + 1e-6))
    if largest >= 1e16 or largest < 1e-5:
        return [f"{tick:.6g}" for tick in ticks]
    shape = f"{'' if years and largest < 3000 else ','}.{digits}f"
    return [number_text(t / unit, shape) + suffix if t or suffix == "%" else "0" for t in ticks]


class Canvas:
    """A plot `WIDTH` wide. Marks are placed in the data's units; sizes and shifts are pixels."""

    def __init__(
        self,
        x: tuple[float, float],
        y: tuple[float, float],
        height: float,
        *,
        left: float,
        right: float,
    ) -> None:
        self._height = math.ceil(height + _HEAD + _FOOT)
        self._figure = Figure((WIDTH / 72, self._height / 72), dpi=72, frameon=False)
        box = (
            left / WIDTH,
            _FOOT / self._height,
            1 - (left + right) / WIDTH,
            height / self._height,
        )
        self._axes = self._figure.add_axes(box, xlim=x, ylim=y)
        self._axes.set_axis_off()
        self._marks = 0
        self.margins = (left / WIDTH, right / WIDTH)

    def _layer(self) -> dict[str, Any]:
        """Each mark lies over those drawn before it."""
        self._marks += 1
        return {"zorder": self._marks, "clip_on": False}

    def text(
        self,
        x: float,
        y: float,
        text: str,
        align: Literal["right", "center"],
        shift: tuple[float, float],
        colour: str = colours.MUTED,
    ) -> None:
        moved = self._axes.transData + Affine2D().translate(shift[0], shift[1] - 0.38 * _TYPE_SIZE)
        style = {"size": _TYPE_SIZE, "color": colour, "ha": align, **self._layer()}
        self._axes.text(x, y, text, transform=moved, **style)

    def segments(self, lines: Sequence[Points], colour: str, width: float = 1.0) -> None:
        marks = LineCollection(lines, colors=colour, linewidths=width, **self._layer())
        self._axes.add_collection(marks, autolim=False)

    def rule(self, ends: Points) -> None:
        """A dotted line over everything else."""
        style: dict[str, Any] = {**self._layer(), "zorder": math.inf, "dashes": (2, 3)}
        self._axes.plot(*zip(*ends, strict=True), color=colours.INK, linewidth=1.1, **style)

    def line(self, x: Floats, y: Floats, colour: str, style: str) -> None:
        known = np.pad(np.isfinite(y), 1)
        alone = known[1:-1] & ~known[:-2] & ~known[2:]
        dotted = known[1:-1] if style == "points" or len(x) <= 12 else alone
        if style != "points":
            dashes = (0, (3, 2)) if style == "dashed" else "-"
            self._axes.plot(x, y, color=colour, linewidth=2, linestyle=dashes, **self._layer())
        if dotted.any():
            self._axes.plot(x[dotted], y[dotted], "o", color=colour, ms=4.5, **self._layer())

    def shade(self, x: Floats, low: Floats, high: Floats, colour: str, opacity: float = 1) -> None:
        style = {"facecolor": colour, "linewidth": 0, "alpha": opacity, **self._layer()}
        self._axes.fill_between(x, low, high, **style)

    def bars(
        self,
        middles: Floats,
        starts: Floats,
        ends: Floats,
        thickness: float,
        fills: Sequence[str],
        *,
        flat: bool,
    ) -> None:
        near, far = middles - thickness / 2, middles + thickness / 2
        corners = np.array([(near, starts), (near, ends), (far, ends), (far, starts)])
        shapes = corners.transpose(2, 0, 1)[np.isfinite(ends), :, :: -1 if flat else 1]
        # The outline keeps a bar of almost no length in sight.
        style = {"facecolors": fills, "edgecolors": fills, "linewidths": 0.5, **self._layer()}
        self._axes.add_collection(PolyCollection(list(shapes), **style), autolim=False)

    def whiskers(self, at: Floats, values: Floats, reach: Floats, colour: str, flat: bool) -> None:
        ends = np.array([(at, values - reach), (at, values + reach)]).transpose(2, 0, 1)
        shown = ends[(reach > 0) & np.isfinite(values), :, :: -1 if flat else 1]
        if len(shown):
            self.segments(shown.tolist(), colour, width=1.3)

    def svg(self) -> str:
        """The `<svg>` element alone, with no date and no id that another chart might have."""
        buffer = io.StringIO()
        FigureCanvasSVG(self._figure).print_svg(buffer)  # type: ignore[no-untyped-call]
        body = buffer.getvalue().partition("</metadata>")[2]
        body = re.sub(r"<style.*?</style>", "", body, count=1, flags=re.DOTALL)
        body = re.sub(r'<g id="[^"]*"', "<g", body)
        body = body.replace("<use xlink:href", "<use href")
        body = re.sub(r"\s*\n\s*", " ", body)
        return f'<svg viewBox="0 0 {WIDTH} {self._height}">{body}'
