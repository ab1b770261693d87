"""The report of a calibration."""

from tp2.report.calibration.report import calibration_document

__all__ = ["calibration_document"]
