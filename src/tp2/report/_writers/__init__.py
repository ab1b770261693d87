"""A document as text, JSON, a page or a workbook. Nothing here knows about pensions."""
