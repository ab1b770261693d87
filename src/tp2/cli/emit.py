"""How every command shows its document.

check_output(output)                        # before the run
emit(document, as_json=as_json, output=output)  # after it
"""

from __future__ import annotations

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tp2._files import reserve_output
from tp2.cli.failures import printing
from tp2.errors import gathered_doubts

if TYPE_CHECKING:
    from tp2.report import Document

DOUBTS = "tp2.doubts"
"""The key, in click's `meta`, of the doubts that the command has met in its input."""


def check_output(output: Path | None) -> None:
    """Refuse an `--output` that could not be written, or that turns out to be an input."""
    if output is not None:
        from tp2 import report

        report.check_output(output)
        reserve_output(output)


@contextmanager
def doubts_labelled(label: str) -> Iterator[None]:
    """Say whose they are, of the doubts inside that the command's own case did not raise."""
    known = _doubts()
    with gathered_doubts() as found:
        yield
    known += [f"{label}: {words}" for words in found if words not in known]


def _doubts() -> list[str]:
    doubts: list[str] = click.get_current_context().meta.setdefault(DOUBTS, [])
    return doubts


def emit(document: Document, *, as_json: bool = False, output: Path | None = None) -> None:
    """Print the document as text or JSON, and write it to `output` if there is one.

    Every doubt about the input that the document does not show is added to it.
    """
    from tp2 import report
    from tp2.report.document import with_warnings

    document = with_warnings(document, _doubts())
    width = min(max(shutil.get_terminal_size().columns, 40), 120) if sys.stdout.isatty() else 100
    text = report.to_json(document) if as_json else report.to_text(document, width)
    # Neither may lose the other: a full disk still prints, and a closed pipe still writes.
    try:
        if output is not None:
            report.write_report(document, output)
    finally:
        with printing():
            click.echo(_encodable(text), nl=False)
    if output is not None:
        click.echo(f"Wrote {click.format_filename(output)}", err=True)


def _encodable(text: str) -> str:
    encoding = sys.stdout.encoding or "utf-8"
    if not "±".encode(encoding, "ignore"):
        text = text.replace("±", "+/-")
    return text.encode(encoding, "backslashreplace").decode(encoding)
