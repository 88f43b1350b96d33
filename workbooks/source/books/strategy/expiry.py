"""The profit at a common expiry, which is straight between the strikes and so is solved exactly."""

from workbooks.source.books.strategy.legs import ROWS
from workbooks.source.books.strategy.values import MONEY
from workbooks.source.model import Column, Formula
from workbooks.source.sheet import Sheet

PIECES = ROWS + 1
"""Each holds at most one break-even."""

_STRIKES, _SIGNS = "TRANSPOSE(Levels)", 'TRANSPOSE(IF(Sides="put",-1,1))'


def _profit(spots: str) -> Formula:
    # Rounded, so that the last digit cannot give a sign to a profit of zero.
    gap = f"({spots}-{_STRIKES})"
    return Formula(f"ROUND(MMULT(ABS{gap}*({_SIGNS}*{gap}>0),Sizes)-NetCost,6)")


def _slope(passed: str) -> Formula:
    puts = 'TRANSPOSE(1*(Sides="put"))'
    return Formula(f"ROUND(MMULT((Starts{passed}{_STRIKES})-{puts},Sizes),9)")


_IS_LAST = f"Places={PIECES}"
# A stretch of no profit has a break-even at each end. Equal strikes leave pieces of no length.
_ROOT = (
    f'IF(({_IS_LAST})+(Ends>Starts),IF(AtStarts=0,IF(Starts*(ABS(Slopes)+ABS(Befores))>0,Starts,""),'
    f'IF(AtStarts*IF({_IS_LAST},Slopes,AtEnds)<0,Starts-AtStarts/Slopes,"")),"")'
)
PIECE_COLUMNS = (
    Column("Piece", "Places", range(1, PIECES + 1)),
    Column(
        "From\nspot",
        "Starts",
        [0, *(Formula(f"SMALL(Levels,{place})") for place in range(1, PIECES))],
    ),
    Column(
        "To\nlast: no end",
        "Ends",
        [Formula(f"SMALL(Levels,{min(place + 1, ROWS)})") for place in range(PIECES)],
    ),
    Column("Profit\nat its start", "AtStarts", _profit("Starts"), MONEY),
    Column("Profit\nat its end", "AtEnds", _profit("Ends"), MONEY),
    Column("Slope\nbefore it", "Befores", _slope(">")),
    Column("Slope\nalong it", "Slopes", _slope(">=")),
    Column("Break-even", "Roots", Formula(_ROOT), "#,##0.0000"),
)
_FIRST = "IF(SUM(Held),MIN(IF(Held,Terms,1000)),0)"
_MIXED = "1*(MAX(Held*Terms)>Horizon)"
HORIZON = (
    Column("First expiry\nyears", "Horizon", Formula(f"Sound*{_FIRST}"), "0.0000"),
    Column("Later legs\n1 is yes", "Mixed", Formula(_MIXED)),
)


def add_to(workings: Sheet) -> None:
    workings.table("B38", PIECES, PIECE_COLUMNS)
    workings.table("N38", 1, HORIZON)
