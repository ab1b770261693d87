"""The report of an asset-liability simulation."""

from tp2.report.alm.report import alm_document

__all__ = ["alm_document"]
