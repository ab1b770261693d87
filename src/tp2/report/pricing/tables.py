"""What the sections on a price share: money, tables with errors, and words on the run."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from tp2 import __version__
from tp2.analyses._runs import Runs
from tp2.errors import ResultWarning
from tp2.pricing import Pricer
from tp2.pricing.backtest import HedgeTest
from tp2.pricing.controls import Controls
from tp2.report.charts import Series
from tp2.report.document import Caution, Document, Number, Paragraph, Section, Table
from tp2.report.pricing.price import _BIASED

if TYPE_CHECKING:
    import pandas as pd

# A figure below this share of the price is the rounding of the arithmetic.
ROUNDING = 1e-9
WHOSE = {"holder": "Holder's", "none": "Uncharged", "payer": "Payer's"}


@dataclass(frozen=True)
class Money:
    """How amounts are shown: a number format without a sign, and the unit's name."""

    format: str
    unit: str = ""

    @classmethod
    def beside(cls, size: float, unit: str = "") -> Money:
        """Money in which `size` has six figures or more."""
        return cls(f",.{max(0, 5 - math.floor(math.log10(abs(size) or 1)))}f", unit)

    @classmethod
    def of(cls, pricer: Pricer) -> Money:
        """The money of a pricer's fund."""
        return cls.beside(pricer.deterministic_value(), pricer.fund.unit)

    @property
    def signed(self) -> str:
        return f"+{self.format}"

    def words(self, amount: float) -> str:
        """An amount in a sentence."""
        return self.label(Number(amount, self.format).value_text)

    def label(self, text: str) -> str:
        """`text`, followed by the unit."""
        return f"{text} ({self.unit})" if self.unit else text

    @property
    def note(self) -> str:
        return f"Amounts are in {self.unit}. " if self.unit else ""


def table_of(
    frame: pd.DataFrame,
    labels: Mapping[str, Sequence[Any]],
    columns: Mapping[str, tuple[str, str]],
    **options: Any,
) -> Table:
    """Columns of labels, then each `heading: (column, format)` with the frame's errors for it."""
    cells: dict[str, Any] = dict(labels)
    errors = {}
    for heading, (column, _) in columns.items():
        cells[heading] = frame[column].tolist()
        if f"{column}_error" in frame:
            errors[heading] = f"{heading} error"
            # A figure that has no noise needs no "± 0".
            cells[errors[heading]] = [error or None for error in frame[f"{column}_error"].tolist()]
    formats = {heading: spec for heading, (_, spec) in columns.items()}
    return Table(cells, formats, errors=errors, **options)


def series_of(frame: pd.DataFrame, name: str, column: str) -> Series:
    """A column with its errors, for a chart."""
    return Series(name, frame[column], frame.get(f"{column}_error"))


def figure(frame: pd.DataFrame, row: str, column: str) -> float:
    """One cell."""
    return float(frame[column].loc[row])


def hedge_test_data(test: HedgeTest) -> dict[str, Any]:
    """The hedge test, for JSON."""
    names = ("price", "price_error", "paths", "largest_gap", "strategies", "yearly", "surplus")
    return {name: getattr(test, name) for name in names}


def sizes_in_words(controls: Controls) -> str:
    """How large a run is."""
    nearest = "" if controls.method == "regression" else f", {controls.neighbours:,} neighbours"
    return (
        f"{controls.scrambles} scramble{'s' * (controls.scrambles > 1)} of {controls.primary:,} "
        f"primary paths{nearest} and {controls.secondary:,} secondary points"
    )


def errors_in_words(controls: Controls) -> str:
    """What the errors mean, or that there are none."""
    if controls.scrambles == 1:
        return (
            "Errors are absent: one scramble cannot measure them, and small differences may be "
            "noise. Ask for more scrambles to see them."
        )
    return (
        "A figure after ± is one standard error of the simulation. Runs that are compared share "
        "their random numbers, so the error of a difference is that of the difference itself."
    )


@contextmanager
def doubts_heard() -> Iterator[list[str]]:
    """Gives a list that, at the end, holds each distinct `ResultWarning` raised inside."""
    doubts: list[str] = []
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always", ResultWarning)
        yield doubts
    doubts += dict.fromkeys(str(w.message) for w in heard if w.category is ResultWarning)
    for other in (w for w in heard if w.category is not ResultWarning):
        warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)


def analysis_document(
    name: str, section: Section, found: object, pricer: Pricer, doubts: Sequence[str]
) -> Document:
    """What `tp2 analyse` shows: one analysis, and the run that it rests on."""
    controls = Runs.of(pricer).pricer.controls
    doubts = [*doubts, *filter(None, [_BIASED.get(controls.method)])]
    run = (
        f"Method {controls.method}, {controls.rule} rule, leftover risk {controls.leftover_risk}: "
        f"{sizes_in_words(controls)}, seed {controls.seed}. {errors_in_words(controls)}"
    )
    data = {"analysis": name, "name": pricer.fund.name, "unit": pricer.fund.unit, "result": found}
    data |= {"warnings": doubts, "controls": asdict(controls), "version": __version__}
    return Document(
        pricer.fund.name or "An analysis of the fund's price",
        [section, Section("The run", [*map(Caution, doubts), Paragraph(run)])],
        data=data | {"fingerprint": pricer.fingerprint()},
    )
