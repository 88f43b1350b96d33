"""The tables as the user gets them, verified free of arbitrage and mended where they are not."""

from typing import NamedTuple

import numpy as np
import scipy

from xl_bsfd.core.arrays import Floats
from xl_bsfd.market.smile import Smile

_DECIMALS = 6
"""Sigmas are verified as rounded, so showing or saving them at this precision changes nothing."""
_HIGHEST = 5.0
"""The most that a sigma may be."""
_CHECKS = 16
"""Points in a cell. Between them Durrleman's g dips by far less than its margin."""
_LEAST_DENSITY = 0.005
"""In Durrleman's g. American and cash-dividend prices need a density clear of zero."""
_LEAST_RISE = 1e-6
"""In volatility. Keeps the order of two total variances however they are computed."""
_MOST_KINK = 0.05
"""Of the probability between two checks. Rounding leaves a smaller point mass at a level end."""
_SAFE_SWING = 0.003
"""In volatility. `Smile.at` gives up its spline at 0.005 from the curve that never overshoots."""
_REFINEMENTS = 3
"""Each cuts the swing in a cell about four times."""
_FLATTENINGS = (0.0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.4, 0.6, 0.8, 0.9)
"""Shares of a flat smile to mix in, tried in turn until the table passes."""


class Table(NamedTuple):
    term: float
    forward: float
    knots: Floats
    """In log moneyness."""
    sigmas: Floats

    def smile(self) -> Smile:
        if np.ptp(self.sigmas) == 0:
            return Smile(np.array([self.forward]), self.sigmas[:1])
        return Smile(self.forward * np.exp(self.knots), self.sigmas)

    def shape(self, moneyness: Floats) -> tuple[Floats, Floats, Floats]:
        """The deviation, sigma times root term, with its slope and curvature."""
        deviations = self.sigmas * np.sqrt(self.term)
        spline = scipy.interpolate.CubicSpline(self.knots, deviations, bc_type="natural")
        places = np.clip(moneyness, self.knots[0], self.knots[-1])
        return spline(places), spline(places, 1), spline(places, 2)


def durrleman(moneyness: Floats, deviation: Floats, slope: Floats, bend: Floats) -> Floats:
    """The density as a multiple of the lognormal one at the same volatility."""
    return (
        (1 - moneyness * slope / deviation) ** 2 - (deviation * slope / 2) ** 2 + deviation * bend
    )


def subdivide(knots: Floats, parts: int) -> Floats:
    places = np.arange((len(knots) - 1) * parts + 1) / parts
    return np.interp(places, np.arange(len(knots)), knots)


def secure(fitted: Table, earlier: Table | None) -> Table:
    """The first of ever flatter tables that has no arbitrage once lifted clear of `earlier`."""
    fitted = _refine(fitted)
    level = np.interp(0.0, fitted.knots, fitted.sigmas)
    for share in _FLATTENINGS:
        sigmas = fitted.sigmas + share * (level - fitted.sigmas)
        table = _lift(fitted._replace(sigmas=sigmas), earlier)
        if _is_sound(table):
            return table
    flat = _lift(fitted._replace(sigmas=np.full(len(fitted.knots), level)), earlier)
    # No earlier sigma is above the cap, so the cap too has the greater total variance.
    return flat._replace(sigmas=np.clip(flat.sigmas, 10.0**-_DECIMALS, _HIGHEST))


def _refine(table: Table) -> Table:
    """The same spline, with more points wherever `Smile.at` might take it for ringing."""
    for _ in range(_REFINEMENTS):
        middles = subdivide(table.knots, 2)[1::2]
        smooth = table.shape(middles)[0] / np.sqrt(table.term)
        bounded = scipy.interpolate.PchipInterpolator(table.knots, table.sigmas)(middles)
        cells = np.flatnonzero(abs(smooth - bounded) > _SAFE_SWING)
        if len(cells) == 0:
            break
        table = table._replace(
            knots=np.insert(table.knots, cells + 1, middles[cells]),
            sigmas=np.insert(table.sigmas, cells + 1, smooth[cells]),
        )
    return table


def _lift(table: Table, earlier: Table | None) -> Table:
    """Rounded, and raised until total variance rises at every moneyness and every strike."""
    table = table._replace(sigmas=table.sigmas.round(_DECIMALS))
    if earlier is None:
        return table
    shortfall = -np.inf
    for drift in (0.0, np.log(table.forward / earlier.forward)):
        places = np.union1d(
            subdivide(earlier.knots, _CHECKS), subdivide(table.knots + drift, _CHECKS)
        )
        gap, _, bend = np.subtract(earlier.shape(places), table.shape(places - drift))
        # Between two places the gap is one cubic, so this bounds it everywhere.
        bulge = np.maximum(abs(bend[1:]), abs(bend[:-1])) * np.diff(places) ** 2 / 8
        shortfall = max(shortfall, np.max(np.maximum(gap[1:], gap[:-1]) + bulge))
    lift = np.ceil(max(0.0, shortfall / np.sqrt(table.term) + _LEAST_RISE) * 10**_DECIMALS)
    return table._replace(sigmas=(table.sigmas + lift / 10**_DECIMALS).round(_DECIMALS))


def _is_sound(table: Table) -> bool:
    """With level ends, a positive density also makes calls fall in strike and meets Lee's bound."""
    places = subdivide(table.knots, _CHECKS)
    deviation, slope, bend = table.shape(places)
    sigmas = table.smile().at(table.forward * np.exp(places))
    kinks = abs(deviation * slope)[[0, -1]] / np.diff(places)[[0, -1]]
    return bool(
        np.allclose(sigmas * np.sqrt(table.term), deviation, rtol=1e-9, atol=0.0)
        and 0 < sigmas.min() <= sigmas.max() < _HIGHEST - _SAFE_SWING
        and durrleman(places, deviation, slope, bend).min() > _LEAST_DENSITY
        and kinks.max() < _MOST_KINK
    )
