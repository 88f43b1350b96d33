"""Valuations in which volatility plays no part."""

from collections.abc import Collection

import numpy as np

from xl_bsfd.core.arrays import Bools, Floats
from xl_bsfd.core.outputs import GREEKS
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.market.book import Book
from xl_bsfd.market.local_volatility import VolTable
from xl_bsfd.market.reach import spread
from xl_bsfd.single_asset.formulas.riskless import riskless_value

_NO_DEVIATION = 1e-10
_TINY_DEVIATION = 1e-5
"""Below this a grid's gamma is rounding noise, unless a kink is within reach."""
_SMALL_DEVIATION = 1e-4
_OVERWHELMING_DRIFT = 2000
"""Deviations."""
_REACH = np.linspace(-8, 8, 17)
_NUDGE = 1e-11


def is_riskless(book: Book) -> Bools:
    """Where volatility has no effect, or one too small for any other method to resolve."""
    deviation = _deviation(book)
    ordinary = (deviation >= _SMALL_DEVIATION) * book.spot * book.strike
    if np.count_nonzero(ordinary) == len(book):
        return np.zeros(len(book), bool)
    riskless = (deviation < _NO_DEVIATION) | (book.spot == 0)
    if book.barrier is None and book.payoff_table is None:
        # The payoff is then a straight line, whose mean is its value on the mean path.
        riskless |= (book.strike == 0) & (book.dividends.total_cash == 0)
    tiny = np.maximum(_TINY_DEVIATION, abs(book.carry) * book.term / _OVERWHELMING_DRIFT)
    nearly = ~riskless & (deviation < np.minimum(tiny, _SMALL_DEVIATION))
    if np.count_nonzero(nearly):
        part, shocks = book.take(nearly), np.exp(_REACH[:, None] * deviation[nearly])
        prices = np.array([riskless_value(part.changed(spot=part.spot * k))[0] for k in shocks])
        bend = abs(np.diff(prices, 2, axis=0)).max(0)
        riskless[nearly] = bend <= 1e-3 * deviation[nearly] * part.spot
    return np.asarray(riskless)


def _deviation(book: Book) -> Floats:
    if book.local_vol is None:
        return book.sigma * np.sqrt(book.term)
    if isinstance(book.local_vol, VolTable):
        return np.asarray(book.local_vol.sigmas.max() * np.sqrt(book.term))
    # A formula is known only where it is sampled, and dividends take the spot elsewhere.
    sampled = np.where(book.dividends.paying, 1.0, np.max(spread(book, 8.0), axis=0))
    return np.asarray(np.nan_to_num(sampled) * np.sqrt(book.term))


def riskless(book: Book, needed: Collection[str]) -> Valuation:
    """On a kink or a jump of the value, the Greeks that grow without bound are NaN."""
    price, delta, gamma = riskless_value(book)
    deviation = _deviation(book)
    neglected = deviation**2 * (deviation < _SMALL_DEVIATION) * abs(gamma) * book.spot**2
    values = {"price": price, "error": np.nan_to_num(neglected)}
    if any(name in needed for name in GREEKS):
        below, above = (
            riskless_value(book.changed(spot=book.spot * (1 + nudge)))
            for nudge in (-_NUDGE, _NUDGE)
        )
        slope = abs(below[1]) + abs(above[1])
        jump = abs(above[0] - below[0]) > 100 * _NUDGE * (abs(price) + slope * book.spot)
        kink = jump | (abs(above[1] - below[1]) > 1e-6 * slope)
        delta = np.where(jump, np.nan, np.where(kink, 0.5 * (below[1] + above[1]), delta))
        gamma = np.where(kink, np.nan, gamma)
        theta = book.rate * price - book.carry * book.spot * delta
        charm = book.dividend_yield * delta - book.carry * book.spot * gamma
        exercised = book.american & (theta > 0) & _at_exercise_value(book, price)
        # With no time left there is nothing for volatility to act on, even on a kink.
        in_sigma = np.where(kink & (book.term > 0), np.nan, 0.0)
        up, down = (riskless_value(book.changed(rate=book.rate + h))[0] for h in (1e-7, -1e-7))
        values |= {
            "delta": delta,
            "gamma": gamma,
            "theta": np.where(kink, np.nan, np.where(exercised, 0.0, theta)),
            "charm": np.where(exercised, 0.0, charm),
            "rho": np.where(jump & (book.term > 0), np.nan, (up - down) / 2e-7),
            **{name: in_sigma.copy() for name in ("vega", "vanna", "volga")},
        }
    return Valuation(len(book), values, "closed_form")


def settled(price: Floats, delta: Floats | float = 0.0) -> Valuation:
    """Options that end now: knocked out, or exercised."""
    values = {name: np.zeros(price.size) for name in ("price", "error", *GREEKS)}
    values["price"] += price
    values["delta"] += delta
    return Valuation(price.size, values, "closed_form")


def _at_exercise_value(book: Book, price: Floats) -> Bools:
    return np.asarray(price <= book.payoff.on_exercise(book.spot[:, None])[:, 0])
