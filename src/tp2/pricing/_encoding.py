"""Results as versioned JSON, and fingerprints of inputs.

An object is written as its fields, with its class's name under "type". `saved.py` reads it back.
"""

from __future__ import annotations

import dataclasses
import hashlib
import json
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from tp2 import __version__

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

FORMAT = "tp2 result"
FORMAT_VERSION = 1


def _plain(value: Any, *, labels: bool = True) -> Any:
    """`value` in JSON's types. NaN is null. Without `labels`, names of files and tables go."""
    if dataclasses.is_dataclass(value):
        kept = (field.name for field in dataclasses.fields(value) if labels or field.compare)
        fields = {name.lstrip("_"): _plain(getattr(value, name), labels=labels) for name in kept}
        return {"type": type(value).__name__, **fields}
    if isinstance(value, Mapping):
        return {key: _plain(entry, labels=labels) for key, entry in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(entry, labels=labels) for entry in value]
    return None if isinstance(value, float) and math.isnan(value) else value


def fingerprint(*inputs: Any) -> str:
    """A hash that changes when any figure of the inputs does, or tp2's version."""
    text = json.dumps([__version__, _plain(inputs, labels=False)], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def result_to_data(result: DataclassInstance) -> dict[str, Any]:
    """The saved form of a result."""
    fields = _plain(result)
    del fields["type"]
    return {"format": FORMAT, "format_version": FORMAT_VERSION, **fields}
