"""The sheet that takes a download as it is."""

from workbooks.source.book import Book
from workbooks.source.books.smile import sample
from workbooks.source.dates import DAY
from workbooks.source.model import Check, quoted
from workbooks.source.sheet import Sheet
from workbooks.source.styles import Style

ROWS, COLUMNS = 2000, 24
_WATCHED = 5
_SAMPLE_FORMATS = ("General", DAY, "General", "General", "0.00", "0.00")


def add_sheet(book: Book) -> Sheet:
    sheet = book.sheet(
        "Chain",
        "Chain",
        f"Clear the yellow cells, then paste one underlying's quotes at B5, with their titles, "
        f"headers and formats: up to {ROWS:,} rows and {COLUMNS} columns.",
        widths=(92,) * COLUMNS,
    )
    sheet.long = True
    table, rows = sheet.area("B5", ROWS, COLUMNS), sample.rows()
    for down in range(ROWS):
        cells = rows[down] if down < len(rows) else []
        for across in range(COLUMNS):
            filled = across < len(cells)
            style = Style("input", _SAMPLE_FORMATS[across] if filled else "General")
            sheet.put(table.offset(down, across), cells[across] if filled else None, style)
    sheet.names += [
        ("Chain", table),
        *((f"Column_{n + 1}", table.offset(0, n, ROWS)) for n in range(COLUMNS)),
        ("AboveChain", table.offset(-1, 0, 1, COLUMNS)),
        ("BeforeChain", table.offset(-4, -1, ROWS + 4)),
        ("BesideChain", table.offset(0, COLUMNS, ROWS, _WATCHED)),
    ]
    early = "The chain starts above or to the left of the yellow cells. Undo, and paste at B5."
    wide = f"The Chain sheet holds {COLUMNS} columns; those to its right are left out."
    sheet.checks += [
        Check("The chain starts at B5", "COUNTA(AboveChain,BeforeChain)=0", quoted(early)),
        Check("The columns fit", "COUNTA(BesideChain)=0", quoted(wide)),
    ]
    sheet.watch_below(table, "BelowChain", "rows of the chain")
    return sheet
