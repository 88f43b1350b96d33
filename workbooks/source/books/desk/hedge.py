"""Hedges of one underlying in whole contracts: of its delta, its gamma too, and its vega too."""

from workbooks.source.book import Book
from workbooks.source.books.desk import dividends
from workbooks.source.books.desk.formats import (
    MONEY,
    NO_NAME,
    PERCENT,
    QUOTE,
    ROWS,
    SHARES,
    TRADE,
    day_text,
)
from workbooks.source.books.desk.workings import Workings
from workbooks.source.dates import DAY
from workbooks.source.model import Check, Column, Formula, quoted
from workbooks.source.rules import DATE, PRICE, SIDE, VOLATILITY
from workbooks.source.sheet import Sheet
from workbooks.source.styles import Style

HEDGES = ("Unhedged", "Delta", "+ gamma", "+ vega")
"""Each also cancels the Greeks of those before it."""
_MONTHS_AHEAD = "{1;6}"
"""A near option for its gamma, and a far one for its vega."""
_FURTHEST_STRIKE = 2
"""In spots, either way. One further out was typed for another underlying."""
_INPUTS = (
    Column("Hedge type", "HedgeTypes", ["call", "put"], "@", SIDE),
    Column("Hedge strike\nnear the spot", "HedgeStrikes", (), QUOTE, PRICE),
    Column("Hedge expiry\n1 and 6 months", "HedgeExpiries", (), DAY, DATE),
    Column("Hedge vol\ncurves, or mean", "HedgeVols", (), PERCENT, VOLATILITY),
    Column("Hedge size\nas held", "HedgeSizes", (), rule=PRICE),
)
_USED = (
    ("Strike\nused", "LegStrikes", QUOTE),
    ("Vol\nused", "LegVols", "0.0%"),
    ("Size\nused", "LegSizes", "General"),
    ("Premium\na contract", "LegValues", MONEY),
)
_FIGURES = (
    Column("Premium\npaid", "HedgePremiums", number_format=MONEY),
    Column("Delta left\nshares", "DeltasLeft", number_format=MONEY),
    Column("Gamma left\nshares per 1", "GammasLeft", number_format=SHARES),
    Column("Vega left\nper point", "VegasLeft", number_format=MONEY),
    Column("Theta left\nper day", "ThetasLeft", number_format=MONEY),
)
_OUTPUTS = {
    "vol": "LegVols",
    "value": "LegValues",
    "position_delta": "LegDeltas",
    "position_gamma": "LegGammas",
    "position_vega_1pct": "LegVegas",
    "position_theta_1day": "LegThetas",
    "status": "LegStatuses",
}
_UNPRICED = "MATCH(1,1-ISNUMBER(LegValues),0)"
_FAULTS = (
    # Each is a condition and its reason. The first that holds is shown.
    (
        "1-ISNUMBER(ChosenDelta+ChosenGamma+ChosenVega)",
        quoted("the underlying has no delta in shares: a position failed, or they have no names."),
    ),
    (
        f"HasOptions*(MAX(ABS(LN(LegStrikes/ChosenSpot)))>LN({_FURTHEST_STRIKE}))",
        quoted("a strike on the Risk sheet is far from this underlying's spot."),
    ),
    (
        "HasOptions*(COUNT(LegValues)<2)",
        f"IF(ISERROR(INDEX(LegResults,1,1)),INDEX(LegResults,2,1),INDEX(LegStatuses,{_UNPRICED}))",
    ),
    (
        "HasOptions*(MIN(LegExpiries)=MAX(LegExpiries))",
        quoted("give the two options different expiries, or they cannot part gamma from vega."),
    ),
    (
        "HasOptions*(COUNT(GammaRatio,VegaRatios)<3)",
        quoted("no number of these options cancels the gamma and the vega."),
    ),
)


def add(book: Book, sheet: Sheet, workings: Workings) -> None:
    _add_exposures(workings)
    _add_legs(workings)
    _add_quantities(workings)
    book.checks.append(Check("There are hedges", 'HedgeFault=""', '"Hedge: "&HedgeFault'))
    sheet.line(
        "B19", "Options to hedge with: a blank takes the default below its title", "heading", 9
    )
    used = [
        Column(title, "", Formula(f'IF(HasOptions,{name},"")'), number_format)
        for title, name, number_format in _USED
    ]
    sheet.table("B20", 2, [*_INPUTS, *used])
    add_table(sheet, 25, named=True)


def add_table(sheet: Sheet, row: int, named: bool = False) -> None:
    """A heading, the hedges, and the reason if there are none. Nine columns wide."""
    heading = 'Chosen&": whole contracts to buy (+) or sell (-) as a hedge"'
    sheet.line(f"B{row}", Formula(heading), "heading", 9)

    def shown(name: str) -> Formula:
        return Formula(f'IF(HedgeFault="",{name},NA())')

    trades = (("First", "FirstLots"), ("Second", "SecondLots"), ("Underlying", "StockLots"))
    columns = [
        Column("Hedge of\n", "", HEDGES, "@"),
        *(Column(key, f"{key}Trades" * named, shown(lots), TRADE) for key, lots in trades),
        *(Column(own.title, "", shown(own.name), own.number_format) for own in _FIGURES),
    ]
    body = sheet.table(f"B{row + 1}", len(HEDGES), columns)
    for across in range(1, 1 + len(trades)):
        for line, name in enumerate(("LegTitles", "LegSubtitles")):
            cell = body.offset(line - 2, across)
            sheet.constants.pop((cell.row, cell.column), None)
            sheet.formulas[cell] = Formula(f'IFERROR(INDEX({name},{across}),"")')
    reason = Formula('IF(HedgeFault="","","No hedge: "&HedgeFault)')
    sheet.put(body.offset(len(HEDGES), 0), reason, Style("note"))


def _add_exposures(workings: Workings) -> None:
    workings.columns(ROWS, OwnOptions=Formula("(Keys=Chosen)*ISNUMBER(RowVols)"))
    weights = "ABS(RowVegas)+1E-9"  # so that options with no vega still have a mean
    mean = f"SUM(IF(OwnOptions,({weights})*RowVols,0))/SUM(IF(OwnOptions,{weights},0))"
    workings.cells(
        HasOptions=Formula("1*(SUM(OwnOptions)>0)"),
        # The first option, or with none the first position, lends the hedges its terms.
        ModelLine=Formula("IF(HasOptions,MATCH(1,OwnOptions,0),MATCH(ChosenSlot,Groups,0))"),
        MeanVol=Formula(f'IF(HasOptions,{mean},"")'),
        ChosenDelta=Formula("INDEX(Deltas,ChosenSlot)"),
        ChosenGamma=Formula("SUM(IF(Groups=ChosenSlot,RowGammas,0))"),
        ChosenVega=Formula("INDEX(Vegas,ChosenSlot)"),
        FutureLine=Formula('IFERROR(MATCH(1,(Keys=Chosen)*(TRIM(RowTypes)="future"),0),0)'),
        OnFutures=Formula('1*((FutureLine>0)+(TRIM(INDEX(RowAssets,ModelLine))="future")>0)'),
        StockSize=Formula("IF(OnFutures,INDEX(RowSizes,IF(FutureLine,FutureLine,ModelLine)),1)"),
    )


def _add_legs(workings: Workings) -> None:
    """The two options, one contract of each."""

    def month(day: int) -> str:
        return f"DATE(YEAR(AsOf),MONTH(AsOf)+{_MONTHS_AHEAD},{day})"

    third_friday = f"{month(22)}-WEEKDAY({month(2)})"
    two_digits = "ROUND(ChosenSpot,1-INT(LOG10(ChosenSpot)))"
    columns = [
        ("Underlying", "", f'IF(Chosen={NO_NAME},"",Chosen)'),
        ("Type", "", 'HedgeTypes&""'),
        ("Quantity", "", "1"),
        ("Spot", "", "ChosenSpot"),
        ("Strike", "LegStrikes", f'IF(HedgeStrikes="",{two_digits},HedgeStrikes)'),
        ("Expiry", "LegExpiries", f'IF(HedgeExpiries="",{third_friday},HedgeExpiries)'),
        ("Vol", "", 'IF(HedgeVols="","",HedgeVols)'),
        ("Multiplier", "LegSizes", 'IF(HedgeSizes="",INDEX(RowSizes,ModelLine),HedgeSizes)'),
        ("Exercise", "", "INDEX(RowStyles,ModelLine)"),
        ("Asset", "", "INDEX(RowAssets,ModelLine)"),
        ("Rate", "", "INDEX(RowRates,ModelLine)"),
        ("Div yield", "", "INDEX(RowYields,ModelLine)"),
        ("Borrow", "", "0"),  # it is in the yield, and must not come from the curves again
    ]
    workings.table(2, [Column(title, name, Formula(text)) for title, name, text in columns], "Legs")
    workings.table(1, [Column("Vol", "", Formula("MeanVol"))], "LegMarket")
    workings.cells(LegOutputs=",".join(_OUTPUTS))
    call = f'PriceBook(Legs,LegOutputs,AsOf,{dividends.of_chosen()},"",LegMarket,Curves)'
    workings.call("LegResults", f"IF(HasOptions,{call},0)", 2, list(_OUTPUTS.values()))

    def options(text: str) -> list[str | Formula]:
        return [Formula(f'IF(HasOptions,{text.format(n=n)},"")') for n in (1, 2)]

    workings.columns(
        3,
        LegTitles=[
            *options('INDEX(LegStrikes,{n})&" "&INDEX(HedgeTypes,{n})'),
            Formula('IF(OnFutures,"Futures","Underlying")'),
        ],
        LegSubtitles=[
            *options(day_text("INDEX(LegExpiries,{n})")),
            Formula('IF(OnFutures,"of "&StockSize,"shares or units")'),
        ],
    )


def _add_quantities(workings: Workings) -> None:
    """The options are rounded first, and the underlying then takes the delta that is left."""
    gamma = "INDEX(HedgeRatios(ChosenGamma,INDEX(LegGammas,1)),1,1)"
    both = "HedgeRatios(IF({1,0},ChosenGamma,ChosenVega),IF({1,0},LegGammas,LegVegas))"
    workings.cells(GammaRatio=Formula(f"IF(HasOptions,{gamma},0)"))
    workings.columns(2, VegaRatios=Formula(f"IF(HasOptions,{both},0)"))

    def of_options(name: str) -> str:
        return f"FirstLots*INDEX({name},1)+SecondLots*INDEX({name},2)"

    delta = f"ChosenDelta+{of_options('LegDeltas')}"
    workings.columns(
        len(HEDGES),
        FirstLots=Formula("ROUND({0;0;1;0}*GammaRatio+{0;0;0;1}*INDEX(VegaRatios,1),0)"),
        SecondLots=Formula("ROUND({0;0;0;1}*INDEX(VegaRatios,2),0)"),
        StockLots=Formula(f"ROUND({{0;-1;-1;-1}}*({delta})/StockSize,0)"),
        HedgePremiums=Formula(of_options("LegValues")),
        DeltasLeft=Formula(f"{delta}+StockLots*StockSize"),
        GammasLeft=Formula(f"ChosenGamma+{of_options('LegGammas')}"),
        VegasLeft=Formula(f"ChosenVega+{of_options('LegVegas')}"),
        ThetasLeft=Formula(f"INDEX(Thetas,ChosenSlot)+{of_options('LegThetas')}"),
    )
    faults = [Formula(f'IFERROR(IF({when},{why},""),"not calculated.")') for when, why in _FAULTS]
    workings.columns(len(faults), HedgeFaults=faults)
    first = "INDEX(HedgeFaults,MATCH(1,1*(LEN(HedgeFaults)>0),0))"
    workings.cells(HedgeFault=Formula(f'IFERROR({first},"")'))
