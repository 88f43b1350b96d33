"""The dividend schedule as it is typed, and a copy in years, without blanks, for the calls."""

from workbooks.source import rules
from workbooks.source.book import Book
from workbooks.source.dates import DAY, SAMPLE_DATE
from workbooks.source.model import Check, Column, Formula
from workbooks.source.sheet import Sheet

ROWS = 12

_FILLED = '((ExDays<>"")+(Amounts<>"")+(Kinds<>""))'
_DATED = rules.DATE.accepts("ExDays")
_DROP = f'IF({_FILLED}=3,Amounts*IF(Kinds="percent",Spot,1),"")'
_COUNTS = (
    f'IF({_FILLED}=0,"",IF({_FILLED}<3,"incomplete",'
    'IF(ISERROR(Times),"unknown",IF(Times<=0,"no: past",IF(Times>Term,"no: after expiry","yes")))))'
)
INPUTS = (
    Column("Ex-date", "ExDays", [SAMPLE_DATE + 120, SAMPLE_DATE + 303], DAY, rules.DATE),
    Column("Amount", "Amounts", [0.6, 0.01], "0.00##", rules.AMOUNT),
    Column("Kind", "Kinds", ["cash", "percent"], rule=rules.DIVIDEND_KIND),
    Column("Drop\nat today's spot", "Drops", Formula(_DROP), "0.00##"),
    Column("Counted", "Counted", Formula(_COUNTS)),
)

# A blank in a row that is in use must fail, and not be read as zero.
_COPIED = f"IF({_FILLED}=0,0,IF({_FILLED}<3,NA(),{{}}))".format
_YEARS = f"IF({_DATED},(ExDays-Valued)/365,NA())"
COPY = (
    Column("Ex-date\nyears from now", "Times", Formula(_COPIED(_YEARS)), "0.0000"),
    Column("Amount", "Sizes", Formula(_COPIED("Amounts")), "0.0000"),
    Column("Kind", "Sorts", Formula('IF(Kinds="","cash",Kinds)')),
)


def add_inputs(book: Book, sheet: Sheet) -> None:
    sheet.line("K5", "Dividends", "heading", len(INPUTS))
    body = sheet.table("K6", ROWS, INPUTS)
    sheet.watch_below(body.offset(0, 0, ROWS, 3), "BelowDividends", "dividends")
    # A cell that shows 3% holds 0.03, which without a kind would be three cents.
    incomplete = '"Give each dividend its ex-date, its amount, and cash or percent."'
    book.checks.append(
        Check("Every dividend is complete", 'SUM(1*(Counted="incomplete"))=0', incomplete)
    )
