"""What a trader reads first: the net premium, the most won and lost, and the break-evens."""

from workbooks.source.books.strategy.expiry import PIECES
from workbooks.source.books.strategy.values import MONEY
from workbooks.source.model import Formula, quoted
from workbooks.source.sheet import Sheet
from workbooks.source.styles import Style

_NOT_GIVEN = quoted("not solved")
_MIXED = (
    "Expiries differ: the chart values later legs at the first expiry, at today's volatilities. "
    "Beyond the chart the loss may be greater."
)


def _most(sign: str) -> str:
    most = f"MAX({sign}AtStarts)"
    bounded = f'IF({most}>0,{most},"none")'
    return f'IF(Mixed,{_NOT_GIVEN},IF({sign}INDEX(Slopes,{PIECES})>0,"unlimited",{bounded}))'


def _break_even(place: int) -> Formula:
    mixed, absent = (_NOT_GIVEN, '"none"') if place == 1 else ('""', '""')
    text = f"IF(Mixed,{mixed},IF(COUNT(Roots)<{place},{absent},SMALL(Roots,{place})))"
    return Formula(text if place == 1 else f'IF(ISERROR(Sound),"",{text})')


_NET = Formula('IFERROR(IF(NetCost<0,"Net credit","Net debit"),"Net premium")')
_FIGURES: tuple[tuple[str | Formula, str, str, str], ...] = (
    (_NET, "NetPremium", "ABS(NetCost)", MONEY),
    ("Max profit", "MaxProfit", _most(""), MONEY),
    ("Max loss", "MaxLoss", _most("-"), MONEY),
    ("Profit today", "ProfitToday", "NetProfit", MONEY),
    ("Days left", "DaysLeft", 'IF(Horizon>0,ROUND(365*Horizon,2),"")', "General"),
)


def add_to(sheet: Sheet) -> None:
    for across, (title, name, text, number_format) in enumerate(_FIGURES):
        top = sheet.area("G5").offset(0, across)
        sheet.put(top, title, Style("header"))
        sheet.put(top.offset(1, 0), Formula(text), Style("total", number_format), name)
    sheet.heights |= dict.fromkeys(range(5, 9), 23)  # room for the large figures
    sheet.line("G8", "Break-evens at expiry", "heading", PIECES)
    row = sheet.area("G9", 1, PIECES)
    sheet.put(row, None, Style("total", "#,##0.00##"), "BreakEvens")
    sheet.formulas |= {row.offset(0, place): _break_even(place + 1) for place in range(PIECES)}
    sheet.line("G10", Formula(f'IF(IFERROR(Mixed,0),{quoted(_MIXED)},"")'), name="MixedNote")
