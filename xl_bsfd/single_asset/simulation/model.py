"""A European option on one asset, with any payoff, dividends, local volatility and barrier.

Constant volatility is sampled exactly from one dividend to the next. Otherwise the log spot takes
Euler steps, under which the spot keeps its exact forward.
"""

import math
from collections.abc import Callable, Collection

import numpy as np

from xl_bsfd.core.arrays import Floats
from xl_bsfd.core.settings import Settings
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.market.book import Book
from xl_bsfd.market.dividends import NO_DIVIDENDS
from xl_bsfd.montecarlo.draws import Draw
from xl_bsfd.montecarlo.last_step import LEAST_VARIANCE, Step, expected_payoff
from xl_bsfd.montecarlo.model import LEAST_WIDTH, MOST_WIDTH, Model, market_greeks
from xl_bsfd.montecarlo.rows import simulated
from xl_bsfd.montecarlo.stencils import (
    PRICE,
    Axis,
    Bump,
    Greek,
    Stencil,
    bumped,
    rate_axis,
    sigma_axis,
)
from xl_bsfd.single_asset.simulation.barrier_watch import BarrierWatch
from xl_bsfd.single_asset.simulation.timeline import Period, final_payoffs, periods

_FIRST_STEPS = 32
_WIPED_OUT = -1e7
"""The log of a spot that a dividend took to zero."""
_LEAP = 0.15
"""A step is unresolved if its deviation, taken at its other end, differs by this much."""
_Inspector = Callable[[Period, Floats, Floats], None]


class SingleAsset(Model):
    def __init__(self, row: Book, steps: int | None) -> None:
        self._row, self._term, barrier = row, float(row.term[0]), row.barrier
        escrowed = row.dividends.escrowed and any(row.schedule.cash)
        self._only_final_spot = barrier is None and row.local_vol is None
        self._only_final_spot &= escrowed or not any(row.schedule.cash)
        self._sigma = _typical_sigma(row)
        self._deviation = self._sigma * math.sqrt(self._term)
        if row.local_vol is not None or (escrowed and barrier is not None):
            self.steps = steps or _FIRST_STEPS * min(max(round(self._deviation**2), 1), 16)
        simple = self._simplified(row)
        self._periods = periods(simple, self.steps)
        self._payoff, self._unhit = final_payoffs(simple)
        self._loadings = np.sqrt([end - start for start, end, _ in self._periods[:-1]])
        self.anchors = np.array([[0.0], [self._sigma * math.sqrt(self._periods[-1].start)]])
        knots = self._payoff.knots.size
        self.cost = (len(self._periods) + knots) * (1 if barrier is None else 2)
        rebate = 0.0 if barrier is None else barrier.rebate[0]
        discount = np.exp(-row.rate[0] * self._term)
        shares = abs(self._payoff.shares).max() * row.spot[0]
        cash = abs(self._payoff.cash).max() * discount + rebate * max(discount, 1)
        self.scale = float(cash + shares * np.exp(-row.dividend_yield[0] * self._term))
        if len(self._periods) > 2:
            self.unseen = float(discount * self._payoff_move() + rebate * max(discount, 1))
        capped = barrier is not None and barrier.up[0] and not barrier.knock_in[0]
        self.needs_martingale = bool(self.steps and self._payoff.shares[0, -1] and not capped)

    def sample(self, draw: Draw, bump: Bump = (), *, coarse: bool = False) -> Floats:
        return self._walk(draw, bump, coarse, None)

    def unresolved(self, draw: Draw) -> float:
        """The payoff's curvature across the steps that leap to a very different volatility."""
        row, at_stake = self._row, []

        def inspect(period: Period, before: Floats, after: Floats) -> None:
            start, end, paid = period
            first, last = (
                self._volatility(row, x, 0.5 * (start + end), paid) for x in (before, after)
            )
            leaps = abs(last - first) * math.sqrt(end - start) > _LEAP
            left, reached = (np.exp(np.minimum(x[None, leaps], 600)) for x in (before, after))
            cash, shares = np.subtract(self._payoff.lines(reached), self._payoff.lines(left))
            at_stake.append(np.sum(abs(cash + shares * reached) * np.exp(draw.log_weight[leaps])))

        self._walk(draw, (), False, inspect)
        return float(sum(at_stake) * np.exp(-row.rate[0] * self._term) / draw.log_weight.size)

    def _walk(self, draw: Draw, bump: Bump, coarse: bool, inspect: _Inspector | None) -> Floats:
        row, log_weight = self._simplified(bumped(self._row, bump)), draw.log_weight
        carry, rate, dividends = float(row.carry[0]), float(row.rate[0]), row.schedule
        watch = None if row.barrier is None else BarrierWatch(row.barrier, rate, draw)
        log_spot = np.full_like(log_weight, np.log(row.spot[0]))
        # In units of today's spot, the share and its dividends have a mean of exactly one.
        per_spot, collected = log_weight - log_spot, np.zeros_like(log_weight)
        normals = draw.normals(self._loadings)
        for i, (start, end, paid) in enumerate(self._periods):
            if not (coarse and i % 2):
                middle = 0.5 * (start + self._periods[i + coarse].end)
                sigma = self._volatility(row, log_spot, middle, paid)
            variance = np.maximum(sigma * sigma * (end - start), LEAST_VARIANCE)
            step = Step(log_spot, carry * (end - start), variance)
            if i == len(self._periods) - 1:
                break
            log_spot = log_spot + (step.growth - 0.5 * variance) + np.sqrt(variance) * next(normals)
            if inspect:
                inspect(self._periods[i], step.log_spot, log_spot)
            if watch:
                watch.diffuse(step.log_spot, log_spot, variance, start, end - start)
            if self._periods[i + 1].paid > paid:
                cash_part = np.exp(np.log(dividends.cash[paid]) - log_spot)
                kept = np.maximum(dividends.kept[paid] - cash_part, 0)
                collected += (1 - kept) * np.exp(log_spot + per_spot - carry * end)
                log_spot = np.maximum(log_spot + np.log(kept), _WIPED_OUT)
                if watch:
                    watch.drop(log_spot, end)
        if watch:
            value = watch.settle(self._payoff, self._unhit, step, log_weight, start, end)
        else:
            value = expected_payoff(self._payoff, step, log_weight - rate * end)
        martingale = collected + np.exp(log_spot + per_spot - carry * start) - 1
        return np.stack([value, self.scale * martingale])

    def greeks(self, fineness: float) -> dict[str, Greek]:
        row, term, barrier = self._row, self._term, self._row.barrier
        spot, carry = float(row.spot[0]), float(row.carry[0])
        volatile = spot - row.dividends.escrowed * float(row.dividends.escrow(row.carry, 0.0)[0])
        width, below, above = min(self._deviation, MOST_WIDTH), volatile, np.inf
        if barrier is not None:
            gap = abs(float(barrier.level[0]) - spot)
            below, above = (below, gap) if barrier.up[0] else (min(below, gap), above)
            # A strong drift leaves only a thin layer in which the barrier is felt.
            width = min(width, max(self._sigma**2 / max(abs(carry), 1e-9), 0.25 * gap / spot))
        width = max(width, 1e-4 * LEAST_WIDTH)
        # The shorter the step that smooths the payoff, the wider a bump must be to be quiet.
        smoothed = 1 - self._periods[-1].start / term
        size = 0.03 if smoothed > 0.25 and len(self._periods) == 2 else 0.1
        size = fineness * (size if smoothed > 0.002 else 0.2)
        axis = Axis("spot", width * volatile, size, below, above)
        greeks = market_greeks(
            axis, sigma_axis("sigma", self._sigma, term, 0.5 * size), rate_axis(width, term, size)
        )
        return greeks | _time_greeks(row, axis)

    def _simplified(self, row: Book) -> Book:
        """Without the dividends, where only their total effect on the final spot matters."""
        dividends = row.dividends
        if not (self._only_final_spot and dividends):
            return row
        spot = (row.spot - dividends.escrow(row.carry, 0.0)) * dividends.total_kept
        return row.changed(spot=spot, dividends=NO_DIVIDENDS)

    def _volatility(self, row: Book, log_spot: Floats, time: float, paid: int) -> Floats:
        if not self.steps:
            return row.sigma
        spots = np.exp(np.clip(log_spot, -700, 700))[None]
        return row.market.volatility(spots, np.full((1, 1), time), paid).ravel()

    def _payoff_move(self) -> float:
        """The most that the payoff changes over a modest move near the forward, or on a hit."""
        row, width = self._row, min(self._deviation, MOST_WIDTH)
        forward = row.spot * np.exp(row.carry * self._term)
        payoffs = self._payoff(forward * np.exp(width * np.linspace(-4, 4, 17))[None])
        at_stake = 0.0 if row.barrier is None else abs(payoffs[0, 6:11]).max()
        return float(max(abs(np.diff(payoffs)).max(), at_stake))


def _time_greeks(row: Book, spot: Axis) -> dict[str, Greek]:
    """From the pricing equation, since a bump in time could step over a dividend."""
    delta, gamma, horizon = spot.derivative(1), spot.derivative(2), min(float(row.term[0]), 1.0)

    def theta(bump: Bump) -> Stencil:
        at = bumped(row, bump).spot
        move = (at * row.market.volatility(at[None], np.zeros((1, 1)), 0)).item()
        growth = (row.carry * at).item()
        return row.rate.item() * PRICE + -growth * delta + -0.5 * move * move * gamma

    parts = (Stencil({bump: weight}).of(theta(bump)) for bump, weight in delta.weights.items())
    charm = sum(parts, Stencil({}))
    return {"theta": Greek(theta(()), horizon), "charm": Greek(charm, spot.unit * horizon)}


def _typical_sigma(row: Book) -> float:
    """The root mean square of the volatility around the forward."""
    if row.local_vol is None:
        return float(row.sigma[0])
    sigma, times = 0.0, row.term[0] * np.linspace(0.01, 0.99, 50)
    for _ in range(2):
        spread = np.minimum(sigma * np.sqrt(times), MOST_WIDTH) * np.array([[-1], [0], [1]])
        spots = row.spot[0] * np.exp(row.carry[0] * times + spread)
        surface = np.asarray(row.local_vol(*np.broadcast_arrays(spots, times)))
        sigma = max(float(np.sqrt(np.mean((row.sigma[0] + surface) ** 2))), LEAST_WIDTH)
    return sigma


def simulated_price(book: Book, settings: Settings, needed: Collection[str]) -> Valuation:
    """Every row must have some variance, and not be knocked."""
    return simulated(SingleAsset, book, settings, needed)
