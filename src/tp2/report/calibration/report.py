"""How well a calibrated economy fits its history."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import PurePath
from statistics import NormalDist

import numpy as np

from tp2.economy.bond_factors import BondFit
from tp2.economy.calibration import Calibration, ShortRates
from tp2.economy.equilibrium import FACTORS
from tp2.report.charts import Band, Fan, Lines, Series
from tp2.report.document import Block, Caution, Document, Fact, Facts, Paragraph, Section, Table

_LABELS = [name.replace("_", " ").capitalize() for name in FACTORS]
_RATES = {
    "real": "One-year real yield",
    "nominal": "One-year nominal yield",
    "inflation": "Expected inflation",
}
_TERMS_SHOWN = (1, 2, 5, 10, 20, 30, 50)
_YEARS_SHOWN = [0, 1, 10, 30, 60, 90]
_POOR_FIT = 0.1


def _fits(fit: Calibration) -> dict[str, BondFit]:
    return {"real": fit.real, "nominal": fit.nominal}


def _cautions(fit: Calibration) -> Iterator[str]:
    history = fit.history
    for (name, bonds), curves in zip(
        _fits(fit).items(), (history.real_curves, history.nominal_curves), strict=True
    ):
        stopped = [
            f"{kind} speed ({speed:g})"
            for kind, speed, bound in zip(
                ("fast", "slow"), bonds.speeds, bonds.at_bound, strict=True
            )
            if bound
        ]
        if stopped:
            yield (
                f"The {name} curve's {' and '.join(stopped)} stopped at a bound of the search: "
                "the history alone would have gone further."
            )
        if bonds.unexplained > _POOR_FIT:
            yield f"Two factors leave {bonds.unexplained:.0%} of the {name} curve's variance out."
        if (first := max(curve.terms[0] for curve in curves)) > 1:
            yield (
                f"The {name} curves start as late as {first:g} years, and their first yield "
                "stands in for the one-year yield."
            )
        ends = [curve.terms[-1] for curve in curves]
        if (end := min(ends)) < max(ends):
            yield (
                f"The {name} curve of {history.first_year + ends.index(end)} stops at {end:g} "
                f"years and others reach {max(ends):g}, so terms over {end - 1:g} are not fitted."
            )


def _summary(fit: Calibration, written: PurePath | None) -> Iterator[Block]:
    history, economy = fit.history, fit.economy
    yield Paragraph(
        f"The fit rests on {len(fit.factors)} yearly changes, from {history.first_year} to "
        f"{history.last_year}, so each volatility has a standard error of about "
        f"{fit.relative_error:.0%} of itself.",
        lead=True,
    )
    shares = {
        "equities": fit.equity_share,
        f"{fit.bond_term:g}-year index-linked bonds": fit.index_linked_share,
        f"{fit.bond_term:g}-year conventional bonds": 1 - fit.equity_share - fit.index_linked_share,
    }
    mix = ", ".join(f"{share:.0%} {asset}" for asset, share in shares.items() if share > 1e-9)
    error = economy.market_volatility * fit.relative_error
    yield Facts(
        [
            Fact("Market volatility", economy.market_volatility, ".2%", error, mix),
            Fact("Market premium", economy.market_premium, ".2%", note="stated, not fitted"),
        ],
        headline=True,
    )
    yield from map(Caution, _cautions(fit))
    if written is not None:
        yield Paragraph(
            f"The economy is in {written}: name that as file in a case's [economy] section. In "
            "[salaries], give inflation_response, since an inflation_loading does not carry from "
            "one economy to another."
        )


def _curves(fit: Calibration) -> Iterator[Block]:
    fits = _fits(fit)
    yield Table(
        {
            "Curve": [name.capitalize() for name in fits],
            "Fast speed": [bonds.speeds[0] for bonds in fits.values()],
            "Slow speed": [bonds.speeds[1] for bonds in fits.values()],
            "Variance unexplained": [bonds.unexplained for bonds in fits.values()],
        },
        {"Fast speed": ".3f", "Slow speed": ".4f", "Variance unexplained": ".1%"},
    )
    for name, bonds in fits.items():
        title = f"Volatility of {name} yields"
        observed, fitted = bonds.observed_volatility, bonds.fitted_volatility
        errors = observed * fit.relative_error
        shown = np.isin(bonds.terms, (*_TERMS_SHOWN, bonds.terms[-1]))
        yield Table(
            {
                "Term": bonds.terms[shown],
                "Observed": observed[shown],
                "Error": errors[shown],
                "Fitted": fitted[shown],
            },
            {"Observed": ".2%", "Fitted": ".2%"},
            title=title,
            errors={"Observed": "Error"},
        )
        yield Lines(
            f"{title}, fitted against observed",
            bonds.terms,
            [Series("Observed", observed, errors, "points"), Series("Fitted", fitted)],
            x_label="Term, years",
            y_label="Standard deviation of a year's shock",
            format=".2%",
        )


def _factors(fit: Calibration) -> Iterator[Block]:
    yield Table(
        {
            "Factor": _LABELS,
            "Volatility": fit.volatilities,
            "Error": fit.volatilities * fit.relative_error,
        },
        {"Volatility": ".2%"},
        errors={"Volatility": "Error"},
    )
    yield Table(
        {"Factor": _LABELS, **dict(zip(_LABELS, fit.correlations, strict=True))},
        ".2f",
        title="Correlations",
        note=f"One near zero has a standard error of {(len(fit.factors) - 1) ** -0.5:.2f}.",
    )


def _band(rates: ShortRates, tail: float) -> Band:
    width = NormalDist().inv_cdf(1 - tail) * rates.deviation
    return Band(f"{tail:.0%} to {1 - tail:.0%}", rates.mean - width, rates.mean + width)


def _future(fit: Calibration) -> Iterator[Block]:
    paths = fit.short_rates(_YEARS_SHOWN[-1])
    for name, rates in paths.items():
        yield Fan(
            _RATES[name],
            range(len(rates.mean)),
            [Series("Mean", rates.mean)],
            [_band(rates, 0.05), _band(rates, 0.25)],
            x_label="Years ahead",
            y_label="Continuously compounded",
            format=".0%",
        )
    columns = {"Years ahead": np.array(_YEARS_SHOWN)}
    for name, rates in paths.items():
        columns[name.capitalize()] = rates.mean[_YEARS_SHOWN]
        columns[f"{name.capitalize()} s.d."] = rates.deviation[_YEARS_SHOWN]
    note = "The mean and standard deviation of one-year rates. They are exact, not simulated."
    yield Table(columns, ".2%", note=note)


def calibration_document(fit: Calibration, written: PurePath | None = None) -> Document:
    """The report of a calibration. `written` is where its economy was saved, if it was."""
    data = {
        "history": fit.history.name,
        "first_year": fit.history.first_year,
        "last_year": fit.history.last_year,
        "yearly_changes": len(fit.factors),
        "relative_error": fit.relative_error,
        "market": {
            name: getattr(fit, name) for name in ("equity_share", "index_linked_share", "bond_term")
        },
        **_fits(fit),
        "factors": FACTORS,
        "volatilities": fit.volatilities,
        "correlations": fit.correlations,
        "short_rates": fit.short_rates(_YEARS_SHOWN[-1]),
        "warnings": list(_cautions(fit)),
        "economy": fit.economy,
        "written": written,
    }
    sections = [
        Section("Summary", list(_summary(fit, written))),
        Section("Curves", list(_curves(fit))),
        Section("Factors", list(_factors(fit))),
        Section("Future short rates", list(_future(fit))),
    ]
    return Document("Calibration", sections, PurePath(fit.history.name).name, data)
