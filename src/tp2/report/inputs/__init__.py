"""What was understood from a case, and what is doubted in it."""

from tp2.report.inputs.report import inputs_document

__all__ = ["inputs_document"]
