"""A price in words: alone, with one analysis, or as the report for trustees."""

import lazy_loader

# One price is shown without loading the analyses that the report for trustees runs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
