"""The contract, and its American and European values side by side."""

from functools import partial

from workbooks.source import rules
from workbooks.source.book import Book
from workbooks.source.books.american.contract import today
from workbooks.source.dates import term_fields
from workbooks.source.model import Field, Formula
from workbooks.source.results import MONEY, Valuation, add_results
from workbooks.source.sheet import Sheet

CONTRACT = (
    Field("Option type", "OptionType", "put", "call or put", rule=rules.SIDE),
    Field("Spot", "Spot", 100, "currency a share", "0.00##", rules.PRICE),
    Field("Strike", "Strike", 100, "currency a share", "0.00##", rules.PRICE),
    Field("Volatility", "Volatility", 0.25, "a year", "0.00%", rules.VOLATILITY),
    Field("Rate", "InterestRate", 0.05, "a year, continuous", "0.00%", rules.RATE),
    Field("Dividend yield", "DividendYield", 0, "besides the schedule", "0.00%", rules.RATE),
    *term_fields("", days=365),
)
_SIGN = 'IF(OptionType="call",1,-1)'
_CRITICAL = 'IF(ISNUMBER(INDEX(Boundary,1)),INDEX(Boundary,1),IF(INDEX(Solved,1)=1,"none",NA()))'
EARLY_EXERCISE = (
    Field("Premium", "Premium", Formula("AmericanPrice-EuropeanPrice"), "over the European", MONEY),
    Field("Exercise value", "ExerciseValue", Formula(f"MAX({_SIGN}*(Spot-Strike),0)"),
          "if exercised now", MONEY),
    Field("Time value", "TimeLeftValue", Formula("AmericanPrice-ExerciseValue"),
          "lost by exercising", MONEY),
    Field("Critical spot", "CriticalSpot", Formula(_CRITICAL), "today's boundary", "#,##0.00"),
)  # fmt: skip


def add_inputs(sheet: Sheet) -> None:
    sheet.fields("B5", "Contract", CONTRACT, width=3)


def add_results_to(book: Book, sheet: Sheet) -> None:
    valuations = [
        Valuation(style, style, partial(today, exercise=style.lower()))
        for style in ("American", "European")
    ]
    book.checks += add_results(sheet, "F5", valuations)
    sheet.fields("B16", "Early exercise", EARLY_EXERCISE, width=3)
