"""Cases that ship with tp2."""

import lazy_loader

# __init__.pyi lists the names. Each loads on first use, with only the system that it needs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
