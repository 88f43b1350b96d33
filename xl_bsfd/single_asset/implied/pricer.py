"""Implied volatility for all that `price_book` prices."""

from collections.abc import Collection

import numpy as np

from xl_bsfd.core.accuracy import DEFAULT_TOLERANCE, check_invertible
from xl_bsfd.core.arrays import Floats, Ints
from xl_bsfd.core.routing import Request
from xl_bsfd.core.settings import Settings
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.market.book import Book
from xl_bsfd.single_asset.bounds import no_arbitrage_bounds
from xl_bsfd.single_asset.formulas.closed_form import has_closed_form, without_dividends
from xl_bsfd.single_asset.implied.bracketing import Search
from xl_bsfd.single_asset.implied.european import (
    european_vol,
    fail_outside_bounds,
    fail_without_optionality,
)
from xl_bsfd.single_asset.implied.ladder import SATURATED, Ladder, laddered_vol
from xl_bsfd.single_asset.implied.search import Quotes, rising_vol, solve_between
from xl_bsfd.single_asset.pricer import exceeds_spot, price_book, price_within
from xl_bsfd.single_asset.work import check_work

_TYPICAL_PRICINGS = 4
_LEAST_BARRIER_VOL = 0.01
"""Below it, a knock-out is cheap only because its forward runs into the barrier."""


def implied_book(
    book: Book, quotes: Floats, method: str, settings: Settings, needed: Collection[str]
) -> Valuation:
    """`vol`, `iterations`, and whatever else is `needed` at that volatility."""
    check_invertible(method)
    request = Request(method, settings, ())
    check_work(book, method, settings, _TYPICAL_PRICINGS)
    valuation = _vol(book, quotes, request)
    others = set(needed) - {"vol", "iterations"}
    if others and (good := np.flatnonzero(valuation.good())).size:
        solved = book.changed(sigma=valuation["vol"]).take(good)
        valuation.put(good, price_book(solved, method, settings, others))
    return valuation


def _vol(book: Book, quotes: Floats, request: Request) -> Valuation:
    direct = has_closed_form(book.changed(exercise=0 * book.exercise))
    if book.early.any():
        direct &= ~book.early | book.never_exercised
    direct &= book.barrier is None
    direct &= ~np.asarray(exceeds_spot(book))
    searched = request.settings.search not in (None, "auto")
    direct &= request.method in ("auto", "closed_form") and not searched
    if direct.all():
        return european_vol(without_dividends(book) if book.dividends else book, quotes)
    valuation = Valuation(len(book))
    if direct.any():
        valuation.put(direct, european_vol(without_dividends(book.take(direct)), quotes[direct]))
    valuation.put(~direct, _searched_vol(book.take(~direct), quotes[~direct], request))
    return valuation


def _searched_vol(book: Book, price: Floats, request: Request) -> Valuation:
    valuation = Valuation(len(book))
    fail_without_optionality(valuation, book)
    # A put's price can also fall with volatility, where dividends may wipe out the share.
    cash = book.dividends.total_cash * book.dividends.drop_by_cash
    lowest = book.spot * np.exp(np.minimum(book.carry * book.term, 0)) * book.dividends.total_kept
    rising = book.vanilla & ((book.sign > 0) | (lowest**2 >= 2 * cash * (book.strike + cash)))
    rising &= book.barrier is None
    for kind, solve in ((rising, rising_vol), (~rising, _any_vol)):
        if (rows := kind & valuation.good()).any():
            valuation.put(rows, solve(book.take(rows), price[rows], request))
    return valuation


def _any_vol(book: Book, price: Floats, request: Request) -> Valuation:
    valuation, ceiling = Valuation(len(book)), no_arbitrage_bounds(book)[1]
    fail_outside_bounds(valuation, price, 0 * price, ceiling)
    good = valuation.good()
    book, price = book.take(good), price[good]

    def reprice(rows: Ints, sigma: Floats, tolerance: Floats) -> Valuation:
        return price_within(book.take(rows).changed(sigma=sigma), tolerance, request)

    def solve(rows: Ints, search: Search, direction: Floats) -> Valuation:
        quotes = Quotes(book.take(rows), price[rows], direction, np.nan * direction)
        return solve_between(quotes, search, search.middle(), request)

    if good.any():
        top, noise = SATURATED / np.sqrt(book.term), DEFAULT_TOLERANCE * ceiling[good]
        least = 0.0 if book.barrier is None else _LEAST_BARRIER_VOL
        valuation.put(good, laddered_vol(Ladder(reprice, solve, top, noise, least=least), price))
    return valuation
