"""Inputs that are allowed, but are more often a slip than a fact."""

from tp2._doubts.review import doubts_of, mark_reviewed, warn_of_implausible

__all__ = ["doubts_of", "mark_reviewed", "warn_of_implausible"]
