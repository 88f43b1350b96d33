"""What a user types or pastes into the desk workbook, in place of its sample."""

import datetime

MONDAY = datetime.date(2027, 1, 4)
_SAMPLE_ROWS, _SAMPLE_COLUMNS = 40, 6
"""Enough to cover the sample on any sheet."""


def serial(date):
    return (date - datetime.date(1899, 12, 30)).days


def day(days_from_monday):
    return MONDAY + datetime.timedelta(days_from_monday)


def _over_the_sample(rows):
    width = max([_SAMPLE_COLUMNS, *map(len, rows)])
    rows = [*rows, *[[]] * (_SAMPLE_ROWS - len(rows))]
    return [[*row, *[None] * (width - len(row))] for row in rows]


def entered(export, market=(), dividends=(), curves=(), previous_curves=(), **named):
    """A row of `market` is a name, the spot, the previous spot, the vol, the previous vol, …"""
    return {
        "Positions!A5": _over_the_sample(export),
        "Market!B6": _over_the_sample([["*", None, None, None, None, 0.05], *market]),
        "Dividends!B6": _over_the_sample(dividends),
        "Curves!A5": _over_the_sample(curves),
        "Prev curves!A5": _over_the_sample(previous_curves),
        "ValuationDate": serial(MONDAY),
    } | named
