"""A scheme's future in means and covariances, and the premiums that follow from them."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from tp2._core.machine import require_memory
from tp2._frozen import Floats, assign
from tp2.errors import Faults, InputError, ResultWarning
from tp2.social._accounts import DISCOUNTED, Accounts, accounts
from tp2.social._awards import AWARD_VARIANCES, Awards, awards
from tp2.social._balances import FOREVER, interval_balance, pair_covariances
from tp2.social._forever import Forever
from tp2.social._model import GriddedScheme
from tp2.social._tables import TOTALS
from tp2.social.assumptions import Assumptions, discount
from tp2.social.premium import SYSTEMS, Balance, Premium, solve
from tp2.social.scheme import Scheme

if TYPE_CHECKING:
    import pandas as pd

QUANTITIES = (*TOTALS, "awards", *DISCOUNTED)
TABULATIONS = ("integral", "yearly_sum")
LONGEST_PROJECTION = 2000
_PAID_FOR = {"pay_as_you_go": "pensions", "terminal_funding": "awards"}
# Beyond this coefficient of variation the expansion of a ratio is in doubt.
_SMALL_VARIATION = 0.3
# No factor of growth, discount or variance may pass the exponential of this.
_LARGEST_EXPONENT = 250


@dataclass(frozen=True)
class DemographicRatio:
    """Pensioners for each active member.

    Attributes:
        of_means: Expected pensioners over expected active members.
        mean: The expected ratio, to second order.
        variance: Its variance, to second order.
        note: Why the last two are in doubt; else empty.
    """

    of_means: float
    mean: float
    variance: float
    note: str = ""


@dataclass(frozen=True)
class Projection:
    """The means, variances and covariances of a scheme's totals, found without simulation.

    A quantity is one of "actives", "salaries", "pensioners" and "pensions" (numbers and yearly
    amounts at a date); "awards" (the capital value of the pensions that start in the year around
    it); "discounted_salaries" and "discounted_pensions"; and "total_discounted_salaries" and
    "total_discounted_pensions" (from today). A year is a whole number of years from today, or
    `math.inf` for the last two.

    Attributes:
        scheme: The scheme.
        assumptions: Its future.
        years: How far to project.
        steps_per_year: The fineness of the grid; an even number.
        award_variance: "exact"; "literal" for the paper's equation, in which a year's new
            pensioners all die together; or "scaled", which comes nearest to its tables.
        tabulation: "integral"; or "yearly_sum" to make expected totals the sum over years 0 to n,
            both included, as the paper's tables do. That overstates them.
    """

    scheme: Scheme
    assumptions: Assumptions
    _: KW_ONLY
    years: int = 100
    steps_per_year: int = 4
    award_variance: str = "exact"
    tabulation: str = "integral"
    _model: GriddedScheme = field(init=False, repr=False, compare=False)
    _accounts: Accounts = field(init=False, repr=False, compare=False)
    _awarded: dict[int, Awards] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        faults, steps = Faults(), self.steps_per_year
        check_controls(
            faults, self.scheme, self.assumptions, self.years, steps, self.award_variance
        )
        faults.choice("tabulation", self.tabulation, TABULATIONS)
        faults.check()
        self._check_range()
        require_memory(1000.0 * self.years * steps, "years", "project fewer years")
        model = GriddedScheme(self.scheme, self.assumptions, steps)
        assign(self, _model=model, _accounts=accounts(model, self.years), _awarded={})

    def _check_range(self) -> None:
        assumed, years = self.assumptions, self.years
        with np.errstate(over="ignore", divide="ignore"):
            interest = abs(np.log(discount(assumed, np.array([float(years)]))[0]))
        rates = assumed.interest_volatility**2 + assumed.entrant_volatility**2
        if interest + years * (abs(assumed.entrant_growth) + rates / 2) > _LARGEST_EXPONENT:
            cause = f"at these rates, amounts {years:,} years away are beyond the range of numbers"
            raise InputError.at("years", cause)

    def mean(self, quantity: str, year: float) -> float:
        """The expected value of a quantity."""
        self._check(quantity, year)
        if quantity == "awards":
            return self._awards(int(year)).mean
        if quantity in TOTALS:
            return float(self._accounts.mean[int(year), TOTALS.index(quantity)])
        column, means = DISCOUNTED.index(quantity), self._accounts.discounted_mean
        last = int(min(year, self.years))
        mean = self._forever.mean[column - 2] if year == math.inf else means[last, column]
        if quantity in FOREVER and self.tabulation == "yearly_sum":
            mean += means[: last + 1, column - 2].sum() - means[last, column]
        return float(mean)

    def variance(self, quantity: str, year: float) -> float:
        """The variance of a quantity."""
        return max(self.covariance(quantity, quantity, year), 0.0)

    def covariance(
        self, first: str, second: str, year: float, second_year: float | None = None
    ) -> float:
        """The covariance of two quantities, the second in the same year unless another is given.

        Awards have one only with themselves and with salaries, in the same year.
        """
        second_year = year if second_year is None else second_year
        self._check(first, year)
        self._check(second, second_year)
        names, known = {first, second}, self._accounts
        if year == second_year == math.inf:
            return float(self._forever_covariance[FOREVER.index(first), FOREVER.index(second)])
        if year == second_year:
            if names == {"awards"}:
                return self._awards(int(year)).variance
            if names == {"awards", "salaries"}:
                return self._awards(int(year)).with_salaries
            for kind, table in (
                (TOTALS, known.covariance),
                (DISCOUNTED, known.discounted_covariance),
            ):
                if names <= set(kind):
                    return float(table[int(year), kind.index(first), kind.index(second)])
        return float(self.covariance_matrix([(first, year), (second, second_year)])[0, 1])

    def covariance_matrix(self, items: Sequence[tuple[str, float]]) -> Floats:
        """The covariances of several pairs of a quantity and a finite year, without awards."""
        for quantity, year in items:
            self._check(quantity, year)
            if quantity == "awards":
                cause = "have a covariance only with themselves and salaries, in the same year"
                raise InputError.at("awards", cause)
            if year == math.inf:
                raise InputError.at("year", "a total for ever has a covariance only with another")
        return pair_covariances(self._model, [(name, int(year)) for name, year in items])

    def demographic_ratio(self, year: int) -> DemographicRatio:
        """Pensioners for each active member. Warns if their numbers are too uncertain for it."""
        actives, pensioners = self.mean("actives", year), self.mean("pensioners", year)
        if not actives:
            raise InputError.at(f"year {year}", "there are no active members, so there is no ratio")
        if not pensioners:
            return DemographicRatio(0.0, 0.0, 0.0)
        active = self.variance("actives", year) / actives / actives
        retired = self.variance("pensioners", year) / pensioners / pensioners
        joint = self.covariance("actives", "pensioners", year) / actives / pensioners
        ratio, note = pensioners / actives, ""
        if active > _SMALL_VARIATION**2:
            note = (
                f"the standard deviation of active members is {math.sqrt(active):.0%} of their "
                "mean, which is too much for a ratio's moments to second order"
            )
            warnings.warn(f"demographic ratio, year {year}: {note}", ResultWarning, stacklevel=2)
        variance = ratio * ratio * max(active + retired - 2 * joint, 0.0)
        return DemographicRatio(ratio, ratio * (1 + active - joint), variance, note)

    def premium(
        self,
        system: str,
        year: int | None = None,
        *,
        failure: float = 0.05,
        reserve_ratio: float = 5.0,
        start: int = 0,
        opening_fund: float | None = None,
        opening_ratio: float = 0.0,
    ) -> Premium:
        """The classical and the stochastic premium of a financial system.

        Warns if the stochastic premium rests on an implausible normal approximation.

        Args:
            system: "pay_as_you_go" or "terminal_funding", which pay for one year's pensions or
                awards; or "average", "reserve_ratio" or "general_average", which stay level.
            year: The year paid for, or the end of the interval; None for "general_average".
            failure: The chance of falling short to allow, below 0.5.
            reserve_ratio: The fund that "reserve_ratio" aims for, in years of pensions.
            start: The year from which a level premium is paid.
            opening_fund: The fund at `start`, in today's earnings. By default it is the scheme's
                initial fund if that is today, and otherwise nothing.
            opening_ratio: A further fund at `start`, in years of that date's pensions.

        Raises:
            InputError: If no salaries are paid, or an expected total for ever is infinite.
        """
        faults = Faults()
        faults.choice("system", system, SYSTEMS)
        faults.number("failure", failure, above=0, below=0.5)
        faults.number("reserve_ratio", reserve_ratio, least=0, most=1000)
        faults.number("opening_ratio", opening_ratio, least=0, most=1000)
        faults.number("start", start, least=0, most=self.years, whole=True)
        if opening_fund is not None:
            faults.number("opening_fund", opening_fund, least=-1e18, most=1e18)
        faults.check()
        yearly, later = system in SYSTEMS[:2], bool(start or opening_ratio)
        if yearly and (later or opening_fund is not None):
            faults.add("system", f"{system} pays for one year, so it has no start or opening fund")
        if later and self.tabulation != "integral":
            faults.add("tabulation", 'must be "integral" for a later start or an opening ratio')
        if system != "general_average":
            least = 0 if system == "pay_as_you_go" else start + 1
            faults.number("year", year, least=least, most=self.years, whole=True)
        elif year is not None:
            faults.add("year", "the general average premium is paid for ever, so it has none")
        faults.check()
        end = math.inf if year is None else year
        fund = (0.0 if start else self.scheme.assets) if opening_fund is None else opening_fund
        closing = reserve_ratio if system == "reserve_ratio" else 0.0
        note = ""
        if yearly:
            balance = self._balance("salaries", {_PAID_FOR[system]: 1.0}, end, 0.0)
        elif year is None:
            balance, note = self._balance_forever(start, opening_ratio, fund)
        elif later:
            interval = (start, year, opening_ratio, fund, closing)
            balance = interval_balance(self._model, self._accounts, *interval)
        else:
            outgo = {"total_discounted_pensions": 1.0, "discounted_pensions": closing}
            balance = self._balance("total_discounted_salaries", outgo, year, fund)
        label = f"{system} premium" + ("" if year is None else f", year {year}")
        if balance.salaries <= 0:
            raise InputError.at(label, "no salaries are paid, so no premium can meet the outgo")
        stochastic, note = (None, note) if note else solve(balance, failure)
        if note and stochastic is not None:
            warnings.warn(f"{label}: {note}", ResultWarning, stacklevel=2)
        opens, classical = int(end) if yearly else start, balance.outgo / balance.salaries
        return Premium(system, opens, end, failure, classical, stochastic, note, balance)

    def to_frame(self) -> pd.DataFrame:
        """By year, the mean and standard deviation of every quantity but the awards."""
        import pandas as pd

        years, columns = range(self.years + 1), {}
        for name in (*TOTALS, *DISCOUNTED):
            columns[name] = [self.mean(name, year) for year in years]
            columns[f"{name}_sd"] = [math.sqrt(self.variance(name, year)) for year in years]
        return pd.DataFrame(columns, index=pd.Index(years, name="year"))

    def _balance(self, base: str, outgo: dict[str, float], year: float, fund: float) -> Balance:
        parts = outgo.items()
        return Balance(
            self.mean(base, year),
            sum(times * self.mean(name, year) for name, times in parts) - fund,
            self.variance(base, year),
            sum(a * b * self.covariance(x, y, year) for x, a in parts for y, b in parts),
            sum(times * self.covariance(base, name, year) for name, times in parts),
        )

    def _balance_forever(self, start: int, ratio: float, fund: float) -> tuple[Balance, str]:
        if later := bool(start or ratio):
            forever = Forever(self._model, start, ratio, fund)
            salaries, outgo = map(float, forever.mean)
        else:
            salaries, pensions = (self.mean(name, math.inf) for name in FOREVER)
            outgo = pensions - fund
        try:
            covariance = forever.covariance() if later else self._forever_covariance
        except InputError as error:
            return Balance(
                salaries, outgo, *[math.inf] * 3
            ), f"no solution: {error.faults[0].cause}"
        return Balance(salaries, outgo, *map(float, covariance.flat[[0, 3, 1]])), ""

    @cached_property
    def _forever(self) -> Forever:
        return Forever(self._model)

    @cached_property
    def _forever_covariance(self) -> Floats:
        return self._forever.covariance()

    def _awards(self, year: int) -> Awards:
        if year not in self._awarded:
            self._awarded[year] = awards(self._model, year, self.award_variance)
        return self._awarded[year]

    def _check(self, quantity: str, year: float) -> None:
        if type(year) is int and 0 <= year <= self.years and quantity in QUANTITIES:
            return
        faults = Faults()
        if faults.choice("quantity", quantity, QUANTITIES) and not (
            quantity in FOREVER and year == math.inf
        ):
            faults.number("year", year, least=0, most=self.years, whole=True)
        faults.check()


def check_controls(
    faults: Faults, scheme: object, assumptions: object, years: int, steps: int, award_variance: str
) -> None:
    """Check the fields that a projection and a valuation share."""
    for name, given, kind in (
        ("scheme", scheme, Scheme),
        ("assumptions", assumptions, Assumptions),
    ):
        if not isinstance(given, kind):
            faults.add(name, f"must be of type {kind.__name__}")
    faults.number("years", years, least=1, most=LONGEST_PROJECTION, whole=True)
    if faults.number("steps_per_year", steps, least=2, most=64, whole=True) and steps % 2:
        faults.add("steps_per_year", f"must be even, not {steps}")
    faults.choice("award_variance", award_variance, AWARD_VARIANCES)
