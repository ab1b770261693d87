"""A pricer's own run, and variants of it on the same random numbers."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from tp2._core.estimates import standard_errors
from tp2._frozen import Floats
from tp2.errors import InputError, ResultWarning
from tp2.members import CashFlowFund, Fund
from tp2.pricing import Pricer
from tp2.pricing.backward import Progress, Solution, part_of
from tp2.pricing.controls import Controls
from tp2.pricing.convergence import converge, doubts
from tp2.pricing.estimators import Fit
from tp2.pricing.pricer import _doubts_about_size
from tp2.pricing.salary_risk import salary_doubts
from tp2.pricing.sampling import Sampler

if TYPE_CHECKING:
    import pandas as pd

_KNOWN: WeakKeyDictionary[Pricer, Runs] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class FirstYear:
    """Some scrambles, and their estimator of prices a year from now (None if nothing is left)."""

    sampler: Sampler
    fit: Fit | None


class Runs:
    """Prices by scramble. They are kept while the pricer lives, so analyses share their runs."""

    def __init__(self, pricer: Pricer) -> None:
        self._asked = pricer.replace()  # a copy, since the original is a weak key
        self._prices: dict[str, Floats] = {}
        self._warned: set[str] = set()
        self._warn(salary_doubts(pricer.fund, pricer.economy))

    @staticmethod
    def of(pricer: Pricer) -> Runs:
        """The runs of this pricer."""
        if not isinstance(pricer, Pricer):
            raise InputError.at("pricer", f"must be a Pricer, not a {type(pricer).__name__}")
        if pricer not in _KNOWN:
            _KNOWN[pricer] = Runs(pricer)
        return _KNOWN[pricer]

    @cached_property
    def pricer(self) -> Pricer:
        """The pricer, with sizes that meet its tolerance in place of the tolerance."""
        asked = self._asked
        if asked.controls.tolerance is None:
            return asked
        arrays = asked._arrays(asked.fund)
        controls, solution = converge(lambda c: asked._backward(arrays, c), asked.controls, None)
        self._warn(doubts(controls, solution))
        settled = settled_at(asked, controls)
        self._prices[settled.fingerprint()] = solution.prices
        return settled

    @cached_property
    def own(self) -> tuple[Solution, list[FirstYear]]:
        """The pricer's own solution, and what it says of next year."""
        pricer, parts, first_years = self.pricer, [], []
        for batch in pricer._backward(pricer._arrays(pricer.fund), pricer.controls).batches():
            parts.append(batch.solution)
            first_years.append(FirstYear(batch.sampler, batch.fits[0]))
        columns = ([getattr(part, field.name) for part in parts] for field in fields(Solution))
        solution = Solution(*map(np.concatenate, columns))
        self._keep(pricer.fingerprint(), pricer.controls, solution)
        return solution, first_years

    def prices(self, variants: Sequence[Pricer], progress: Progress | None = None) -> list[Floats]:
        """Each variant's price in each scramble. Make the variants from `self.pricer`."""
        keys = [variant.fingerprint() for variant in variants]
        new = {k: v for k, v in zip(keys, variants, strict=True) if k not in self._prices}
        # Setting up refuses a variant that cannot be priced, before any time is spent.
        ready = {key: v._backward(v._arrays(v.fund), v.controls) for key, v in new.items()}
        for index, (key, backward) in enumerate(ready.items()):
            share = part_of(progress, index / len(new), (index + 1) / len(new))
            self._keep(key, backward.controls, backward.solve(share))
        return [self._prices[key] for key in keys]

    def _keep(self, key: str, controls: Controls, solution: Solution) -> None:
        """Warn of doubts. A variant's noise is not one, since its error is shown beside it."""
        found = [*doubts(controls, solution), *_doubts_about_size(controls)]
        self._warn(doubt for doubt in found if "not converged" not in doubt)
        self._prices[key] = solution.prices

    def _warn(self, reasons: Iterable[str]) -> None:
        """Warn once of each reason, however many variants share it."""
        for reason in reasons:
            if reason not in self._warned:
                warnings.warn(reason, ResultWarning, stacklevel=2)
                self._warned.add(reason)


def settled_at(pricer: Pricer, controls: Controls) -> Pricer:
    """The pricer with these controls, and no tolerance."""
    return pricer.replace(**asdict(controls) | {"tolerance": None})


def fund_of_members(fund: Fund | CashFlowFund, place: str = "fund") -> Fund:
    """The fund, for an analysis that cannot do without members."""
    if not isinstance(fund, Fund):
        raise InputError.at(place, "this analysis needs a fund of members, not of cash flows")
    return fund


def estimates(**by_scramble: Any) -> dict[str, Floats]:
    """For each figure, given as rows of its value by scramble: a column of means, and of errors."""
    columns = {}
    for name, rows in by_scramble.items():
        values = np.array(rows, dtype=np.float64).T
        spread = values - values[0]  # so that a figure without noise has an error of exactly 0
        columns[name] = values[0] + spread.mean(axis=0)
        columns[f"{name}_error"] = standard_errors(spread)
    return columns


def frame(index: str, labels: Iterable[Any], columns: Mapping[str, Any]) -> pd.DataFrame:
    """A frame with a named index."""
    import pandas as pd

    return pd.DataFrame(dict(columns), index=pd.Index(list(labels), name=index))
