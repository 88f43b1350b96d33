"""The Exercise sheet: calls in the money whose share goes ex by the next trading day."""

from workbooks.source.book import Book
from workbooks.source.books.desk.formats import MONEY, NO_NAME, QUOTE, ROWS, SLOTS
from workbooks.source.books.desk.lists import add_list
from workbooks.source.books.desk.workings import Workings
from workbooks.source.dates import DAY
from workbooks.source.model import Check, Column, Formula, quoted

_CANDIDATES = (
    'IFERROR((Held-Failed)*(TRIM(RowTypes)="call")*(TRIM(RowStyles)="american")'
    '*(TRIM(RowAssets)<>"future")*(RowQuantities<>0)*(RowSpots>RowStrikes)*(RowDrops>0)'
    "*(RowExpiries>=INT(DayAfter)),0)"
)
# exercise_now looks one day ahead, so over a weekend or a holiday the comparison here decides.
_PAYS = "IF(INT(DayAfter)-INT(AsOf)>1,CallPayoffs>CallsHeld,LOOKUP(Picks,Lines,RowExercises)=1)"
_ACTION = (
    'IF(CallQuantities>0,IF(CallPays,"exercise","hold"),'
    'IF(CallPays,"expect assignment","assignment unlikely"))'
)
_UNPRICED = "ISERROR(CallsHeld)"
_HELD = "IF(ISNUMBER(ExResults),ExResults,NA())"  # a call that fails whole has text in its place
_CHECKS = (
    Check(
        "The calls before an ex-date fit",
        f"SUM(Candidates)<={SLOTS}",
        quoted(f"Only the first {SLOTS} calls before an ex-date are on the Exercise sheet."),
    ),
    Check(
        "Each of those calls is priced after its ex-date",
        f"SUM(1*{_UNPRICED})=0",
        '"Exercise: "&IF(ISERROR(INDEX(ExDividend,1,1)),INDEX(ExDividend,2,1),'
        f"INDEX(ExStatuses,MATCH(1,1*{_UNPRICED},0)))",
    ),
)


def _picked(formula: str) -> Formula:
    return Formula(f'IF(Picks="","",{formula})')


def _of_row(name: str) -> str:
    return f"LOOKUP(Picks,Lines,{name})"


_AT_STAKE = f"ABS((CallPayoffs-CallsHeld)*CallQuantities*{_of_row('RowSizes')})"
COLUMNS = (
    Column("Underlying", "CallNames", _picked(_of_row("Keys")), "@"),
    Column("Contracts", "CallQuantities", _picked(_of_row("RowQuantities"))),
    Column("Strike", "CallStrikes", _picked(_of_row("RowStrikes")), QUOTE),
    Column("Expiry", "CallExpiries", _picked(_of_row("RowExpiries")), DAY),
    Column("Dividend\na share", "CallDrops", _picked(_of_row("RowDrops")), "#,##0.00"),
    Column(
        "Exercised\nspot − strike",
        "CallPayoffs",
        _picked(_of_row("RowSpots") + "-CallStrikes"),
        "#,##0.00",
    ),
    Column("Held\nex-dividend", "CallsHeld", _picked(_HELD), "#,##0.00"),
    Column("At stake\nin all", "CallStakes", _picked(_AT_STAKE), MONEY),
    Column("Action", "CallActions", _picked(_ACTION), "@"),
)


def add(book: Book, workings: Workings) -> None:
    book.checks += _CHECKS
    _add_drops(workings)
    workings.columns(ROWS, Candidates=Formula(_CANDIDATES))
    workings.columns(
        SLOTS,
        Picks=Formula('IF(Slots<=SUM(Candidates),SMALL(IF(Candidates,Lines,1E+9),Slots),"")'),
        CallPays=Formula(f'IF(Picks="",0,1*{_PAYS})'),
    )
    _add_held_values(workings)
    screened = f"(PositionCount>0)*(FailedCount=0)*(GroupCount<={SLOTS})*(SUM(Candidates)<={SLOTS})"
    workings.cells(Screened=Formula(f"{screened}*(SUM(1*{_UNPRICED})=0)"))
    sheet = add_list(
        book,
        "Exercise",
        "Calls before an ex-date",
        "Every American call in the money whose share goes ex by the next trading day, judged at "
        "today's spot.",
        (50, 90, *(80,) * 7),
    )
    sheet.portrait = True
    sheet.table("B5", SLOTS, [Column("Row", "CallRows", _picked("HeaderRow+Picks")), *COLUMNS])


def _add_drops(workings: Workings) -> None:
    own = 'TRANSPOSE(TRIM(Payers))=Underlyings)+(TRANSPOSE(TRIM(Payers))=""'
    due = "(ExDates>=INT(AsOf)+1)*(ExDates<INT(DayAfter)+1)*IF(ISNUMBER(Amounts),Amounts,0)"

    def summed(comparison: str) -> Formula:
        return Formula(f'MMULT(1*(({own})>0),{due}*(DividendKinds{comparison}"percent"))')

    workings.columns(SLOTS, CashDrops=summed("<>"), PercentDrops=summed("="))
    drops = "LOOKUP(Groups,Slots,CashDrops)+RowSpots*LOOKUP(Groups,Slots,PercentDrops)"
    workings.columns(ROWS, RowDrops=Formula(f"IF(Groups>0,IFERROR({drops},0),0)"))


def _add_held_values(workings: Workings) -> None:
    """Each call on the next trading day, once the share has dropped."""
    term = f"{_of_row('RowTerms')}-(INT(DayAfter)-INT(AsOf))/365"
    texts = {
        "Underlying": f'IF(CallNames={NO_NAME},"",CallNames)',
        "Type": '"call"',
        "Exercise": '"american"',
        "Spot": f"{_of_row('RowSpots')}-CallDrops",
        "Strike": "CallStrikes",
        "Term": f"IF({term}>0,{term},0)",
        "Vol": _of_row("RowVols"),
        "Rate": _of_row("RowRates"),
        "Div yield": _of_row("RowYields"),
    }
    workings.table(
        SLOTS, [Column(key, "", _picked(text)) for key, text in texts.items()], "ExCalls"
    )
    call = 'IF(COUNT(Picks),PriceBook(ExCalls,"price,status",DayAfter,Dividends),"")'
    workings.call("ExDividend", call, SLOTS, ["ExResults", "ExStatuses"])
