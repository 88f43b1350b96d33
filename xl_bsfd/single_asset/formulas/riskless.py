"""The value of any option on one asset when the spot's path is certain.

That is the limit of zero volatility, of zero term and of a spot of zero.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xl_bsfd.core.arrays import Bools, Floats
from xl_bsfd.core.dates import SAME_INSTANT
from xl_bsfd.market.book import Book


class _Leg(NamedTuple):
    """The path between two dividends or points of a curve. Each is (rows, 1)."""

    start: Floats
    end: Floats
    spot: Floats
    slope: Floats
    """The derivative of `spot` by today's spot."""
    rate: Floats
    dividend_yield: Floats
    interest: Floats
    """Accrued from today to the `start`."""

    @property
    def carry(self) -> Floats:
        return self.rate - self.dividend_yield

    def growth(self, times: Floats) -> Floats:
        return np.exp(self.carry * (times - self.start))


def riskless_value(book: Book) -> Floats:
    """(3, rows): price, delta and gamma."""
    legs, term, barrier = list(_legs(book)), book.term[:, None], book.barrier
    last = legs[-1]
    final = last.spot * last.growth(term)
    value = _paid(last, term, book.payoff(final), book.payoff.lines(final)[1], False)
    opens, closes = 0 * term, term
    if barrier is not None:
        hit, rebate = np.full_like(term, np.inf), barrier.rebate[:, None]
        at_hit = at_expiry = _paid(last, term, rebate, 0 * term, False)
        for leg in reversed(legs):
            time, on_level = _first_hit(book, leg, leg is last)
            hit = np.where(time < np.inf, time, hit)
            at_hit = np.where(time < np.inf, _paid(leg, time, rebate, 0 * term, on_level), at_hit)
        knock_in, is_hit = barrier.knock_in[:, None], hit <= term
        value = np.where(knock_in == is_hit, value, np.where(knock_in, at_expiry, at_hit))
        opens, closes = np.where(knock_in, hit, 0), np.where(knock_in, term, np.minimum(hit, term))
    for leg in legs if book.american.any() else []:
        first, final = np.maximum(leg.start, opens), np.minimum(leg.end, closes)
        allowed = book.american[:, None] & (first <= final)
        if barrier is not None:
            allowed &= knock_in | (leg.start < hit)
        exercised = _best_exercise(book, leg, first, final)
        value = np.where(allowed & (exercised[0] > value[0]), exercised, value)
    if (dates := book.contract.exercise_dates) is not None and book.bermudan.any():
        times = dates.times(book.term)
        for leg in legs:
            allowed = _on_leg(times, leg, leg is last) & book.bermudan[:, None]
            exercised = _best_of(book, leg, times, at_level=False, allowed=allowed)
            value = np.where(exercised[0] > value[0], exercised, value)
    return value[:, :, 0]


def _on_leg(times: Floats, leg: _Leg, last: bool) -> Bools:
    """A date at the end of a leg sees the spot after the drop, and so belongs to the next."""
    after = (times >= leg.start - SAME_INSTANT) & (times >= 0)
    return after & (times <= leg.end if last else times < leg.end - SAME_INSTANT)


def _first_hit(book: Book, leg: _Leg, last: bool) -> tuple[Floats, Bools]:
    """When the leg hits the barrier, or infinity, and whether it does so by arriving at a level."""
    barrier = book.barrier
    assert barrier is not None
    beyond, arrivals = barrier.reached_by(leg.spot[:, 0])[:, None], _arrival(leg, barrier.levels)
    arrivals = np.where((leg.start <= arrivals) & (arrivals <= leg.end), arrivals, np.inf)
    time = np.where(beyond, leg.start, arrivals.min(1, keepdims=True))
    continuous = barrier.continuous[:, None]
    if barrier.monitoring is not None:
        dates = barrier.monitoring.times(book.term)
        seen = _on_leg(dates, leg, last) & barrier.reached_by((leg.spot * leg.growth(dates)).T).T
        first = np.where(seen, dates, np.inf).min(1, keepdims=True, initial=np.inf)
        time = np.where(continuous, time, first)
    return time, continuous & ~beyond


def _legs(book: Book) -> Iterator[_Leg]:
    term = book.term[:, None]
    start, spot, slope = 0 * term, book.spot[:, None], np.ones_like(term)
    for time, kept, cash in _dates(book):
        # A row with no date left gets a leg of no length, so that its last leg is as if alone.
        end = np.where(time < np.inf, np.minimum(time, term), start)
        yield (leg := _Leg(start, end, spot, slope, *_rates(book, start, end)))
        growth = kept * leg.growth(end)
        start, spot = end, spot * growth - cash
        spot, slope = np.maximum(spot, 0), slope * growth * (spot >= 0)
    yield _Leg(start, term, spot, slope, *_rates(book, start, term))


def _dates(book: Book) -> Iterator[Floats]:
    """(3, rows, 1): each row's next time, share kept and cash."""
    dates = [np.array(date) for date in book.dividends.dates()]
    if book.shapes is not None:
        for share in book.shapes.padded.share.T[1:-1]:
            time = np.where(share < 1, share * book.term, np.inf)
            dates.append(np.array([time, np.ones(len(book)), np.zeros(len(book))]))
    if dates:
        table = np.array(dates)
        yield from np.take_along_axis(table, table[:, :1].argsort(0), 0)[..., None]


def _rates(book: Book, start: Floats, end: Floats) -> tuple[Floats, Floats, Floats]:
    """The rate and the yield from `start` to `end`, and the interest before."""
    rates = [book.rate[:, None], book.dividend_yield[:, None]]
    for i, name in enumerate(("rate", "dividend_yield") if book.shapes is not None else ()):
        mean = np.diff(book.accrued(name, np.hstack([start, end]))) / (end - start)
        rates[i] = np.where(end - start > SAME_INSTANT, mean, rates[i])
    return rates[0], rates[1], book.accrued("rate", start)


def _arrival(leg: _Leg, levels: Floats) -> Floats:
    """When the leg, continued both ways, is at `levels`. -1 where it never is."""
    time = leg.start + np.log(levels / leg.spot) / leg.carry
    return np.where(np.isfinite(time), time, -1.0)


def _best_exercise(book: Book, leg: _Leg, first: Floats, last: Floats) -> Floats:
    """The best moment is an end, a knot, or where the interest equals the dividends."""
    payoff = book.payoff
    balanced = -leg.rate * payoff.cash / (leg.dividend_yield * payoff.shares)
    arrivals = _arrival(leg, np.hstack([payoff.knots, balanced]))
    times = np.hstack([first, last, np.minimum(np.maximum(arrivals, first), last)])
    return _best_of(book, leg, times, at_level=(leg.start < times) & (times < leg.end))


def _best_of(
    book: Book, leg: _Leg, times: Floats, at_level: Bools | bool, allowed: Bools | bool = True
) -> Floats:
    """Exercise at whichever of the `times` pays most."""
    payoff, spots = book.payoff, leg.spot * leg.growth(times)
    values = _paid(leg, times, payoff.on_exercise(spots), payoff.lines(spots)[1], at_level)
    values = np.where(allowed, values, -np.inf)
    return np.take_along_axis(values, values[:1].argmax(2, keepdims=True), axis=2)


def _paid(
    leg: _Leg, time: Floats, amount: Floats, shares: Floats, at_level: Bools | bool
) -> Floats:
    """A payment at a fixed time, or `at_level` on reaching a fixed spot."""
    discount = np.exp(-leg.interest - leg.rate * (time - leg.start))
    price = discount * amount
    # The discount to a fixed level is this power of the leg's first spot.
    power, relative = leg.rate / leg.carry, leg.slope / leg.spot
    on_time = discount * shares * leg.slope * leg.growth(time)
    delta = np.where(at_level, price * power * relative, on_time)
    return np.stack([price, delta, np.where(at_level, delta * (power - 1) * relative, 0.0)])
