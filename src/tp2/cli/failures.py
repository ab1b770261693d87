"""How a command ends when it cannot go on: with its cause and a status, and no traceback."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn, TextIO

import click

from tp2.errors import InputError

BAD_INPUT = 2
INTERRUPTED = 130
_NO_MEMORY = "there is not enough memory to go on; free some, or ask for a smaller run"
# How a library, a thread or an extension says that it found no memory.
_SIGNS_OF_NO_MEMORY = (
    "failed to map segment",
    "cannot map zero-fill",
    "cannot allocate memory",
    "out of memory",
    "can't start new thread",
    "bad_alloc",
)


@contextmanager
def one_line_failures() -> Iterator[None]:
    """Exit on bad input, on Ctrl-C, and when memory, the disk or standard output gives out."""
    try:
        if sys.stdout is None:
            raise InputError.at("standard output", "cannot be written: it is closed")
        yield
    except InputError as error:
        _end(f"Error: {error}")
    except KeyboardInterrupt:
        _end("Interrupted.", INTERRUPTED)
    except Exception as error:
        if _is_want_of_memory(error):
            _end(f"Error: {_NO_MEMORY}")
        if not isinstance(error, OSError) or not error.strerror:
            raise
        _end(f"Error: {f'{error.filename}: ' if error.filename else ''}{error.strerror}")


@contextmanager
def printing() -> Iterator[None]:
    """Name standard output in a failure to write to it."""
    try:
        yield
    except OSError as error:
        raise InputError.at("standard output", f"cannot be written: {error.strerror}") from None


def _is_want_of_memory(error: BaseException | None) -> bool:
    if error is None:
        return False
    return (
        isinstance(error, MemoryError)
        or getattr(error, "errno", None) == errno.ENOMEM
        or any(sign in str(error).lower() for sign in _SIGNS_OF_NO_MEMORY)
        or _is_want_of_memory(error.__cause__)
    )


def _end(message: str, status: int = BAD_INPUT) -> NoReturn:
    with suppress(OSError):
        click.echo(message, err=True)
    for stream in filter(None, (sys.stdout, sys.stderr)):
        _settle(stream)
    sys.exit(status)


def _settle(stream: TextIO) -> None:
    """Drop what cannot be written, or Python would try again as it exits, and complain."""
    try:
        stream.flush()
    except OSError:
        with suppress(OSError), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
