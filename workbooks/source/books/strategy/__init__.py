"""Options and stock on one underlying: their profit at expiry and today, and their Greeks."""

from workbooks.source.book import Book
from workbooks.source.books.strategy import curves, expiry, headline, legs, values


def build() -> Book:
    book = Book("Option strategy")
    front = book.sheet(
        "Strategy",
        book.title,
        "Type the legs in the yellow cells, and leave spare rows blank. The sample is an invented "
        "iron condor.",
        widths=(96, 84, 72, 80, 64, 104, 104, 104, 104, 88, 84, 72, 76, 72, 84, 84),
    )
    workings = book.sheet("Workings", "Workings", "There is nothing to enter here.", (84,) * 15)
    legs.add_to(book, front, workings)
    values.add_to(book, front, workings)
    expiry.add_to(workings)
    headline.add_to(front)
    curves.add_to(book, front)
    book.add_checks_sheet()
    return book
