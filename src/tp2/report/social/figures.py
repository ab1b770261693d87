"""The figures of a social security report, as plain data. One that does not exist is None."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from tp2 import __version__
from tp2.errors import InputError, ResultWarning
from tp2.social import Estimate, Projection, Simulation, Valuation

FORMAT_VERSION = 1
NAMES = {
    "pay_as_you_go": "Pay-as-you-go",
    "terminal_funding": "Terminal funding",
    "average": "Average",
    "reserve_ratio": "Reserve ratio",
    "general_average": "General average",
}
SYSTEMS = tuple(NAMES)[:4]
_TOTALS = (
    "actives",
    "salaries",
    "pensioners",
    "pensions",
    "total_discounted_salaries",
    "total_discounted_pensions",
)
# With more streams than this, independent shocks to the intake all but cancel.


def figures(
    valuation: Valuation, projection: Projection, simulation: Simulation | None
) -> dict[str, Any]:
    """Everything that the report shows, and its JSON."""
    years = valuation.reported_years
    with warnings.catch_warnings(action="ignore", category=ResultWarning):
        data: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "name": valuation.scheme.name,
            "unit": valuation.scheme.unit,
            "valuation_year": valuation.scheme.valuation_year,
            "failure": valuation.failure,
            "reserve_ratio": valuation.reserve_ratio,
            "rate": valuation.rate,
            "general_average": _premium(valuation, projection, "general_average", None),
            "premiums": {
                system: [_premium(valuation, projection, system, year) for year in years]
                for system in SYSTEMS
            },
            "intervals": [
                _premium(valuation, projection, "reserve_ratio", year, start)
                for start, year in zip((0, *years), years, strict=False)
            ],
            "projection": [
                _year(projection, year, year in years) for year in range(projection.years + 1)
            ],
        }
    data["warnings"] = list(_doubts(data, years))
    data["simulation"] = simulation and _simulated(valuation, simulation, data)
    return data


def _premium(
    valuation: Valuation, projection: Projection, system: str, year: int | None, start: int = 0
) -> dict[str, Any]:
    row: dict[str, Any] = {"start": start, "year": year}
    row |= dict.fromkeys(("classical", "stochastic", "chance_of_failure"))
    try:
        premium = projection.premium(
            system,
            year,
            failure=valuation.failure,
            reserve_ratio=valuation.reserve_ratio,
            start=start,
            opening_ratio=valuation.reserve_ratio if start else 0.0,
        )
    except InputError as error:
        fault = error.faults[0]
        return row | {"note": str(fault) if fault.place == "interest" else fault.cause}
    if valuation.rate is not None and math.isfinite(premium.balance.salaries_variance):
        row["chance_of_failure"] = premium.chance_of_failure(valuation.rate)
    row |= {"start": premium.start, "classical": premium.classical}
    return row | {"stochastic": premium.stochastic, "note": premium.note}


def _year(projection: Projection, year: int, with_awards: bool) -> dict[str, Any]:
    row: dict[str, Any] = {"year": year, "awards": None, "awards_sd": None}
    for name in (*_TOTALS, "awards") if with_awards else _TOTALS:
        row[name] = projection.mean(name, year)
        row[f"{name}_sd"] = math.sqrt(projection.variance(name, year))
    if not row["actives"]:
        return row | {"demographic_ratio": None, "demographic_ratio_sd": None, "note": ""}
    ratio = projection.demographic_ratio(year)
    row |= {"demographic_ratio": ratio.mean, "demographic_ratio_sd": math.sqrt(ratio.variance)}
    return row | {"note": ratio.note}


def _doubts(data: dict[str, Any], years: tuple[int, ...]) -> Iterator[str]:
    if note := data["general_average"]["note"]:
        yield f"General average premium: {note}."
    listed = {f"{NAMES[system]} premium": data["premiums"][system] for system in SYSTEMS}
    listed["Premium for a later interval"] = data["intervals"][1:]
    listed["Demographic ratio"] = [data["projection"][year] for year in years]
    for name, rows in listed.items():
        noted = [row for row in rows if row["note"]]
        for missing in (False, True):
            if alike := [row for row in noted if (row.get("stochastic", 0) is None) == missing]:
                later = ", ".join(str(row["year"]) for row in alike[1:])
                also = f" Likewise in year{'s' * (len(alike) > 2)} {later}." if later else ""
                yield f"{name}, year {alike[0]['year']}: {alike[0]['note']}.{also}"


def _simulated(
    valuation: Valuation, simulation: Simulation, data: dict[str, Any]
) -> dict[str, Any]:
    years, ratio, forever = (
        valuation.reported_years,
        valuation.reserve_ratio,
        data["general_average"],
    )
    rates = {name: forever[name] for name in ("classical", "stochastic")} | {
        "given": valuation.rate
    }

    def solvent(year: int) -> Estimate | None:
        with suppress(InputError):
            return simulation.solvent_premium(year, failure=valuation.failure)
        return None

    def failure(system: str, row: dict[str, Any]) -> Estimate | None:
        if (rate := row["stochastic"]) is None:
            return None
        return simulation.chance_of_failure(system, row["year"], rate, reserve_ratio=ratio)

    def moments(name: str) -> dict[str, Any]:
        variance, formula = simulation.variance(name, years[-1]), data["projection"][years[-1]]
        deviation = math.sqrt(variance.value)
        return {
            "name": name,
            "mean": formula[name],
            "sd": formula[f"{name}_sd"],
            "simulated_mean": simulation.mean(name, years[-1]),
            "simulated_sd": Estimate(
                deviation, deviation and variance.standard_error / deviation / 2
            ),
        }

    return {
        "paths": simulation.paths,
        "seed": simulation.seed,
        "years": years,
        "running_dry": [
            {
                "label": label,
                "rate": rate,
                "by_year": [
                    simulation.chance_of_running_dry(rate, year)
                    for year in range(valuation.years + 1)
                ],
            }
            for label, rate in rates.items()
            if rate is not None
        ],
        "solvent_premium": [solvent(year) for year in years],
        "failure": {
            system: [failure(system, row) for row in data["premiums"][system]]
            for system in ("pay_as_you_go", "average", "reserve_ratio")
        },
        "moments": [moments(name) for name in _TOTALS],
    }
