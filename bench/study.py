"""The tables of docs/methods/study.md: printed, `published` and converged figures side by side.

It takes a few minutes. `--full` adds five `published` runs at the study's own controls, which
take several times as long.
"""

import sys
import warnings
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pandas as pd

import tp2
from tp2 import analyses
from tp2.examples import south_africa

# A twentieth of the study's primary paths and neighbours, so their ratio is its own.
REDUCED = {"primary": 100, "neighbours": 35, "secondary": 64, "scrambles": 1}
STEPS = {
    "uncertainty": "risk-free stochastic price (no floor)",
    "hedged_risk": "with hedge-portfolio risk (no floor)",
    "leftover_risk": "with residual risk (no floor)",
    "guarantees": "price accrued (model points)",
    "model_points": "price accrued (adjusted to fund data)",
}
COHORT_SUM = "sum of the cohorts' separate prices"
ACCRUING = "price accruing (model points)", "price accruing (adjusted to fund data)"


def printed(name):
    return pd.read_csv(files("tp2.validation") / "data" / f"pricing_{name}.csv")


def shown(value, error, spec):
    error = np.maximum(error, 10.0 ** -int(spec[-2]))  # so that none is rounded to nothing
    return f"{value:{spec}}" + ("" if np.isnan(error) else f" ± {error:{spec.lstrip('+')}}")


def print_table(headings, rows, labels=1):
    rule = ["---"] * labels + ["--:"] * (len(headings) - labels)
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (headings, rule, *rows)]
    print("\n".join(lines), end="\n\n", flush=True)


def analysed(pricer, whole, accruing):
    """The totals as (value, error) by their printed names, the cohorts, and the sensitivities."""
    steps = analyses.decompose(pricer, whole, cumulative=True)[["holder", "holder_error"]]
    totals = {name: steps.loc[step] for step, name in STEPS.items()}
    cohorts = analyses.cohort_prices(pricer)
    totals[COHORT_SUM] = cohorts.totals.loc["sum_of_cohorts", ["price", "price_error"]]
    costs = analyses.adjust_to_fund(pricer.replace(fund=accruing), whole.accruing())
    totals |= dict(zip(ACCRUING, costs[["price", "price_error"]].to_numpy(), strict=True))
    return totals, cohorts.cohorts.set_index(["sex", "age"]), analyses.sensitivities(pricer)


def at_own_controls(pricer, whole, accruing):
    """The totals that five runs give."""
    bare = pricer.replace(fund=replace(pricer.fund, benefits=tp2.Benefits()))
    variants = bare.replace(rule="expected"), bare.replace(leftover_risk="none"), bare
    prices = [variant.run().price for variant in variants]
    prices += analyses.adjust_to_fund(pricer, whole)["price"].tolist()
    costs = analyses.adjust_to_fund(pricer.replace(fund=accruing), whole.accruing())["price"]
    return dict(zip([*STEPS.values(), *ACCRUING], [*prices, *costs], strict=True))


def main():
    warnings.simplefilter("ignore", tp2.ResultWarning)
    case, whole = south_africa(), south_africa("fund.csv").fund
    accruing = south_africa("model_points_accruing.csv").fund
    pricer = tp2.Pricer(case.fund, case.economy)
    published = tp2.Pricer(case.fund, case.economy, "published")
    totals = printed("totals").set_index("quantity")["published"]

    funds = whole, case.fund, whole.accruing(), accruing
    values = [pricer.replace(fund=fund).deterministic_value() for fund in funds]
    rows = zip(totals.index[:4], totals.iloc[:4], values, strict=True)
    print_table(
        ["Value", "Printed", "tp2"], [(n.capitalize(), f"{a:,}", f"{b:,.0f}") for n, a, b in rows]
    )

    both = [analysed(each, whole, accruing) for each in (published.replace(**REDUCED), pricer)]
    sums, cohorts, moves = zip(*both, strict=True)
    own = at_own_controls(published, whole, accruing) if "--full" in sys.argv else {}
    print_table(
        ["Price", "Printed", *["`published`"] * bool(own), "`published`, reduced", "Converged"],
        [
            [name.capitalize(), f"{value:,}"]
            + [f"{own[name]:,.0f}" if name in own else "not run"] * bool(own)
            + [shown(*each[name], ",.0f") for each in sums]
            for name, value in totals.iloc[4:].items()
        ],
    )

    for column, words in (("whole_cohort", "Whole cohort"), ("one_member", "One member")):
        rows = []
        for _, row in printed("cohorts").iterrows():
            found = [each.loc[row["sex"], row["age"]] for each in cohorts]
            if column == "whole_cohort" or found[0]["status"] == "active":
                rows.append(
                    [f"{row['sex'].capitalize()}, {row['age']}"]
                    + [f"{found[0]['deterministic']:.2f}", f"{row[column]:.2f}"]
                    + [shown(each[column], each[f"{column}_error"], ".3f") for each in found]
                )
        print_table([words, "Deterministic", "Printed", "`published`, reduced", "Converged"], rows)

    changes = zip(
        moves[0].index[1:11], printed("sensitivities")["price_change_percent"], strict=True
    )
    print_table(
        ["Change", "Printed", "`published`, reduced", "Converged"],
        [
            [f"`{name}`", f"{percent:+.2f}"]
            + [shown(*100 * each.loc[name, ["share", "share_error"]], "+.3f") for each in moves]
            for name, percent in changes
        ],
    )


if __name__ == "__main__":
    main()
