"""Calling a user's model, and refusing what cannot be used."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from tp2._core.random import normals
from tp2._frozen import Floats
from tp2.errors import Faults, InputError
from tp2.pricing.controls import MOST_ASSETS
from tp2.pricing.general.local import distance_scales
from tp2.pricing.general.model import Model

MOST_STEPS = 100_000
MOST_SHOCKS = 1024
_METHODS = ("first_state", "next_state", "cash_flow", "returns", "risk_free_growth")
_RESERVED = ("risk_free", "due_today")
# The squares of larger numbers, and their sums, would overflow.
_LARGEST = 1e100
_LONGEST_DESCRIPTION = 500


class CheckedModel:
    """A model whose answers are finite arrays of the right shape, or else an `InputError`.

    Attributes:
        varying: The components that are neither constant nor duplicates, on some trial paths.
        digest: A hash of what the model does on those paths, through every step.
    """

    def __init__(self, model: Model) -> None:
        if isinstance(model, type):
            raise InputError.at("model", f"is a class; give an instance, {model.__name__}(...)")
        self._model, self.name = model, type(model).__name__
        self._check_members()
        self.steps, self.shocks = int(model.steps), int(model.shocks)
        self.assets = tuple(model.assets)
        self.step_length = float(getattr(model, "step_length", 1.0))
        self.due_today = float(getattr(model, "due_today", 0.0))
        self.leftover_risk = getattr(model, "leftover_risk", "holder")
        self.market_weights = getattr(model, "market_weights", None)
        self.first_state = self._first_state()
        self.components = len(self.first_state)
        self.varying, self.digest = self._try_out()

    @property
    def description(self) -> str:
        """The model's own repr if it has one, else its class's name."""
        own = type(self._model).__repr__ is not object.__repr__
        return repr(self._model)[:_LONGEST_DESCRIPTION] if own else self.name

    def next_state(self, step: int, state: Floats, shocks: Floats) -> Floats:
        """(components, paths)."""
        return self._call("next_state", self.components, step, state, shocks)

    def cash_flow(self, step: int, state: Floats, shocks: Floats, after: Floats) -> Floats:
        """(paths,)."""
        return self._call("cash_flow", 1, step, state, shocks, after).reshape(-1)

    def returns(self, step: int, state: Floats, shocks: Floats, after: Floats) -> Floats:
        """(assets, paths)."""
        gross = self._call("returns", len(self.assets), step, state, shocks, after)
        if gross.min() < 0:
            cause = "a gross return cannot be negative (a gain of 5% is 1.05)"
            raise self._refusal("returns", step, gross, gross < 0, cause, state, shocks)
        return gross

    def growth(self, step: int, state: Floats) -> Floats:
        """(paths,)."""
        cause = "growth must be above zero (interest of 3% is 1.03)"
        return self._positive("risk_free_growth", step, state, cause)

    def proxy(self, step: int, state: Floats) -> Floats | None:
        """(paths,); None if the model has none, and at the ends, where nothing is estimated."""
        if getattr(self._model, "proxy", None) is None or not 0 < step < self.steps:
            return None
        cause = "a proxy must be above zero, since prices are divided by it"
        return self._positive("proxy", step, state, cause)

    def _positive(self, method: str, step: int, state: Floats, cause: str) -> Floats:
        values = self._call(method, 1, step, state)
        if values.min() <= 0:
            raise self._refusal(method, step, values, values <= 0, cause, state)
        return values.reshape(-1)

    def _check_members(self) -> None:
        faults, model, name = Faults(), self._model, self.name
        for member in ("steps", "shocks", "assets", *_METHODS):
            if not hasattr(model, member):
                faults.add(f"{name}.{member}", "is missing; tp2.Model lists what a model needs")
        for method in (*_METHODS, "proxy"):
            given = getattr(model, method, None)
            optional = method == "proxy" and given is None
            if hasattr(model, method) and not optional and not callable(given):
                faults.add(f"{name}.{method}", "must be a method")
        for member, most in (("steps", MOST_STEPS), ("shocks", MOST_SHOCKS)):
            count = getattr(model, member, 1)
            faults.number(f"{name}.{member}", count, least=1, most=most, whole=True)
        faults.number(f"{name}.step_length", getattr(model, "step_length", 1), above=0)
        faults.number(f"{name}.due_today", getattr(model, "due_today", 0))
        assets = getattr(model, "assets", ["any"])
        if not (
            isinstance(assets, list | tuple) and {isinstance(a, str) for a in assets} == {True}
        ):
            faults.add(f"{name}.assets", f"must be a list of one or more names, not {assets!r}")
        elif len(assets) > MOST_ASSETS:
            faults.add(f"{name}.assets", f"must be at most {MOST_ASSETS}, not {len(assets)}")
        elif len({*assets, *_RESERVED}) < len(assets) + len(_RESERVED):
            faults.add(f"{name}.assets", f"must differ, and not be {' or '.join(_RESERVED)}")
        faults.check()

    def _first_state(self) -> Floats:
        place = f"{self.name}.first_state"
        state = np.atleast_1d(_numbers(place, self._model.first_state())).copy()
        if state.ndim != 1 or not len(state):
            raise InputError.at(place, f"must give a list of numbers, not shape {state.shape}")
        if not (np.abs(state) < _LARGEST).all():
            raise InputError.at(place, f"must give finite numbers, not {_listed(state)}")
        return state

    def _try_out(self) -> tuple[list[int], str]:
        digest = hashlib.sha256(self.first_state.tobytes())
        varying = np.zeros(self.components, dtype=bool)
        for (method, step, once), (_, _, again) in zip(self._trial(), self._trial(), strict=True):
            if not np.allclose(once, again, rtol=1e-12, atol=0):
                raise InputError.at(
                    f"{self.name}.{method}, step {step}",
                    "gave two answers to the same arguments; take all randomness from the "
                    "shocks, and keep all history in the state",
                )
            digest.update(once.tobytes())
            if method == "next_state":
                varying |= distance_scales(once.T) > 0
        return np.flatnonzero(varying).tolist(), digest.hexdigest()

    def _trial(self) -> Iterator[tuple[str, int, Floats]]:
        # More paths than any array has rows, so that a transposed answer cannot pass.
        paths = max(self.components, self.shocks, len(self.assets)) + 63
        generator = np.random.default_rng(0)
        state = np.repeat(self.first_state[:, None], paths, axis=1)
        for step in range(self.steps):
            # Rounded, so that the digest does not hang on the last digits of one build.
            shocks = normals.draw(generator, (self.shocks, paths)).round(6)
            after = self.next_state(step, state, shocks)
            yield "next_state", step, after
            yield "cash_flow", step, self.cash_flow(step, state, shocks, after)
            yield "returns", step, self.returns(step, state, shocks, after)
            yield "risk_free_growth", step, self.growth(step, state)
            if (proxy := self.proxy(step, state)) is not None:
                yield "proxy", step, proxy
            state = after

    def _call(self, method: str, rows: int, step: int, *arrays: Floats) -> Floats:
        place, views = f"{self.name}.{method}, step {step}", [array.view() for array in arrays]
        for view in views:
            view.flags.writeable = False
        try:
            with np.errstate(all="ignore"):
                answer = getattr(self._model, method)(step, *views)
        except Exception as error:
            shapes = ", ".join(str(array.shape) for array in arrays)
            error.add_note(f"Raised in {place}, on read-only arrays of shape {shapes}.")
            raise
        values = _shaped(place, answer, rows, arrays[0].shape[1])
        if not (values.min() > -_LARGEST and values.max() < _LARGEST):
            cause = f"every value must be a finite number, of a size below {_LARGEST:g}"
            bad = ~(np.abs(values) < _LARGEST)
            raise self._refusal(method, step, values, bad, cause, *arrays[:2])
        return values

    def _refusal(
        self, method: str, step: int, values: Floats, bad: Any, cause: str, *arguments: Floats
    ) -> InputError:
        row, path = np.argwhere(bad)[0]
        value = "NaN" if np.isnan(values[row, path]) else f"{values[row, path]:.6g}"
        if method in ("returns", "next_state"):
            value += f" for {self.assets[row] if method == 'returns' else f'component {row}'}"
        named = zip(("state", "shocks"), arguments, strict=False)
        where = " and ".join(f"{name} {_listed(array[:, path])}" for name, array in named)
        return InputError.at(
            f"{self.name}.{method}, step {step}", f"gave {value} at {where}; {cause}"
        )


def _listed(numbers: Floats) -> str:
    shown = [f"{number:.6g}" for number in numbers[:8]] + ["..."] * (len(numbers) > 8)
    return f"[{', '.join(shown)}]"


def _numbers(place: str, answer: object) -> Floats:
    try:
        array = np.asarray(answer)
    except ValueError:
        raise InputError.at(place, "gave rows of different shapes") from None
    if array.dtype.kind not in "biuf" or np.ma.is_masked(answer):
        what = "None" if answer is None else f"{type(answer).__name__} of {array.dtype}"
        raise InputError.at(place, f"must give real numbers, not {what}")
    return array.astype(np.float64, copy=False)


def _shaped(place: str, answer: object, rows: int, paths: int) -> Floats:
    """A new array (rows, paths), since the model may reuse its own."""
    if isinstance(answer, list | tuple) and len(answer) == rows:
        parts = [_numbers(place, part) for part in answer]
        shape = f"rows of shape {', '.join(str(part.shape) for part in parts)}"
    else:
        whole = _numbers(place, answer)
        parts, shape = list(whole) if whole.ndim == 2 else [whole], f"shape {whole.shape}"
        if whole.ndim == 1 and len(whole) == rows > 1:
            parts = list(whole)
    if len(parts) != rows or any(part.shape not in ((), (paths,), (1, paths)) for part in parts):
        wanted = f"({paths},)" if rows == 1 else f"({rows}, {paths}): {rows} rows"
        raise InputError.at(
            place, f"gave {shape}, but must give shape {wanted}, with a value for each path"
        )
    values = np.empty((rows, paths))
    for row, part in zip(values, parts, strict=True):
        row[:] = part
    return values
