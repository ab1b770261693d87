"""`tp2 price` takes less time than many libraries take to load, so it must not load them."""

import io
import subprocess
import sys

import pytest

from tp2.cli.progress import progress_bar

LIBRARIES = "defusedxml jinja2 matplotlib openpyxl pandas rich scipy xlsxwriter"
OWN = "alm analyses batch funding social pricing.general report.charts"
HEAVY = {*LIBRARIES.split(), *(f"tp2.{name}" for name in OWN.split())}


def loaded_by(code):
    script = f"import sys\n{code}\nprint(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stderr.split())


def loaded_by_command(*words):
    return loaded_by(f"from tp2.cli import main; main({list(words)}, standalone_mode=False)")


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_price_loads_nothing_heavy(flags):
    loaded = loaded_by_command("price", *flags)
    assert "tp2.pricing.pricer" in loaded
    assert loaded & HEAVY == set()


def test_the_example_is_read_without_anything_heavy():
    assert loaded_by("import tp2; tp2.examples.south_africa()") & HEAVY == set()


def test_help_does_not_even_load_numpy():
    assert loaded_by_command("--help") & {"numpy", *HEAVY} == set()


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(("after", "shown"), [(0, True), (3600, False)])
def test_a_bar_is_shown_only_once_a_run_has_lasted(after, shown, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with progress_bar("Pricing", after=after) as progress:
        progress(0.5)
    assert ("Pricing" in terminal.getvalue()) == shown
