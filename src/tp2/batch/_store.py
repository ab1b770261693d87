"""The folder of saved results, in which a result is found by its fingerprint."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from tp2._files import PathLike, refuse_input, write_whole
from tp2.errors import InputError

if TYPE_CHECKING:
    from tp2.batch.outcomes import BatchResult
    from tp2.pricing import Result

INDEX = "batch.json"
_TAG_LETTERS = 16
_SAVED = re.compile(rf"-[0-9a-f]{{{_TAG_LETTERS}}}\.json$")


def _tag(fingerprint: str) -> str:
    return f"{fingerprint[-_TAG_LETTERS:]}.json"


def is_saved_result(path: PathLike, folder: PathLike) -> bool:
    """Whether the file, by any spelling or link, is a result that a batch saved in `folder`."""
    with suppress(OSError):
        saved = (file for file in Path(folder).glob("*.json") if _SAVED.search(file.name))
        return os.path.exists(path) and any(os.path.samefile(path, file) for file in saved)
    return False


def _refuse_other_index(path: Path) -> None:
    refuse_input(path)
    if path.is_file():
        with open(path, "rb") as file:
            start = file.read(100)
        if start and b'"outcomes"' not in start:
            raise InputError.at(str(path), "is not a batch's index; name another folder")


class Store:
    """Files are named for people, but only the fingerprint at the end of a name is looked up."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            if not os.access(self.folder, os.W_OK | os.X_OK):
                raise InputError.at(str(folder), "cannot hold the results: it is read-only")
            self._paths = {path.name.rpartition("-")[2]: path for path in self.folder.iterdir()}
            _refuse_other_index(self.folder / INDEX)
            # An unfinished batch must not leave an index that points to superseded results.
            (self.folder / INDEX).unlink(missing_ok=True)
        except OSError as error:
            cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError.at(str(folder), f"cannot hold the results: {cause}") from None

    def find(self, fingerprint: str) -> tuple[Path, Result] | None:
        """The saved result, unless it is missing or damaged."""
        from tp2.pricing import load_result

        if (path := self._paths.get(_tag(fingerprint))) is None:
            return None
        try:
            result = load_result(path)
        except InputError:
            return None
        return (path, result) if result.fingerprint == fingerprint else None

    def save(self, result: Result, words: list[str]) -> Path:
        tag = _tag(result.fingerprint)
        stem = re.sub(r"[^\w.=-]+", "_", "_".join(words)).lstrip(".-=")[:50]
        path = self._paths.setdefault(tag, self.folder / f"{stem}-{tag}")
        result.save(path)
        return path

    def write_index(self, batch: BatchResult) -> None:
        from tp2.report import to_json

        write_whole(self.folder / INDEX, to_json(batch))
