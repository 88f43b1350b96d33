"""The two calls on the chain, each on its own sheet: `ImpliedChain` and `FitSurface`."""

from collections.abc import Sequence

from workbooks.source.book import Book
from workbooks.source.books.smile import chain
from workbooks.source.books.smile.market import PRICE
from workbooks.source.dates import DAY
from workbooks.source.model import Check, Column, Formula
from workbooks.source.sheet import Sheet
from workbooks.source.styles import Style

OPTIONS = 2 * chain.ROWS
"""A row holds at most a call and a put."""
POINTS = 2500

_QUOTES = (
    Column("underlying", "Underlyings", None, "@"),
    Column("root", "Roots", None, "@"),
    Column("expiry", "Expiries", None, DAY),
    Column("term", "Terms", None, "0.0000"),
    Column("option_type", "Types", None, "@"),
    Column("exercise", "Exercises", None, "@"),
    Column("strike", "Strikes", None, PRICE),
    Column("bid", "Bids", None, PRICE),
    Column("ask", "Asks", None, PRICE),
    Column("fitted_price", "FittedPrices", None, "#,##0.000"),
    Column("bid_vol", "BidVols", None, "0.00%"),
    Column("vol", "Vols", None, "0.00%"),
    Column("ask_vol", "AskVols", None, "0.00%"),
    Column("spot", "Spots", None, "#,##0.00"),
    Column("rate", "Rates", None, "0.00%"),
    Column("borrow", "Borrows", None, "0.00%"),
    Column("forward", "Forwards", None, "#,##0.00"),
    Column("status", "Statuses", None, "@"),
)
_SURFACE = (
    Column("underlying", "SurfaceNames", None, "@"),
    Column("term", "", None, "0.0000"),
    Column("strike", "", None, "#,##0.00"),
    Column("sigma", "Sigmas", None, "0.00%"),
    Column("rate", "", None, "0.00%"),
    Column("dividend_yield", "", None, "0.00%"),
)
_DATA = 'IF(Valued="","",Valued),Dividends,"",Market'

# Two roots may share a date and even a term, so a series is its hours and its root's first row.
_KEY = (
    'IF(ISNUMBER(Terms),IF(Terms>0,ROUND(Terms*8760,0)*1E+4+MATCH("."&Roots,"."&Roots,0),""),"")'
)
_OUTSIDE = '((TRIM(Types)="call")=(Strikes>=Forwards))+(COUNTIF(Types,"call")*COUNTIF(Types,"put")=0)'
_USED = f'IF(ISNUMBER(Vols)*ISERROR(FIND("left out",Statuses)),IF({_OUTSIDE},Keys,""),"")'
_WORKINGS = (
    Column("No.", "Places", range(1, OPTIONS + 1)),
    Column("Series", "Keys", Formula(_KEY), "0"),
    Column("If it is used", "UsedKeys", Formula(_USED), "0"),
)

_UNDATED = "MATCH(1,(1-ISNA(Terms))*(1-ISNUMBER(Terms)),0)"
_EXPIRED = 'MATCH(1,IFERROR(1*(LEFT(Statuses,10)="expired on"),0),0)'
CHECKS = (
    Check("The chain can be read", "1-ISERROR(INDEX(Results,1,1))", 'INDEX(Results,2,1)&""'),
    Check(
        "Every option has an expiry",
        f"ISNA({_UNDATED})",
        f'"Quotes, No. "&{_UNDATED}&": "&INDEX(Statuses,{_UNDATED})',
    ),
    Check(
        # A weekend's download bears its own date, and the quotes of Friday.
        "No option expired before the valuation date",
        f"ISNA({_EXPIRED})",
        f'"Enter the date of the quotes as the valuation date. An option "'
        f"&INDEX(Statuses,{_EXPIRED})",
    ),
    Check(
        "The chain has one underlying",
        "SUM(IFERROR(1*(TRIM(Underlyings)<>TRIM(INDEX(Underlyings,1))),0))=0",
        '"The chain has more than one underlying. Clear all the yellow cells before pasting."',
    ),
    Check("A surface is fitted", "COUNT(Sigmas)>0", 'INDEX(Surface,2,1)&""'),
    Check(
        "The surface fits its sheet",
        f"COUNT(Sigmas)<{POINTS}",
        '"The surface is longer than its sheet. Remove some expiries from the chain."',
    ),
)


def add_sheets(book: Book) -> None:
    outputs = ",".join(column.title for column in _QUOTES)
    sheet = book.sheet(
        "Quotes",
        "Quotes",
        "ImpliedChain's result: every option as it was read. Where a figure is an error, the "
        "status says why.",
        widths=(48, 96, 96, *(84,) * (len(_QUOTES) - 1), 420),
    )
    sheet.table("B5", OPTIONS, _WORKINGS)
    call = f'ImpliedChain(Chain,"{outputs}",{_DATA})'
    _add_result(sheet, "E5", "Results", OPTIONS, _QUOTES, call)
    sheet = book.sheet(
        "Surface", "Surface", "FitSurface's result: curves for PriceBook.", (130,) * 6, True
    )
    _add_result(sheet, "B5", "Surface", POINTS, _SURFACE, f"FitSurface(Chain,{_DATA})")


def _add_result(
    sheet: Sheet, cell: str, name: str, rows: int, columns: Sequence[Column], call: str
) -> None:
    """The result's own header row takes the place of the table's."""
    area = sheet.area(cell, rows + 1, len(columns))
    for across, column in enumerate(columns):
        sheet.put(area.offset(0, across), None, Style("header", column.number_format))
        style = Style("result", column.number_format)
        sheet.put(area.offset(1, across, rows), None, style, column.name)
    sheet.formulas[area] = Formula(f"IF(ISNUMBER(Ready),{call},NA())")
    sheet.names.append((name, area))
    sheet.padded.append(area)
    sheet.long, sheet.frozen_rows = True, 5
