"""Writing an economy as a case reads it: one TOML file, and the CSV files that it names."""

from __future__ import annotations

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from tp2._files import PathLike, write_whole
from tp2.economy.equilibrium import BOND_FACTORS, FACTORS, Economy
from tp2.errors import Faults, InputError

_MAIN = "economy.toml"
_CURVES = ("real_curve", "nominal_curve")
MATRIX_HEADINGS = {"bond_loadings": ("term", *BOND_FACTORS), "factor_mix": ("shock", *FACTORS)}
_NUMBERS = (
    "market_multiple",
    "market_premium",
    "market_volatility",
    "inflation_loading",
    "inflation_premium",
    "equity_loading",
)
FILES = (_MAIN, *(f"{name}.csv" for name in (*_CURVES, *MATRIX_HEADINGS)))


def _csv(header: Sequence[str], rows: Iterable[Iterable[float]]) -> str:
    lines = (",".join(repr(float(value)).removesuffix(".0") for value in row) for row in rows)
    return "\n".join([",".join(header), *lines]) + "\n"


def _contents(economy: Economy, note: str) -> dict[str, str]:
    lines = [f"# {''.join(filter(str.isprintable, line))}" for line in note.splitlines()]
    lines += ["[economy]", 'compounding = "continuous"']
    files = {}
    for name in _CURVES:
        curve = getattr(economy, name)
        rows = zip(curve.terms, curve.yields, strict=True)
        files[f"{name}.csv"] = _csv(("term", "yield (decimal)"), rows)
    for name, header in MATRIX_HEADINGS.items():
        numbered = ((number, *row) for number, row in enumerate(getattr(economy, name), 1))
        files[f"{name}.csv"] = _csv(header, numbered)
    lines += [f'{name} = "{name}.csv"' for name in (*_CURVES, *MATRIX_HEADINGS)]
    lines.append(f'drift = "{economy.drift}"')
    for name in _NUMBERS:
        if (value := getattr(economy, name)) is not None and (value or name != "inflation_premium"):
            lines.append(f"{name} = {float(value)!r}")
    return {**files, _MAIN: "\n".join(lines) + "\n"}


def check_folder(folder: PathLike, *, overwrite: bool = False) -> None:
    """Refuse a folder that `write_economy` would not write to."""
    faults = Faults()
    if os.path.lexists(folder) and not os.path.isdir(folder):
        faults.add(os.fspath(folder), "is not a folder")
    for name in FILES:
        if os.path.isdir(target := Path(folder, name)):
            faults.add(str(target), "is a folder")
        elif os.path.lexists(target) and not overwrite:
            faults.add(str(target), "is already there; name another folder, or ask to overwrite")
    faults.check()


def _replace_all(folder: Path, files: Mapping[str, str]) -> None:
    """Put every file in place or, after any failure, leave the old ones as they were."""
    drafts = Path(tempfile.mkdtemp(prefix=".", suffix=".part", dir=folder))
    begun = []
    try:
        for name, text in files.items():
            write_whole(drafts / name, text)
        # The old main file goes first and the new one comes last, so no mixture can be loaded.
        for name in reversed(list(files)):
            if os.path.lexists(folder / name):
                os.replace(folder / name, drafts / f"old {name}")
        for name in files:
            begun.append(name)
            os.replace(drafts / name, folder / name)
    except BaseException:
        for name in begun:
            (folder / name).unlink(missing_ok=True)
        for name in files:
            if os.path.lexists(drafts / f"old {name}"):
                os.replace(drafts / f"old {name}", folder / name)
        shutil.rmtree(drafts)
        raise
    shutil.rmtree(drafts)


def write_economy(
    economy: Economy, folder: PathLike, *, overwrite: bool = False, note: str = ""
) -> Path:
    """Write economy.toml and its four CSV files, all or none, with every digit kept.

    Args:
        economy: The economy.
        folder: Where to write. It is made if it is not there.
        overwrite: Whether to replace files of the same names.
        note: A comment for the top of economy.toml.

    Returns:
        The path of economy.toml, which a case names as `file` in its `[economy]` section.
    """
    check_folder(folder, overwrite=overwrite)
    target = Path(folder)
    missing = [path for path in (target, *target.parents) if not os.path.lexists(path)]
    try:
        target.mkdir(parents=True, exist_ok=True)
        _replace_all(target, _contents(economy, note))
    except BaseException as error:
        for path in missing:
            with contextlib.suppress(OSError):
                path.rmdir()
        if isinstance(error, OSError):
            raise InputError.at(str(target), f"cannot be written: {error.strerror}") from None
        raise
    return target / _MAIN
