"""Reports: one `Document`, written as text, a page, a workbook or JSON.

    document = Document("Funding", [
        Section("Answer", [
            Paragraph("The fund needs 21.3% of salaries.", lead=True),
            Facts([Fact("Rate", 0.213, ".1%", error=0.002)], headline=True),
            Table({"Year": years, "Fund": fund}, {"Fund": ",.0f"}, title="Projection"),
            Lines("The fund", years, [Series("Fund", fund)], x_label="Year"),
        ]),
    ])
    write_report(document, "funding.html")

Importing this package loads neither pandas nor matplotlib.
"""

from tp2.report._writers.json import to_json
from tp2.report._writers.text import to_text
from tp2.report._writers.write import check_output, write_report
from tp2.report.charts import Band, Bars, Fan, Lines, Series, Step, Waterfall
from tp2.report.document import (
    Block,
    Caution,
    Code,
    Document,
    Fact,
    Facts,
    Number,
    Paragraph,
    Section,
    Table,
)

__all__ = [
    "Band",
    "Bars",
    "Block",
    "Caution",
    "Code",
    "Document",
    "Fact",
    "Facts",
    "Fan",
    "Lines",
    "Number",
    "Paragraph",
    "Section",
    "Series",
    "Step",
    "Table",
    "Waterfall",
    "check_output",
    "to_json",
    "to_text",
    "write_report",
]
