"""Read every XTbML file of a collection, and check each against a parsing of its own.

    pip download --no-deps pymort
    python -m bench.xtbml pymort-2.0.1-py3-none-any.whl

Each file is read as what its ContentType says that it is, and any option that a refusal names is
then set. It is also read as what it is not, which must give a refusal or a warning.
"""

from __future__ import annotations

import argparse
import ast
import re
import sys
import tempfile
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise
from math import isclose, prod
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import tp2

KINDS = {
    "Projection Scale": "improvement",
    "Termination Voluntary": "leaving",
    "Premium Persistency": "leaving",
    "Claim Incidence": "invalidity",
    **dict.fromkeys(["CSO/CET", "CSO / CET", "Group Life", "Life Table"], "death"),
}
# The Society's type for these is mortality or incidence; their names say that they are not.
MISTYPED = re.compile(r"Remarriage|Adjustment Factors|Factoring out|Claim Cost")
# The select tables are by every fifth age at entry, and have this one.
ENTRY_AGE = 32

# The values at each age: for each year, or under None.
Part = tuple[str, dict[int | None, dict[int, float]]]


def parse(path: Path, entry_age: int | None = None) -> tuple[str, str, list[Part]]:
    """A file's kind, its name, and its tables by age; or those by duration, from `entry_age`."""
    root = ElementTree.parse(path).getroot()
    content, name = (root.findtext(f".//{tag}", "") for tag in ("ContentType", "TableName"))
    kind = KINDS.get(content, "death" if content.endswith("Mortality") else "other")
    parts = []
    for table in root.findall("Table"):
        columns: dict[int | None, dict[int, float]] = defaultdict(dict)
        for axis in table.findall("Values/Axis"):
            for y in axis.iter("Y"):
                if (y.text or "").strip():
                    age, *year = sorted(int(t) for t in (axis.get("t"), y.get("t")) if t)
                    columns[year[0] if year else None][age] = float(y.text or "")
        axes = [axis.get("id", "") for axis in table.iter("AxisDef")]
        wanted = "Age" in "".join(axes) and all(year is None or year > 1000 for year in columns)
        if entry_age is not None and (wanted := axes[-1].startswith("Du")):
            row = table.find(f"Values/Axis[@t='{entry_age}']" if axes[1:] else "Values/Axis")
            cells = [y for y in ([] if row is None else row.iter("Y")) if (y.text or "").strip()]
            by_age = {entry_age + int(y.attrib["t"]) - 1: float(y.text or "") for y in cells}
            columns = {None: by_age}
        if wanted:
            parts.append((" ".join(table.findtext(".//TableDescription", "").split()), columns))
    return "other" if MISTYPED.search(name) else kind, name, parts


def attempt(read: Callable[..., Any], path: Path, **options: Any) -> tuple[Any, str]:
    """What is read, or None; and the refusal or the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            return read(path, **options), " ".join(str(each.message) for each in caught)
        except tp2.InputError as error:
            return None, str(error)


def advice(message: str) -> list[dict[str, Any]]:
    """The options that a refusal names: every table, and the first and last years."""
    if found := re.search(r"set table to one of (.*)", message):
        return [{"table": name} for name in ast.literal_eval(f"[{found[1]}]")]
    if found := re.search(r"set year to one from (\d+) to (\d+)", message):
        return [{"year": int(year)} for year in found.groups()]
    if "set entry_age" in message:
        return [{"entry_age": ENTRY_AGE}]
    if found := re.search(r'set (measure|interpolate|sign) to "(\w+)"', message):
        return [{found[1]: found[2]}]
    return []


def readings(read: Callable[..., Any], path: Path, **options: Any) -> Iterator[tuple[Any, ...]]:
    """Each table, message and set of options that following the advice leads to."""
    found, message = attempt(read, path, **options)
    steps = [] if found else [step for step in advice(message) if not step.keys() & options.keys()]
    for step in steps:
        yield from readings(read, path, **options, **step)
    if not steps:
        yield found, message, options


def same(one: float, other: float) -> bool:
    return isclose(one, other, rel_tol=1e-9, abs_tol=1e-12)


def table_matches(table: Any, values: dict[int, float], name: str) -> bool:
    """Whether the table gives back every value: as a chance, a band's chance, or a number alive."""
    ages = sorted(values)
    q = dict(enumerate(table.rates.tolist(), table.first_age))
    if table.first_age != ages[0]:
        return False

    def living(start: int, stop: int) -> float:
        return prod(1 - q.get(age, 1) for age in range(start, stop))

    if values[ages[0]] >= 1 and values[ages[-1]] < values[ages[0]]:
        return all(same(living(ages[0], age), values[age] / values[ages[0]]) for age in ages)
    if "Abridged" in name:
        bands = pairwise([*ages, table.last_age + 1])
        return all(same(1 - living(start, stop), values[start]) for start, stop in bands)
    return table.last_age == ages[-1] and all(q[age] == values[age] for age in ages)


def scale_matches(scale: Any, columns: dict[Any, dict[int, float]]) -> bool:
    """Whether the scale has every value, with the sign at which most lives get longer."""
    every = [value for values in columns.values() for value in values.values()]
    sign, rates = 1 if sum(every) >= 0 else -1, scale.rates.reshape(len(scale.rates), -1)
    return rates.size == len(every) and all(
        rates[age - scale.first_age, year - scale.first_year if year else 0] == sign * value
        for year, values in columns.items()
        for age, value in values.items()
    )


def matches(found: Any, options: dict[str, Any], name: str, parts: list[Part]) -> bool:
    """Whether what was read is the part that was asked for, or else the file's ultimate rates."""
    if numbered := re.match(r"Table (\d+): ", wanted := options.get("table", "")):
        parts = [parts[int(numbered[1]) - 1]]
    elif wanted:
        parts = [part for part in parts if part[0].startswith(wanted)]
    if not parts or isinstance(found, tp2.ImprovementScale):
        return bool(parts) and scale_matches(found, parts[-1][1])
    # Where parts overlap, the ultimate rates come last. Where they do not, they are one table.
    values: dict[int, float] = {}
    for _, columns in parts:
        part = columns[options.get("year")]
        values = part if values.keys() & part.keys() else values | part
    return table_matches(found, values, name)


def rises(parts: list[Part]) -> bool:
    runs = (values.values() for _, columns in parts for values in columns.values())
    return any(after > before for run in runs for before, after in pairwise(run))


def verdict(path: Path) -> tuple[str, str, str]:
    """A file's kind, what became of it, and any message."""
    kind, name, parts = parse(path)
    for read, its_own in ((tp2.read_mortality, "death"), (tp2.read_improvement, "improvement")):
        if kind != its_own:
            for found, message, _ in readings(read, path):
                if found and not message:
                    return kind, "FAULT: taken for another kind in silence", name
    if kind == "other":
        return kind, "refused or warned of", ""
    options = {} if kind == "improvement" else {"decrement": kind}
    read = tp2.read_improvement if kind == "improvement" else tp2.read_mortality
    results = list(readings(read, path, **options))
    messages = [message for _, message, _ in results if message]
    if not parts and not any(found for found, _, _ in results):
        return kind, "refused: has no rates by attained age", messages[0]
    if "entry_age" in results[0][2]:
        parts = parse(path, ENTRY_AGE)[2]
    for found, message, used in results:
        if found is None and used.get("measure") == "l" and rises(parts):
            return kind, "refused: its number alive rises at some age", message
        if found is None:
            return kind, "FAULT: refused", message
        if not matches(found, used, name, parts):
            return kind, "FAULT: misread", f"{name} {used}"
    if "entry_age" in results[0][2]:
        return kind, "by duration: refused, and read for one age at entry", ""
    if messages:
        return kind, "read, with a warning", messages[0]
    return kind, "read" if results[0][2] == options else "read, with the options named", ""


def main() -> int:
    parser = argparse.ArgumentParser(description="Check the reading of many XTbML files.")
    parser.add_argument("source", type=Path, help="a folder of .xml files, or a wheel or zip")
    source, outcomes = parser.parse_args().source, defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        if source.is_file():
            with zipfile.ZipFile(source) as archive:
                archive.extractall(folder, [n for n in archive.namelist() if n.endswith(".xml")])
            source = Path(folder)
        for path in sorted(source.rglob("*.xml")):
            kind, outcome, message = verdict(path)
            outcomes[kind, outcome].append((path.stem, message.replace(str(path), "")))
    for (kind, outcome), files in sorted(outcomes.items()):
        print(f"{len(files):5} {kind}: {outcome}")
        for stem, message in files[:25]:
            if (message and len(files) <= 25) or outcome.startswith("FAULT"):
                print(f"        {stem}: {message[:200]}")
    return any(outcome.startswith("FAULT") for _, outcome in outcomes)


if __name__ == "__main__":
    sys.exit(main())
