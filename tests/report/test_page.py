import re
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.browser import check_page
from tests.report.samples import charts, document_saying, full_document
from tp2.report import (
    Bars,
    Document,
    Lines,
    Number,
    Section,
    Series,
    Step,
    Table,
    Waterfall,
    write_report,
)
from tp2.report._writers.canvas import scale_for
from tp2.report._writers.drawing import draw
from tp2.report._writers.page import to_page

AWKWARD = '<script>"$\\x$ & 年'


def test_the_page_is_offline_and_fits_wide_narrow_and_paper(tmp_path):
    write_report(full_document(), tmp_path / "page.html")
    seen = check_page(tmp_path / "page.html", charts=6)
    assert seen.title == "The price of the fund"
    assert re.search(r"Price\s+2,846,000\s+± 12,400", seen.text)
    assert "://" not in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_awkward_words_and_numbers_make_a_sound_page(tmp_path):
    odd = [
        Lines("nothing", [], []),
        Lines("one point", [1], [Series("a", [5])]),
        Lines("gaps", [3, 1, 2], [Series("a", [np.nan, np.inf, None])]),
        Lines("huge", [0, 9e6], [Series("a", [-3e14, 2e18])]),
        Lines("tiny", [0.01, 0.02], [Series("a", [1e-12, 3e-12])], x_format=".0%"),
        Bars("nothing", [], []),
        Bars("zeros", ["a"], [Series("a", [0])]),
        Bars("long", ["word " * 40, "x" * 90], [Series("a", [-9e6, np.nan])]),
        Bars("many", [f"cohort number {i}" for i in range(60)], [Series("a", range(60))]),
        Waterfall("nothing", []),
        Table({"path": ["folder/" * 30], "k" * 60: [1], "mixed": ["some words " * 20]}),
        Table(
            {f"salaries.general_{i}": [Number(25e6, ",d", 12e3), "words " * 9] for i in range(7)}
        ),
        Table({}),
        Table({"a": []}),
    ]
    sections = [*document_saying(AWKWARD).sections, Section("Odd", odd)]
    for ending in ("html", "xlsx", "json"):
        write_report(Document(AWKWARD, sections), tmp_path / f"page.{ending}")
    seen = check_page(tmp_path / "page.html", charts=13)
    assert seen.title == AWKWARD
    assert seen.text.count(AWKWARD) == seen.text.count("script") > 25


def test_the_page_neither_reads_nor_changes_matplotlibs_settings():
    document = Document("t", [Section("s", charts()[3:5])])
    plain = to_page(document)
    with mpl.rc_context({"text.usetex": True, "font.size": 30, "svg.fonttype": "path"}):
        assert to_page(document) == plain
        assert mpl.rcParams["svg.fonttype"] == "path"


def test_another_process_writes_the_same_bytes_without_pyplot(tmp_path):
    code = (
        "import sys; from tp2.report import *;"
        "chart = Lines('t', [1, 2], [Series('s', [3, 4])]);"
        "write_report(Document('t', [Section('s', [chart])]), sys.argv[1]);"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path / "page.html"], check=True)
    document = Document("t", [Section("s", [Lines("t", [1, 2], [Series("s", [3, 4])])])])
    assert (tmp_path / "page.html").read_text(encoding="utf-8") == to_page(document)


def bar_spans(chart):
    """Each flat bar's ends, read off the drawing against its own tick labels."""
    svg = ElementTree.fromstring(draw(chart, "chart").svg)
    ticks = [
        (float(t.get("x")), float(t.text)) for t in svg.iter("text") if "middle" in t.get("style")
    ]
    value_at = np.poly1d(np.polyfit(*zip(*ticks, strict=True), 1))
    bars = [path.get("d") for path in svg.iter("path") if "fill: #" in path.get("style")]
    across = [[float(x) for x in re.findall(r"[ML] (\S+)", bar)] for bar in bars]
    return np.array([value_at([min(x), max(x)]) for x in across])


def test_bars_stand_where_the_axis_says():
    steps = [Step("a", 10, total=True), Step("b", 5), Step("c", -19), Step("d", -4, total=True)]
    expected = np.array([(0, 10), (10, 15), (-4, 15), (-4, 0)])
    assert bar_spans(Waterfall("t", steps)) == pytest.approx(expected, abs=1e-4)
    series = [Series("a", [3, 1]), Series("b", [-2, 1]), Series("c", [4, -1])]
    stacked = Bars("t", ["a long label " * 5, "b"], series, stacked=True)
    expected = np.array([(0, 3), (0, 1), (-2, 0), (1, 2), (3, 7), (-1, 0)])
    assert bar_spans(stacked) == pytest.approx(expected, abs=1e-4)


@given(st.lists(st.floats(-1e30, 1e30), min_size=1, max_size=3), st.booleans())
@settings(max_examples=200)
@example([1e-300], True)
def test_an_axis_holds_its_values_and_labels_its_ticks_apart(values, tight):
    scale = scale_for([values], None, 6, tight=tight)
    slack = 1e-6 * (scale.limits[1] - scale.limits[0])
    assert scale.limits[0] - slack <= min(values) <= max(values) <= scale.limits[1] + slack
    assert len(set(scale.labels)) == len(scale.ticks) >= 2
