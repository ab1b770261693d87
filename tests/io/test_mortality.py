import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tp2 import ImprovementScale, InputError, MortalityTable, read_improvement, read_mortality
from tp2.io import read_deaths_and_exposures

TABLE = MortalityTable(60, [0.1, 0.25, 1])
AS_Q = {"measure": "q"}
EXPORT = 'Table # ,1\n"Row, Column (if applicable)->id:",Age\nRow\\Column,1\n60,0.1\n'
SELECT = {59: [0.01, 0.02], 60: [0.03, ""]}
ULTIMATE = {60: 0.1, 61: 0.25, 62: 1, 63: ""}


@pytest.fixture
def write(tmp_path):
    def written(text, name="t.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return written


def xml_table(values, description="", axis=None, start=1):
    def cells(pairs):
        return "<Axis>" + "".join(f'<Y t="{t}">{y}</Y>' for t, y in pairs) + "</Axis>"

    second = f'<AxisDef id="{axis}"><MinScaleValue>{start}</MinScaleValue></AxisDef>'
    if isinstance(next(iter(values.values())), list):
        body = "".join(
            f'<Axis t="{age}">{cells(enumerate(row, start))}</Axis>' for age, row in values.items()
        )
    else:
        body = cells(values.items())
    return (
        f"<Table><MetaData><ScalingFactor>0</ScalingFactor><TableDescription>{description}"
        f'</TableDescription><AxisDef id="Age"/>{second if axis else ""}</MetaData>'
        f"<Values>{body}</Values></Table>"
    )


def xtbml(*tables, content="Annuitant Mortality"):
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<XTbML><ContentClassification><ContentType>'
        f"{content}</ContentType><TableName>Café</TableName></ContentClassification>"
        f"{''.join(tables)}</XTbML>"
    )


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("age,qx\n60,0.1\n61,0.25\n62,1\n", {}),
        ("Age;Rate;Notes\n62+;1;\n61;0,25;a\n60;0,1;\n\nSource: ours\n", AS_Q),
        ("x,l(x)\n60,1000\n61,900\n62,675\n63,0\n", {}),
        ("age,q (%)\n60,10\n61,25\n62,100\n", {}),
        ("age,1000qx\n60,100\n61,250\n62,1000\n", {}),
        ("age,q\n60,10%\n61,25%\n62,100%\n", {"unit": "percent"}),
        ("age,rate\n60,100\n61,250\n62,1000\n", {"unit": "per_mille", **AS_Q}),
        ("Probability of death\nage,rate\n60,0.1\n61,0.25\n62,1\n", {}),
        ("age,PMA q\n60,0.1\n61,0.25\n62,1\n", {}),
        ("95% of a table, at 3 per cent\nage,q\n60,0.1\n61,0.25\n62,1\n", {}),
        (f"age,force\n60,{-np.log(0.9)}\n61,{-np.log(0.75)}\n62,inf\n", {}),
        ("age,F,M\n59,0.1,\n60,0.1,0.1\n61,0.1,0.25\n62,0.1,1\n63,1,\n", {"sex": "Men", **AS_Q}),
        ("age,qx_female,qx_male\n60,0.1,0.2\n61,0.25,0.3\n62,1,1\n", {"sex": "female"}),
        ("sex,age,q\nM,60,1\nF,60,0.1\nF,61,0.25\nF,62,1\n", {"sex": "f"}),
        ("age,2020,2021\n60,0.2,0.1\n61,0.3,0.25\n62,1,1\n", {"year": 2021, **AS_Q}),
        ("age,light,heavy\n60,0,0.1\n61,0,0.25\n62,1,1\n", {"table": "Heavy", **AS_Q}),
        (
            "Utopia, Life tables (period 1x1), Males\tLast modified\n\n"
            " Year  Age  mx  qx  lx  Lx\n 2000  60  9  0.5  1  1\n 2001  60  9  0.1  1  1\n"
            " 2001  61  9  0.25  1  1\n 2001  62+  9  1.0  1  1\n",
            {"year": 2001, "sex": "male"},
        ),
        (
            "Males,,,Females,\nage,qx,,age,qx\n0,0.5,,60,0.1\n1,1,,61,0.25\n,,,62,1\n",
            {"sex": "female"},
        ),
    ],
)
def test_each_layout_gives_the_same_table(write, text, options):
    table = read_mortality(write(text), **options)
    assert table.first_age == 60
    assert table.rates == pytest.approx(TABLE.rates)


def test_a_frame_is_read():
    assert read_mortality(pd.DataFrame({"age": [60, 61, 62], "q": TABLE.rates})) == TABLE


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("age,q\n64,0.1\n64.75,0.2\n", {}, "row 3, column 'age': '64.75' is not a whole age"),
        ("age,q\n60,0.1\n65,0.2\n", {}, "row 3, column 'age': age 65 follows age 60"),
        ("age,q\n60,0.1\n60,0.2\n", {}, "age 60 is given twice"),
        ("age,q\n60,0.1\n61,\n62,1\n", {}, "row 3, column 'q': is blank"),
        ("age,q a,q b\n60,0.1,1\n61,,1\n62,1,1\n", {"table": "a"}, "row 3, column 'q a': is blank"),
        ("age,q\n60,1.5\n", {}, "not a chance of dying"),
        ("age,q\n60,0.1\n61,inf\n", {}, "set measure"),
        ("age,male\n60,0.1\n", {}, "does not say what it holds"),
        ("age,survival\n60,0.99\n", {}, "does not say what it holds"),
        ("Rates per 1000\nage,qx\n20,0.3\n", {}, 'set unit to "per_mille"'),
        ("age,lx\n60,10\n61,11\n", {}, "row 3, column 'lx': .* more than are alive"),
        ("age,mu\n60,0.1\n", {}, "does not say what it holds"),
        ("age,qx\n60,0.1\n", {"measure": "force"}, "has measure 'q'"),
        ("age,q,q\n60,0.1,0.2\n", {}, "column C: repeats column 'q'"),
        ("age,q,other\n60,0.1,0.2\n", {}, "set table to one of 'q', 'other'"),
        ("age,female,male\n60,0.1,0.2\n", {}, "set sex to female or male"),
        ("age,male\n60,0.1\n", {"sex": "female"}, "rates for male lives, not female"),
        ("age,2020,2021\n60,0.1,0.2\n", {}, "set year to one from 2020 to 2021"),
        ("age,q\n60,0.1\n", {"year": 2020}, "no tables by calendar year"),
        (EXPORT.replace("1\n60,0.1", "1,2\n60,0.1,0.2"), {}, "no axis besides age"),
        ("60,0.1\n61,0.2\n", {}, "has no table"),
    ],
)
def test_a_bad_table_is_refused(write, text, options, message):
    with pytest.raises(InputError, match=message):
        read_mortality(write(text), **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_xtbml_loads_with_or_without_a_byte_order_mark(write, encoding):
    table = read_mortality(write(xtbml(xml_table(ULTIMATE)), "t.xml", encoding))
    assert (table, table.name) == (TABLE, "Café")


@pytest.mark.parametrize("axis", [None, "Duration"])
def test_a_select_table_gives_its_ultimate_rates_and_blanks_are_not_ages(write, axis):
    xml = xtbml(xml_table(SELECT, axis="Duration"), xml_table(ULTIMATE, axis=axis, start=3))
    axes = '"Row, Column (if applicable)->id:",Age'
    export = (
        f"Table Name:,Café,\n\nTable # ,1,\n{axes},Duration\n"
        '"Row, Column (if applicable)->MinScaleValue:",59,1\n'
        f"Row\\Column,1,2\n59,0.01,0.02\n60,0.03,\n\nTable # ,2,\n{axes},\n"
        '"Row, Column (if applicable)->MinScaleValue:",60,\n'
        "Row\\Column,1,\n60,0.1,\n61,0.25,\n62,1,\n"
    )
    assert read_mortality(write(xml, "t.xml")) == TABLE
    assert read_mortality(write(export, encoding="cp1252")) == TABLE


@pytest.mark.parametrize("names", [["Employee", "Annuitant"], ["Employee", "Annuitant", "Ill"]])
def test_several_tables_are_not_taken_for_select_and_ultimate(write, names):
    tables = (xml_table(ULTIMATE if n == "Annuitant" else {20: 0.5}, f"X {n}") for n in names)
    path = write(xtbml(*tables), "t.xml")
    with pytest.raises(InputError, match=f"holds {len(names)} tables.*'X Employee', 'X Annuitant'"):
        read_mortality(path)
    assert read_mortality(path, table="annuitant") == TABLE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c"><!ENTITY d "&b;&b;">]><XTbML>&d;</XTbML>', "declares a DTD"),
        ("<XTbML>" + "<a>" * 100_000, "nested past the limit"),
        ("<XTbML><Table>", "not well-formed"),
        ("<rates></rates>", "is not XTbML"),
        (xtbml(xml_table(SELECT, axis="Duration")), "no ultimate rates"),
        (xtbml(xml_table(ULTIMATE)).replace('id="Age"', 'id="Duration"'), "only tables by age"),
        (xtbml(xml_table(ULTIMATE)).replace("Factor>0", "Factor>3"), "scaling factor 3"),
        (xtbml(xml_table({60: 0.1, 61: "x"})), "table 1, age 61, column Y: 'x' is not a number"),
        (xtbml(xml_table(ULTIMATE), content="Projection Scale"), "read_improvement"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_xml_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_mortality(write(text, "t.xml"))


def test_each_layout_gives_the_same_scale(write):
    scale = ImprovementScale(20, [[0.01, 0.02], [-0.03, 0.04]], 2020)
    values = xml_table({20: [0.01, 0.02], 21: [-0.03, 0.04]}, axis="Year", start=2020)
    for text in (
        xtbml(values, content="Projection Scale"),
        "MP-2020 - Male,,\n,2020,2021+\n≤ 20,0.01,0.02\n21,-0.03,0.04\n",
        "age,year,rate\n20,2021,2%\n20,2020,1%\n21,2020,-3%\n21,2021,4%\n",
    ):
        assert read_improvement(write(text)) == scale
    by_age = write("age,rate\n20,0.3\n21,0.2\n")
    assert read_improvement(by_age, unit="percent") == ImprovementScale(20, [0.003, 0.002])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,rate\n20,0.3\n", r"could mean 0\.3% or 30%"),
        ("Improvement rates (%)\nage,rate\n90,0.1\n", 'set unit to "percent"'),
        ("age,rate\n20,1e308\n", "set unit"),
        ("age,qx\n20,0.01\n", "read_mortality"),
        ("age,year,rate\n20,2020,0\n20,2022,0\n", "no rates for the year before 2022"),
        ("age,year,rate\n20,2020,0\n21,2021,0\n", "other ages for 2021"),
    ],
)
def test_a_bad_scale_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_improvement(write(text))


def test_deaths_and_exposures(write):
    rows = "\n\nYear Age Female Male\n2000 0 1.5 2\n2000 1+ 3 0\n2001 0 5 6\n2001 1+ 7 0\n"
    deaths = write("Utopia, Deaths (period 1x1)" + rows, "d.txt")
    exposures = write(
        "Utopia, Exposure to risk (period 1x1)" + rows.replace(" 5 ", " 50 "), "e.txt"
    )
    found = read_deaths_and_exposures(deaths, exposures, sex="female", year=[2000, 2001])
    assert found.ages.tolist() == [0, 1]
    assert (found.deaths.tolist(), found.exposures.tolist()) == ([6.5, 10], [51.5, 10])
    assert read_deaths_and_exposures(write("age,exposure,deaths\n0,51.5,6.5\n1,10,10\n")) == found
    with pytest.raises(InputError, match=r"e\.txt: holds exposures"):
        read_deaths_and_exposures(exposures, deaths, sex="male", year=2000)


def test_deaths_may_end_with_their_total(write):
    rows = "age,deaths,exposure\n60,1,10\n61,2,20\n"
    assert read_deaths_and_exposures(write(rows + "Total,3,30\n")).deaths.tolist() == [1, 2]
    with pytest.raises(InputError, match="'40' is not the total"):
        read_deaths_and_exposures(write(rows + "Total,3,40\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,deaths,initial exposure\n60,1,10\n", "give the central one"),
        ("age,deaths,exposure\n60,1e308,10\n", "row 2, column 'deaths': '1e308' is too large"),
    ],
)
def test_bad_experience_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_deaths_and_exposures(write(text))


@pytest.mark.filterwarnings("error::tp2.errors.InputWarning")
class TestPublishedFiles:
    @pytest.fixture
    def folder(self, real_files):
        return real_files / "mortality"

    def test_every_xtbml_table_ends_with_the_values_that_its_text_ends_with(self, folder):
        for path in folder.glob("*.xml"):
            text = path.read_text(encoding="utf-8")
            last = re.findall(r'<Y t="(\d+)">([^<]+)', text.rpartition("<Table>")[2])
            reader = (
                read_improvement if ">Projection Scale</ContentType>" in text else read_mortality
            )
            options = {"t3123": {"table": "disabled"}, "t1926": {"decrement": "leaving"}}
            found = reader(path, **options.get(path.stem, {}))
            assert found.rates.ravel().tolist() == [float(value) for _, value in last], path.name

    def test_every_csv_table_matches_its_text(self, folder):
        for path in folder.glob("*.csv"):
            block = path.read_text(encoding="cp1252").rpartition("Row\\Column")[2]
            rows = re.findall(r"^(\d+),([\d.E-]+)", block, re.MULTILINE)
            assert read_mortality(path) == MortalityTable(int(rows[0][0]), [q for _, q in rows])

    def test_workbooks_agree_with_xtbml(self, folder):
        path = folder / "pub-2010-amount-mort-rates.xlsx"
        table = read_mortality(path, table="PubG-2010 Healthy Retiree", sex="female")
        assert table == read_mortality(folder / "t3399.xml")
        scale = read_improvement(folder / "scale-mp-2020-rates.xlsx", sex="male")
        assert scale == read_improvement(folder / "t3610.xml")

    def test_national_tables(self, folder):
        path = folder / "nltuk198020213.xlsx"
        sheet = openpyxl.load_workbook(path, read_only=True)["2020-2022"]
        rows = list(sheet.iter_rows(min_row=7, max_row=107, values_only=True))
        for sex, column in (("male", 2), ("female", 9)):
            expected = MortalityTable(0, [row[column] for row in rows])
            assert read_mortality(path, table="2020-2022", sex=sex) == expected

    def test_the_human_mortality_database(self, folder):
        def frame(name):
            return pd.read_csv(folder / name, sep=r"\s+", skiprows=2).query("Year == 2019")

        table = read_mortality(folder / "USA_mltper_1x1.txt", year=2019)
        assert table.rates == pytest.approx(frame("USA_mltper_1x1.txt")["qx"].to_numpy())
        names = ("GBR_Deaths_1x1.txt", "GBR_Exposures_1x1.txt")
        found = read_deaths_and_exposures(*(folder / n for n in names), sex="total", year=2019)
        assert found.deaths == pytest.approx(frame(names[0])["Total"].to_numpy())
        assert found.exposures == pytest.approx(frame(names[1])["Total"].to_numpy())


@pytest.mark.parametrize(
    ("limit", "text", "message"),
    [
        ("RATE_CELLS", "age,female,male\n60,0.1,0.2\n", "1 cells"),
        ("RATE_TABLES", "age,female,male\n60,0.1,0.2\n", "1 tables"),
        ("HEADING_CHARACTERS", "age,q\n60,0.1\n", "1 characters"),
        ("EXPORTED_TABLES", EXPORT * 2, "1 tables"),
        ("XML_TAGS", xtbml(), "1 tags"),
    ],
)
def test_a_file_past_a_limit_is_refused(write, monkeypatch, limit, text, message):
    monkeypatch.setattr(f"tp2.io.grid.limits.{limit}", 1)
    with pytest.raises(InputError, match=f"past the limit of {message}"):
        read_mortality(write(text))
