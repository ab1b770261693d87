"""The kernels of the general method."""

from typing import TYPE_CHECKING

from tp2._core.vector import Kernel

if not TYPE_CHECKING:
    local_polynomial = Kernel(__name__, "local_polynomial")
