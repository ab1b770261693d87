"""Economic scenarios that were drawn elsewhere, from a file."""

from __future__ import annotations

import difflib
import re
from pathlib import PurePath

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.economy.curve import LONGEST_TERM
from tp2.economy.scenarios import SuppliedScenarios
from tp2.economy.scenarios.model import LONGEST_HORIZON
from tp2.economy.scenarios.supplied import RANGES
from tp2.errors import Faults, InputError, doubt
from tp2.io._rates import check_unit, known_compounding, value_columns
from tp2.io.ages import without_captions
from tp2.io.columns import headed, labels_of
from tp2.io.curves.meaning import compounding_of
from tp2.io.curves.words import COMPOUNDING_IN_HEADING, KIND
from tp2.io.grid import Column, HeaderRows, Records, Source, key, listed, read_table
from tp2.io.grid.decoding import within_memory
from tp2.io.said import Said
from tp2.io.vocabularies import PERIOD, UNIT, UNITS
from tp2.io.wording import Vocabulary

_COLUMNS = {
    "scenario": ("path", "simulation", "trial", "sim"),
    "year": ("time", "step", "timestep"),
    "inflation": (),
    "equity_return": ("equity", "equity total return"),
    "dividend": (),
    "short_rate": (),
}
_REQUIRED = ("scenario", "year", "inflation", "equity_return")
_YIELD = re.compile(r"(nominal|real)[\s_-]*(?:yield)?[\s_-]*(\d{1,9}(?:[.,]\d+)?)[\s_]*y?", re.I)
_STEPS = Vocabulary(
    {**PERIOD.words, "shorter": r"months?|monate?|mois|maanden|meses|mesi|quarters?|weeks?|days?"}
)
_RETURNS = r"(?:returns?|renditen?|rendement[a-z]*)"
_ARE = rf"{_RETURNS}(?: (?:are|is|sind|sont|zijn))?[ :(]+"
# What a file may say of its returns or its yields that makes them other than those wanted.
_OTHER_RETURNS = Vocabulary(
    {
        name: rf"(?:{words})[ -]?(?:equity )?{_RETURNS}|{_ARE}(?:{words})"
        for name, words in {
            "logarithms": r"log|ln|logarithmi[a-z]+|continuous(?:ly)?(?: compounded)?|stetige?",
            "real returns": r"real(?![ -]world)|reale|reels?|reeel|net of inflation",
            "excess returns": r"(?:in )?excess|uber",
            "cumulative returns": r"[ck]umul[a-z]+",
            "returns without dividends": r"price|capital",
        }.items()
    }
)
_OF_EQUITIES = Vocabulary({"equity": rf"equit(?:y|ies)|{_RETURNS}", "yield": r"yields?|rates?"})
_MONTHS = Vocabulary({"months": r"(?:terms?|maturit(?:y|ies)|tenors?)(?: are)? in months"})
_WEIGHTS = Vocabulary(
    {
        "weight": r"weights?|prob(?:abili[a-z]+)?|gewicht[a-z]*|wahrscheinlichkeit|poids|peso"
        r"|kans|v[ie]kt"
    }
)
_SUMMARIES = Vocabulary(
    {
        "summary": r"mean|average|avg|median[ae]?|[a-z]*centile|total|moyenne|mittel(?:wert)?"
        r"|durchschnitt|gemiddelde?|medi[ao]|promedio|medel|gj?ennemsnitt?"
    }
)
_SHOWN = 5


def read_scenarios(
    source: Source,
    *,
    compounding: str | None = None,
    unit: str | None = None,
    inflation_share: float | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    header_rows: HeaderRows = None,
) -> SuppliedScenarios:
    """Read a row for each scenario and year, from year 0, in any order.

    The columns are scenario, year, inflation, equity_return, and zero-coupon yields at whole terms
    such as nominal_1, nominal_10 and real_10; with dividend and short_rate if wanted. See
    `SuppliedScenarios` for their meanings.

    Args:
        source: A CSV file, a workbook or a DataFrame.
        compounding: Of the yields: "annual", "semiannual" or "continuous"; needed unless the
            file says.
        unit: "decimal", "percent" or "basis_points", for cells that have no per cent sign. By
            default, what a column's heading says, or else "decimal".
        inflation_share: Without real yields, the share of a nominal yield that is not real.
        sheet: The sheet, where several hold such a table.
        decimal: "." or ",", where the file does not show which is its decimal mark.
        header_rows: The row or rows of the header, where they are not found rightly.

    Raises:
        InputError: Naming each bad cell, and each scenario that lacks or repeats a year.
    """
    faults = Faults()
    check_unit(unit, faults)
    faults.check()
    wanted = {name: headed(name, *others) for name, others in _COLUMNS.items()}
    with within_memory(source):
        table = read_table(
            source, wanted, _REQUIRED, sheet=sheet, decimal=decimal, header_rows=header_rows
        )
        return _scenarios(
            without_captions(table, table.named["year"]), compounding, unit, inflation_share
        )


def _scenarios(
    table: Records, compounding: str | None, unit: str | None, inflation_share: float | None
) -> SuppliedScenarios:
    faults = Faults()
    _require_yearly(table)
    with faults.catching():
        terms = _yield_columns(table)
    with faults.catching():
        rows = _rows(table)
    faults.check()
    series, curves = {}, {kind: dict[int, Floats]() for kind in terms}
    for name in [name for name in RANGES if name in table]:
        with faults.catching():
            series[name] = _rates(table[name], name, rows, _divisor(table, table[name], unit))
    for kind, columns in terms.items():
        for term, column in columns.items():
            with faults.catching():
                curves[kind][term] = _rates(column, "yield", rows, _divisor(table, column, unit))
    faults.check()
    used = {column.index for columns in terms.values() for column in columns.values()}
    labels = labels_of(table, table.others)
    _doubt_meaning(table, rows, series["equity_return"])
    found = Said.of(table).labelled(labels).find(UNIT)
    unmarked = (i for i in used if not table[i].has_percent_signs)
    plain = any(not UNIT.values_in(table.headings[index].full) for index in unmarked)
    if found and found.value != "decimal" and unit is None and plain:
        doubt(table.place(), f'is read as decimals, but {found} suggests "{found.value}"; set unit')
    unused = listed(table.header[index] for index in table.others if index not in used)
    return SuppliedScenarios(
        inflation=series["inflation"],
        equity_return=series["equity_return"],
        dividend=series.get("dividend"),
        short_rate=series.get("short_rate"),
        nominal_yields=curves["nominal"],
        real_yields=curves["real"],
        compounding=_compounding(table, sorted(used), labels, compounding),
        inflation_share=inflation_share,
        name=PurePath(table.grid.file).name,
        notes=(f"These columns of the scenario file are not used: {unused}.",) * bool(unused),
    )


def _compounding(table: Records, yields: list[int], labels: list[str], stated: str | None) -> str:
    """The one compounding of all the yields, by the user's word or the file's."""
    found = set()
    for index in yields:
        said = Said.of(table, index).labelled(labels)
        texts = (each for each in said.texts if _OF_EQUITIES.values_in(each[0]) != {"equity"})
        found.add(compounding_of(Said(said.place, tuple(texts)), stated))
    if len(found - {None}) > 1:
        raise InputError.at(
            table.place(), "has yields with different compounding; give them all one"
        )
    return known_compounding(None, None if None in found else found.pop(), table.place())


def _doubt_meaning(table: Records, rows: Integers, returns: Floats) -> None:
    """Warn where paths may not be equally likely, or returns may not be plain ones."""
    said = Said.of(table, table.named["equity_return"])
    if np.median(returns[1:]) > 0.6:
        doubt(
            said.place, "is mostly over 60% a year; write a return of 8% as 0.08, and not as 1.08"
        )
    elif found := said.find(_OTHER_RETURNS):
        doubt(said.place, f"is read as plain total returns, but {found} suggests {found.value}")
    if (found := said.find(KIND)) and found.value in ("par", "forward"):
        doubt(table.place(), f"is read as zero-coupon yields, but {found} suggests otherwise")
    if found := said.find(_MONTHS):
        doubt(table.place(), f"is read with terms in years, whatever {found} says")
    for index in table.others:
        if _WEIGHTS.values_in(table.header[index]) and len(table[index].distinct.values) > 1:
            doubt(
                table.place(), f"is taken as equally likely paths, whatever its {table[index].name}"
            )
    names = table["scenario"].take(rows[0]).texts().tolist()
    if odd := [name for name in names if not name.isdecimal() and _SUMMARIES.values_in(name)]:
        doubt(
            table.place(), f"has {listed(odd)} among its paths; remove any that sums up the others"
        )


def _require_yearly(table: Records) -> None:
    """A column of steps may count months, which only the words around it can show."""
    index = table.named["year"]
    said = Said.of(table, index)
    found = said.find(_STEPS)
    if found and found.firm and found.value != "yearly":
        raise InputError.at(said.place, "does not count years; give a row for each whole year")
    if found and found.value != "yearly" and key(table.header[index]) != "year":
        cause = f"is read as years, but {found} suggests otherwise; if it is years, head it 'year'"
        doubt(said.place, cause)


def _divisor(table: Records, column: Column, unit: str | None) -> float:
    if column.has_percent_signs:
        return 1.0
    said = Said.of(table, column.index)
    if (found := said.find(UNIT)) and found.firm:
        unit = said.settle("unit", unit, UNIT)
    return UNITS[unit or "decimal"]


def _yield_columns(table: Records) -> dict[str, dict[int, Column]]:
    """The yields by kind and term. A heading that is nearly a known one is refused."""
    found: dict[str, dict[int, Column]] = {"nominal": {}, "real": {}}
    faults, place = Faults(), table.grid.place(table.header_row)
    for index in value_columns(table):
        heading = table.header[index]
        bare = (
            COMPOUNDING_IN_HEADING.without(UNIT.without(n)) for n in table.headings[index].names
        )
        names = (name.strip(" ()[],") for name in bare)
        if not (match := next(filter(None, map(_YIELD.fullmatch, names)), None)):
            lacking = [name for name in _COLUMNS if name not in table]
            word = re.sub(r"[^a-z]", "", heading.lower())
            for near in difflib.get_close_matches(word, [*lacking, *found], 1, 0.7):
                meant = f"{near}_10" if near in found else near
                faults.add(
                    place, f"the column {heading[:60]!r} is not known; write it like {meant!r}"
                )
            continue
        columns, term = found[match[1].lower()], float(match[2].replace(",", "."))
        if term % 1 or not 1 <= term <= LONGEST_TERM:
            faults.add(place, f"{heading!r} must name a whole term, from 1 to {LONGEST_TERM} years")
        elif int(term) in columns:
            faults.add(place, f"{heading!r} repeats the term of another column")
        columns[int(term)] = table[index]
    if not found["nominal"]:
        faults.add(place, "has no column of nominal yields, such as 'nominal_10'")
    faults.check()
    return found


def _rows(table: Records) -> Integers:
    """The position in the table of each year of each scenario."""
    codes, years = table["scenario"].distinct.codes, table["year"].whole_numbers()
    cause = f"is not a number of years from today, from 0 to {LONGEST_HORIZON}"
    table["year"].require((years >= 0) & (years <= LONGEST_HORIZON), cause)
    # One row of each label is enough to sort, and much quicker.
    samples = np.zeros(codes.max() + 1, dtype=np.int64)
    samples[codes] = np.arange(len(codes))
    names, path = np.unique(table["scenario"].take(samples).texts(), return_inverse=True)
    order = np.lexsort((names, np.char.str_len(names)))
    names, path = names[order], np.argsort(order)[path][codes]
    if not years.any() or years.min() > 0:
        raise InputError.at(table.place(), "needs year 0, with today's yields, and a year after it")
    counts = np.zeros((years.max() + 1, len(names)), dtype=np.int64)
    np.add.at(counts, (years, path), 1)
    faults, ragged = Faults(), np.flatnonzero((counts != 1).any(axis=0))
    for index in ragged[:_SHOWN]:
        place, seen = f"{table.place()}, scenario {names[index]}", counts[:, index]
        for year in np.flatnonzero(seen > 1)[:1]:
            faults.add(place, f"has {seen[year]} rows for year {year}")
        for year in np.flatnonzero(seen == 0)[:1]:
            cause = f"every scenario needs each year from 0 to {len(seen) - 1}"
            faults.add(place, f"has no row for year {year}, so the file is ragged; {cause}")
    if len(ragged) > _SHOWN:
        faults.add(table.place(), f"and {len(ragged) - _SHOWN:,} more scenarios")
    faults.check()
    rows = np.empty_like(counts)
    rows[years, path] = np.arange(len(years))
    return rows


def _rates(column: Column, kind: str, rows: Integers, unit: float) -> Floats:
    values = column.numbers(blank=np.nan) / unit
    if kind in ("inflation", "equity_return", "dividend"):
        values[rows[0]] = 0.0
    least, most = RANGES[kind]
    cause = f"is not a yearly rate from {least:.0%} to {most:.0%}".replace("-0%", "0%")
    hint = (
        '; for per cent, set unit to "percent"'
        if unit == 1 and not column.has_percent_signs
        else ""
    )
    column.require((values > least) & (values < most), cause + hint)
    today = values[rows[0]]
    cause = "differs from the first scenario's, but year 0 is today in every scenario"
    column.take(rows[0]).require(np.abs(today - today[0]) <= 1e-12, cause)
    return values[rows]
