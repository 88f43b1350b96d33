"""Knock-out options by the method of images: one for a single barrier (Merton, 1973; Reiner and
Rubinstein, 1991), and a series for a double (Kunitomo and Ikeda, 1992).

With x = ln(spot / barrier), every term is exp(a x + c) Φ(s x + e). Its two factors overflow and
underflow at low volatility, so they are multiplied as logs.
"""

import numpy as np
import scipy

from xl_bsfd.analytic.normal import ROOT_TWO_PI
from xl_bsfd.core.arrays import Floats
from xl_bsfd.market.book import Book

_MAX_LOG_TERM = 250.0
"""No term is larger, however the two logs were rounded."""
_SPENT = 3.2
"""A deviation of this many corridors leaves a path a chance of 1e-21 to stay inside."""
_IMAGES = 5.0
"""For each corridor in a deviation. They lie two corridors apart, so the last is 10 deviations
away."""


def knock_out(book: Book) -> Floats:
    """(4, rows): the European price, and its first three derivatives by the log spot."""
    assert book.barrier is not None
    if not (double := book.barrier.double).any():
        return _single(book)
    total = np.empty((4, len(book)))
    total[:, double], total[:, ~double] = _double(book.take(double)), _single(book.take(~double))
    return total


def _single(book: Book) -> Floats:
    barrier, payoff = book.barrier, book.payoff
    assert barrier is not None
    up, level = barrier.up[:, None], barrier.level[:, None]
    rate, term, sigma = book.rate[:, None], book.term[:, None], book.sigma[:, None]
    alive, deviation = np.where(up, -1.0, 1.0), sigma * np.sqrt(term)
    x = np.log(book.spot[:, None] / level)
    drift = book.carry[:, None] / sigma**2 - 0.5

    # The payoff on the alive side, as claims that pay beyond the barrier or beyond a knot.
    knots = np.log(np.maximum(payoff.knots / level, 1e-300))
    thresholds = np.hstack([0 * level, alive * np.maximum(alive * knots, 0)])
    total = np.zeros((4, len(book)))
    for pieces, power, decay in (
        (payoff.cash, 0, rate),
        (payoff.shares * level, 1, book.dividend_yield[:, None]),
    ):
        amounts = np.hstack([np.where(up, pieces[:, -1:], pieces[:, :1]), alive * np.diff(pieces)])
        offset = alive * ((drift + power) * deviation - thresholds / deviation)
        direct = _term(x, power, -decay * term, alive / deviation, offset)
        image = _term(x, -2 * drift - power, -decay * term, -alive / deviation, offset)
        total += ((direct - image) * amounts).sum(2)
    if barrier.rebate.any():
        total += barrier.rebate * _hit(x, -alive, 0.0, drift, rate / sigma**2, deviation)
    return total


def _double(book: Book) -> Floats:
    barrier, payoff = book.barrier, book.payoff
    assert barrier is not None
    lower, sigma, rate = barrier.lower[:, None], book.sigma[:, None], book.rate[:, None]
    x, width = np.log(book.spot[:, None] / lower), np.log(barrier.upper[:, None] / lower)
    # By then every path has hit, so that a longer life would only take more images.
    term = np.minimum(book.term[:, None], (_SPENT * width / sigma) ** 2)
    deviation, drift = sigma * np.sqrt(term), book.carry[:, None] / sigma**2 - 0.5

    # The payoff inside the corridor, as steps at its edges and its knots. They add up to zero.
    knots = np.clip(np.log(np.maximum(payoff.knots / lower, 1e-300)), 0, width)
    thresholds, total = np.hstack([0 * width, knots, width]), np.zeros((4, len(book)))
    most = int(np.ceil(_IMAGES * np.nan_to_num(deviation / width).max())) + 1
    for n in range(-most, most + 1):
        # An image above the corridor is valued by what pays below each step, to keep its digits.
        shift, side = 2 * n * width, -1.0 if n > 0 else 1.0
        for pieces, power, decay in (
            (payoff.cash, 0, rate),
            (payoff.shares * lower, 1, book.dividend_yield[:, None]),
        ):
            amounts = side * np.diff(pieces, prepend=0, append=0)
            offset = side * ((drift + power) * deviation + (shift - thresholds) / deviation)
            weight = (drift + power) * shift - decay * term
            direct = _term(x, power, weight, side / deviation, offset)
            image = _term(x, -2 * drift - power, weight, -side / deviation, offset)
            total += ((direct - image) * amounts).sum(2)
        if barrier.rebate.any():
            sign, shared = 1.0 if n >= 0 else -1.0, (drift, rate / sigma**2, deviation)
            further: Floats = sign * shift
            for distance, towards in ((x, -sign), (x - width, sign)):
                total += barrier.rebate * sign * _hit(distance, towards, further, *shared)
    return total


def _hit(
    x: Floats,
    towards: Floats | float,
    further: Floats | float,
    drift: Floats,
    interest: Floats,
    deviation: Floats,
) -> Floats:
    """(4, rows): 1 paid on a move of `further` − `towards` × x, weighted as for one of −x."""
    # A negative rate can make this root imaginary. The two terms are then conjugates.
    root, total = np.emath.sqrt(drift**2 + 2 * interest), np.zeros((4, len(x)))
    for signed in (root, -root):
        growth, offset = -drift + towards * signed, signed * deviation - further / deviation
        total += _term(x, growth, -signed * further, towards / deviation, offset)[:, :, 0].real
    return total


def _term(x: Floats, a: Floats | float, c: Floats | float, s: Floats, e: Floats) -> Floats:
    """exp(a x + c) Φ(s x + e) and its first three derivatives."""
    d, growth = s * x + e, a * x + c
    value, bell = (
        np.exp(np.where(log.real > _MAX_LOG_TERM, -np.inf, log))
        for log in (growth + scipy.special.log_ndtr(d), growth - 0.5 * d * d)
    )
    bell, decay = bell * s / ROOT_TWO_PI, a - s * d
    first = a * value + bell
    second = a * first + bell * decay
    return np.stack([value, first, second, a * second + bell * (decay * decay - s * s)])
