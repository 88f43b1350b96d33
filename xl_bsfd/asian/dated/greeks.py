"""The Greeks of dated averages as differences of prices, for the grids and for Monte Carlo."""

from collections.abc import Callable, Collection, Mapping
from functools import cache

import numpy as np

from xl_bsfd.asian.contract import AsianBook
from xl_bsfd.asian.dated.timeline import Timeline
from xl_bsfd.core.arrays import Floats
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.montecarlo.model import MOST_WIDTH, market_greeks
from xl_bsfd.montecarlo.stencils import Axis, Bump, Greek

_BUMP = 0.02
"""Of each unit. It leaves about 1e-4 of a Greek, and is long enough to hide the grid's noise."""
_VOLGA_BUMP = 0.05
"""Volga is small beside the noise of a grid that moves with the volatility."""
_CLEAR_OF_KINK = 0.01
"""The relative move of the spot that serves as the unit where the kink is remote."""
_LEAST_WIDTH = 1e-9
"""A smaller relative move than this is lost in the rounding of a second difference."""
_MOST_ROUNDING = 1e-6
"""What the price's last digit may add to gamma, as a share of its usual size. A grid's own rounding
is some hundred times that digit."""
_ALONG = {
    "delta": ("spot",),
    "gamma": ("spot", "spot"),
    "vega": ("sigma",),
    "theta": ("time",),
    "rho": ("rate",),
    "vanna": ("spot", "sigma"),
    "volga": ("sigma", "sigma"),
    "charm": ("spot", "time"),
}
_SPOT_GREEKS = {name for name, along in _ALONG.items() if "spot" in along}


def units(line: Timeline) -> dict[str, Floats]:
    """For each thing that is bumped, the move over which the price changes materially."""
    average, final_spot = line.on_forwards
    size = average + line.spot + np.where(line.floating_strike, final_spot, line.strike)
    distance = np.nan_to_num(abs(line.gain(average, final_spot)) / size)
    most = (abs(line.exposures) * (line.durations > 0)).max(1) + line.today
    time = np.nan_to_num(line.risky_time / most**2)
    width = np.maximum(line.sigma * np.sqrt(time), np.minimum(distance, _CLEAR_OF_KINK))
    width, term = np.minimum(width, MOST_WIDTH), line.times[:, -1]
    drift = np.maximum(abs(line.rate), abs(line.rate - line.dividend_yield))
    return {
        "width": width,
        "spot": width * line.volatile,
        "sigma": np.minimum(width / np.sqrt(time), np.maximum(line.sigma, MOST_WIDTH)),
        "rate": np.minimum(width / np.sqrt(time * term), 0.25 / np.maximum(term, 1)),
        "time": np.minimum(np.minimum((width / line.sigma) ** 2, width / drift), 1),
        "known": width * line.remaining[:, 0] * np.where(line.geometric, 1, line.volatile),
    }


def differences(unit: Mapping[str, float], size: float) -> dict[str, Greek]:
    """`accrual` is the change with what is known, which `accrual_rate` turns into charm."""
    spot, sigma, rate = (Axis(name, unit[name], size) for name in ("spot", "sigma", "rate"))
    # Time is bumped backwards, where no date can pass. One-sided bumps have to be shorter.
    theta = Axis("time", unit["time"], size / 2, room_above=0).derivative(1)
    accrual = Axis("known", unit["known"], size / 2, room_below=0).derivative(1)
    return market_greeks(spot, sigma, rate) | {
        "theta": Greek(theta, unit["time"]),
        "charm": Greek(theta.of(spot.derivative(1)), unit["time"] * spot.unit),
        "accrual": Greek(accrual, unit["known"]),
    }


def accrual_rate(book: AsianBook) -> Floats:
    """A continuous average accrues at today's spot, and no longer follows a bump of it."""
    rate = -1 / (book.elapsed + book.term) / np.where(book.geometric, book.spot, 1)
    return np.where(book.discrete, 0.0, rate)


def bumped_greeks(
    book: AsianBook,
    price: Floats,
    reprice: Callable[[Mapping[str, Floats]], Floats],
    needed: Collection[str],
) -> Valuation:
    """`reprice` takes the shifts of a timeline. Without any it gives `price`."""
    unit = units(Timeline.of(book))
    width, valuation = unit.pop("width"), Valuation(len(book))
    on_kink = width < _LEAST_WIDTH
    swamped = ~(np.spacing(price) / _BUMP**2 < _MOST_ROUNDING * unit["spot"])
    unit = {name: np.where(on_kink | ~(move > 0), 0.0, move) for name, move in unit.items()}
    ones = dict.fromkeys(unit, 1.0)
    greeks = differences(ones, _BUMP) | {"volga": differences(ones, _VOLGA_BUMP)["volga"]}

    @cache
    def moved(bump: Bump) -> Floats:
        shifts = {name: shift * unit[name] for name, shift in bump}
        # The discount's part of rho is exact, and a bump of it would swamp `rho_yield`.
        if "rate" in shifts:
            shifts["dividend_yield"] = -shifts.pop("rate")
        return reprice(shifts) if bump else price

    def difference(name: str, *along: str) -> Floats:
        weights = greeks[name].stencil.weights.items()
        total = np.asarray(sum(weight * (moved(bump) - price) for bump, weight in weights))
        for field in along:
            total = total / unit[field]
        return total

    for name in _ALONG.keys() & set(needed):
        valuation.values[name] = difference(name, *_ALONG[name])
        valuation[name][on_kink | (swamped & (name in _SPOT_GREEKS))] = np.nan
    if "rho" in needed:
        valuation["rho"][:] -= book.term * price
    if "charm" in needed and not book.discrete[0]:
        valuation["charm"][:] += accrual_rate(book) * difference("accrual", "known")
    if not _SPOT_GREEKS.isdisjoint(needed):
        valuation.remark(swamped & ~on_kink, "the spot is too small to find the Greeks in it")
    return valuation
