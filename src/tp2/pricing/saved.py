"""Reading a saved result.

Each object is built again by its own constructor, so that a damaged file is refused like any
other bad input.
"""

from __future__ import annotations

import dataclasses
import json
import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tp2 import members, mortality
from tp2._files import PathLike
from tp2.economy import Curve, Economy
from tp2.errors import Faults, InputError
from tp2.pricing._columns import Columns
from tp2.pricing._encoding import FORMAT, FORMAT_VERSION
from tp2.pricing.controls import Controls
from tp2.pricing.result import Result

_LARGEST_FILE = 100_000_000
# The columns that each table has in every result.
_COLUMNS = {
    "hedge": ("holding", "amount", "standard_error"),
    "ladder": ("term", "index_linked", "conventional"),
    "cash_flows": ("time", "expected", "standard_error", "low", "low_error", "high", "high_error"),
    "risk": ("time", "unhedged_risk", "standard_error"),
}
_CLASSES: dict[str, Any] = {
    **{name: getattr(home, name) for home in (members, mortality) for name in home.__all__},
    **{kind.__name__: kind for kind in (Controls, Curve, Economy)},
}


def _built(value: Any) -> Any:
    if isinstance(value, list):
        return [math.nan if entry is None else _built(entry) for entry in value]
    if not isinstance(value, dict):
        return value
    fields = {key: _built(entry) for key, entry in value.items()}
    # A user's own key "type", in a table of ages or weights, has a number for its value.
    if not isinstance(value.get("type"), str):
        return fields
    for key in ("name", "unit", "source"):
        # No constructor checks a label, so one may have been saved as a number or as null.
        label = fields.get(key)
        if isinstance(label, list | dict) or (isinstance(label, float) and math.isnan(label)):
            raise InputError.at(f"{value['type']}.{key}", "must be text")
    return _CLASSES[fields.pop("type")](**fields)


def _decimal(text: str) -> float:
    if math.isinf(number := float(text)):
        raise ValueError(f"the number {text:.20} is too large")
    return number


def _whole(text: str) -> int:
    _decimal(text)
    return int(text)


def result_from_json(text: str | bytes, source: str) -> Result:
    """The result that `text` holds. `source` is what messages call it."""
    try:
        data = json.loads(text, parse_int=_whole, parse_float=_decimal, parse_constant=_decimal)
    except (ValueError, RecursionError) as error:
        raise InputError.at(source, f"is not JSON: {error}") from None
    if not isinstance(data, dict) or data.pop("format", None) != FORMAT:
        raise InputError.at(source, "is not a saved tp2 result")
    if (version := data.pop("format_version", None)) != FORMAT_VERSION:
        cause = f"has format version {version!r}, and this tp2 reads {FORMAT_VERSION}; upgrade tp2"
        raise InputError.at(source, cause)
    faults = Faults()
    try:
        with faults.catching(f"{source}: "):
            fields = _built(data)
            saved = fields.pop("tables")
            tables = {name: Columns(saved[name]) for name in _COLUMNS}
            result = Result(**fields, _tables=tables)
            _check_fields(result, fields["warnings"])
    except (
        AttributeError,
        LookupError,
        OverflowError,
        RecursionError,
        TypeError,
        ValueError,
    ) as error:
        faults.add(source, f"is damaged ({type(error).__name__}: {error})")
    faults.check()
    return result


def _check_fields(result: Result, warnings: object) -> None:
    """Check what no constructor has: the result's own figures, and the shape of its tables."""
    faults = Faults()
    kinds: dict[str, Any] = {
        "controls": Controls,
        "economy": Economy | None,
        "fund": members.Fund | members.CashFlowFund | None,
        "model": str | None,
        "version": str,
        "fingerprint": str,
    }
    for field in dataclasses.fields(result):
        value = getattr(result, field.name)
        if field.type == "float" or (field.type == "float | None" and value is not None):
            spread = field.name.endswith(("standard_error", "risk", "risk_error"))
            faults.number(field.name, value, least=0 if spread else -math.inf)
        elif not isinstance(value, kinds.get(field.name, object)):
            faults.add(field.name, "is of the wrong kind")
    for name, table in result._tables.items():
        if len({column.shape for column in table.values()}) != 1 or any(
            column.ndim != 1 for column in table.values()
        ):
            faults.add(f"tables.{name}", "must have columns of one length")
        for heading in dict.fromkeys([*_COLUMNS[name], *table]):
            if heading not in table or not _is_sound(heading, table[heading]):
                faults.add(f"tables.{name}.{heading}", "is missing, or holds a wrong value")
    if not (isinstance(warnings, list) and all(isinstance(text, str) for text in warnings)):
        faults.add("warnings", "must be a list of sentences")
    faults.check()
    if not isinstance(result.controls.method, str):
        faults.add("controls.method", "is of the wrong kind")
    prices = result.scramble_prices
    if len(prices) != result.controls.scrambles or not np.isfinite(prices).all():
        faults.add("scramble_prices", "must give a price for each scramble")
    faults.check()


def _is_sound(heading: str, column: NDArray[Any]) -> bool:
    """Whether it holds names, or numbers. Only an error may be unknown."""
    if heading == "holding":
        return column.dtype.kind == "U"
    numbers = column.dtype.kind in "if"
    return numbers and (heading.endswith("error") or bool(np.isfinite(column).all()))


def load_result(path: PathLike) -> Result:
    """Read a result that `Result.save` wrote, in this or any earlier release."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise InputError.at(str(path), f"cannot be read: {error.strerror}") from None
    if len(content) > _LARGEST_FILE:
        raise InputError.at(str(path), "is over 100 MB, which no saved result is")
    return result_from_json(content, str(path))
