"""The benefit engine: a fund's rules, a file a benefit, and the pots that they compile to."""

from tp2.benefits.increases import Increases
from tp2.benefits.rules import Benefits, Tranche
from tp2.benefits.spouse import SpousePension

__all__ = ["Benefits", "Increases", "SpousePension", "Tranche"]
