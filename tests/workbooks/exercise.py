"""Early exercise with discrete dividends, by methods that owe nothing to the package."""

import math

import numpy as np
from scipy.optimize import brentq

from tests.workbooks.textbook import black_scholes


def put_lattice(strike, sigma, rate, term, dividends, steps=36_500):
    """The spots, today's American values, and the critical spot after each number of steps.

    `dividends` are (time, amount, kind), and each time is a whole number of steps.
    """
    dt = term / steps
    dx = sigma * math.sqrt(1.5 * dt)
    spots = strike * np.exp(np.arange(-1.5, 1.2, dx))
    tilt = (rate - sigma**2 / 2) * dt / dx / 2
    weights = math.exp(-rate * dt) * np.array([1 / 3 + tilt, 1 / 3, 1 / 3 - tilt])
    payoff = np.maximum(strike - spots, 0)
    drops = {round(time / dt): (amount, kind) for time, amount, kind in dividends}
    values, critical = payoff.copy(), {}
    for step in reversed(range(steps)):
        values[1:-1] = np.maximum(np.convolve(values, weights, "valid"), payoff[1:-1])
        critical[step] = spots[np.argmax(values > payoff)]
        if step in drops:
            amount, kind = drops[step]
            after = spots - amount * (spots if kind == "percent" else 1)
            values = np.maximum(np.interp(after, spots, values), payoff)
    return spots, values, critical


def call_boundary_at_last_dividend(strike, sigma, rate, term_left, kept, cash):
    """After its last dividend, a call with no yield is European."""

    def gain(spot):
        held = black_scholes("call", spot * kept - cash, strike, sigma, rate, 0, term_left)
        return spot - strike - held

    return brentq(gain, strike, 10 * strike)
