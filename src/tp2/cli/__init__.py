"""The `tp2` command. Each module in `commands` is one subcommand, named `command`."""

from __future__ import annotations

import atexit
import gc
import importlib
import os
import pkgutil
from typing import Any

import click

from tp2 import __version__
from tp2._files import own_files
from tp2.cli import commands
from tp2.cli.emit import DOUBTS
from tp2.cli.failures import one_line_failures
from tp2.errors import gathered_doubts


class _Commands(click.Group):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        """Run as a program, which has the process to itself."""
        # NumPy's idle threads otherwise spin for a tenth of a second, on cores that a price needs.
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
        # Searching each 700 new objects for garbage takes a tenth of a short command's time.
        gc.set_threshold(100_000)
        # Pydantic would otherwise search every installed package for plugins.
        os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
        # Frozen objects are not searched for garbage as Python exits.
        atexit.register(gc.freeze)
        return super().__call__(*args, **kwargs)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{commands.__name__}.{cmd_name}").command
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with one_line_failures():  # of --help and --version
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with one_line_failures(), own_files(), gathered_doubts() as doubts:
            ctx.meta[DOUBTS] = doubts
            return super().invoke(ctx)


@click.group("tp2", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="tp2")
def main() -> None:
    """What a pension fund's promises are worth, what hedges them, and what risk is left."""
