# BROKEN stands in for a value of any type.
# mypy: no-warn-return-any
"""The `[alm]` section: a `tp2.alm.Study` of the case's fund."""

from __future__ import annotations

import dataclasses
from typing import Annotated, Any

from pydantic import Field, create_model

from tp2 import alm
from tp2.alm.study import expected_inflation
from tp2.io.case import curve_files, economy, fund
from tp2.io.case.funding import shared_assets
from tp2.io.case.reading import Reading, is_broken
from tp2.io.case.schema import BROKEN, Section
from tp2.io.scenarios import read_scenarios

_TYPES = {"int": int, "str": str, "bool": bool, "Curve": curve_files.CurveFile}
_MODELS = {"wilkie": alm.Wilkie, "black_karasinski": alm.BlackKarasinski}
_DERIVATIVES = {
    "equity_put": alm.EquityPut,
    "floor": alm.Floor,
    "cap": alm.Cap,
    "swap": alm.Swap,
    "swaption": alm.Swaption,
}
_CURVES = ("nominal_curve", "real_curve")


def _keys_of(kind: Any) -> type[Section]:
    """The table whose keys are the fields of a dataclass of numbers, text and curves."""
    keys: dict[str, Any] = {}
    for field in dataclasses.fields(kind):
        written = str(field.type)
        allowed: Any = _TYPES.get(written.split()[0], float)
        if "Sequence[float]" in written:
            allowed = float | list[float]
        if not written.startswith("Callable"):
            needed = field.default is dataclasses.MISSING
            keys[field.name] = (allowed, ...) if needed else (allowed | None, None)
    return create_model(f"{kind.__name__}Keys", __base__=Section, **keys)


class ScenarioFile(Section):
    """A file, with the options of `read_scenarios`."""

    file: str
    compounding: str | None = None
    unit: str | None = None
    inflation_share: float | None = None
    sheet: str | None = None
    decimal: str | None = None
    header_rows: int | list[int] | None = None


class StrategyKeys(Section):
    """The fields of `Strategy`."""

    name: str
    equity: float | None = None
    bonds: float | None = None
    linked_bonds: float | None = None
    bond_term: int | None = None
    rebalancing: str | None = None
    bands: dict[str, Annotated[list[float], Field(min_length=2, max_length=2)]] | None = None
    costs: float | dict[str, float] | None = None
    matching: dict[str, Any] | None = None
    derivatives: list[dict[str, Any]] | None = None


class AlmSection(Section):
    """The fields of `Study`, and what the liabilities need beyond `[fund]`."""

    strategies: Annotated[list[StrategyKeys], Field(min_length=1)]
    economy: dict[str, Any] | None = None
    assets: float | None = None
    funding_level: float | None = None
    years: int | None = None
    paths: int | None = None
    seed: int | None = None
    valuation: str | None = None
    technical_rate: float | None = None
    technical_inflation: float | None = None
    cash_rate: str | None = None
    solvency: float | None = None
    solvent: str | None = None
    capital: bool = True
    quantiles: list[float] | None = None
    longevity: dict[str, Any] | None = None
    expenses: float | None = None
    expense_share: float | None = None
    contributions: list[float] | None = None
    accrual: bool | None = None


def read(reading: Reading) -> alm.Study:
    """The study. What it does not give is taken from `[economy]` and `[assets]`."""
    section = reading.section("alm", AlmSection)
    values = section.given("longevity", "expenses", "expense_share", "contributions", "accrual")
    if not {"assets", "funding_level"} & set(values):
        values["assets"] = shared_assets(reading)
    values["economy"] = model = _economy(reading, section.economy)
    values["liabilities"] = _liabilities(reading, section, model)
    if section.strategies is not BROKEN:
        values["strategies"] = [
            _strategy(reading, f"alm.strategies[{number}]", keys)
            for number, keys in enumerate(section.strategies, start=1)
        ]
    return reading.make("alm", alm.Study, **values)


def _build(reading: Reading, key: str, kind: Any, data: Any) -> Any:
    if data is BROKEN:
        return BROKEN
    return reading.make(key, kind, **reading.check(key, _keys_of(kind), data).given())


def _economy(reading: Reading, data: dict[str, Any] | None) -> Any:
    key = "alm.economy"
    if data is BROKEN:
        return BROKEN
    keys = dict(data or {})
    name = keys.pop("model", "file" if "file" in keys else None if keys else "equilibrium")
    if name == "file":
        options = reading.check(key, ScenarioFile, keys).given()
        return reading.read(key, read_scenarios, options.pop("file"), **options)
    if name == "equilibrium":
        if keys:
            return reading.fault(
                key, "takes the equilibrium model from [economy], with no keys here"
            )
        if "economy" not in reading.data:
            return reading.fault(key, 'is needed, such as model = "wilkie"; or else an [economy]')
        return reading.make(key, alm.Equilibrium, economy=reading.once(economy.read))
    if not (isinstance(name, str) and name in _MODELS):
        return reading.fault(f"{key}.model", f"must be {', '.join(_MODELS)}, equilibrium or file")
    given = reading.check(key, _keys_of(_MODELS[name]), keys).given()
    for curve in _CURVES:
        if curve in given:
            given[curve] = curve_files.curve(reading, f"{key}.{curve}", given[curve])
        elif "economy" in reading.data:
            market = reading.once(economy.read)
            given[curve] = BROKEN if market is BROKEN else getattr(market, curve)
    shared = {curve: reading.place(f"economy.{curve}") for curve in _CURVES if curve not in keys}
    return reading.make(key, _MODELS[name], shared, **given)


def _liabilities(reading: Reading, section: AlmSection, model: Any) -> Any:
    if "fund" not in reading.data:
        return reading.fault("fund", "is needed: [alm] simulates its payments")
    owed: Any = reading.once(fund.read)
    change = None
    if section.longevity is not None:
        change = _build(reading, "alm.longevity", alm.Longevity, section.longevity)
    if is_broken([owed, change]):
        return BROKEN
    # With a faulty economy the case is refused anyway; any rate lets the other keys be checked.
    inflation = 0.0 if model is BROKEN else expected_inflation(model)
    made = reading.make("alm", alm.Liabilities.of, fund=owed, inflation=inflation, longevity=change)
    if made is BROKEN:
        return BROKEN
    more = {name: getattr(section, name) for name in ("expenses", "expense_share", "contributions")}
    values = vars(made) | {name: value for name, value in more.items() if value is not None}
    if section.accrual is True:
        if (earned := owed.accruing() if hasattr(owed, "accruing") else None) is None:
            return reading.fault("alm.accrual", "needs active members who are earning a pension")
        new = alm.Liabilities.of(earned, inflation=inflation)
        note = "Each year's new benefits are taken to be those that today's members earn in a year."
        if change is not None:
            note += " The change in longevity is not applied to them."
        values["entrants"] = reading.make(
            "alm",
            alm.Liabilities,
            **vars(new) | {"expense_share": values["expense_share"], "notes": (*new.notes, note)},
        )
    return reading.make("alm", alm.Liabilities, **values)


def _strategy(reading: Reading, key: str, keys: StrategyKeys) -> Any:
    if keys is BROKEN:
        return BROKEN
    values = keys.given()
    if keys.matching is not None:
        values["matching"] = _build(reading, f"{key}.matching", alm.Matching, keys.matching)
    if isinstance(keys.derivatives, list):
        values["derivatives"] = [
            _derivative(reading, f"{key}.derivatives[{number}]", dict(data))
            for number, data in enumerate(keys.derivatives, start=1)
        ]
    return reading.make(key, alm.Strategy, **values)


def _derivative(reading: Reading, key: str, data: dict[str, Any]) -> Any:
    kind = data.pop("kind", None)
    if not (isinstance(kind, str) and kind in _DERIVATIVES):
        return reading.fault(f"{key}.kind", f"must be one of {', '.join(_DERIVATIVES)}")
    return _build(reading, key, _DERIVATIVES[kind], data)
