"""Dated averages by Monte Carlo. The spot is sampled exactly from each event to the next."""

import math

import numpy as np
import scipy

from xl_bsfd.analytic.normal import density
from xl_bsfd.asian.contract import AsianBook
from xl_bsfd.asian.dated.greeks import accrual_rate, differences, units
from xl_bsfd.asian.dated.timeline import HALVED, MIDPOINT, Timeline
from xl_bsfd.core.arrays import Floats
from xl_bsfd.errors import AccuracyError
from xl_bsfd.montecarlo.draws import Draw
from xl_bsfd.montecarlo.model import LEAST_WIDTH, Model
from xl_bsfd.montecarlo.stencils import Bump, Greek

_FIRST_STEPS = 32
_MOST_VARIANCE = 4.0
"""Beyond it an unbounded payoff rests on paths too rare for the standard error to show."""
_BUMP = 0.15
"""Wide, since nothing smooths the payoff's kink."""


class DatedAsian(Model):
    order = 2

    def __init__(self, row: AsianBook, steps: int | None) -> None:
        if not row.discrete[0]:
            self.steps = steps + steps % 2 if steps else _FIRST_STEPS
        # Each rule visits the other's times too, so that both follow one path.
        self._fine, self._coarse = (
            Timeline.of(row, self.steps // 2, dict.fromkeys([*HALVED, *MIDPOINT], 0.0) | {**rule})
            for rule in (HALVED, MIDPOINT)
        )
        line, self._accrual_rate = self._fine, float(accrual_rate(row)[0])
        bounded = row.sign[0] < 0 and not row.floating_strike[0]
        if not bounded and row.sigma[0] ** 2 * line.durations.sum() > _MOST_VARIANCE:
            raise AccuracyError(
                "the value rests on paths too rare for monte_carlo to sample; use auto"
            )
        self._loadings = (line.exposures * np.sqrt(line.durations))[0]
        # The main factor raises the average over the strike, so it lowers a floating call.
        side = -1.0 if row.floating_strike[0] else 1.0
        self._deviation = side * float(row.sigma[0] * np.sqrt(line.risky_time[0]))
        self.cost, self.anchors = line.times.size, np.array([[0.0], [self._deviation]])
        average, final_spot = line.on_forwards
        struck = final_spot if row.floating_strike[0] else row.strike
        self.scale = float((line.discount * (average + struck + row.spot))[0])
        self.unseen = 0.25 * self.scale * min(abs(self._deviation), 1)
        self._kink = float(np.nan_to_num(np.log(struck / average)[0] / abs(self._deviation)))

    def sample(self, draw: Draw, bump: Bump = (), *, coarse: bool = False) -> Floats:
        line = (self._coarse if coarse else self._fine).moved(dict(bump))
        variances, normals = line.sigma[0] ** 2 * line.durations[0], draw.normals(self._loadings)
        shock, total, mean_shock = np.ones_like(draw.log_weight), np.zeros(1), np.zeros(1)
        unpaid, drops = line.volatile, line.cash_today[0] * (not line.escrowed)
        for event, (variance, weight) in enumerate(zip(variances, line.weights[0], strict=True)):
            shock = shock * np.exp(math.sqrt(variance) * next(normals) - 0.5 * variance)
            if drops[event]:
                unpaid = np.maximum(unpaid - drops[event] / shock, 0)
            spot = line.growth[0, event] * unpaid * shock + line.escrow[0, event]
            if weight:
                total = total + weight * line.summand(spot)
                mean_shock = mean_shock + weight * (shock - 1)
        paid = line.discount * np.maximum(line.gain(line.average(total), spot), 0)
        # A call on the main factor, struck about where the payoff has its kink, is a control.
        likelihood, kink = np.exp(draw.log_weight), np.clip(np.array([self._kink]), -4, 4)
        hinge = np.maximum(draw.factors[0] - kink, 0) - density(kink)
        hinge += kink * scipy.special.ndtr(-kink)
        controls = [self.scale * c for c in (hinge, mean_shock + 0 * shock, shock - 1)]
        return np.stack([paid, *controls]) * likelihood

    def greeks(self, fineness: float) -> dict[str, Greek]:
        unit = {name: max(float(u[0]), LEAST_WIDTH**2) for name, u in units(self._fine).items()}
        greeks = differences(unit, fineness * _BUMP)
        accrual, charm = greeks.pop("accrual"), greeks["charm"]
        if self._accrual_rate:
            greeks["charm"] = Greek(
                charm.stencil + self._accrual_rate * accrual.stencil, charm.unit
            )
        return greeks
