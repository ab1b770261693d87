"""The kernels of the asset-liability simulation."""

from typing import TYPE_CHECKING

from tp2._core.vector import Kernel

if not TYPE_CHECKING:
    scenarios = Kernel(__name__, "scenarios")
    simulate = Kernel(__name__, "simulate")
    summary = Kernel(__name__, "summary")
