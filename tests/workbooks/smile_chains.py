"""Invented chains of Europeans, priced by the textbook, as inputs for the smile workbook."""

import datetime
from itertools import zip_longest
from math import ceil, exp, floor, log, sqrt

from tests.workbooks.textbook import black_scholes
from workbooks.source.books.smile import sample

SPOT, RATE, YIELD = 4700.0, 0.05, 0.015
FRIDAY = datetime.date(2027, 1, 8)
MORNING = 6.5 / 24
"""The days by which SPX expires before SPXW."""
CLEARED = {
    "InterestRate": None,
    "ExDates": [None] * len(sample.EX_DAYS),
    "Amounts": [None] * len(sample.EX_DAYS),
}
_SAMPLE_ROWS = len(sample.rows())
_SIDE = ["Last Sale", "Net", "Bid", "Ask", "Volume", "IV", "Delta", "Gamma", "Open Interest"]


def serial(days: int = 0) -> int:
    """So many days after that Friday, as a spreadsheet counts."""
    return (FRIDAY - datetime.date(1899, 12, 30)).days + days


def forward(days: float) -> float:
    return SPOT * exp((RATE - YIELD) * days / 365)


def volatility(strike: float, days: float) -> float:
    moneyness = log(strike / forward(days)) / sqrt(days / 365)
    return 0.16 + 0.03 * days / 365 - 0.06 * moneyness + 0.04 * moneyness**2


def price(kind: str, strike: float, days: float) -> float:
    return black_scholes(kind, SPOT, strike, volatility(strike, days), RATE, YIELD, days / 365)


def quote(kind: str, strike: float, days: float) -> list[float]:
    cents = 100 * price(kind, strike, max(days, 0.01))
    return [max(floor(cents - 20), 0) / 100, ceil(cents + 20) / 100]


def symbol(root: str, days: int, kind: str, strike: int) -> str:
    return f"{root}{FRIDAY + datetime.timedelta(days):%y%m%d}{kind[0].upper()}{1000 * strike:08d}"


def narrow_table(series, strikes, days_later=0) -> list[list]:
    """One option a row, which LibreOffice takes much faster. `series` are roots with their days."""
    return [
        [f"Date: {FRIDAY + datetime.timedelta(days_later)}", f"Last: {SPOT}"],
        ["Symbol", "Bid", "Ask"],
        *(
            [symbol(root, days, kind, strike), *quote(kind, strike, days)]
            for root, days in series
            for strike in strikes
            for kind in ("call", "put")
        ),
    ]


def exchange_table(series, strikes, saved) -> list[list]:
    """In Cboe's layout, with its titles."""
    rows = [
        [],
        ["S&P 500 INDEX", f"Last: {SPOT}", "Change:  8.56"],
        [f"Date: {saved:%B %d, %Y} at 4:15 PM EST", "Bid: 4699.1", "Ask: 4700.9"],
        ["Expiration Date", "Calls", *_SIDE, "Strike", "Puts", *_SIDE],
    ]
    for root, days in series:
        expiry, left = FRIDAY + datetime.timedelta(days), days - MORNING * (root == "SPX")
        for strike in strikes:
            call, put = (
                [
                    symbol(root, days, kind, strike),
                    *(0, 0, *quote(kind, strike, left), 0, 0, 0, 0, 0),
                ]
                for kind in ("call", "put")
            )
            rows.append([f"{expiry:%a %b %d %Y}", *call, strike, *put])
    return rows


def pasted(rows: list[list]) -> dict[str, list]:
    """In place of the sample's chain."""
    blank = [[None] * 6] * max(_SAMPLE_ROWS - len(rows), 1)
    columns = zip_longest(*rows, *blank)
    return {f"Column_{number}": list(column) for number, column in enumerate(columns, 1)}
