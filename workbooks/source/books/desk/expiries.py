"""The Expiries sheet, and the bars of vega by expiry."""

from workbooks.source.book import Book
from workbooks.source.books.desk.formats import SLOTS, day_text
from workbooks.source.books.desk.lists import add_list, add_totals, listed
from workbooks.source.books.desk.underlyings import COUNT, IN_MONEY, STATUS, VALUE
from workbooks.source.books.desk.workings import Workings
from workbooks.source.dates import DAY
from workbooks.source.model import Check, Column, Formula, quoted

BARS = 8
"""As many as have room for their labels. More expiries share them."""
_FIGURES = (COUNT, VALUE, *IN_MONEY)
_LONGEST_TERM = 100
"""Where no option has a date, `BookTotals` gives terms in years, up to this."""
_TOO_MANY = f"Only the first {SLOTS} expiries are listed, and vega by expiry is not charted."


def add(book: Book, workings: Workings) -> None:
    add_totals(workings, "expiry", "Expiry", (*_FIGURES, STATUS))
    sheet = add_list(
        book,
        "Expiries",
        "By expiry",
        "Over all the underlyings. Stock, futures and rows that could not be read have no expiry.",
        (90, 70, *(90,) * 5),
    )
    sheet.portrait = True
    dates = f"IF(ExpiryLabels>{_LONGEST_TERM},ExpiryLabels,INT(AsOf)+ROUND(365*ExpiryLabels,0))"
    labels = f'IF(Slots<=ExpiryCount,IF(ISNUMBER(ExpiryLabels),{dates},"none"),"")'
    columns = [
        Column("Expiry", "Expiries", Formula(labels), DAY),
        *(listed("Expiry", output, f"{output.name}ByExpiry") for output in (*_FIGURES, STATUS)),
    ]
    body = sheet.table("B5", SLOTS, columns)
    sheet.remarks.append(body.offset(0, len(columns) - 1, SLOTS))
    book.checks.append(Check("The expiries fit", f"ExpiryCount<={SLOTS}", quoted(_TOO_MANY)))
    _add_bars(workings)


def _add_bars(workings: Workings) -> None:
    workings.cells(BarWidth=Formula(f"MAX(COUNT(Expiries)/{BARS},1)"))
    within = "(TRANSPOSE(Slots)>BarStarts)*(TRANSPOSE(Slots)<=BarEnds)"
    vegas = f"MMULT({within},IF(ISNUMBER(Expiries),VegasByExpiry,0))"
    label = f'IF(BarEnds-BarStarts>1,"to ","")&{day_text("BarDates", "CHAR(10)")}'
    workings.table(BARS, [Column("Bars", "Bars", range(1, BARS + 1))])
    workings.columns(
        BARS,
        BarStarts=Formula("INT((Bars-1)*BarWidth)"),
        BarEnds=Formula("INT(Bars*BarWidth)"),
        BarDates=Formula("LOOKUP(BarEnds,Slots,IF(ISNUMBER(Expiries),Expiries,1))"),
        BarLabels=Formula(f'IF(BarEnds<=COUNT(Expiries),{label},"")'),
        # A missing bar would pass for no vega, so there are all or none.
        BarVegas=Formula(f"IF(ISNUMBER(BookVega)*(ExpiryCount<={SLOTS}),{vegas},NA())"),
    )
