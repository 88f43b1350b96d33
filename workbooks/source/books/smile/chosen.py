"""The smile of the chosen expiry: its quotes by strike, and their chart."""

from workbooks.source.book import Book
from workbooks.source.books.smile import expiries
from workbooks.source.books.smile.arguments import add_vols
from workbooks.source.books.smile.market import PRICE
from workbooks.source.books.smile.quotes import PLACES
from workbooks.source.model import Axis, Chart, Check, Column, Field, Formula, Series
from workbooks.source.rules import whole_number
from workbooks.source.sheet import Sheet

ROWS = 600
"""The busiest expiries of an index list about 500 strikes."""
STEPS = 100
"""Along the fitted curve: enough for the tight turn of a smile with days to run."""

_FORWARD = "INDEX(ShownForwards,Chosen)"
# The strike orders the quotes, and their place, in the last four digits, tells which each is.
_ORDER = f'IF(UsedKeys=INDEX(SeriesKeys,Chosen),ROUND(1E+6*Strikes/Forwards,0)*{PLACES}+Places,"")'
_PICKS = f"IFERROR(Sound*(Orders-{PLACES}*INT(Orders/{PLACES})),NA())"


def _quoted(title: str, name: str, source: str, number_format: str) -> Column:
    """A gap is #N/A, which a chart skips."""
    found = f"LOOKUP(Picks,Places,{source})"
    return Column(title, name, Formula(f"IF(ISNUMBER({found}),{found},NA())"), number_format)


_MARKS = "IF(ISNUMBER(SmileAsks),NA(),SmileVols)"
_TABLE = (
    Column("Quote No.", "Picks", Formula(_PICKS)),
    Column("Type", "SmileTypes", Formula("LOOKUP(Picks,Places,Types)"), "@"),
    _quoted("Strike", "SmileStrikes", "Strikes", PRICE),
    Column("Strike\nfrom forward", "Moves", Formula(f"SmileStrikes/{_FORWARD}-1"), "0.0%"),
    _quoted("Bid", "SmileBids", "Bids", PRICE),
    _quoted("Fitted\nprice", "SmilePrices", "FittedPrices", "#,##0.000"),
    _quoted("Ask", "SmileAsks", "Asks", PRICE),
    _quoted("Bid\nvolatility", "SmileBidVols", "BidVols", "0.00%"),
    _quoted("Middle\nvolatility", "SmileVols", "Vols", "0.00%"),
    _quoted("Ask\nvolatility", "SmileAskVols", "AskVols", "0.00%"),
    _quoted("Fitted\nvolatility", "SmileFits", "FittedVols", "0.00%"),
)
_PLOTTED = (
    Column("No spread", "MarkVols", Formula(_MARKS), "0.00%"),
    Column("Bid less fit", "BidGaps", Formula("SmileBidVols-SmileFits"), "0.00%"),
    Column("Ask less fit", "AskGaps", Formula("SmileAskVols-SmileFits"), "0.00%"),
    Column("Price less fit", "MarkGaps", Formula("MarkVols-SmileFits"), "0.00%"),
)
_ENDS = [f'{end}(IF(ISNUMBER(SmileStrikes),SmileStrikes,""))' for end in ("MIN", "MAX")]
_CURVE = (
    Column("Step", "Steps", [step / STEPS for step in range(STEPS + 1)], "0.000"),
    Column("Strike", "CurveStrikes", Formula("(1-Steps)*{}+Steps*{}".format(*_ENDS)), "#,##0.00"),
    Column("From forward", "CurveMoves", Formula(f"CurveStrikes/{_FORWARD}-1"), "0.0%"),
    Column(
        "Fitted", "Curve", Formula("IF(ISNUMBER(CurveMoves*CurveVols),CurveVols,NA())"), "0.00%"
    ),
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
        Series("Price with no spread", "Moves", "MarkVols", "markers", colour=2),
        Series("Fitted", "CurveMoves", "Curve", colour=0),
    ],
)
# On a liquid chain the spread is too narrow to see in the smile itself.
_GAPS = Chart(
    "Quotes less the fitted smile",
    _CHART.x,
    Axis("Volatility, from the fit", "+0.0%;-0.0%;0.0%"),
    [
        Series(quotes.label, "Moves", name, "markers", quotes.colour)
        for quotes, name in zip(_CHART.series, ("BidGaps", "AskGaps", "MarkGaps"), strict=False)
    ],
)
CHECKS = (
    Check(
        "The chosen expiry has a smile",
        "INDEX(SeriesUsed,Chosen)>0",
        '"Choose another expiry to chart: the table has no No. "&Chosen&" with a usable quote."',
    ),
    Check(
        "Its quotes fit",
        f"INDEX(SeriesUsed,Chosen)<={ROWS}",
        f'"The chart holds {ROWS} quotes; those at higher strikes are left out."',
    ),
)


def add_sheet(book: Book, front: Sheet) -> None:
    choice = Field(
        "Expiry to chart", "Chosen", 1, "its No. in the table", rule=whole_number(1, expiries.ROWS)
    )
    front.fields("B15", "Smile", [choice])
    front.line("G5", _HEADING, "heading", 12, "Heading")
    front.chart("G6", 19, 9, _CHART)
    sheet = book.sheet(
        "Expiry",
        "Chosen expiry",
        "The quotes on the chart, by strike.",
        (*(76,) * len(_TABLE), 16, 560),
    )
    sheet.line("B5", Formula("Heading"), "heading", len(_TABLE))
    sheet.table("B6", ROWS, _TABLE, padded=True)
    sheet.chart("N8", 22, 1, _GAPS)
    sheet.long, sheet.frozen_rows = True, 7


def add_workings(sheet: Sheet) -> None:
    order = [
        Column("Rank", "Ranks", range(1, ROWS + 1)),
        Column("Order", "Orders", Formula(f'IFERROR(SMALL(IFERROR({_ORDER},""),Ranks),NA())'), "0"),
    ]
    sheet.table("B57", ROWS, [*order, *_PLOTTED], padded=True)
    sheet.table("I57", STEPS + 1, _CURVE)
    add_vols(sheet, "N57", "CurveVols", STEPS + 1, "Chosen", "CurveStrikes")
