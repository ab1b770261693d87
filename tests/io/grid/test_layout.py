"""Headers of several rows, and the notes under a table."""

import datetime

import openpyxl
import pytest

from tp2 import InputError
from tp2.io.grid import read_grid, read_table


@pytest.fixture
def table(tmp_path):
    def table(text, wanted=("age",), **options):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return read_table(tmp_path / "t.csv", wanted, **options)

    return table


def book(path, rows, *merged):
    made = openpyxl.Workbook()
    for row in rows:
        made.active.append(row)
    for cells in merged:
        made.active.merge_cells(cells)
    made.save(path)
    return path


def full(found):
    return "|".join(heading.full for heading in found.headings)


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        (",One,,Two,\nAge,M,F,M,F", "Age|One M|One F|Two M|Two F"),
        (",One,,Two,\n\nAge,M,F,M,F", "Age|One M|One F|Two M|Two F"),
        ("Age,One,,Two,\n,M,F,M,F", "Age|One M|One F|Two M|Two F"),
        (",,Hommes,,Femmes\nAge,qx,lx,qx,lx", "Age|Hommes qx|Hommes lx|Femmes qx|Femmes lx"),
        (",M,M,F,F\nAge,qx,lx,qx,lx", "Age|M qx|M lx|F qx|F lx"),
        (",2020,,2021,\nAge,M,F,M,F", "Age|2020 M|2020 F|2021 M|2021 F"),
        (
            "Age,Service,,,\n,0-4,5-9,10-14,15+",
            "Age|Service 0-4|Service 5-9|Service 10-14|Service 15+",
        ),
        ("Age,M,,F,\n,2020,2021,2020,2021", "Age|M 2020|M 2021|F 2020|F 2021"),
        ("Age,a,b,c,d\nJahre,€ p.a.,in %,,‰", "Age Jahre|a € p.a.|b in %|c|d ‰"),
        ("Age,a,b,c,d\n(1),(2),(3),(4),(5)", "Age (1)|a (2)|b (3)|c (4)|d (5)"),
        ("Age,a,b,c,d\n-,-,-,-,-", "Age -|a -|b -|c -|d -"),
        ("Age,a,b,c,d\n,£000,£m,par mois,[kg]", "Age|a £000|b £m|c par mois|d [kg]"),
        ("Age,Dying,Alive,Dead,Left\nx,qx,lx,dx,ex", "Age x|Dying qx|Alive lx|Dead dx|Left ex"),
        (",A,,,\n,M,,F,\nAge,q,l,q,l\n,%,,%,", "Age|A M q %|A M l|A F q %|A F l"),
        ("Age,a,b,c,d\nyears,odds,e,f,g", "Age years|a odds|b e|c f|d g"),
        ("Age,Sex,Net,Gross,Tax\nnow,,pay,pay,paid", "Age now|Sex|Net pay|Gross pay|Tax paid"),
        ("Age,M,F,U,", "Age|M|F|U|"),
        ("Table 3, males, per cent\nAge,a,b,c,d", "Age|a|b|c|d"),
        ("Valued at,,2025-03-31\nAge,a,b,c,d", "Age|a|b|c|d"),
        ("Scheme:,,Works\nAge,a,b,c,d", "Age|a|b|c|d"),
        (",,All the members of the scheme\nAge,a,b,c,d", "Age|a|b|c|d"),
        ("Age,a,b,c,d,,Stichtag,31.12.2025", "Age|a|b|c|d"),
    ],
)
def test_every_row_of_a_header_is_found(table, header, expected):
    found = table(f"{header}\n60,1,2,3,4\n61,5,6,7,8\n")
    assert full(found) == expected
    assert found["age"].numbers().tolist() == [60, 61]
    assert found[4].numbers().tolist() == [4, 8]


@pytest.mark.parametrize(
    "first", ["Adams,n/a,n/a", "Adams,seventy,lots", ",unknown,tbc", "Adams,-,-", ",,500", ",60,"]
)
def test_a_faulty_first_record_is_not_taken_for_more_header(table, first):
    assert len(table(f"Name,Age,Pension\n{first}\nBaker,61,5\nClark,62,6\n")) == 3


def test_a_banner_that_may_be_centred_is_doubtful(table):
    found = table(",,Males,,,Females,\nAge,a,b,c,d,e,f\n60,1,2,3,4,5,6\n").headings
    assert [heading.banner for heading in found] == ["", "", "Males", "Males", "", *["Females"] * 2]
    assert (found[1].doubtful, found[4].doubtful) == (("Males",), ("Males", "Females"))


def test_a_merged_banner_covers_its_own_columns_and_a_merged_title_none(tmp_path):
    rows = [["All"], ["Age", "Monthly", None, None], [None, "Pay", "Tax", "Sum"], [60, 1, 2, 3]]
    found = read_table(book(tmp_path / "w.xlsx", rows, "A1:B1", "A2:A3", "B2:C2"), ["age", "tax"])
    assert full(found) == "Age|Monthly Pay|Monthly Tax|Sum"
    assert (found.titles, found["tax"].numbers().tolist()) == (("All",), [2])


def test_a_date_beside_the_header_is_a_title(tmp_path):
    rows = [["Age", "Pension", datetime.date(2025, 7, 1)], [60, 1]]
    found = read_table(book(tmp_path / "w.xlsx", rows), ["age"])
    assert (found.header, found.titles) == (("Age", "Pension"), ("2025-07-01",))


def test_header_rows_overrides_the_guess_and_the_refusal_names_it(table, tmp_path):
    text = "Age,Pension\nwhole,before tax\n60,1\n"
    with pytest.raises(InputError, match=r"row 2, column 'Age'.*set header_rows"):
        table(text)["age"].numbers()
    assert table(text, header_rows=[1, 2])["age"].numbers().tolist() == [60]
    assert full(table(",Males\nAge,qx\n60,1\n", header_rows=2)) == "Age|qx"
    with pytest.raises(InputError, match="empty in the rows that header_rows names"):
        table(text, header_rows=9)
    for bad in (0, "1", [], [1.5], True):
        with pytest.raises(InputError, match=r"^header_rows"):
            read_grid(tmp_path / "t.csv", header_rows=bad)


@pytest.mark.parametrize(
    "notes",
    [
        "Source: scheme actuary, 2019",
        "© Statistisches Bundesamt, Wiesbaden 2024",
        "Quelle:,Destatis",
        "Lähde: Tilastokeskus",
        "出典: 厚生労働省",
        "1. Pensions are before tax.\n2. Ages are exact, not rounded",
        "(a) Provisoire\n* Hors Mayotte",
        "\nToelichting\nBedragen zijn bruto",
        "\n1,Pensions are before tax\n2,Ages are at last birthday",
        "Note: capped at 12,500",
        "Supplied by the administrator on 4 April 2025",
        "Montants mensuels",
        "Page 1 of 1",
        "Rates per 1,000 lives",
        "Notes\n1,Graduated by formula\n2,See report",
        "https://example.org/table1",
    ],
)
@pytest.mark.parametrize("rows", ["Age,Pension\n60,1\n61,2", "Name,Age,Pension\nAl,60,1\nBo,61,2"])
def test_notes_are_told_by_their_shape_and_kept(table, rows, notes):
    found = table(f"{rows}\n{notes}\n")
    assert found["age"].numbers().tolist() == [60, 61]
    assert ["".join(note.split()) for note in found.notes] == [
        "".join(line.split()) for line in notes.splitlines() if line
    ]


@pytest.mark.parametrize(
    "last",
    [
        "Clark",
        "AB124",
        "Anna van Dijk",
        "* Clark,62,3",
        "1. Staff,62,",
        "John Clark Jr,unknown,not known",
        "Total of all the members,62,3",
        "Mr J de la Cruz y Gomez,,2000",
        "3,see the note below",
        "Clark: deceased,62,3",
    ],
)
def test_a_faulty_last_record_is_not_taken_for_a_note(table, last):
    found = table(f"Name,Age,Pension\nAl,60,1\nBo,61,2\n{last}\n")
    assert (len(found), found.notes) == (3, ())


def test_a_note_under_aligned_columns(table):
    found = table("age qx\n60 0.1\n61 0.2\n62 0.3\n63 0.4\n1. Rates are graduated to age 95\n")
    assert (len(found), found.notes) == (4, ("1. Rates are graduated to age 95",))
