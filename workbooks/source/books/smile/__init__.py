"""An exchange's chain: its forwards and smiles, and any option priced from its surface."""

from collections.abc import Sequence

from workbooks.source.book import Book
from workbooks.source.books.smile import chain, expiries, market, pricer, quotes, chosen
from workbooks.source.model import Check, Column, Formula
from workbooks.source.sheet import Sheet
from workbooks.source.styles import Style


def build() -> Book:
    book = Book("Volatility smile")
    front = book.sheet(
        "Smile",
        book.title,
        "Paste your quotes into the Chain sheet, then set the market and the dividends. The "
        "sample, DEMO, is invented.",
        widths=(104, 92, 92, 84, 16, 36, 92, 68, 52, 84, 68, 68, 76, 64, 64, 260),
    )
    front.long = True
    market.add_to(front)
    pasted = chain.add_sheet(book)
    inputs = [*front.checks, *pasted.checks]
    chosen.add_sheet(book, front)
    quotes.add_sheets(book)
    workings = book.sheet("Workings", "Workings", "There is nothing to enter here.", (96,) * 21)
    market.add_table(workings)
    expiries.add_to(front, workings)
    workings.long = True
    chosen.add_workings(workings)
    earlier = len(front.checks)
    pricer.add_to(front, workings)
    results = [*quotes.CHECKS, *market.CHECKS, *expiries.CHECKS]
    _add_gate(workings, "T5", "Ready", inputs)
    _add_gate(workings, "U5", "Sound", results)
    _add_gate(workings, "V5", "Priceable", [*front.checks[earlier:], *pricer.CHECKS])
    book.checks += [*results, *chosen.CHECKS, *pricer.CHECKS]
    book.add_checks_sheet()
    return book


def _add_gate(sheet: Sheet, cell: str, name: str, checks: Sequence[Check]) -> None:
    """A cell that is 1 while all the checks hold, and else #N/A, to withhold what follows."""
    holds = [Formula(f"IFERROR(IF({check.holds},1,0),0)") for check in checks]
    body = sheet.table(cell, len(holds), [Column(name, f"{name}Parts", holds)])
    gate = Formula(f"IF(MIN({name}Parts)=1,1,NA())")
    sheet.put(body.offset(len(holds), 0), gate, Style("axis"), name)
