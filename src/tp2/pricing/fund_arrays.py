"""Turning a fund and an economy into the arrays that the kernels read."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from tp2._core.fund_model import Model
from tp2._frozen import Floats, Integers
from tp2.economy.equilibrium import COLUMN_SUM, Dynamics, Economy, Returns
from tp2.errors import Faults
from tp2.members import plan as layout
from tp2.members.benefits import Increases
from tp2.members.cash_flows import CashFlowFund
from tp2.members.fund import Fund
from tp2.members.plan import Plan, plan_of, project

_INFLATION_FACTOR = 2
_MOST_SALARY_SWING = 0.05


def bond_of(asset: str) -> tuple[str, int]:
    """An asset's kind, and the years it has left at the year's end (0 for equity)."""
    kind, _, term = asset.rpartition("_")
    return (kind, int(term)) if kind else (asset, 0)


def implied_inflation(economy: Economy, years: int) -> Floats:
    """The forward inflation of each year on today's curves."""
    dates = np.arange(years + 1)
    return np.diff(economy.nominal_curve.log_growth(dates) - economy.real_curve.log_growth(dates))


class FundArrays:
    """A fund in an economy, ready for the kernels.

    Attributes:
        plan: The fund's promises.
        model: What the kernels read.
        first_state: Today's state.
        assets: (assets, 8) each hedge asset's six exposures, beta and convexity.
        deterministic_payments: The real payments at each date with every shock at zero.
        deterministic_value: Their value on today's real curve.
    """

    def __init__(self, fund: Fund | CashFlowFund, economy: Economy, assets: Sequence[str]) -> None:
        self.plan = plan = plan_of(fund)
        self.economy = economy
        self.terms = terms = economy.longest_term
        faults = Faults()
        for asset in assets:
            if bond_of(asset)[1] > terms:
                faults.add("hedge_assets", f"{asset} is longer than the economy's {terms} years")
        faults.check()
        dynamics = economy.dynamics(max(terms, plan.years) + 3)
        self.assets = np.array([_asset_row(dynamics, asset) for asset in assets])
        discount = economy.real_curve.discount(np.arange(plan.years + 1))
        self.deterministic_payments = project(plan, implied_inflation(economy, plan.years))
        self.deterministic_value = math.fsum(self.deterministic_payments * discount[:-1])
        curves = (economy.real_curve, economy.nominal_curve)
        self.first_state = np.concatenate(
            [
                *(curve.log_growth(np.arange(1, terms + 1)) for curve in curves),
                [0.0],
                plan.amounts.ravel(),
            ]
        )
        profiles = _profiles(plan)
        salary, mortality = _drivers(fund, economy)
        self.model = Model(
            terms=terms,
            slots=plan.amounts.shape[1],
            real=_rows(dynamics.index_linked).T,
            nominal=_rows(dynamics.conventional).T,
            asset=self.assets,
            salary=salary,
            mortality=mortality,
            reward=economy.reward_line,
            cohort=np.column_stack(
                [plan.retires, plan.ends, plan.salary_linked, _pays_early(plan)]
            ),
            yearly=plan.yearly,
            term=plan.terms,
            profiles=profiles,
            weights=plan.weights,
            outlook=_inflation_outlook(economy, dynamics, plan.years),
            emphasis=_emphasis(plan, profiles[:, _ANNUITY] * discount),
            increases=_indexation(plan.increases),
            revaluation=_indexation(plan.revaluation),
        )

    def places_in_state(self, assets: Sequence[str]) -> Integers:
        """Where the state holds the yields of the bonds among `assets`."""
        starts = {"index_linked": 0, "conventional": self.terms}
        places = [starts[kind] + term - 1 for kind, term in map(bond_of, assets) if term]
        return np.array(places, dtype=np.int64)


def _rows(returns: Returns) -> Floats:
    return np.column_stack([returns.exposure, returns.beta, returns.convexity])


def _asset_row(dynamics: Dynamics, asset: str) -> Floats:
    kind, term = bond_of(asset)
    return np.asarray(_rows(getattr(dynamics, kind))[term])


def _indexation(rule: Increases) -> tuple[float, float, float, float]:
    floor = -math.inf if rule.floor is None else math.log1p(rule.floor)
    cap = math.inf if rule.cap is None else math.log1p(rule.cap)
    return math.log1p(rule.fixed), 1 - rule.share, floor, cap


def _drivers(fund: Fund | CashFlowFund, economy: Economy) -> tuple[Floats, Floats]:
    """The exposures of salaries and of mortality to the market's six shocks and to their own."""
    if isinstance(fund, CashFlowFund):
        return np.zeros(7), np.zeros(7)
    salaries, mortality, market = fund.salaries, fund.mortality, np.full(6, 1 / COLUMN_SUM)
    loading = salaries.inflation_loading
    if loading is None:
        loading = (salaries.inflation_response or 0.0) * economy.inflation_loading
    salary = loading * economy.factor_mix[:, _INFLATION_FACTOR] + salaries.market_loading * market
    return (
        np.append(salary, salaries.general_volatility),
        np.append(mortality.market_loading * market, mortality.volatility),
    )


def salary_doubts(fund: Fund | CashFlowFund, economy: Economy) -> list[str]:
    """A warning if the salaries' inflation loading looks like one made for another economy."""
    loading = fund.salaries.inflation_loading if isinstance(fund, Fund) else None
    swing = abs(loading or 0) * math.hypot(*economy.factor_mix[:, _INFLATION_FACTOR])
    if swing <= _MOST_SALARY_SWING:
        return []
    return [
        f"In this economy, salaries.inflation_loading moves real salaries by {swing:.0%} a year. "
        "A loading does not carry from one economy to another: give inflation_response instead."
    ]


def _pays_early(plan: Plan) -> Integers:
    """Whether a cohort has leavers, or a benefit on death before retirement."""
    on_death = plan.terms[:, [layout.DEATH_LUMP_SUM, layout.SPOUSE_SHARE]].any(axis=1)
    leaves, dies = (plan.yearly[:, row].any(axis=1) for row in (layout.LEAVE, layout.DIE))
    return np.asarray(leaves | (dies & on_death), dtype=np.int64)


_ANNUITY = 3


def _profiles(plan: Plan) -> Floats:
    """The rows that fund_model.h calls profiles: (cohorts, 7, years + 1)."""
    retired = np.arange(plan.years) >= plan.retires[:, None]

    def alive(force: Floats) -> Floats:
        return np.exp(-np.cumsum(np.pad(force, ((0, 0), (1, 0))), axis=1))

    member = alive(np.where(retired, plan.yearly[:, layout.MEMBER_FORCE], 0))
    spouse = alive(plan.yearly[:, layout.SPOUSE_FORCE])
    from_retirement = alive(np.where(retired, plan.yearly[:, layout.SPOUSE_FORCE], 0))
    annuity = (
        plan.terms[:, [layout.RETAINED]] * member
        + plan.terms[:, [layout.SPOUSE_SHARE]] * from_retirement * (1 - member)
    ) * (np.arange(plan.years + 1) >= plan.retires[:, None])
    stay = np.pad(
        np.where(retired, 1, plan.yearly[:, layout.STAY]), ((0, 0), (0, 1)), constant_values=1
    )
    to_retirement = np.cumprod(stay[:, ::-1], axis=1)[:, ::-1]
    own = np.pad(plan.yearly[:, layout.OWN_VOLATILITY], ((0, 0), (0, 1))) ** 2
    rows = [member, spouse, member * spouse, annuity, to_retirement, np.exp(own / 2), np.expm1(own)]
    return np.stack(rows, axis=1)


def _inflation_outlook(economy: Economy, dynamics: Dynamics, years: int) -> Floats:
    """For the inflation of each coming year: its mean less the forward rate, and its deviation."""
    real, nominal = dynamics.index_linked.exposure, dynamics.conventional.exposure
    revisions = (np.diff(nominal - real, axis=0)[:years] ** 2).sum(axis=1)
    variance = np.cumsum(np.append((nominal[0] ** 2).sum(), revisions))
    premium = economy.inflation_premium if economy.drift == "published" else 0.0
    deviation = np.sqrt(variance) + 1e-12
    return np.stack([np.full(years + 1, -premium), deviation, 1 / deviation])


def _emphasis(plan: Plan, discounted_annuity: Floats) -> Floats:
    """Roughly what each year's increase, and revaluation, bears on; and all the value left."""
    flows = plan.amounts[:, [layout.MAIN]] * discounted_annuity
    from_date = np.cumsum(flows[:, ::-1], axis=1)[:, ::-1]
    retired = np.arange(plan.years + 1) >= plan.retires[:, None]
    revalued = (
        ~retired & (plan.yearly[:, layout.LEAVE].any(axis=1) | (plan.salary_linked == 0))[:, None]
    )
    later = from_date - flows
    return np.stack(
        [
            (later * retired).sum(axis=0),
            (later * revalued).sum(axis=0),
            from_date.sum(axis=0) + 1e-300,
        ]
    )
