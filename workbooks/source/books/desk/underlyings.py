"""The Underlyings sheet: risk and profit and loss for each."""

from workbooks.source.book import Book
from workbooks.source.books.desk import pnl
from workbooks.source.books.desk.formats import MONEY, NO_NAME, ROWS, SLOTS, name_of
from workbooks.source.books.desk.lists import Output, add_list, add_totals, listed
from workbooks.source.books.desk.workings import Workings
from workbooks.source.model import Check, Column, Formula, quoted

COUNT = Output("positions", "Positions", "Counts", "0")
VALUE = Output("value", "Value", "Values", MONEY)
DELTA = Output("position_delta", "Delta\nshares", "Deltas", MONEY)
IN_MONEY = (
    Output("cash_delta", "Cash delta\ndelta × spot", "CashDeltas", MONEY),
    Output("cash_gamma_1pct", "Cash gamma\nper 1% of spot", "CashGammas", MONEY),
    Output("position_vega_1pct", "Vega\nper point", "Vegas", MONEY),
    Output("position_theta_1day", "Theta\nper day", "Thetas", MONEY),
)
STATUS = Output("status", "Status", "Statuses", "@")
_FIGURES = (COUNT, VALUE, DELTA, *IN_MONEY)
_SAME_SPOT = 0.002
"""Relative: a few ticks. The add-in's own caveat starts at 2%, more than most days' move."""
_TOO_MANY = f"Only the first {SLOTS} underlyings are listed. The whole book counts them all."


def add(book: Book, workings: Workings) -> None:
    add_totals(workings, "underlying", "Group", (*_FIGURES, STATUS))
    # A matrix product, where MATCH would take a * or ? in a name for a wildcard.
    workings.columns(ROWS, Groups=Formula("Held*MMULT(1*(Keys=TRANSPOSE(Underlyings)),Slots)"))
    sheet = add_list(
        book,
        "Underlyings",
        "By underlying",
        "Each is in its own currency. One with a failed position has no totals.",
        (90, 62, 84, 70, 84, 84, 70, 70, *(70,) * 6),
    )
    names = Formula(f'IF(Slots<=GroupCount,{name_of("GroupLabels")},"")')
    columns = [
        Column("Underlying", "Underlyings", names, "@"),
        *(listed("Group", output, output.name) for output in _FIGURES),
        *pnl.by_underlying(),
        listed("Group", STATUS, "Verdicts"),
    ]
    body = sheet.table("B5", SLOTS, columns)
    sheet.remarks.append(body.offset(0, len(columns) - 1, SLOTS))
    book.checks.append(Check("The underlyings fit", f"GroupCount<={SLOTS}", quoted(_TOO_MANY)))
    _check_spots(book, workings)


def _check_spots(book: Book, workings: Workings) -> None:
    """Fresh quotes beside yesterday's spot on the Market sheet give wrong vols and deltas."""
    futures = '(TRIM(RowAssets)="future")+(TRIM(RowTypes)="future")'  # each month has its own price
    first = "LOOKUP(MATCH(ShareGroups,ShareGroups,0),Lines,RowSpots)"
    workings.columns(
        ROWS,
        ShareGroups=Formula(f"IFERROR(Groups*(Keys<>{NO_NAME})*({futures}=0),0)"),
        OtherSpot=Formula(f"IFERROR((ShareGroups>0)*(ABS(RowSpots/{first}-1)>{_SAME_SPOT}),0)"),
    )
    reason = quoted(" has two spots: see Values. Update or clear its spot on the Market sheet.")
    name = "INDEX(Keys,MATCH(1,OtherSpot,0))"
    book.checks.append(Check("Each share has one spot", "SUM(OtherSpot)=0", f"{name}&{reason}"))
