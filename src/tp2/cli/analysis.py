"""What the subcommands of `tp2 analyse` share: their flags, their case and their output."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import click

from tp2.cli import options, pricing_options
from tp2.cli.changes import changed_pricers
from tp2.cli.emit import check_output, emit
from tp2.cli.progress import progress_bar
from tp2.errors import Fault, InputError

if TYPE_CHECKING:
    from tp2.analyses import Assets
    from tp2.io import Case
    from tp2.members import Fund
    from tp2.pricing import Pricer
    from tp2.report import Section
    from tp2.report.pricing.tables import Money

Found: TypeAlias = "tuple[object, Section]"


@dataclass(frozen=True)
class Job:
    """What every analysis starts from. `changed` gives a pricer for each of some settings."""

    case: Case
    pricer: Pricer
    money: Money
    changed: Callable[[tuple[str, ...]], dict[str, Pricer]]
    progress: Callable[[float], None] | None

    @property
    def assets(self) -> Assets:
        from tp2.analyses.assets import given_or_default

        return given_or_default(self.case.parts.get("assets"))

    def on_points(self, band: int | None) -> tuple[Pricer, Fund | None]:
        """A pricer of model points, and the fund that they stand for; without a band, no change."""
        from tp2.analyses import model_points
        from tp2.analyses._runs import fund_of_members

        if band is None:
            return self.pricer, None
        fund = fund_of_members(self.pricer.fund)
        return self.pricer.replace(fund=model_points(fund, band)), fund


def subcommand(
    group: click.Group,
    name: str,
    *own: Callable[[Any], Any],
    settings_flag: Callable[[Any], Any] = options.settings,
) -> Callable[[Callable[..., Found]], None]:
    """Make a subcommand of a function that takes a `Job` and the values of its `own` options."""

    def register(analyse: Callable[..., Found]) -> None:
        own_names = list(inspect.signature(analyse).parameters)[1:]

        def run(
            case: Path | None,
            threads: int | None,
            settings: tuple[str, ...],
            as_json: bool,
            output: Path | None,
            **flags: Any,
        ) -> None:
            from tp2.report.pricing.tables import Money, analysis_document, doubts_heard

            check_output(output)
            values = {key: flags.pop(key) for key in own_names}
            read, pricer = pricing_options.case_and_pricer(case, settings, threads, flags)

            def changed(changes: tuple[str, ...]) -> dict[str, Pricer]:
                return changed_pricers(case, settings, changes, threads, flags)

            with progress_bar("Analysing") as progress, doubts_heard() as doubts:
                job = Job(read, pricer, Money.of(pricer), changed, progress)
                try:
                    found, section = analyse(job, **values)
                except InputError as error:
                    raise InputError(_at_flag(f, own_names) for f in error.faults) from None
            document = analysis_document(name, section, found, pricer, doubts)
            emit(document, as_json=as_json, output=output)

        shared = (pricing_options.controls, options.threads, options.as_json, options.output)
        for option in reversed((options.case, *own, settings_flag, *shared)):
            run = option(run)
        group.command(name, help=analyse.__doc__)(run)

    return register


def _at_flag(fault: Fault, names: list[str]) -> Fault:
    flag = f"--{fault.place.replace('_', '-')}"
    return Fault(flag, fault.cause) if fault.place in names else fault
