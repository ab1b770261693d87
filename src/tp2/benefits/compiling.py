"""From a fund's rules to its pots."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.benefits import cash
from tp2.benefits.cohorts import Cohorts
from tp2.benefits.increases import Increases
from tp2.benefits.leaving import add_leaving
from tp2.benefits.ledger import Ledger
from tp2.benefits.pension import add_pension
from tp2.benefits.pots import Move, Paid, Pot, Pots
from tp2.benefits.retirement import adjustment
from tp2.benefits.rules import Benefits, Tranche, tranches_of
from tp2.benefits.spouse import add_spouse
from tp2.errors import InputError


def compile_rules(rules: Benefits, cohorts: Cohorts, floor_timing: str) -> Pots:
    """The pots of every tranche. `floor_timing` serves where the rules state none."""
    late_floor = (rules.floor_timing or floor_timing) == "late"
    ledgers = [
        _written(rules, cohorts, name, tranche, pensions, late_floor)
        for (name, tranche), pensions in zip(
            tranches_of(rules).items(), cohorts.pensions, strict=True
        )
    ]
    due_today = np.sum([ledger.close() for ledger in ledgers], axis=0)
    moves = [move for ledger in ledgers for move in ledger.moves]
    lengths = [len(move.rate) + 1 for move in moves if move.rate is not None]
    lengths += [len(life.force) for move in moves for life in move.living]
    opening = {pot: amounts for ledger in ledgers for pot, amounts in ledger.opening.items()}
    pots = Pots(opening, moves, due_today, cohorts.life_of, max(lengths))
    return _seen_through(pots) if rules.additional else pots


def _seen_through(pots: Pots) -> Pots:
    """The pots of a user's benefits, for long enough to pay everything. Nothing may go missing."""
    if pots.runs.spans[-1, :, 1].any():
        pots = replace(pots, years=pots.years + len(pots.opening))
    amounts = pots.amounts()
    pots.forward(pots.growth(0.0), amounts)
    for move in pots.moves:
        held, cause = amounts[:, pots.place[move.source]] != 0, ""
        if held[-1].any():
            cause = "never empties: give its moves a life, or a rate that ends"
        for life in move.living:
            if (held[: len(life.force)] & life.too_young[:, pots.life_of]).any():
                cause = f"depends on the {life.name}'s life at an age below its mortality table"
        if cause:
            raise InputError.at("benefits.additional", f"the pot {move.source.name!r} {cause}")
    return pots


def _written(
    rules: Benefits,
    cohorts: Cohorts,
    name: str,
    tranche: Tranche,
    pensions: Floats,
    late_floor: bool,
) -> Ledger:
    assert tranche.increases is not None
    assert tranche.revaluation is not None
    ledger = Ledger(cohorts, name, pensions, tranche.increases, late_floor)
    normal = cohorts.retirement_age
    if tranche.normal_age is not None:
        normal = np.full_like(normal, tranche.normal_age)

    def adjusted(ages: Integers, rows: Integers) -> Floats:
        return adjustment(ages, normal[rows], rules.early_reduction, rules.late_increase)

    further = rules.in_service_revaluation if rules.career_average else None
    add_pension(ledger, tranche.revaluation, further, adjusted)
    if rules.withdrawal is not None:
        add_leaving(ledger, rules.withdrawal)
    if rules.spouse is not None:
        add_spouse(ledger, rules.spouse)
    cash.add_lump_sum(ledger, rules.lump_sum)
    cash.add_commutation(ledger, rules.commuted_share, rules.commutation_factor)
    cash.add_death_lump_sum(ledger, rules.death_lump_sum)
    for benefit in rules.additional:
        benefit.add_to(ledger)
    return ledger


def compile_payments(payments: Mapping[Increases, Floats]) -> Pots:
    """The pots of certain payments at 0, 1, 2, ... years, which each grow with an index."""
    moves, opening = [], {}
    for index, amounts in payments.items():
        pot, later = Pot("payments", "payment", repr(index)), amounts[1:, None]
        opening[pot] = np.ones(1)
        moves += [
            Move(pot, pot, np.ones_like(later), index),
            Move(pot, Paid.END, later / 2, index),
            Move(pot, Paid.START, np.vstack([np.zeros(1), later / 2])),
        ]
    due_today = np.sum([amounts[:1] for amounts in payments.values()], axis=0)
    years = max(map(len, payments.values()))
    return Pots(opening, moves, due_today, np.zeros(1, dtype=np.int64), years)
