"""The report of an asset-liability simulation."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from tp2 import __version__
from tp2.alm import Estimate, Simulation
from tp2.alm.results import Distribution, StrategyResult, Yearly
from tp2.members import CashFlowFund, Fund
from tp2.report._scheme import scheme_blocks, scheme_data
from tp2.report._shared import made_by
from tp2.report.alm.inputs import assumptions, in_words, model_data
from tp2.report.charts import Band, Fan, Lines, Series
from tp2.report.document import (
    Block,
    Caution,
    Document,
    Fact,
    Facts,
    Number,
    Paragraph,
    Section,
    Table,
)

FORMAT_VERSION = 1
_Figure = Callable[[StrategyResult], Estimate | None]


def alm_document(
    simulation: Simulation, command: str = "", fund: Fund | CashFlowFund | None = None
) -> Document:
    """The strategies side by side, their fans, and what they assume of the `fund` that owes."""
    report, owed, study = _Report(simulation), simulation.liabilities, simulation.study
    assumed, data = assumptions(study, report.money), _data(simulation)
    if isinstance(fund, Fund):
        assumed += scheme_blocks(fund, "on_time")
        data["scheme"] = scheme_data(fund, "on_time")
    return Document(
        f"Assets and liabilities: {owed.name}" if owed.name else "Assets and liabilities",
        [
            Section("Strategies", report.strategies()),
            Section("Through time", report.through_time()),
            Section("Fans", report.fans(), detail=True),
            Section("Assumptions", assumed + made_by(command)),
            Section("Year by year", report.every_year(), detail=True),
        ],
        f"{simulation.paths:,} paths of {_years(simulation.years)}"
        + (f"; amounts in {owed.unit}" if owed.unit else ""),
        data,
    )


def _years(count: int) -> str:
    return f"{count} year{'s' * (count != 1)}"


def _number(estimate: Estimate | None, spec: str | None = None) -> Number:
    if estimate is None or math.isnan(estimate.value):
        return Number(None, spec)
    # A figure that is the same on every path differs from path to path by rounding alone.
    certain = estimate.standard_error < 1e-10 * abs(estimate.value)
    return Number(estimate.value, spec, 0.0 if certain else estimate.standard_error)


def _data(simulation: Simulation) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, Distribution):
            levels = {f"{level:g}": plain(yearly) for level, yearly in value.quantiles.items()}
            return {"mean": plain(value.mean), "quantiles": levels}
        return _number(value) if isinstance(value, Estimate) else value

    def figures(result: object, *left_out: str) -> dict[str, Any]:
        return {k: plain(v) for k, v in vars(result).items() if k[0] != "_" and k not in left_out}

    study, (first, *others) = simulation.study, simulation.strategies
    settings = ("seed", "valuation", "technical_rate", "technical_inflation", "cash_rate")
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "name": simulation.liabilities.name,
        "unit": simulation.liabilities.unit,
        **{name: getattr(study, name) for name in (*settings, "solvency", "solvent")},
        "economy": model_data(study),
        **figures(simulation, "study", "economy", "liabilities", "strategies"),
        "strategies": [
            {"name": name, "description": in_words(result.strategy)}
            | figures(result, "strategy", "paths")
            for name, result in simulation.strategies.items()
        ],
        "differences": [
            {"name": name, "baseline": first} | figures(simulation.difference(name, first))
            for name in others
        ],
    }


class _Report:
    def __init__(self, simulation: Simulation) -> None:
        self.simulation, self.results = simulation, simulation.strategies
        self.years = range(simulation.years + 1)
        size = max(abs(simulation.assets), abs(simulation.liability), 1e-6)
        self.money = f",.{max(0, 3 - math.floor(math.log10(size)))}f"
        unit = simulation.liabilities.unit
        self.real = f"{unit}, today's prices" if unit else "today's prices"
        self.solvency = f"{100 * simulation.study.solvency:g}%"
        self.worst = f"{100 * (1 - simulation.study.solvency):.6g}%"
        levels = next(iter(self.results.values())).funding_level.mean.values
        self.has_funding = bool(np.isfinite(levels).any())
        self.undefined = "; n/a is a funding level when nothing is owed" * bool(
            np.isnan(levels).any()
        )

    def _table(self, columns: dict[str, tuple[_Figure, str]], **words: Any) -> Table:
        cells = {
            heading: [_number(figure(result), spec) for result in self.results.values()]
            for heading, (figure, spec) in columns.items()
        }
        return Table({"Strategy": list(self.results), **cells}, **words)

    def _lead(self) -> str:
        chances = {name: result.deficit_at[-1].value for name, result in self.results.items()}
        best, worst = min(chances, key=chances.__getitem__), max(chances, key=chances.__getitem__)
        text = f"The chance of a deficit after {_years(self.simulation.years)} "
        if best == worst:
            return f"{text}is {chances[best]:.1%}{' under every strategy' * (len(chances) > 1)}."
        return (
            f"{text}runs from {chances[best]:.1%} under “{best}” to {chances[worst]:.1%} "
            f"under “{worst}”."
        )

    def strategies(self) -> list[Block]:
        simulation, money, study = self.simulation, self.money, self.simulation.study
        owed = simulation.liability
        today = [Fact("Assets today", simulation.assets, money)]
        today += [Fact("Due today", simulation.due_today, money)] * bool(simulation.due_today)
        today += [Fact("Liability after it" if simulation.due_today else "Liability", owed, money)]
        if owed > 0:
            today += [
                Fact("Funding level", (simulation.assets - simulation.due_today) / owed, ".1%")
            ]
        columns: dict[str, tuple[_Figure, str]] = {
            "Median funding": (lambda r: r.funding_level.median[-1], ".1%"),
            "Deficit then": (lambda r: r.deficit_at[-1], ".1%"),
            "Deficit ever": (lambda r: r.deficit_by[-1], ".1%"),
            "Expected shortfall": (lambda r: r.real_expected_shortfall[-1], money),
        }
        note = (
            f"± is one standard error{self.undefined}. Expected shortfall is the mean deficit on "
            f"the worst {self.worst} of paths, in today's prices; it is negative if even they "
            "have a surplus."
        )
        if study.capital:
            columns["Capital"] = (lambda r: r.capital, money)
            when = "then" if study.solvent == "horizon" else "at any year's end"
            note += (
                f" Capital is the assets today for a {self.solvency} chance of no deficit {when}."
            )
        risks: dict[str, tuple[_Figure, str]] = {
            "Mean surplus": (lambda r: r.real_surplus.mean[-1], money),
            "Ever borrows": (lambda r: r.borrowed_by[-1], ".1%"),
            "Trading costs": (lambda r: r.costs, f",.{int(money[2:-1]) + 1}f"),
            "Duration today": (lambda r: r.duration[0], ".1f"),
        }
        duration = simulation.liability_duration[0].value
        return [
            Paragraph(self._lead(), lead=True),
            *(Caution(note) for note in simulation.notes if note not in simulation.economy.notes),
            Facts(today, headline=True),
            self._table(columns, title=f"After {_years(simulation.years)}", note=note),
            self._table(
                risks,
                title=f"Surplus, borrowing and costs ({self.real})",
                note="Duration counts bonds and swaps."
                + f" The liability's is {duration:.1f}." * (owed > 0),
            ),
            *self._differences(),
        ]

    def _differences(self) -> list[Block]:
        first, *others = self.results
        if not others:
            return []
        gaps, money = [self.simulation.difference(name, first) for name in others], f"+{self.money}"
        columns: dict[str, list[Any]] = {
            "Strategy": others,
            "Mean funding": [_number(gap.funding_level, "+.1%") for gap in gaps],
            "Mean surplus": [_number(gap.real_surplus, money) for gap in gaps],
            "Deficit then": [_number(gap.deficit, "+.1%") for gap in gaps],
            "Expected shortfall": [_number(gap.real_expected_shortfall, money) for gap in gaps],
        }
        note = "Each is the strategy's figure less the baseline's. The errors pair the same paths."
        return [Table(columns, title=f"Against “{first}”", note=note)]

    def _lines(self, title: str, of: Callable[[StrategyResult], Yearly], **words: Any) -> Lines:
        series = [
            Series(name, of(r).values, of(r).standard_errors) for name, r in self.results.items()
        ]
        return Lines(title, self.years, series, x_label="Years from today", **words)

    def through_time(self) -> list[Block]:
        last = self.simulation.years
        shown = sorted({1, *(max(round(last * part), 1) for part in (0.25, 0.5, 1))})

        def table(of: Callable[[StrategyResult], Yearly], spec: str, title: str) -> Table:
            cells = {
                f"Year {year}": [_number(of(r)[year], spec) for r in self.results.values()]
                for year in shown
            }
            return Table({"Strategy": list(self.results), **cells}, title=title)

        blocks: list[Block] = []
        if self.has_funding:
            lowest = self.simulation.study.quantiles[0]
            blocks.append(table(lambda r: r.funding_level.median, ".1%", "Median funding level"))
            if lowest < 0.5:
                title = f"Funding level that {100 * lowest:g}% of paths fall below"
                blocks.append(table(lambda r: r.funding_level.quantiles[lowest], ".1%", title))
        return [
            *blocks,
            table(lambda r: r.deficit_at, ".1%", "Chance of a deficit"),
            self._lines("Chance of a deficit at each date", lambda r: r.deficit_at, format=".0%"),
            self._lines(
                f"Mean deficit on the worst {self.worst} of paths",
                lambda r: r.real_expected_shortfall,
                y_label=self.real,
                format=self.money,
                reference=0,
            ),
        ]

    def _fan(self, title: str, spread: Distribution, **words: Any) -> Fan:
        levels = spread.quantiles
        below, above = (
            [q for q in levels if q < 0.5],
            [q for q in reversed(list(levels)) if q > 0.5],
        )
        bands = [
            Band(f"{100 * low:g}% to {100 * high:g}%", levels[low].values, levels[high].values)
            for low, high in zip(below or [0.5], above or [0.5], strict=False)
            if low < high
        ]
        median = [Series("Median", spread.median.values)]
        return Fan(title, self.years, median, bands, x_label="Years from today", **words)

    def fans(self) -> list[Block]:
        blocks: list[Block] = [Paragraph("Each chart has its own scale.")]
        for name, result in self.results.items() if self.has_funding else ():
            title = f"{name}: funding level"
            blocks.append(self._fan(title, result.funding_level, format=".0%", reference=1))
        for name, result in self.results.items():
            words = {"y_label": self.real, "format": self.money, "reference": 0}
            blocks.append(self._fan(f"{name}: surplus", result.real_surplus, **words))
        return blocks

    def every_year(self) -> list[Block]:
        blocks: list[Block] = []
        for name, result in self.results.items():
            risks = {
                "Deficit then": (result.deficit_at, ".1%"),
                "Deficit by then": (result.deficit_by, ".1%"),
                "Borrowed by then": (result.borrowed_by, ".1%"),
                "Expected shortfall": (result.real_expected_shortfall, self.money),
                "Asset duration": (result.duration, ".1f"),
                "Liability duration": (self.simulation.liability_duration, ".1f"),
            }
            tables = {"risks": risks}
            for words, spread, spec in (
                ("funding level", result.funding_level, ".1%"),
                ("surplus in today's prices", result.real_surplus, self.money),
                ("surplus in the money of the day", result.surplus, self.money),
            ):
                levels = {f"{100 * q:g}%": (yearly, spec) for q, yearly in spread.quantiles.items()}
                tables[words] = {"Mean": (spread.mean, spec), **levels}
            for words, columns in tables.items():
                cells = {
                    heading: [_number(yearly[year], spec) for year in self.years]
                    for heading, (yearly, spec) in columns.items()
                }
                blocks.append(Table({"Year": self.years, **cells}, title=f"{name}: {words}"))
        return blocks
