from __future__ import annotations

import datetime
import math
from typing import Annotated, Any, Literal

import pytest

from tp2.io.case.schema import BROKEN, BeforeValidator, Field, Section, validate


def listed(value):
    if value == "never":
        raise ValueError("must name a file")
    return value if isinstance(value, list) else [value]


class File(Section):
    shorthand = "file"
    file: str
    sheet: str | None = None


class Keys(Section):
    rate: float = 0.5
    years: Annotated[int, Field(ge=1, lt=100)] | None = None
    flag: bool | None = None
    day: datetime.date | None = None
    kind: Literal["real", "nominal"] | None = None
    costs: float | dict[str, float] | None = None
    files: Annotated[list[File], BeforeValidator(listed), Field(min_length=1)] | None = None
    more: dict[str, Any] | None = None


def test_sound_values_are_kept_and_absent_ones_take_their_defaults():
    data = {"years": 1, "costs": {"cash": 0}, "files": "a.csv", "more": {"any": [1, "b"]}}
    section, faults = validate(Keys, data, "top")
    assert faults == []
    assert (section.rate, section.years, section.more) == (0.5, 1, {"any": [1, "b"]})
    assert repr(section.costs) == "{'cash': 0.0}"
    assert [one.given() for one in section.files] == [{"file": "a.csv"}]
    assert section.replace(rate=1).given("costs", "files", "more") == {"rate": 1, "years": 1}
    with pytest.raises(AttributeError):
        section.rate = 1


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("rate", True, "must be a number, not True"),
        ("rate", "1", "must be a number, not '1'"),
        ("rate", 10**400, "must be a number, not 1000"),
        ("rate", math.nan, "must be a finite number, not nan"),
        ("years", 2.0, "must be a whole number, not 2.0"),
        ("years", 0, "must be greater than or equal to 1; not 0"),
        ("years", 100, "must be less than 100; not 100"),
        ("flag", 1, "must be true or false, not 1"),
        ("day", datetime.datetime(2025, 3, 31), "must be a date such as 2025-03-31"),
        ("kind", "Real", "must be 'real' or 'nominal'; not 'Real'"),
        ("costs", "low", "must be a number, not 'low'"),
        ("files", [], "must have a length of at least 1; not []"),
        ("files", "never", "must name a file; not 'never'"),
        ("more", [], "must be a table of keys and values, not []"),
    ],
)
def test_a_wrong_value_is_one_fault_at_its_key(key, value, cause):
    section, (fault,) = validate(Keys, {key: value}, "top")
    assert fault.place == f"top.{key}"
    assert fault.cause.startswith(cause)
    assert getattr(section, key) is BROKEN


def test_every_fault_is_found_and_what_is_sound_is_kept():
    files = [{"fiel": "a.csv"}, {"sheet": "Men"}, 3, "b.csv"]
    section, faults = validate(Keys, {"files": files, "rate": 1, "yeers": 3}, "top")
    assert list(map(str, faults)) == [
        "top.files[1].fiel: is not a known key; did you mean file?",
        "top.files[2].file: is needed",
        "top.files[3]: must be text in quotes, not 3",
        "top.yeers: is not a known key; did you mean years?",
    ]
    assert [one.file for one in section.files] == [BROKEN, BROKEN, BROKEN, "b.csv"]
    assert (section.rate, section.years) == (1, BROKEN)


def test_a_limit_that_would_go_unchecked_is_an_error():
    class Unchecked(Section):
        rate: Annotated[float, "positive"]

    with pytest.raises(TypeError, match="positive"):
        validate(Unchecked, {"rate": -1}, "top")
