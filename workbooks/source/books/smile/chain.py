"""The sheet that takes a download as it is."""

from workbooks.source.book import Book
from workbooks.source.books.smile import sample
from workbooks.source.model import Check, quoted
from workbooks.source.sheet import Sheet
from workbooks.source.styles import Style

ROWS, COLUMNS = 2500, 30
"""Cboe's table has 22 columns, and a coin exchange's 25. Each row adds to the file's size."""
_WATCHED_ROWS, _WATCHED_COLUMNS = 100, 5
"""Beyond the last. A larger table has something in one of them."""


def add_sheet(book: Book) -> Sheet:
    sheet = book.sheet(
        "Chain",
        "Chain",
        "Clear the yellow cells (the name Chain selects them), then paste one underlying's quotes "
        f"at B5 with their titles and headers: up to {ROWS:,} rows and {COLUMNS} columns.",
        widths=(164, *(84,) * (COLUMNS - 1)),
    )
    sheet.long = True
    table, rows = sheet.area("B5", ROWS, COLUMNS), sample.rows()
    for down in range(ROWS):
        cells = rows[down] if down < len(rows) else []
        for across in range(COLUMNS):
            # No number formats: a strike pasted into a date's cell would reach Python as a date.
            style = Style("input", "General" if across else "@")
            content = cells[across] if across < len(cells) else None
            sheet.put(table.offset(down, across), content, style)
    sheet.names += [
        ("Chain", table),
        *((f"Column_{n + 1}", table.offset(0, n, ROWS)) for n in range(COLUMNS)),
        ("AboveChain", table.offset(-1, 0, 1, COLUMNS)),
        ("BeforeChain", table.offset(-4, -1, ROWS + 4)),
        ("BesideChain", table.offset(0, COLUMNS, ROWS, _WATCHED_COLUMNS)),
        ("BelowChain", table.offset(ROWS, 0, _WATCHED_ROWS, COLUMNS)),
    ]
    early = "The chain starts above or to the left of the yellow cells. Undo, and paste at B5."
    wide = f"The Chain sheet holds {COLUMNS} columns. Remove some from your table, and paste again."
    long = f"The Chain sheet holds {ROWS:,} rows. Remove some expiries or far strikes."
    sheet.checks += [
        Check("The chain starts at B5", "COUNTA(AboveChain,BeforeChain)=0", quoted(early)),
        Check("The columns fit", "COUNTA(BesideChain)=0", quoted(wide)),
        Check("The rows fit", "COUNTA(BelowChain)=0", quoted(long)),
    ]
    return sheet
