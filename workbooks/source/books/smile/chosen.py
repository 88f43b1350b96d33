"""The smile of the chosen expiry: its quotes by strike, and their chart."""

from workbooks.source.book import Book
from workbooks.source.books.smile import expiries
from workbooks.source.books.smile.arguments import add_vols
from workbooks.source.books.smile.market import PRICE
from workbooks.source.model import Axis, Chart, Check, Column, Field, Formula, Series
from workbooks.source.rules import whole_number
from workbooks.source.sheet import Sheet

ROWS, STEPS = 400, 60

_FORWARD = "INDEX(ShownForwards,Chosen)"
# The strike orders the quotes, and their place, in the last four digits, tells which each is.
_ORDER = 'IF(UsedKeys=INDEX(SeriesKeys,Chosen),ROUND(1E+6*Strikes/Forwards,0)*1E+4+Places,"")'


def _quoted(title: str, name: str, source: str, number_format: str) -> Column:
    """A gap is #N/A, which a chart skips."""
    found = f"LOOKUP(Picks,Places,{source})"
    return Column(title, name, Formula(f"IF(ISNUMBER({found}),{found},NA())"), number_format)


_TABLE = (
    Column("Quote No.", "Picks", Formula("IFERROR(Sound*(Orders-1E+4*INT(Orders/1E+4)),NA())")),
    Column("Type", "SmileTypes", Formula("LOOKUP(Picks,Places,Types)"), "@"),
    _quoted("Strike", "SmileStrikes", "Strikes", PRICE),
    Column("Strike\nfrom the forward", "Moves", Formula(f"SmileStrikes/{_FORWARD}-1"), "0.0%"),
    _quoted("Bid", "SmileBids", "Bids", PRICE),
    _quoted("Fitted\nprice", "SmilePrices", "FittedPrices", "#,##0.000"),
    _quoted("Ask", "SmileAsks", "Asks", PRICE),
    _quoted("Bid\nvolatility", "SmileBidVols", "BidVols", "0.00%"),
    _quoted("Middle\nvolatility", "SmileVols", "Vols", "0.00%"),
    _quoted("Ask\nvolatility", "SmileAskVols", "AskVols", "0.00%"),
)
_ENDS = [f'{end}(IF(ISNUMBER(SmileStrikes),SmileStrikes,""))' for end in ("MIN", "MAX")]
_CURVE = (
    Column("Step", "Steps", [step / STEPS for step in range(STEPS + 1)], "0.000"),
    Column("Strike", "CurveStrikes", Formula("(1-Steps)*{}+Steps*{}".format(*_ENDS)), "#,##0.00"),
    Column("From forward", "CurveMoves", Formula(f"CurveStrikes/{_FORWARD}-1"), "0.0%"),
    Column("Fitted", "Curve", Formula("IF(ISNUMBER(CurveMoves*CurveVols),CurveVols,NA())"), "0.00%"),
)
_DAY = "INDEX(ShownDates,Chosen)"
# TEXT's date codes depend on the language.
_HEADING = Formula(
    f'IFERROR(INDEX(ShownRoots,Chosen)&" "&YEAR({_DAY})&"-"&RIGHT(100+MONTH({_DAY}),2)&"-"'
    f'&RIGHT(100+DAY({_DAY}),2)&", forward "&ROUND({_FORWARD},2),"No smile")'
)
_CHART = Chart(
    "Smile of the chosen expiry",
    Axis("Strike, from the forward", "+0%;-0%;0%"),
    Axis("Implied volatility", "0.0%"),
    [
        Series("Bid", "Moves", "SmileBidVols", "markers", colour=3),
        Series("Ask", "Moves", "SmileAskVols", "markers", colour=4),
        Series("Fitted", "CurveMoves", "Curve", colour=0),
    ],
)
CHECKS = (
    Check(
        "The chosen expiry has a smile",
        "INDEX(SeriesUsed,Chosen)>0",
        '"Choose another expiry to chart: No. "&Chosen&" has no usable quote."',
    ),
    Check(
        "Its quotes fit",
        f"INDEX(SeriesUsed,Chosen)<={ROWS}",
        f'"The chart holds {ROWS} quotes; those at higher strikes are left out."',
    ),
)


def add_sheet(book: Book, front: Sheet) -> None:
    choice = Field("Expiry to chart", "Chosen", 1, "its No. in the table", rule=whole_number(1, expiries.ROWS))
    front.fields("B11", "Smile", [choice])
    front.line("G5", _HEADING, "heading", 11, "Heading")
    front.chart("G6", 19, 9, _CHART)
    sheet = book.sheet(
        "Expiry", "Chosen expiry", "The quotes that the fit uses, by strike.", (92,) * 10, True
    )
    sheet.line("B5", Formula("Heading"), "heading", len(_TABLE))
    sheet.table("B6", ROWS, _TABLE, padded=True)
    sheet.frozen_rows = 7


def add_workings(sheet: Sheet) -> None:
    order = [
        Column("Rank", "Ranks", range(1, ROWS + 1)),
        Column("Order", "Orders", Formula(f'IFERROR(SMALL(IFERROR({_ORDER},""),Ranks),NA())'), "0"),
    ]
    sheet.table("B56", ROWS, order, padded=True)
    sheet.table("G56", STEPS + 1, _CURVE)
    add_vols(sheet, "L56", "CurveVols", STEPS + 1, "Chosen", "CurveStrikes")
