"""Grouping members into cohorts of one whole age, sex, status and retirement age."""

from __future__ import annotations

from typing import Any

import numpy as np

from tp2._frozen import Floats, Texts
from tp2.members.members import SEXES, STATUSES, Members, codes
from tp2.mortality.table import OLDEST_AGE

# Age comes last, so that the cohort one year older has the next key.
_KEY_SHAPE = (len(STATUSES), len(SEXES), OLDEST_AGE + 1, OLDEST_AGE + 2)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 0)


def group_members(
    members: Members,
    status: Texts,
    retirement_age: Floats,
    accrued: Floats,
    accruing: Floats | None,
    female_share: float | None,
) -> Members:
    """Add up the rows by cohort. The cohorts' order does not depend on the rows' order."""
    whole_age = np.floor(members.age)
    older_share = members.age - whole_age
    parts = (codes(status, STATUSES), codes(members.sex, SEXES), retirement_age, whole_age)
    key = np.ravel_multi_index([part.astype(np.int64) for part in parts], _KEY_SHAPE)
    size = int(np.prod(_KEY_SHAPE))

    def total(values: Floats) -> Floats:
        older = np.bincount(key + 1, values * older_share, size)
        sums = (np.bincount(key, values * (1 - older_share), size) + older).reshape(_KEY_SHAPE)
        if female_share is not None:
            sums[:, 0] += female_share * sums[:, 2]
            sums[:, 1] += (1 - female_share) * sums[:, 2]
            sums[:, 2] = 0
        return sums.ravel().astype(np.float64, copy=False)

    count = total(members.count)
    held = np.flatnonzero(count)
    count = count[held]

    def pensions(amounts: Floats, effective_count: Floats | None) -> tuple[Floats, Floats]:
        people = members.count if effective_count is None else effective_count
        people = np.where(people > 0, people, members.count)
        sums, squares = total(amounts)[held], total(_ratio(amounts**2, people))[held]
        return sums, np.where(squares > 0, _ratio(sums**2, squares), count)

    columns: dict[str, Any] = {}
    columns["accrued_pension"], columns["effective_count"] = pensions(
        accrued, members.effective_count
    )
    if accruing is not None:
        columns["accruing_pension"], columns["effective_accruing_count"] = pensions(
            accruing, members.effective_accruing_count
        )
    if members.salary is not None:
        columns["salary"] = total(np.nan_to_num(members.salary))[held]
    if members.service is not None:
        columns["service"] = np.minimum(
            total(np.nan_to_num(members.service) * members.count)[held] / count, 100
        )
    columns["tranches"] = {
        name: total(np.nan_to_num(amounts))[held] for name, amounts in members.tranches.items()
    }
    status_code, sex_code, retires, age = np.unravel_index(held, _KEY_SHAPE)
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
