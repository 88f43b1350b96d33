"""The volatility at which an Asian has a given price. A geometric one may have two."""

import numpy as np

from xl_bsfd.asian.contract import AsianBook
from xl_bsfd.asian.pricer import price_within_tolerance
from xl_bsfd.core.accuracy import check_invertible, hold_to_tolerance, tolerances
from xl_bsfd.core.arrays import Floats, Ints
from xl_bsfd.core.routing import Request
from xl_bsfd.core.settings import Settings
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.single_asset.implied.bracketing import Search
from xl_bsfd.single_asset.implied.ladder import (
    FEW_RUNGS,
    FINE_RUNGS,
    SATURATED,
    Ladder,
    laddered_vol,
)

_MOST_DEVIATION = 3.0
"""Of σ√T, on a grid. No average is traded near it, and the grids grow slow beyond."""
_NEAR = 0.02
"""Of the tolerance, for the quote's distance from the price at the volatility found."""
_MAX_PRICINGS = 40


def implied_asian_vol(book: AsianBook, price: Floats, method: str, settings: Settings) -> Valuation:
    check_invertible(method)
    request, tolerance = (
        Request(method, settings, {"price", "error"}),
        tolerances(settings, book.spot),
    )

    def reprice(rows: Ints, sigma: Floats, within: Floats) -> Valuation:
        return price_within_tolerance(book.take(rows).changed(sigma=sigma), within, request)

    def solve(rows: Ints, search: Search, direction: Floats) -> Valuation:
        found, left, sigma = Valuation(len(rows)), np.arange(len(rows)), search.middle()
        for pricings in range(1, _MAX_PRICINGS + 1):
            priced = reprice(rows[left], sigma, tolerance[rows[left]])
            priced.values |= {"vol": sigma, "iterations": np.full(len(left), float(pricings))}
            found.put(left, priced)
            miss = direction[left] * (priced["price"] - price[rows[left]])
            search = search.after(sigma, miss, np.zeros(len(left), bool))
            if not (again := abs(miss) > _NEAR * tolerance[rows[left]]).any():
                break
            left, search = left[again], search.take(again)
            sigma = search.safeguarded(search.inverse_quadratic(), search.secant())
        hold_to_tolerance(found, tolerance[rows], settings)
        return found

    by_formula = book.geometric & (book.dividends.total_cash == 0)
    top = np.where(by_formula, SATURATED, _MOST_DEVIATION) / np.sqrt(book.term)
    rungs = FINE_RUNGS if book.geometric.any() else FEW_RUNGS
    return laddered_vol(Ladder(reprice, solve, top, tolerance, rungs), price)
