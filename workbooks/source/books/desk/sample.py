"""An invented account and its market. ALDN and GALT go ex tomorrow, and CRVN went ex today."""

import datetime

from workbooks.source.model import Value
from xl_bsfd.tables.grid import EPOCH_1900

RATE = 0.04
_CONTRACT_SIZE = 100
# Each mark is the price in the market below, to the cent.
_HOLDINGS = (
    ("ALDN", -7500, 84.6),
    ("ALDN 01/15/2027 80.00 C", 40, 4.66),
    ("ALDN 03/19/2027 85.00 C", 90, 3.94),
    ("ALDN 03/19/2027 75.00 P", -45, 1.38),
    ("ALDN 06/17/2027 80.00 C", 15, 8.29),
    ("ALDN 01/21/2028 95.00 C", -20, 4.47),
    ("BRXW", 600, 212.35),
    ("BRXW 01/15/2027 220.00 C", -25, 5.07),
    ("BRXW 02/19/2027 200.00 P", -15, 5.79),
    ("BRXW 12/17/2027 210.00 P", 12, 21.72),
    ("CRVN", 3000, 47.18),
    ("CRVN 02/19/2027 50.00 C", -30, 1.6),
    ("CRVN 04/16/2027 45.00 P", 30, 2.46),
    ("DUNM", -1400, 131.4),
    ("DUNM 04/16/2027 135.00 C", 35, 5.39),
    ("DUNM 09/17/2027 120.00 P", -20, 4.74),
    ("ELSW", 2500, 18.92),
    ("ELSW 03/19/2027 17.50 P", 80, 1.16),
    ("ELSW 06/17/2027 22.50 C", -50, 1.64),
    ("FENK", -150, 366.1),
    ("FENK 02/19/2027 370.00 C", -8, 16.47),
    ("FENK 06/17/2027 380.00 C", 14, 26.63),
    ("GALT", 2000, 59.75),
    ("GALT 01/15/2027 57.50 C", -20, 2.29),
    ("GALT 04/16/2027 55.00 P", 20, 0.96),
    ("HOLM", 500, 97.3),
    ("HOLM 01/15/2027 95.00 P", 25, 1.53),
    ("HOLM 06/17/2027 105.00 C", -25, 4.48),
)

MARKET: tuple[tuple[Value, ...], ...] = (
    # underlying, spot, previous spot, volatility, previous volatility, rate
    ("*", None, None, None, None, RATE),
    ("ALDN", 84.6, 83.72, None, None, None),
    ("BRXW", 212.35, 214.9, None, None, None),
    ("CRVN", 47.18, 47.66, 0.34, 0.335, None),
    ("DUNM", 131.4, 129.85, 0.225, 0.232, None),
    ("ELSW", 18.92, 19.35, 0.52, 0.505, None),
    ("FENK", 366.1, 363.2, 0.29, 0.295, None),
    ("GALT", 59.75, 59.9, 0.19, 0.19, None),
    ("HOLM", 97.3, 96.15, 0.26, 0.268, None),
)

_EX_DATES = {
    ("ALDN", 1.35): "2026-12-22 2027-03-23 2027-06-22 2027-09-21 2027-12-21",
    ("CRVN", 0.35): "2026-12-21 2027-03-22",
    ("DUNM", 0.9): "2027-02-09 2027-05-11 2027-08-10",
    ("GALT", 0.74): "2026-12-22 2027-03-23",
    ("HOLM", 0.45): "2027-03-02 2027-06-01",
}
DIVIDENDS: tuple[tuple[Value, ...], ...] = tuple(
    (name, (datetime.date.fromisoformat(day) - EPOCH_1900).days, amount, "cash")
    for (name, amount), days in _EX_DATES.items()
    for day in days.split()
)

# No curve is a default, so none of them reaches a user's positions if it is left in place.
_POINTS = (
    # underlying, tenor, strike, volatility, previous volatility
    ("ALDN", "1M", 75, 0.285, 0.292),
    ("ALDN", "1M", 85, 0.25, 0.256),
    ("ALDN", "1M", 95, 0.235, 0.24),
    ("ALDN", "1Y", 75, 0.295, 0.298),
    ("ALDN", "1Y", 85, 0.275, 0.278),
    ("ALDN", "1Y", 95, 0.26, 0.262),
    ("BRXW", "1M", None, 0.36, 0.348),
    ("BRXW", "6M", None, 0.325, 0.32),
    ("BRXW", "2Y", None, 0.31, 0.308),
)
_CURVE_HEADER: list[Value] = ["Underlying", "Tenor", "Strike", "Vol"]
CURVES: list[list[Value]] = [_CURVE_HEADER, *([*point[:3], point[3]] for point in _POINTS)]
PREVIOUS_CURVES: list[list[Value]] = [_CURVE_HEADER, *([*point[:3], point[4]] for point in _POINTS)]


def export() -> list[list[Value]]:
    """It has its own rate, so that `xl-bsfd price desk.xlsx` needs no market."""
    rows: list[list[Value]] = [
        ["Positions for account 0000-SAMPLE as of 2026-12-21"],
        ["Symbol", "Asset Type", "Quantity", "Price", "Market Value", "Interest Rate"],
    ]
    cash = total = 25_000.0
    for symbol, quantity, mark in _HOLDINGS:
        option = " " in symbol
        value = round(quantity * mark * (_CONTRACT_SIZE if option else 1), 2)
        kind, rate = ("Option", RATE) if option else ("Equity", None)
        rows.append([symbol, kind, quantity, mark, value, rate])
        total += value
    return [
        *rows,
        ["Cash & Cash Investments", "Cash", None, None, cash],
        ["Account Total", None, None, None, total],
    ]
