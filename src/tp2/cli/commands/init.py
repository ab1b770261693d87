"""`tp2 init`."""

from __future__ import annotations

import shlex
from pathlib import Path

import click

from tp2.cli.failures import printing


@click.command("init")
@click.argument("folder", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Write a commented case that runs, to put your own files in.

    FOLDER is made if it is not there. No file is ever overwritten.
    """
    from tp2.examples._starter import write_starter

    case = shlex.quote(click.format_filename(write_starter(folder)))
    with printing():
        click.echo(f"Wrote {case} and the files that it names. Next:\n")
        click.echo(f"  tp2 check {case}\n  tp2 price {case}")
