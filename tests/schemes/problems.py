"""The thesis's problems, their exact solutions, and the errors of a scheme on them."""

import numpy as np
from scipy.stats import norm

from xl_bsfd import Settings, price_grid
from xl_bsfd.schemes.five_point import five_point
from xl_bsfd.schemes.node_frames import sinh_nodes
from xl_bsfd.schemes.operators import Edges, discretise
from xl_bsfd.schemes.problem import Problem
from xl_bsfd.schemes.time_steps import SCHEMES, damping_steps, march

THESIS_CALL = {"strike": 15, "sigma": 0.3, "rate": 0.04, "term": 0.5, "dividend_yield": 0.02}
THESIS_DIGITAL = {"strike": 40, "sigma": 0.3, "rate": 0.05, "term": 0.5, "dividend_yield": 0.0}


def exact(option_type, spots, strike, sigma, rate, term, dividend_yield):
    sign, deviation = (1 if option_type.endswith("call") else -1), sigma * term**0.5
    d1 = (np.log(np.maximum(spots, 1e-300) / strike) + (rate - dividend_yield) * term) / deviation
    d1 += deviation / 2
    asset = spots * np.exp(-dividend_yield * term) * norm.cdf(sign * d1)
    digital = np.exp(-rate * term) * norm.cdf(sign * (d1 - deviation))
    family = option_type.split()[0]
    return {"asset": asset, "digital": digital}.get(family, sign * (asset - strike * digital))


def largest_error(method, steps, option_type="call", contract=THESIS_CALL, **settings):
    solution = price_grid(
        method,
        asset_steps=steps,
        option_type=option_type,
        settings=Settings(**settings),
        **contract,
    )
    return abs(solution.prices - exact(option_type, solution.spots, **contract)).max()


def fitted_order(sizes, errors):
    return -np.polyfit(np.log(sizes), np.log(errors), 1)[0]


def polynomial_error(stencil, scheme, cells, steps, power, stretch=1e-3, damping=None):
    """Chapter 5: u = (x − t)⁵ under constant (`power` 0) and Black-Scholes coefficients."""
    one = np.ones((1, 1))
    x = sinh_nodes(np.linspace(0, 1, cells + 1)[None], 0 * one, one, 0.5 * one, stretch)
    a, b = 0.5 * x ** (2 * power), x**power
    if stencil == "five_point":
        operator = five_point(x, a, b, -1.0)
    else:
        operator = discretise(x, a, b, -1.0, compact=stencil == "compact")
    problem = Problem(
        lambda t: operator,
        lambda t: Edges((x[:, [0, -1]] - t) ** 5),
        lambda t: (x - t) ** 5 - 5 * (1 + b) * (x - t) ** 4 - 20 * a * (x - t) ** 3,
    )
    times = np.linspace(0, 1, steps + 1)
    *_, u = march(problem, x**5, times, SCHEMES[scheme], damping_steps(scheme, damping))
    return abs(u - (x - 1) ** 5).max()
