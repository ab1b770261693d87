"""Members' identifiers, and members who are there twice."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.io.member_files import STRICT, in_a_folder, read, read_book  # noqa: F401
from tp2 import InputError, Members, read_members
from tp2.errors import InputWarning
from tp2.members.identifiers import repeats

pytestmark = STRICT


@pytest.mark.parametrize(
    "heading",
    [
        "id",
        "Ref",
        "Member No.",
        "Member #",
        "Employee ID",
        "Matricule",
        "Personalnummer",
        "N° adhérent",
    ],
)
def test_an_id_is_kept_as_it_is_written(heading):
    members = read(f"age,pension,{heading}|70,1,007|71,2,Å-1.50|72,4,|73,9,7")
    assert members.id.tolist() == ["007", "Å-1.50", "", "7"]
    assert members == Members([70, 71, 72, 73], accrued_pension=[1, 2, 4, 9])


def test_the_user_names_the_id_or_leaves_it_out():
    text = "Ref,Key,age,pension|1,a,70,1|1,b,71,2"
    assert read(text, columns={"id": "Key"}).id.tolist() == ["a", "b"]
    assert read(text, columns={"id": ""}).id is None


@pytest.mark.parametrize("heading", ["No.", "Member", "Nr"])
def test_a_bare_number_is_an_id_unless_it_numbers_the_rows(heading):
    text = heading + ",age,pension|{},70,1|{},71,2|{},72,7"
    for ids in (["101", "102", "103"], ["007", "A12", "400123"]):
        assert read(text.format(*ids)).id.tolist() == ids
    assert read(text.format(1, 2, 3)).id is None


def test_a_workbooks_ids():
    members = read_book([["ID", "Age", "Pension"], [12, 70, 1], ["0013", 71, 2]])
    assert members.id.tolist() == ["12", "0013"]


@pytest.mark.parametrize(
    ("index", "ids"),
    [
        (None, None),
        ([0, 0], None),
        ([10, 20], ["10", "20"]),
        (["01", "b"], ["01", "b"]),
        (pd.Index([0, 1], name="Contract"), ["0", "1"]),
        (pd.Index(["x", "y"], name="id"), ["x", "y"]),
        (pd.Index(["F", "M"], name="sex"), None),
    ],
)
def test_a_frames_index(index, ids):
    members = read_members(pd.DataFrame({"age": [70, 71], "pension": [1, 2]}, index=index))
    assert (members.id if ids is None else members.id.tolist()) == ids


def test_ids_go_wherever_their_rows_do():
    text = read("id,age,pension|01,70,1|02,71,2")
    numbers, nameless = Members([72], accrued_pension=1, id=[5]), Members([73], accrued_pension=1)
    members = Members.joined([text, numbers, nameless])
    for same in (
        members,
        pickle.loads(pickle.dumps(members)),
        dataclasses.replace(members, sex="male"),
        read_members(members.to_frame()),
    ):
        assert same.id.tolist() == ["01", "02", "5", ""]
    assert members.select([2, 0]).id.tolist() == ["5", "01"]
    assert not members.id.flags.writeable
    assert Members([1, 2, 3], id=[1.0, None, "a"]).id.tolist() == ["1", "", "a"]
    with pytest.raises(InputError, match="id: has 1 values for 2 ages"):
        Members([70, 71], id=["a"])


def test_an_id_in_two_files():
    one, other = read("id,age,pension|1,70,1|2,71,2", "a.csv"), read("ref,age,pension|2,50,1")
    with pytest.warns(InputWarning, match="m.csv, row 2: repeats the id '2' of a.csv, row 3"):
        assert len(Members.joined([one, other])) == 3


def test_blank_ids_are_not_repeats():
    assert len(read("id,age,pension|,70,1|,71,2|-,72,5|-,73,9|1,74,4")) == 5


def test_rows_that_all_come_twice():
    rows = "|70,F,10|71,M,25|70,M,17"
    with pytest.warns(InputWarning, match="has every row twice"):
        assert len(read("age,sex,pension" + rows * 2)) == 6
    assert len(read("age,sex,pension" + rows + "|70,F,10|71,M,25|80,M,3")) == 6
    assert len(read("id,age,pension|1,70,5|2,71,8|3,70,5|4,71,8")) == 4


@given(st.lists(st.text("ab0", max_size=10), min_size=1, max_size=30), st.sampled_from("SU"))
def test_repeats_agree_with_a_plain_search(ids, kind):
    later, first = repeats([np.array(ids, dtype=kind)])
    expected = [(row, ids.index(one)) for row, one in enumerate(ids) if ids.index(one) < row]
    assert list(zip(later, first, strict=True)) == expected
