"""What a transfer of members is worth to each of the two funds."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from tp2.analyses._runs import Runs, estimates, frame, fund_of_members
from tp2.errors import Faults, InputError
from tp2.members import Fund, Members
from tp2.pricing import Pricer
from tp2.pricing.backward import Progress

if TYPE_CHECKING:
    import pandas as pd

_KEY = ("status", "sex", "age", "retirement_age")
_AMOUNTS = ("count", "accrued_pension", "effective_count")
_ROUNDING = 1e-9


def transfer_value(
    pricer: Pricer,
    members: Members,
    receiver: Fund | None = None,
    *,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """To each fund, its price with the members less its price without them.

    The figures differ, since the members' risks pool with different ones, and so they bound a
    negotiation. Members keep their accrued pensions and retirement ages, and take on the
    receiver's benefits, salary growth and mortality. A receiver with tranches must have each one
    that the members hold, by the same name; one without takes their sum.

    Args:
        pricer: A pricer of the fund that the members leave. Its economy and controls serve both.
        members: Those who move, such as `pricer.fund.members.select(...)`. They must be among
            that fund's members.
        receiver: The fund that they join, without them.
        progress: Called with the share of the work done.

    Returns:
        The rows `giving`, `receiving` (if there is a receiver) and `alone`, which is the members
        as a fund of their own on the giver's terms. The columns are the price `with_members` and
        `without_members` and the transfer's `value`, with errors, and its `deterministic` value.
    """
    runs, giver = Runs.of(pricer), fund_of_members(pricer.fund)
    if not isinstance(members, Members):
        raise InputError.at("members", f"must be Members, not a {type(members).__name__}")
    alone = replace(giver, members=_accrued(replace(giver, members=members)))
    sides = {"giving": (giver, _remainder(giver, alone.members))}
    if receiver is not None:
        receiver = fund_of_members(receiver, "receiver").grouped()
        _require_alike(giver, receiver)
        joined = Members.joined([_accrued(receiver), _as_received(alone.members, receiver)])
        has_pensions = np.asarray(receiver.members.accrued_pension).any()
        sides["receiving"] = replace(receiver, members=joined), receiver if has_pensions else None
    sides["alone"] = alone, None
    funds = [fund for pair in sides.values() for fund in pair]
    held = [index for index, fund in enumerate(funds) if fund is not None]
    variants = [runs.pricer.replace(fund=funds[index]) for index in held]
    prices = np.zeros((len(funds), runs.pricer.controls.scrambles))
    values = np.zeros(len(funds))
    prices[held] = runs.prices(variants, progress)
    values[held] = [variant.deterministic_value() for variant in variants]
    columns = estimates(
        with_members=prices[::2], without_members=prices[1::2], value=prices[::2] - prices[1::2]
    )
    return frame("fund", sides, columns | {"deterministic": values[::2] - values[1::2]})


def _accrued(fund: Fund) -> Members:
    """The fund's cohorts, with only what their accrued price depends on."""
    columns: dict[str, Any] = fund.cohorts.columns()
    kept = {name: columns[name] for name in (*_KEY, *_AMOUNTS)}
    return Members(**kept, tranches=fund.cohorts.tranches, source=fund.members.source)


def _as_received(members: Members, receiver: Fund) -> Members:
    """The members with the receiver's tranches. Which rules a pension takes is never guessed."""
    names = receiver.benefits.tranches
    strange = [name for name, held in members.tranches.items() if name not in names and held.any()]
    if names and (strange or not members.tranches):
        theirs = f"hold {', '.join(strange)}" if strange else "have their pensions in none"
        cause = f"has the tranches {', '.join(names)}, but those who move {theirs}"
        raise InputError.at("receiver", f"{cause}; give both funds' tranches the same names")
    nothing = np.zeros(len(members))
    return replace(members, tranches={name: members.tranches.get(name, nothing) for name in names})


def _require_alike(giver: Fund, receiver: Fund) -> None:
    faults = Faults()
    for name in ("valuation_year", "unit"):
        ours, theirs = getattr(giver, name), getattr(receiver, name)
        if ours and theirs and ours != theirs:
            faults.add("receiver", f"has the {name} {theirs!r}, and the giving fund {ours!r}")
    faults.check()


def _remainder(fund: Fund, leaving: Members) -> Fund | None:
    """The fund without some of its members; None if no pension is left."""
    held, going = ({**each.columns(), **each.tranches} for each in (_accrued(fund), leaving))
    names, faults = list(fund.benefits.tranches), Faults()
    rows = {key: row for row, key in enumerate(zip(*(held[n] for n in _KEY), strict=True))}

    def sums(columns: dict[str, Any]) -> Any:
        count, pension, effective = (columns[name] for name in _AMOUNTS)
        return np.column_stack(
            [pension**2 / effective, count, pension, *(columns[n] for n in names)]
        )

    before = sums(held)
    left = before.copy()
    for key, taken in zip(zip(*(going[n] for n in _KEY), strict=True), sums(going), strict=True):
        who = "{} {} members aged {:g} with a retirement age of {:g}".format(*key)
        if key not in rows:
            faults.add(leaving.source, f"the fund has no {who}")
            continue
        row = rows[key]
        left[row] -= taken
        left[row, np.abs(left[row]) <= _ROUNDING * before[row]] = 0
        if (left[row, 1:] < 0).any():
            what = "more pension in a tranche" if names else "more pension"
            faults.add(leaving.source, f"takes more {who}, or {what}, than the fund has")
        elif left[row, 2] and not left[row, 1]:
            faults.add(leaving.source, f"takes all the {who}, but not all their pension")
    faults.check()
    if not (kept := left[:, 2] > 0).any():
        return None
    squares, count, pension, *parts = left[kept].T
    # Pensions cannot be more even than equal ones.
    effective = pension**2 / np.maximum(squares, pension**2 / count)
    columns: dict[str, Any] = {name: held[name][kept] for name in _KEY}
    columns["tranches"] = dict(zip(names, parts, strict=True))
    staying = Members(**columns, count=count, accrued_pension=pension, effective_count=effective)
    return replace(fund, members=staying)
