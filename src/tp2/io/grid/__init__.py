"""The one layer that turns a user's file, or a DataFrame, into cells.

Most readers need only `read_table`:

    table = read_table(path, {"age": ["age last birthday"], "sex": ["gender"]}, required=["age"])
    ages = table["age"].whole_numbers()
    table["age"].require(ages <= 120, "is too old")
    if "sex" in table:
        sexes = table["sex"].choices({"female": ["f"], "male": ["m"]})

A layout that is not one header over rows starts from `read_grid` or `read_grids`, and takes
`Grid.row`, `Grid.column` and `Grid.table_at`. Every fault names its file, sheet, row and column.
"""

from tp2.io.grid.cells import Cell, ErrorCell, Spelling, is_blank, key, text_of
from tp2.io.grid.column import Column
from tp2.io.grid.dates import parse_date
from tp2.io.grid.decoding import decode, read_bytes, read_text
from tp2.io.grid.headings import Heading
from tp2.io.grid.numbers import parse_number
from tp2.io.grid.sources import Source, grids_in, read_grid, read_grids, read_table
from tp2.io.grid.table import Grid, HeaderRows, Records, listed

__all__ = [
    "Cell",
    "Column",
    "ErrorCell",
    "Grid",
    "HeaderRows",
    "Heading",
    "Records",
    "Source",
    "Spelling",
    "decode",
    "grids_in",
    "is_blank",
    "key",
    "listed",
    "parse_date",
    "parse_number",
    "read_bytes",
    "read_grid",
    "read_grids",
    "read_table",
    "read_text",
    "text_of",
]
