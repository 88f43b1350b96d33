"""A line for each series of the chain, and the term structure of their volatilities."""

from workbooks.source.books.smile.arguments import add_vols
from workbooks.source.dates import DAY
from workbooks.source.model import Axis, Chart, Check, Column, Field, Formula, Series
from workbooks.source.sheet import Sheet

ROWS = 40


def _of_lead(source: str) -> str:
    """LOOKUP, because Excel's INDEX does not take an array of rows."""
    return f"LOOKUP(Leads,Places,{source})"


_FIRSTS = 'IF(ISNUMBER(Keys),IF(MATCH(Keys,Keys,0)=Places,Keys,""),"")'
_VALUED_KEYS = 'IF(ISNUMBER(Forwards),Keys,"")'
# The quote that speaks for a series is the first that is used, or else valued, or else listed.
_LEAD = (
    f"IFERROR(MATCH(SeriesKeys,UsedKeys,0),IFERROR(MATCH(SeriesKeys,{_VALUED_KEYS},0),"
    "MATCH(SeriesKeys,Keys,0)))"
)
_DATE = (
    f"IF(ISNUMBER({_of_lead('Expiries')}),{_of_lead('Expiries')},"
    "StartDate+ROUND(365*SeriesTerms,0))"
)
_ROOT = f"TRIM(IF(LEN({_of_lead('Roots')}),{_of_lead('Roots')},{_of_lead('Underlyings')}))"
# FitSurface gives a root a surface of its own only where it needs one.
_HOME = (
    "IF(ISNUMBER(MATCH(SeriesRoots,TRIM(SurfaceNames),0)),SeriesRoots,"
    f"TRIM({_of_lead('Underlyings')}))"
)
_WORKINGS = (
    Column("No.", "Numbers", range(1, ROWS + 1)),
    Column("Series", "SeriesKeys", Formula(f"IFERROR(SMALL({_FIRSTS},Numbers),NA())"), "0"),
    Column("Quote No.", "Leads", Formula(_LEAD)),
    Column("Term", "SeriesTerms", Formula(_of_lead("Terms")), "0.0000"),
    Column("Expiry", "SeriesDates", Formula(_DATE), DAY),
    Column("Root", "SeriesRoots", Formula(_ROOT)),
    Column("Surface", "Homes", Formula(_HOME)),
    Column("Forward", "SeriesForwards", Formula(_of_lead("Forwards")), "#,##0.00"),
    Column("Used", "SeriesUsed", Formula("IF(Leads>0,COUNTIF(UsedKeys,SeriesKeys))")),
)

_START = (
    'IF(Valued="",INDEX(Expiries,Leader)-ROUND(365*INDEX(Terms,Leader),0),INT(Valued))'
)
_SPOTS = 'IF(ISNUMBER(Spots),Spots,"")'
_FACTS = (
    Field("First quote", "Leader", Formula("MATCH(1,1*ISNUMBER(Forwards),0)")),
    Field("Valued on", "StartDate", Formula(_START), "", DAY),
    Field("One spot", "OneSpot", Formula(f"1*(MIN({_SPOTS})=MAX({_SPOTS}))")),
)

_FAILED = "INDEX(Leads,MATCH(1,ISNUMBER(Leads)*ISERROR(SeriesForwards),0))"
CHECKS = (
    Check(
        "The valuation date is known",
        "ISNUMBER(StartDate)",
        '"Enter the valuation date: the chain has no dates."',
    ),
    Check(
        "The expiries fit",
        f"IFERROR(INDEX(SeriesKeys,{ROWS})=MAX(Keys),TRUE)",
        f'"The table holds {ROWS} expiries. Remove some from the chain."',
    ),
    Check(
        "Every expiry has a forward",
        f"ISNA({_FAILED})",
        f'"Quotes, No. "&{_FAILED}&": "&INDEX(Statuses,{_FAILED})',
    ),
)


def _listed(text: str) -> Formula:
    return Formula(f"IF(Sound*Leads>0,{text})")


def _fitted(text: str) -> Formula:
    return Formula(f"IF(Sound*SeriesUsed>0,{text},NA())")


_NOTE = f'IF(SeriesUsed=0,"no usable quote",TRIM({_of_lead("Statuses")}))'
_TABLE = (
    Column("No.", "", _listed("Numbers")),
    Column("Expiry", "ShownDates", _listed("SeriesDates"), DAY),
    Column("Root", "ShownRoots", _listed("SeriesRoots"), "@"),
    Column("Days", "ShownDays", _listed("365*SeriesTerms"), "0.0"),
    Column("Forward", "ShownForwards", _fitted("SeriesForwards"), "#,##0.00"),
    Column("Rate\na year", "ShownRates", _fitted(_of_lead("Rates")), "0.00%"),
    Column("Borrow\na year", "ShownBorrows", _fitted(_of_lead("Borrows")), "0.00%"),
    Column("Volatility\nat the forward", "AtTheMoney", _fitted("ForwardVols"), "0.00%"),
    Column("Quotes\nlisted", "ShownListed", _listed("COUNTIF(Keys,SeriesKeys)")),
    Column("Quotes\nused", "ShownUsed", _listed("SeriesUsed")),
    Column("Note", "Notes", _listed(_NOTE), "@"),
)
_COUNTS = (
    'IF(ISERROR(Sound),"",COUNT(Terms)&" quotes: "&COUNT(UsedKeys)&" used, "'
    '&(COUNT(Terms)-COUNT(Vols))&" with no volatility. The fit uses those out of the money '
    'that have a bid. The Quotes sheet has them all.")'
)
_CHART = Chart(
    "Term structure",
    Axis("Days to expiry", "0"),
    Axis("Volatility at the forward", "0.0%"),
    [Series("At the money", "ShownDays", "AtTheMoney", "line and markers")],
)


def add_to(front: Sheet, workings: Sheet) -> None:
    workings.fields("F5", "Chain", _FACTS, width=2)
    workings.table("B13", ROWS, _WORKINGS, padded=True)
    shown = "IFERROR(SeriesUsed>0,FALSE)"
    add_vols(workings, "L13", "ForwardVols", ROWS, "Numbers", "SeriesForwards", shown)
    front.chart("Q6", 19, 1, _CHART)
    front.line("G25", Formula(_COUNTS), name="Counts")
    front.table("G26", ROWS, _TABLE, padded=True)
