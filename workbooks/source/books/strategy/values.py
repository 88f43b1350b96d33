"""Each leg's value and Greeks, and their totals. Any fault makes every total an error."""

from workbooks.source.book import Book
from workbooks.source.books.strategy.legs import FIRST_ROW, ROWS
from workbooks.source.model import Check, Column, Formula
from workbooks.source.sheet import Sheet
from workbooks.source.styles import Style

MONEY = "#,##0.00"


def _term(title: str, name: str, of_option: str, otherwise: str, shown: str = "General") -> Column:
    return Column(title, name, Formula(f"IF(IsOption,{of_option},{otherwise})"), shown)


# Stock is a call struck at zero that expires now, on no yield. A spare row is none of that stock.
TERMS = (
    Column("Complete\n1 is yes", "Complete", Formula('Used*(Faults="")*MIN(MarketSound)')),
    Column("Option\n1 is yes", "IsOption", Formula('IF(Complete,1*(Types<>"stock"),0)')),
    Column("Size\nshares", "Sizes", Formula("IF(Complete,Quantities*Multipliers,0)")),
    _term("Side", "Sides", "Types", '"call"'),
    _term("Strike", "Levels", "Strikes", "0"),
    _term("Volatility", "Sigmas", "Vols", "0", "0.00%"),
    _term("Term\nyears", "Terms", "(Expiries-Valued)/365", "0", "0.0000"),
    _term("Yield", "Yields", "DividendYield", "0", "0.00%"),
    _term("Exercise", "Styles", "Exercises", '"european"'),
    Column("Option held\n1 is yes", "Held", Formula("IsOption*(Sizes<>0)")),
)
_GREEKS = (
    ("Delta", "delta", "shares"),
    ("Gamma", "gamma", "shares per 1"),
    ("Vega", "vega_1pct", "per 1%"),
    ("Theta", "theta_1day", "a day"),
    ("Rho", "rho_1pct", "per 1%"),
)
_OUTPUTS = ",".join(("price", *(key for _, key, _ in _GREEKS), "status"))
_CALL = f'OptionPrice(Spot,Levels,Sigmas,InterestRate,Terms,Sides,Yields,"{_OUTPUTS}",Styles)'
_REASON = 'IF(Used,IF(Complete,IFERROR(TRIM(Answers),"The leg is not priced."),Faults),"")'
PER_SHARE = (
    Column("Price\na share", "UnitPrices", Formula(_CALL), "0.0000"),
    *(Column(title, f"Unit{title}s", None, "0.0000") for title, _, _ in _GREEKS),
    Column("Status", "Answers"),
    Column("Verdict", "Verdicts", Formula(_REASON), "@"),
)


def _leg(title: str, name: str, figure: str, shown: str = MONEY) -> Column:
    return Column(title, name, Formula(f'IF(Used,IF(Verdicts="ok",{figure},NA()),"")'), shown)


RESULTS = (
    _leg("Model price\na share", "Prices", "UnitPrices", "#,##0.0000"),
    _leg("Cost\nminus: credit", "Costs", 'Sizes*IF(Premiums="",UnitPrices,Premiums)'),
    _leg("Profit\ntoday", "Profits", "Sizes*UnitPrices-Costs"),
    *(_leg(f"{g}\n{unit}", f"{g}s", f"Sizes*Unit{g}s") for g, _, unit in _GREEKS),
)
_FAILED = 'Used*(Verdicts<>"ok")'
_SOUND = f"IF((SUM(Used)>0)*(SUM({_FAILED})=0)*(COUNTA(BelowLegs)=0),1,NA())"
_WHERE = f"MATCH(1,{_FAILED},0)"


def add_to(book: Book, front: Sheet, workings: Sheet) -> None:
    workings.table("B16", ROWS, TERMS)
    workings.table("N16", 1, [Column("All legs\n1 is sound", "Sound", Formula(_SOUND))])
    workings.table("B27", ROWS, PER_SHARE)
    body = front.table(f"J{FIRST_ROW - 2}", ROWS, RESULTS)
    front.put(body.offset(ROWS, 0), "Total", Style("axis"))
    for across, column in enumerate(RESULTS[1:], start=1):
        total, name = Formula(f"Sound*SUM({column.name})"), f"Net{column.name[:-1]}"
        front.put(body.offset(ROWS, across), total, Style("axis", MONEY), name)
    reason = f'"Row "&({FIRST_ROW - 1}+{_WHERE})&": "&INDEX(Verdicts,{_WHERE})'
    book.checks.append(Check("Every leg is priced", f"SUM({_FAILED})=0", reason))
