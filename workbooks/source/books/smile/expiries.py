"""A line for each series of the chain, and the term structure of their volatilities."""

from workbooks.source.books.smile.arguments import add_vols
from workbooks.source.books.smile.market import advised
from workbooks.source.dates import DAY
from workbooks.source.model import Axis, Chart, Check, Column, Field, Formula, Series
from workbooks.source.sheet import Sheet

ROWS = 40
"""As many as a busy fund lists, and more than the Chain sheet holds of an index."""
_POOR_FIT = 0.5
"""A share of quotes fitted. Sound chains reach 0.8 or more."""


def _of_lead(source: str) -> str:
    """LOOKUP, because Excel's INDEX does not take an array of rows."""
    return f"LOOKUP(Leads,Places,{source})"


_FIRSTS = 'IF(ISNUMBER(Keys),IF(MATCH(Keys,Keys,0)=Places,Keys,""),"")'
_VALUED_KEYS = 'IF(ISNUMBER(Forwards),Keys,"")'
# The soundest quote speaks for its series, so that its status is about the series and not itself.
_LEAD = (
    "IFERROR(MATCH(SeriesKeys,InsideKeys,0),IFERROR(MATCH(SeriesKeys,UsedKeys,0),"
    f"IFERROR(MATCH(SeriesKeys,{_VALUED_KEYS},0),MATCH(SeriesKeys,Keys,0))))"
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
_SHARE = (
    f'IF((SeriesUsed>0)*ISNUMBER({_of_lead("Asks")}),COUNTIF(InsideKeys,SeriesKeys)/SeriesUsed,"")'
)


def _if_bare(wing: str) -> Formula:
    """A wing is bare with under two quotes out of the money. Gives the strike of its one, or 0."""
    lone = f"IFERROR(LOOKUP(MATCH({wing},Wings,0),Places,Strikes),0)"
    return Formula(f'IF(ISNUMBER(SeriesKeys),IF(COUNTIF(Wings,{wing})<2,{lone},""),"")')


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
    Column("Bare below", "BareBelow", _if_bare("SeriesKeys"), "0.0"),
    Column("Bare above", "BareAbove", _if_bare("SeriesKeys+0.5"), "0.0"),
    Column("Share", "SeriesShares", Formula(_SHARE), "0%"),
)

_START = 'IF(Valued="",INDEX(Expiries,Leader)-ROUND(365*INDEX(Terms,Leader),0),INT(Valued))'
_SPOTS = 'IF(ISNUMBER(Spots),Spots,"")'
_OWN_DATE = (
    'IF(Valued="","",IFERROR(ROUND(SUM(INDEX(ImpliedChain(Chain,"expiry,term","","","",Market),'
    '1+MATCH(MAX(Keys),Keys,0),0)*{1,-365}),0),""))'
)
_FAILED = "IFERROR(INDEX(Leads,MATCH(1,ISNUMBER(Leads)*ISERROR(SeriesForwards),0)),0)"
_FACTS = (
    Field("First quote", "Leader", Formula("MATCH(1,1*ISNUMBER(Forwards),0)")),
    Field("Valued on", "StartDate", Formula(_START), "", DAY),
    Field("Its own date", "OwnDate", Formula(_OWN_DATE), "", DAY),
    Field("Failed quote", "Failed", Formula(_FAILED)),
    Field("Its status", "Failure", Formula('IF(Failed,TRIM(INDEX(Statuses,Failed)),"")')),
    Field("Doubted expiry", "Doubted", Formula('IFERROR(MATCH(1,1*(Doubts<>""),0),0)')),
    Field("One spot", "OneSpot", Formula(f"1*(MIN({_SPOTS})=MAX({_SPOTS}))")),
)

CHECKS = (
    Check(
        "An option has time left",
        "COUNT(Keys)>0",
        '"Every option expires on the valuation date, and has no time left."',
    ),
    Check(
        "The expiries fit",
        f"IFERROR(INDEX(SeriesKeys,{ROWS})=MAX(Keys),TRUE)",
        f'"The table holds {ROWS} expiries. Remove some from the chain."',
    ),
    Check(
        "Every expiry has a forward",
        "Failed=0",
        '"Quotes, No. "&Failed&": "&' + advised("Failure"),
    ),
    Check(
        "The valuation date is known",
        "ISNUMBER(StartDate)",
        '"Enter the valuation date: the chain has no dates."',
    ),
    Check(
        # Such a download holds Friday's quotes, and its own date would overstate their volatility.
        "The chain is not dated on a weekend",
        '(Valued="")*(WEEKDAY(StartDate,2)>5)=0',
        '"The chain is dated on a weekend. Enter the date of its quotes as the valuation date."',
    ),
)


def _listed(text: str) -> Formula:
    return Formula(f"IF(Sound*Leads>0,{text})")


def _fitted(text: str) -> Formula:
    return Formula(f"IF(Sound*SeriesUsed>0,{text},NA())")


def _says(words: str) -> str:
    return f'ISNUMBER(FIND("{words}",{_of_lead("Statuses")}))'


_DOUBT = (
    f'IF({_says("give one")},"rate in doubt",IF({_says("in doubt")},"forward in doubt",'
    f'IF(SeriesShares<{_POOR_FIT},"poor fit","")))'
)
_NOTE = (
    'IF(SeriesUsed=0,"no usable quote",IF(Doubts<>"",Doubts,'
    f'IF({_says("forward from market")},"forward assumed, not implied","")))'
)
WARNINGS = (
    Check(
        "No expiry is in doubt",
        "Doubted=0",
        '"Expiry No. "&Doubted&": "&INDEX(Doubts,Doubted)&". "&'
        'IF(INDEX(Doubts,Doubted)="rate in doubt","Enter a rate.","Check its quotes.")',
    ),
)
_TABLE = (
    Column("No.", "", _listed("Numbers")),
    Column("Expiry", "ShownDates", _listed("SeriesDates"), DAY),
    Column("Root", "ShownRoots", _listed("SeriesRoots"), "@"),
    Column("Days", "ShownDays", _listed("365*SeriesTerms"), "0.0"),
    Column("Forward", "ShownForwards", _fitted("SeriesForwards"), "#,##0.00"),
    Column("Rate\na year", "ShownRates", _fitted(_of_lead("Rates")), "0.00%"),
    Column("Borrow\nand yield", "ShownBorrows", _fitted(_of_lead("Borrows")), "0.00%"),
    Column("Volatility\nat the forward", "AtTheMoney", _fitted("ForwardVols"), "0.00%"),
    Column("Quotes\nlisted", "ShownListed", _listed("COUNTIF(Keys,SeriesKeys)")),
    Column("Quotes\nused", "ShownUsed", _listed("SeriesUsed")),
    Column("Fitted\nwithin spread", "ShownShares", _listed("SeriesShares"), "0.0%"),
    Column("Note", "Notes", _listed(_NOTE), "@"),
)
_COUNTS = (
    'IF(ISERROR(Sound),"",COUNT(Terms)&" quotes, of which "&COUNT(UsedKeys)&" are used: as a rule, '
    'those out of the money with a bid. "&IF(COUNT(Terms)>COUNT(Keys),COUNT(Terms)-COUNT(Keys)'
    '&" have no time left, and are not in the table.",""))'
)
_STATUS = 'IFERROR("Status of No. "&Sound*Chosen&": "&TRIM(INDEX(Statuses,INDEX(Leads,Chosen))),"")'
_CHART = Chart(
    "Term structure",
    Axis("Days to expiry", "0"),
    Axis("Volatility at the forward", "0.0%"),
    [Series("At the money", "ShownDays", "AtTheMoney", "line and markers")],
)


def add_to(front: Sheet, workings: Sheet) -> None:
    workings.fields("H5", "Chain", _FACTS, width=2)
    workings.table("B14", ROWS, _WORKINGS, padded=True)
    workings.table("N14", ROWS, [Column("Doubt", "Doubts", Formula(_DOUBT), "@")], padded=True)
    shown = "IFERROR(SeriesUsed>0,FALSE)"
    add_vols(workings, "P14", "ForwardVols", ROWS, "Numbers", "SeriesForwards", shown)
    front.chart("P6", 19, 3, _CHART)
    front.line("G25", Formula(_COUNTS), name="Counts")
    front.line("G26", Formula(_STATUS), name="ChosenStatus")
    front.table("G27", ROWS, _TABLE, padded=True)
