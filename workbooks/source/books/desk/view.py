"""The Risk sheet, and the underlying that its hedges and its ladder are of."""

from workbooks.source.book import Book
from workbooks.source.books.desk.formats import SLOTS, ranks
from workbooks.source.books.desk.workings import Workings
from workbooks.source.model import Field, Formula
from workbooks.source.rules import Listed
from workbooks.source.sheet import Sheet

_UNDERLYING = Listed("Underlyings", "blank or one of the book's underlyings (on the Risk sheet)")
CHOICE = Field("Underlying", "Choice", None, "blank: the largest", rule=_UNDERLYING)
# A failed underlying outranks any cash delta, so that it is never out of sight.
_SCORES = "IF(Slots<=GroupCount,IFERROR(ABS(CashDeltas),1E+99),-1)"


def add_sheet(book: Book, workings: Workings) -> Sheet:
    workings.columns(SLOTS, GroupScores=Formula(_SCORES), GroupRanks=ranks("GroupScores"))
    workings.cells(
        Chosen=Formula('IF(Choice="",INDEX(Underlyings,MATCH(1,GroupRanks,0)),TRIM(Choice))'),
        ChosenSlot=Formula('MATCH(1,(Underlyings=Chosen)*(Underlyings<>""),0)'),
        ChosenSpot=Formula("INDEX(RowSpots,MATCH(ChosenSlot,Groups,0))"),
    )
    return book.sheet(
        "Risk",
        "Ladder and hedges",
        "For one underlying. The ladder revalues every position in full.",
        widths=(104, 92, 108, 96, *(88,) * 5, *(92,) * 4),
    )
