"""What a pricing run found, and what made it."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from tp2._files import PathLike, write_whole
from tp2._frozen import ByValue, Floats, assign, frozen_floats
from tp2.economy.equilibrium import Economy
from tp2.errors import Faults
from tp2.members.cash_flows import CashFlowFund
from tp2.members.fund import Fund
from tp2.pricing._columns import Columns
from tp2.pricing._encoding import result_to_data
from tp2.pricing.controls import Controls

if TYPE_CHECKING:
    import pandas as pd

_WHOSE = {
    "holder": "the holder's price: lowered for the risk that cannot be hedged",
    "none": "the uncharged price: nobody is paid for the risk that cannot be hedged",
    "payer": "the payer's price: raised for the risk that cannot be hedged",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(ByValue):
    """A price, with its error, its hedge, and all that is needed to compute it again.

    Money is in today's prices. An error is the standard error over independent scrambles of the
    random numbers; it is None (NaN in a frame) if the run had only one. It measures the
    simulation's noise, not doubt about the assumptions.

    Attributes:
        price: The market price of the liability, with any payment that is due today.
        standard_error: Its error.
        deterministic_value: The payments with every shock at zero, and each rise held within its
            floor and cap, discounted on today's curve. None for a user's own model.
        unhedged_risk: The standard deviation, over the first step, of what the hedge leaves.
        unhedged_risk_error: Its error.
        sharpe_ratio: The market's reward for each unit of standard deviation in the first step.
        fit_error: The share of future prices that the regression leaves unexplained.
        accruing_price: The price of what one more year's service earns, if the members say.
        accruing_standard_error: Its error.
        accruing_deterministic_value: Its deterministic value.
        scramble_prices: The price by each scramble. Runs with one seed share their random
            numbers, so differences of these give the error of a difference of prices.
        warnings: Reasons, in words, to doubt the result.
        fund: The fund, with its members grouped into cohorts.
        economy: The economy.
        model: For a user's own model, its description in place of those two.
        controls: The method, sizes and seed that were used.
        version: The version of tp2.
        fingerprint: A hash of the inputs, the controls asked for, and the version.
        seconds: How long the calculation took.
    """

    price: float
    standard_error: float | None
    deterministic_value: float | None = None
    unhedged_risk: float
    unhedged_risk_error: float | None
    sharpe_ratio: float
    fit_error: float | None
    accruing_price: float | None = None
    accruing_standard_error: float | None = None
    accruing_deterministic_value: float | None = None
    scramble_prices: Floats
    warnings: tuple[str, ...]
    fund: Fund | CashFlowFund | None = None
    economy: Economy | None = None
    model: str | None = None
    controls: Controls
    version: str
    fingerprint: str = ""
    seconds: float = field(default=0.0, compare=False)
    _tables: Mapping[str, Columns]

    def __post_init__(self) -> None:
        prices = frozen_floats("scramble_prices", self.scramble_prices)
        assign(self, scramble_prices=prices, warnings=tuple(self.warnings))

    @property
    def seed(self) -> int:
        """The seed of the random numbers."""
        return self.controls.seed

    @property
    def hedge(self) -> pd.DataFrame:
        """Today's hedge: the `amount` of money in each holding, and its `standard_error`.

        The holdings are the ladder, each hedge asset, the risk-free asset, and the payment that
        is due today. Under the matched and hedged rules they add up to the price before the
        first step's charge for unhedged risk.
        """
        return self._tables["hedge"].to_frame()

    @property
    def ladder(self) -> pd.DataFrame:
        """The money in `index_linked` and `conventional` zero-coupon bonds of each term."""
        return self._tables["ladder"].to_frame()

    @property
    def cash_flows(self) -> pd.DataFrame:
        """The `expected` payment at each time, and the `low` and `high` ends of its 90% range.

        Each has its error. A fund also has the `deterministic` payments.
        """
        return self._tables["cash_flows"].to_frame()

    @property
    def risk(self) -> pd.DataFrame:
        """The `unhedged_risk` of the step from each time: a root mean square over the paths."""
        return self._tables["risk"].to_frame()

    @property
    def whose_price(self) -> str:
        """Who is paid for the risk that cannot be hedged, in words."""
        if self.controls.rule == "expected":
            return "the expected cost at risk-free rates, with no reward for any risk"
        return _WHOSE[self.controls.leftover_risk]

    def interval(self, confidence: float = 0.95) -> tuple[float, float] | None:
        """A confidence interval for the price, by Student's t; None if there is no error."""
        from scipy.special import stdtrit

        faults = Faults()
        faults.number("confidence", confidence, above=0, below=1)
        faults.check()
        if self.standard_error is None:
            return None
        multiple = float(stdtrit(len(self.scramble_prices) - 1, (1 + confidence) / 2))
        return (
            self.price - multiple * self.standard_error,
            self.price + multiple * self.standard_error,
        )

    def to_json(self) -> str:
        """The whole result, in a versioned format that `load_result` reads."""
        return json.dumps(result_to_data(self), allow_nan=False)

    def save(self, path: PathLike) -> None:
        """Write `to_json()` to a file, whole or not at all."""
        write_whole(path, self.to_json())

    def __repr__(self) -> str:
        decimals = max(0, 5 - math.floor(math.log10(abs(self.price) or 1)))
        error = (
            "no error bar"
            if self.standard_error is None
            else f"standard error {self.standard_error:,.{decimals}f}"
        )
        lines = [f"Price {self.price:,.{decimals}f} ({error}), {self.whose_price}"]
        if self.deterministic_value is not None:
            lines.append(f"Deterministic value {self.deterministic_value:,.{decimals}f}")
        if self.accruing_price is not None:
            lines.append(f"Accruing price {self.accruing_price:,.{decimals}f}")
        lines.append(f"Unhedged risk over the first step {self.unhedged_risk:,.{decimals}f}")
        lines.append(f"Method {self.controls.method}, rule {self.controls.rule}, seed {self.seed}")
        return "\n".join([*lines, *(f"Warning: {warning}" for warning in self.warnings)])
