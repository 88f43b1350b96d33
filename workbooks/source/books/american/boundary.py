"""The critical spot on a row of dates: one call for each, since each has its own schedule."""

from workbooks.source.book import Book
from workbooks.source.books.american.contract import later
from workbooks.source.dates import DAY
from workbooks.source.model import Area, Axis, Chart, Check, Column, Formula, Series
from workbooks.source.sheet import Sheet

SHARES_OF_TERM = [*(step / 20 for step in range(20)), 0.98, 0.998]
_NONE = "there is no exercise boundary"

READING = (
    "Exercise a put below the boundary and a call above it. In a gap, exercising pays at no spot. "
    "Shortly before a dividend, a put's boundary can be close to zero."
)
# Markers, because a line would run across the gaps and across the jump at each dividend.
CHART = Chart(
    "Exercise boundary",
    Axis("Date", "d mmm yy"),
    Axis("Critical spot"),
    [
        Series("Boundary", "Dates", "Boundary", "markers", colour=0),
        Series("Just after a dividend", "ExDates", "AfterDividend", "markers", colour=2),
        Series("Call, just before one", "ExDates", "BeforeDividend", "markers", colour=4),
        Series("Strike", "Dates", "StrikeLine", "dashes", colour=6),
    ],
)


def critical_spot(date: str) -> str:
    """The boundary beside its status. An error becomes a gap, and `solved` judges its status."""
    # The boundary is the same from any spot, and from the strike a new spot recalculates nothing.
    return f"IFERROR({later('exercise_boundary,status', date, 'Strike')},NA())"


def solved(statuses: str) -> str:
    """1 for each status that is "ok" or says that there is no boundary, and otherwise 0."""
    return f'IFERROR((TRIM({statuses})="ok")+(LEFT({statuses},{len(_NONE)})="{_NONE}"),0)'


def fill_rows(sheet: Sheet, cells: Area, formulas: list[str]) -> None:
    for down, text in enumerate(formulas):
        sheet.formulas[cells.offset(down, 0, 1, 2)] = Formula(text)


def add_to(book: Book) -> Sheet:
    sheet = book.sheet(
        "Boundary", "Exercise boundary", READING, widths=(112, 112, 120, 112, 480, 80, 80)
    )
    rows = len(SHARES_OF_TERM)
    columns = (
        Column("Time gone\nshare of term", "TermGone", SHARES_OF_TERM, "0.0%"),
        Column("Date", "Dates", Formula("Valued+365*Waits"), DAY),
        Column("Time\nyears from now", "Waits", Formula("Term*TermGone"), "0.0000"),
        Column("Critical spot", "Boundary", (), "#,##0.00"),
        Column("Status", "Reasons", (), "@"),
        Column("Strike", "StrikeLine", Formula("Strike+0*TermGone"), "0.00##"),
        Column("Solved\n1 is yes", "Solved", Formula(solved("Reasons"))),
    )
    body = sheet.table("B5", rows, columns)
    sheet.padded.append(body.offset(0, 3, rows))
    calls = [critical_spot(f"INDEX(Waits,{row + 1})") for row in range(rows)]
    fill_rows(sheet, body.offset(0, 3), calls)
    book.checks.append(
        Check(
            "The boundary is known on every date",
            "MIN(Solved)=1",
            '"Boundary sheet: "&INDEX(Reasons,MATCH(0,Solved,0))',
        )
    )
    return sheet
