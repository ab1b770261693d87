"""Chooses which build of the kernels runs: the one for any processor, or the one for AVX2.

The environment variable TP2_VECTOR, set to "portable", keeps AVX2 out of use.
"""

from __future__ import annotations

import os
from functools import cache
from importlib import import_module
from typing import Any

from tp2._core.processor import HAS_AVX2

PATHS = ("portable", "avx2") if HAS_AVX2 else ("portable",)
_active = "portable" if os.environ.get("TP2_VECTOR") == "portable" else PATHS[-1]


def path() -> str:
    """The name of the build in use."""
    return _active


def use(name: str) -> None:
    """Switch to one of `PATHS`. This is for tests and benchmarks, between runs."""
    global _active
    if name not in PATHS:
        raise ValueError(f"this machine has the vector paths {PATHS}, not {name!r}")
    _active = name


@cache
def _build(package: str, path: str, name: str) -> Any:
    return import_module(f"{package}._{path}.{name}")


class Kernel:
    """Stands for a compiled module, in whichever build is in use. It loads on first use."""

    def __init__(self, package: str, name: str) -> None:
        self._package, self._name = package, name

    def __getattr__(self, attribute: str) -> Any:
        return getattr(_build(self._package, _active, self._name), attribute)
