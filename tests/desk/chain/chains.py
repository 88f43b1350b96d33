"""Invented chains, priced by QuantLib, and the two real ones."""

import csv
import math

import numpy as np
import QuantLib as ql

from tests import quantlib
from tests.reference import shared_file
from xl_bsfd.udfs import FitSurface, ImpliedChain, PriceBook

SPOT, RATE = 100.0, 0.04
HEADER = ["days", "type", "strike", "bid", "ask"]
SPY_DIVIDENDS = [["days", "amount"], *([23 + 91 * i, 1.8] for i in range(11))]
"""Roughly those that the fund paid in 2025, every quarter."""


def smile(strike, term):
    distance = math.log(strike / SPOT) / math.sqrt(term + 0.1)
    return 0.25 - 0.08 * math.tanh(distance) + 0.03 * math.tanh(distance) ** 2


def invented(days=(30, 182), strikes=range(80, 125, 5), spread=0.04, dividends=(), **terms):
    """One option a row. `rate` may be a function of the term."""
    rows = [list(HEADER)]
    for day in days:
        term, rate = day / 365, terms.get("rate", RATE)
        paid = [(d / 365, cash) for d, cash in dividends if d <= day]
        grid = paid or terms.get("exercise") == "american"
        engine = quantlib.finite_differences(200, 400, paid) if grid else ql.AnalyticEuropeanEngine
        for strike in strikes:
            for kind in ("call", "put"):
                contract = {"spot": SPOT, "dividend_yield": 0.0} | terms
                contract |= {"strike": float(strike), "term": term, "option_type": kind}
                contract |= {
                    "sigma": smile(strike, term),
                    "rate": rate(term) if callable(rate) else rate,
                }
                price = quantlib.option(contract, engine).NPV()
                rows.append([day, kind, strike, max(price - spread / 2, 0), price + spread / 2])
    return rows


def market(**cells):
    return [list(cells), list(cells.values())]


def columns(rows):
    """A function's result by its headers, with NaN for an error among numbers."""
    header, *body = rows
    assert not str(header[0]).startswith("#"), body
    texts = ("underlying", "root", "option_type", "exercise", "status")
    return {
        name: np.array(
            cells if name in texts else [c if type(c) is float else np.nan for c in cells]
        )
        for name, cells in zip(header, zip(*body, strict=True), strict=True)
    }


def implied(chain, outputs=None, date=None, dividends=None, curves=None, **cells):
    return columns(
        ImpliedChain(
            chain, outputs, date, dividends, None, market(**cells) if cells else None, curves
        )
    )


def cells_of(name):
    with shared_file(name).open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    width = max(map(len, rows))
    return [row + [""] * (width - len(row)) for row in rows]


def real(name):
    """The arguments of `FitSurface`, and the column of strikes."""
    if name == "SPX":
        return [cells_of("market/cboe_spx_2024-01-05.csv"), "2024-01-05", None, None, None], 11
    chain, rate = cells_of("market/yfinance_spy_2025-05.csv"), market(rate=0.043, spot=587.8)
    return [chain, "2025-05-28", SPY_DIVIDENDS, None, rate], 2


def share_inside(found, prices, rows=True):
    """Of the quotes out of the money that have a bid."""
    outside = (found["option_type"] == "call") == (found["strike"] >= found["forward"])
    rows = rows & outside & (found["bid"] > 0) & (found["forward"] > 0)
    return float(((found["bid"] <= prices) & (prices <= found["ask"]))[rows].mean())


def marked(found, surface, dividends, spots):
    """What a book of the chain's options is priced at, from the surface."""
    names = ("underlying", "option_type", "strike", "term")
    book = [list(names), *map(list, zip(*(found[name].tolist() for name in names), strict=True))]
    return columns(PriceBook(book, "price", None, dividends, None, spots, surface))["price"]


def withheld_share(name, found):
    """Of the quotes at every other strike, after a fit to the rest."""
    (chain, date, dividends, _, spots), place = real(name)
    withheld = np.zeros(len(found["strike"]), bool)
    for term in np.unique(found["term"]):
        own = found["term"] == term
        withheld |= own & np.isin(found["strike"], np.unique(found["strike"][own])[1::2])
    lines = withheld[:: 2 if name == "SPX" else 1]
    top = len(chain) - len(lines)
    assert float(chain[top][place]) == found["strike"][0]
    kept = chain[:top] + [row for row, gone in zip(chain[top:], lines, strict=True) if not gone]
    surface = FitSurface(kept, date, dividends, None, spots)
    terms = {"spot": 4697.2402} if name == "SPX" else {"spot": spots[1][1], "exercise": "american"}
    return share_inside(found, marked(found, surface, dividends, market(**terms)), withheld)
