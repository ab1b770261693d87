import csv
import io
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tp2._core.text import cells
from tp2.io.grid.numbers import readings


def one_a_line(words):
    data = "\n".join(words).encode() + b"\n"
    edges, firsts, _, _ = cells.split(data, ord("|"))
    rows = np.arange(len(words))
    return data, cells.spans(data, edges, firsts, rows, 0 * rows)


@settings(max_examples=200)
@given(
    st.lists(st.lists(st.text('ab é,;"', max_size=5), min_size=1, max_size=4), max_size=5),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(",;\t"),
    st.booleans(),
)
def test_splits_what_the_csv_module_writes(rows, ending, delimiter, last_ending):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, lineterminator=ending).writerows(rows)
    data = buffer.getvalue().removesuffix("" if last_ending else ending).encode()
    edges, firsts, widths, stray = cells.split(data, ord(delimiter))
    assert stray == -1
    assert np.diff(firsts).tolist() == [len(row) for row in rows]
    for index, row in enumerate(rows):
        columns = np.arange(len(row))
        spans = cells.spans(data, edges, firsts, 0 * columns + index, columns)
        expected = [cell.strip() for cell in row]
        assert [text.replace('""', '"') for text in cells.strings(data, spans)] == expected
        assert widths[index] == max((i + 1 for i, cell in enumerate(expected) if cell), default=0)


def test_numbers_agree_with_the_python_reading_wherever_they_give_one():
    rng = np.random.default_rng(0)
    letters = list("0011223456789" * 2 + "..,, '-$£")
    words = ["".join(rng.choice(letters, size)).strip() for size in rng.integers(1, 12, 6000)]
    words += ["1,234,567.89", "1.234.567,89", "1 234,5", "-£1,000", "0,123", "9" * 60, "-", "."]
    found = np.column_stack(cells.numbers(*one_a_line(words)))
    expected = np.array([readings(word) for word in words])
    answered = ~np.isnan(found).all(axis=1)
    assert answered.sum() > 2000
    np.testing.assert_array_equal(found[answered], expected[answered])


def test_numbers_are_correctly_rounded():
    rng = np.random.default_rng(1)
    values = rng.lognormal(0, 5, 5000)
    words = [f"{v:.{d}f}" for v, d in zip(values, rng.integers(0, 25, 5000), strict=True)]
    assert cells.numbers(*one_a_line(words))[0].tolist() == [float(word) for word in words]


def test_distinct_outgrows_its_first_table():
    words = [str(number) for number in np.random.default_rng(2).integers(0, 5000, 20_000)]
    data, spans = one_a_line(words)
    codes, found = cells.distinct(data, spans)
    values = cells.strings(data, found)
    assert values == list(dict.fromkeys(words))
    assert [values[code] for code in codes] == words


def test_nothing_outside_the_text_is_read():
    edges, firsts, widths, _ = cells.split(b"", ord(","))
    assert not len(widths)
    outside = cells.spans(b"", edges, firsts, np.array([-1, 0, 5]), np.array([0, 9, -1]))
    assert not outside.any()
    assert math.isnan(cells.numbers(b"", outside)[0][0])
    with pytest.raises(ValueError, match="outside"):
        cells.numbers(b"1", np.array([[0, 2]], dtype=np.int32))
