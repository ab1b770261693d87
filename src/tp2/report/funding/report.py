"""The report of a funding valuation."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tp2 import __version__
from tp2.economy import Curve
from tp2.funding import Basis, Method, Valuation
from tp2.members import Fund
from tp2.report._scheme import retirement_age_label, rule_in_words, scheme_blocks, scheme_data
from tp2.report._shared import made_by
from tp2.report.charts import Bars, Lines, Series
from tp2.report.document import (
    Block,
    Caution,
    Document,
    Fact,
    Facts,
    Paragraph,
    Section,
    Table,
)

FORMAT_VERSION = 1
_TITLES = {
    "unit_credit": "Unit credit",
    "aggregate": "Aggregate",
    "entry_age": "Entry age",
    "generalized": "Generalized",
}
_AMORTIZATIONS = {
    "spread": "as a level share of all future payroll",
    "payroll": "as a level share of payroll over {} years",
    "level": "by the same sum of money for {} years",
    "rolling": "over a rolling {} years",
}


def funding_document(valuation: Valuation, fund: Fund, basis: Basis, command: str) -> Document:
    """The methods side by side, their projections, and what they assume."""
    report = _Report(valuation, fund, basis)
    return Document(
        f"Funding: {fund.name}" if fund.name else "Funding",
        [
            Section("Contribution", report.contribution()),
            Section("Liability", report.liability()),
            Section("Projection", report.projection()),
            Section("Assumptions", report.assumptions() + made_by(command)),
            Section("Year by year", report.every_year(), detail=True),
        ],
        f"Valued in {fund.valuation_year}" + (f"; amounts in {fund.unit}" if fund.unit else ""),
        {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "name": fund.name,
            "unit": fund.unit,
            "valuation_year": fund.valuation_year,
            "accrued_liability": valuation.accrued_liability,
            **vars(valuation),
            "scheme": scheme_data(fund, "on_time"),
        },
    )


class _Report:
    def __init__(self, valuation: Valuation, fund: Fund, basis: Basis) -> None:
        self.valuation, self.fund, self.basis = valuation, fund, basis
        self.methods = {_TITLES[name]: method for name, method in valuation.methods.items()}
        self.salaried = valuation.rates_per == "payroll"
        self.rate = ".2%" if self.salaried else ",.2f"
        self.of = "of payroll" if self.salaried else "a member a year"
        largest = max(method.benefits_value for method in self.methods.values())
        self.money = ",.0f" if largest >= 1000 else ",.3f"
        self.main = next(t for t in ("Generalized", *self.methods) if t in self.methods)

    def _columns(self, **headings: str) -> dict[str, Sequence[object]]:
        methods = self.methods.values()
        named = {words: [getattr(m, name) for m in methods] for name, words in headings.items()}
        return {"Method": list(self.methods), **named}

    def contribution(self) -> list[Block]:
        valuation, main, rate = self.valuation, self.methods[self.main], self.rate
        settling = "more to pay off the deficit" if main.deficit > 0 else "less for the surplus"
        answer = (
            f"By the {self.main.lower()} method the contribution is {main.rate:{rate}} {self.of}"
        )
        if main.deficit:
            answer += (
                f": {main.normal_rate:{rate}} for future service, and "
                f"{abs(main.deficit_rate):{rate}} {settling} {_amortization(self.basis)}"
            )
        parts = self._columns(
            normal_rate="Future service",
            withdrawal_rate="(for leavers)",
            deficit_rate="Deficit",
            rate="Contribution",
        )
        blocks: list[Block] = [
            Paragraph(f"{answer}.", lead=True),
            *map(Caution, [*valuation.warnings, *self._running_dry()]),
            Facts([Fact(t, m.rate, rate) for t, m in self.methods.items()], headline=True),
            Table(
                parts,
                rate,
                title=f"Today's rates ({'shares ' * self.salaried}{self.of})",
                note="Unit credit pays for each year's service as it is earned. The others "
                "spread the cost evenly: aggregate if nobody joins, entry age if all join at "
                f"{valuation.entry_age}, and generalized for the entrants assumed. The part for "
                "leavers, the withdrawal benefits, is included in future service.",
            ),
            *(
                Paragraph(f"{_TITLES[name]}: no answer, because {reason}.")
                for name, reason in valuation.unavailable.items()
                if not any(reason in warning for warning in valuation.warnings)
            ),
            Bars(
                "What each method asks for today",
                list(self.methods),
                [Series(heading, parts[heading]) for heading in ("Future service", "Deficit")],
                stacked=True,
                y_label=f"Rate {self.of}",
                format=rate,
            ),
        ]
        if valuation.recruitment:
            blocks.append(
                Lines(
                    "How recruitment moves the rate for future service",
                    valuation.recruitment,
                    [Series("Generalized", valuation.recruitment.values())],
                    x_label="Entrants, as a share of those assumed",
                    y_label=f"Rate {self.of}",
                    x_format=".0%",
                    format=rate,
                    note="With no entrants, the generalized method is the aggregate method.",
                )
            )
        return blocks

    def _running_dry(self) -> list[str]:
        years = [
            f"by {self.fund.valuation_year + method.runs_dry} under {title.lower()}"
            for title, method in self.methods.items()
            if method.runs_dry is not None
        ]
        words = "The contributions come too late: the fund runs dry {}, and would have to borrow."
        return [words.format(", ".join(years))] if years else []

    def liability(self) -> list[Block]:
        valuation, money = self.valuation, self.money
        accrued, kinds = valuation.accrued_liability, valuation.liabilities
        facts = [
            Fact("Active members", valuation.members, ",.0f"),
            *([Fact("Payroll", valuation.payroll, money)] if self.salaried else []),
            Fact("Liability for active members", kinds["active"], money),
            Fact("Liability for deferred members", kinds["deferred"], money),
            Fact("Liability for pensioners", kinds["pensioner"], money),
            Fact("Accrued liability", accrued, money),
            Fact("Assets", valuation.assets, money),
            *([Fact("Funding level", valuation.assets / accrued, ".1%")] if accrued else []),
        ]
        balance = self._columns(
            deficit="Deficit", contributions_value="Contributions", benefits_value="Benefits"
        )
        note = (
            "Contributions and benefits are projected for ever, with each method's entrants, and "
            "discounted. The contributions and the assets add up to the benefits."
        )
        return [Facts(facts), Table(balance, money, title="The equation of value", note=note)]

    def projection(self) -> list[Block]:
        main = self.methods[self.main].projection
        years = self.fund.valuation_year + np.arange(len(main.fund))
        money = f"Today's prices{', ' if self.fund.unit else ''}{self.fund.unit}"
        projections = {title: method.projection for title, method in self.methods.items()}
        rates = [
            Series(title, np.divide(p.contributions, np.where(p.payroll > 0, p.payroll, np.nan)))
            for title, p in projections.items()
        ]
        flows = [Series("Benefits", main.benefits), Series("Contributions", main.contributions)]
        funds = [Series(title, p.fund) for title, p in projections.items()]
        members = [
            Series(title, p.members, style="dashed" if title == "Generalized" else "solid")
            for title, p in projections.items()
        ]
        steps = [year for year in (0, 1, 2, 5, *range(10, 151, 10)) if year < len(years)]
        return [
            self._years(self.main, self.methods[self.main], steps),
            Lines(f"Cash flows: {self.main.lower()} method", years, flows, y_label=money),
            Lines("Contribution rates", years, rates, y_label=f"Rate {self.of}", format=self.rate),
            Lines("The fund", years, funds, y_label=money),
            Lines(
                "Active members",
                years,
                members,
                y_label="Members",
                note="Unit credit is projected on the same entrants as the generalized method.",
            ),
        ]

    def every_year(self) -> list[Block]:
        return [self._years(title, method, None) for title, method in self.methods.items()]

    def _years(self, title: str, method: Method, steps: list[int] | None) -> Table:
        flows = method.projection
        columns = {
            "Year": self.fund.valuation_year + np.arange(len(flows.fund)),
            "Members": flows.members,
            **({"Payroll": flows.payroll} if self.salaried else {}),
            "Benefits": flows.benefits,
            "Contributions": flows.contributions,
            "Opening fund": flows.fund,
        }
        return Table(
            {heading: values[steps or slice(None)] for heading, values in columns.items()},
            dict.fromkeys(columns, self.money) | {"Year": "d", "Members": ",.0f"},
            title=f"{title} method, {'in outline' if steps else 'every year'} (today's prices)",
        )

    def assumptions(self) -> list[Block]:
        fund, basis, benefits = self.fund, self.basis, self.fund.benefits
        kind = "career average" if benefits.career_average else "final salary"
        spouse, leaving = benefits.spouse, benefits.withdrawal
        others = "".join(f", {label} {age}" for label, age in fund.retirement_ages.items())
        words = {
            "General salary growth": f"{np.expm1(fund.salaries.general_mean):.2%} above prices",
            "Pension": kind + (f", {fund.accrual_rate:.3%} a year" if fund.accrual_rate else ""),
            retirement_age_label(benefits): f"{fund.retirement_age}{others}",
            "Increases in payment": rule_in_words(benefits, "increases"),
            "Revaluation": rule_in_words(benefits, "revaluation"),
            "Withdrawal": (leaving.name or "a table of rates") if leaving else "none",
            "Spouse's pension": spouse
            and f"{spouse.fraction:.0%}, for {spouse.proportion_married:.0%} of members",
            "Lump sum": benefits.lump_sum and f"{benefits.lump_sum:g} times the pension",
            "Commuted": benefits.commuted_share
            and f"{benefits.commuted_share:.0%}, at a factor of {benefits.commutation_factor:g}",
            "On death before retirement": benefits.death_lump_sum
            and f"{benefits.death_lump_sum:g} times the accrued pension",
            "Mortality of pensioners": "; ".join(
                dict.fromkeys(fund.mortality.table_for(sex).name for sex in ("female", "male"))
            ),
            "Mortality improvement": fund.mortality.improvement is not None and "by a scale",
            "Mortality trend": fund.mortality.trend and f"{fund.mortality.trend:+.2%} a year",
        }
        return [
            Facts([*basis_facts(basis), *(Fact(k, text) for k, text in words.items() if text)]),
            *scheme_blocks(fund, "on_time"),
            *map(Paragraph, self.valuation.notes),
            Paragraph(
                "Everything follows its expected path: these figures carry no allowance for risk, "
                "and they are not a market price."
            ),
        ]


def basis_facts(basis: Basis) -> list[Fact]:
    """What a basis assumes, beside the fund's own rules."""
    words = {
        ("interest", "Interest"): _rate(basis.interest),
        ("inflation", "Inflation"): _rate(basis.inflation),
        ("entrants", "Entrants"): _entrants(basis),
        ("deficit_or_surplus", "Deficit or surplus"): f"settled {_amortization(basis)}",
        ("withdrawal_multiples", "Withdrawal multiples"): _multiples(basis.withdrawal_multiples),
        ("vesting", "Vesting"): f"after {basis.vesting_years} years" if basis.vesting_years else "",
    }
    return [Fact(label, text, key=key) for (key, label), text in words.items() if text]


def _amortization(basis: Basis) -> str:
    return _AMORTIZATIONS[basis.amortization.method].format(basis.amortization.years)


def _rate(rate: float | Curve) -> str:
    if not isinstance(rate, Curve):
        return f"{rate:.2%} a year"
    short, long = np.expm1(rate.zero_yield(np.array([1.0, 30.0])))
    return f"{rate.name or 'a curve'}: {short:.2%} a year over 1 year, {long:.2%} over 30"


def _multiples(multiples: Sequence[float]) -> str:
    if set(multiples) == {1.0}:
        return ""
    return (
        f"times {', '.join(f'{multiple:g}' for multiple in multiples)} by year, the last for ever"
    )


def _entrants(basis: Basis) -> str:
    entrants = basis.entrants
    if not any(entrants.multiples) or entrants.per_year == 0:
        return "none"
    who = "those who keep the workforce as it is"
    if (members := entrants.members) is not None:
        number = members.count.sum() if entrants.per_year is None else entrants.per_year
        who = f"{number:,.6g} a year, of mean age {np.average(members.age, 0, members.count):.1f}"
    parts = [
        who,
        entrants.growth and f"growing by {entrants.growth:.2%} a year",
        _multiples(entrants.multiples),
        entrants.salary_growth is not None
        and f"starting salaries growing {entrants.salary_growth:.2%} above prices",
    ]
    return "; ".join(str(part) for part in parts if part)
