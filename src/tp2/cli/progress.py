"""A progress bar on standard error, shown only at a terminal."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache


@contextmanager
def progress_bar(label: str, *, after: float = 0.0) -> Iterator[Callable[[float], None] | None]:
    """Give a function that takes the share done, or None where nobody is watching.

    A run that is over within `after` seconds shows no bar, and spends no time loading one.
    """
    if not sys.stderr.isatty():
        yield None
        return
    due = time.monotonic() + after
    with ExitStack() as stack:
        bar = cache(lambda: stack.enter_context(_bar(label)))

        def show(share: float) -> None:
            if time.monotonic() >= due:
                bar()(share)

        show(0.0)
        yield show


@contextmanager
def _bar(label: str) -> Iterator[Callable[[float], None]]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=1.0)
        yield lambda share: bar.update(task, completed=share)
