"""What a valuation of a scheme is asked for: the `[social]` section of a case."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

from tp2._frozen import assign
from tp2.errors import Faults
from tp2.social._model import GriddedScheme
from tp2.social.assumptions import Assumptions
from tp2.social.projection import Projection, check_controls
from tp2.social.scheme import Scheme

FEWEST_PATHS = 100


@dataclass(frozen=True)
class Valuation:
    """A scheme, its assumptions, and what to report on. Building one checks that they fit.

    Attributes:
        scheme: The scheme.
        assumptions: Its future.
        years: How far to project.
        horizons: The years to give premiums for; by default about ten, evenly spaced.
        failure: The chance of falling short that stochastic premiums allow.
        reserve_ratio: The fund that the reserve ratio premium aims for, in years of pensions.
        rate: A contribution rate whose chances of failure are wanted, as a share of salaries.
        steps_per_year: As for `Projection`.
        award_variance: As for `Projection`.
        paths: How many futures to simulate; 0 for none.
        seed: The seed of the simulation.
    """

    scheme: Scheme
    assumptions: Assumptions
    _: KW_ONLY
    years: int = 100
    horizons: Sequence[int] | None = None
    failure: float = 0.05
    reserve_ratio: float = 5.0
    rate: float | None = None
    steps_per_year: int = 4
    award_variance: str = "exact"
    paths: int = 2000
    seed: int = 0

    def __post_init__(self) -> None:
        faults, steps = Faults(), self.steps_per_year
        check_controls(
            faults, self.scheme, self.assumptions, self.years, steps, self.award_variance
        )
        faults.number("failure", self.failure, above=0, below=0.5)
        faults.number("reserve_ratio", self.reserve_ratio, least=0, most=1000)
        if self.rate is not None:
            faults.number("rate", self.rate, least=0, below=1)
        if faults.number("paths", self.paths, least=0, whole=True) and self.paths:
            faults.number("paths", self.paths, least=FEWEST_PATHS)
        faults.number("seed", self.seed, least=0, whole=True)
        faults.check()
        if self.horizons is not None:
            if not len(self.horizons):
                faults.add("horizons", "needs at least one year")
            for year in self.horizons:
                faults.number("horizons", year, least=1, most=self.years, whole=True)
            faults.check()
            assign(self, horizons=tuple(sorted(set(self.horizons))))
        # The coarsest model finds every member and age that the tables do not cover.
        GriddedScheme(self.scheme, replace(self.assumptions, improvement_years=0), 2)

    @property
    def reported_years(self) -> tuple[int, ...]:
        """The horizons, or their default."""
        if self.horizons is not None:
            return tuple(self.horizons)
        gap = next(gap for gap in (1, 2, 5, 10, 20, 50, 100, 200) if 12 * gap >= self.years)
        return (*range(gap, self.years, gap), self.years)

    def project(self) -> Projection:
        """The scheme's projection."""
        return Projection(
            self.scheme,
            self.assumptions,
            years=self.years,
            steps_per_year=self.steps_per_year,
            award_variance=self.award_variance,
        )
