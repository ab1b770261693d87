"""Settings as sensitivities: each gives a pricer to compare with the case's own."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tp2.cli.emit import doubts_labelled
from tp2.cli.pricing_options import as_settings, case_and_pricer
from tp2.errors import Faults, InputError, gathered_doubts

if TYPE_CHECKING:
    from tp2.pricing import Pricer

_BETWEEN_SETTINGS = re.compile(r";\s*(?=[\w.]+\s*=)")
_NOT_ASSUMPTIONS = re.compile(
    r"\s*(name|unit|assets|pricing|funding|social|alm|fund(?=\s*=)|fund\.(members|cash_flows))\b"
)


def changed_pricers(
    path: Path | None,
    base: Sequence[str],
    changes: Iterable[str],
    threads: int | None,
    flags: dict[str, Any],
) -> dict[str, Pricer]:
    """A pricer for each change: one setting, or several with semicolons between them."""
    faults, pricers = Faults(), {}
    for change in changes:
        if re.search(r"\bpricing\.(scrambles|tolerance)\s*=", change):
            faults.add(change, "cannot be a sensitivity, since prices are compared by scramble")
        settings = [*base, *as_settings(flags), *_BETWEEN_SETTINGS.split(change)]
        with faults.catching(), doubts_labelled(f"With {change}"):
            pricers[change] = case_and_pricer(path, settings, threads, {})[1]
    faults.check()
    return pricers


def undone_pricers(
    path: Path | None, settings: Sequence[str], threads: int | None, flags: dict[str, Any]
) -> dict[str, Pricer]:
    """A pricer without each setting of an assumption, unless the case cannot do without it."""
    pricers = {}
    for setting in settings:
        if not _NOT_ASSUMPTIONS.match(setting):
            others = [other for other in settings if other != setting]
            with suppress(InputError), gathered_doubts():
                pricer = case_and_pricer(path, others, threads, flags)[1]
                pricer.deterministic_value()
                pricers[f"Without {setting}"] = pricer
    return pricers
