"""Pricing a user's own model."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from tp2._core.machine import thread_count
from tp2.errors import Faults
from tp2.pricing._encoding import fingerprint
from tp2.pricing.backward import Backward, Progress, part_of
from tp2.pricing.controls import Controls
from tp2.pricing.convergence import converge
from tp2.pricing.estimators import Averaging, Estimator, Regression
from tp2.pricing.general.checking import CheckedModel
from tp2.pricing.general.controls import halved, resolve
from tp2.pricing.general.doubts import model_doubts
from tp2.pricing.general.local import Local, term_count
from tp2.pricing.general.model import Model
from tp2.pricing.general.problem import ModelProblem
from tp2.pricing.result import Result
from tp2.pricing.sampling import load_sobol
from tp2.pricing.summary import summarise, warn_of_doubts

# The share of the work that is done before the run at half the size.
_MAIN_RUN = 0.8


class ModelPricer:
    """Prices any liability by dynamic mean-variance hedging, on a model that you write.

    A control left as None takes a default that suits the model's size.

    Args:
        model: The liability and its market; see `Model`.
        method: How future prices are estimated. "piecewise" fits a polynomial through each
            node; "local_polynomial" is Thomson's slower estimator, which fits one at each point.
            "regression", one quadratic, and "averaging" need a good proxy.
        leftover_risk: Who is paid for the risk that cannot be hedged: the "holder" of the claim,
            "none", or its "payer". By default it is as the model says, or else "holder".
        tolerance: Enlarge the run until its standard error is below this share of the price.
        primary: Primary paths in each scramble.
        secondary: Secondary points at each node; at least 8 for each shock.
        scrambles: Independent repeats, whose spread gives the error.
        neighbours: Nodes in each local fit or average; the regression does not use it.
        rule: "hedged", or "expected", which rewards no risk.
        seed: The seed of the random numbers; 0 by default.
        threads: By default, every core. The result does not depend on it.

    Raises:
        InputError: Naming every control that cannot be used; or the model's method, the step
            and the cause, if the model fails on some trial paths.
    """

    def __init__(
        self,
        model: Model,
        method: str = "piecewise",
        *,
        leftover_risk: str | None = None,
        tolerance: float | None = None,
        primary: int | None = None,
        secondary: int | None = None,
        scrambles: int | None = None,
        neighbours: int | None = None,
        rule: str | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> None:
        self._model, self._method, self._threads = model, method, threads
        self._given = {
            "leftover_risk": leftover_risk,
            "tolerance": tolerance,
            "primary": primary,
            "secondary": secondary,
            "scrambles": scrambles,
            "neighbours": neighbours,
            "rule": rule,
            "seed": seed,
        }
        faults = Faults()
        with faults.catching():
            self._controls = resolve(CheckedModel(model), method, **self._given)
        with faults.catching():
            thread_count(threads)
        faults.check()

    @property
    def model(self) -> Model:
        """The model."""
        return self._model

    @property
    def controls(self) -> Controls:
        """The controls, with the defaults filled in."""
        return self._controls

    def run(self, progress: Progress | None = None) -> Result:
        """Price the model. `progress`, if given, is called with the share of the work done.

        A second run, with half the paths and points, looks for bias that the error cannot show.

        Raises:
            InputError: If the run would not fit in memory, or the model gives what cannot be used.
        """
        load_sobol(self._model.shocks)
        # A model need not be frozen, so it is read afresh.
        start, model = time.perf_counter(), CheckedModel(self._model)
        asked, unseen = resolve(model, self._method, **self._given), set[tuple[int, int]]()
        controls, solution = converge(
            lambda tried: self._backward(model, tried, unseen),
            asked,
            part_of(progress, 0, _MAIN_RUN),
        )
        half = self._backward(model, halved(controls), set()).solve(part_of(progress, _MAIN_RUN, 1))
        result = summarise(
            solution,
            controls,
            model.step_length * np.arange(model.steps + 1, dtype=np.float64),
            more_doubts=list(model_doubts(model, controls, solution, half, unseen)),
            model=model.description,
            fingerprint=fingerprint(model.digest, model.step_length, model.due_today, asked),
        )
        result = replace(result, seconds=time.perf_counter() - start)
        warn_of_doubts(result)
        return result

    def _backward(
        self, model: CheckedModel, controls: Controls, unseen: set[tuple[int, int]]
    ) -> Backward:
        estimator: Estimator = Regression()
        fit_size = 0
        if controls.method == "averaging":
            assert controls.neighbours is not None
            estimator = Averaging(controls.neighbours, repaired=True)
        elif (local := Local.chosen_by(controls)) is not None:
            degree, _ = local.shape(controls.primary, len(model.varying))
            estimator, fit_size = local, term_count(len(model.varying), degree) + 2
        problem = ModelProblem(model, controls, fit_size, unseen)
        return Backward(problem, estimator, controls, thread_count(self._threads))

    def __repr__(self) -> str:
        name, controls = type(self._model).__name__, self.controls
        return f"ModelPricer({name}, method={controls.method!r}, seed={controls.seed})"
