"""An American option with discrete dividends: what early exercise is worth, and when it pays."""

from workbooks.source.book import Book
from workbooks.source.books.american import boundary, dividends, ex_dates, premium, pricer


def build() -> Book:
    book = Book("American option")
    front = book.sheet(
        "Pricer",
        book.title,
        "Change the yellow cells. The share drops by each dividend; a percent dividend is 0.03 "
        "for 3%.",
        widths=(104, 92, 128, 20, 112, 100, 100, 144, 20, 92, 72, 72, 100, 104),
    )
    pricer.add_inputs(front)
    dividends.add_inputs(book, front)
    pricer.add_results_to(book, front)
    front.chart("B22", 19, 6, premium.PREMIUM)
    front.chart("H22", 19, 8, boundary.CHART)
    front.line("B41", boundary.READING)
    premium.add_to(book)
    ex_dates.add_to(book, boundary.add_to(book))
    book.add_checks_sheet()
    return book
