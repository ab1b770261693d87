"""Each reader, and what must hold of whatever it accepts."""

import dataclasses
import re
import shutil
from collections.abc import Callable, Mapping

import numpy as np

from fuzz import inputs, layouts, samples
from tp2 import io
from tp2.errors import InputError
from tp2.io import population
from tp2.pricing import saved


def _within(values, least, most):
    assert np.all((values >= least) & (values <= most)), values


def _same(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-300)


def _in_order(plain):
    return plain[np.argsort(plain[:, 0], kind="stable")]


def members(path, plain, **options):
    if "salaries" in options:
        options["salaries"] = path.with_name("salaries.csv")
        options["salaries"].write_text(samples.SALARIES)
    found = io.read_members(path, **options)
    _within(found.age, 0, 150)
    _within(found.count, 0, 1e18)
    for amounts in (found.accrued_pension, found.salary, found.service):
        if amounts is not None:
            _within(amounts[~np.isnan(amounts)], 0, 1e18)
    if plain is not None:
        _same(np.column_stack([found.age, found.count, found.accrued_pension]), plain)


def cash_flows(path, plain, **options):
    found = io.read_cash_flows(path, **options)
    _within(found.times, 0, 150)
    assert np.isfinite(np.abs(found.amounts).sum())
    if plain is not None:
        for time in plain[:, 0]:
            _same(found.amounts[found.times == time].sum(), plain[plain[:, 0] == time, 1].sum())


def mortality(path, plain, **options):
    found = io.read_mortality(path, **options)
    _within(found.rates, 0, 1)
    assert 0 <= found.first_age <= 151 - len(found.rates)
    if plain is not None:
        assert found.first_age == plain[:, 0].min()
        _same(found.rates, _in_order(plain)[:, 1])


def improvement(path, plain, **options):
    found = io.read_improvement(path, **options)
    _within(found.rates, -0.5, 0.5)
    if plain is not None:
        assert found.first_age == plain[:, 0].min()
        _same(found.rates.ravel(), _in_order(plain)[:, 1])


def curve(path, plain, **options):
    found = io.read_curve(path, **options)
    _within(found.yields, -0.7, 0.5)
    _within(np.diff(found.terms, prepend=0), 5e-324, 200)
    if plain is not None:
        _same(np.column_stack([found.terms, found.yields]), _in_order(plain[plain[:, 0] > 0]))


def deaths(path, plain, **options):
    found = io.read_deaths_and_exposures(path, **options)
    table = np.column_stack([found.ages, found.deaths, found.exposures])
    _within(table, 0, [150, 1e18, 1e18])
    if plain is not None:
        _same(table, _in_order(plain))


def history(path, plain, **options):
    found = io.read_history(path, **options)
    _within(np.array([found.price_index, found.equity_index]), 5e-324, np.finfo(float).max)
    for one in (*found.real_curves, *found.nominal_curves):
        _within(one.yields, -0.7, 0.5)
    if plain is not None:
        curves = ([c.yields for c in each] for each in (found.real_curves, found.nominal_curves))
        years = found.first_year + np.arange(len(plain))
        columns = [years, found.price_index, found.equity_index, *curves]
        _same(np.column_stack(columns), _in_order(plain))


def people(path, plain, **options):
    if "measure" in options:
        _within(population.read_projected_mortality(path, 2020, **options).table.rates, 0, 1)
        return
    found = population.read_population(path, 2020, **options)
    _within(found.values, 0, 1e12)
    if plain is not None:
        plain = plain[plain[:, 0] >= 2020]
        _same(found.values.ravel(), plain[np.lexsort((plain[:, 1], plain[:, 0])), 2])


def scenarios(path, plain, **options):
    found = io.read_scenarios(path, **options)
    paths = found._all
    assert np.isfinite([paths.price_level, paths.equity_return, paths.short_rate]).all()
    if plain is not None:
        assert found.paths * (found.years + 1) == len(plain)
        _same(np.sort(paths.equity_return[1:], axis=None), np.sort(plain[plain[:, 1] > 0, 3]))


def _finite(value):
    if dataclasses.is_dataclass(value):
        return all(_finite(getattr(value, field.name)) for field in dataclasses.fields(value))
    if isinstance(value, Mapping | tuple | list):
        return all(map(_finite, value.values() if isinstance(value, Mapping) else value))
    if isinstance(value, np.ndarray):
        # NaN marks a member's blank, and an error that was not estimated.
        return value.dtype.kind != "f" or not np.isinf(value).any()
    return not isinstance(value, float) or not np.isnan(value)


def case(path, plain, example):
    folder = path.parent / example
    if not folder.exists():
        # The starter case takes its tables from the South African one.
        for source in ("south_africa", example):
            shutil.copytree(samples.EXAMPLES / source, folder, dirs_exist_ok=True)
    # A mutated case must name no file outside its own folder.
    (folder / "case.toml").write_bytes(re.sub(rb"[/~\\]", b"_", path.read_bytes()))
    found = io.load_case(folder)
    assert _finite(found)
    assert "BROKEN" not in repr(dict(found.parts))


def result(path, plain):
    found = saved.load_result(path)
    assert _finite(found)
    assert saved.result_from_json(found.to_json(), "again") == found
    assert all(len(frame.columns) for frame in (found.hedge, found.ladder, found.cash_flows))
    assert str(found)


@dataclasses.dataclass(frozen=True)
class Reader:
    """A check that reads a file, and its samples. Of a table, the first is plain numbers."""

    check: Callable
    samples: Callable
    tabular: bool = True

    def seeds(self):
        found = [file.encode() if isinstance(file, str) else file for file, _ in self.samples()]
        for number, (form, body) in enumerate(map(inputs.open_form, found)):
            yield bytes([number, form]) + body
        if self.tabular:
            yield from (bytes([0, form]) + body for form, body in inputs.other_forms(found[0]))


READERS = {
    "members": Reader(members, lambda: samples.MEMBERS + layouts.MEMBERS),
    "cash_flows": Reader(cash_flows, lambda: samples.CASH_FLOWS + layouts.CASH_FLOWS),
    "mortality": Reader(mortality, lambda: samples.MORTALITY + layouts.MORTALITY),
    "improvement": Reader(improvement, lambda: samples.IMPROVEMENT + layouts.IMPROVEMENT),
    "curve": Reader(curve, lambda: samples.CURVE + layouts.CURVE),
    "deaths": Reader(deaths, lambda: samples.DEATHS + layouts.DEATHS),
    "history": Reader(history, lambda: samples.HISTORY + layouts.HISTORY),
    "population": Reader(people, lambda: samples.POPULATION + layouts.POPULATION),
    "case": Reader(case, samples.cases, tabular=False),
    "result": Reader(result, samples.results, tabular=False),
    "scenarios": Reader(scenarios, lambda: samples.SCENARIOS + layouts.SCENARIOS),
}


def _plain(body, sample):
    """The body's numbers, if it is the sample's header over rows of plain decimals."""
    header, _, rows = body.partition(b"\n")
    number = rb"-?\d{1,15}(?:\.\d{1,15})?"
    pattern = rb"(?:%s\n)+" % b",".join([number] * (header.count(b",") + 1))
    if header != sample.partition(b"\n")[0] or not re.fullmatch(pattern, rows):
        return None
    return np.array([[float(cell) for cell in row.split(b",")] for row in rows.split()])


def attempt(name, data, folder):
    """Whether the reader accepts an input. Anything but a refusal or a sound result raises."""
    reader, (choice, form), body = READERS[name], data[:2].ljust(2, b"\0"), data[2:]
    options, plain = {}, None
    if reader.check is not result:
        known = reader.samples()
        options = known[choice % len(known)][1]
    if reader.tabular:
        sample = known[0][0].encode()
        if options == known[0][1] and form <= inputs.COLUMNS:
            plain = _plain(body, sample)
        body = inputs.file_of(form, body, sample)
    path = folder / "input"
    path.write_bytes(body)
    try:
        reader.check(path, plain, **options)
    except InputError as error:
        if not error.faults or "BROKEN" in str(error).replace(body.decode(errors="replace"), ""):
            raise AssertionError("the refusal names no cause") from error
        if "too large for the memory" in str(error):
            raise MemoryError("a small file used all the memory") from error
        return False
    return True
