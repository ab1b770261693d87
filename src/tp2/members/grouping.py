"""Grouping members into cohorts of one whole age, sex, status and retirement age."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np

from tp2._core.benefits.tally import tally
from tp2._frozen import Floats, Integers
from tp2.members.members import SEXES, STATUSES, Codes, Members
from tp2.mortality.table import OLDEST_AGE

_SHAPE = (len(STATUSES), len(SEXES), OLDEST_AGE + 1, OLDEST_AGE + 2)
_EFFECTIVE = {"accrued_pension": "effective_count", "accruing_pension": "effective_accruing_count"}


def group_members(
    members: Members,
    status: Codes,
    retirement_age: Floats,
    accrued: Floats,
    accruing: Floats | None,
    tranches: Collection[str],
    female_share: float | None,
) -> Members:
    """Add up the rows by cohort. The cohorts' order does not depend on the rows' order."""
    given = {"accrued_pension": accrued, "accruing_pension": accruing, "salary": members.salary}
    amounts = {name: values for name, values in given.items() if values is not None}
    pensions = [name for name in _EFFECTIVE if name in amounts]
    people = [getattr(members, _EFFECTIVE[name]) for name in pensions]
    places, sums = tally(
        status,
        members._codes["sex"],
        retirement_age,
        members.age,
        members.count,
        [*amounts.values(), *(members.tranches[name] for name in tranches)],
        [members.count if own is None else own for own in people],
        [] if members.service is None else [members.service],
        _SHAPE,
    )
    classes = np.flatnonzero(places >= 0)
    sums = sums[places[classes]]
    if female_share is not None:
        classes, sums = _with_known_sexes(classes, sums, female_share)
    which, age = np.nonzero(sums[..., 0])
    totals = iter(sums[which, age].T)
    count = next(totals)
    columns: dict[str, Any] = {name: next(totals) for name in amounts}
    columns["tranches"] = {name: next(totals) for name in tranches}
    for name in pensions:
        squares = next(totals)
        columns[_EFFECTIVE[name]] = np.divide(
            columns[name] ** 2, squares, out=count.copy(), where=squares > 0
        )
    if members.service is not None:
        columns["service"] = np.minimum(next(totals) / count, 100)
    status_code, sex_code, retires = np.unravel_index(classes[which], _SHAPE[:3])
    return Members(
        age,
        np.array(SEXES)[sex_code],
        count,
        status=np.array(STATUSES)[status_code],
        retirement_age=retires,
        source=f"cohorts of {members.source.removeprefix('cohorts of ')}",
        rows=None,
        **columns,
    )


def _with_known_sexes(
    classes: Integers, sums: Floats, female_share: float
) -> tuple[Integers, Floats]:
    """Share those of unknown sex between the classes of women and men."""
    status, sex, retires = np.unravel_index(classes, _SHAPE[:3])
    shares = np.array([[1, 0, female_share], [0, 1, 1 - female_share]])[:, sex]
    to_sex, source = np.nonzero(shares)
    targets = np.ravel_multi_index((status[source], to_sex, retires[source]), _SHAPE[:3])
    classes, places = np.unique(targets, return_inverse=True)
    shared = np.zeros((len(classes), *sums.shape[1:]))
    for place, share, row in zip(places, shares[to_sex, source], source, strict=True):
        shared[place] += share * sums[row]
    return classes, shared
