"""The files of a case, which no output may overwrite."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from tp2._files import PathLike, note_input
from tp2.errors import Faults, InputError, gathered_doubts
from tp2.io.case.settings import apply_settings, read_toml, texts_in


def case_file(path: PathLike) -> Path:
    """The file itself, or the case.toml of a folder."""
    return Path(path, "case.toml") if os.path.isdir(path) else Path(path)


def note_named_files(data: dict[str, Any], folder: Path, *, included: bool = False) -> None:
    """Note as an input each file that any text names, used or not, and those that it includes."""
    for name in dict.fromkeys(texts_in(data)):
        if "\0" not in name:
            note_input(path := os.path.join(folder, os.path.expanduser(name)))
            if not included and name.lower().endswith(".toml") and os.path.isfile(path):
                note_named_files(_keys_if_any(Path(path)), Path(path).parent, included=True)


def note_case(path: PathLike, settings: Iterable[str]) -> None:
    """Note a case's files before it is read, whatever its faults. Each setting is tried alone."""
    note_input(case := case_file(path))
    note_named_files(_keys_if_any(case), case.parent)
    for setting in settings:
        data: dict[str, Any] = {}
        apply_settings(data, [setting], Faults())
        note_named_files(data, case.parent)


def _keys_if_any(path: Path) -> dict[str, Any]:
    try:
        with gathered_doubts():
            return read_toml(path) if os.path.isfile(path) else {}
    except InputError:
        return {}
