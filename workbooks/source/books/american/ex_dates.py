"""The boundary on each side of a dividend.

A call can be worth exercising in the last instant before an ex-date and at no other time, which no
row of dates would find. There the critical spot is where exercising first beats holding on.
"""

from workbooks.source.book import Book
from workbooks.source.books.american import boundary
from workbooks.source.books.american.contract import later
from workbooks.source.books.american.dividends import COPY, ROWS
from workbooks.source.dates import DAY
from workbooks.source.model import Check, Column, Formula
from workbooks.source.sheet import Sheet

PLACES = range(1, ROWS + 1)
# From the strike to ten times the strike, closest together at the low end.
MULTIPLES = [round(10 ** ((step / 100) ** 2), 6) for step in range(101)]

_PAID = '(Counted="yes")*(Sizes>0)'


def _same_date(kind: str) -> str:
    return f'(ROUND(Times-INDEX(Times,{{0}}),9)=0)*(Sorts="{kind}")'


def _gains(place: int) -> Column:
    dropped = f"Trials*INDEX(Kept,{place})-INDEX(Cash,{place})"
    held = later("price", f"INDEX(Times,{place})", dropped)
    gains = f"IF(INDEX(Tried,{place}),Trials-Strike-{held},NA())"
    return Column(f"Gain\ndividend {place}", f"Gains_{place}", Formula(gains), "0.0000")


def _before(place: int) -> Formula:
    gains = f"Gains_{place}"
    first = f"INDEX(First,{place})"
    low, high = (f"INDEX({gains},{first}{step})" for step in ("-1", ""))
    left, right = (f"INDEX(Trials,{first}{step})" for step in ("-1", ""))
    return Formula(f"IF(ISNUMBER({first}),({right}*{low}-{left}*{high})/({low}-{high}),NA())")


def _after(place: int) -> str:
    critical = boundary.critical_spot(f"INDEX(Times,{place})")
    return f"IF(INDEX(Sought,{place}),{critical},NA())"


def _each(formula: str) -> list[Formula]:
    return [Formula(formula.format(place)) for place in PLACES]


SCHEDULE = (
    *COPY,
    Column(
        "Share kept\nthat day",
        "Kept",
        _each(f"IF(INDEX(Tried,{{0}}),PRODUCT(1-{_same_date('percent')}*Sizes),NA())"),
        "0.0000",
    ),
    Column(
        "Cash\nthat day",
        "Cash",
        _each(f"IF(INDEX(Tried,{{0}}),SUM({_same_date('cash')}*Sizes),NA())"),
        "0.0000",
    ),
    Column("Solve after\n1 is yes", "Sought", Formula(f"{_PAID}*(Times<Term)")),
    Column("Solve before\n1 is yes", "Tried", Formula(f'{_PAID}*(OptionType="call")')),
    Column("Trials\npriced", "TrialsPriced", _each("COUNT(Gains_{0})")),
    Column("First trial\nthat gains", "First", _each("MATCH(1,1*(Gains_{0}>0),0)")),
)
SIDES = (
    Column("Ex-date", "ExDates", Formula(f"IF({_PAID},ExDays,NA())"), DAY),
    Column("Time\nyears from now", "ExTimes", Formula(f"IF({_PAID},Times,NA())"), "0.0000"),
    Column("Call, just before\ninterpolated", "BeforeDividend", [*map(_before, PLACES)], "#,##0.0"),
    Column("Just after", "AfterDividend", (), "#,##0.00"),
    Column("Status", "AfterReasons", (), "@"),
)
TRIALS = (
    Column("Trial spot\ntimes the strike", "Multiples", MULTIPLES, "0.0000"),
    Column("Trial spot", "Trials", Formula("Strike*Multiples"), "0.00"),
    *map(_gains, PLACES),
)
_UNSOLVED = f"Sought*(1-{boundary.solved('AfterReasons')})"
CHECKS = (
    Check(
        "The boundary is known after each dividend",
        f"SUM({_UNSOLVED})=0",
        f'"Boundary sheet: "&INDEX(AfterReasons,MATCH(1,{_UNSOLVED},0))',
    ),
    Check(
        "A call is priced before each dividend",
        f"SUM(TrialsPriced)=SUM(Tried)*{len(MULTIPLES)}",
        '"A trial on the Workings sheet failed, so the boundary before a dividend is unreliable."',
    ),
)


def add_to(book: Book, boundary_sheet: Sheet) -> None:
    top = 8 + len(boundary.SHARES_OF_TERM)
    boundary_sheet.line(f"B{top}", "Critical spot at each dividend", "heading", len(SIDES))
    sides = boundary_sheet.table(f"B{top + 1}", ROWS, SIDES, padded=True)
    boundary.fill_rows(boundary_sheet, sides.offset(0, 3), [*map(_after, PLACES)])

    sheet = book.sheet(
        "Workings",
        "Workings",
        "The schedule with its spare rows filled, and what a call gains by exercise just before "
        "each dividend. There is nothing to enter here.",
        widths=(96,) * len(TRIALS),
        portrait=True,
    )
    schedule = sheet.table("B5", ROWS, SCHEDULE, padded=True)
    sheet.names.append(("Schedule", schedule.offset(0, 0, ROWS, len(COPY))))
    sheet.table(f"B{ROWS + 8}", len(MULTIPLES), TRIALS, padded=True)
    book.checks += CHECKS
