"""An invented chain of American options, quoted in cents around a stated smile."""

from math import ceil, exp, floor, log, sqrt

from workbooks.source.dates import SAMPLE_DATE
from workbooks.source.model import Value
from xl_bsfd.udfs import OptionPrice

NAME, SPOT, RATE, BORROW, DIVIDEND = "DEMO", 102.4, 0.04, 0.01, 0.55
EX_DAYS = (46, 137, 228, 319)
STRIKES = {
    # by the days to expiry
    25: range(88, 117, 2),
    60: range(82, 125, 3),
    88: range(76, 129, 4),
    179: range(70, 141, 5),
    270: range(65, 151, 5),
    361: range(60, 161, 5),
}


def volatility(strike: float, term: float) -> float:
    moneyness = log(strike / SPOT) / sqrt(term)
    return 0.24 + 0.04 * exp(-3 * term) - 0.09 * moneyness + 0.08 * moneyness**2


def rows() -> list[list[Value]]:
    """With their header."""
    table: list[list[Value]] = [["Underlying", "Expiry", "Type", "Strike", "Bid", "Ask"]]
    for days, strikes in STRIKES.items():
        for strike in strikes:
            for side in ("call", "put"):
                table.append([NAME, SAMPLE_DATE + days, side, strike, *_quote(side, strike, days)])
    return table


def _quote(side: str, strike: float, days: int) -> tuple[float, float]:
    term, dividends = days / 365, [[day / 365, DIVIDEND] for day in EX_DAYS]
    sigma = volatility(strike, term)
    [[price]] = OptionPrice(
        SPOT, strike, sigma, RATE, term, side, BORROW, "price", "american", dividends
    )
    cents = 100 * float(price)
    half_spread = 1.5 + 0.012 * cents
    return floor(cents - half_spread) / 100, ceil(cents + half_spread) / 100
