"""Random numbers."""

from typing import TYPE_CHECKING

from tp2._core.vector import Kernel

if not TYPE_CHECKING:
    normals = Kernel(__name__, "normals")
    shocks = Kernel(__name__, "shocks")
