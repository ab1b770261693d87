"""Case files and readers: everything that knows a file format."""

import lazy_loader

# __init__.pyi lists the names. Each reader loads on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
