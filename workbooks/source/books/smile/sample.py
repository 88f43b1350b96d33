"""An invented chain of American options, quoted in cents around a stated smile."""

import datetime
from math import ceil, exp, floor, log, sqrt

from workbooks.source.model import Value
from xl_bsfd.udfs import OptionPrice

NAME, SPOT, BORROW = "DEMO", 102.4, 0.01
RATE, DIVIDEND = 0.03917, 0.5475
"""Figures that nobody would type, so that a check can tell them from a user's own."""
_DATE = datetime.date(2026, 12, 21)
TITLE = (f"{NAME} as of {_DATE}", f"Last: {SPOT:.2f}")
EX_DAYS = (46, 137, 228, 319)
_DEEP = 0.2
"""In moneyness. Deeper in the money a bid gives no volatility, and would ship as an error."""
STRIKES = {
    # by the days to expiry
    25: range(87, 117),
    60: range(80, 125, 2),
    88: range(76, 131, 3),
    179: range(70, 141, 5),
    270: range(65, 151, 5),
    361: range(60, 161, 5),
}


def volatility(strike: float, term: float) -> float:
    moneyness = log(strike / SPOT) / sqrt(term)
    return 0.24 + 0.04 * exp(-3 * term) - 0.09 * moneyness + 0.08 * moneyness**2


def rows() -> list[list[Value]]:
    """The title has the date and the spot, and the symbols tell the exercise.

    So those three go when the chain goes, and cannot be left over for another.
    """
    table: list[list[Value]] = [[*TITLE], ["Symbol", "Expiry", "Type", "Strike", "Bid", "Ask"]]
    for days, strikes in STRIKES.items():
        expiry = _DATE + datetime.timedelta(days)
        for strike in strikes:
            for side in _sides(strike, days):
                symbol = f"{NAME}{expiry:%y%m%d}{side[0].upper()}{1000 * strike:08d}"
                table.append([symbol, str(expiry), side, strike, *_quote(side, strike, days)])
    return table


def _sides(strike: float, days: int) -> tuple[str, ...]:
    if abs(log(strike / SPOT)) < _DEEP * sqrt(days / 365):
        return "call", "put"
    return ("call",) if strike > SPOT else ("put",)


def _quote(side: str, strike: float, days: int) -> tuple[float, float]:
    term, dividends = days / 365, [[day / 365, DIVIDEND] for day in EX_DAYS]
    sigma = volatility(strike, term)
    [[price]] = OptionPrice(
        SPOT, strike, sigma, RATE, term, side, BORROW, "price", "american", dividends
    )
    cents = 100 * float(price)
    half_spread = 1.5 + 0.012 * cents
    return floor(cents - half_spread) / 100, ceil(cents + half_spread) / 100
