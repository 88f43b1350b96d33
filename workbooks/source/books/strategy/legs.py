"""The market and the legs as they are typed, and what is wrong with them."""

from workbooks.source import rules
from workbooks.source.book import Book
from workbooks.source.dates import DAY, SAMPLE_DATE, valuation_date
from workbooks.source.model import Check, Column, Field, Formula, quoted
from workbooks.source.sheet import Sheet

ROWS, FIRST_ROW = 8, 14

MARKET = (
    valuation_date("Valued"),
    Field("Spot", "Spot", 100, "currency a share", "#,##0.00##", rules.PRICE),
    Field("Rate", "InterestRate", 0.04, "a year, continuous", "0.00%", rules.RATE),
    Field("Dividend yield", "DividendYield", 0.01, "a year, continuous", "0.00%", rules.RATE),
)
_TYPE = rules.OneOf(("call", "put", "stock"))
_SIGNED = rules.Between(-1e9, 1e9, "a number, negative if sold")
INPUTS = (
    Column("Type\ncall, put, stock", "Types", ["put", "put", "call", "call"], rule=_TYPE),
    Column("Quantity\nminus if sold", "Quantities", [10, -10, -10, 10], rule=_SIGNED),
    Column("Strike", "Strikes", [90, 95, 105, 110], "#,##0.00##", rules.PRICE),
    Column("Expiry", "Expiries", [SAMPLE_DATE + 25] * 4, DAY, rules.DATE),
    Column("Volatility", "Vols", [0.29, 0.26, 0.23, 0.22], "0.00%", rules.VOLATILITY),
    Column("Premium\nblank: model", "Premiums", [0.3, 0.9, 0.85, 0.15], "#,##0.00##", rules.AMOUNT),
    Column("Multiplier\n1 for stock", "Multipliers", [100] * 4, rule=rules.PRICE),
    Column("Exercise", "Exercises", ["american"] * 4, rule=rules.EXERCISE),
)
_OPTION = 'Types<>"stock"'
_NEEDED = {"Premiums": "FALSE"} | dict.fromkeys(
    ("Strikes", "Expiries", "Vols", "Exercises"), _OPTION
)


def _fault(column: Column) -> Column:
    assert column.rule
    subject, name = column.title.split("\n")[0], column.name
    missing, wrong = (quoted(f"The {subject.lower()} is {word}. ") for word in ("missing", "wrong"))
    blank = f'IF({_NEEDED.get(name, "TRUE")},{missing},"")'
    text = f'IFERROR(IF({name}="",{blank},IF({column.rule.accepts(name)},"",{wrong})),{wrong})'
    return Column(f"{subject}\nfault", f"Bad{name}", Formula(f'IF(Used,{text},"")'), "@")


_USED = "IFERROR(1*(" + "&".join(column.name for column in INPUTS) + '<>""),1)'
_CLASH = (
    f'IF({_OPTION},IF(Expiries>Valued,"","The expiry must be after the valuation date."),'
    'IF(Strikes="","","Stock has no strike. Put the price paid under Premium."))'
)
_CELL_FAULTS = [_fault(column) for column in INPUTS]
_ANY = "&".join(column.name for column in _CELL_FAULTS)
FAULTS = (
    Column("In use\n1 is yes", "Used", Formula(_USED)),
    *_CELL_FAULTS,
    Column("Cells\nthat clash", "Clashes", Formula(f'IF(Used,IFERROR({_CLASH},"?"),"")'), "@"),
    Column("Faults", "Faults", Formula(f'IF({_ANY}="",Clashes,{_ANY})'), "@"),
)


def add_to(book: Book, front: Sheet, workings: Sheet) -> None:
    front.fields("B5", "Market", MARKET)
    front.line(f"B{FIRST_ROW - 3}", "Legs", "heading", len(front.widths))
    body = front.table(f"B{FIRST_ROW - 2}", ROWS, INPUTS)
    front.watch_below(body, "BelowLegs", "legs")
    workings.table("B5", ROWS, FAULTS)
    # The banner's own checks of the market, as a figure that formulas can use.
    verdicts = [Formula(field.rule.accepts(field.name)) for field in MARKET if field.rule]
    workings.table("N5", len(MARKET), [Column("Market\n1 is sound", "MarketSound", verdicts)])
    book.checks.append(Check("There is a leg", "SUM(Used)>0", quoted("Type at least one leg.")))
