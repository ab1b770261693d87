"""The report of a social security valuation."""

from tp2.report.social.report import social_document

__all__ = ["social_document"]
