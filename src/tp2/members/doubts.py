"""Members who may be counted twice, or valued with the wrong status."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Floats
from tp2.errors import doubt
from tp2.members.identifiers import repeats
from tp2.members.members import Members

Mask = NDArray[np.bool_]
# Fewer rows than this may each have a twin by chance.
_FEWEST_TWINS = 4


def all_come_twice(members: Members) -> bool:
    """Whether every row has a twin, as when an extract is pasted under itself."""
    age = members.age
    if len(members) < _FEWEST_TWINS or len(members) % 2:
        return False
    columns = [*members.columns().values(), *members.tranches.values()]
    # Twins share an age, so the rows of one age show at once that most lists are not so.
    for rows in (np.flatnonzero(age == age[0]), np.arange(len(age))):
        later, first = repeats(column[rows] for column in columns)
        copies = np.bincount(first, minlength=len(rows)) + 1
        if (np.delete(copies, later) % 2).any():
            return False
    return len(members) - len(later) > 1


def doubt_status(members: Members, active: Mask, retirement_age: Floats) -> None:
    """Warn where a status that nobody stated decides a value, and of actives with no pay."""
    for number, origin in enumerate(members.origins):
        own = members.count > 0
        if members.origin_index is not None:
            own &= members.origin_index == number
        if members.status is None or origin.status_from:
            young = own & (members.age < retirement_age)
            if origin.status_from and (changed := young & ~active).any():
                assert members.status is not None
                cause = (
                    f"is taken as {members.status[changed.argmax()]} though under the retirement "
                    f"age, since there is no column of status and {origin.status_from} says so; "
                    "set status to confirm or change that"
                )
                _doubt_rows(members, changed, cause)
            # Cohorts of accrued pensions are how a fund is given without salaries.
            modelled = "count" in origin.headings and "accru" in str(origin.headings).lower()
            if not modelled and (idle := _unpaid(members, own & active)).any():
                cause = (
                    f"has no status, and is valued as active by {origin.status_from or 'its age'}, "
                    "though with no salary; set status or columns.status, since a deferred "
                    "member or a pensioner has another value"
                )
                _doubt_rows(members, idle, cause)
                continue
        if "salary" in origin.headings and (idle := _unpaid(members, own & active)).any():
            cause = "is active, but has no salary; give the salary, or another status"
            _doubt_rows(members, idle, cause)


def _unpaid(members: Members, chosen: Mask) -> Mask:
    for pay in (members.salary, members.accruing_pension):
        if pay is not None:
            chosen = chosen & ~(pay > 0)
    return chosen


def _doubt_rows(members: Members, chosen: Mask, cause: str) -> None:
    others = np.count_nonzero(chosen) - 1
    doubt(members.place(int(chosen.argmax())) + f" and {others:,} more" * bool(others), cause)
