"""The kernels of the pricing."""

from typing import TYPE_CHECKING

from tp2._core.vector import Kernel

if not TYPE_CHECKING:
    averaging = Kernel(__name__, "averaging")
    hedge = Kernel(__name__, "hedge")
    polynomial = Kernel(__name__, "polynomial")
