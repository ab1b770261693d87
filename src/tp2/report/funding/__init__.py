"""The report of a funding valuation."""

from tp2.report.funding.report import funding_document

__all__ = ["funding_document"]
