"""Put-call parity, call − put = discount × (forward − strike), fitted past any stale quotes."""

from typing import NamedTuple

import numpy as np

from xl_bsfd.core.arrays import Floats

_CUTOFF = 4.685
"""Of Tukey's biweight, in deviations: 95% as efficient as least squares on normal noise."""
_MEDIAN_MISS = 0.6745
"""Of a standard normal."""
_LEAST_SCALE = 0.25
"""In spreads. However well the others agree, a pair within its own spread is not stale."""
_ROUNDS = 8
_ENOUGH_PAIRS = 3
"""To judge the noise by the misses, and not by the spreads."""


class Estimate(NamedTuple):
    value: float
    error: float


def robust_mean(values: Floats, spreads: Floats) -> Estimate:
    order = values.argsort()
    mass = np.cumsum(1 / spreads[order])
    middle = [order[np.searchsorted(mass, mass[-1] / 2, side)] for side in ("left", "right")]
    start = values[middle].mean()
    return _refined(np.ones((len(values), 1)), values, spreads, np.array([start]))


def discount_of(strikes: Floats, differences: Floats, spreads: Floats) -> Estimate:
    """From two or more rising strikes, with call less put at each."""
    half = (len(strikes) + 1) // 2
    slopes = (differences[:-half] - differences[half:]) / (strikes[half:] - strikes[:-half])
    slope, across = np.median(slopes), np.median(strikes) - strikes
    start = np.array([slope, np.median(differences - slope * across)])
    return _refined(np.column_stack([across, np.ones(len(across))]), differences, spreads, start)


def _refined(design: Floats, targets: Floats, spreads: Floats, fit: Floats) -> Estimate:
    """The first coefficient, from a start that outliers have not moved."""
    design, targets = design / spreads[:, None], targets / spreads
    for _ in range(_ROUNDS):
        misses = targets - design @ fit
        scale = max(np.median(abs(misses)) / _MEDIAN_MISS, _LEAST_SCALE)
        weights = np.maximum(1 - (misses / (_CUTOFF * scale)) ** 2, 0) ** 2
        inverse = np.linalg.pinv(design.T * weights @ design, hermitian=True)
        fit = fit + inverse @ (design.T @ (weights * misses))
    spare = weights.sum() - len(fit)
    noise = weights @ misses**2 / spare if len(targets) >= _ENOUGH_PAIRS and spare > 0 else 1 / 3
    return Estimate(float(fit[0]), float(np.sqrt(noise * inverse[0, 0])))
