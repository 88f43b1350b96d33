"""One expiry as a penalised cubic B-spline of volatility in log moneyness, level at both ends."""

from typing import NamedTuple

import numpy as np
import scipy

from xl_bsfd.core.arrays import Bools, Floats

LEAST_SIGMA = 1e-3
"""Below this, six decimals are too few to hold a shape."""
MOST_SIGMA = 4.99
"""Leaves room under 5 for a spline between its points."""
_CELL = 0.125
"""In deviations at the money. In narrower cells the rounding of sigmas shows in the density."""
_MOST_CELLS = 90
"""Keeps a table short however far out the quotes go."""
_WING = 1.0
"""In stretched moneyness: the skew fades out by about e times the last quote's log moneyness."""
_WING_EASE = 2.0
"""Bending gets cheaper at this rate past the last quote, so the skew goes on before it fades."""
_LEAST_REACH = 4.0
"""Deviations. A table that ended nearer would have to level off where prices still matter."""
_USUAL_BEND = 0.4
"""Relative curvature that costs as much as missing one quote by its tolerance."""
_BEND_LENGTH = 0.25
"""In stretched moneyness. Curvature that changes faster is penalised, for a smooth density."""
_LEAST_TOLERANCE = 5e-4
"""Of the volatility. A mark with no spread is then met to about 1e-5, yet has a finite weight."""
_NOISE_WINDOW = 7
"""Quotes. Their sixth difference holds next to nothing of a smooth smile, so it is noise."""
_STALE_SCORE = 5.0
"""Standard errors from what the other quotes predict. Chance all but never gets this far."""
_STALE_MISS = 0.01
"""Of the volatility. A smaller miss may be the spline's own, at a sharp turn."""
_STALE_ONE_IN = 6
"""At most one quote in this many is left out. Fewer cannot outvote one of their number."""
_STALE_ROUNDS = (0.1, 0.06, 0.04, 0.025, 0.016, 0.01, 0.006, 0.004, 0.0025, 0.0, 0.0)
"""Least tolerances, of the volatility. Stiff fits come first: they cannot follow a stale run."""


class Expiry(NamedTuple):
    term: float
    forward: float
    level: float
    """The volatility at the money, roughly."""
    knots: Floats
    """In log moneyness."""
    basis: "scipy.interpolate.BSpline[np.float64]"
    """One column for each coefficient."""
    roughness: Floats
    """The penalty, as a quadratic form in the coefficients."""
    moneyness: Floats
    mids: Floats
    tolerances: Floats

    def design(self, moneyness: Floats, derivative: int = 0) -> Floats:
        return self.basis(np.clip(moneyness, self.knots[0], self.knots[-1]), derivative)


def lay_out(
    term: float, forward: float, strikes: Floats, vols: Floats, spreads: Floats, cover: Floats
) -> Expiry:
    """The knots span `cover` too, so that the smile can stay above an earlier one's wings."""
    moneyness = np.log(strikes / forward)
    mids = np.clip(vols, LEAST_SIGMA, MOST_SIGMA)
    usual = scipy.ndimage.median_filter(mids, 3, mode="nearest")
    level = float(np.interp(0.0, moneyness, usual))
    deviation = level * np.sqrt(term)
    # Cells are even in arcsinh(moneyness / scale): fine at the money, wide in the wings.
    scale = deviation / np.hypot(1.0, deviation)
    quoted = np.arcsinh(moneyness / scale)
    reach = np.arcsinh(np.append(cover, _LEAST_REACH * deviation * np.array([-1, 1])) / scale)
    low, high = min(quoted[0] - _WING, reach.min()), max(quoted[-1] + _WING, reach.max())
    stretched, cell = np.linspace(
        low, high, min(round((high - low) / _CELL), _MOST_CELLS) + 1, retstep=True
    )
    knots = scale * np.sinh(stretched)
    # Three equal coefficients at each end leave no slope and no curvature there, which makes
    # this the very spline that `Smile.at` draws through the knots.
    tied = np.pad(np.eye(len(knots) - 2), ((2, 2), (0, 0)), mode="edge")
    basis = scipy.interpolate.BSpline(np.pad(knots, 3, mode="edge"), tied, 3)
    units = (scale**2 + knots**2) / np.interp(knots, moneyness, usual) / _USUAL_BEND
    beyond = np.minimum(abs(stretched - np.clip(stretched, quoted[0], quoted[-1])), _WING)
    units *= np.exp(-_WING_EASE * beyond)
    bends = basis(knots, 2) * units[:, None]
    rows = np.vstack([bends, np.diff(bends, axis=0) * _BEND_LENGTH / cell])
    least = max(_LEAST_TOLERANCE, _noise(quoted, np.log(mids)))
    tolerances = np.maximum(spreads, least * usual)
    roughness = cell * rows.T @ rows
    return Expiry(term, forward, level, knots, basis, roughness, moneyness, mids, tolerances)


def _noise(places: Floats, values: Floats) -> float:
    """The scatter about a smooth curve, which stands in for a spread that understates it."""
    if len(places) < 2 * _NOISE_WINDOW:
        return 0.0
    windows = np.arange(len(places) - _NOISE_WINDOW + 1)[:, None] + np.arange(_NOISE_WINDOW)
    gaps = places[windows][:, :, None] - places[windows][:, None, :]
    weights = 1 / np.where(gaps == 0, 1.0, gaps).prod(axis=2)
    differences = (weights * values[windows]).sum(axis=1) / np.linalg.norm(weights, axis=1)
    # The lower quartile, since one stale quote spoils every window that holds it.
    return float(np.quantile(abs(differences), 0.25) / scipy.special.ndtri(0.625))


def find_stale(expiry: Expiry) -> Bools:
    """Quotes far from where the rest of their expiry puts them."""
    design = expiry.design(expiry.moneyness)
    usual = scipy.ndimage.median_filter(expiry.mids, _NOISE_WINDOW, mode="mirror")
    stale = np.zeros(len(design), np.bool_)
    for least in _STALE_ROUNDS:
        room = len(stale) // _STALE_ONE_IN - stale.sum()
        if room == 0:
            break
        weights = ~stale / np.maximum(expiry.tolerances, least * usual)
        kept, targets = design * weights[:, None], expiry.mids * weights
        influence = kept @ np.linalg.inv(kept.T @ kept + expiry.roughness)
        misses = abs(kept @ (targets @ influence) - targets)
        # Divided by this, a miss is that of the fit made without the quote.
        freedom = np.maximum(1 - (influence * kept).sum(axis=1), np.finfo(float).eps)
        scores = misses / np.sqrt(freedom)
        suspect = (scores > _STALE_SCORE) & (misses / freedom > _STALE_MISS * targets)
        # A stale quote drags the fit off its neighbours, so they wait for the next round.
        suspect &= scores == scipy.ndimage.maximum_filter1d(scores, _NOISE_WINDOW)
        suspect &= scores > 0.5 * scores[suspect].max(initial=0.0)
        stale[np.argsort(-scores * suspect)[: min(room, suspect.sum())]] = True
    return stale
