"""Options on a continuous average.

A geometric average is lognormal and is sampled exactly; it is also the control of the arithmetic.
"""

import math
from dataclasses import replace

import numpy as np

from xl_bsfd.asian.average_terms import Terms, mean_exp
from xl_bsfd.asian.contract import AsianBook
from xl_bsfd.core.arrays import Floats
from xl_bsfd.errors import AccuracyError
from xl_bsfd.montecarlo.draws import Draw
from xl_bsfd.montecarlo.model import LEAST_WIDTH, MAX_STEPS, MOST_WIDTH, Model, market_greeks
from xl_bsfd.montecarlo.stencils import Axis, Bump, Greek, bumped, rate_axis, sigma_axis

_FIRST_STEPS = 16
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_HEAVY_TAIL = 1.0
"""Beyond this variance a call is sampled as the put, which is bounded, plus the forward."""


class Asian(Model):
    order = 2

    def __init__(self, row: AsianBook, steps: int | None) -> None:
        self._row, terms = row, Terms.of(row)
        discount, deviation = math.exp(terms.log_discount), math.sqrt(terms.geometric()[1])
        self.scale = discount * (abs(terms.strike) + terms.forward())
        if row.geometric[0]:
            self.cost, self.anchors = 3, np.array([[0.0], [deviation * math.sqrt(0.5)]])
            return
        self._bounded = terms.variance > _HEAVY_TAIL
        least = math.ceil(max(terms.variance, abs(terms.growth)))
        self.steps = steps + steps % 2 if steps else max(_FIRST_STEPS, 2 * least)
        if not least <= self.steps <= MAX_STEPS:
            advice = f"set time_steps to {least} or more" if steps and steps < least else "use auto"
            raise AccuracyError(f"the average moves too fast for the time steps; {advice}")
        self.cost = 2 * self.steps
        self.anchors = np.array([[0.0]] if self._bounded else [[0.0], [deviation]])
        self.unseen = discount * min(deviation, 1) * min(max(terms.strike, 0), 10 * terms.forward())
        # How each step's increment, and then its bridge's mean, moves the geometric average.
        rest, later = 1 - terms.final_share, 1 - (np.arange(self.steps) + 0.5) / self.steps
        bridges = np.full(self.steps, rest / self.steps / math.sqrt(12))
        self._loadings = np.column_stack([terms.final_share + rest * later, bridges]).ravel()

    def sample(self, draw: Draw, bump: Bump = (), *, coarse: bool = False) -> Floats:
        terms = Terms.of(_moved(self._row, bump))
        mean, variance = terms.geometric()
        if not self.steps:
            halfway = mean + math.sqrt(0.5 * variance) * draw.factors[0]
            return terms.lognormal_option(terms.sign, halfway, 0.5 * variance, draw.log_weight)[
                None
            ]
        sign = -1.0 if self._bounded else terms.sign
        discount, weight = (
            math.exp(terms.log_discount),
            np.exp(draw.log_weight + terms.log_discount),
        )
        arithmetic, geometric = self._averages(terms, draw, coarse)
        value, control = (
            weight * np.maximum(sign * (a - terms.strike), 0) for a in (arithmetic, geometric)
        )
        control -= terms.lognormal_option(sign, np.array([mean]), variance, 0.0)
        if self._bounded:
            parity = (terms.sign > 0) * discount * (terms.forward() - terms.strike)
            return np.stack([value + parity, control])
        return np.stack([value, control, weight * arithmetic - discount * terms.forward()])

    def _averages(self, terms: Terms, draw: Draw, coarse: bool) -> tuple[Floats, Floats]:
        """Each step draws its end and its exact mean of y, which leaves a second-order bias."""
        count = self.steps // 2 if coarse else self.steps
        drift = (terms.growth - 0.5 * terms.variance) / self.steps
        deviation, normals = math.sqrt(terms.variance / self.steps), draw.normals(self._loadings)
        y, sum_of_y, sum_of_exp = (np.zeros_like(draw.log_weight) for _ in range(3))
        for _ in range(count):
            rise, bridge = drift + deviation * next(normals), deviation * 12**-0.5 * next(normals)
            if coarse:
                second = drift + deviation * next(normals)
                bridge = 0.5 * (bridge + deviation * 12**-0.5 * next(normals)) + 0.25 * (
                    rise - second
                )
                rise = rise + second
            sum_of_exp += np.exp(y + bridge) * mean_exp(rise)
            sum_of_y += y + 0.5 * rise + bridge
            y += rise
        end, rest = terms.final_share, (1 - terms.final_share) / count
        wiggle = _wiggle(terms.growth / count, terms.variance / count)
        return (
            terms.level * (end * np.exp(y) + rest * wiggle * sum_of_exp),
            terms.level * np.exp(end * y + rest * sum_of_y),
        )

    def greeks(self, fineness: float) -> dict[str, Greek]:
        row, size = self._row, fineness * (0.1 if self.steps else 0.03)
        spot, sigma, term = float(row.spot[0]), float(row.sigma[0]), float(row.term[0])
        width = min(max(sigma * math.sqrt(term / 3), LEAST_WIDTH), MOST_WIDTH)
        axis = Axis("spot", width * (spot or float(row.strike[0]) or 1.0), size, room_below=spot)
        greeks = market_greeks(
            axis, sigma_axis("sigma", sigma, term, 0.5 * size), rate_axis(width, term, size)
        )
        horizon = min(term, 1.0)
        theta = Axis("time", horizon, 0.2 * size, room_below=0, room_above=term).derivative(1)
        return greeks | {
            "theta": Greek(theta, horizon),
            "charm": Greek(theta.of(axis.derivative(1)), horizon * axis.unit),
        }


def _moved(row: AsianBook, bump: Bump) -> AsianBook:
    """As `time` passes, the average accrues at the spot from before the bump."""
    if time := dict(bump).get("time"):
        new = time / (row.elapsed + time)
        so_far = np.where(
            row.geometric,
            row.average_so_far ** (1 - new) * row.spot**new,
            row.average_so_far * (1 - new) + row.spot * new,
        )
        row = replace(row, term=row.term - time, elapsed=row.elapsed + time, average_so_far=so_far)
    return bumped(row, tuple(shift for shift in bump if shift[0] != "time"))


def _wiggle(growth: float, variance: float) -> float:
    """What the path's unsampled detail adds to a step's mean of exp(y), keeping its exact mean."""
    s = 0.5 * (_NODES + 1)
    sampled = 0.5 * _WEIGHTS @ np.exp(growth * s - 0.5 * variance * s * (1 - s) + variance / 24)
    return float(mean_exp(growth) / sampled)
