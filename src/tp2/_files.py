"""Writing a file whole or not at all, and never over one that was read as input."""

from __future__ import annotations

import os
import shutil
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from tp2.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]
_Identity: TypeAlias = tuple[int, ...]

# The path by which each file was first read, and by which each is to be written.
_inputs: dict[_Identity, str] = {}
_outputs: dict[_Identity, str] = {}


def _identity(path: PathLike) -> _Identity | None:
    """The same by any spelling or link. Its time and size tell it from an heir to its inode."""
    try:
        found = os.stat(path)
    except (OSError, ValueError):
        return None
    if not stat.S_ISREG(found.st_mode):
        return None
    return found.st_dev, found.st_ino, found.st_mtime_ns, found.st_size


def _clash(output: str, source: str) -> InputError:
    alias = "" if os.path.abspath(source) == os.path.abspath(output) else f" ({source})"
    cause = f"is an input{alias}, and is never overwritten; name another output"
    return InputError.at(output, cause)


def note_input(path: PathLike) -> None:
    """Keep a file from being overwritten. Refuse it if the command is to write there."""
    if (identity := _identity(path)) is not None:
        source = _inputs.setdefault(identity, os.fspath(path))
        if identity in _outputs:
            raise _clash(_outputs[identity], source)


def refuse_input(path: PathLike) -> None:
    """Refuse to write to a file that was read as input."""
    if (identity := _identity(path)) in _inputs:
        raise _clash(os.fspath(path), _inputs[identity])


def reserve_output(path: PathLike) -> None:
    """Say that the command will write here, so that reading the file stops it before its run."""
    refuse_input(path)
    if (identity := _identity(path)) is not None:
        _outputs[identity] = os.fspath(path)


@contextmanager
def own_files() -> Iterator[None]:
    """Give a command its own inputs and outputs, apart from the rest of the process's."""
    global _inputs, _outputs
    before, _inputs, _outputs = (_inputs, _outputs), {}, {}
    try:
        yield
    finally:
        _inputs, _outputs = before


def write_whole(path: PathLike, content: bytes | str) -> None:
    """Write `content` (text as UTF-8) to `path`. After a failure the old file is untouched."""
    refuse_input(path)
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{uuid.uuid4().hex}.part"
    try:
        try:
            with open(draft, "xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError.at(os.fspath(path), f"cannot be written: {error.strerror}") from None
