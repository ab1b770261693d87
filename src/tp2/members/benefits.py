"""Where release 0.1.0 had the rules, which are in `tp2.benefits`."""

from tp2.benefits import Benefits, Increases, SpousePension

__all__ = ["Benefits", "Increases", "SpousePension"]
