"""The kernels of the pricing."""

from typing import TYPE_CHECKING

from tp2._core.vector import Kernel

if not TYPE_CHECKING:
    averaging = Kernel(__name__, "averaging")
    hedge = Kernel(__name__, "hedge")
    outlook = Kernel(__name__, "outlook")
    paths = Kernel(__name__, "paths")
    polynomial = Kernel(__name__, "polynomial")
    tracing = Kernel(__name__, "tracing")
