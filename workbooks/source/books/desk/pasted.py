"""The sheets that take a table as it comes: the export, and the curves of both days."""

from collections.abc import Sequence

from xlsxwriter.utility import quote_sheetname

from workbooks.source.book import Book
from workbooks.source.books.desk import sample
from workbooks.source.books.desk.formats import COLUMNS, ROWS
from workbooks.source.model import Area, Check, Formula, Value, quoted
from workbooks.source.sheet import Sheet
from workbooks.source.styles import INPUT_TAB, Style

_CURVE_ROWS, _CURVE_COLUMNS = 2000, 16
_TITLE_ROWS = 4
_TITLE_CELLS = 2
"""A sheet's title and its note."""
_ISO_DATE = 'YEAR({0})&"-"&RIGHT(100+MONTH({0}),2)&"-"&RIGHT(100+DAY({0}),2)'


def add_positions(book: Book) -> Sheet:
    """`Positions` starts at A1, so a row's number in a reason is its number on the sheet."""
    # These lines are read with the export. A comma would split one beside lines pasted whole.
    note = (
        "Clear everything from row 5 down. Then paste an export at A5 with its titles and totals."
    )
    sheet = _sheet(book, "Positions", note, sample.export(), COLUMNS, first_width=210)
    # Without a date among its titles, ExplainPnl takes the export's quotes for yesterday's.
    dated = f'IFERROR("Valuation date "&{_ISO_DATE.format("ValuationDate")},"No date")'
    sheet.line("A3", Formula(dated), name="DateLine")
    _name(sheet, "Positions", sheet.area("A1", ROWS, COLUMNS))
    too_large = (
        f"The Positions sheet is read to row {ROWS:,} and column {COLUMNS}, and has cells beyond. "
        "Delete some, or use xl-bsfd price."
    )
    fits = "COUNTA(PositionsSheet)=COUNTA(Positions)"
    sheet.checks.append(Check("The export fits", fits, quoted(too_large)))
    return sheet


def add_curves(book: Book) -> list[Sheet]:
    today = (
        "Optional. Paste at A5: points of rate, yield, borrow or vol, a FitSurface result, a vol "
        "matrix, or the Treasury's par yields. They come before Market."
    )
    before = (
        "The previous day's curves, with the same columns and underlyings, for the P&L. Left "
        "empty, the curves have not changed."
    )
    return [
        _curves(book, "Curves", "Curves", today, sample.CURVES),
        _curves(book, "Prev curves", "PrevCurves", before, sample.PREVIOUS_CURVES),
    ]


def _curves(book: Book, title: str, name: str, note: str, rows: list[list[Value]]) -> Sheet:
    sheet = _sheet(book, title, note, rows, _CURVE_COLUMNS, first_width=120)
    _name(sheet, name, sheet.area("A1").offset(_TITLE_ROWS, 0, _CURVE_ROWS, _CURVE_COLUMNS))
    outside = (
        f"The {title} sheet is read from A5, for {_CURVE_ROWS:,} rows and {_CURVE_COLUMNS} "
        "columns, and has cells outside those."
    )
    fits = f"COUNTA({name}Sheet)-COUNTA({name})<={_TITLE_CELLS}"
    sheet.checks.append(Check(f"{title} fit", fits, quoted(outside)))
    return sheet


def _sheet(
    book: Book, title: str, note: str, rows: Sequence[Sequence[Value]], width: int, first_width: int
) -> Sheet:
    """It has no banner, which would depend on the cells beside it."""
    sheet = Sheet(title, (96,) * (width - 1), frozen_rows=_TITLE_ROWS, margin=first_width)
    sheet.heights, sheet.tab_colour = {0: 36, 3: 10}, INPUT_TAB
    sheet.line("A1", title, "title")
    sheet.line("A2", note)
    sheet.pasted = corner = sheet.area("A1").offset(_TITLE_ROWS, 0)
    for down, row in enumerate(rows):
        for across, cell in enumerate(row):
            # No number format, which would stay behind and disguise what is pasted next.
            style = Style("input", "@" if across == 0 else "General")
            if cell is not None:
                sheet.put(corner.offset(down, across), cell, style)
    book.sheets.append(sheet)
    return sheet


def _name(sheet: Sheet, name: str, area: Area) -> None:
    """Counted from the sheet's corner: deleting rows would shrink a plain range, or destroy it."""
    everything = f"{quote_sheetname(sheet.name)}!$1:$1048576"
    top, left, bottom, right = (place + 1 for place in area.corners)
    sheet.names += [(name, area), (f"{name}Sheet", sheet.area("A1", bottom, right))]
    sheet.definitions[f"{name}Sheet"] = everything
    sheet.definitions[name] = (
        f"INDEX({everything},{top},{left}):INDEX({everything},{bottom},{right})"
    )
