"""Market prices, hedges and residual risk of pension liabilities."""

import lazy_loader

__version__ = "0.2.0.dev0"

# __init__.pyi lists the public names. Each loads on first use, so that `tp2 --help` is quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
