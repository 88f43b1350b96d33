"""The Black-Scholes equation in each choice of coordinates, over one stretch of time.

τ is 0 at the stretch's end and 1 at its start. Whatever differs by row is a (rows, 1) column.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xl_bsfd.core.arrays import Floats
from xl_bsfd.market.book import Book
from xl_bsfd.schemes.five_point import five_point
from xl_bsfd.schemes.operators import Operator, discretise

InTime = Callable[[float], Floats]

_MAX_EXPONENT = 300.0
"""Two such factors still fit a double."""
_CELL_SAMPLES = (np.arange(4) + 0.5) / 4
_CELL_WEIGHTS = _CELL_SAMPLES / 4
"""The midpoint rule under one side of a node's hat function."""


@dataclass(frozen=True)
class Frame:
    """Nodes in the price itself, and values in money."""

    book: Book
    nodes: Floats
    start: Floats
    duration: Floats
    paid: int
    """The dividends paid before this stretch."""

    @cached_property
    def steady(self) -> bool:
        """Whether the operator is the same at all times."""
        escrow = self.book.dividends.escrowed and any(self.book.schedule.cash[self.paid :])
        return self.book.local_vol is None and not escrow

    @cached_property
    def rate(self) -> Floats:
        """Per unit of τ."""
        return self.book.rate[:, None] * self.duration

    @cached_property
    def dividend_yield(self) -> Floats:
        return self.book.dividend_yield[:, None] * self.duration

    def spots(self, tau: float, columns: slice = slice(None)) -> Floats:
        return np.broadcast_to(self.nodes, (len(self.book), self.nodes.shape[1]))[:, columns]

    def coordinate(self, spots: Floats, tau: float) -> Floats:
        return spots

    def unit(self, spots: Floats, tau: float) -> Floats:
        """The money that one unit of the solution stands for."""
        return np.ones((1, 1))

    def line(self, cash: Floats, shares: Floats) -> InTime:
        """`cash + shares × spot` at the nodes, in units of the solution."""
        return lambda tau: cash + shares * self.nodes

    def growth_rates(self) -> tuple[Floats | float, Floats | float]:
        """How fast, in τ, the solution's values for 1 in cash and for one share grow at a node."""
        return 0.0, 0.0

    def spot_at(self, coordinate: Floats, tau: float) -> Floats:
        return coordinate

    def in_money(
        self, coordinate: Floats, tau: float, u: Floats, slope: Floats, curvature: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Price, delta and gamma from the solution and its derivatives along the nodes."""
        return u, slope, curvature

    def straight(self) -> Floats:
        """A coordinate in which a solution of zero gamma is a straight line."""
        return self.nodes

    def variance(self, tau: float) -> Floats:
        """σ² per unit of τ."""
        if self.steady:
            return self.book.sigma[:, None] ** 2 * self.duration
        now = self.start + (1 - tau) * self.duration
        # A mean over the two cells beside each node, so that the error does not depend on where
        # between them the surface bends. It is harmonic, since it is 1/σ² that sets the gamma.
        spots = self.spots(tau)
        samples = spots[:, :-1, None] + np.diff(spots)[:, :, None] * _CELL_SAMPLES
        sigma = self.book.market.volatility(samples.reshape(len(spots), -1), now, self.paid)
        inverse = (1 / (sigma * sigma + 1e-30)).reshape(samples.shape)
        mean = np.zeros_like(spots)
        mean[:, :-1] = inverse @ _CELL_WEIGHTS[::-1]
        mean[:, 1:] += inverse @ _CELL_WEIGHTS
        mean[:, :: mean.shape[1] - 1] *= 2
        return self.duration / mean

    def coefficients(self, tau: float) -> tuple[Floats, Floats, Floats | float]:
        """Of the second derivative along the nodes, of the first, and of the solution."""
        diffusion = 0.5 * self.variance(tau) * self.nodes**2
        return diffusion, (self.rate - self.dividend_yield) * self.nodes, -self.rate

    def operator(self, tau: float, stencil: str) -> Operator:
        if stencil != "five_point":
            return discretise(self.nodes, *self.coefficients(tau), compact=stencil == "compact")
        # Exercise on a knot of the payoff keeps a kink there for the whole term.
        kinked = self.book.american[0] and not self.book.vanilla[0]
        kinks = self.coordinate(self.book.payoff.knots, tau) if kinked else None
        return five_point(self.nodes, *self.coefficients(tau), kinks)


@dataclass(frozen=True)
class LogFrame(Frame):
    """Nodes z with spot = anchor × exp(width × z + travel × (1 − τ)), and values not discounted.

    Where the frame travels with the drift, constant volatility leaves the heat equation.
    """

    anchor: Floats
    width: Floats
    travel: Floats | None

    @cached_property
    def in_shares(self) -> Floats:
        return share_numeraire(self.book)[:, None]

    @cached_property
    def _growth(self) -> Floats:
        return _exp(self.width * self.nodes)

    @cached_property
    def _straight(self) -> Floats:
        return np.where(self.in_shares, 1 / self._growth, self._growth)

    @cached_property
    def _decay(self) -> Floats:
        return np.where(self.in_shares, self.dividend_yield, self.rate)

    def _centre(self, tau: float) -> Floats:
        return self.anchor if self.travel is None else self.anchor * _exp(self.travel * (1 - tau))

    def spots(self, tau: float, columns: slice = slice(None)) -> Floats:
        return self._centre(tau) * self._growth[:, columns]

    def coordinate(self, spots: Floats, tau: float) -> Floats:
        moved = 0.0 if self.travel is None else self.travel * (1 - tau)
        relative = spots / self.anchor
        return (np.log(np.maximum(relative, 1e-300)) - moved) / self.width

    def unit(self, spots: Floats, tau: float) -> Floats:
        return np.where(self.in_shares, spots, 1.0) * np.exp(-self._decay * tau)

    def line(self, cash: Floats, shares: Floats) -> InTime:
        centre, (cash_rate, share_rate) = self._centre(0.0), self.growth_rates()
        sloped = np.where(self.in_shares, cash / centre, shares * centre)
        sloped_rate = np.where(self.in_shares, cash_rate, share_rate)
        level = np.where(self.in_shares, shares, cash)

        def at(tau: float) -> Floats:
            line = sloped * np.exp(sloped_rate * tau) * self._straight
            line += level * np.exp(self._decay * tau)
            return np.asarray(line)

        return at

    def growth_rates(self) -> tuple[Floats | float, Floats | float]:
        travel = 0.0 if self.travel is None else np.clip(self.travel, -_MAX_EXPONENT, _MAX_EXPONENT)
        cash_rate = self._decay + self.in_shares * travel
        return cash_rate, cash_rate - travel

    def spot_at(self, coordinate: Floats, tau: float) -> Floats:
        return self._centre(tau) * _exp(self.width * coordinate)

    def in_money(
        self, coordinate: Floats, tau: float, u: Floats, slope: Floats, curvature: Floats
    ) -> tuple[Floats, Floats, Floats]:
        spot = self.spot_at(coordinate, tau)
        unit, slope = self.unit(spot, tau), slope / self.width
        bend = curvature / self.width**2 + (2 * self.in_shares - 1) * slope
        return unit * u, unit / spot * (slope + self.in_shares * u), unit / spot * bend / spot

    def straight(self) -> Floats:
        return self._straight

    def coefficients(self, tau: float) -> tuple[Floats, Floats, Floats | float]:
        variance = self.variance(tau)
        diffusion = 0.5 * variance / self.width**2
        drift = self.rate - self.dividend_yield + (self.in_shares - 0.5) * variance
        drift = drift if self.travel is None else drift - self.travel
        return diffusion, drift / self.width, 0.0


def share_numeraire(book: Book) -> Floats:
    """1 where values are counted in shares, and 0 where in cash.

    A call's payoff grows without bound in cash, but is at most one share.
    """
    payoff = book.payoff
    return np.asarray(1.0 * ((payoff.shares[:, -1] != 0) & (payoff.cash[:, 0] == 0)))


def log_drift(book: Book, sigma: Floats) -> Floats:
    """The yearly drift of the log spot, under the numeraire that `LogFrame` counts in."""
    return book.carry + (share_numeraire(book) - 0.5) * sigma**2


def _exp(exponent: Floats) -> Floats:
    return np.exp(np.minimum(np.maximum(exponent, -_MAX_EXPONENT), _MAX_EXPONENT))
