"""The profit against the spot, today and at the first expiry: a chart, and a ladder beside it."""

from workbooks.source.book import Book
from workbooks.source.books.strategy.legs import FIRST_ROW, ROWS
from workbooks.source.books.strategy.values import MONEY
from workbooks.source.model import Axis, Chart, Check, Column, Formula, Series, quoted
from workbooks.source.sheet import Sheet
from workbooks.source.styles import Style

RUNGS = range(-8, 9)
STEPS = [quarter / 4 for quarter in range(4 * RUNGS[0], 4 * RUNGS[-1] + 1)]
POINTS = len(STEPS) + ROWS
_PRICE, _MOVE = "#,##0.00", "+0.00%;-0.00%;0.00%"

# Past every strike and break-even, and at least 2.5 standard deviations.
_REACH = (
    "MAX(2.5*MAX(Held*Sigmas)*SQRT(Horizon),1.3*MAX(Held*ABS(Levels/Spot-1)),"
    "1.3*MAX(IF(ISNUMBER(Roots)*(1-Mixed),ABS(Roots/Spot-1),0)),IF(SUM(Held),0.01,0.2))"
)
_RUNG = f"ROUNDUP({_REACH}*400/{RUNGS[-1]},0)/400"
# Against the move, because Excel would start an axis of prices at zero.
CHART = Chart(
    "Profit at the first expiry and today",
    Axis("Move in the spot", "+0.0%;-0.0%;0%"),
    Axis("Profit", "#,##0"),
    [
        Series("At expiry", "ChartMoves", "ChartAtExpiry"),
        Series("Today", "ChartMoves", "ChartToday", "dashes", colour=1),
        Series("Zero", "ChartMoves", "Zeros", colour=6),
    ],
)


def _spots(steps: str) -> Formula:
    return Formula(f"Spot*(1+{steps}*IF({steps}<0,MIN(Rung,0.12),Rung))")  # stays above zero


def _profit(spots: str, terms: str) -> Formula:
    prices = (
        f"OptionPrice({spots},TRANSPOSE(Levels),TRANSPOSE(Sigmas),InterestRate,TRANSPOSE({terms}),"
        'TRANSPOSE(Sides),TRANSPOSE(Yields),"price",TRANSPOSE(Styles))'
    )
    return Formula(f"MMULT({prices},Sizes)-NetCost")


def _columns(prefix: str, spots: Formula | list[Formula]) -> list[Column]:
    name = f"{prefix}Spots"
    return [
        Column("Spot", name, spots, _PRICE),
        Column("Move", f"{prefix}Moves", Formula(f"{name}/Spot-1"), _MOVE),
        Column("At expiry", f"{prefix}AtExpiry", _profit(name, "IF(Held,Terms-Horizon,0)"), MONEY),
        Column("Today", f"{prefix}Today", _profit(name, "Terms"), MONEY),
    ]


def add_to(book: Book, front: Sheet) -> None:
    top = FIRST_ROW + ROWS + 2
    front.chart(f"B{top}", len(RUNGS) + 2, 12, CHART)
    front.line(f"N{top}", "Profit by spot", "heading", 4)
    rungs = "{" + ";".join(map(str, RUNGS)) + "}"
    front.table(f"N{top + 1}", len(RUNGS), _columns("Ladder", _spots(rungs)))
    front.line(
        f"B{top + len(RUNGS) + 2}",
        "Profit is value less cost. It leaves out fees, interest, dividends received and early "
        "assignment. A premium is per share, and positive for a sale too.",
    )

    sheet = book.sheet("Points", "Chart points", "There is nothing to enter here.", portrait=True)
    sheet.table("B5", 1, [Column("Rung", "Rung", Formula(_RUNG), "0.00%")])
    even = [Column("Rungs", "Steps", STEPS), Column("Spot, or strike", "", _spots("Steps"), _PRICE)]
    body = sheet.table("D5", len(STEPS), even)
    # The strikes are points too, so that the corners are drawn where they are.
    strikes = Formula("IF(Held,Levels,Spot)")
    sheet.put(body.offset(len(STEPS), 1, ROWS), strikes, Style("result", _PRICE))
    sheet.names.append(("Unsorted", body.offset(0, 1, POINTS)))
    in_order = [Formula(f"SMALL(Unsorted,{place + 1})") for place in range(POINTS)]
    zeros = Column("Zero", "Zeros", Formula("0*ChartSpots"))
    sheet.table("G5", POINTS, [*_columns("Chart", in_order), zeros])
    counted = "COUNT(ChartAtExpiry,ChartToday,LadderAtExpiry,LadderToday)"
    whole = f"{counted}={2 * (POINTS + len(RUNGS))}"
    book.checks.append(Check("The chart is whole", whole, quoted("A price on the chart failed.")))
