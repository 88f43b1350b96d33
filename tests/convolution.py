"""An independent price for contracts with dates: from each to the one before by a convolution."""

import math

import numpy as np
from scipy.signal import fftconvolve

_NODES = 2**15


def convolved(contract, exercise=(), watched=(), dividends=(), escrowed=False, forward=None):
    """`dividends` are (time, cash). `forward(start, end)` gives the rate and volatility."""
    spot, term, kind = contract["spot"], contract["term"], contract["option_type"]
    forward = forward or (lambda start, end: (contract["rate"], contract["sigma"]))
    dividend_yield, rebate = contract.get("dividend_yield", 0.0), contract.get("rebate", 0.0)
    knock_in, cash = contract.get("barrier_type", "").endswith("in"), dict(dividends)

    def escrow(now):
        carry = contract["rate"] - dividend_yield
        return escrowed * sum(c * math.exp(carry * (now - t)) for t, c in dividends if t > now)

    reach = 7 * forward(0, term)[1] * math.sqrt(term) + 0.3 * term + 0.3 * bool(cash)
    x = math.log(spot - escrow(0)) + np.linspace(-reach, reach, _NODES + 1)
    step = x[1] - x[0]

    def above(level, spots):
        """The share of each node's cell."""
        return np.clip((spots - level) / (np.exp(x) * step) + 0.5, 0, 1)

    def payoff(spots):
        inside = above(contract["strike"], spots)
        sign, inside = (1, inside) if "call" in kind else (-1, 1 - inside)
        if "digital" in kind or "asset" in kind:
            return inside * (spots if "asset" in kind else 1)
        return np.maximum(sign * (spots - contract["strike"]), 0)

    def hit(spots):
        side, level = contract["barrier_type"].split()[0], contract["barrier"]
        if side == "double":
            return 1 - above(level, spots) + above(contract["upper_barrier"], spots)
        return above(level, spots) if side == "up" else 1 - above(level, spots)

    plain = payoff(np.exp(x))
    values = np.array([plain, 0 * plain + rebate if knock_in else plain])
    dates = sorted({0.0, term, *exercise, *watched, *cash})
    for start, end in zip(dates[-2::-1], dates[:0:-1], strict=True):
        spots = np.exp(x) + escrow(end)
        if end in exercise:
            if "digital" in kind or "asset" in kind:
                paid = spots if "asset" in kind else 1
                values += payoff(spots) / paid * np.maximum(paid - values, 0) * (end < term)
            else:
                values = np.maximum(values, payoff(spots))
        if end in watched:
            values[1] += hit(spots) * ((values[0] if knock_in else rebate) - values[1])
        if end in cash and not escrowed:
            values = np.array([np.interp(spots - cash[end], spots, row) for row in values])
        rate, sigma = forward(start, end)
        variance = sigma**2 * (end - start)
        drift = (rate - dividend_yield) * (end - start) - variance / 2
        half = math.ceil((9 * math.sqrt(variance) + abs(drift)) / step)
        weights = np.exp(-0.5 * (np.arange(-half, half + 1) * step + drift) ** 2 / variance)
        weights *= math.exp(-rate * (end - start)) / weights.sum()
        padded = np.pad(values, ((0, 0), (half, half)), "edge")
        values = fftconvolve(padded, weights[None], "valid", axes=1)
    return values[1, _NODES // 2]
