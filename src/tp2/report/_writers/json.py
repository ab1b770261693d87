"""Strict JSON: null where a number is absent or infinite, never NaN."""

from __future__ import annotations

import dataclasses
import datetime
import json
import math
import os
from collections.abc import Mapping
from typing import Any

from tp2.report.document import Block, Document, Facts, Number, Table, columns_of


def to_json(content: object) -> str:
    """A document, or any nesting of mappings, lists, arrays, frames and dataclasses, as JSON.

    A frame becomes a list of rows, each with the frame's index if `Table` would show it.
    """
    return json.dumps(_plain(content), indent=2, allow_nan=False) + "\n"


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Document):
        return _plain(_outline(value) if value.data is None else value.data)
    if isinstance(value, Mapping):
        return {_key(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, Number):
        pair = {"value": value.value, "standard_error": value.error}
        return _plain(value.value if value.error is None else pair)
    if dataclasses.is_dataclass(value):
        return _plain(_fields(value))
    match type(value).__name__:
        case "DataFrame":
            return _plain(_rows(columns_of(value)))
        case "Series":
            return _plain(value.to_dict())
        case "NAType" | "NaTType":
            return None
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, datetime.date | os.PathLike):
        return str(value)
    raise TypeError(f"a {type(value).__name__} cannot be written as JSON")


def _key(key: object) -> str:
    return " ".join(map(str, key)) if isinstance(key, tuple) else str(key)


def _fields(instance: Any) -> dict[str, Any]:
    names = (field.name for field in dataclasses.fields(instance))
    return {name: getattr(instance, name) for name in names if not name.startswith("_")}


def _rows(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _outline(document: Document) -> dict[str, Any]:
    sections = [
        {"title": section.title, "blocks": [_block(block) for block in section.blocks]}
        for section in document.sections
    ]
    return {"title": document.title, "subtitle": document.subtitle, "sections": sections}


def _block(block: Block) -> dict[str, Any]:
    kind = {"kind": type(block).__name__.lower()}
    if isinstance(block, Table):
        rows = _rows(columns_of(block.columns))
        return {**kind, "title": block.title, "note": block.note, "rows": rows}
    if isinstance(block, Facts):
        facts = [
            {"label": f.label, "value": f.value, "standard_error": f.error, "note": f.note}
            for f in block.facts
        ]
        return {**kind, "title": block.title, "facts": facts}
    return {**kind, **_fields(block)}
