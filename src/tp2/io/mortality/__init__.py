"""Readers of mortality tables, improvement scales, and deaths and exposures."""

from tp2.io.mortality.experience import DeathsAndExposures, read_deaths_and_exposures
from tp2.io.mortality.readers import read_mortality
from tp2.io.mortality.scales import read_improvement

__all__ = ["DeathsAndExposures", "read_deaths_and_exposures", "read_improvement", "read_mortality"]
