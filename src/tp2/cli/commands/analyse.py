"""`tp2 analyse`, with a subcommand for each analysis."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tp2.cli.analysis import Found, Job, subcommand
from tp2.cli.emit import doubts_labelled
from tp2.errors import InputError

if TYPE_CHECKING:
    from tp2.members import Fund, Members


@click.group("analyse")
def command() -> None:
    """Explain a price: its sources, its sensitivities, its hedge and its risks.

    Each analysis takes a CASE, which is a case file; without it, the shipped example is used.
    """


_analysis = partial(subcommand, command)


def _band(default: int | None = None) -> Callable[[Any], Any]:
    words = "Price model points, each for a band of so many years of age."
    return click.option(
        "--band", type=int, default=default, show_default=True, metavar="YEARS", help=words
    )


@_analysis("decomposition", _band())
def _decomposition(job: Job, band: int | None) -> Found:
    """The steps from the deterministic value to the three prices."""
    from tp2.analyses import decompose
    from tp2.report.pricing.sources import decomposition_section

    steps = decompose(*job.on_points(band), progress=job.progress)
    return steps, decomposition_section(steps, job.pricer.controls.leftover_risk, job.money)


@_analysis("cohorts", _band())
def _cohorts(job: Job, band: int | None) -> Found:
    """Each cohort with one member and with all, and their sum."""
    from tp2.analyses import cohort_prices
    from tp2.report.pricing.sources import cohorts_section

    found = cohort_prices(job.on_points(band)[0], progress=job.progress)
    return found, cohorts_section(found, job.money)


@_analysis("accruing", _band())
def _accruing(job: Job, band: int | None) -> Found:
    """The cost of a year's service, as a share of salaries."""
    from tp2.analyses import accruing_cost
    from tp2.report.pricing.sources import accruing_section

    cost = accruing_cost(*job.on_points(band), progress=job.progress)
    return cost, accruing_section(cost, job.money)


@_analysis("model-points", _band(10))
def _model_points(job: Job, band: int) -> Found:
    """Model points, their adjusted price, and the fund's own."""
    from tp2.analyses import adjust_to_fund
    from tp2.analyses._runs import fund_of_members
    from tp2.report.pricing.sources import model_points_section

    pricer, fund = job.on_points(band)[0], fund_of_members(job.pricer.fund)
    points = fund_of_members(pricer.fund)
    prices = adjust_to_fund(pricer, fund, direct=True, progress=job.progress)
    found = {"points": points.cohorts.to_frame(), "prices": prices}
    return found, model_points_section(points, prices, job.money)


@_analysis(
    "sensitivities",
    click.option(
        "--set",
        "changes",
        multiple=True,
        metavar="SECTION.KEY=VALUE",
        help="A sensitivity of your own; join settings with ; to make one of several. May be "
        "repeated.",
    ),
    settings_flag=click.option(
        "--base",
        "settings",
        multiple=True,
        metavar="SECTION.KEY=VALUE",
        help="Change the case that every sensitivity starts from. May be repeated.",
    ),
)
def _sensitivities(job: Job, changes: tuple[str, ...]) -> Found:
    """The change in price under each --set, or the usual ones."""
    from tp2.analyses import sensitivities
    from tp2.report.pricing.risks import sensitivities_section

    found = sensitivities(job.pricer, job.changed(changes) or None, progress=job.progress)
    return found, sensitivities_section(found, job.money)


@_analysis(
    "basis-points",
    click.option(
        "--term",
        "terms",
        type=click.IntRange(1, 199),
        multiple=True,
        metavar="YEARS",
        help="A term, in place of 1, 5, 10, 20 and 30. May be repeated.",
    ),
)
def _basis_points(job: Job, terms: tuple[int, ...]) -> Found:
    """The price of a basis point of real yield and of inflation."""
    from tp2.analyses import basis_point_values
    from tp2.report.pricing.risks import basis_points_section

    found = basis_point_values(job.pricer, sorted(set(terms)) or None, progress=job.progress)
    return found, basis_points_section(found, job.money)


@_analysis(
    "hedge-test",
    click.option("--paths", default=2000, show_default=True, metavar="N", help="Fresh paths."),
)
def _hedge_test(job: Job, paths: int) -> Found:
    """The hedge followed to the last payment on fresh paths."""
    from tp2.analyses._runs import Runs
    from tp2.pricing.backtest import hedge_test
    from tp2.report.pricing.hedge_test import hedge_test_section
    from tp2.report.pricing.tables import hedge_test_data

    test = hedge_test(Runs.of(job.pricer).pricer, paths, job.progress)
    return hedge_test_data(test), hedge_test_section(test)


@_analysis("limits")
def _limits(job: Job) -> Found:
    """The hedge within the limits of [assets], and their cost."""
    from tp2.analyses import limited_hedge
    from tp2.report.pricing.risks import limits_section

    found = limited_hedge(job.pricer, job.assets)
    return found, limits_section(found, job.assets, job.money)


@_analysis(
    "capital",
    click.option(
        "--confidence", default=0.995, show_default=True, metavar="SHARE", help="The quantile."
    ),
)
def _capital(job: Job, confidence: float) -> Found:
    """Next year's deficit, for the fund's [assets] and the hedge."""
    from tp2.analyses import one_year_capital
    from tp2.report.pricing.risks import capital_section

    found = one_year_capital(job.pricer, job.assets, confidence)
    return found, capital_section(found, job.assets, confidence, job.money)


@_analysis(
    "transfer",
    click.option("--to", type=click.Path(path_type=Path), metavar="CASE", help="The other fund."),
    click.option(
        "--members",
        type=click.Path(path_type=Path),
        metavar="FILE",
        help="A file of those who move; the flags below then choose among them.",
    ),
    click.option("--status", metavar="NAME", help="active, deferred, pensioner or dependant."),
    click.option("--group", metavar="NAME", help="Only the members of this group."),
    click.option("--ages", type=(int, int), metavar="FROM TO", help="Ages last birthday."),
)
def _transfer(
    job: Job,
    to: Path | None,
    members: Path | None,
    status: str | None,
    group: str | None,
    ages: tuple[int, int] | None,
) -> Found:
    """The value of a transfer of members to each of two funds.

    The members leave CASE's fund. Its economy and controls serve both funds.
    """
    from tp2.analyses import transfer_value
    from tp2.analyses._runs import fund_of_members
    from tp2.io import load_case, read_members
    from tp2.report.pricing.sources import transfer_section

    if (members, status, group, ages) == (None, None, None, None):
        raise click.UsageError("Say who moves, by --members, --status, --group or --ages.")
    fund = fund_of_members(job.case.fund)
    with doubts_labelled(f"In {to}"):
        receiver = None if to is None else fund_of_members(load_case(to).fund, "to")
    listed = fund.members
    if members is not None:
        listed = read_members(
            members, valuation_date=job.case.valuation_date, tranches=fund.benefits.tranches
        )
    moving = _chosen(fund, listed, status, group, ages)
    found = transfer_value(job.pricer, moving, receiver, progress=job.progress)
    return found, transfer_section(found, float(moving.count.sum()), job.money)


def _chosen(
    fund: Fund, listed: Members, status: str | None, group: str | None, ages: tuple[int, int] | None
) -> Members:
    """The cohorts of the listed members who meet every condition, under the fund's rules."""

    def only(members: Members, flag: str, chosen: Any) -> Members:
        if chosen is False or not chosen.any():
            raise InputError.at(flag, f"leaves nobody to move from {listed.source}")
        return members.select(chosen)

    if group is not None:
        listed = only(listed, "group", listed.group == group)
    if ages is not None:
        listed = only(listed, "ages", (listed.age >= ages[0]) & (listed.age < ages[1] + 1))
    labels = {"female", "male", *(() if listed.group is None else listed.group.tolist())}
    rules = {label: age for label, age in fund.retirement_ages.items() if label in labels}
    cohorts = replace(fund, members=listed, retirement_ages=rules).cohorts
    return cohorts if status is None else only(cohorts, "status", cohorts.status == status)


@_analysis(
    "contribution",
    click.option("--age", type=int, required=True, help="The member's age."),
    click.option("--sex", default="unknown", metavar="NAME", help="female or male."),
    click.option("--salary", type=float, required=True, help="This year's salary."),
    click.option(
        "--target", type=float, required=True, help="The pension as a share of final salary."
    ),
    click.option("--balance", default=0.0, help="What is saved so far."),
    click.option("--retirement-age", type=int, help="By default, the fund's."),
)
def _contribution(
    job: Job,
    age: int,
    sex: str,
    salary: float,
    target: float,
    balance: float,
    retirement_age: int | None,
) -> Found:
    """A saver's contribution towards a target pension."""
    from tp2.analyses import target_contribution
    from tp2.analyses._runs import fund_of_members
    from tp2.report.pricing.sources import contribution_section

    if retirement_age is None and sex in ("female", "male"):
        retirement_age = fund_of_members(job.case.fund).retirement_ages.get(sex)
    found = target_contribution(
        job.pricer,
        age=age,
        sex=sex,
        salary=salary,
        target=target,
        balance=balance,
        retirement_age=retirement_age,
        progress=job.progress,
    )
    return found, contribution_section(found)
