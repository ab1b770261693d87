"""The report of a social security valuation."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from tp2.economy import Curve
from tp2.report._shared import made_by, percent
from tp2.report.charts import Band, Fan, Lines, Series
from tp2.report.document import Block, Caution, Document, Fact, Facts, Paragraph, Section, Table
from tp2.report.social.figures import NAMES, SYSTEMS, figures
from tp2.social import Projection, Simulation, Valuation
from tp2.social._unused import left_out

Rows = list[dict[str, Any]]
_RATE, _CHANCE = ".2%", ".1%"
_NINETY_PERCENT = 1.6448536269514722


def social_document(
    valuation: Valuation,
    projection: Projection,
    simulation: Simulation | None = None,
    command: str = "",
    parts: Mapping[str, Any] | None = None,
) -> Document:
    """Premiums, the projection behind them, and what a simulation says of both.

    `parts` are those of the case, so that the report can warn of any that the scheme ignores.
    """
    data, scheme = figures(valuation, projection, simulation), valuation.scheme
    data["warnings"] += left_out(valuation, parts or {})
    sections = [
        Section("Premiums", list(_premiums(valuation, data))),
        Section("Projection", list(_projection(valuation, data))),
    ]
    if simulation is not None:
        sections.append(Section("Simulation", list(_simulation(valuation, data["simulation"]))))
    basis = [Facts(list(scheme_facts(valuation))), *made_by(command)]
    sections.append(Section("Basis", basis, detail=True))
    about = [scheme.name, str(scheme.valuation_year)]
    about.append(f"money in {scheme.unit or 'units'} of today's earnings")
    return Document("Social security valuation", sections, ", ".join(filter(None, about)), data)


def _column(rows: Rows, key: str) -> list[Any]:
    return [row[key] for row in rows]


def _premiums(valuation: Valuation, data: dict[str, Any]) -> Iterator[Block]:
    forever, years = data["general_average"], valuation.reported_years
    safe = percent(1 - valuation.failure)
    if forever["classical"] is None:
        yield Paragraph("No level premium can be found that pays for ever.", lead=True)
    else:
        text = f"A level {forever['classical']:.2%} of salaries pays the expected pensions for ever"
        if forever["stochastic"] is not None:
            text += f"; {forever['stochastic']:.2%} pays them with a chance of {safe}"
        yield Paragraph(f"{text}.", lead=True)
        facts = [
            Fact("General average premium, classical", forever["classical"], _RATE),
            Fact("General average premium, stochastic", forever["stochastic"], _RATE),
        ]
        if forever["chance_of_failure"] is not None and valuation.rate is not None:
            label = f"Chance that {percent(valuation.rate)} falls short for ever"
            facts.append(Fact(label, forever["chance_of_failure"], _CHANCE))
        yield Facts(facts, headline=True)
    yield from map(Caution, data["warnings"])

    rows = {name: data["premiums"][name] for name in SYSTEMS}
    tables = [
        ("classical", "Classical premiums", _RATE, "They balance expected values."),
        (
            "stochastic",
            "Stochastic premiums",
            _RATE,
            f"Each is enough with a chance of {safe}, if the surplus is normal. The average "
            "premium is level from today and leaves no fund; the reserve ratio premium leaves "
            f"{valuation.reserve_ratio:g} years of pensions.",
        ),
    ]
    if valuation.rate is not None:
        title = f"Chance that {percent(valuation.rate)} of salaries falls short"
        tables.append(("chance_of_failure", title, _CHANCE, "In that year, whatever came before."))
    for key, title, spec, note in tables:
        columns = {NAMES[name]: _column(rows[name], key) for name in SYSTEMS}
        yield Table({"Year": years, **columns}, spec, title=title, note=note)
        series = [Series(name, values) for name, values in columns.items()]
        yield Lines(title, years, series, x_label="Years from today", format=".0%")
    steps = data["intervals"]
    yield Table(
        {
            "From year": _column(steps, "start"),
            "To year": _column(steps, "year"),
            "Classical": _column(steps, "classical"),
            "Stochastic": _column(steps, "stochastic"),
        },
        {"Classical": _RATE, "Stochastic": _RATE},
        title="Reserve ratio premiums, one interval after another",
        note="Each interval but the first opens with the reserve that the one before aims for.",
    )


def _projection(valuation: Valuation, data: dict[str, Any]) -> Iterator[Block]:
    yearly, unit = data["projection"], valuation.scheme.unit
    shown = [yearly[year] for year in (0, *valuation.reported_years)]
    totals = ("actives", "pensioners", "salaries", "pensions")

    def columns(rows: Rows, names: tuple[str, ...], suffix: str = "") -> dict[str, list[Any]]:
        headed = {
            name.replace("_", " ").capitalize(): _column(rows, name + suffix) for name in names
        }
        return {"Year": _column(rows, "year"), **headed}

    ratio = {"Demographic ratio": _RATE}
    everything = (*totals, "awards", "demographic_ratio")
    yield Table(columns(shown, everything), ratio, title="Expected values")
    variation = [
        row | {name: row[f"{name}_sd"] / row[name] if row[name] else None for name in everything}
        for row in shown[1:]
    ]
    yield Table(
        columns(variation, everything),
        _RATE,
        title="Standard deviations, as a share of the mean",
        note="Awards are the capital value of the pensions that start in the year.",
    )
    for name, title, label in (
        ("actives", "Active members", "People"),
        ("pensioners", "Pensioners", "People"),
        ("salaries", "Salaries", unit),
        ("pensions", "Pensions", unit),
        ("demographic_ratio", "Pensioners for each active member", ""),
    ):
        means = np.array(_column(yearly, name), dtype=np.float64)
        spread = np.array(_column(yearly, f"{name}_sd"), dtype=np.float64)
        width = np.sqrt(np.log1p((spread / np.where(means > 0, means, np.inf)) ** 2))
        low, high = (
            means * np.exp(side * _NINETY_PERCENT * width - width**2 / 2) for side in (-1, 1)
        )
        yield Fan(
            title,
            _column(yearly, "year"),
            [Series("Expected", means)],
            [Band("5% to 95%", low, high)],
            x_label="Years from today",
            y_label=label,
            format=".0%" if name == "demographic_ratio" else None,
            note="The range is that of a lognormal with the same mean and variance.",
        )
    discounted = ("total_discounted_salaries", "total_discounted_pensions")
    table = columns(shown[1:], discounted)
    for name in discounted:
        table[f"Standard deviation, {name.split('_')[-1]}"] = _column(shown[1:], f"{name}_sd")
    yield Table(table, title="Present values from today", detail=True)


def _simulation(valuation: Valuation, data: dict[str, Any]) -> Iterator[Block]:
    yield Paragraph(
        f"{data['paths']:,} paths from seed {data['seed']}. Each figure has its standard error."
    )
    years = valuation.reported_years

    def estimates(title: str, note: str, spec: str, found: dict[str, list[Any]]) -> Table:
        return Table({"Year": years, **found}, spec, title=title, note=note)

    dry = {f"At {row['rate']:.2%} ({row['label']})": row["by_year"] for row in data["running_dry"]}
    if dry:
        title, note = "Chance of running dry", "The fund is below zero at some time up to the year."
        shown = {name: [cells[year] for year in years] for name, cells in dry.items()}
        yield estimates(title, note, _CHANCE, shown)
        error = max(cell.standard_error for cells in dry.values() for cell in cells)
        yield Lines(
            title,
            range(valuation.years + 1),
            [Series(name, [cell.value for cell in cells]) for name, cells in dry.items()],
            x_label="Years from today",
            format=".0%",
            note=f"No standard error is above {error:.1%}.",
        )
    allowed = percent(valuation.failure)
    yield estimates(
        "The least level premium that does not run dry",
        f"With it the chance of running dry by the year is {allowed}.",
        _RATE,
        {"Premium": data["solvent_premium"]},
    )
    yield estimates(
        "How often the stochastic premiums fall short",
        f"If the surplus were normal, each would be {allowed}.",
        _CHANCE,
        {NAMES[name]: cells for name, cells in data["failure"].items()},
    )
    checks = data["moments"]
    columns: dict[str, Any] = {
        "Figure": [row["name"].replace("_", " ").capitalize() for row in checks]
    }
    for key, name in (("mean", "mean"), ("sd", "deviation")):
        columns[f"Formula's {name}"] = _column(checks, key)
        columns[f"Simulated {name}"] = [row[f"simulated_{key}"] for row in checks]
    largest = max(_column(checks, "mean"))
    spec = ",.0f" if 1e3 <= largest < 1e10 else ".4g"
    yield Table(
        columns,
        spec,
        title=f"Formulas against simulation, year {years[-1]}",
        detail=True,
    )


def scheme_facts(valuation: Valuation) -> Iterator[Fact]:
    """The scheme, and what is assumed of its future."""
    scheme, assumed, yearly = valuation.scheme, valuation.assumptions, "continuously compounded"
    for key, label, people in (
        ("members", "Members", scheme.members),
        ("entrants_a_year", "Entrants a year", scheme.entrants),
    ):
        yield Fact(label, 0.0 if people is None else math.fsum(people.count), ",.0f", key=key)
    yield Fact("Retirement age", scheme.retirement_age, key="retirement_age")
    for label, age in scheme.retirement_ages.items():
        words = label.lower().replace("'s", "").replace(",", "").split()
        yield Fact(f"Retirement age, {label}", age, key="_".join(["retirement_age", *words]))
    if (formula := scheme.pension_formula) is None:
        yield Fact(
            "Pension for a year of service",
            scheme.accrual_rate,
            _RATE,
            note="of final salary",
            key="pension_for_a_year_of_service",
        )
    else:
        points = zip(formula.fraction, formula.service, strict=True)
        yield Fact(
            "Pension", ", ".join(f"{percent(f)} at {s:g} years" for f, s in points), key="pension"
        )
    yield Fact(
        "Indexation", scheme.indexation, ".0%", note="of real earnings growth", key="indexation"
    )
    for key, label, rule in (
        ("invalid_pension", "Invalid's pension", scheme.invalidity),
        ("spouse_pension", "Spouse's pension", scheme.spouse),
    ):
        yield Fact(label, "none" if rule is None else rule.fraction, ".0%", key=key)
    yield Fact("Assets", scheme.assets, ",.0f", note=scheme.unit, key="assets")
    tables = dict.fromkeys(scheme.mortality.table_for(sex).name for sex in ("female", "male"))
    yield Fact("Mortality", "; ".join(filter(None, tables)) or "as given", key="mortality")
    if scheme.mortality.trend or scheme.mortality.improvement is not None:
        yield Fact(
            "Years of improving mortality",
            assumed.improvement_years,
            key="years_of_improving_mortality",
        )
    if isinstance(assumed.interest, Curve):
        yield Fact("Real interest", assumed.interest.name or "a curve", key="real_interest")
    else:
        yield Fact("Real interest", assumed.interest, _RATE, note=yearly, key="real_interest")
    yield Fact(
        "Real earnings growth",
        assumed.earnings_growth,
        _RATE,
        note=yearly,
        key="real_earnings_growth",
    )
    yield Fact(
        "Volatility of interest", assumed.interest_volatility, _RATE, key="volatility_of_interest"
    )
    if assumed.entrant_index is not None:
        yield Fact(
            "Years of given entrants", len(assumed.entrant_index), key="years_of_given_entrants"
        )
    yield Fact(
        "Growth of entrants", assumed.entrant_growth, _RATE, note=yearly, key="growth_of_entrants"
    )
    yield Fact(
        "Volatility of entrants",
        assumed.entrant_volatility,
        _RATE,
        note=assumed.intake,
        key="volatility_of_entrants",
    )
    yield Fact("Variance of awards", valuation.award_variance, key="variance_of_awards")
    yield Fact("Steps a year", valuation.steps_per_year, key="steps_a_year")
