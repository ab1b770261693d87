"""A document as one HTML file that needs no network and runs no script."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING

import jinja2
from markupsafe import Markup

from tp2 import __version__
from tp2.report._formats import printable
from tp2.report.document import Cell, Chart, Document, Number, Table, is_numeric

if TYPE_CHECKING:
    from tp2.report._writers.drawing import Drawing

# In the small type of a dense table, and a wide font.
_LETTERS_ON_PAPER = 108
_LONGEST_WORD = 28


@dataclass(frozen=True)
class _Column:
    heading: str
    cells: tuple[Cell, ...]
    numeric: bool
    error_letters: int

    @cached_property
    def _longest(self) -> int:
        words = " ".join([self.heading, *(c for c in self.cells if isinstance(c, str))]).split()
        numbers = [
            len(c.value_text) + self.error_letters for c in self.cells if isinstance(c, Number)
        ]
        return max([*map(len, words), *numbers], default=0)

    @property
    def letters(self) -> int:
        """The least room that it needs, with its padding."""
        return 3 + min(self._longest, _LONGEST_WORD)

    @property
    def classes(self) -> str:
        """A word as long as a file's path is broken, so that it cannot push the table wide."""
        kind = "text" if not self.numeric else "number"
        return f"{kind} breaks" if self._longest > _LONGEST_WORD else kind


def _panels(table: Table) -> list[list[_Column]]:
    """The columns in groups that each fit across paper, with the first repeated in each."""
    panels: list[list[_Column]] = []
    used = 0
    for heading, cells in table.cells.items():
        errors = max((len(c.error_text) for c in cells if isinstance(c, Number)), default=0)
        column = _Column(heading, cells, is_numeric(cells), errors)
        if not panels:
            panels.append([])
        elif len(panels[-1]) > 1 and used + column.letters > _LETTERS_ON_PAPER:
            panels.append([panels[0][0]])
            used = panels[0][0].letters
        panels[-1].append(column)
        used += column.letters
    return panels


def _draw(chart: Chart, name: str) -> Drawing:
    from tp2.report._writers.drawing import draw

    return draw(chart, name)


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("tp2.report._writers"),
        autoescape=True,
        finalize=lambda value: value if isinstance(value, Markup) else printable(str(value)),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda value: type(value).__name__
    return environment.get_template("page.html", globals={"panels": _panels, "draw": _draw})


def to_page(document: Document) -> str:
    """The page. The same document always gives the same bytes."""
    return _template().render(document=document, version=__version__).lstrip()
