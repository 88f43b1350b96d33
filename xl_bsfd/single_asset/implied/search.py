"""Implied volatility by repeated pricing."""

from dataclasses import dataclass

import numpy as np

from xl_bsfd.analytic import implied
from xl_bsfd.analytic.european import black_scholes
from xl_bsfd.core.accuracy import hold_to_tolerance, tolerances
from xl_bsfd.core.arrays import Bools, Floats, RowRecord
from xl_bsfd.core.fields import MAX_SIGMA
from xl_bsfd.core.routing import Request
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.errors import NoSolutionError
from xl_bsfd.market.book import Book
from xl_bsfd.single_asset.bounds import no_arbitrage_bounds
from xl_bsfd.single_asset.formulas.closed_form import has_closed_form, without_dividends
from xl_bsfd.single_asset.implied.bracketing import Search
from xl_bsfd.single_asset.implied.european import (
    above_the_limit,
    fail_outside_bounds,
)
from xl_bsfd.single_asset.pricer import price_within

_VOL_TOLERANCE = 5e-5
"""Prices are made accurate enough for this, down to a vega of `_LEAST_VEGA` × spot."""
_LEAST_VEGA = 0.01
_LEAST_TIME_VALUE = 1e-8
"""Of the spot. A numerical price cannot tell less from none."""
_MAX_PRICINGS = 70
_QUADRATIC_START = (0.2, 0.6, 0.4)


@dataclass(frozen=True)
class Quotes(RowRecord):
    book: Book
    price: Floats
    direction: Floats
    """+1 where the price rises with the volatility, and -1 where it falls."""
    floor: Floats
    """The price at zero volatility where it only rises from there. Otherwise NaN."""


def rising_vol(book: Book, price: Floats, request: Request) -> Valuation:
    valuation = price_within(book.changed(sigma=0 * price), price, request)
    floor, ceiling = valuation["price"], no_arbitrage_bounds(book)[1]
    fail_outside_bounds(valuation, price, floor, ceiling)
    valuation.fail(
        (price - floor < _LEAST_TIME_VALUE * book.spot) & ~_exact(book, request),
        lambda row: NoSolutionError(
            f"price is {price[row]:.10g}, which is within {_LEAST_TIME_VALUE:g} × spot of its "
            f"floor of {floor[row]:.8g} and so does not determine a volatility"
        ),
    )
    if (good := valuation.good()).any():
        quotes = Quotes(book, price, np.ones(len(book)), floor).take(good)
        limits = Search.between(0 * quotes.price, 0 * quotes.price + 2 * MAX_SIGMA)
        valuation.put(good, solve_between(quotes, limits, _european_guess(quotes), request))
    return valuation


def _european_guess(quotes: Quotes) -> Floats:
    book = _european(quotes.book)
    floor, ceiling = implied.vanilla_bounds(book)
    time_value = np.maximum(quotes.price - floor, quotes.price - quotes.floor)
    price = floor + np.minimum(time_value, 0.95 * (ceiling - floor))
    guess = implied.vanilla_deviation(book, price)[0] / np.sqrt(book.term)
    return np.clip(np.nan_to_num(guess, nan=0.3), 1e-4, MAX_SIGMA)


def _european(book: Book) -> Book:
    if not book.dividends:
        return book
    plain = without_dividends(book)
    return plain.changed(spot=np.maximum(plain.spot, 0.1 * book.spot))


def solve_between(quotes: Quotes, search: Search, guess: Floats, request: Request) -> Valuation:
    kind, size = request.settings.search or "auto", len(guess)
    found, tolerance = Valuation(size), tolerances(request.settings, quotes.book.size)
    starts = {
        "auto": [guess],
        "bisection": [search.middle()],
        "inverse_quadratic": [search.safeguarded(0 * guess + start) for start in _QUADRATIC_START],
    }[kind]
    rows, sigma, slope = np.arange(size), starts[0], np.full(size, np.nan)
    last_sigma = last_price = slope
    for pricings in range(1, _MAX_PRICINGS + 1):
        sigma = np.minimum(sigma, MAX_SIGMA)
        book = quotes.book.changed(sigma=sigma)
        if book.barrier is None:
            vega = abs(black_scholes(_european(book), ("vega",))["vega"])
        else:  # whose vega is nothing like the European's
            vega = np.nan_to_num(slope)
        wanted = _price_tolerance(quotes, np.fmin(vega, slope), tolerance[rows], request)
        priced = price_within(book, wanted, request)
        price = priced["price"]
        miss = quotes.direction * (price - quotes.price)
        slope = abs((price - last_price) / (sigma - last_sigma))
        value, flat = miss, price - quotes.floor <= 1e-12 * book.spot
        if kind == "auto" and np.isfinite(quotes.floor[0]):
            # The time value leaves the exercise value as a square, so its root is nearly straight.
            value = np.sqrt(np.maximum(price - quotes.floor, 0))
            value -= np.sqrt(quotes.price - quotes.floor)
        search = search.after(sigma, value, flat)
        newton = np.clip(sigma - miss / vega, sigma / 2, 2 * sigma)
        if kind == "bisection":
            following = search.middle()
        elif pricings < len(starts):
            following = starts[pricings][rows]
        else:
            following = search.safeguarded(search.inverse_quadratic(), search.secant(), newton)

        too_high = (sigma == MAX_SIGMA) & (miss < -wanted)
        for row in np.flatnonzero(too_high).tolist():
            priced.errors[row] = above_the_limit(quotes.price[row])
        done = ~(abs(miss) > np.maximum(wanted, priced["error"])) | ~priced.good()
        done |= search.high - search.low <= 1e-13 * sigma
        # The last step costs nothing, and is kept where it is as small as the miss suggests.
        polish = abs(following - sigma) * np.fmax(slope, vega) <= 4 * wanted
        polish &= (np.fmax(slope, vega) > 0) & (kind != "bisection") & (pricings >= len(starts))
        priced.values["vol"] = np.minimum(np.where(polish, following, sigma), MAX_SIGMA)
        priced.values["iterations"] = np.full(len(rows), float(pricings))
        found.put(rows[done], priced.take(done))
        if done.all():
            break
        left = ~done
        quotes, search = quotes.take(left), search.take(left)
        rows, last_sigma, last_price = rows[left], sigma[left], price[left]
        sigma, slope = following[left], slope[left]
    hold_to_tolerance(found, tolerance, request.settings)
    return found


def _price_tolerance(quotes: Quotes, vega: Floats, tolerance: Floats, request: Request) -> Floats:
    book = quotes.book
    scale = np.where(book.vanilla, book.spot, no_arbitrage_bounds(book)[1])
    wanted = _VOL_TOLERANCE * np.maximum(vega, _LEAST_VEGA * scale)
    wanted = np.fmin(wanted, 0.01 * (quotes.price - quotes.floor))
    if request.settings.tolerance is not None:
        wanted = np.fmin(tolerance, 0.1 * (quotes.price - quotes.floor))
    return np.where(_exact(book, request), 1e-14 * quotes.price, np.minimum(wanted, tolerance))


def _exact(book: Book, request: Request) -> Bools:
    return has_closed_form(book) & (request.method != "grid")
