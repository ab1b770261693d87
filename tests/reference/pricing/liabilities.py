"""What a fund pays along a path, as a list of payments that each have a history of indices.

A pension is paid half at a year's start and half at its end. The second half has had the year's
increase and its cap, but its floor only if that is "on_time". Before retirement, deaths, then
retirements and then leaving happen at a year's end, and mortality has no shocks.
"""

import math
from collections import defaultdict
from functools import cache
from typing import NamedTuple

from tests.reference.pricing.economy import Market


class Rule(NamedTuple):
    """An index. That of a cohort's salaries names the cohort."""

    share: float = 1.0
    fixed: float = 0.0
    floor: float | None = None
    cap: float | None = None
    salaries_of: object = None

    @classmethod
    def of(cls, increases):
        return cls(increases.share, increases.fixed, increases.floor, increases.cap)

    def plain(self, infl):
        """The year's real factor, with no floor or cap."""
        return (1 + self.fixed) * math.exp((self.share - 1) * infl)

    def held(self, infl):
        factor = (1 + self.fixed) * math.exp(infl) ** self.share
        if self.cap is not None:
            factor = min(factor, 1 + self.cap)
        if self.floor is not None:
            factor = max(factor, 1 + self.floor)
        return factor / math.exp(infl)


class Year(NamedTuple):
    """A year's real factor for each rule, and chi at its start."""

    growth: dict
    chi: float


class State(NamedTuple):
    Y_I: list
    Y_C: list
    chi: float
    past: tuple

    @property
    def t(self):
        return len(self.past)


class Exit(NamedTuple):
    """One way for a wait to end: service stops at `left`, and death or retirement is at `date`.

    It is `due` if the member was to retire then.
    """

    left: int
    date: int
    died: bool
    due: bool


class Accrued(NamedTuple):
    """The part of a tranche that takes one exit, and the stage and rule of each year until then."""

    cohort: object
    tranche: str
    exit: Exit
    amount: float
    stages: tuple
    rules: tuple


class Payment(NamedTuple):
    """One at `date`, which belongs to the year that `opens` then or to the one before.

    It is `amount`, times each year's factor in `rules`, times the share drawn if it is a pension.
    """

    accrued: Accrued
    date: int
    opens: bool
    amount: float
    rules: tuple
    drawing: tuple | None


class OwnShock(NamedTuple):
    """It multiplies the salaries of some cohorts by exp(offset + deviation e)."""

    cohorts: list
    offset: float
    deviation: float


def for_sex(choice, sex):
    return getattr(choice, sex) if hasattr(choice, "female") else choice


def rates_of(table):
    return {} if table is None else dict(enumerate(table.rates.tolist(), table.first_age))


def closing_age(table):
    rates = rates_of(table)
    return max(rates) + (rates[max(rates)] < 1)


def force(fund, sex, x, u, *, waiting=False):
    """The force at age x in year u, with all of the trend but the part that chi holds."""
    basis = fund.mortality
    table = for_sex(basis.table, sex)
    early = rates_of(for_sex(basis.before_retirement, sex))
    if waiting and not early:
        return 0.0
    q = rates_of(table).get(x, 1.0)
    if waiting or x < table.first_age:
        q = early.get(x, q)
    table_year = fund.valuation_year if basis.table_year is None else basis.table_year
    if q < 1 and (scale := for_sex(basis.improvement, sex)) is not None:
        row = scale.rates.tolist()[min(max(x - scale.first_age, 0), len(scale.rates) - 1)]
        for year in range(table_year + 1, fund.valuation_year + u + 1):
            by_age = scale.first_year is None
            q *= 1 - (row if by_age else row[min(year - scale.first_year, len(row) - 1)])
    if q >= 1:
        return math.inf
    return -math.log(1 - q) * math.exp(basis.trend * (fund.valuation_year - table_year))


def decaying(form, x):
    return form.level + form.slope * math.exp(-form.decay * x)


def log_scale(scale, x):
    if scale is None:
        return 0.0
    ages, logs = scale.ages.tolist(), [math.log(index) for index in scale.index.tolist()]
    x = min(max(x, ages[0]), ages[-1])
    i = next(i for i in range(1, len(ages)) if ages[i] >= x)
    return logs[i - 1] + (logs[i] - logs[i - 1]) * (x - ages[i - 1]) / (ages[i] - ages[i - 1])


def given(choice, otherwise):
    return otherwise if choice is None else choice


def grown(amount, rules, years):
    for rule, year in zip(rules, years, strict=False):
        amount *= year.growth[rule]
    return amount


class Cohort:
    def __init__(self, fund, row):
        members, rules = fund.cohorts, fund.benefits
        self.fund, self.sex, self.x = fund, str(members.sex[row]), int(members.age[row])
        self.M, self.normal = max(members.effective_count[row], 1), int(members.retirement_age[row])
        sex, x, status = self.sex, self.x, members.status[row]
        self.active, self.waits = status == "active", status in ("active", "deferred")
        self.kept = 1 - rules.commuted_share if self.waits else 1
        self.salaries, self.retiring = Rule(salaries_of=self), self._retiring()
        self.wait, self.share = max(self.retiring), 0.0
        self.ends = max(closing_age(for_sex(fund.mortality.table, sex)) - x, self.wait) + 1
        self.member = cache(lambda u: force(fund, sex, x + u, u))
        if rules.spouse and status != "dependant":
            self.share = rules.spouse.fraction * rules.spouse.proportion_married
            other = {"female": "male", "male": "female"}.get(sex, sex)
            y = x + rules.spouse.husband_older_by * {"female": 1, "male": -1}.get(sex, 0)
            self.ends = max(self.ends, closing_age(for_sex(fund.mortality.table, other)) - y + 1)
            self.spouse = cache(lambda u: force(fund, other, y + u, u))
        self.exits, self.accrued, self.payments = defaultdict(float), [], []
        for wait, share in self.retiring.items():
            for exit, chance in self._exits(wait):
                self.exits[exit] += share * chance
        for name, tranche in (rules.tranches or {"": None}).items():
            pensions = members.tranches[name] if tranche else members.accrued_pension
            self._promise(name, tranche, float(pensions[row]))

    def _retiring(self):
        """The share that is due to retire after each number of years."""
        if not self.waits:
            return {0: 1.0}
        rates = rates_of(self.fund.benefits.retirement) or {self.normal: 1.0}
        shares, left = {}, 1.0
        for age in range(self.x + 1, max(rates)):
            shares[age - self.x] = left * rates.get(age, 0.0)
            left -= shares[age - self.x]
        return shares | {max(max(rates) - self.x, 0): left}

    def _exits(self, wait):
        """Those of members who are due to retire after `wait` years, with their chances."""
        fund, x = self.fund, self.x
        nu = [
            force(fund, self.sex, x + u, u, waiting=True) * math.exp(fund.mortality.trend * u)
            for u in range(wait)
        ]
        alive = [math.exp(-math.fsum(nu[:u])) for u in range(wait + 1)]
        withdrawal = rates_of(fund.benefits.withdrawal)
        w = [withdrawal[x + u] if withdrawal and self.active else 0.0 for u in range(wait - 1)]
        serving = [math.prod(1 - rate for rate in w[:u]) for u in range(wait + 1)]
        for date, died in [*((d, True) for d in range(1, wait + 1)), (wait, False)]:
            chance = alive[date - 1] - alive[date] if died else alive[date]
            ways = [(serving[date - 1], date if self.active else 0)]
            ways += [(serving[left - 1] * w[left - 1], left) for left in range(1, date)]
            yield from ((Exit(left, date, died, date == wait), chance * p) for p, left in ways)

    def _promise(self, name, tranche, pension):
        """Lists a tranche's accrued parts and their payments."""
        rules = self.fund.benefits
        increases = Rule.of(given(tranche and tranche.increases, rules.increases))
        revaluation = Rule.of(given(tranche and tranche.revaluation, rules.revaluation))
        closing = increases if rules.floor_timing == "on_time" else increases._replace(floor=None)
        for exit, chance in self.exits.items():
            if not pension * chance:
                continue
            stages = ("service",) * exit.left + ("deferment",) * (exit.date - exit.left)
            history = [revaluation] * exit.date
            if not rules.career_average:
                history[: exit.left] = [self.salaries] * exit.left
                if exit.due and exit.left == exit.date > 0:
                    history[-1] = Rule()
            accrued = Accrued(self, name, exit, pension * chance, stages, tuple(history))
            self.accrued.append(accrued)
            P, cash = accrued.amount * self.bonus(exit.left), 0.0
            if exit.died:
                cash = rules.death_lump_sum
            elif self.waits:
                P *= self._factor(self.x + exit.date, tranche and tranche.normal_age)
                cash = rules.lump_sum + rules.commuted_share * rules.commutation_factor
            self.payments.append(Payment(accrued, exit.date, False, cash * P, accrued.rules, None))
            for date in range(exit.date, self.ends):
                drawing = self, exit.date, date, exit.died
                raised = accrued.rules + (increases,) * (date - exit.date)
                self.payments.append(Payment(accrued, date, True, P / 2, raised, drawing))
                if date > exit.date:
                    raised = (*raised[:-1], closing)
                    self.payments.append(Payment(accrued, date, False, P / 2, raised, drawing))

    def _factor(self, age, normal):
        """On a pension that starts at this age."""
        rules, late = self.fund.benefits, age - given(normal, self.normal)
        if not late:
            return 1.0
        rate = rules.late_increase if late > 0 else rules.early_reduction
        rate = rates_of(rate)[age] if hasattr(rate, "rates") else rate
        return (1 + rate) ** late if late > 0 else (1 - rate) ** -late

    def bonus(self, years):
        """What so many years of service add to a career-average pension."""
        return (1 + self.fund.benefits.in_service_revaluation) ** years

    def rises(self, t):
        return self.active and not self.fund.benefits.career_average and t < self.wait - 1

    def mean_rise(self, t):
        """The log of the year's rise in salary with every shock at zero."""
        salaries, x = self.fund.salaries, self.x + t
        promotion = log_scale(salaries.scale, x + 1) - log_scale(salaries.scale, x)
        return salaries.general_mean + decaying(salaries.individual_mean, x) + promotion

    def own_variance(self, t):
        return decaying(self.fund.salaries.individual_volatility, self.x + t) ** 2 / self.M

    def expected_to_rise(self, t):
        """The mean, after year t, of the pensions that rise with salaries in it."""
        rising = sum(a.amount for a in self.accrued if a.rules[t : t + 1] == (self.salaries,))
        logs = (self.mean_rise(u) + self.own_variance(u) / 2 for u in range(t + 1))
        return rising * math.exp(sum(logs))


def amounts(payments, years):
    """What each of some payments comes to, where these are the years until it."""
    multiples = [math.exp(year.chi) for year in years]

    def alive(life, start, date):
        return math.exp(-sum(life(u) * multiples[u] for u in range(start, date)))

    @cache
    def drawn(cohort, start, date, died):
        member = 0.0 if died else alive(cohort.member, start, date)
        spouse = alive(cohort.spouse, start, date) if cohort.share else 0.0
        return cohort.kept * member + cohort.share * spouse * (1 - member)

    return [
        grown(p.amount, p.rules, years) * (drawn(*p.drawing) if p.drawing else 1) for p in payments
    ]


class Liabilities:
    """A fund in an economy. Shocks are the market's six, e_salary, e_mortality, and then an
    e_cohort for each cohort whose salary rises, the longest-lasting first.

    If `by_life`, cohorts of one age and sex share an e_cohort, and the youngest are first.
    """

    def __init__(self, fund, economy, *, by_life=False):
        self.fund, self.market = fund, Market(economy)
        pensions = enumerate(fund.cohorts.accrued_pension.tolist())
        self.cohorts = [Cohort(fund, row) for row, pension in pensions if pension]
        self.T = max(cohort.ends for cohort in self.cohorts)
        self.today = State(self.market.Y_I, self.market.Y_C, 0.0, ())
        listed = [payment for cohort in self.cohorts for payment in cohort.payments]
        self.rules = {rule for each in listed for rule in each.rules}
        self.rules |= {cohort.salaries for cohort in self.cohorts}
        self.rise = [
            {cohort: cohort.mean_rise(t) for cohort in self.cohorts if cohort.rises(t)}
            for t in range(self.T)
        ]
        still = [self.still_year(t, 0.0, Rule.plain) for t in range(self.T)]
        self.payments = [p for p, paid in zip(listed, amounts(listed, still), strict=True) if paid]
        self.due, self.lasts = defaultdict(list), defaultdict(int)
        for payment in self.payments:
            self.due[payment.date, payment.opens].append(payment)
            cohort = payment.accrued.cohort
            self.lasts[cohort] = max(self.lasts[cohort], payment.date + payment.opens)
        self.cohorts.sort(key=lambda cohort: -self.lasts[cohort])
        self.own = [list(self._by_life(t) if by_life else self._alone(t)) for t in range(self.T)]

    def _alone(self, t):
        return (OwnShock([c], 0.0, c.own_variance(t) ** 0.5) for c in self.cohorts if c.rises(t))

    def _by_life(self, t):
        """One lognormal factor a life. It keeps each cohort's mean, and their total's variance."""
        rising = [c for c in self.cohorts if c.rises(t) and c.own_variance(t)]
        for life in sorted({(c.x, c.sex) for c in rising}):
            sizes = {c: c.expected_to_rise(t) for c in rising if (c.x, c.sex) == life}
            if not (total := sum(sizes.values())):
                continue
            mean = total / sum(size / math.exp(c.own_variance(t) / 2) for c, size in sizes.items())
            spread = sum(size**2 * math.expm1(c.own_variance(t)) for c, size in sizes.items())
            variance = math.log1p(spread / total**2)
            for cohort in sizes:
                self.rise[t][cohort] += cohort.own_variance(t) / 2 - math.log(mean)
            yield OwnShock(list(sizes), math.log(mean) - variance / 2, math.sqrt(variance))

    def still_year(self, t, infl, factor):
        """Year t with no shock to salaries or mortality. `factor` is `Rule.plain` or `.held`."""
        growth = {rule: factor(rule, infl) for rule in self.rules}
        growth |= {cohort.salaries: math.exp(rise) for cohort, rise in self.rise[t].items()}
        return Year(growth, self.fund.mortality.trend * t)

    def step(self, state, e, own=None):
        """The next state and the market's move. `own` replaces the own shocks' log factors."""
        salaries, mortality = self.fund.salaries, self.fund.mortality
        move, t = self.market.move(state.Y_I, state.Y_C, e), state.t
        b_x1 = salaries.inflation_loading
        if b_x1 is None:
            b_x1 = (salaries.inflation_response or 0) * self.market.b_g
        general = b_x1 * move.n[2] + salaries.market_loading * move.n_M
        general += salaries.general_volatility * e[6]
        growth = self.still_year(t, move.infl, Rule.held).growth
        for cohort in self.rise[t]:
            growth[cohort.salaries] *= math.exp(general)
        for n, shock in enumerate(self.own[t]):
            factor = math.exp(own[n] if own else shock.offset + shock.deviation * e[8 + n])
            for cohort in shock.cohorts:
                growth[cohort.salaries] *= factor
        chi = state.chi + mortality.trend + mortality.market_loading * move.n_M
        chi += mortality.volatility * e[7]
        return State(move.Y_I, move.Y_C, chi, (*state.past, Year(growth, state.chi))), move

    def paid(self, state):
        """What closes the year before this state's date, and what opens the next."""
        return tuple(math.fsum(amounts(self.due[state.t, opens], state.past)) for opens in (0, 1))

    def pensions(self, state):
        """Each cohort's pensions: those in payment, and those accrued and waiting."""
        t, due, totals = state.t, self.due[state.t, True], dict.fromkeys(self.cohorts, 0.0)
        for payment, half in zip(due, amounts(due, state.past), strict=True):
            totals[payment.accrued.cohort] += 2 * half
        for cohort in self.cohorts:
            for part in cohort.accrued:
                if part.exit.date > t:
                    amount = part.amount * cohort.bonus(min(t, part.exit.left))
                    totals[cohort] += grown(amount, part.rules, state.past)
        return list(totals.values())
