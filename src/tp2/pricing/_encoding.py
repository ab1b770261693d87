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
from tp2._frozen import Floats
from tp2.members import Benefits, Fund

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

FORMAT = "tp2 result"
FORMAT_VERSION = 1


def _plain(value: Any, *, labels: bool = True) -> Any:
    """`value` in JSON's types. NaN is null. Without `labels`, names of files and tables go."""
    if dataclasses.is_dataclass(value):
        kept = (field.name for field in dataclasses.fields(value) if labels or field.compare)
        fields = {name.lstrip("_"): _plain(getattr(value, name), labels=labels) for name in kept}
        if isinstance(value, Benefits) and not labels:
            # Keys are sorted for a fingerprint, but new service goes to the last tranche.
            fields["tranches"] = list(fields["tranches"].items())
        return {"type": type(value).__name__, **fields}
    if isinstance(value, Mapping):
        return {key: _plain(entry, labels=labels) for key, entry in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and not labels:
        return [value.shape, hashlib.sha256(_canonical(value)).hexdigest()]
    if isinstance(value, np.ndarray) and not (value.dtype.kind == "f" and np.isnan(value).any()):
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(entry, labels=labels) for entry in value]
    return None if isinstance(value, float) and math.isnan(value) else value


def _canonical(numbers: Floats) -> bytes:
    """The same bytes for the same numbers, on any machine."""
    return np.where(np.isnan(numbers), np.inf, numbers + 0.0).astype("<f8").tobytes()


def fingerprint(*inputs: Any) -> str:
    """A hash that changes when any figure of the inputs does, or tp2's version."""
    # A user's own benefit may hold anything, such as a date.
    text = json.dumps([__version__, _plain(inputs, labels=False)], sort_keys=True, default=repr)
    return hashlib.sha256(text.encode()).hexdigest()


def result_to_data(result: DataclassInstance) -> dict[str, Any]:
    """The saved form of a result. A fund with a user's own benefits could not be built again."""
    fund = getattr(result, "fund", None)
    if isinstance(fund, Fund) and fund.benefits.additional:
        result = dataclasses.replace(result, fund=None)
    fields = _plain(result)
    del fields["type"]
    return {"format": FORMAT, "format_version": FORMAT_VERSION, **fields}
