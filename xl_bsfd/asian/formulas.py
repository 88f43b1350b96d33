"""What is known in closed form about continuous averages, and about geometric ones with dates.

In theta and charm the term shrinks, the elapsed time grows and the average accrues at the spot.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from xl_bsfd.asian.contract import AsianBook
from xl_bsfd.asian.dated.timeline import Timeline
from xl_bsfd.core.arrays import Bools, Floats
from xl_bsfd.core.contracts import Contract
from xl_bsfd.market.book import Book
from xl_bsfd.market.market import Market


def share_left(book: AsianBook) -> Floats:
    """The part of the averaging that is still to come."""
    return np.where(book.elapsed > 0, book.term / (book.elapsed + book.term), 1.0)


def share_elapsed(book: AsianBook) -> Floats:
    return np.where(book.elapsed > 0, book.elapsed / (book.elapsed + book.term), 0.0)


class ArithmeticAverage:
    """A call pays the positive part of a forward contract, which shares and cash replicate.

    In units of the prepaid share, the average (less a fixed strike) is worth `hedge` + `cushion`.
    Call that z: a call pays max(z, 0) of those units on a fixed strike, and max(1 − z, 0) on a
    floating one.
    """

    def __init__(self, book: AsianBook) -> None:
        self.book, self.left = book, share_left(book)
        self.growth = (book.rate - book.dividend_yield) * book.term
        self.discount = np.exp(-book.rate * book.term)
        self.yield_discount = np.exp(-book.dividend_yield * book.term)
        self.kink = 1.0 * book.floating_strike
        self.direction = book.sign * (1 - 2 * self.kink)
        """+1 where the option gains as the average rises."""
        strike = np.where(book.floating_strike, 0.0, book.strike)
        self.cash = share_elapsed(book) * book.average_so_far - strike
        self.hedge = self.left * scipy.special.exprel(-self.growth)
        self.cushion = np.where(self.cash == 0, 0.0, self.cash * np.exp(-self.growth) / book.spot)
        self.moneyness = self.hedge - self.kink + self.cushion
        """z less its value at the kink."""

    @cached_property
    def settled(self) -> Bools:
        """Where it is already known whether the option will be exercised."""
        deviation = self.book.sigma * np.sqrt(self.book.term)
        certain = ~self.book.floating_strike & (self.cash >= 0)
        reach = (self.hedge + self.kink) * np.expm1(deviation * (8 + 0.5 * deviation))
        return np.asarray(certain | (deviation < 1e-10) | ~(abs(self.moneyness) < reach))

    def forward(self) -> dict[str, Floats]:
        """The call less the put, or for a put the reverse."""
        book, direction = self.book, self.direction
        delta = direction * self.yield_discount * (self.hedge - self.kink)
        cash = direction * self.discount * self.cash
        by_growth = -self.left * _exprel_slope(-self.growth) * self.yield_discount
        return {
            "price": cash + book.spot * delta,
            "delta": delta,
            "theta": book.rate * cash + book.dividend_yield * book.spot * delta,
            "rho": book.term * (direction * book.spot * by_growth - cash),
            "charm": book.dividend_yield * delta
            - direction * self.discount / (book.elapsed + book.term),
        }

    def ceiling(self) -> Floats:
        """The value of all that the option can receive."""
        shares = np.where(self.direction > 0, self.hedge, self.kink) * self.yield_discount
        return np.asarray(
            shares * self.book.spot + self.discount * np.maximum(self.direction * self.cash, 0)
        )

    def greeks(self, u: Floats, slope: Floats, second: Floats, third: Floats) -> dict[str, Floats]:
        """From the value in prepaid shares and its derivatives by z."""
        book, cushion, prepaid = self.book, self.cushion, self.yield_discount
        carry, half_variance = book.rate - book.dividend_yield, 0.5 * book.sigma**2
        delta, bend = prepaid * (u - cushion * slope), prepaid * cushion * cushion * second
        return {
            "price": book.spot * prepaid * u,
            "delta": delta,
            "gamma": np.where(bend == 0, 0.0, bend / book.spot),
            "theta": book.spot * (book.rate * prepaid * u - carry * delta - half_variance * bend),
            "charm": book.dividend_yield * delta
            + (half_variance - carry) * bend
            + half_variance * prepaid * cushion**3 * third
            - self.discount * slope / (book.elapsed + book.term),
        }


def _exprel_slope(x: Floats) -> Floats:
    series = 1 / 2 + x * (1 / 3 + x * (1 / 8 + x / 30))
    return np.where(abs(x) < 1e-3, series, (np.exp(x) - scipy.special.exprel(x)) / x)


class _Sampling(NamedTuple):
    """What a geometric average takes from its dates."""

    level: Floats
    """The average if the spot moves by the percent dividends alone."""
    left: Floats
    """The weight that follows today's spot."""
    ahead: Floats
    """The part of that which is after today."""
    mean_time: Floats
    """The weighted sum of the times to come."""
    drag: Floats
    """The log of the average's forward holds this multiple of σ²."""
    vol_ratio: Floats
    """The volatility of the equivalent European, over σ."""
    fading: Floats
    """How that ratio changes as time passes."""
    accrual: Floats
    """How `left` does."""

    @classmethod
    def continuous(cls, book: AsianBook) -> "_Sampling":
        left, floating, period = share_left(book), book.floating_strike, book.elapsed + book.term
        ratio = np.sqrt(left**2 / 3 + floating * (1 - left))
        level = book.average_so_far ** share_elapsed(book) * book.spot**left
        drag = book.term * left * (left / 6 - 1 / 4)
        fading = np.where(floating, (0.5 - left / 3) / ratio, -(3**-0.5)) / period
        return cls(level, left, left, 0.5 * left * book.term, drag, ratio, fading, -1 / period)

    @classmethod
    def dated(cls, book: AsianBook) -> "_Sampling":
        line = Timeline.of(book)
        kept = np.exp((line.weights * np.log(line.kept).cumsum(1)).sum(1))
        if not book.discrete[0]:
            plain = cls.continuous(book)
            return plain._replace(level=plain.level * kept)
        ahead, mean_time = line.remaining[:, 0], (line.weights * line.times).sum(1)
        left, ratio = ahead + line.today, np.sqrt(line.risky_time / book.term)
        level = np.exp(line.known) * book.spot**left * kept
        drag = 0.5 * ((line.durations * line.remaining**2).sum(1) - mean_time)
        fading = (ratio**2 - line.exposures[:, 0] ** 2) / (2 * ratio * book.term)
        return cls(level, left, ahead, mean_time, drag, ratio, fading, 0 * left)


class GeometricAverage:
    """The average is lognormal, so a call is the option to receive one amount and pay another.

    That is a plain European at zero rates, whose spot and strike are today's values of the two.
    """

    def __init__(self, book: AsianBook) -> None:
        self.book, self.floating = book, book.floating_strike
        self.sampling = own = (_Sampling.dated if book.dated[0] else _Sampling.continuous)(book)
        self.carry = book.rate - book.dividend_yield
        average = own.level * np.exp(own.mean_time * self.carry - book.rate * book.term)
        average *= np.exp(own.drag * book.sigma**2)
        zeros = np.zeros(len(book))
        share = book.spot * np.exp(-book.dividend_yield * book.term) * book.dividends.total_kept
        spot = np.where(self.floating, share, average)
        strike = np.where(self.floating, average, book.strike * np.exp(-book.rate * book.term))
        self.european = Book(
            Contract(strike, book.term, book.option_type, np.zeros(len(book), np.intp)),
            Market(spot, book.sigma * own.vol_ratio, zeros, zeros),
        )

    def greeks(self, plain: Mapping[str, Floats]) -> dict[str, Floats]:
        """By the chain rule from the European's Greeks. Those that it lacks count as NaN."""
        book, floating, received = self.book, self.floating, self.european.spot
        _, left, ahead, mean_time, drag, ratio, fading, accrual = self.sampling
        price, delta, gamma, vega, vanna, volga, theta, charm = (
            plain.get(name, np.full(len(book), np.nan))
            for name in ("price", "delta", "gamma", "vega", "vanna", "volga", "theta", "charm")
        )

        def legs(share: Floats | float, average: Floats, cash: Floats | float) -> Floats:
            """Derivatives of the logs of the amounts received and paid: (2, rows)."""
            return np.stack([np.where(floating, share, average), np.where(floating, average, cash)])

        def along(whole: Floats, by_received: Floats, moves: Floats) -> Floats:
            """The change in a quantity that is homogeneous in the two amounts."""
            part = _times(received, by_received)
            return _times(part, moves[0]) + _times(whole - part, moves[1])

        def second(one: Floats, other: Floats, mixed: Floats) -> Floats:
            gaps = (one[0] - one[1]) * (other[0] - other[1])
            bend = _times(received, _times(received, gamma))
            return along(price, delta, mixed + one * other) + _times(bend, gaps)

        ageing = book.rate - ahead * self.carry + 0.5 * book.sigma**2 * ahead * (1 - ahead)
        spot, time = legs(1.0, left, 0.0), legs(book.dividend_yield, ageing, book.rate)
        sigma = legs(0.0, 2 * drag * book.sigma, 0.0)
        fading = book.sigma * fading
        vega_by_spot = along(vega, vanna, spot)
        by_spot = {
            "delta": along(price, delta, spot),
            "gamma": second(spot, spot, -spot) / book.spot,
            "vanna": second(spot, sigma, 0 * spot) + _times(ratio, vega_by_spot),
            "charm": second(spot, time, legs(0.0, accrual, 0.0))
            + _times(fading, vega_by_spot)
            + along(theta, charm, spot),
        }
        return {name: value / book.spot for name, value in by_spot.items()} | {
            "price": price,
            "vega": along(price, delta, sigma) + ratio * vega,
            "volga": second(sigma, sigma, legs(0.0, 2 * drag, 0.0))
            + 2 * ratio * along(vega, vanna, sigma)
            + ratio**2 * volga,
            "theta": along(price, delta, time) + _times(fading, vega) + theta,
            "rho": along(price, delta, legs(0.0, mean_time - book.term, -book.term)),
        }


def _times(one: Floats, other: Floats) -> Floats:
    """A product in which an exact zero outweighs a factor that has no finite limit."""
    return np.where((one == 0) | (other == 0), 0.0, one * other)
