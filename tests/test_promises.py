"""What is public, and what was saved by a release, must keep working.

`promises/public.txt` lists the names, arguments and flags of each release, and every call that a
line allows must still work. New names and optional arguments break nobody. They become promises
when `python -m tests.test_promises` adds their lines; no line is ever changed or removed.
The cases and the result in `promises/format_1` are never changed.
"""

import dataclasses
import importlib
import inspect
import json
from pathlib import Path

import click
import pytest

import tp2
from tp2.cli import main

FOLDER = Path(__file__).parent / "promises"
PUBLIC = FOLDER / "public.txt"
PACKAGES = (
    "",
    ".alm",
    ".analyses",
    ".batch",
    ".economy",
    ".examples",
    ".funding",
    ".io",
    ".report",
    ".report.pricing",
    ".social",
)


def parameters_of(thing):
    try:
        parameters = inspect.signature(thing).parameters.values() if callable(thing) else ()
    except ValueError:  # an exception with the built-in constructor
        return []
    return [p for p in parameters if p.name != "self" and not p.name.startswith("_")]


def written(parameters):
    """The names in order, with `*` before those given by keyword, and `=` on optional ones."""
    return ", ".join(
        "*" * (p.kind is p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)
        for p in parameters
    )


def public_names():
    """Each name and flag with its parameters, which are None for an attribute or a flag."""
    for package in PACKAGES:
        module = importlib.import_module(f"tp2{package}")
        for name in sorted(module.__all__):
            if not inspect.ismodule(thing := getattr(module, name)):
                yield f"{module.__name__}.{name}", parameters_of(thing)
                for member, parameters in members(thing) if inspect.isclass(thing) else ():
                    yield f"{module.__name__}.{name}.{member}", parameters
    yield from ((flag, None) for flag in flags())


def members(kind):
    own = {n for base in kind.__mro__ if base.__module__.startswith("tp2") for n in vars(base)}
    if dataclasses.is_dataclass(kind):
        own |= {field.name for field in dataclasses.fields(kind)}
    for name in sorted(name for name in own if not name.startswith("_")):
        member = getattr(kind, name, None)
        is_method = inspect.isfunction(member) or inspect.ismethod(member)
        yield name, parameters_of(member) if is_method else None


def flags(command=main, words="tp2"):
    yield from (f"{words} {flag}" for parameter in command.params for flag in parameter.opts)
    if isinstance(command, click.Group):
        for name in command.list_commands(None):
            yield from flags(command.get_command(None, name), f"{words} {name}")


def broken_calls(promised, parameters):
    """Each way in which a call that the `promised` arguments allowed would now go wrong."""
    now = {p.name: p for p in parameters}
    by_position = [p.name for p in parameters if p.kind not in (p.KEYWORD_ONLY, p.VAR_KEYWORD)]
    for position, argument in enumerate(promised.split(", ") if promised else ()):
        name = argument.strip("*=")
        if (p := now.pop(name, None)) is None:
            yield f"{name} is gone"
            continue
        if argument.endswith("=") and p.default is p.empty:
            yield f"{name} has lost its default"
        by_keyword = argument.startswith("*") or p.kind is p.VAR_KEYWORD
        if not by_keyword and by_position[position : position + 1] != [name]:
            yield f"{name} has moved"
    for p in now.values():
        if p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            yield f"{p.name} is new and has no default"


def broken_promises(lines, found):
    for line in lines:
        name, is_called, promised = line.removesuffix(")").partition("(")
        if name not in found:
            yield f"{name} is gone"
        elif bool(is_called) != (found[name] is not None):
            yield f"{name} has changed between an attribute and a method"
        elif is_called:
            yield from (f"{name}: {how}" for how in broken_calls(promised, found[name]))


def test_every_promised_name_argument_and_flag_still_works():
    promised = PUBLIC.read_text().splitlines()
    assert list(broken_promises(promised, dict(public_names()))) == []


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        (lambda fund, years=1, *, seed=0: None, []),
        (lambda fund, years=1, rate=0, *, threads=1, seed=0, **more: None, []),
        (lambda fund=None, years=1, seed=0: None, []),
        (lambda fund, years=1: None, ["seed is gone"]),
        (lambda fund, years, *, seed=0: None, ["years has lost its default"]),
        (lambda fund, rate=0, years=1, *, seed=0: None, ["years has moved"]),
        (lambda fund, *, years=1, seed=0: None, ["years has moved"]),
        (lambda fund, years=1, *, seed=0, rate: None, ["rate is new and has no default"]),
    ],
)
def test_only_a_change_that_breaks_a_call_breaks_a_promise(now, expected):
    assert list(broken_calls("fund, years=, *seed=", parameters_of(now))) == expected


def test_a_name_may_be_added_but_not_lost_or_made_a_method():
    promised = ["tp2.Fund.name", "tp2.Fund.unit", "tp2 price --json"]
    found = {"tp2.Fund.name": [], "tp2.Fund.size": None, "tp2 price --json": None}
    assert list(broken_promises(promised, found)) == [
        "tp2.Fund.name has changed between an attribute and a method",
        "tp2.Fund.unit is gone",
    ]


def holds(later, earlier):
    """Whether everything in `earlier` is in `later`, which may have more keys."""
    if isinstance(earlier, dict):
        return all(key in later and holds(later[key], value) for key, value in earlier.items())
    return later == earlier


def test_a_result_saved_in_format_1_opens_whole():
    path = FOLDER / "format_1" / "result.json"
    result = tp2.load_result(path)
    assert holds(json.loads(result.to_json()), json.loads(path.read_text()))
    charge = result.sharpe_ratio * result.unhedged_risk * result.economy.real_curve.discount(1)
    assert result.hedge["amount"].sum() + charge == pytest.approx(result.price, rel=1e-6)


def test_a_case_saved_in_format_1_gives_the_inputs_and_the_price_that_it_gave():
    case = tp2.load_case(FOLDER / "format_1" / "case.toml")
    saved = tp2.load_result(FOLDER / "format_1" / "result.json")
    result = tp2.Pricer(case.fund, case.economy, **case.pricing).run()
    assert result.controls == saved.controls
    assert result.fund.benefits == saved.fund.benefits
    assert result.deterministic_value == pytest.approx(saved.deterministic_value, rel=1e-12)
    assert result.price == pytest.approx(saved.price, abs=4 * saved.standard_error)


@pytest.mark.parametrize("system", ["alm", "funding", "social"])
def test_each_systems_case_in_format_1_opens(system):
    assert system in tp2.load_case(FOLDER / "format_1" / system).parts


def new_lines():
    """What is public and not yet promised. A top-level name is listed at the top level only."""
    known = set(PUBLIC.read_text().splitlines())
    for name, parameters in public_names():
        line = name if parameters is None else f"{name}({written(parameters)})"
        package, _, rest = name.removeprefix("tp2.").partition(".")
        repeated = f".{package}" in PACKAGES and rest.partition(".")[0] in tp2.__all__
        if line not in known and not repeated:
            yield line


if __name__ == "__main__":
    added = "".join(f"{line}\n" for line in new_lines())
    PUBLIC.write_text(PUBLIC.read_text() + added)
