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

import lazy_loader

# __init__.pyi lists the names. Each loads on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
